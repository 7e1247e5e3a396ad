//! What the schema implies for how a model's writes must be carried out.

use std::collections::{HashMap, HashSet};

use super::invariants::Watches;
use crate::ir::{
    Action, Condition, DefaultValue, Field, Link, Model, OnDelete, Policy, Relation, Root, Schema,
    Step,
};

/// Whether who may read a row, or a field of it, depends on the rows of its own table.
pub fn rereads(schema: &Schema, model: &Model) -> bool {
    let fields = model
        .fields
        .values()
        .filter_map(|field| field.read.as_ref());
    reaches(
        schema,
        model,
        conditions(fields.chain([&model.access.detail])),
    )
}

/// The same for `post-update`, and for whether a row has been handed over.
pub fn rechecks(schema: &Schema, model: &Model) -> bool {
    let access = &model.access;
    let handed_over = Some(&access.update).filter(|_| !access.tied_fields.is_empty());
    reaches(
        schema,
        model,
        conditions(access.post_update.iter().chain(handed_over)),
    )
}

/// The same for the checks on a new row.
pub fn creates_one_by_one(schema: &Schema, model: &Model) -> bool {
    model
        .foreign_keys()
        .any(|(relation, _)| relation.target == model.name)
        || reaches(schema, model, create_checks(model))
}

/// Whether its writes have effects beyond the row.
pub fn is_watched(model: &Model) -> bool {
    model.audited || !model.emits.is_empty()
}

/// The fields that an insert gives values to. An identity is left to PostgreSQL, unless a check
/// must see it first or there is nothing else to insert.
pub fn inserted_fields(model: &Model) -> Vec<&Field> {
    let is_identity = |field: &Field| field.default == Some(DefaultValue::Autoincrement);
    let mut checks = create_checks(model);
    let mut read_by_checks: HashSet<_> = model
        .foreign_keys()
        .flat_map(|(relation, _)| &relation.fields)
        .collect();
    let mut followed = HashSet::new();
    while let Some(check) = checks.pop() {
        for path in check
            .paths()
            .into_iter()
            .filter(|path| path.root == Root::Row)
        {
            match path.steps.first() {
                Some(Step::Field { name, .. }) => read_by_checks.extend([name]),
                Some(Step::Relation { name, .. }) => {
                    read_by_checks.extend(&model.relations[name].fields)
                }
                _ => {}
            }
        }
        for (_, action) in delegations(check)
            .into_iter()
            .filter(|(name, _)| *name == model.name)
        {
            if followed.insert(action) {
                checks.extend(conditions([model.access.policy(action)]));
            }
        }
    }
    let has_others = model.stored_fields().any(|field| !is_identity(field));
    model
        .stored_fields()
        .filter(|field| !is_identity(field) || !has_others || read_by_checks.contains(&field.name))
        .collect()
}

fn create_checks(model: &Model) -> Vec<&Condition> {
    let fields = model
        .fields
        .values()
        .filter_map(|field| field.update.as_ref());
    let mut checks = conditions(fields.chain([&model.access.create]));
    checks.extend(
        model
            .foreign_keys()
            .filter_map(|(_, key)| key.guard.as_ref()),
    );
    checks
}

fn conditions<'a>(policies: impl IntoIterator<Item = &'a Policy>) -> Vec<&'a Condition> {
    policies
        .into_iter()
        .flat_map(Policy::rules)
        .map(|rule| &rule.condition)
        .collect()
}

fn delegations(condition: &Condition) -> Vec<(&str, Action)> {
    let mut found = Vec::new();
    condition.walk(&mut |inner| {
        if let Condition::Can { model, action, .. } = inner {
            found.push((model.as_str(), *action));
        }
    });
    found
}

/// Whether `step` leads to `model`, or from it by a key that an update can change under the rows that
/// follow it.
fn sees_writes_of(schema: &Schema, model: &Model, step: &Step) -> bool {
    let Step::Relation { model: from, name } = step else {
        return false;
    };
    let relation = &schema.models[from].relations[name];
    let can_move = || {
        relation
            .fields
            .iter()
            .any(|name| model.is_updatable(&model.fields[name]))
    };
    relation.target == model.name
        || (*from == model.name && matches!(relation.link, Link::Inverse) && can_move())
}

/// Whether a relation in `pending`, or in a rule that they call on, leads to `model`.
fn reaches<'a>(schema: &'a Schema, model: &Model, mut pending: Vec<&'a Condition>) -> bool {
    let mut followed = HashSet::new();
    while let Some(condition) = pending.pop() {
        let leads_back = |step: &Step| sees_writes_of(schema, model, step);
        if condition
            .paths()
            .iter()
            .flat_map(|path| &path.steps)
            .any(leads_back)
        {
            return true;
        }
        for (name, action) in delegations(condition)
            .into_iter()
            .filter(|delegation| followed.insert(*delegation))
        {
            pending.extend(conditions([schema.models[name].access.policy(action)]));
        }
    }
    false
}

/// A foreign key, seen from the model that it points at.
#[derive(Clone, Copy)]
pub struct Dependent<'a> {
    pub model: &'a Model,
    pub relation: &'a Relation,
    pub on_delete: OnDelete,
}

/// For each model whose deletes PostgreSQL cannot follow up alone, the keys that point at it.
pub fn followed_deletes<'a>(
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
