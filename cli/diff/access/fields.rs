//! Fields that come into view, or can now be written.

use super::judge::Judge;
use super::models::{permitted_by_both, predecessor};
use super::reliance::FieldSet;
use super::rules::{Rules, Topic};
use crate::diff::api::{is_changed, unmet};
use crate::diff::renames::renamed_variants;
use crate::diff::{Kind, Report};
use crate::ir::{Action, Base, Field, Model, Policy, Relation, Schema, Upkeep};
use crate::logic::{self, Goal, Subject, is_written};
use crate::markdown::{code, listed};

pub fn of_model<'a>(
    judge: &Judge<'a>,
    relied_on: &FieldSet,
    before: &'a Model,
    after: &'a Model,
    report: &mut Report,
) {
    let members = Members {
        judge,
        before,
        after,
    };
    for new in after.fields.values() {
        if let Some(old) = before.fields.get(&new.name) {
            let is_relied_on = relied_on.contains(&(&after.name, &new.name));
            members.field([old, new], is_relied_on, report);
        }
    }
    for new in after.relations.values() {
        members.relation(new, report);
    }
}

/// The fields and relations of a model that both schemas have.
struct Members<'j, 'a> {
    judge: &'j Judge<'a>,
    before: &'a Model,
    after: &'a Model,
}

impl<'a> Members<'_, 'a> {
    fn field(&self, [old, new]: [&Field; 2], is_relied_on: bool, report: &mut Report) {
        let subject = format!("{}.{}", self.after.name, new.name);
        exposure(&subject, old, new, report);
        self.rules(&subject, Action::Detail, [&old.read, &new.read], report);
        let on_writes = [&old.update, &new.update];
        let is_wider =
            self.after.is_updatable(new) && self.rules(&subject, Action::Update, on_writes, report);
        if !is_wider && new.is_creatable() {
            self.rules(&subject, Action::Create, on_writes, report);
        }
        let both = [(self.before, old), (self.after, new)];
        writing(&subject, is_relied_on, both, report);
        if is_relied_on {
            meaning(self.judge, &subject, self.after, [old, new], report);
        }
    }

    fn relation(&self, new: &Relation, report: &mut Report) {
        let Self {
            judge,
            before,
            after,
        } = *self;
        let subject = format!("{}.{}", after.name, new.name);
        let name = code(&subject);
        if let Some(secret) = given_away(judge.old, before, new) {
            let mut topic = Topic::new(&subject, &["read"], format!("read {name}"));
            topic.given = self.readable();
            topic.notes.push(format!("it gives away {secret}"));
            let old = Rules::nobody(judge.old, Subject::StoredRow(before));
            let new = Rules::of(judge.new, Subject::StoredRow(after), new.read.as_ref());
            judge.widening(&topic, &old, &new, report);
        }
        let Some(old) = predecessor(before, new).or_else(|| before.relations.get(&new.name)) else {
            return;
        };
        if old.server_only && !new.server_only && !old.implied {
            let message = format!("{name} was hidden, and requests can now name it");
            report.add(Kind::Widening, &subject, message);
        }
        self.rules(&subject, Action::Detail, [&old.read, &new.read], report);
    }

    /// Compares a member's own rules, and returns whether any caller gains.
    fn rules(
        &self,
        subject: &str,
        action: Action,
        [old, new]: [&Option<Policy>; 2],
        report: &mut Report,
    ) -> bool {
        let Self {
            judge,
            before,
            after,
        } = *self;
        let old = Rules::of(judge.old, Subject::of(before, action), old.as_ref());
        let new = Rules::of(judge.new, Subject::of(after, action), new.as_ref());
        if judge.is_same(&old, &new) {
            return false;
        }
        let name = code(subject);
        let (label, deed, given) = match action {
            Action::Detail => ("read", format!("read {name}"), self.readable()),
            Action::Create => ("write", format!("set {name} on create"), self.may(action)),
            _ => ("write", format!("write {name}"), self.may(action)),
        };
        let mut topic = Topic::new(subject, &[label], deed);
        topic.given = given;
        judge.compare(&topic, &old, &new, report)
    }

    fn readable(&self) -> Goal<'a> {
        Goal::Any(vec![self.may(Action::List), self.may(Action::Detail)])
    }

    fn may(&self, action: Action) -> Goal<'a> {
        permitted_by_both(self.judge, self.before, self.after, action)
    }
}

/// What was hidden of which rows belong together, if `relation` is a new way to learn that.
fn given_away(old: &Schema, before: &Model, relation: &Relation) -> Option<String> {
    let is_known = predecessor(before, relation).is_some_and(|it| !it.implied);
    if is_known || relation.server_only {
        return None;
    }
    let target = old.models.get(&relation.target)?;
    let ends = [
        (before, &relation.fields),
        (target, &relation.target_fields),
    ];
    let hidden_key = ends.into_iter().find_map(|(model, key)| {
        let mut fields = key.iter().filter_map(|name| model.fields.get(name));
        let field = fields.find(|field| !field.is_sent())?;
        Some((model, &field.name, "is hidden"))
    });
    let (_, fields, target_fields, pairs) = logic::course(relation);
    let closed_opposite = target.relations.values().find_map(|other| {
        let (model, other_fields, other_target_fields, other_pairs) = logic::course(other);
        let leads_back = (model, other_fields, other_target_fields)
            == (&before.name, target_fields, fields)
            && other_pairs.map(|(table, side)| (table, 1 - side))
                == pairs.map(|(table, side)| (table, *side));
        match (other.server_only, &other.read) {
            _ if !leads_back || other.implied => None,
            (true, _) => Some((target, &other.name, "was hidden")),
            (_, Some(_)) => Some((target, &other.name, "had a read rule")),
            _ => None,
        }
    });
    let (model, name, why) = closed_opposite.or(hidden_key)?;
    Some(format!(
        "{}, which {why}",
        code(format!("{}.{name}", model.name))
    ))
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
    let mut suspect = |message: String| report.suspect(subject, message);
    let is_chosen = is_written(model, new, Action::Create) && new.update.is_none();
    // Another first state has a finding of its own.
    let is_state = [old, new].map(|field| field.upkeep) == [Some(Upkeep::State); 2];
    if old.default != new.default && !is_chosen && !model.is_key(new) && !is_state {
        suspect(format!(
            "{} has another default, which callers do not choose, and rules depend on it",
            code(subject)
        ));
    }
    for test in unmet(new, old).filter(|_| is_changed(judge.new, model)) {
        suspect(format!(
            "{} need no longer pass {}, and rules depend on it",
            code(subject),
            code(logic::print_validation(test))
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
