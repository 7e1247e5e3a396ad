//! From a path to the rows and values at its end.

use super::{Evaluator, is_live};
use crate::ir::{Arity, Link, Model, Path, Relation, Root, Step};
use crate::logic::{Record, Value};

/// Something present that a path has come to.
#[derive(Clone, Copy)]
pub enum Found<'a> {
    Record(&'a Record),
    Value(&'a Value),
}

impl<'a> Found<'a> {
    fn record(self) -> Option<&'a Record> {
        match self {
            Self::Record(record) | Self::Value(Value::Record(record)) => Some(record),
            Self::Value(_) => None,
        }
    }

    pub fn to_value(self) -> Value {
        match self {
            Self::Record(record) => Value::Record(record.clone()),
            Self::Value(value) => value.clone(),
        }
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn is_claim(&self, path: &Path) -> bool {
        match path.root {
            Root::Item(level) => self.items[level - 1].1,
            root => root == Root::Auth,
        }
    }

    /// Everything at the end of `path`, with lists spread out. `None` if it meets a null before
    /// it meets a list.
    pub(super) fn walk(&self, path: &Path) -> Option<Vec<Found<'a>>> {
        let mut found = vec![match path.root {
            Root::Row => Found::Record(self.row),
            Root::Before => Found::Record(&self.scene.row),
            Root::Auth => Found::Record(self.scene.caller.as_ref()?),
            Root::Arguments => Found::Record(&self.scene.arguments),
            Root::Item(level) => self.items[level - 1].0,
            Root::Result => match self.evidence.and_then(|evidence| evidence.result) {
                Some(Value::Null) => return None,
                Some(result) => Found::Value(result),
                None => {
                    self.progress.is_unsure.set(true);
                    return None;
                }
            },
        }];
        let mut has_met_list = false;
        if let (Root::Result, Found::Value(Value::List(items))) = (path.root, found[0]) {
            (found, has_met_list) = (items.iter().map(Found::Value).collect(), true);
        }
        for step in &path.steps {
            let mut next = Vec::new();
            for record in found.into_iter().filter_map(Found::record) {
                let value = match step {
                    Step::Relation { model, name } => {
                        let model = &self.schema.models[model];
                        let relation = &model.relations[name];
                        has_met_list |= relation.arity == Arity::Many;
                        next.extend(
                            self.related(model, relation, record)
                                .into_iter()
                                .map(Found::Record),
                        );
                        continue;
                    }
                    Step::Field { model, name } => {
                        self.column(&self.schema.models[model], record, name)
                    }
                    Step::Member { name, .. } => {
                        if self.evidence.is_some() && !record.contains_key(name) {
                            self.progress.is_unsure.set(true);
                        }
                        record.get(name).filter(|value| **value != Value::Null)
                    }
                };
                match value {
                    Some(Value::List(items)) => {
                        has_met_list = true;
                        next.extend(items.iter().map(Found::Value));
                    }
                    value => next.extend(value.map(Found::Value)),
                }
            }
            found = next;
        }
        (has_met_list || !found.is_empty()).then_some(found)
    }

    fn column(&self, model: &Model, row: &'a Record, name: &str) -> Option<&'a Value> {
        if !row.contains_key(name)
            && model
                .fields
                .get(name)
                .is_some_and(|field| !field.ty.optional || self.evidence.is_some())
        {
            self.progress.is_unsure.set(true);
        }
        row.get(name).filter(|value| **value != Value::Null)
    }

    pub(super) fn related(
        &self,
        model: &Model,
        relation: &Relation,
        row: &'a Record,
    ) -> Vec<&'a Record> {
        let target = &self.schema.models[&relation.target];
        let key = relation
            .fields
            .iter()
            .map(|name| self.column(model, row, name));
        let Some(key) = key.collect::<Option<Vec<_>>>() else {
            return Vec::new();
        };
        let mut rows = match &relation.link {
            Link::Joined { table, side, .. } => {
                let pairs = self.scene.pairs.get(table).into_iter().flatten();
                let own = pairs.filter(|pair| pair[*side].iter().eq(key.iter().copied()));
                let far_keys = own.map(|pair| pair[1 - side].iter().collect::<Vec<_>>());
                far_keys
                    .flat_map(|key| self.rows_with(target, &target.primary_key.fields, &key))
                    .collect()
            }
            Link::Owning(_) | Link::Inverse => {
                self.rows_with(target, &relation.target_fields, &key)
            }
        };
        let is_known_absent = self.scene.absent.iter().any(|(model, row)| {
            *model == target.name && has_key(row, &relation.target_fields, &key)
        });
        let may_be_more = match self.evidence {
            Some(evidence) => evidence.may_have_missed(relation, &rows),
            None => rows.is_empty() && matches!(relation.link, Link::Owning(_)) && !is_known_absent,
        };
        if may_be_more {
            self.progress.is_unsure.set(true);
        }
        rows.retain(|row| is_live(target, row));
        rows
    }

    pub(super) fn rows_with(
        &self,
        model: &Model,
        fields: &[String],
        key: &[&Value],
    ) -> Vec<&'a Record> {
        let rows = self.tables.get(&model.name).into_iter().flatten();
        rows.filter(|row| has_key(row, fields, key)).collect()
    }
}

fn has_key(row: &Record, fields: &[String], key: &[&Value]) -> bool {
    fields
        .iter()
        .zip(key)
        .all(|(name, value)| row.get(name) == Some(value))
}
