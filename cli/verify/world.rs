//! What is known of the rows behind a server.

use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{ForeignKey, Model, Relation, Schema};
use crate::logic::{Record, Tables, Value, is_live_row};

pub type Key = Vec<Value>;

/// A field that a row leaves out is not known. Null is always written out.
#[derive(Clone, Debug, Default)]
pub struct World {
    pub tables: Tables,
    /// By join table: the keys of its first and second side.
    pub pairs: BTreeMap<String, Vec<[Key; 2]>>,
    /// The models and join tables of which every live row is here.
    pub complete: BTreeSet<String>,
    /// Whether soft-deleted rows are here too.
    pub has_dead_rows: bool,
}

impl World {
    pub fn rows(&self, model: &Model) -> &[Record] {
        self.tables.get(&model.name).map_or(&[], Vec::as_slice)
    }

    pub fn rows_mut(&mut self, model: &Model) -> &mut Vec<Record> {
        self.tables.entry(model.name.clone()).or_default()
    }

    pub fn live<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = &'a Record> {
        let rows = self.rows(model).iter();
        rows.filter(move |row| is_live_row(model, row))
    }

    pub fn find<'a>(&'a self, model: &'a Model, key: &[Value]) -> Option<&'a Record> {
        let fields = &model.primary_key.fields;
        self.live(model).find(|row| has(row, fields, key))
    }

    /// Whether a row that is not here does not exist.
    pub fn is_complete(&self, model: &Model) -> bool {
        let has_key = |row| key_of(model, row).is_some();
        self.complete.contains(&model.name) && self.rows(model).iter().all(has_key)
    }

    /// The live rows of `child` whose `relation` leads to `parent`.
    pub fn children(&self, child: &Model, relation: &Relation, parent: &Record) -> Vec<Record> {
        let Some(key) = values(&relation.target_fields, parent) else {
            return Vec::new();
        };
        let found = (self.live(child)).filter(|row| has(row, &relation.fields, &key));
        found.cloned().collect()
    }

    /// Puts the rows in the order that they have in `other`, and those that it lacks last.
    pub fn order_like(&mut self, model: &Model, other: &Self) {
        let keys = other.rows(model).iter().map(|row| key_of(model, row));
        let places: BTreeMap<_, usize> = keys.zip(0..).collect();
        let place = |row: &Record| places.get(&key_of(model, row)).copied();
        if let Some(rows) = self.tables.get_mut(&model.name) {
            rows.sort_by_cached_key(|row| place(row).unwrap_or(usize::MAX));
        }
    }

    /// Adds what `row` tells to the row with its key, or else adds the row.
    pub fn merge(&mut self, model: &Model, row: Record) {
        let (rows, key) = (self.rows_mut(model), key_of(model, &row));
        let mut known = rows.iter_mut();
        match known.find(|known| key.is_some() && key_of(model, known) == key) {
            Some(known) => known.extend(row),
            None => rows.push(row),
        }
    }
}

/// `None` if one of them is null or not known.
pub fn values(fields: &[String], row: &Record) -> Option<Key> {
    let value = |name| row.get(name).filter(|it| **it != Value::Null).cloned();
    fields.iter().map(value).collect()
}

pub fn key_of(model: &Model, row: &Record) -> Option<Key> {
    values(&model.primary_key.fields, row)
}

pub fn has(row: &Record, fields: &[String], wanted: &[Value]) -> bool {
    (fields.iter().zip(wanted)).all(|(name, value)| row.get(name) == Some(value))
}

/// Whether they are equal in all that is known of both.
pub fn agree(first: &Value, second: &Value) -> bool {
    match (first, second) {
        (Value::List(first), Value::List(second)) => {
            first.len() == second.len() && first.iter().zip(second).all(|(a, b)| agree(a, b))
        }
        (Value::Record(first), Value::Record(second)) => difference(first, second).is_none(),
        _ => first == second,
    }
}

/// The first field in which they do not [`agree`].
pub fn difference<'a>(first: &'a Record, second: &Record) -> Option<&'a String> {
    let differs = |name: &&String| {
        second
            .get(*name)
            .is_some_and(|it| !agree(&first[*name], it))
    };
    first.keys().find(differs)
}

/// The foreign keys that lead to `model`, each with its own model.
pub fn incoming<'a>(
    schema: &'a Schema,
    model: &'a Model,
) -> impl Iterator<Item = (&'a Model, &'a Relation, &'a ForeignKey)> {
    let keys = (schema.models.values())
        .flat_map(|child| (child.foreign_keys()).map(move |(it, key)| (child, it, key)));
    keys.filter(|(_, relation, _)| relation.target == model.name)
}
