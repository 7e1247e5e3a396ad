//! A model that both schemas have.

use super::fields::{self, Place};
use super::limits;
use super::usage::{Use, accepts, is_changed, is_listed, is_served, is_updated};
use crate::diff::{Kind, Report};
use crate::ir::{Action, Arity, DefaultValue, ForeignKey, Key, Model, OnDelete, Relation, Schema};
use crate::logic::{self, Goal, Question, Subject};
use crate::markdown::{code, codes};

/// `written` is `before` as the old schema named it.
pub fn compare(
    [old, new]: [&Schema; 2],
    written: &Model,
    [before, after]: [&Model; 2],
    used: Use,
    report: &mut Report,
) {
    let name = code(&after.name);
    let mut add = |breaks: bool, message: String| {
        report.add(
            if breaks { Kind::Breaking } else { Kind::Other },
            &after.name,
            message,
        )
    };
    if written.name != after.name {
        add(
            false,
            format!("the model {} is now called {name}", code(&written.name)),
        );
    }
    if before.paged != after.paged {
        let (was, is) = if after.paged {
            ("an array", "a page")
        } else {
            ("a page", "an array")
        };
        add(
            is_listed(old, before),
            format!("a list of {name} was {was}, and is now {is}"),
        );
    }
    if before.primary_key.fields != after.primary_key.fields {
        let [was, is] = [written, after].map(|model| codes(&model.primary_key.fields, "and"));
        add(
            !before.exposed.is_empty(),
            format!("the key of {name} was {was}, and is now {is}"),
        );
    }
    let is_written = is_changed(old, before);
    for key in after
        .unique_keys
        .iter()
        .filter(|key| !is_unique(before, key))
    {
        add(
            is_written && can_collide(before, after, key),
            format!(
                "two rows of {name} with the same {} are now refused (409)",
                codes(&key.fields, "and")
            ),
        );
    }
    for check in &after.checks {
        let is_known = before
            .checks
            .iter()
            .any(|earlier| earlier.rule.condition == check.rule.condition);
        let fails = Goal::holds(
            new,
            logic::all([
                unwritten(before, after),
                logic::not(check.rule.condition.clone()),
            ]),
        );
        if !is_known {
            let breaks =
                is_written && !Question::new(old, Subject::StoredRow(before)).is_impossible(&fails);
            add(
                breaks,
                format!(
                    "{name} must now pass {}",
                    code(format!("@@check({})", check.rule.source))
                ),
            );
        }
    }
    for change in before
        .emits
        .iter()
        .filter(|change| !after.emits.contains(change))
    {
        add(
            true,
            format!(
                "{name} no longer emits {}",
                code(format!("{change:?}").to_lowercase())
            ),
        );
    }
    let switches = [
        ("@@audit", before.audited, after.audited),
        (
            "@@soft_delete",
            written.soft_delete.is_some(),
            after.soft_delete.is_some(),
        ),
    ];
    for (attribute, _, is_on) in switches.into_iter().filter(|(_, was, is)| was != is) {
        add(
            false,
            format!(
                "{name} {} {}",
                if is_on { "now has" } else { "no longer has" },
                code(attribute)
            ),
        );
    }
    if is_served(old, before) {
        limits::of_own_rate(
            [old, new],
            &after.name,
            [before.rate_limit, after.rate_limit],
            report,
        );
    }
    limits::of_caching(
        &after.name,
        [&before.cache_control, &after.cache_control],
        report,
    );
    fields::compare_renamed(
        &Place::model([before, after], used),
        written.fields.keys(),
        &before.fields,
        &after.fields,
        report,
    );
    relations(before, after, used, report);
    references(old, before, after, is_written, report);
}

/// Whether the values that an old client leaves in `key` can be the same in two rows.
fn can_collide(before: &Model, after: &Model, key: &Key) -> bool {
    use DefaultValue::{Claim, Literal, Now, Sql};
    let added = key
        .fields
        .iter()
        .filter(|name| !before.fields.contains_key(*name));
    let defaults: Vec<_> = added.map(|name| &after.fields[name].default).collect();
    let is_fixed = |default: &&Option<_>| matches!(default, Some(Literal(_) | Claim(_)));
    let may_repeat =
        |default: &&Option<_>| is_fixed(default) || matches!(default, Some(Now | Sql(_)));
    defaults.iter().all(may_repeat)
        && (defaults.len() < key.fields.len() || defaults.iter().any(is_fixed))
}

/// Whether a key of `model` keeps two rows from having the same values in `key`.
pub fn is_unique(model: &Model, key: &Key) -> bool {
    let mut keys = std::iter::once(&model.primary_key).chain(&model.unique_keys);
    keys.any(|earlier| earlier.fields.iter().all(|name| key.fields.contains(name)))
}

/// The new optional fields are null, as an old client leaves them.
fn unwritten(before: &Model, after: &Model) -> crate::ir::Condition {
    let added = after
        .stored_fields()
        .filter(|field| !before.fields.contains_key(&field.name));
    let left_null = added.filter(|field| field.ty.optional && field.default.is_none());
    logic::all(left_null.map(|field| crate::ir::Condition::IsNull(logic::field_term(after, field))))
}

fn relations(before: &Model, after: &Model, used: Use, report: &mut Report) {
    for old in before
        .relations
        .values()
        .filter(|relation| !relation.server_only)
    {
        let subject = format!("{}.{}", after.name, old.name);
        let messages = match after.relations.get(&old.name) {
            Some(new) if !new.server_only => relation_differences(old, new),
            _ => vec!["is gone".to_owned()],
        };
        for message in messages {
            report.add(
                used.severity(),
                &subject,
                format!("the relation {} {message}", code(&subject)),
            );
        }
    }
    for new in after
        .relations
        .values()
        .filter(|relation| !relation.server_only && !before.relations.contains_key(&relation.name))
    {
        let subject = format!("{}.{}", after.name, new.name);
        report.add(
            Kind::Other,
            &subject,
            format!("{} is a new relation", code(&subject)),
        );
    }
}

fn relation_differences(old: &Relation, new: &Relation) -> Vec<String> {
    // A to-one can be hidden, so clients already allow for null whether it is optional or not.
    let shape = |relation: &Relation| {
        format!(
            "{}{}",
            relation.target,
            if relation.arity == Arity::Many {
                "[]"
            } else {
                ""
            }
        )
    };
    if shape(old) != shape(new) {
        return vec![format!(
            "was {}, and is now {}",
            code(shape(old)),
            code(shape(new))
        )];
    }
    let differences = [
        (
            logic::course(old) != logic::course(new),
            "now leads to other rows",
        ),
        (
            old.read.is_none() && new.read.is_some(),
            "has a read rule now, so replies may leave it out",
        ),
        (
            old.filterable && !new.filterable,
            "can no longer be filtered on",
        ),
        (old.sortable && !new.sortable, "can no longer be sorted on"),
    ];
    differences
        .into_iter()
        .filter(|(differs, _)| *differs)
        .map(|(_, what)| what.to_owned())
        .collect()
}

/// Writes that a foreign key now refuses.
fn references(old: &Schema, before: &Model, after: &Model, is_written: bool, report: &mut Report) {
    let restricts = |on_delete| matches!(on_delete, OnDelete::Restrict | OnDelete::NoAction);
    for (relation, key) in after.foreign_keys() {
        let subject = format!("{}.{}", after.name, relation.name);
        let (name, target) = (code(&after.name), code(&relation.target));
        let earlier = before
            .foreign_keys()
            .find(|(earlier, _)| logic::course(earlier) == logic::course(relation));
        if !relation
            .fields
            .iter()
            .all(|field| before.fields.contains_key(field))
        {
            continue;
        }
        if earlier.is_none() && is_written {
            report.add(
                Kind::Breaking,
                &subject,
                format!(
                    "{} of {name} must now name a row of {target} (422)",
                    codes(&relation.fields, "and")
                ),
            );
        }
        let was_deletable = old.models.get(&relation.target).is_some_and(|target| {
            accepts(target, Action::Delete)
                || target
                    .foreign_keys()
                    .any(|(_, key)| key.on_delete == OnDelete::Cascade)
        });
        if restricts(key.on_delete)
            && was_deletable
            && earlier.is_none_or(|(_, earlier)| !restricts(earlier.on_delete))
        {
            report.add(
                Kind::Breaking,
                &subject,
                format!("deleting a row of {target} is now refused (409) while one of {name} refers to it"),
            );
        }
        let was_changeable = old.models.get(&relation.target).is_some_and(|target| {
            let mut fields = relation
                .target_fields
                .iter()
                .filter_map(|it| target.fields.get(it));
            let follows = |(_, key): (_, &ForeignKey)| key.on_update == Some(OnDelete::Cascade);
            (is_updated(old, target) && fields.any(|field| target.is_updatable(field)))
                || target
                    .foreign_keys()
                    .filter(|(it, _)| {
                        it.fields
                            .iter()
                            .any(|name| relation.target_fields.contains(name))
                    })
                    .any(follows)
        });
        if key.on_update.is_none_or(restricts)
            && was_changeable
            && earlier.is_none_or(|(_, earlier)| !earlier.on_update.is_none_or(restricts))
        {
            let fields = codes(&relation.target_fields, "or");
            report.add(
                Kind::Breaking,
                &subject,
                format!("changing {fields} in a row of {target} is now refused while one of {name} refers to it"),
            );
        }
    }
}
