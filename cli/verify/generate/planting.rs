//! Whole rows for the sandbox, which need obey no rule but the constraints.

use std::rc::Rc;

use chrono::{DateTime, TimeDelta, Utc};

use super::{Lead, Maker};
use crate::ir::{Model, Upkeep};
use crate::logic::{self, Record, Scene, Value};
use crate::verify::oracle::Oracle;
use crate::verify::world::{Key, World, has, key_of, values};

const TRIES: usize = 12;
const DEEPEST: usize = 8;

impl Maker<'_> {
    /// Adds the scene's rows to `world`.
    pub(super) fn enact(&mut self, scene: &Scene, world: &mut World) -> Lead {
        self.claims.clear();
        let mut lead = Lead {
            key: Key::new(),
            input: match scene.is_creation() {
                true => scene.row.clone(),
                false => scene
                    .arguments
                    .clone()
                    .into_iter()
                    .chain(scene.changes.clone())
                    .collect(),
            },
        };
        lead.input
            .values_mut()
            .for_each(|it| move_from(scene.now, it));
        for (name, rows) in &scene.tables {
            let model = &self.schema.models[name];
            for row in rows {
                let mut given = row.clone();
                given.values_mut().for_each(|it| move_from(scene.now, it));
                for field in model.stored_fields().filter(|field| field.ty.optional) {
                    given.entry(field.name.clone()).or_default();
                }
                let key = self.add(model, &given, world, 0);
                if Some(name) == scene.model.as_ref() && *row == scene.row {
                    lead.key = key.unwrap_or_default();
                }
            }
        }
        world.pairs = scene.pairs.clone();
        // The solver leaves out a parent of which nothing matters.
        for model in self.schema.models.values() {
            let is_subject = Some(&model.name) == scene.model.as_ref();
            let new = is_subject.then(|| lead.input.clone());
            for row in world.rows(model).to_vec().into_iter().chain(new) {
                self.add_parents(model, &row, world, 0);
            }
        }
        lead
    }

    fn add_parents(&mut self, model: &Model, row: &Record, world: &mut World, depth: usize) {
        for (relation, _) in model.foreign_keys().filter(|_| depth < DEEPEST) {
            let (parent, fields) = (
                &self.schema.models[&relation.target],
                &relation.target_fields,
            );
            let key = values(&relation.fields, row);
            if let Some(key) =
                key.filter(|key| !world.rows(parent).iter().any(|it| has(it, fields, key)))
            {
                self.add(
                    parent,
                    &fields.iter().cloned().zip(key).collect(),
                    world,
                    depth + 1,
                );
            }
        }
    }

    /// Adds a row that has `given`, if it can make one that the constraints admit.
    pub(super) fn add(
        &mut self,
        model: &Model,
        given: &Record,
        world: &mut World,
        depth: usize,
    ) -> Option<Key> {
        let mut known = Record::new();
        for field in model.stored_fields() {
            let value = given
                .get(&field.name)
                .and_then(|it| self.completed(field, it));
            known.extend(value.map(|value| (field.name.clone(), value)));
        }
        if let Some(mark) = logic::deletion_mark(model) {
            let is_dead = given.is_empty() && self.chance(0.2);
            let time = is_dead.then_some(Value::Time(DateTime::UNIX_EPOCH));
            known.insert(
                mark.to_owned(),
                given.get(mark).cloned().or(time).unwrap_or_default(),
            );
        }
        for field in model
            .stored_fields()
            .filter(|it| it.upkeep == Some(Upkeep::Version))
        {
            known.entry(field.name.clone()).or_insert(Value::integer(1));
        }
        let fields: Vec<_> = model.stored_fields().collect();
        let mut tries = Vec::new();
        while tries.len() < TRIES && tries.last().is_none_or(|(objections, _)| *objections > 0) {
            let row = self.fill(model, &fields, known.clone(), world, &|_, _| false)?;
            tries.push((self.objections(model, &row, world), row));
        }
        let (objections, row) = tries
            .into_iter()
            .min_by_key(|(objections, _)| *objections)?;
        (objections < usize::MAX).then_some(())?;
        world.rows_mut(model).push(row.clone());
        // The solver's rows get their parents once they are all there.
        if given.is_empty() || depth > 0 {
            self.add_parents(model, &row, world, depth);
        }
        key_of(model, &row)
    }

    /// How many rows would break an invariant with `row` there, or the most if it cannot be stored.
    fn objections(&self, model: &Model, row: &Record, world: &World) -> usize {
        let repeats = |key: &crate::ir::Key| {
            let wanted = values(&key.fields, row);
            wanted.is_some_and(|it| {
                world
                    .rows(model)
                    .iter()
                    .any(|row| has(row, &key.fields, &it))
            })
        };
        if model
            .unique_keys
            .iter()
            .chain([&model.primary_key])
            .any(repeats)
        {
            return usize::MAX;
        }
        if model.checks.is_empty() && self.schema.invariants.is_empty() {
            return 0;
        }
        let mut with_row = world.clone();
        with_row.rows_mut(model).push(row.clone());
        let oracle = Oracle {
            schema: self.schema,
            caller: None,
            clock: Default::default(),
            undecided: Default::default(),
        };
        let view = oracle.view(&Rc::new(with_row));
        if (model.checks.iter()).any(|it| view.holds(&it.rule.condition, row) == Some(false)) {
            return usize::MAX;
        }
        let each = self.schema.invariants.values().map(|invariant| {
            let rows = view.world.live(&self.schema.models[&invariant.model]);
            rows.filter(|row| view.holds(&invariant.rule.condition, row) == Some(false))
                .count()
        });
        each.sum()
    }
}

/// Keeps a time that the solver put near its own `now` on the same side of the real one.
fn move_from(now: DateTime<Utc>, value: &mut Value) {
    if let Value::Time(time) = value
        && (*time - now).abs() < TimeDelta::days(100)
    {
        *time += TimeDelta::days(if *time > now { 70 * 365 } else { -20 * 365 });
    }
}
