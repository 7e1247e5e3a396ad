//! What a write takes besides its action's rules: post-update, transfer, guards and links.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::judge::{self, Judge, Rules, Topic};
use super::models::{permitted_by_both, predecessor};
use crate::diff::Report;
use crate::emit::access::verb;
use crate::ir::{Action, Condition, Model, Relation, Schema};
use crate::logic::{self, Goal, Subject, Version};
use crate::markdown::{code, codes};

/// A model in the old schema and in the new.
pub type Sides<'a> = [(&'a Schema, &'a Model); 2];

fn has_rules(sides: Sides, action: Action) -> bool {
    sides
        .iter()
        .all(|(_, model)| !model.access.policy(action).allow.is_empty())
}

/// What an update may turn a row into.
pub fn updates<'a>(judge: &Judge<'a>, before: &'a Model, after: &'a Model, report: &mut Report) {
    let sides = [(judge.old, before), (judge.new, after)];
    if has_rules(sides, Action::Update) {
        post_update(judge, sides, report);
        transfer(judge, sides, report);
    }
}

fn post_update<'a>(judge: &Judge<'a>, sides: Sides<'a>, report: &mut Report) {
    let [(_, before), (_, after)] = sides;
    let [old, new] = sides.map(|(schema, model)| Rules {
        version: Version::Updated,
        needs: Goal::keeps_or_transfers(schema, model),
        ..Rules::of(
            schema,
            Subject::StoredRow(model),
            model.access.post_update.as_ref(),
        )
    });
    let how = if after.lifecycles.is_empty() {
        ""
    } else {
        " by an update"
    };
    let deed = format!("make changes to {}{how}", code(&after.name));
    let mut topic = Topic::new(&after.name, &["post-update"], deed);
    topic.given = permitted_by_both(judge, before, after, Action::Update);
    judge.compare(&topic, &old, &new, report);
}

fn transfer<'a>(judge: &Judge<'a>, sides: Sides<'a>, report: &mut Report) {
    let [(_, before), (_, after)] = sides;
    let [old_update, new_update] = sides
        .map(|(schema, model)| Rules::of(schema, Subject::StoredRow(model), &model.access.update));
    let [old, new] = sides.map(|(schema, model)| Rules {
        needs: Goal::holds_after_update(schema, logic::permits(model.access.post_update.as_ref())),
        ..Rules::of(schema, Subject::StoredRow(model), &model.access.transfer)
    });
    let topic = |deed| Topic {
        given: permitted_by_both(judge, before, after, Action::Update),
        ..Topic::new(&after.name, &["transfer"], deed)
    };
    let tied = |model: &Model| {
        codes(
            model
                .access
                .tied_fields
                .iter()
                .map(|field| format!("{}.{field}", model.name)),
            "or",
        )
    };

    if judge.is_same(&old_update, &new_update)
        && before.access.tied_fields == after.access.tied_fields
    {
        if !after.access.tied_fields.is_empty() {
            let mut topic = topic(format!("hand a row over by changing {}", tied(after)));
            topic.given = topic.given.unless(&Goal::keeps(judge.new, after));
            judge.compare(&topic, &old, &new, report);
        }
        return;
    }
    let [old, new] = [(old, before), (new, after)].map(|(transfer, model)| {
        let access = &model.access;
        let kept = (!access.tied_fields.is_empty()).then(|| {
            format!(
                "the update rules also hold with the new {}",
                access.tied_fields.join(", ")
            )
        });
        let exceptions = judge::lines(&access.transfer)
            .into_iter()
            .map(|line| format!("transfer: {line}"));
        let rules = access.transfer.rules().chain(access.update.rules());
        Rules {
            condition: Condition::Constant(true),
            besides: Some(Goal::keeps_or_transfers(transfer.schema, model)),
            reuses: rules
                .flat_map(|rule| logic::reused(&rule.condition))
                .collect(),
            lines: kept.into_iter().chain(exceptions).collect(),
            ..transfer
        }
    });
    judge.widening(
        &topic(format!("change {}", tied(before))),
        &old,
        &new,
        report,
    );
    judge.narrowing(
        &topic(format!("change {}", tied(after))),
        &old,
        &new,
        report,
    );
}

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

/// Which rows a foreign key or a link may name.
pub fn relations<'a>(judge: &Judge<'a>, before: &'a Model, after: &'a Model, report: &mut Report) {
    let sides = [(judge.old, before), (judge.new, after)];
    for fields in foreign_keys(sides) {
        if !guard(judge, sides, fields, Action::Create, report) {
            guard(judge, sides, fields, Action::Update, report);
        }
    }
    for relation in after
        .relations
        .values()
        .filter(|_| has_rules(sides, Action::Update))
    {
        if let Some(earlier) = predecessor(before, relation) {
            link(judge, sides, [earlier, relation], report);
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
    let Some([old, new]) = changed_guards(judge, sides, subjects, fields) else {
        return false;
    };
    if written.is_empty() || !has_rules(sides, action) {
        return false;
    }

    let subject = format!("{}.{}", after.name, fields.join(","));
    let mut topic = guard_topic(&subject, &subject, &format!("on {}", action.name()));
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
pub fn changed_guards<'a>(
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

pub fn guard_topic<'a>(subject: &str, key: &str, how: &str) -> Topic<'a> {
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

fn link<'a>(
    judge: &Judge<'a>,
    near: Sides<'a>,
    [earlier, relation]: [&Relation; 2],
    report: &mut Report,
) {
    let (Some(old_action), Some(new_action)) =
        (logic::link_action(earlier), logic::link_action(relation))
    else {
        return;
    };
    // Between two rows that the caller may update, a link follows from their update rules.
    if [old_action, new_action] == [Action::Update; 2] {
        return;
    }
    let [old, new] = [(judge.old, old_action), (judge.new, new_action)].map(|(schema, action)| {
        let far = &schema.models[&relation.target];
        Rules {
            lines: vec![format!("needs {} on the {}", verb(action), far.name)],
            reuses: vec![(&far.name, action)],
            ..Rules::of(schema, Subject::StoredRow(far), far.access.policy(action))
        }
    });
    let (subject, target) = (
        format!("{}.{}", near[1].1.name, relation.name),
        code(&relation.target),
    );
    let deed = |which: &str| format!("link or unlink {} with {which} {target}", code(&subject));
    let mut topic = Topic::new(&subject, &["link"], deed("a row of"));
    topic.unlimited_deed = Some(deed("any"));
    topic.given = Goal::holds(
        judge.new,
        logic::is_live(&judge.new.models[&relation.target]),
    );
    let admits_anonymous = |(schema, model): &(&'a Schema, &Model)| {
        judge.anonymous(schema).ever_may(model, Action::Update)
    };
    if !near.iter().any(admits_anonymous) {
        topic.given = topic
            .given
            .unless(&Goal::holds(judge.new, logic::is_anonymous()));
    }
    judge.compare(&topic, &old, &new, report);
}
