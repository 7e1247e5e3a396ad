//! The output that `docs/reviewing.md` shows is the real output.

use cratestack_gen::explain;

use super::compare;
use crate::manual::blocks;
use crate::schemas::analyzed;

#[test]
fn the_examples_are_current() {
    let [schemas, outputs] = ["cstack", "text"].map(|it| blocks("docs/reviewing.md", it));
    let explained = explain::text(&analyzed(&schemas[0]));
    let (table, route) = outputs[0].split_once('\n').unwrap();
    assert!(
        explained.contains(table) && explained.contains(route),
        "{explained}"
    );
    assert_eq!(compare(&schemas[0], &schemas[1]).text(false), outputs[1]);
}
