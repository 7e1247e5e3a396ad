//! Where a lifecycle starts, and what its states forbid.

use super::judge::Judge;
use crate::diff::{Kind, Report};
use crate::ir::{Link, Model, OnDelete, Schema, State};
use crate::markdown::{code, codes};

/// Rows that start elsewhere skip the transitions that lead there.
pub fn first(before: &Model, after: &Model, report: &mut Report) {
    for new in &after.lifecycles {
        let mut lifecycles = before.lifecycles.iter();
        let Some(old) = lifecycles.find(|it| it.field == new.field && it.initial != new.initial)
        else {
            continue;
        };
        let subject = format!("{}.{}", after.name, new.field);
        for (kind, starts, lifecycle) in [
            (Kind::Widening, "now starts", new),
            (Kind::Breaking, "no longer starts", old),
        ] {
            let state = code(&lifecycle.initial);
            report.add(
                kind,
                &subject,
                format!("{} {starts} as {state}", code(&subject)),
            );
        }
    }
}

pub fn limits(judge: &Judge, before: &Model, after: &Model, report: &mut Report) {
    let is_member = |model: &Model, name: &str| match model.fields.get(name) {
        Some(field) => model.is_updatable(field),
        None => {
            (model.relations.get(name)).is_some_and(|it| matches!(it.link, Link::Joined { .. }))
        }
    };
    let members = after.fields.keys().chain(after.relations.keys());
    let members: Vec<_> = members
        .filter(|it| is_member(before, it) && is_member(after, it))
        .collect();
    for (kind, can, one, other, schema) in [
        (Kind::Widening, "can now", before, after, judge.new),
        (Kind::Breaking, "can no longer", after, before, judge.old),
    ] {
        for lifecycle in &one.lifecycles {
            let counterpart = other
                .lifecycles
                .iter()
                .find(|it| it.field == lifecycle.field);
            for (name, state) in &lifecycle.states {
                let unlimited = State::default();
                // A state that only one side has is told of as a variant.
                let Some(free) = counterpart.map_or(Some(&unlimited), |it| it.states.get(name))
                else {
                    continue;
                };
                let subject = format!("{}.{}", after.name, lifecycle.field);
                let row = format!("a row of {} that is {}", code(&after.name), code(name));
                let differing = members
                    .iter()
                    .filter(|it| state.freezes(it) && !free.freezes(it))
                    .filter(|it| can_change(schema, other, it));
                let differing = codes(differing, "and");
                if !differing.is_empty() {
                    report.add(
                        kind,
                        &subject,
                        format!("{differing} {can} be changed in {row}"),
                    );
                }
                if state.no_delete && !free.no_delete {
                    report.add(kind, &subject, format!("{row} {can} be deleted"));
                }
            }
        }
    }
}

/// By an update, a link from either side, a transition, or the delete of a row that it refers to.
fn can_change(schema: &Schema, model: &Model, member: &String) -> bool {
    let transitions = schema.models.values().flat_map(Model::transitions);
    let mut sets = transitions.flat_map(|(_, it)| &it.sets);
    !model.access.update.allow.is_empty()
        || model.relations.contains_key(member)
        || sets.any(|it| it.model == model.name && it.field == *member)
        || (model.foreign_keys())
            .any(|(it, key)| key.on_delete == OnDelete::SetNull && it.fields.contains(member))
}
