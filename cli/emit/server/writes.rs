//! What the schema implies for how a model's writes must be carried out.

use std::collections::HashSet;

use crate::ir::{Action, Condition, DefaultValue, Field, Link, Model, Policy, Root, Schema, Step};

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
