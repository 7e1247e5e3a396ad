//! One caller, and the part of a database that matters to some rules.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};

use super::{Goal, Record, Value, evaluate};
use crate::ir::{Model, Schema};

/// Rows by the name of their model.
pub type Tables = BTreeMap<String, Vec<Record>>;

/// An optional field that a row leaves out is null. A required one may hold anything, and so may
/// a row that a foreign key names but that is neither in `tables` nor `absent`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scene {
    /// `None` is anonymous.
    pub caller: Option<Record>,
    pub arguments: Record,
    pub now: DateTime<Utc>,
    /// The model of `row`, unless this is about a procedure.
    pub model: Option<String>,
    pub row: Record,
    /// What an update writes to `row`.
    pub changes: Record,
    /// What is stored before the request: `row` too, unless it is being created.
    pub tables: Tables,
    /// Rows known not to exist, each by its model and the fields that it was looked up by.
    pub absent: Vec<(String, Record)>,
    /// By join table: the primary keys of its first and second side.
    pub pairs: BTreeMap<String, Vec<[Vec<Value>; 2]>>,
}

impl Scene {
    /// `None` if the answer turns on something left out, or on whether a rule sees an update's own
    /// effect on the tables.
    pub fn meets(&self, goal: &Goal) -> Option<bool> {
        let before = evaluate::goal(self, &self.tables, goal)?;
        if self.changes.is_empty() {
            return Some(before);
        }
        let written = self.tables_after_write();
        (evaluate::goal(self, &written, goal)? == before).then_some(before)
    }

    pub fn is_creation(&self) -> bool {
        let stored = self.model.as_ref().map(|model| self.tables.get(model));
        stored.is_some_and(|rows| rows.is_none_or(|rows| !rows.contains(&self.row)))
    }

    /// `row`, with those of its changes that `applies` picks.
    pub fn updated_row(&self, applies: impl Fn(&String) -> bool) -> Record {
        let changes = self.changes.iter().filter(|(name, _)| applies(name));
        self.row
            .iter()
            .chain(changes)
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect()
    }

    /// Whether a database of `schema` can hold these rows, before the write and after it.
    pub fn is_possible(&self, schema: &Schema) -> bool {
        [&self.tables, &self.tables_after_write()]
            .into_iter()
            .flatten()
            .all(|(name, rows)| {
                schema.models.get(name).is_none_or(|model| {
                    keys_are_unique(model, rows)
                        && rows.iter().all(|row| self.is_valid(schema, model, row))
                })
            })
    }

    fn tables_after_write(&self) -> Tables {
        let mut tables = self.tables.clone();
        if let Some(model) = &self.model {
            let rows = tables.entry(model.clone()).or_default();
            match rows.iter_mut().find(|row| **row == self.row) {
                Some(row) => *row = self.updated_row(|_| true),
                None => rows.push(self.row.clone()),
            }
        }
        tables
    }

    fn is_valid(&self, schema: &Schema, model: &Model, row: &Record) -> bool {
        let fits = |(name, value): (&String, &Value)| {
            model.fields.get(name).is_none_or(|field| value.fits(field))
        };
        let mut checks = model.checks.iter().map(|check| &check.rule.condition);
        row.iter().all(fits)
            && checks.all(|check| {
                let mut first_steps = check
                    .paths()
                    .into_iter()
                    .filter_map(|path| path.steps.first());
                let is_concerned = first_steps.any(|step| row.contains_key(step.name()));
                !is_concerned || evaluate::check(self, schema, check, row) == Some(true)
            })
    }
}

fn keys_are_unique(model: &Model, rows: &[Record]) -> bool {
    model.keys().all(|key| {
        let mut seen = BTreeSet::new();
        rows.iter()
            .filter(|row| !key.live_rows_only || evaluate::is_live(model, row))
            .all(|row| {
                let values = key
                    .fields
                    .iter()
                    .map(|name| row.get(name).filter(|value| **value != Value::Null));
                values
                    .collect::<Option<Vec<_>>>()
                    .is_none_or(|values| seen.insert(values))
            })
    })
}
