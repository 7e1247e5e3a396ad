//! `ACCESS.md`

use cratestack_gen::emit::{MARKER, access::markdown};

use super::{STUDIO, dense_schema, edited};
use crate::fixtures::assert_snapshot;
use crate::schemas::analyzed;

/// The lines about anonymous callers, for a `Note` with these rules.
fn openings(rules: &str) -> Vec<String> {
    let page = markdown(&analyzed(&format!(
        "auth Me {{\n id Int\n role String?\n teams Team[]\n}}\ntype Team {{\n name String\n}}
         model Note {{\n id Int @id\n ownerId Int?\n open Boolean\n title String\n{rules}\n}}"
    )));
    let section = page.split("\n## ").nth(1).unwrap();
    section
        .lines()
        .filter_map(|line| line.strip_prefix("- "))
        .map(str::to_owned)
        .collect()
}

#[test]
fn the_studio() {
    let page = markdown(&analyzed(STUDIO));
    let first = page.lines().next().unwrap();
    assert!(first.starts_with("<!--") && first.contains(MARKER) && first.ends_with("-->"));
    assert_snapshot("review", "access", &page);
}

#[test]
fn an_anonymous_caller_has_no_claims() {
    let reads = |rule: &str| openings(&format!("@@allow(\"read\", {rule})"));
    for never in [
        "ownerId == auth().id",
        "auth().role != \"banned\"",
        "!(auth().role != \"banned\")",
        "!(auth().id + 1 > 3)",
        "auth().teams.none(name == \"x\")",
        "!auth().teams.some(name == \"x\")",
        "count(auth().teams) == 0",
        "startsWith(title, auth().role)",
        "auth() != null",
    ] {
        assert_eq!(reads(never), [""; 0], "{never}");
    }
    for always in [
        "!(ownerId == auth().id)",
        "auth().role == null",
        "!contains(auth().role, \"x\")",
        "!(auth().id in [1])",
    ] {
        assert_eq!(reads(always), ["**read** `Note`, every row"], "{always}");
    }
    assert_eq!(
        reads("open || ownerId == auth().id"),
        ["**read** `Note` where `open`"]
    );
    assert_eq!(
        openings("@@allow(\"list\", true)\n@@deny(\"list\", auth().role == \"banned\" || open)"),
        ["**list** `Note` where `!open`"]
    );
    assert_eq!(
        openings("@@allow(\"all\", true)\n@@deny(\"all\", auth().id != ownerId)"),
        [""; 0]
    );
    assert_eq!(
        openings("by Int @default(auth().id)\n@@allow(\"create\", true)"),
        [""; 0]
    );
}

#[test]
fn an_anonymous_delete_mentions_its_cascades() {
    let child =
        "upId Int?\nup Note? @relation(fields: [upId], references: [id], onDelete: Cascade)";
    assert_eq!(
        openings(&format!("{child}\n@@allow(\"delete\", open)")),
        ["**delete** `Note` where `open`, with its effects on other rows"]
    );
}

#[test]
fn text_in_a_rule_stays_text() {
    let lines = openings("@@allow(\"read\", title == \"`` <b>\\n# [x](y) \u{202e}`\")");
    assert_eq!(
        lines,
        ["**read** `Note` where ```title == \"`` <b>\\n# [x](y) \\u{202e}`\"```"]
    );
}

#[test]
fn a_character_without_width_is_shown() {
    for mark in ['\u{ad}', '\u{200e}', '\u{200f}', '\u{2060}'] {
        let lines = openings(&format!("@@allow(\"read\", title != \"a{mark}b\")"));
        let shown = mark.escape_default();
        assert_eq!(
            lines,
            [format!("**read** `Note` where `title != \"a{shown}b\"`")]
        );
    }
}

#[test]
fn one_changed_rule_changes_one_line() {
    let before = markdown(&analyzed(STUDIO));
    let after = markdown(&analyzed(&edited(
        STUDIO,
        &[("seats.some.personId == auth().id", "auth().staff")],
    )));
    assert_eq!(before.lines().count(), after.lines().count());
    assert_eq!(
        before
            .lines()
            .zip(after.lines())
            .filter(|(old, new)| old != new)
            .count(),
        1
    );
}

#[test]
fn it_grows_with_the_schema_and_no_faster() {
    let size = |models| markdown(&analyzed(&dense_schema(models, "open"))).len();
    assert!(size(10) < size(5) * 3);
}
