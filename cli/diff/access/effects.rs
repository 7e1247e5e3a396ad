//! Reach that no rule grants: through cascades, kept rows, caches and browsers.

use std::collections::HashSet;

use crate::diff::renames::Renames;
use crate::diff::{Kind, Report};
use crate::ir::{Model, OnDelete, Schema};
use crate::logic;
use crate::markdown::{code, codes};

/// What writing the rows that `after` refers to now does to its own.
pub fn of_references(new: &Schema, before: &Model, after: &Model, report: &mut Report) {
    for (relation, key) in after.foreign_keys() {
        let earlier = logic::same_key(before, relation);
        let subject = format!("{}.{}", after.name, relation.name);
        let (target, fields) = (
            &new.models[&relation.target],
            codes(&relation.fields, "and"),
        );
        let rows = format!(
            "every {} whose {} it is, whatever the rules of {0} say",
            code(&after.name),
            code(&relation.name)
        );
        // Clearing a column that did not exist takes nothing from anybody.
        let is_new_key = relation
            .fields
            .iter()
            .all(|name| !before.fields.contains_key(name));

        let on_delete = match key.on_delete {
            same if earlier.is_some_and(|earlier| earlier.on_delete == same) => None,
            OnDelete::Cascade => Some(format!("deletes {rows}")),
            OnDelete::SetNull if !is_new_key => Some(format!("clears {fields} in {rows}")),
            _ => None,
        };
        if let Some(effect) = on_delete.filter(|_| can_be_deleted(new, target)) {
            report.add(
                Kind::Widening,
                &subject,
                format!("deleting a row of {} now {effect}", code(&target.name)),
            );
        }

        let can_change = !target.access.update.allow.is_empty()
            && relation
                .target_fields
                .iter()
                .any(|name| target.is_updatable(&target.fields[name]));
        let on_update = match key.on_update {
            same if is_new_key
                || !can_change
                || earlier.is_some_and(|earlier| earlier.on_update == same) =>
            {
                None
            }
            Some(OnDelete::Cascade) => Some("changes"),
            Some(OnDelete::SetNull) => Some("clears"),
            _ => None,
        };
        if let Some(effect) = on_update {
            let changing = format!(
                "changing {} in {}",
                codes(&relation.target_fields, "or"),
                code(&target.name)
            );
            report.add(
                Kind::Widening,
                &subject,
                format!("{changing} now {effect} {fields} in {rows}"),
            );
        }
    }
}

/// By its own rules, or by a cascade from a row that can be.
fn can_be_deleted(schema: &Schema, model: &Model) -> bool {
    let (mut seen, mut next) = (indexmap::IndexSet::from([&model.name]), 0);
    while let Some(model) = seen.get_index(next).map(|name| &schema.models[*name]) {
        if !model.access.delete.allow.is_empty() {
            return true;
        }
        let cascades = model
            .foreign_keys()
            .filter(|(_, key)| key.on_delete == OnDelete::Cascade);
        seen.extend(cascades.map(|(relation, _)| &relation.target));
        next += 1;
    }
    false
}

/// `original` is the old schema in its own names.
pub fn of_ended_soft_delete(
    original: &Schema,
    new: &Schema,
    renames: &Renames,
    report: &mut Report,
) {
    let kept_rows = original
        .models
        .values()
        .filter(|it| it.soft_delete.is_some());
    let kept_rows: HashSet<_> = kept_rows.map(|model| renames.model(&model.name)).collect();
    for model in new.models.values() {
        if model.soft_delete.is_none() && kept_rows.contains(model.name.as_str()) {
            let message = format!(
                "{} no longer hides deleted rows: \
                 any that the migration does not remove can be reached again",
                code(&model.name)
            );
            report.add(Kind::Widening, &model.name, message);
        }
    }
}

pub fn of_transport(old: &Schema, new: &Schema, report: &mut Report) {
    let (before, after) = (&old.conventions.cors_origins, &new.conventions.cors_origins);
    let added: Vec<_> = after
        .iter()
        .filter(|origin| !before.contains(origin))
        .collect();
    if !added.is_empty() {
        report.add(
            Kind::Widening,
            "conventions",
            format!(
                "pages from {} can now call the API in a browser",
                codes(added, "and")
            ),
        );
    }
    let models = new.models.values().filter_map(|model| {
        Some((
            &model.name,
            &old.models.get(&model.name)?.cache_control,
            &model.cache_control,
        ))
    });
    let procedures = new.procedures.values().filter_map(|procedure| {
        Some((
            &procedure.name,
            &old.procedures.get(&procedure.name)?.cache_control,
            &procedure.cache_control,
        ))
    });
    for (name, before, after) in models.chain(procedures) {
        if is_shared(after) && !is_shared(before) {
            report.add(
                Kind::Widening,
                name,
                format!(
                    "a shared cache can now give one caller's reply from {} to another",
                    code(name)
                ),
            );
        }
    }
}

fn is_shared(cache_control: &Option<String>) -> bool {
    let mut directives = cache_control
        .iter()
        .flat_map(|header| header.split(','))
        .map(|directive| directive.trim().to_lowercase());
    directives.any(|directive| directive == "public" || directive.starts_with("s-maxage"))
}
