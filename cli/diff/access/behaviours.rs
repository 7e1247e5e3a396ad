//! Transitions, states, invariants and signals. To lift a limit widens, and to add one breaks the
//! requests that it now refuses.

use super::judge::{Judge, Rules, Topic};
use crate::diff::{Change, Kind, Report};
use crate::emit::markdown::{code, codes};
use crate::ir::{
    Action, Condition, Contract, Link, Model, Root, Schema, Signal, State, Step, Transition,
};
use crate::logic::{self, Goal, Question, Subject};

pub fn of_model<'a>(
    judge: &Judge<'a>,
    before: Option<&'a Model>,
    after: &'a Model,
    report: &mut Report,
) {
    for (_, transition) in after.transitions() {
        let earlier = before.and_then(|model| {
            let mut transitions = model.transitions().map(|(_, it)| it);
            Some((model, transitions.find(|it| it.route == transition.route)?))
        });
        let subject = format!("{}.{}", after.name, transition.name);
        let was_open =
            |(model, _): &(&Model, _)| model.exposes_transitions() || !after.exposes_transitions();
        callers(
            judge,
            &subject,
            earlier.filter(was_open),
            (after, transition),
            report,
        );
        if let Some((model, earlier)) = earlier {
            course(&subject, [earlier, transition], report);
            requirements(
                judge,
                &subject,
                [model, after],
                [earlier, transition],
                report,
            );
            assignments(&subject, [earlier, transition], report);
        }
    }
    if let Some(before) = before {
        states(before, after, report);
    }
}

fn mentions_arguments(condition: &Condition) -> bool {
    (condition.paths().iter()).any(|path| path.root == Root::Arguments)
}

fn callers<'a>(
    judge: &Judge<'a>,
    subject: &str,
    before: Option<(&'a Model, &'a Transition)>,
    after: (&'a Model, &'a Transition),
    report: &mut Report,
) {
    let rules = |schema: &'a Schema, (model, transition): (&'a Model, &'a Transition)| {
        let mut rules = Rules::of(schema, Subject::StoredRow(model), transition.policy(model));
        let readable = logic::permits(&model.access.detail);
        if rules.condition != readable {
            rules.condition = logic::all([rules.condition, readable]);
        }
        rules
    };
    let nobody = || Rules::nobody(judge.old, Subject::StoredRow(after.0));
    let old = before.map_or_else(nobody, |before| rules(judge.old, before));
    let new = rules(judge.new, after);
    let deed = format!("make the transition {}", code(subject));
    if !mentions_arguments(&old.condition) && !mentions_arguments(&new.condition) {
        judge.compare(
            &Topic::new(subject, &["transition"], deed),
            &old,
            &new,
            report,
        );
    } else if !judge.is_same(&old, &new) {
        let message = format!("callers may now be able to {deed} in more cases");
        report.changes.push(Change {
            is_certain: false,
            rules: Some([old.lines, new.lines]),
            ..Change::new(Kind::Widening, subject, message)
        });
    }
}

fn course(subject: &str, [before, after]: [&Transition; 2], report: &mut Report) {
    let name = code(subject);
    for (kind, can, one, other) in [
        (Kind::Widening, "can now", after, before),
        (Kind::Breaking, "can no longer", before, after),
    ] {
        let states: Vec<_> = one
            .from
            .iter()
            .filter(|it| !other.from.contains(it))
            .collect();
        if !states.is_empty() {
            report.add(
                kind,
                subject,
                format!("{name} {can} start from {}", codes(states, "or")),
            );
        }
    }
    if before.to != after.to {
        let [was, is] = [before, after].map(|it| code(&it.to));
        report.add(Kind::Widening, subject, format!("{name} now leads to {is}"));
        report.add(
            Kind::Breaking,
            subject,
            format!("{name} no longer leads to {was}"),
        );
    }
}

/// Whether `then` holds for every row of `model` for which `given` does. Each has its own schema.
fn implies<'a>(
    model: &'a Model,
    given: (&'a Schema, Condition),
    then: (&'a Schema, &Condition),
) -> bool {
    let is_plain = !mentions_arguments(&given.1) && !mentions_arguments(then.1);
    let question = Question::new(given.0, Subject::StoredRow(model));
    let gap = Goal::holds(given.0, given.1).unless(&Goal::holds(then.0, then.1.clone()));
    is_plain && question.is_impossible(&gap)
}

fn requirements(
    judge: &Judge,
    subject: &str,
    [old_model, new_model]: [&Model; 2],
    [before, after]: [&Transition; 2],
    report: &mut Report,
) {
    let old = (judge.old, old_model, &before.requires);
    let new = (judge.new, new_model, &after.requires);
    for (kind, has, (schema, _, own), (other_schema, other_model, others)) in [
        (Kind::Widening, "no longer has", old, new),
        (Kind::Breaking, "now has", new, old),
    ] {
        let conditions = || others.iter().map(|it| it.rule.condition.clone());
        for Contract { rule, .. } in own {
            if conditions().any(|it| judge.forward.is_same(&it, &rule.condition)) {
                continue;
            }
            let given = (other_schema, logic::all(conditions()));
            let is_idle = implies(other_model, given, (schema, &rule.condition));
            let contract = code(format!("@requires({})", rule.source));
            let kind = if is_idle { Kind::Other } else { kind };
            report.add(kind, subject, format!("{} {has} {contract}", code(subject)));
        }
    }
}

/// What a transition sets is written whatever the rules of that row or field say.
fn assignments(subject: &str, [before, after]: [&Transition; 2], report: &mut Report) {
    for (kind, sets, one, other) in [
        (Kind::Widening, "now sets", after, before),
        (Kind::Other, "no longer sets", before, after),
    ] {
        for own in &one.sets {
            let is_kept = other.sets.iter().any(|it| {
                (&it.relations, &it.model, &it.field, &it.value)
                    == (&own.relations, &own.model, &own.field, &own.value)
            });
            if !is_kept {
                report.add(
                    kind,
                    subject,
                    format!("{} {sets} {}", code(subject), code(&own.source)),
                );
            }
        }
    }
}

fn states(before: &Model, after: &Model, report: &mut Report) {
    let is_member = |model: &Model, name: &str| match model.fields.get(name) {
        Some(field) => model.is_updatable(field),
        None => {
            (model.relations.get(name)).is_some_and(|it| matches!(it.link, Link::Joined { .. }))
        }
    };
    let members = after.fields.keys().chain(after.relations.keys());
    let members: Vec<_> = members
        .filter(|it| is_member(before, it) && is_member(after, it))
        .collect();
    let may = |model: &Model, action| !model.access.policy(action).allow.is_empty();
    for (kind, can, one, other) in [
        (Kind::Widening, "can now", before, after),
        (Kind::Breaking, "can no longer", after, before),
    ] {
        for lifecycle in &one.lifecycles {
            let counterpart = other
                .lifecycles
                .iter()
                .find(|it| it.field == lifecycle.field);
            for (name, state) in &lifecycle.states {
                let unlimited = State::default();
                // A state that only one side has is told of as a variant.
                let Some(free) = counterpart.map_or(Some(&unlimited), |it| it.states.get(name))
                else {
                    continue;
                };
                let subject = format!("{}.{}", after.name, lifecycle.field);
                let row = format!("a row of {} that is {}", code(&after.name), code(name));
                let differing = members
                    .iter()
                    .filter(|it| state.freezes(it) && !free.freezes(it));
                let differing = codes(differing, "and");
                if !differing.is_empty() && may(other, Action::Update) {
                    report.add(
                        kind,
                        &subject,
                        format!("{differing} {can} be changed in {row}"),
                    );
                }
                if state.no_delete && !free.no_delete {
                    report.add(kind, &subject, format!("{row} {can} be deleted"));
                }
            }
        }
    }
}

pub fn of_invariants(judge: &Judge, report: &mut Report) {
    for (kind, verb, one, other) in [
        (Kind::Widening, "no longer refused", judge.old, judge.new),
        (Kind::Breaking, "now refused", judge.new, judge.old),
    ] {
        let mut by_model = std::collections::HashMap::<_, Vec<_>>::new();
        for invariant in other.invariants.values() {
            by_model
                .entry(&invariant.model)
                .or_default()
                .push(&invariant.rule.condition);
        }
        for invariant in one.invariants.values() {
            let (Some(model), own) = (other.models.get(&invariant.model), &invariant.rule) else {
                continue;
            };
            let others = by_model.get(&model.name).into_iter().flatten().copied();
            if others
                .clone()
                .any(|it| judge.forward.is_same(it, &own.condition))
                || implies(
                    model,
                    (other, logic::all(others.cloned())),
                    (one, &own.condition),
                )
            {
                continue;
            }
            let (name, rule) = (code(&invariant.name), code(&own.source));
            let message = format!("a write that breaks the invariant {name}, {rule}, is {verb}");
            report.add(kind, &invariant.name, message);
        }
    }
}

pub fn of_signal<'a>(judge: &Judge<'a>, after: &'a Signal, report: &mut Report) {
    let (name, model) = (code(&after.name), &judge.new.models[&after.model]);
    let before = judge
        .old
        .signals
        .get(&after.name)
        .filter(|it| it.model == after.model);
    let old = match before.zip(judge.old.models.get(&after.model)) {
        Some((signal, model)) => Rules::of(judge.old, Subject::StoredRow(model), &signal.policy),
        None => Rules::nobody(judge.old, Subject::StoredRow(model)),
    };
    let new = Rules::of(judge.new, Subject::StoredRow(model), &after.policy);
    let topic = Topic::new(
        &after.name,
        &["signal"],
        format!("ask for the signal {name}"),
    );
    judge.compare(&topic, &old, &new, report);
    if before.is_some_and(|it| {
        !judge
            .forward
            .is_same(&it.rule.condition, &after.rule.condition)
    }) {
        let is_shown = |step: &Step| {
            matches!(step, Step::Member { .. })
                || matches!(step, Step::Field { name, .. } if model.fields.get(name).is_some_and(|it| it.is_sent()))
        };
        let paths = after.rule.condition.paths();
        let (kind, more) = match paths.iter().flat_map(|path| &path.steps).all(is_shown) {
            true => (Kind::Other, ""),
            false => (Kind::Widening, ", which reads what its callers may not"),
        };
        let rule = code(&after.rule.source);
        report.add(
            kind,
            &after.name,
            format!("the signal {name} now tests {rule}{more}"),
        );
    }
}
