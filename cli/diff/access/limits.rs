//! What must hold whoever asks: `@requires`, invariants, checks and unique keys. To lift such a
//! limit widens, and to add one breaks the requests that it now refuses.

use std::collections::HashMap;

use super::judge::Judge;
use super::reliance::FieldSet;
use super::rules::Rules;
use crate::diff::api::{is_changed, is_unique};
use crate::diff::{Kind, Report};
use crate::ir::{Condition, Contract, Model, Schema};
use crate::logic::{self, Goal, Question, Subject};
use crate::markdown::{code, codes};

/// Whether `limit`, of `schema`, holds wherever the conditions of the other schema do.
fn follows<'a>(
    judge: &Judge,
    (other, subject, conditions): (&'a Schema, Subject<'a>, &[&Condition]),
    (schema, limit): (&'a Schema, &Condition),
) -> bool {
    if conditions.iter().any(|it| judge.forward.is_same(it, limit)) {
        return true;
    }
    let given = Goal::holds(other, logic::all(conditions.iter().copied().cloned()));
    Question::new(other, subject).is_impossible(&given.unless(&Goal::holds(schema, limit.clone())))
}

/// Those of a transition or a procedure, each with who may call it: before, and after.
pub fn requirements(
    judge: &Judge,
    subject: &str,
    [old, new]: [(Rules, &[Contract]); 2],
    report: &mut Report,
) {
    for (kind, has, (rules, own), (other_rules, others)) in [
        (Kind::Widening, "no longer has", &old, &new),
        (Kind::Breaking, "now has", &new, &old),
    ] {
        let mut conditions: Vec<_> = others.iter().map(|it| &it.rule.condition).collect();
        let is_kept = |it: &&Contract| {
            (conditions.iter()).any(|other| judge.forward.is_same(other, &it.rule.condition))
        };
        let differing: Vec<_> = own.iter().filter(|it| !is_kept(it)).collect();
        conditions.push(&other_rules.condition);
        for Contract { rule, .. } in differing {
            let given = (other_rules.schema, other_rules.subject, &conditions[..]);
            let is_idle = follows(judge, given, (rules.schema, &rule.condition));
            let contract = code(format!("@requires({})", rule.source));
            let kind = if is_idle { Kind::Other } else { kind };
            report.add(kind, subject, format!("{} {has} {contract}", code(subject)));
        }
    }
}

/// The invariants of each model.
pub type Invariants<'a> = HashMap<&'a str, Vec<&'a Condition>>;

pub fn invariants(schema: &Schema) -> Invariants<'_> {
    let mut by_model = Invariants::new();
    for invariant in schema.invariants.values() {
        (by_model.entry(&invariant.model).or_default()).push(&invariant.rule.condition);
    }
    by_model
}

fn of_rows<'a>(
    schema: &'a Schema,
    invariants: &'a Invariants,
    model: &'a Model,
) -> (&'a Schema, Subject<'a>, &'a [&'a Condition]) {
    let conditions = invariants.get(model.name.as_str());
    (
        schema,
        Subject::StoredRow(model),
        conditions.map_or(&[], Vec::as_slice),
    )
}

pub fn of_invariants(judge: &Judge, [old, new]: &[Invariants; 2], report: &mut Report) {
    for (kind, verb, one, other, others) in [
        (
            Kind::Widening,
            "no longer refused",
            judge.old,
            judge.new,
            new,
        ),
        (Kind::Breaking, "now refused", judge.new, judge.old, old),
    ] {
        for invariant in one.invariants.values() {
            let (Some(model), own) = (other.models.get(&invariant.model), &invariant.rule) else {
                continue;
            };
            if !follows(judge, of_rows(other, others, model), (one, &own.condition)) {
                let (name, rule) = (code(&invariant.name), code(&own.source));
                let message =
                    format!("a write that breaks the invariant {name}, {rule}, is {verb}");
                report.add(kind, &invariant.name, message);
            }
        }
    }
}

/// The checks and unique keys that `after` has lost. The other two are of the new schema.
pub fn of_model(
    judge: &Judge,
    invariants: &Invariants,
    relied_on: &FieldSet,
    [before, after]: [&Model; 2],
    report: &mut Report,
) {
    let name = code(&after.name);
    let mut add = |widens: bool, message: String| {
        let widens = widens && is_changed(judge.new, after);
        report.add(
            if widens { Kind::Widening } else { Kind::Other },
            &after.name,
            message,
        );
    };
    for check in before.checks.iter().map(|it| &it.rule) {
        if (after.checks.iter()).any(|it| it.rule.condition == check.condition) {
            continue;
        }
        let paths = check.condition.paths();
        let mut fields = paths.iter().filter_map(|path| path.steps.first());
        let rows = of_rows(judge.new, invariants, after);
        let widens = fields.any(|step| after.fields.contains_key(step.name()))
            && !follows(judge, rows, (judge.old, &check.condition));
        let check = code(format!("@@check({})", check.source));
        add(widens, format!("{name} need no longer pass {check}"));
    }
    for key in before.unique_keys.iter().chain([&before.primary_key]) {
        if key.fields.iter().all(|it| after.fields.contains_key(it)) && !is_unique(after, key) {
            let is_relied_on = (key.fields.iter()).any(|it| relied_on.contains(&(&after.name, it)));
            let reliance = if is_relied_on {
                ", which rules depend on"
            } else {
                ""
            };
            let fields = codes(&key.fields, "and");
            add(
                is_relied_on,
                format!("two rows of {name} can now have the same {fields}{reliance}"),
            );
        }
    }
}
