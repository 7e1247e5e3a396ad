//! What callers try, whether it succeeds, and which finding of a report speaks of it.

use cratestack_gen::diff::Change;
use cratestack_gen::ir::Schema;
use rand::rngs::StdRng;

use super::expression::{Datum, pick};
use super::lifecycle::Verdicts;
use super::oracle::Oracle;
use super::rules::{MODELS, Rules};
use super::world::{Row, World, random_row, with_id};

/// Something that a caller tries.
pub struct Attempt<'a> {
    pub world: &'a World,
    /// A model, `Doc.secret`, `Doc.stage`, `Doc.advance`, `share` or `alert`.
    pub subject: &'a str,
    /// Those of a report, each for its own rules. Besides, `change` is a whole update, `make` a
    /// whole transition or call, `store` a row under the invariants, `start` one in its first
    /// state, and `find` a row by the list or the signal.
    pub action: &'a str,
    pub row: Row,
    /// For the transition, its arguments.
    pub changes: Row,
}

impl Attempt<'_> {
    pub fn succeeds(&self, (rules, schema): (&Rules, &Schema)) -> bool {
        let model = self
            .subject
            .split('.')
            .next()
            .unwrap()
            .replace("alert", "Doc");
        let model = model.as_str();
        let mut oracle = Oracle::new(rules, self.world, model, &self.row);
        oracle.arguments = Some(&self.changes);
        let is_signalled = || !oracle.all_hold("alert", "signal");
        match (self.subject, self.action) {
            ("Doc.advance", action) => {
                let passes = Verdicts::of(oracle, schema);
                match action {
                    "transition" => passes.may_call,
                    "post-update" => passes.may_call && passes.is_ready && passes.post_update,
                    "transfer" => passes.may_call && passes.is_ready && passes.transfer,
                    _ => passes.all(),
                }
            }
            ("Doc.stage", _) => self.row["stage"] == Datum::Role(rules.lifecycle.initial.into()),
            ("alert", "signal") => oracle.permits("alert", "ask"),
            ("alert", "list") => is_signalled(),
            ("alert", _) => {
                oracle.permits("Doc", "list")
                    && (rules.is_listed || (oracle.permits("alert", "ask") && is_signalled()))
            }
            (_, "store") => oracle.all_hold(model, "invariant"),
            ("share", "make") => oracle.may_call() && oracle.all_hold("share", "requires"),
            ("share", _) => oracle.may_call(),
            ("Doc.secret", _) => {
                (oracle.permits("Doc", "list") || oracle.permits("Doc", "detail"))
                    && oracle.permits("secret", "read")
            }
            (_, "change") => {
                oracle.may_update(&self.changes, &schema.models[model].access.tied_fields)
            }
            (_, action) => oracle.permits(model, action),
        }
    }

    pub fn is_covered_by(&self, change: &Change) -> bool {
        let covers = |subject: &str, actions: &[&str]| {
            change.subject == subject
                && actions.iter().any(|action| change.actions.contains(action))
        };
        let is_for_caller = match self.world.caller {
            None => !change.message.starts_with("signed-in"),
            Some(_) => {
                !change.message.starts_with("anonymous")
                    || change.message.ends_with("(signed-in callers too)")
            }
        };
        is_for_caller
            && match self.action {
                "change" => covers(self.subject, &["update", "transfer", "post-update"]),
                // A guard follows the read rule of its target, which has the finding.
                "make" => {
                    change.subject == self.subject
                        || (self.subject == "Doc.advance" && covers("Org", &["detail"]))
                }
                "start" => change.subject == self.subject,
                "store" => change.subject.starts_with("limit"),
                "find" => change.subject == "alert" || covers("Doc", &["list"]),
                "read" => covers(self.subject, &["read"]) || covers("Doc", &["list", "detail"]),
                action => covers(self.subject, &[action]),
            }
    }
}

pub fn attempts<'a>(world: &'a World, random: &mut StdRng) -> Vec<Attempt<'a>> {
    let attempt = |subject, action, row: &Row| Attempt {
        world,
        subject,
        action,
        row: row.clone(),
        changes: Row::new(),
    };
    let mut attempts = vec![
        attempt("share", "call", &random_row(random, "share")),
        attempt("Doc.secret", "read", &world.tables["Doc"][0]),
        attempt("share", "make", &random_row(random, "share")),
    ];
    for doc in &world.tables["Doc"] {
        attempts.extend([
            attempt("Doc.stage", "start", doc),
            attempt("alert", "find", doc),
        ]);
        attempts.extend(["transition", "make"].map(|action| Attempt {
            changes: random_row(random, "advance"),
            ..attempt("Doc.advance", action, doc)
        }));
    }
    for model in MODELS {
        let row = pick(random, &world.tables[model]);
        attempts.extend(
            ["list", "detail", "update", "delete", "store"]
                .map(|action| attempt(model, action, &row)),
        );
        attempts.push(attempt(
            model,
            "create",
            &with_id(
                random_row(random, model),
                Datum::Number(pick(random, &[0, 9])),
            ),
        ));
        let mut changes = random_row(random, model);
        changes.retain(|name, _| name != "id" && name != "stage" && pick(random, &[true, false]));
        attempts.push(Attempt {
            changes,
            ..attempt(model, "change", &row)
        });
    }
    attempts
}
