//! Limits beside the rules of an action: what a transition may write, `@requires`, checks, unique
//! keys, signals, and what a relation or an event gives away.

use cratestack_gen::diff::Kind::{Breaking, Narrowing, Other, Widening};

use super::{assert_cases_on, edited};

const CLAIMS: &str = include_str!("../../../fixtures/review/claims.cstack");

#[test]
fn a_transition_is_held_to_post_update_transfer_and_guards() {
    let team = "[teamId], references: [id]";
    let site = "[siteId], references: [id]";
    let unchecked = |key| format!("{key}, unchecked: true");
    assert_cases_on(
        CLAIMS,
        Widening,
        &[
            (
                &[("amount <= 100", "amount <= 200")],
                "can now make the transition `Claim.raise` with an outcome where",
            ),
            (
                &[("amount <= 300", "amount <= 400")],
                "can now make the transition `Claim.approve` with an outcome",
            ),
            (&[("amount <= 100", "amount < 101")], ""),
            (&[("amount <= 100", "amount <= 50")], ""),
            (&[("to > 0", "to >= 1")], ""),
            (
                &[("to > 0", "to >= 0")],
                "can now make the transition `Claim.raise` where",
            ),
            (
                &[(
                    "amount <= 100)",
                    "amount <= 100)\n@@allow(\"transfer\", auth() != null)",
                )],
                "can now hand a row over by changing `Claim.ownerId` in the transition `Claim.give`",
            ),
            (
                &[(team, &unchecked(team))],
                "point `Claim.teamId` at any row, even a hidden one, in the transition `Claim.file`",
            ),
            (
                &[(site, &unchecked(site))],
                "point `Team.siteId` at any row, even a hidden one, in the transition `Claim.staff`",
            ),
            (
                &[(
                    "leadId == auth().id)",
                    "leadId == auth().id)\n@@allow(\"transfer\", leadId != auth().id)",
                )],
                "can now hand a row over by changing `Team.leadId` in the transition `Claim.staff`",
            ),
            (
                &[
                    ("ownerId", "holderId"),
                    ("holderId Int", "holderId Int @was(\"ownerId\")"),
                ],
                "",
            ),
        ],
    );
    assert_cases_on(
        CLAIMS,
        Narrowing,
        &[(
            &[("amount <= 100", "amount <= 50")],
            "can no longer make the transition `Claim.raise` with an outcome",
        )],
    );
}

#[test]
fn a_lifted_requirement_check_or_unique_key_widens() {
    let requires = "@requires(userId == auth().id)";
    let check = "@@check(poll != 13)";
    let as_invariant = [
        (check, ""),
        (
            "signal low",
            "invariant lucky on Vote: poll != 13\nsignal low",
        ),
    ];
    assert_cases_on(
        CLAIMS,
        Widening,
        &[
            (
                &[(requires, "")],
                "`payOut` no longer has `@requires(userId == auth().id)`",
            ),
            (
                &[(requires, "@requires(auth().id == userId && userId > 0)")],
                "",
            ),
            (&[(requires, "@deny(userId != auth().id)")], ""),
            (
                &[(check, "")],
                "`Vote` need no longer pass `@@check(poll != 13)`",
            ),
            (&[(check, "@@check(poll < 10)")], ""),
            (&as_invariant, ""),
            (
                &[("@@unique([voterId, poll])", "")],
                "can now have the same `voterId` and `poll`",
            ),
            (&[("@@unique([voterId, poll])", "@@unique([voterId])")], ""),
            (&[("@@unique([label])", "")], ""),
            (
                &[("@range(max: 3)", "")],
                "`Vote.weight` need no longer pass",
            ),
        ],
    );
    assert_cases_on(
        CLAIMS,
        Other,
        &[(
            &[("@@unique([label])", "")],
            "can now have the same `label`",
        )],
    );
}

#[test]
fn other_values_under_the_same_limits_widen() {
    assert_cases_on(
        CLAIMS,
        Widening,
        &[
            (
                &[("@default(Draft)", "@default(Approved)")],
                "`Claim.stage` now starts as `Approved`",
            ),
            (
                &[("@default(false)", "@default(true)")],
                "`Claim.vetted` has another default",
            ),
            (
                &[("@default(500)", "@default(900)")],
                "`Claim.ceiling` has another default",
            ),
            (&[("budget Int @default(0)", "budget Int @default(9)")], ""),
            (
                &[("@sets(tries: tries + 1)", "")],
                "no longer sets `tries: tries + 1`, and rules depend",
            ),
            (
                &[("Gold", "Trial")],
                "a claim or an argument `Trial` now gets what `Gold` got",
            ),
            (&[("Draft", "Open")], ""),
        ],
    );
    let without_updates = edited(CLAIMS, &[("@@allow(\"update\", leadId == auth().id)", "")]);
    assert_cases_on(
        &without_updates,
        Widening,
        &[
            (
                &[("@editable(code)", "@editable(code, leadId)")],
                "`leadId` can now be changed",
            ),
            (&[("@editable(code)", "@editable(code, budget)")], ""),
        ],
    );
}

#[test]
fn a_signal_that_is_the_only_list_widens_with_its_rows() {
    let (more, fewer) = ([("level < 9", "level < 0")], [("level < 9", "level < 20")]);
    assert_cases_on(
        CLAIMS,
        Widening,
        &[
            (&more, "can now list `Meter` by the signal `low` where"),
            (&fewer, ""),
        ],
    );
    assert_cases_on(
        &edited(CLAIMS, &[("@@expose(none)", "")]),
        Widening,
        &[(&more, "")],
    );
}

#[test]
fn a_new_relation_widens_if_it_gives_away_a_hidden_one_or_its_key() {
    let key = "reviewId Int? @server_only";
    let related = |more| {
        format!("{key}\nreview Vote? @relation(fields: [reviewId], references: [id]) {more}")
    };
    assert_cases_on(
        CLAIMS,
        Widening,
        &[
            (&[(key, &related(""))], "can now read `Claim.review`"),
            (&[(key, &related("@server_only"))], ""),
            (&[("leadId Int", "leadId Int\nclaims Claim[]")], ""),
        ],
    );
    let other_side = [("poll Int", "poll Int\nreviewed Claim[]")];
    let guarded = edited(
        CLAIMS,
        &[(key, &related("@allow(\"read\", hasRole(\"admin\"))"))],
    );
    for schema in [&guarded, &edited(&guarded, &[(key, "reviewId Int?")])] {
        assert_cases_on(
            schema,
            Widening,
            &[(&other_side, "can now read `Vote.reviewed`")],
        );
    }
    // Its other side closes with a `@server_only` relation.
    assert_cases_on(
        &edited(CLAIMS, &[(key, &related("@server_only"))]),
        Widening,
        &[(&other_side, "")],
    );
}

#[test]
fn signals_events_retries_and_references_can_break() {
    assert_cases_on(
        CLAIMS,
        Breaking,
        &[
            (&[("place String", "")], "the field `Meter.place` is gone"),
            (
                &[("@@expose(none)", "@@expose(none)\n@@paged")],
                "a list of `Meter` was an array",
            ),
            (&[("line String", "")], "the field `Log.line` is gone"),
            (
                &[(", onUpdate: Cascade", "")],
                "changing `name` in a row of `Site` is now refused",
            ),
            (
                &[("mutation procedure", "procedure")],
                "`Idempotency-Key` no longer keeps a retry",
            ),
            (
                &[("poll Int", "poll Int\ncode String @unique @default(\"x\")")],
                "with the same `code` are now refused",
            ),
            (
                &[("poll Int", "poll Int\ncode String @unique @default(cuid())")],
                "",
            ),
            (
                &[("amount <= 100)", "amount <= 100)\n@@unique([amount])")],
                "with the same `amount` are now refused",
            ),
            (
                &[("@default(Draft)", "@default(Approved)")],
                "`Claim.stage` no longer starts as `Draft`",
            ),
        ],
    );
}

#[test]
fn a_bound_that_moves_by_a_constant_is_weaker_or_stronger_and_not_both() {
    let with = |bound: &str| {
        format!(
            "model Pet {{\n id Int @id\n budget Decimal\n visits Visit[]\n @@allow(\"all\", auth() != null)\n}}
            model Visit {{\n id Int @id\n fee Decimal\n petId Int
              pet Pet @relation(fields: [petId], references: [id])\n}}
            auth Me {{\n id Int\n}}
            invariant affordable on Pet: sum(visits.fee) <= {bound}"
        )
    };
    let rising = ["budget - 1", "budget", "0.5 + budget", "budget + 10"];
    for (low, tight) in rising.iter().enumerate() {
        for loose in &rising[low + 1..] {
            for (old, new, counts) in [(tight, loose, [1, 0]), (loose, tight, [0, 1])] {
                let report = super::compare(&with(old), &with(new));
                let found = [Widening, Breaking].map(|kind| report.count(kind));
                assert_eq!(found, counts, "{old} to {new}: {}", report.text(false));
            }
        }
    }
}
