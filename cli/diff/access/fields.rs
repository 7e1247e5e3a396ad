//! Fields that come into view, or can now be written.

use std::collections::HashSet;

use super::judge::{Judge, Rules, Topic};
use super::models::{permitted_by_both, predecessor};
use crate::diff::renames::renamed_variants;
use crate::diff::{Change, Kind, Report};
use crate::emit::markdown::{code, listed};
use crate::ir::{Action, Base, Field, Model, Policy, Relation, Schema, Step};
use crate::logic::{self, Goal, Subject, is_written};

/// By model and name.
pub type FieldSet<'a> = HashSet<(&'a str, &'a str)>;

/// The fields that some rule reads, or follows a relation by.
pub fn relied_on(schema: &Schema) -> FieldSet<'_> {
    let mut fields = FieldSet::new();
    let paths = logic::policies(schema)
        .flat_map(Policy::rules)
        .flat_map(|rule| rule.condition.paths());
    for step in paths.flat_map(|path| &path.steps) {
        match step {
            Step::Field { model, name } => drop(fields.insert((model, name))),
            Step::Relation { model, name } => {
                let relation = &schema.models[model].relations[name];
                fields.extend(
                    relation
                        .fields
                        .iter()
                        .map(|field| (model.as_str(), field.as_str())),
                );
                fields.extend(
                    relation
                        .target_fields
                        .iter()
                        .map(|field| (relation.target.as_str(), field.as_str())),
                );
            }
            Step::Member { .. } => {}
        }
    }
    fields
}

pub fn of_model<'a>(
    judge: &Judge<'a>,
    relied_on: &FieldSet,
    before: &'a Model,
    after: &'a Model,
    report: &mut Report,
) {
    let readable = || {
        Goal::Any(
            [Action::List, Action::Detail]
                .map(|action| permitted_by_both(judge, before, after, action))
                .into(),
        )
    };
    let compare = |name: &str,
                   action: Action,
                   old: &Option<Policy>,
                   new: &Option<Policy>,
                   report: &mut Report| {
        let old = Rules::of(judge.old, Subject::of(before, action), old.as_ref());
        let new = Rules::of(judge.new, Subject::of(after, action), new.as_ref());
        if judge.is_same(&old, &new) {
            return false;
        }
        let subject = format!("{}.{name}", after.name);
        let (label, deed, given) = match action {
            Action::Detail => ("read", format!("read {}", code(&subject)), readable()),
            Action::Create => (
                "write",
                format!("set {} on create", code(&subject)),
                permitted_by_both(judge, before, after, action),
            ),
            _ => (
                "write",
                format!("write {}", code(&subject)),
                permitted_by_both(judge, before, after, action),
            ),
        };
        let mut topic = Topic::new(&subject, &[label], deed);
        topic.given = given;
        judge.compare(&topic, &old, &new, report)
    };
    for new in after.fields.values() {
        let Some(old) = before.fields.get(&new.name) else {
            continue;
        };
        let subject = format!("{}.{}", after.name, new.name);
        exposure(&subject, old, new, report);
        compare(&new.name, Action::Detail, &old.read, &new.read, report);
        let is_wider = after.is_updatable(new)
            && compare(&new.name, Action::Update, &old.update, &new.update, report);
        if !is_wider && new.is_creatable() {
            compare(&new.name, Action::Create, &old.update, &new.update, report);
        }
        let is_relied_on = relied_on.contains(&(&after.name, &new.name));
        writing(
            &subject,
            is_relied_on,
            [(before, old), (after, new)],
            report,
        );
        if is_relied_on {
            meaning(judge, &subject, after, [old, new], report);
        }
    }
    for new in after.relations.values() {
        let Some(old) = predecessor(before, new).or_else(|| before.relations.get(&new.name)) else {
            continue;
        };
        if old.server_only && !new.server_only && is_declared(judge.old, old) {
            let subject = format!("{}.{}", after.name, new.name);
            report.add(
                Kind::Widening,
                &subject,
                format!(
                    "{} was hidden, and requests can now name it",
                    code(&subject)
                ),
            );
        }
        compare(&new.name, Action::Detail, &old.read, &new.read, report);
    }
}

/// The side that a one-sided relation leaves out is made up, at the place of the other.
fn is_declared(schema: &Schema, relation: &Relation) -> bool {
    let opposite = relation
        .opposite
        .as_ref()
        .and_then(|name| schema.models[&relation.target].relations.get(name));
    opposite.is_none_or(|opposite| opposite.span != relation.span)
}

fn exposure(subject: &str, old: &Field, new: &Field, report: &mut Report) {
    if !old.is_sent() && new.is_sent() {
        report.add(
            Kind::Widening,
            subject,
            format!("{} was hidden, and is now sent to callers", code(subject)),
        );
    }
}

fn writing(
    subject: &str,
    is_relied_on: bool,
    [(before, old), (after, new)]: [(&Model, &Field); 2],
    report: &mut Report,
) {
    let is_opened = |action: &Action| {
        !after.access.policy(*action).allow.is_empty()
            && !is_written(before, old, *action)
            && is_written(after, new, *action)
    };
    let actions: Vec<_> = [Action::Create, Action::Update]
        .into_iter()
        .filter(is_opened)
        .map(Action::name)
        .collect();
    if !actions.is_empty() {
        let reliance = if is_relied_on {
            ", and rules depend on it"
        } else {
            ""
        };
        let message = format!(
            "callers can now write {} on {}{reliance}",
            code(subject),
            listed(actions, "and")
        );
        report.add(Kind::Widening, subject, message);
    }
}

/// Changes to the values in a field that rules depend on, which no comparison of rules can see.
fn meaning(
    judge: &Judge,
    subject: &str,
    model: &Model,
    [old, new]: [&Field; 2],
    report: &mut Report,
) {
    let mut suspect = |message: String| {
        report.changes.push(Change {
            is_certain: false,
            ..Change::new(Kind::Widening, subject, message)
        });
    };
    let is_chosen = is_written(model, new, Action::Create) && new.update.is_none();
    if old.default != new.default && !is_chosen && !model.is_key(new) {
        suspect(format!(
            "{} has another default, which callers do not choose, and rules depend on it",
            code(subject)
        ));
    }
    if let (Base::Enum(was), Base::Enum(is)) = (&old.ty.base, &new.ty.base)
        && was != is
        && !renamed_variants(&judge.old.enums[was], &judge.new.enums[is]).is_empty()
    {
        suspect(format!(
            "the stored values of {} now stand for other variants, and rules depend on it",
            code(subject)
        ));
    }
}
