//! Rules are compared by what they mean.

use cratestack_gen::diff::{Kind, Report};

use super::{compare, dense_schema, messages};

fn with_rule(rule: &str) -> String {
    format!(
        "auth Me {{\n id Int\n role String?\n email String?\n teams Int[]\n}}
         enum Stage {{\n Draft\n Live\n Gone\n}}
         model Team {{\n id Int @id\n open Boolean\n seats Seat[]\n @@allow(\"read\", open || seats.some.userId == auth().id)\n}}
         model Seat {{\n id Int @id\n userId Int\n lead Boolean\n hours Int\n teamId Int\n team Team @relation(fields: [teamId], references: [id])\n}}
         model Note {{\n id Int @id\n ownerId Int?\n open Boolean\n size Int\n price Decimal\n stage Stage\n title String
           due DateTime?\n code String @regex(\"^[A-Z]{{3}}$\")\n tags String[]\n teamId Int\n team Team @relation(fields: [teamId], references: [id])
           @@allow(\"read\", {rule})\n}}"
    )
}

fn change(old: &str, new: &str) -> Report {
    compare(&with_rule(old), &with_rule(new))
}

#[test]
fn these_mean_the_same() {
    for (one, other) in [
        ("ownerId == auth().id", "auth().id == ownerId"),
        (
            "ownerId == auth().id",
            "auth() != null && ownerId != null && ownerId == auth().id",
        ),
        ("!(open || size > 3)", "size <= 3 && open == false"),
        (
            "open && (size > 1 || stage == Live)",
            "open && size > 1 || stage == Live && open",
        ),
        ("size > 3", "size >= 4"),
        ("size in [1, 2, 3]", "size > 0 && size < 4"),
        ("stage != Draft", "stage in [Live, Gone]"),
        ("hasRole(\"a\")", "auth().role in [\"a\"]"),
        ("team.id == auth().id", "teamId == auth().id"),
        ("team.seats.none(lead)", "team.seats.every(!lead)"),
        (
            "team.seats.some(lead || hours > 1)",
            "team.seats.some(lead) || team.seats.some.hours > 1",
        ),
        ("count(team.seats) > 0", "team.seats.some(true)"),
        ("max(team.seats.hours) > 8", "team.seats.some(hours > 8)"),
        (
            "can(team, \"read\")",
            "team.open || team.seats.some(userId == auth().id)",
        ),
        ("size + price > 3", "3 < price + size"),
        ("due < now()", "now() > due"),
    ] {
        let report = change(one, other);
        assert!(
            report
                .changes
                .iter()
                .all(|change| change.kind == Kind::Other),
            "{}",
            report.text(false)
        );
    }
}

#[test]
fn the_second_of_these_is_wider_and_there_is_an_example() {
    for (narrow, wide) in [
        ("auth().role != \"x\"", "!(auth().role == \"x\")"),
        ("auth().id != null", "auth() != null"),
        ("due >= now()", "!(due < now())"),
        ("due > \"2031-01-01T00:00:00Z\"", "due != null"),
        ("price >= 4", "price > 3"),
        ("size > 10 && size < 12", "size > 10 && size < 13"),
        ("stage == Live", "stage != Draft"),
        (
            "endsWith(auth().email, \"@example.com\")",
            "endsWith(auth().email, \"example.com\")",
        ),
        ("startsWith(title, \"ab\")", "contains(title, \"b\")"),
        ("length(title) > 20", "length(title) > 10"),
        ("code == auth().role && open", "code == auth().role"),
        ("teamId in auth().teams && open", "teamId in auth().teams"),
        ("\"a\" in tags", "count(tags) > 0"),
        (
            "team.seats.some(lead && userId == auth().id)",
            "team.seats.some(lead) && team.seats.some(userId == auth().id)",
        ),
        ("team.seats.none(true)", "team.seats.every(lead)"),
        ("count(team.seats) > 9", "count(team.seats) > 4"),
        ("sum(team.seats.hours) > 100", "sum(team.seats.hours) > 50"),
        ("size + 1 > 100", "size + 1 > 50"),
        ("team.open", "can(team, \"read\")"),
    ] {
        let report = change(narrow, wide);
        let is_shown = |report: &Report, kind| {
            !report.changes.is_empty()
                && report
                    .changes
                    .iter()
                    .all(|change| change.kind == kind && change.example.is_some())
        };
        assert!(is_shown(&report, Kind::Widening), "{}", report.text(false));
        assert!(is_shown(&change(wide, narrow), Kind::Narrowing), "{wide}");
    }
}

#[test]
fn what_cannot_be_decided_counts_as_widening() {
    let report = change("size + size > 10", "size * 2 > 10");
    assert!(report.count(Kind::Widening) > 0);
    assert!(
        report
            .changes
            .iter()
            .all(|change| !change.is_certain && change.example.is_none())
    );
}

#[test]
fn a_message_says_who_gains_which_rows() {
    for (old, new, expected) in [
        (
            "ownerId == auth().id",
            "open || ownerId == auth().id",
            &["anonymous callers can now read `Note` where `open` (signed-in callers too)"][..],
        ),
        (
            "auth() != null",
            "true",
            &["anonymous callers can now read every `Note`"],
        ),
        (
            "hasRole(\"a\") && !open",
            "hasRole(\"a\")",
            &["signed-in callers can now read `Note` where `auth().role == \"a\" && open`"],
        ),
        (
            "open",
            "open || hasRole(\"a\")",
            &["signed-in callers can now read `Note` where `auth().role == \"a\" && !open`"],
        ),
        (
            "size > 5",
            "size > 2",
            &[
                "anonymous callers can now read `Note` where `size > 2 && size <= 5` (signed-in callers too)",
            ],
        ),
        (
            "false",
            "open || hasRole(\"a\")",
            &[
                "anonymous callers can now read `Note` where `open`",
                "signed-in callers can now read `Note` where `open || auth().role == \"a\"`",
            ],
        ),
    ] {
        assert_eq!(messages(&change(old, new), Kind::Widening), expected);
    }
}

#[test]
fn long_rules_are_compared() {
    let alternatives = |range: &mut dyn Iterator<Item = usize>| {
        range
            .map(|number| format!("(size == {number} && auth().role == \"r{number}\" && open)"))
            .collect::<Vec<_>>()
            .join(" || ")
    };
    let report = change(
        &alternatives(&mut (0..40)),
        &alternatives(&mut (1..40).rev()),
    );
    assert_eq!(
        (report.count(Kind::Widening), report.count(Kind::Narrowing)),
        (0, 1)
    );
}

#[test]
fn a_narrower_rule_widens_nothing_that_reuses_it() {
    let report = compare(
        &dense_schema(8, "open || ownerId == auth().id"),
        &dense_schema(8, "ownerId == auth().id"),
    );
    assert_eq!(messages(&report, Kind::Widening), [""; 0]);
    assert!(report.changes.iter().any(|change| change.subject == "M7"));
}
