//! Transitions, what states forbid, invariants and signals.

use super::{Entry, Group, Section};
use crate::ir::{Condition, Invariant, Lifecycle, Model, Schema, Signal, Step, Transition};
use crate::logic::{self, Anonymous};
use crate::markdown::{code, codes};

pub fn lifecycles(model: &Model) -> Vec<Entry> {
    let entries = |lifecycle: &Lifecycle| {
        let (field, initial) = (code(&lifecycle.field), code(&lifecycle.initial));
        let start = Entry::plain(format!(
            "{field} starts as {initial}, and only transitions change it"
        ));
        let moves = lifecycle.transitions.iter().map(|it| transition(model, it));
        let mut entries: Vec<_> = std::iter::once(start).chain(moves).collect();
        for (name, state) in &lifecycle.states {
            let edits = state.editable.as_ref().map(|names| match names.is_empty() {
                true => "nothing can be changed".to_owned(),
                false => format!("only {} can be changed", codes(names, "and")),
            });
            let deletes = state.no_delete.then(|| "it cannot be deleted".to_owned());
            let limits = edits.into_iter().chain(deletes);
            entries.extend(
                limits.map(|it| Entry::plain(format!("While a row is {}, {it}", code(name)))),
            );
        }
        entries
    };
    model.lifecycles.iter().flat_map(entries).collect()
}

fn transition(model: &Model, transition: &Transition) -> Entry {
    let (from, to) = (codes(&transition.from, "or"), code(&transition.to));
    let title = format!(
        "**{}** from {from} to {to}, on a row that the caller may read",
        code(&transition.name)
    );
    let policy = transition.policy(model);
    let mut entry = Entry::rules(&title, policy);
    if policy.allow.is_empty() {
        return entry;
    }
    if transition.own_policy.is_none() {
        entry.details = vec!["whoever may **update** it".to_owned()];
    }
    let requires =
        (transition.requires.iter()).map(|it| format!("requires {}", code(&it.rule.source)));
    let sets = transition
        .sets
        .iter()
        .map(|it| match it.relations.is_empty() {
            true => format!("sets {}", code(&it.source)),
            false => format!(
                "sets {}, whatever the rules of {} say",
                code(&it.source),
                code(&it.model)
            ),
        });
    let tied = (!transition.tied_fields.is_empty()).then(|| {
        let fields = codes(&transition.tied_fields, "and");
        format!("its rule must also hold with the new {fields}, unless **transfer** permits it")
    });
    entry.details.extend(requires.chain(sets).chain(tied));
    entry
}

pub fn invariant_section(invariant: &Invariant) -> Section {
    let (model, rule) = (code(&invariant.model), code(&invariant.rule.source));
    let text = format!("A write is refused unless every {model}, hidden or not, then has {rule}");
    Section {
        title: format!("Invariant {}", code(&invariant.name)),
        groups: vec![Group::new("Rules", [Entry::plain(text)])],
    }
}

pub fn signal_section(schema: &Schema, signal: &Signal) -> Section {
    let (model, rule) = (&schema.models[&signal.model], &signal.rule);
    let mut rules = vec![
        Entry::rules("**ask**", &signal.policy),
        Entry::plain(format!(
            "It gives each {} that the caller may list and that breaks {}",
            code(&model.name),
            code(&rule.source)
        )),
    ];
    let mut unseen = indexmap::IndexSet::new();
    for step in rule
        .condition
        .paths()
        .into_iter()
        .flat_map(|path| &path.steps)
    {
        match step {
            Step::Relation { model, name } => unseen.insert(format!("{model}.{name}")),
            Step::Field { model, name } if !schema.models[model].fields[name].is_sent() => {
                unseen.insert(format!("{model}.{name}"))
            }
            _ => false,
        };
    }
    if !unseen.is_empty() {
        let names = codes(&unseen, "and");
        rules.push(Entry::plain(format!(
            "That depends on {names}, even where the caller may not read them"
        )));
    }
    Section {
        title: format!("Signal {}", code(&signal.name)),
        groups: vec![
            Group::new("Rules", rules),
            Group::routes(&[schema.signal_route(signal)]),
        ],
    }
}

/// The transitions of `model` that need no signing in, each with its condition.
pub fn open_transitions(anonymous: &Anonymous, model: &Model) -> Vec<(String, Condition)> {
    let describe = |(_, transition): (_, &Transition)| {
        let policies = [transition.policy(model), &model.access.detail];
        let condition = logic::all(policies.map(|policy| anonymous.permitted_by(policy)));
        (
            format!(
                "**transition** {}",
                code(format!("{}.{}", model.name, transition.name))
            ),
            condition,
        )
    };
    model.transitions().map(describe).collect()
}

/// The same for signals.
pub fn open_signals(schema: &Schema, anonymous: &Anonymous) -> Vec<(String, Condition)> {
    let describe = |signal: &Signal| {
        let policies = [&signal.policy, &schema.models[&signal.model].access.list];
        let condition = logic::all(policies.map(|policy| anonymous.permitted_by(policy)));
        (
            format!("**ask** for the signal {}", code(&signal.name)),
            condition,
        )
    };
    schema.signals.values().map(describe).collect()
}
