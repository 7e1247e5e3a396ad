//! The relations of a model that both schemas have, and the writes that their keys refuse.

use super::usage::{Use, accepts, is_changed, is_updated};
use crate::diff::{Kind, Report};
use crate::ir::{Action, Arity, Model, OnDelete, Relation, Schema};
use crate::logic;
use crate::markdown::{code, codes};

pub fn compare(before: &Model, after: &Model, used: Use, report: &mut Report) {
    for old in before
        .relations
        .values()
        .filter(|relation| !relation.server_only)
    {
        let subject = format!("{}.{}", after.name, old.name);
        let messages = match after.relations.get(&old.name) {
            Some(new) if !new.server_only => differences(old, new),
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

fn differences(old: &Relation, new: &Relation) -> Vec<String> {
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
pub fn references(old: &Schema, before: &Model, after: &Model, report: &mut Report) {
    let restricts = |action| matches!(action, OnDelete::Restrict | OnDelete::NoAction);
    for (relation, key) in after.foreign_keys() {
        if !(relation.fields.iter()).all(|field| before.fields.contains_key(field)) {
            continue;
        }
        let subject = format!("{}.{}", after.name, relation.name);
        let mut add = |message: String| report.add(Kind::Breaking, &subject, message);
        let (name, target) = (code(&after.name), code(&relation.target));
        let earlier = logic::same_key(before, relation);
        if earlier.is_none() && is_changed(old, before) {
            let fields = codes(&relation.fields, "and");
            add(format!(
                "{fields} of {name} must now name a row of {target} (422)"
            ));
        }
        let Some(old_target) = old.models.get(&relation.target) else {
            continue;
        };
        let is_referred_to = format!("while one of {name} refers to it");
        if restricts(key.on_delete)
            && earlier.is_none_or(|earlier| !restricts(earlier.on_delete))
            && is_deletable(old_target)
        {
            add(format!(
                "deleting a row of {target} is now refused (409) {is_referred_to}"
            ));
        }
        if key.on_update.is_none_or(restricts)
            && earlier.is_none_or(|earlier| !earlier.on_update.is_none_or(restricts))
            && is_changeable(old, old_target, &relation.target_fields)
        {
            let fields = codes(&relation.target_fields, "or");
            add(format!(
                "changing {fields} in a row of {target} is now refused {is_referred_to}"
            ));
        }
    }
}

/// By a caller, or by a cascade.
fn is_deletable(model: &Model) -> bool {
    accepts(model, Action::Delete)
        || (model.foreign_keys()).any(|(_, key)| key.on_delete == OnDelete::Cascade)
}

/// The same for a change to one of the fields `names`.
fn is_changeable(schema: &Schema, model: &Model, names: &[String]) -> bool {
    let mut fields = names.iter().filter_map(|name| model.fields.get(name));
    (is_updated(schema, model) && fields.any(|field| model.is_updatable(field)))
        || model.foreign_keys().any(|(relation, key)| {
            key.on_update == Some(OnDelete::Cascade)
                && relation.fields.iter().any(|name| names.contains(name))
        })
}
