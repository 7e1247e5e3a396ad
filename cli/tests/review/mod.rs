//! The reviewer's tools: `ACCESS.md`, the warnings about rules, `explain` and `diff`.

mod access;
mod behaviours;
mod breaking;
mod command;
mod explain;
mod limits;
mod manual;
mod meaning;
mod random;
mod robustness;
mod warnings;
mod widening;

use cratestack_gen::diff::{self, Kind, Report};

use crate::schemas::{self, analyzed};

const STUDIO: &str = include_str!("../../../fixtures/review/studio.cstack");

/// `text` with each first string replaced by the second. Runs of spaces count as one.
#[track_caller]
fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    let squeezed = text
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n");
    schemas::edited(&squeezed.collect::<String>(), edits)
}

#[track_caller]
fn compare(old: &str, new: &str) -> Report {
    diff::compare(&analyzed(old), &analyzed(new))
}

fn messages(report: &Report, kind: Kind) -> Vec<&str> {
    let changes = report.changes.iter().filter(|change| change.kind == kind);
    changes.map(|change| change.message.as_str()).collect()
}

/// Edits to a schema, and part of a message of `kind` that they must bring; none at all if empty.
type Case<'a> = (&'a [(&'a str, &'a str)], &'a str);

#[track_caller]
fn assert_cases(kind: Kind, cases: &[Case]) {
    assert_cases_on(STUDIO, kind, cases);
}

#[track_caller]
fn assert_cases_on(text: &str, kind: Kind, cases: &[Case]) {
    let failures = cases.iter().filter_map(|(edits, expected)| {
        let report = compare(text, &edited(text, edits));
        let found = messages(&report, kind);
        let holds = if expected.is_empty() {
            found.is_empty()
        } else {
            found.iter().any(|message| message.contains(expected))
        };
        (!holds).then(|| {
            format!(
                "{edits:?} should give {kind:?} `{expected}`, but gives:\n{}",
                report.text(false)
            )
        })
    });
    let failures: Vec<_> = failures.collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// Each model refers to the three before it, and reuses their rules.
fn dense_schema(models: usize, first_rule: &str) -> String {
    let mut text = format!(
        "auth Me {{\n id Int\n}}\nmodel M0 {{\n id Int @id\n ownerId Int\n open Boolean\n @@allow(\"all\", {first_rule})\n}}\n"
    );
    for index in 1..models {
        text += &format!("model M{index} {{\n id Int @id\n ownerId Int\n");
        let mut rule = "ownerId == auth().id".to_owned();
        for parent in index.saturating_sub(3)..index {
            text += &format!(
                " p{parent}Id Int?\n p{parent} M{parent}? @relation(fields: [p{parent}Id], references: [id])\n"
            );
            rule += &format!(" || can(p{parent}, \"read\")");
        }
        text += &format!(" @@allow(\"all\", {rule})\n}}\n");
    }
    text
}
