//! Learns rows from what the callers are shown, where the database is out of reach.

use std::rc::Rc;

use miette::Result;

use super::Session;
use crate::ir::{Model, Operation, Schema};
use crate::logic::Record;
use crate::verify::callers::Caller;
use crate::verify::client::Reply;
use crate::verify::request::Request;
use crate::verify::step::Step;
use crate::verify::wire::{self, Form, Tree};
use crate::verify::world::{Key, World, incoming, key_of, values};

/// How many rows of a list each caller is asked for.
const PAGE: u32 = 50;
/// How many foreign keys are followed to a model that has no list.
const FOLLOWED: usize = 5;

pub fn page_length(schema: &Schema) -> usize {
    PAGE.min(schema.conventions.max_limit) as usize
}

impl Session<'_> {
    /// What is known, with all about `models` learned anew.
    pub(super) fn survey(&self, models: &[&Model]) -> Result<World> {
        let mut world = World::clone(&self.world);
        for model in models {
            world.rows_mut(model).clear();
            world.complete.remove(&model.name);
            self.list(model, &mut world)?;
        }
        for model in models {
            self.fetch(model, &mut world)?;
        }
        Ok(world)
    }

    fn list(&self, model: &Model, world: &mut World) -> Result<()> {
        let Some(route) = self.route(model, |it| matches!(it, Operation::List(_))) else {
            return Ok(());
        };
        let mut step = Step::new(route, 0, self.codecs[0]);
        step.query.limit = Some(page_length(self.schema));
        for caller in &self.callers {
            let Some(reply) = self.ask(caller, &step)? else {
                continue;
            };
            let tree = reply.tree.as_ref();
            let items = tree.map(|tree| wire::member(tree, "items").unwrap_or(tree));
            let Some(items) = items.and_then(Tree::as_array) else {
                continue;
            };
            let rows: Vec<_> = items.iter().filter_map(|it| self.row(model, it)).collect();
            let (oracle, nothing) = (self.oracle(caller), Rc::default());
            let lists_all = oracle
                .view(&nothing)
                .permits(&model.access.list, &Record::new());
            if lists_all == Some(true) && rows.len() == items.len() && !reply.has_next_page() {
                world.complete.insert(model.name.clone());
            }
            rows.into_iter().for_each(|row| world.merge(model, row));
        }
        Ok(())
    }

    /// Asks by key for the rows that this run made, and for some that no list would show.
    fn fetch(&self, model: &Model, world: &mut World) -> Result<()> {
        let Some(route) = self.route(model, |it| matches!(it, Operation::Detail(_))) else {
            return Ok(());
        };
        let mut keys: Vec<Key> = Vec::new();
        for (child, relation, _) in incoming(self.schema, model) {
            if world.rows(model).is_empty() && relation.target_fields == model.primary_key.fields {
                keys.extend(
                    world
                        .live(child)
                        .filter_map(|row| values(&relation.fields, row)),
                );
            }
        }
        keys.sort();
        keys.dedup();
        keys.truncate(FOLLOWED);
        keys.extend(self.made_of(model).cloned());
        keys.retain(|key| world.find(model, key).is_none() && !world.is_complete(model));
        for key in keys {
            let step = Step {
                key,
                ..Step::new(route, 0, self.codecs[0])
            };
            for caller in &self.callers {
                let tree = self.ask(caller, &step)?.and_then(|reply| reply.tree);
                let row = tree.and_then(|tree| self.row(model, &tree));
                row.into_iter().for_each(|row| world.merge(model, row));
            }
        }
        Ok(())
    }

    fn ask(&self, caller: &Caller, step: &Step) -> Result<Option<Reply>> {
        let request = Request::of(self.schema, &self.routes[step.route], step);
        let reply = request.map(|request| self.client.send(caller, &request));
        Ok(reply.transpose()?.filter(Reply::is_success))
    }

    /// Whatever can be read of it. A reply's faults are found when its route is tested.
    fn row(&self, model: &Model, tree: &Tree) -> Option<Record> {
        let row = known_fields(self.schema, model, tree, Form::Reply(self.codecs[0]));
        key_of(model, &row).map(|_| row)
    }
}

/// The stored fields of `tree` that are of their types.
pub fn known_fields(schema: &Schema, model: &Model, tree: &Tree, form: Form) -> Record {
    let known = model.stored_fields().filter_map(|field| {
        let value = wire::decode(schema, &field.ty, wire::member(tree, &field.name)?, form);
        Some((field.name.clone(), value.ok()?))
    });
    known.collect()
}
