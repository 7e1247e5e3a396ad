//! A delete, and what it does to the rows that refer to its own.

use std::rc::Rc;

use super::changes::{Assigned, is_editable, is_free};
use super::{Forecast, Onward};
use crate::ir::{Action, Model, OnDelete};
use crate::logic::{Record, Value, deletion_mark};
use crate::verify::oracle::all;
use crate::verify::report::Check;
use crate::verify::world::{incoming, key_of};

impl<'a> Forecast<'a> {
    pub(super) fn delete(&mut self, model: &'a Model, key: &[Value], is_stale: bool) -> Onward {
        let row = self.locate(model, key)?;
        let may = self.view().may(model, Action::Delete, &row);
        self.by_rule(may, "the delete rules refuse it")?;
        self.match_version(is_stale)?;
        let mut shown = row.clone();
        if model.soft_delete.is_some() {
            shown.retain(|name, _| model.fields.get(name).is_some_and(|it| it.upkeep.is_none()));
        }
        self.note(model, Action::Delete, shown);

        let doomed = self.doomed(model, row);
        for (model, row) in &doomed {
            let reason = format!("the state of a {} has @no_delete", model.name);
            let may = is_free(model, row, None, |state| state.no_delete);
            self.require(may, 409, Check::Lifecycle, &reason)?;
            if self.schema.can_end_a_frozen_pair(model) {
                let reason = "the state of a paired row may freeze the pair";
                self.also(None, 409, Check::Lifecycle, reason);
            }
        }
        doomed
            .iter()
            .for_each(|(model, row)| self.remove(model, row));
        doomed
            .iter()
            .for_each(|(model, row)| self.release(model, row));
        self.certain().is_none().then_some(())
    }

    /// `row`, and all that a cascade reaches from it.
    fn doomed(&self, model: &'a Model, row: Record) -> Vec<(&'a Model, Record)> {
        let (mut doomed, mut next) = (vec![(model, row)], 0);
        while let Some((model, row)) = doomed.get(next).cloned() {
            next += 1;
            let keys = incoming(self.schema, model);
            for (child, relation, _) in keys.filter(|it| it.2.on_delete == OnDelete::Cascade) {
                for row in self.world.children(child, relation, &row) {
                    if !doomed
                        .iter()
                        .any(|it| it.0.name == child.name && it.1 == row)
                    {
                        doomed.push((child, row));
                    }
                }
            }
        }
        doomed
    }

    fn remove(&mut self, model: &Model, row: &Record) {
        let world = Rc::make_mut(&mut self.world);
        world.rows_mut(model).retain(|other| other != row);
        if let Some(mark) = deletion_mark(model) {
            let mut dead = row.clone();
            dead.insert(mark.to_owned(), Value::Time(self.oracle.clock[0]));
            return world.rows_mut(model).push(dead);
        }
        let key = key_of(model, row);
        for (name, pairs) in &mut world.pairs {
            let sides = &self.schema.join_tables[name].sides;
            pairs.retain(|pair| {
                let mut ends = sides.iter().zip(pair);
                !ends.any(|(side, end)| side.model == model.name && Some(end) == key.as_ref())
            });
        }
    }

    /// Deals with the rows that stay behind and refer to `parent`.
    fn release(&mut self, model: &'a Model, parent: &Record) {
        for (child, relation, key) in incoming(self.schema, model) {
            let knows_key = |row: &Record| relation.fields.iter().all(|it| row.contains_key(it));
            let knows_all = self.world.complete.contains(&child.name)
                && self.world.rows(child).iter().all(knows_key)
                && relation
                    .target_fields
                    .iter()
                    .all(|it| parent.contains_key(it));
            for status in [409, 422].into_iter().filter(|_| !knows_all) {
                self.also(
                    None,
                    status,
                    Check::Constraint,
                    "an unseen row may refer to it",
                );
            }
            for row in self.world.children(child, relation, parent) {
                if key.on_delete != OnDelete::SetNull {
                    let reason = format!("a {} still refers to it", child.name);
                    return self.also(Some(false), 409, Check::Constraint, &reason);
                }
                let fields = relation.fields.iter().map(|name| &child.fields[name]);
                let cleared: Vec<_> = (fields.filter(|field| field.ty.optional))
                    .map(|field| Assigned::new(field, Some(Value::Null), false))
                    .collect();
                let may = cleared
                    .iter()
                    .map(|it| is_editable(child, &row, &it.field.name, None));
                let reason = format!("the state of a {} freezes its key", child.name);
                self.also(all(may), 409, Check::Lifecycle, &reason);
                self.change(child, &row, &cleared);
            }
        }
    }
}
