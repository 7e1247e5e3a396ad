//! Lifecycles, invariants and signals in `diff`, `explain` and `ACCESS.md`.

use cratestack_gen::diff::Kind::{self, Breaking, Widening};
use cratestack_gen::{emit, explain};

use super::{compare, edited, messages};
use crate::fixtures::assert_snapshot;
use crate::schemas::analyzed;

const BILLING: &str = include_str!("../../../fixtures/apps/schemas/billing.cstack");

#[test]
fn lifting_a_limit_widens_and_adding_one_breaks() {
    let requires = "@requires(count(lines) > 0, \"An invoice needs a line\")\n";
    // Each edit, what it is, and what undoing it is.
    let cases: [(&str, &str, Kind, &str, Option<&str>); 10] = [
        (
            "send: Draft ->",
            "send: Draft | Void ->",
            Widening,
            "can now start from `Void`",
            Some("no longer start"),
        ),
        (
            requires,
            "",
            Widening,
            "no longer has `@requires",
            Some("now has `@requires"),
        ),
        (
            "(notes) @no_delete",
            "(notes)",
            Widening,
            "can now be deleted",
            Some("no longer be deleted"),
        ),
        (
            "@editable(notes)",
            "@editable(notes, tags)",
            Widening,
            "`tags` can now be changed",
            Some("`tags` can no longer"),
        ),
        (
            "weight) >= 0",
            "weight) >= -5",
            Widening,
            "invariant `balanced`",
            Some("is now refused"),
        ),
        (
            "@allow(hasRole(\"clerk\"))",
            "@allow(auth() != null)",
            Widening,
            "transition `Invoice.pay`",
            None,
        ),
        (
            "@allow(auth() != null)",
            "@allow(true)",
            Widening,
            "signal `unsent`",
            None,
        ),
        (
            "@sets(sentAt: now())",
            "@sets(sentAt: now(), account.note: notes)",
            Widening,
            "now sets `account.note",
            None,
        ),
        (
            "void: Draft",
            "void(reason: String): Draft",
            Breaking,
            "reason",
            None,
        ),
        (
            "void: Draft",
            "cancel: Draft",
            Breaking,
            "/void` is gone",
            None,
        ),
    ];
    for (from, to, kind, words, undone) in cases {
        let changed = edited(BILLING, &[(from, to)]);
        let report = compare(BILLING, &changed);
        assert!(
            messages(&report, kind).iter().any(|it| it.contains(words)),
            "{to}: {}",
            report.text(false)
        );
        if let Some(words) = undone {
            assert_eq!(report.count(Breaking), 0, "{to}: {}", report.text(false));
            let report = compare(&changed, BILLING);
            assert!(
                messages(&report, Breaking)
                    .iter()
                    .any(|it| it.contains(words)),
                "{to}: {}",
                report.text(false)
            );
            assert_eq!(report.count(Widening), 0, "{to}: {}", report.text(false));
        }
    }
}

#[test]
fn the_same_behaviours_under_other_names_widen_nothing() {
    assert!(compare(BILLING, BILLING).changes.is_empty());
    let renames = [
        ("creditLimit", "ceiling"),
        ("ceiling Int", "ceiling Int @was(\"creditLimit\")"),
        ("notes", "remarks"),
        ("remarks String?", "remarks String? @was(\"notes\")"),
        ("withinCredit", "solvent"),
    ];
    let report = compare(BILLING, &edited(BILLING, &renames));
    assert_eq!(report.count(Widening), 0, "{}", report.text(false));
}

#[test]
fn explain_and_access_show_them() {
    let billing = analyzed(BILLING);
    let explained = explain::text(&billing);
    for line in [
        "stateDiagram-v2",
        "[*] --> Draft",
        "Sent --> Void: void",
        "the Invoice is Sent, which has @no_delete",
        "the state of the Account freezes balance",
        "it would break the invariant balanced",
        "through invoice.account.region",
    ] {
        assert!(explained.contains(line), "no `{line}` in\n{explained}");
    }
    assert_snapshot(
        "review",
        "behaviours-access",
        &emit::access::markdown(&billing),
    );
}
