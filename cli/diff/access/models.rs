//! The rules of a model's rows.

use super::judge::Judge;
use super::rules::{Rules, Topic};
use crate::diff::Report;
use crate::emit::access::{relation_names, verb};
use crate::ir::{Action, Condition, Model, Relation, Schema};
use crate::logic::{self, Goal, Reach, Subject, Way, conjuncts};
use crate::markdown::{code, codes, listed};

/// Actions whose rules have changed in the same way.
struct Alike<'a> {
    actions: Vec<Action>,
    old: Rules<'a>,
    new: Rules<'a>,
    /// What the schema adds to both.
    shared: Condition,
    opening: Option<String>,
}

/// `guarded_keys` are those that lead to this model.
pub fn actions<'a>(
    judge: &Judge<'a>,
    reach: &[Reach<'a>; 2],
    guarded_keys: &[String],
    before: Option<&'a Model>,
    after: &'a Model,
    report: &mut Report,
) {
    let mut groups: Vec<Alike> = Vec::new();
    for action in Action::ALL {
        let next = alike(judge, reach, before, after, action);
        let key = |group: &Alike| {
            let rules = [&group.old, &group.new]
                .map(|rules| (rules.condition.clone(), rules.lines.clone()));
            (
                group.actions[0] == Action::Create,
                rules,
                group.opening.clone(),
            )
        };
        match groups.iter_mut().find(|group| key(group) == key(&next)) {
            Some(group) => group.actions.push(action),
            None => groups.push(next),
        }
    }
    for Alike {
        actions,
        old,
        new,
        shared,
        opening,
    } in groups
    {
        let names: Vec<_> = actions.iter().map(|action| action.name()).collect();
        let (verbs, name) = (verbs(&actions), code(&after.name));
        let mut topic = Topic::new(&after.name, &names, format!("{verbs} {name}"));
        topic.unlimited_deed =
            (actions != [Action::Create]).then(|| format!("{verbs} every {name}"));
        topic.given = Goal::holds(judge.new, shared);
        if actions.contains(&Action::Detail) && before.is_some() && !guarded_keys.is_empty() {
            topic.notes.push(format!(
                "this rule also decides which rows {} may name",
                codes(guarded_keys, "and")
            ));
        }
        if opening.is_none() {
            judge.compare(&topic, &old, &new, report);
            continue;
        }
        judge.narrowing(&topic, &old, &new, report);
        topic.notes.splice(..0, opening);
        judge.widening(
            &topic,
            &Rules {
                condition: Condition::Constant(false),
                ..old
            },
            &new,
            report,
        );
    }
}

fn alike<'a>(
    judge: &Judge<'a>,
    reach: &[Reach<'a>; 2],
    before: Option<&'a Model>,
    after: &'a Model,
    action: Action,
) -> Alike<'a> {
    let implied = |schema, model| match action {
        Action::Create => logic::claim_defaults(schema, model),
        _ => logic::is_live(model),
    };
    let (was, is) = (
        before.map(|model| implied(judge.old, model)),
        implied(judge.new, after),
    );
    let is_shared =
        |part: &&Condition| was.as_ref().is_none_or(|was| conjuncts(was).contains(part));
    let shared = logic::all(conjuncts(&is).iter().filter(is_shared).cloned());
    let rules = |schema: &'a Schema, model: &'a Model| {
        let mut rules = Rules::of(
            schema,
            Subject::of(model, action),
            model.access.policy(action),
        );
        let implied = implied(schema, model);
        let own: Vec<_> = conjuncts(&implied)
            .iter()
            .filter(|part| !conjuncts(&shared).contains(part))
            .cloned()
            .collect();
        if rules.condition != Condition::Constant(false) {
            rules.lines.extend(
                own.iter()
                    .map(|part| format!("implied {}", logic::print(part))),
            );
        }
        rules.condition = logic::all(std::iter::once(rules.condition).chain(own));
        rules
    };
    let old = before.map_or_else(
        || Rules::nobody(judge.old, Subject::of(after, action)),
        |model| rules(judge.old, model),
    );
    let opening = before.filter(|_| old.condition != Condition::Constant(false));
    let opening = opening.and_then(|before| {
        new_way(
            judge,
            reach[0].way(before, action),
            reach[1].way(after, action)?,
        )
    });
    Alike {
        actions: vec![action],
        old,
        new: rules(judge.new, after),
        shared,
        opening,
    }
}

/// How requests now come to rows that they could not come to, whatever the rules said.
fn new_way(judge: &Judge, old: Option<&Way>, new: &Way) -> Option<String> {
    match (old, new) {
        (Some(Way::Route), _) | (Some(_), Way::Reply) => None,
        (_, Way::Route) => Some("it had no route before".to_owned()),
        (None, Way::Reply) => Some("a write now replies with its row".to_owned()),
        (_, Way::Relations(relations)) => {
            let was_open = |(model, name): &(&str, &str)| {
                let earlier = judge.old.models.get(*model).and_then(|before| {
                    predecessor(before, &judge.new.models[*model].relations[*name])
                });
                match (old, earlier) {
                    (Some(Way::Relations(open)), Some(earlier)) => {
                        open.contains(&(model, &earlier.name))
                    }
                    _ => false,
                }
            };
            let opened: Vec<_> = relations
                .iter()
                .copied()
                .filter(|relation| !was_open(relation))
                .collect();
            (!opened.is_empty()).then(|| {
                format!(
                    "it has no route, but includes and filters now reach it through {}",
                    relation_names(&opened)
                )
            })
        }
    }
}

/// The relation of `before` that leads to the same rows, by whatever name.
pub fn predecessor<'m>(before: &'m Model, relation: &Relation) -> Option<&'m Relation> {
    let namesake = before.relations.get(&relation.name).into_iter();
    namesake
        .chain(before.relations.values())
        .find(|earlier| logic::course(earlier) == logic::course(relation))
}

fn verbs(actions: &[Action]) -> String {
    let reads_all = actions.starts_with(&[Action::List, Action::Detail]);
    let names = actions
        .iter()
        .skip(usize::from(reads_all))
        .map(|action| match action {
            Action::Detail if !reads_all => "read by key",
            other => verb(*other),
        });
    listed(names, "and")
}

/// Both versions permit `action` on the row.
pub fn permitted_by_both<'a>(
    judge: &Judge<'a>,
    before: &Model,
    after: &Model,
    action: Action,
) -> Goal<'a> {
    Goal::may(judge.old, before, action).and(&Goal::may(judge.new, after, action))
}
