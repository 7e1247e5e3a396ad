//! The fields of a row, with foreign keys that name rows.

use bigdecimal::ToPrimitive;

use super::Maker;
use super::values::{Variety, bounds};
use crate::ir::{DefaultValue, Field, Model, Relation};
use crate::logic::{Record, Value};
use crate::verify::request::segment;
use crate::verify::world::{Key, World, has, key_of, values};

/// How many values of an `autoincrement()` are set aside for planted rows.
const PLANTED: i64 = 100;

/// The server counts on from here. At least half of the field's `@range` is left to it.
pub fn last_planted(field: &Field) -> i64 {
    let [min, max] = bounds(field).map(|bound| bound?.to_i64());
    let first = min.unwrap_or(1).max(1);
    let middle = first.midpoint(max.unwrap_or(i64::MAX));
    first.saturating_add(PLANTED - 1).min(middle).max(1)
}

impl Maker<'_> {
    /// `given`, and a value for each of `fields`. Foreign keys favour the rows that `is_favoured` picks.
    pub(super) fn fill(
        &mut self,
        model: &Model,
        fields: &[&Field],
        given: Record,
        world: &World,
        is_favoured: &dyn Fn(&Model, &Key) -> bool,
    ) -> Option<Record> {
        let mut row = given;
        let is_wanted = |name: &String| fields.iter().any(|field| field.name == *name);
        for (relation, _) in model.foreign_keys() {
            let open: Vec<_> = (relation.fields.iter())
                .filter(|name| is_wanted(name) && !row.contains_key(*name))
                .map(|name| &model.fields[name])
                .collect();
            if open.is_empty() {
                continue;
            }
            let target = self.target(model, relation, &row, world, is_favoured);
            let may_be_null = open.iter().any(|field| field.ty.optional);
            match target {
                // Without one, the key is made up like any value: it may be the caller's claim.
                None if !may_be_null || (!self.is_sandbox && self.chance(0.3)) => {}
                Some(key) if !may_be_null || self.chance(0.8) => {
                    let parts = relation.fields.iter().cloned().zip(key);
                    row.extend(parts.filter(|(name, value)| {
                        is_wanted(name) && self.is_valid(&model.fields[name], value)
                    }));
                }
                _ => {
                    let optional = open.iter().filter(|field| field.ty.optional);
                    row.extend(optional.map(|field| (field.name.clone(), Value::Null)));
                }
            }
        }
        for field in fields {
            if !row.contains_key(&field.name) {
                row.insert(field.name.clone(), self.column(model, field)?);
            }
        }
        Some(row)
    }

    pub(super) fn column(&mut self, model: &Model, field: &Field) -> Option<Value> {
        let mut keys = model.unique_keys.iter().chain([&model.primary_key]);
        let variety = match keys.any(|key| key.fields.contains(&field.name)) {
            true if self.is_sandbox && self.chance(0.5) => Variety::Pooled,
            true => Variety::Fresh,
            false => Variety::Varied,
        };
        if self.is_sandbox && field.default == Some(DefaultValue::Autoincrement) {
            let last = Value::integer(last_planted(field));
            let mut tries = (0..5).filter_map(|_| self.value(field, variety));
            return Some(tries.find(|it| *it <= last).unwrap_or(last));
        }
        let mut tries = (0..5).filter_map(|_| self.value(field, variety));
        tries.find(|value| !model.is_key(field) || segment(value).is_some())
    }

    /// The key of a row that `relation` can lead to, given what `row` has of that key already.
    fn target(
        &mut self,
        model: &Model,
        relation: &Relation,
        row: &Record,
        world: &World,
        is_favoured: &dyn Fn(&Model, &Key) -> bool,
    ) -> Option<Key> {
        let far = &self.schema.models[&relation.target];
        let fits = |key: &Key| {
            (relation.fields.iter().zip(key))
                .all(|(name, it)| row.get(name).is_none_or(|own| own == it))
        };
        let mut options: Vec<_> = (world.live(far))
            .filter_map(|target| {
                Some((
                    target,
                    values(&relation.target_fields, target).filter(fits)?,
                ))
            })
            .collect();
        let hinted = self.hinted(&model.fields[relation.fields.last()?]);
        if let Some(value) = hinted.filter(|_| self.chance(0.6)) {
            let last = &relation.target_fields[relation.fields.len() - 1..];
            let is_hinted = |it: &(&Record, Key)| has(it.0, last, std::slice::from_ref(&value));
            if options.iter().any(is_hinted) || !world.is_complete(far) {
                options.retain(is_hinted);
            }
        }
        let is_favoured =
            |it: &(&Record, Key)| key_of(far, it.0).is_some_and(|key| is_favoured(far, &key));
        if options.iter().any(is_favoured) && (!self.is_sandbox || self.chance(0.5)) {
            options.retain(is_favoured);
        }
        self.pick(options).map(|(_, key)| key)
    }

    /// `input` with other values for its unique fields, for when an earlier row still has these.
    pub fn renew(&mut self, model: &Model, input: &mut Record) {
        let keys = model.unique_keys.iter().chain([&model.primary_key]);
        for name in keys.flat_map(|key| &key.fields) {
            let is_foreign = model.foreign_keys().any(|it| it.0.fields.contains(name));
            if input.contains_key(name) && !is_foreign && !self.hints.has_peers(name) {
                let value = self.column(model, &model.fields[name]);
                input.extend(value.map(|value| (name.clone(), value)));
            }
        }
    }
}
