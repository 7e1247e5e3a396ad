//! The output that `docs/reviewing.md` shows is the real output.

use cratestack_gen::explain;

use super::{compare, schema};

fn blocks(language: &str) -> Vec<&'static str> {
    let pieces = include_str!("../../../docs/reviewing.md").split("```");
    pieces
        .filter_map(|piece| piece.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

#[test]
fn the_examples_are_current() {
    let (schemas, outputs) = (blocks("cstack"), blocks("text"));
    let explained = explain::text(&schema(schemas[0]));
    let (table, route) = outputs[0].split_once('\n').unwrap();
    assert!(
        explained.contains(table) && explained.contains(route),
        "{explained}"
    );
    assert_eq!(compare(schemas[0], schemas[1]).text(false), outputs[1]);
}
