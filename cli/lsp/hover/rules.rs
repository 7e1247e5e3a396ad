//! Finds the rule at a place in the IR, and says what PostgreSQL is asked.

use indexmap::IndexSet;

use super::{MOST_ALIKE, sql};
use crate::ir::{Condition, Contract, Model, Policy, Procedure, Returns, Rule, Schema};
use crate::logic::all_policies;
use crate::lsp::snapshot::Snapshot;
use crate::markdown::block;
use crate::source::Span;
use crate::sql::{assertions, lower, row_filter, row_predicate};

#[derive(Clone, Copy)]
enum Role<'a> {
    Allow,
    Deny,
    Requires,
    Ensures(&'a Procedure),
    Check,
    Index,
    Assertion,
}

type Found<'a> = (Role<'a>, &'a Rule);

/// A section for each rule whose span `is_wanted`. One in a mixin is a rule of each of its models.
pub fn explained(snapshot: &Snapshot, is_wanted: impl Fn(Span) -> bool) -> Vec<String> {
    let schema = &snapshot.meaning().schema;
    let of_models = (schema.models.values())
        .flat_map(|model| of_model(model).map(move |found| (Some(model), found)));
    let of_callers = (schema.procedures.values().flat_map(of_procedure))
        .chain(schema.signals.values().flat_map(|it| of_policy(&it.policy)));
    let invariants = schema.invariants.values().map(|it| (&it.model, &it.rule));
    let signals = schema.signals.values().map(|it| (&it.model, &it.rule));
    let assertions = (invariants.chain(signals))
        .map(|(model, rule)| (schema.models.get(model), (Role::Assertion, rule)));
    // Analysis adds a rule `true` where denials stand alone.
    let is_written =
        |rule: &Rule| rule.source != "true" || snapshot.sources.text(rule.span) == "true";
    let sections: IndexSet<_> = (of_models
        .chain(of_callers.map(|it| (None, it)))
        .chain(assertions))
    .filter(|(_, (_, rule))| is_wanted(rule.span) && is_written(rule))
    .filter_map(|(model, (role, rule))| section(schema, model, role, &rule.condition))
    .collect();
    sections.into_iter().take(MOST_ALIKE).collect()
}

/// For the invariant or the signal whose name is at `name`.
pub fn of_assertion(schema: &Schema, name: Span) -> Option<String> {
    let invariants = schema
        .invariants
        .values()
        .map(|it| (it.span, &it.model, &it.rule));
    let signals = schema
        .signals
        .values()
        .map(|it| (it.span, &it.model, &it.rule));
    let (_, model, rule) = invariants.chain(signals).find(|it| it.0 == name)?;
    section(
        schema,
        schema.models.get(model),
        Role::Assertion,
        &rule.condition,
    )
}

fn section(schema: &Schema, model: Option<&Model>, role: Role, rule: &Condition) -> Option<String> {
    let shown = |formula| sql::show(&formula, model);
    let (caption, sql) = match role {
        Role::Allow => ("Allows where", shown(lower::condition(schema, rule))),
        Role::Deny => {
            let is_false = Condition::Not(Box::new(rule.clone()));
            ("Denies unless", shown(lower::condition(schema, &is_false)))
        }
        Role::Requires => ("Requires", shown(lower::condition(schema, rule))),
        Role::Ensures(procedure) => {
            let result = match &procedure.returns {
                Returns::Value(ty) => Some(ty),
                Returns::Nothing | Returns::Page(_) => None,
            };
            ("Ensures", shown(lower::contract(schema, rule, result)))
        }
        Role::Check => ("Checks", row_predicate(schema, model?, rule)),
        Role::Index => ("Indexes the rows where", row_filter(schema, rule)),
        Role::Assertion => {
            let query = assertions::violations(schema, model?, rule);
            ("The rows that break it", query.join("\n"))
        }
    };
    Some(format!("{caption}:\n\n{}", block("sql", &sql)))
}

fn of_policy(policy: &Policy) -> impl Iterator<Item = Found<'_>> {
    let allowing = policy.allow.iter().map(|rule| (Role::Allow, rule));
    allowing.chain(policy.deny.iter().map(|rule| (Role::Deny, rule)))
}

fn of_contracts<'a>(role: Role<'a>, contracts: &'a [Contract]) -> impl Iterator<Item = Found<'a>> {
    contracts.iter().map(move |contract| (role, &contract.rule))
}

fn of_model(model: &Model) -> impl Iterator<Item = Found<'_>> {
    let transitions = || model.transitions().map(|(_, transition)| transition);
    let policies = all_policies(model).chain(transitions().filter_map(|it| it.own_policy.as_ref()));
    let filters = model.indexes.iter().filter_map(|it| it.only_where.as_ref());
    (policies.flat_map(of_policy))
        .chain(transitions().flat_map(|it| of_contracts(Role::Requires, &it.requires)))
        .chain(model.checks.iter().map(|check| (Role::Check, &check.rule)))
        .chain(filters.map(|rule| (Role::Index, rule)))
}

fn of_procedure(procedure: &Procedure) -> impl Iterator<Item = Found<'_>> {
    of_policy(&procedure.policy)
        .chain(of_contracts(Role::Requires, &procedure.requires))
        .chain(of_contracts(Role::Ensures(procedure), &procedure.ensures))
}
