//! Who may ask for a signal, and what it tells them.

use super::judge::Judge;
use super::rules::{Rules, Topic};
use crate::diff::{Kind, Report};
use crate::ir::{Action, Model, Schema, Signal, Step};
use crate::logic::{self, Goal, Subject};
use crate::markdown::code;

pub fn compare<'a>(judge: &Judge<'a>, after: &'a Signal, report: &mut Report) {
    let (name, model) = (code(&after.name), &judge.new.models[&after.model]);
    let before = judge.old.signals.get(&after.name);
    let before =
        (before.filter(|it| it.model == after.model)).zip(judge.old.models.get(&after.model));
    let old = match before {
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

    let Some((before, earlier)) = before else {
        return;
    };
    if judge
        .forward
        .is_same(&before.rule.condition, &after.rule.condition)
    {
        return;
    }
    let is_shown = |step: &Step| match step {
        Step::Member { .. } => true,
        Step::Field { name, .. } => model.fields.get(name).is_some_and(|it| it.is_sent()),
        Step::Relation { .. } => false,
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

    // With a list route, callers have these rows anyway.
    if !model.exposed.contains(&Action::List) {
        let rows = code(&model.name);
        let mut topic = Topic::new(
            &after.name,
            &["list"],
            format!("list {rows} by the signal {name}"),
        );
        topic.given = Goal::may(judge.new, model, Action::List).and(&new.goal());
        topic.notes.push(format!("{rows} has no list route"));
        let (old, new) = (
            lists(judge.old, earlier, before),
            lists(judge.new, model, after),
        );
        judge.widening(&topic, &old, &new, report);
    }
}

fn lists<'a>(schema: &'a Schema, model: &'a Model, signal: &Signal) -> Rules<'a> {
    let broken = logic::not(logic::simplify(&signal.rule.condition));
    let condition = logic::all([broken, logic::simplify(&signal.visible)]);
    let lines = vec![format!("signal {}", signal.rule.source)];
    Rules::new(schema, Subject::StoredRow(model), condition, lines)
}
