//! Which rows a foreign key may name.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::judge::Judge;
use super::models::permitted_by_both;
use super::rules::{Rules, Topic};
use super::writes::{Sides, has_rules};
use crate::diff::Report;
use crate::ir::{Action, Condition, Model, Schema};
use crate::logic::{self, Goal, Subject, Version};
use crate::markdown::code;

/// The foreign keys that may name only readable rows, by the model that they lead to.
pub fn guarded_keys(schema: &Schema) -> HashMap<&str, Vec<String>> {
    let mut keys: HashMap<_, Vec<_>> = HashMap::new();
    let is_written = |model: &&Model| {
        !(model.access.create.allow.is_empty() && model.access.update.allow.is_empty())
    };
    for model in schema.models.values().filter(is_written) {
        for (relation, _) in model.foreign_keys().filter(|(_, key)| key.guard.is_some()) {
            keys.entry(relation.target.as_str())
                .or_default()
                .push(format!("{}.{}", model.name, relation.fields.join(",")));
        }
    }
    keys
}

/// The fields of each that either side has.
pub fn foreign_keys<'a>([(_, before), (_, after)]: Sides<'a>) -> IndexSet<&'a Vec<String>> {
    let keys = [after, before].into_iter().flat_map(Model::foreign_keys);
    keys.map(|(relation, _)| &relation.fields).collect()
}

pub fn of_model<'a>(judge: &Judge<'a>, before: &'a Model, after: &'a Model, report: &mut Report) {
    let sides = [(judge.old, before), (judge.new, after)];
    for fields in foreign_keys(sides) {
        if !guard(judge, sides, fields, Action::Create, report) {
            guard(judge, sides, fields, Action::Update, report);
        }
    }
}

/// Returns whether any caller gains.
fn guard<'a>(
    judge: &Judge<'a>,
    sides: Sides<'a>,
    fields: &[String],
    action: Action,
    report: &mut Report,
) -> bool {
    let [(_, before), (_, after)] = sides;
    let is_written = |name: &&String| {
        sides.iter().all(|(_, model)| {
            model.fields.get(*name).is_some_and(|field| {
                if action == Action::Create {
                    field.is_creatable()
                } else {
                    model.is_updatable(field)
                }
            })
        })
    };
    let written: Vec<_> = fields.iter().filter(is_written).collect();
    let subjects = sides.map(|(_, model)| Subject::of(model, action));
    let Some([old, new]) = changed(judge, sides, subjects, fields) else {
        return false;
    };
    if written.is_empty() || !has_rules(sides, action) {
        return false;
    }

    let subject = format!("{}.{}", after.name, fields.join(","));
    let mut topic = topic(&subject, &subject, &format!("on {}", action.name()));
    topic.given = permitted_by_both(judge, before, after, action);
    let [old, new] = [(old, before), (new, after)].map(|(mut rules, model)| {
        if action == Action::Update {
            rules.needs = Goal::may_change(rules.schema, model);
            rules = when_changed(rules, model, &written);
        }
        unworded(rules)
    });
    judge.compare(&topic, &old, &new, report)
}

/// The guards on the key of these `fields`, before and after.
pub fn changed<'a>(
    judge: &Judge<'a>,
    sides: Sides<'a>,
    subjects: [Subject<'a>; 2],
    fields: &[String],
) -> Option<[Rules<'a>; 2]> {
    let [old, new] = [0, 1].map(|side| {
        let (schema, model) = sides[side];
        let keys = (model.foreign_keys()).filter(|(relation, _)| relation.fields == fields);
        let guards: Vec<_> = keys.filter_map(|(_, key)| key.guard.as_ref()).collect();
        let condition = logic::all(guards.iter().map(|guard| logic::simplify(guard)));
        let lines = logic::conjuncts(&condition).iter();
        let lines = lines.map(|guard| format!("guard {}", logic::print(guard)));
        let lines = lines.collect();
        Rules {
            reuses: guards.into_iter().flat_map(logic::reused).collect(),
            ..Rules::new(schema, subjects[side], condition, lines)
        }
    });
    // A guard that reads the same follows its target's read rule, which has a finding of its own.
    let is_untouched =
        old.condition == new.condition && judge.forward.moved_relations(&new.condition).is_empty();
    (!is_untouched).then_some([old, new])
}

pub fn topic<'a>(subject: &str, key: &str, how: &str) -> Topic<'a> {
    let deed = |rows: &str| format!("point {} at {rows} {how}", code(key));
    Topic {
        unlimited_deed: Some(deed("any row, even a hidden one,")),
        partial_deeds: Some([deed("more rows"), deed("some rows")]),
        ..Topic::new(subject, &["reference"], deed("a row"))
    }
}

/// A guard as it applies to a stored row: to the new key, and only if that is another.
pub fn when_changed<'a>(guard: Rules<'a>, model: &Model, written: &[&String]) -> Rules<'a> {
    let changes = written.iter().filter_map(|name| model.fields.get(*name));
    let changes = changes.map(|field| Goal::changes(guard.schema, model, field));
    Rules {
        needs: guard.needs.and(&Goal::Any(changes.collect())),
        version: Version::Updated,
        ..guard
    }
}

/// Words about the row that the key names read better than the guard's own condition.
pub fn unworded(guard: Rules) -> Rules {
    Rules {
        besides: Some(guard.goal()),
        condition: Condition::Constant(true),
        ..guard
    }
}
