//! Changes that a request or a client written for the old schema can trip over.

mod fields;
mod limits;
mod models;
mod procedures;
mod relations;
mod routes;
mod usage;
mod values;

use super::renames::Renames;
use super::{Kind, Report};
use crate::ir::{Base, Composite, Model, Schema};
use crate::markdown::code;
use fields::Place;
use usage::{Usage, Use};

pub use models::is_unique;
pub use usage::is_changed;
pub use values::unmet;

/// `old` is `original` in the names of `new`.
pub fn compare(
    original: &Schema,
    old: &Schema,
    new: &Schema,
    renames: &Renames,
    report: &mut Report,
) {
    let usage = Usage::of(old);
    limits::of_conventions(&old.conventions, &new.conventions, report);
    routes::compare(old, new, report);
    for (written, before) in original.models.values().zip(old.models.values()) {
        let used = usage.of_base(&Base::Model(before.name.clone()));
        match new.models.get(&before.name) {
            Some(after) => {
                models::compare([old, new], written, [before, after], used, report);
                transition_parameters(before, after, report);
            }
            None => report.add(
                used.severity(),
                &written.name,
                format!("the model {} is gone", code(&written.name)),
            ),
        }
    }
    for before in old.types.values() {
        let used = usage.of_base(&Base::Composite(before.name.clone()));
        composite(before, new.types.get(&before.name), used, report);
    }
    claims(old.auth.as_ref(), new.auth.as_ref(), report);
    enums(original, new, renames, &usage, report);
    for before in old.procedures.values() {
        match new.procedures.get(&before.name) {
            Some(after) => procedures::compare([old, new], [before, after], report),
            None => report.add(
                Kind::Breaking,
                &before.name,
                format!("the procedure {} is gone", code(&before.name)),
            ),
        }
    }
    let models = new
        .models
        .keys()
        .filter(|name| !old.models.contains_key(*name))
        .map(|name| ("model", name));
    let procedures = new
        .procedures
        .keys()
        .filter(|name| !old.procedures.contains_key(*name))
        .map(|name| ("procedure", name));
    for (what, name) in models.chain(procedures) {
        report.add(Kind::Other, name, format!("{} is a new {what}", code(name)));
    }
}

/// A transition that is gone shows as a route.
fn transition_parameters(before: &Model, after: &Model, report: &mut Report) {
    for (_, old) in before.transitions() {
        if let Some((_, new)) = after.transitions().find(|(_, it)| it.route == old.route) {
            let owner = format!("{}.{}", after.name, new.name);
            let place = Place::value(&owner, "parameter", Use::RECEIVED);
            fields::compare_members(&place, &old.parameters, &new.parameters, report);
        }
    }
}

/// One that is gone shows in the fields and procedures that had it as their type.
fn composite(before: &Composite, after: Option<&Composite>, used: Use, report: &mut Report) {
    if let Some(after) = after {
        fields::compare_members(
            &Place::value(&after.name, "field", used),
            &before.fields,
            &after.fields,
            report,
        );
    }
}

fn claims(before: Option<&Composite>, after: Option<&Composite>, report: &mut Report) {
    let none = Composite::default();
    // Without an `auth` block, no caller had claims that a first one could refuse.
    let used = before.map_or(Use::default(), |_| Use::RECEIVED);
    let place = Place::value("auth()", "claim", used);
    fields::compare_members(
        &place,
        &before.unwrap_or(&none).fields,
        &after.unwrap_or(&none).fields,
        report,
    );
}

fn enums(original: &Schema, new: &Schema, renames: &Renames, usage: &Usage, report: &mut Report) {
    for (before, after) in original
        .enums
        .values()
        .filter_map(|before| Some((before, new.enums.get(&before.name)?)))
    {
        let severity = usage.of_base(&Base::Enum(before.name.clone())).severity();
        let mut added: indexmap::IndexSet<_> = after.variants.keys().map(String::as_str).collect();
        for name in before.variants.keys() {
            let (subject, successor) = (
                format!("{}.{name}", before.name),
                renames.variant(&before.name, name),
            );
            match added.shift_remove(successor) {
                true if successor == name => {}
                true => report.add(
                    severity,
                    &subject,
                    format!(
                        "the variant {} is now called {}",
                        code(&subject),
                        code(successor)
                    ),
                ),
                false => report.add(
                    severity,
                    &subject,
                    format!("the variant {} is gone", code(&subject)),
                ),
            }
        }
        for subject in added
            .into_iter()
            .map(|name| format!("{}.{name}", after.name))
        {
            report.add(
                Kind::Other,
                &subject,
                format!("{} is a new variant", code(&subject)),
            );
        }
    }
}
