//! Who may make a transition, and where it leads. To lift a limit widens, and to add one breaks the
//! requests that it now refuses.

use super::judge::Judge;
use super::reliance::FieldSet;
use super::rules::{Rules, Topic};
use super::{limits, outcomes};
use crate::diff::{Kind, Report};
use crate::ir::{Assignment, Condition, Lifecycle, Model, Schema, Transition};
use crate::logic::{self, Subject};
use crate::markdown::{code, codes};

/// A transition in one schema.
#[derive(Clone, Copy)]
pub struct Move<'a> {
    pub schema: &'a Schema,
    pub model: &'a Model,
    pub lifecycle: &'a Lifecycle,
    pub transition: &'a Transition,
}

impl<'a> Move<'a> {
    fn all(schema: &'a Schema, model: &'a Model) -> impl Iterator<Item = Self> {
        model
            .transitions()
            .map(move |(lifecycle, transition)| Self {
                schema,
                model,
                lifecycle,
                transition,
            })
    }

    pub fn subject(self) -> Subject<'a> {
        Subject::Transition(self.model, self.transition)
    }

    /// Who may make it.
    pub fn rules(self) -> Rules<'a> {
        let mut rules = Rules::of(
            self.schema,
            self.subject(),
            self.transition.policy(self.model),
        );
        let readable = logic::permits(&self.model.access.detail);
        if rules.condition != readable {
            rules.condition = logic::all([rules.condition, readable]);
        }
        rules
    }

    /// Whether the two write the same value to the same row, if the first is this one's.
    fn sets_alike(self, judge: &Judge, own: &Assignment, other: &Assignment) -> bool {
        let mut model = self.model;
        let takes_the_same_way = own.relations.iter().all(|name| {
            let relation = &model.relations[name];
            let [old, new] = [judge.old, judge.new].map(|schema| {
                Some(logic::course(
                    schema.models.get(&model.name)?.relations.get(name)?,
                ))
            });
            model = &self.schema.models[&relation.target];
            old == new
        });
        let [value, other_value] = [own, other]
            .map(|it| (it.value.clone()).map_or(Condition::Constant(true), Condition::IsNull));
        (&own.relations, &own.model, &own.field) == (&other.relations, &other.model, &other.field)
            && takes_the_same_way
            && judge.forward.is_same(&value, &other_value)
    }
}

/// `relied_on` is of the old schema and of the new.
pub fn of_model<'a>(
    judge: &Judge<'a>,
    relied_on: &[FieldSet; 2],
    before: Option<&'a Model>,
    after: &'a Model,
    report: &mut Report,
) {
    for new in Move::all(judge.new, after) {
        let mut earlier = before.into_iter().flat_map(|it| Move::all(judge.old, it));
        let old = earlier.find(|it| it.transition.route == new.transition.route);
        let subject = format!("{}.{}", after.name, new.transition.name);
        let was_open = |old: &Move| old.model.exposes_transitions() || !after.exposes_transitions();
        let nobody = || Rules::nobody(judge.old, new.subject());
        let deed = format!("make the transition {}", code(&subject));
        judge.compare(
            &Topic::new(&subject, &["transition"], deed),
            &old.filter(was_open).map_or_else(nobody, Move::rules),
            &new.rules(),
            report,
        );
        let Some(old) = old else { continue };
        if old.lifecycle.field != new.lifecycle.field {
            for (kind, moves, step) in [
                (Kind::Widening, "now changes", new),
                (Kind::Breaking, "no longer changes", old),
            ] {
                let field = code(&step.lifecycle.field);
                report.add(
                    kind,
                    &subject,
                    format!("{} {moves} {field}", code(&subject)),
                );
            }
        }
        states(&subject, [old.transition, new.transition], report);
        let contracts = [old, new].map(|it| (it.rules(), &it.transition.requires[..]));
        limits::requirements(judge, &subject, contracts, report);
        assignments(judge, relied_on, &subject, [old, new], report);
        outcomes::compare(judge, &subject, [old, new], report);
    }
}

/// Where it starts, and where it leads.
fn states(subject: &str, [before, after]: [&Transition; 2], report: &mut Report) {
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

/// What a transition sets is written whatever the rules of that row or field say. What it no
/// longer sets, such as a count of uses, may have been holding callers back.
fn assignments(
    judge: &Judge,
    relied_on: &[FieldSet; 2],
    subject: &str,
    [old, new]: [Move; 2],
    report: &mut Report,
) {
    let only_in = |one: Move, other: Move, own: &Assignment| {
        !(other.transition.sets.iter()).any(|it| one.sets_alike(judge, own, it))
    };
    let name = code(subject);
    for own in new
        .transition
        .sets
        .iter()
        .filter(|it| only_in(new, old, it))
    {
        report.add(
            Kind::Widening,
            subject,
            format!("{name} now sets {}", code(&own.source)),
        );
    }
    for own in old
        .transition
        .sets
        .iter()
        .filter(|it| only_in(old, new, it))
    {
        let message = format!("{name} no longer sets {}", code(&own.source));
        let is_replaced = (new.transition.sets.iter())
            .any(|it| (&it.relations, &it.field) == (&own.relations, &own.field));
        if is_replaced || !(relied_on.iter()).any(|it| it.contains(&(&own.model, &own.field))) {
            report.add(Kind::Other, subject, message);
        } else {
            report.suspect(subject, message + ", and rules depend on that field");
        }
    }
}
