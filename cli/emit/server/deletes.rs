//! The deletes whose effects on other rows the runtime must see to.

use std::collections::HashMap;

use super::watches::Watches;
use super::writes::is_watched;
use crate::ir::{Field, Model, OnDelete, Relation, Schema};

/// A foreign key, seen from the model that it points at.
#[derive(Clone, Copy)]
pub struct Dependent<'a> {
    pub model: &'a Model,
    pub relation: &'a Relation,
    pub on_delete: OnDelete,
}

/// For each model whose deletes PostgreSQL cannot follow up alone, the keys that point at it.
pub fn followed<'a>(
    schema: &'a Schema,
    watches: &Watches<'_>,
) -> HashMap<&'a str, Vec<Dependent<'a>>> {
    let mut dependents: HashMap<_, Vec<_>> = HashMap::new();
    let mut pending = Vec::new();
    for model in schema.models.values() {
        for (relation, key) in model.foreign_keys() {
            let target = relation.target.as_str();
            dependents.entry(target).or_default().push(Dependent {
                model,
                relation,
                on_delete: key.on_delete,
            });
            if schema.models[target].soft_delete.is_some()
                || needs_the_runtime(schema, model, key.on_delete, watches)
            {
                pending.push(target);
            }
        }
    }
    let mut followed = HashMap::new();
    while let Some(name) = pending.pop() {
        let Some(keys) = dependents.remove(name) else {
            continue;
        };
        followed.insert(name, keys);
        let cascades = schema.models[name]
            .foreign_keys()
            .filter(|(_, key)| key.on_delete == OnDelete::Cascade);
        pending.extend(cascades.map(|(relation, _)| relation.target.as_str()));
    }
    followed
}

fn needs_the_runtime(
    schema: &Schema,
    child: &Model,
    on_delete: OnDelete,
    watches: &Watches<'_>,
) -> bool {
    let is_watched = is_watched(child) || watches.covers(child);
    match on_delete {
        OnDelete::Cascade => {
            is_watched
                || child.soft_delete.is_some()
                || child.limits_deletes()
                || schema.can_end_a_frozen_pair(child)
        }
        OnDelete::SetNull => {
            is_watched
                || watches.rekeys(child)
                || child.limits_edits()
                || child.fields.values().any(Field::follows_updates)
        }
        OnDelete::Restrict | OnDelete::NoAction => false,
    }
}
