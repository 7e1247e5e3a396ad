//! What a write takes besides its action's rules: post-update, transfer and links.

use super::handover::Handover;
use super::judge::Judge;
use super::models::{permitted_by_both, predecessor};
use super::rules::{Rules, Topic};
use crate::diff::Report;
use crate::emit::access::verb;
use crate::ir::{Action, Model, Relation, Schema};
use crate::logic::{self, Goal, Subject, Version};
use crate::markdown::{code, codes};

/// A model in the old schema and in the new.
pub type Sides<'a> = [(&'a Schema, &'a Model); 2];

pub fn has_rules(sides: Sides, action: Action) -> bool {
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
        Handover::of_update(model).rules(transfer, model, "the update rules also hold")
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

/// Which rows a many-to-many link may name.
pub fn links<'a>(judge: &Judge<'a>, before: &'a Model, after: &'a Model, report: &mut Report) {
    let sides = [(judge.old, before), (judge.new, after)];
    if !has_rules(sides, Action::Update) {
        return;
    }
    for relation in after.relations.values() {
        if let Some(earlier) = predecessor(before, relation) {
            link(judge, sides, [earlier, relation], report);
        }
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
