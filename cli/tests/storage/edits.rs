//! The edits that people make to a schema, at random.

use std::collections::HashSet;

use rand::prelude::*;

use super::random::{FIELDS, KEY_SCALARS, MODELS, Name, Schema, Type, VARIANTS};

/// Makes a few edits, and marks each rename with `was`. Earlier marks often stay, as they do in life.
pub fn edit(schema: &mut Schema) {
    let before = (
        schema.models.clone(),
        schema.enums.clone(),
        schema.relations.clone(),
    );
    switch_features(schema, 0.2);
    loop {
        for _ in 0..schema.random.random_range(1..6) {
            let model = schema.random.random_range(0..schema.models.len());
            match schema.random.random_range(0..10) {
                0..5 => edit_field(schema, model),
                5..8 => edit_model(schema, model),
                _ => edit_enum(schema),
            }
        }
        let tidy = schema.random.random_bool(0.3);
        let old = before.0.iter().map(|model| &model.name).collect();
        let mut is_clear = mark(
            old,
            schema.models.iter_mut().map(|model| &mut model.name),
            tidy,
        );
        for model in &mut schema.models {
            let earlier = before.0.iter().filter(|old| old.name.id == model.name.id);
            let old = earlier
                .flat_map(|old| &old.fields)
                .map(|field| &field.name)
                .collect();
            is_clear &= mark(
                old,
                model.fields.iter_mut().map(|field| &mut field.name),
                tidy,
            );
        }
        if is_clear {
            return;
        }
        (schema.models, schema.enums, schema.relations) = before.clone();
    }
}

/// Turns each on or off, by `chance`.
pub fn switch_features(schema: &mut Schema, chance: f64) {
    let features = &mut schema.features;
    for feature in [
        &mut features.events,
        &mut features.audit,
        &mut features.idempotency,
        &mut features.invariants,
    ] {
        *feature ^= schema.random.random_bool(chance);
    }
}

/// Whether the marks leave no doubt. A second swap of the same two names would look like the first.
fn mark<'a>(old: Vec<&Name>, new: impl Iterator<Item = &'a mut Name>, tidy: bool) -> bool {
    let mut claimed = HashSet::new();
    new.into_iter().all(|new| {
        let renamed = old
            .iter()
            .find(|old| old.id == new.id && old.text != new.text);
        new.was = renamed.map(|old| old.text).or(new.was.filter(|_| !tidy));
        let repeats = |old: &&Name| (old.text, old.was) == (new.text, new.was);
        claimed.insert(new.was.unwrap_or(new.text))
            && !(renamed.is_some() && old.iter().any(repeats))
    })
}

/// Swaps the names, or the stored names, of two things, or passes a name on in a chain.
fn shuffle(schema: &mut Schema, first: &mut Name, second: &mut Name, fresh: &'static str) {
    match schema.random.random_range(0..5) {
        0 => std::mem::swap(&mut first.text, &mut second.text),
        1 => std::mem::swap(&mut first.map, &mut second.map),
        2 => (first.text, second.text) = (second.text, fresh),
        3 => first.map = schema.map(),
        _ => first.text = fresh,
    }
}

fn edit_field(schema: &mut Schema, model: usize) {
    let mut fields = schema.models[model].fields.clone();
    let at = schema.random.random_range(0..fields.len());
    let other = (at + 1) % fields.len();
    let taken = fields.iter().map(|field| field.name.text).collect();
    let fresh = schema.field(taken, fields[at].key);
    let is_key = fields[at].key;
    match schema.random.random_range(0..12) {
        0 | 1 if fields.len() < FIELDS.len() / 2 => fields.push(fresh),
        2 if !is_key => drop(fields.remove(at)),
        3..6 if at != other => {
            let [first, second] = fields.get_disjoint_mut([at, other]).unwrap();
            shuffle(schema, &mut first.name, &mut second.name, fresh.name.text);
        }
        6 | 7 => fields[at].ty = fresh.ty,
        8 => (fields[at].list, fields[at].optional) = (fresh.list, fresh.optional),
        9 if matches!(fields[at].ty, Type::Scalar(0..KEY_SCALARS)) && !fields[at].list => {
            fields.iter_mut().for_each(|field| field.key = false);
            (fields[at].key, fields[at].optional) = (true, false);
        }
        _ => {
            let field = &mut fields[at];
            (field.default, field.validator) = (fresh.default, fresh.validator);
            field.unique = fresh.unique;
        }
    }
    schema.models[model].fields = fields;
}

fn edit_model(schema: &mut Schema, at: usize) {
    let count = schema.models.len();
    let relation = (0..schema.relations.len()).choose(&mut schema.random);
    match (schema.random.random_range(0..11), relation) {
        (0, _) if count < MODELS.len() / 2 => schema.add_model(),
        (1, _) if count > 2 => {
            let id = schema.models.remove(at).name.id;
            schema
                .relations
                .retain(|one| one.from != id && one.to != id);
        }
        (2, _) => schema.models[at].soft_delete ^= true,
        (3, _) => schema.models[at].style = schema.random.random(),
        (4, _) => schema.add_relation(),
        (5, Some(relation)) => drop(schema.relations.remove(relation)),
        (6, Some(relation)) => {
            let relation = &mut schema.relations[relation];
            relation.on_delete = ["Cascade", "SetNull", ""][schema.random.random_range(0..3)];
            relation.one_to_one = schema.random.random();
        }
        _ => {
            let mut models = schema.models.clone();
            let fresh = schema.name(MODELS, models.iter().map(|one| one.name.text).collect());
            let [first, second] = models.get_disjoint_mut([at, (at + 1) % count]).unwrap();
            shuffle(schema, &mut first.name, &mut second.name, fresh.text);
            schema.models = models;
        }
    }
}

fn edit_enum(schema: &mut Schema) {
    let at = schema.random.random_range(0..schema.enums.len());
    let mut variants = schema.enums[at].variants.clone();
    let position = schema.random.random_range(0..variants.len());
    match schema.random.random_range(0..7) {
        0 | 1 if variants.len() < VARIANTS.len() => {
            let fresh = schema.name(VARIANTS, variants.iter().map(|one| one.text).collect());
            variants.insert(schema.random.random_range(0..=variants.len()), fresh);
        }
        2 if variants.len() > 2 => drop(variants.remove(position)),
        3 => variants.swap(0, position),
        4 => variants[position].map = schema.map(),
        5 => {
            (variants[0].map, variants[1].map) = (variants[1].map.clone(), variants[0].map.clone())
        }
        _ => schema.enums[at].name.map = schema.map(),
    }
    schema.enums[at].variants = variants;
}
