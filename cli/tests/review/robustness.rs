//! Schemas that were written for other purposes, and random ones with renames.

use std::fs;

use cratestack_gen::ir::Schema;
use cratestack_gen::{diff, emit, explain};

use crate::fixtures::schemas_in;
use crate::harness::seeds;
use crate::schemas::analyzed;
use crate::storage::{edits, random};

#[test]
fn every_fixture_is_explained_and_equals_itself() {
    let paths = [
        "fixtures/schemas",
        "fixtures/apps",
        "fixtures/hostile",
        "fixtures/storage",
    ]
    .into_iter()
    .flat_map(schemas_in);
    let schemas: Vec<Schema> = paths
        .map(|path| analyzed(&fs::read_to_string(path).unwrap()))
        .collect();
    assert!(schemas.len() > 3);
    let empty = Schema::default();
    for (schema, next) in schemas.iter().zip(schemas.iter().skip(1).chain([&empty])) {
        let (explained, access) = (explain::text(schema), emit::access::markdown(schema));
        assert!(
            schema
                .routes()
                .iter()
                .all(|route| explained.contains(&route.path) && access.contains(&route.path))
        );
        let unchanged = diff::compare(schema, &schema.clone());
        assert!(unchanged.changes.is_empty(), "{}", unchanged.text(false));
        assert!(!diff::compare(schema, next).changes.is_empty());
    }
}

#[test]
fn random_edits_are_reported_in_every_format() {
    let mut changes = 0;
    for seed in seeds(40) {
        let mut draft = random::Schema::random(seed);
        let old = analyzed(&draft.to_string());
        edits::edit(&mut draft);
        let new = analyzed(&draft.to_string());
        for report in [diff::compare(&old, &new), diff::compare(&new, &old)] {
            assert_eq!(
                report.json()["changes"].as_array().unwrap().len(),
                report.changes.len()
            );
            assert!(report.changes.iter().all(|change| {
                report
                    .text(false)
                    .contains(&cratestack_gen::markdown::visible(&change.message))
            }));
            assert!(report.markdown().starts_with("## "));
            changes += report.changes.len();
        }
    }
    assert!(changes > 40);
}
