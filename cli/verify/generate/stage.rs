//! The callers and rows that a sequence starts from in the sandbox: the solver's case, with random
//! ones around it.

use super::Maker;
use super::values::Variety;
use crate::ir::{Model, Operation, Route};
use crate::logic::{Record, Value};
use crate::verify::callers::Caller;
use crate::verify::database::Planted;
use crate::verify::world::{Key, World, key_of};
use crate::verify::{routes, wire};

const RANDOM_CALLERS: usize = 3;

#[derive(Clone, Default)]
pub struct Stage {
    /// The first is the solver's, if there is a lead.
    pub callers: Vec<Caller>,
    pub rows: Vec<Planted>,
    pub lead: Option<Lead>,
}

/// The request of the solver's case.
#[derive(Clone)]
pub struct Lead {
    pub key: Key,
    pub input: Record,
}

impl<'a> Maker<'a> {
    pub fn stage(&mut self, route: &Route<'a>) -> Stage {
        let (scene, mut world) = (self.scene(route), World::default());
        world.complete.extend(
            self.schema
                .models
                .keys()
                .chain(self.schema.join_tables.keys())
                .cloned(),
        );
        let mut stage = Stage::default();
        if let Some(scene) = &scene {
            stage.callers.push(match &scene.caller {
                Some(claims) => self.caller(Some(claims)),
                None => Caller::anonymous(),
            });
            stage.lead = Some(self.enact(scene, &mut world));
        }
        stage.callers.push(Caller::anonymous());
        stage
            .callers
            .extend((0..RANDOM_CALLERS).map(|_| self.caller(None)));
        for model in self.neighbourhood(route) {
            for _ in 0..self.pick(2..=3).unwrap_or(0) {
                self.pick(&stage.callers)
                    .into_iter()
                    .for_each(|it| self.act_for(it));
                self.add(model, &Record::new(), &mut world, 0);
            }
        }
        for (name, join) in &self.schema.join_tables {
            for _ in 0..4 {
                let ends = join.sides.each_ref().map(|side| {
                    let model = &self.schema.models[&side.model];
                    self.pick(world.live(model))
                        .and_then(|row| key_of(model, row))
                });
                if let [Some(first), Some(second)] = ends {
                    world
                        .pairs
                        .entry(name.clone())
                        .or_default()
                        .push([first, second]);
                }
            }
        }
        for model in self.neighbourhood(route) {
            let rows = world.rows(model).iter().cloned();
            stage
                .rows
                .extend(rows.map(|row| Planted::Row(model.name.clone(), row)));
            world.tables.remove(&model.name);
        }
        for (name, rows) in world.tables {
            stage
                .rows
                .extend(rows.into_iter().map(|row| Planted::Row(name.clone(), row)));
        }
        for (name, mut pairs) in world.pairs {
            pairs.sort();
            pairs.dedup();
            stage
                .rows
                .extend(pairs.into_iter().map(|it| Planted::Pair(name.clone(), it)));
        }
        stage
    }

    /// The models nearest to the route's, so that a large schema costs no more for each route.
    /// Each comes after those that it refers to.
    pub fn neighbourhood(&self, route: &Route<'a>) -> Vec<&'a Model> {
        const MOST: usize = 10;
        let models = &self.schema.models;
        let mut near: Vec<&Model> = match route.operation {
            Operation::Call(it) | Operation::CallByPath(it) => {
                let authorized = it.authorizations.iter().map(|it| &models[&it.model]);
                authorized.chain(models.values()).take(MOST).collect()
            }
            _ => route
                .operation
                .model()
                .into_iter()
                .chain(routes::row_model(self.schema, route))
                .collect(),
        };
        let mut next = 0;
        while let Some(model) = near.get(next).copied() {
            next += 1;
            for target in model.relations.values().map(|it| &models[&it.target]) {
                if near.len() < MOST && !near.iter().any(|it| it.name == target.name) {
                    near.push(target);
                }
            }
        }
        let mut ordered: Vec<&Model> = Vec::new();
        while !near.is_empty() {
            let waits = |model: &Model| {
                let mut parents = model.foreign_keys().filter(|it| it.0.target != model.name);
                parents.any(|(relation, _)| near.iter().any(|it| it.name == relation.target))
            };
            let model = near.remove(near.iter().position(|it| !waits(it)).unwrap_or(0));
            near.retain(|it| it.name != model.name);
            ordered.push(model);
        }
        ordered
    }

    fn caller(&mut self, given: Option<&Record>) -> Caller {
        self.claims.clear();
        let fields = self
            .schema
            .auth
            .iter()
            .flat_map(|auth| auth.fields.values());
        let claims = fields.map(|field| {
            let value = match given {
                Some(given) => given
                    .get(&field.name)
                    .and_then(|it| self.completed(field, it)),
                None => self
                    .value(field, Variety::Pooled)
                    .filter(|_| self.chance(0.95)),
            };
            let value = value.filter(|it| *it != Value::Null);
            let value = value.or_else(|| wire::constant_default(self.schema, field));
            (field.name.clone(), value.unwrap_or_default())
        });
        let claims = claims.collect();
        Caller::made_up(self.schema, claims)
    }
}
