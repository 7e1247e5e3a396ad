//! Keeps up with what writes do, and undoes it where the rows are not the sandbox's.

use std::rc::Rc;

use miette::Result;

use super::survey::known_fields;
use super::{Exchange, Session};
use crate::ir::{Action, Model, Operation};
use crate::verify::forecast::Forecast;
use crate::verify::judge;
use crate::verify::routes;
use crate::verify::step::Step;
use crate::verify::wire::{Form, Tree, member};
use crate::verify::world::{Key, World, key_of};

impl<'a> Session<'a> {
    /// A refusal must have changed nothing, and a success just what was forecast.
    pub(super) fn follow_write(
        &mut self,
        forecast: &Forecast,
        exchange: &mut Exchange,
    ) -> Result<()> {
        let route = self.routes[exchange.step.route].clone();
        let (is_done, model) = (
            exchange.reply.is_success(),
            routes::row_model(self.schema, &route),
        );
        let mut expected = World::clone(if is_done {
            &forecast.world
        } else {
            &self.world
        });
        let Some(model) = model else {
            if is_done {
                // What a mutation does is not in the schema.
                let found = self.observe_all()?;
                self.settle(found, &World::default());
            }
            return Ok(());
        };
        if is_done {
            self.adopt(model, forecast, &mut expected, exchange);
        }
        let changed = (self.schema.models.values())
            .filter(|it| it.name == model.name || expected.rows(it) != self.world.rows(it));
        let found = self.observe(&changed.collect::<Vec<_>>())?;
        let counts = |model: &Model, key: Option<&Key>| {
            self.is_sandbox || key.is_some_and(|key| self.has_made(model, key))
        };
        if exchange.fault.is_none() && !(is_done && forecast.is_blind) {
            let verdict = judge::compare(self.schema, &self.secrets, &expected, &found, &counts);
            exchange.fault = verdict.err();
        }
        // After a fault, nothing is taken on trust.
        let believed = exchange.fault.is_none().then_some(expected);
        self.settle(found, &believed.unwrap_or_default());
        Ok(())
    }

    /// Learns the keys of the rows that a success has created.
    fn adopt(
        &mut self,
        model: &'a Model,
        forecast: &Forecast,
        expected: &mut World,
        exchange: &mut Exchange,
    ) {
        let (step, tree) = (&exchange.step, exchange.reply.tree.as_ref());
        let shown: Vec<_> = match self.routes[step.route].operation {
            Operation::Create(_) | Operation::CreateRelated(..) => vec![tree],
            Operation::Batch(_) => {
                let rows = tree
                    .and_then(|tree| member(tree, "created"))
                    .and_then(Tree::as_array);
                let asked = step.batch.iter().filter(|it| it.action == Action::Create);
                (0..asked.count()).map(|index| rows?.get(index)).collect()
            }
            _ => Vec::new(),
        };
        let mut foreseen = forecast
            .written
            .iter()
            .filter(|it| it.action == Action::Create);
        for tree in shown {
            let planned = foreseen.next().map(|it| it.row.clone()).unwrap_or_default();
            let form = Form::Reply(step.codec);
            let mut row = tree
                .map(|it| known_fields(self.schema, model, it, form))
                .unwrap_or_default();
            row.extend(planned.clone());
            // A server that answers with someone else's row has not made that one ours.
            let key = key_of(model, &row).filter(|key| self.world.find(model, key).is_none());
            let Some(key) = key else {
                self.left_behind += usize::from(!self.is_sandbox);
                continue;
            };
            match expected
                .rows_mut(model)
                .iter_mut()
                .find(|it| **it == planned)
            {
                Some(it) => *it = row,
                // A later item of the batch has changed it.
                None if key_of(model, &planned).is_some() => {}
                None => expected.merge(model, row),
            }
            exchange.created.push((model.name.clone(), key.clone()));
            if !self.has_made(model, &key) {
                self.made.push((model, key));
            }
        }
    }

    /// Deletes the rows that the sequence made, as far as some caller may.
    pub fn clean_up(&mut self) -> Result<()> {
        let alive = |this: &Self| {
            let made = this
                .made
                .iter()
                .filter(|(model, key)| this.world.find(model, key).is_some());
            made.rev().cloned().collect::<Vec<_>>()
        };
        let mut before = usize::MAX;
        while !self.is_sandbox && alive(self).len() < before {
            before = alive(self).len();
            for (model, key) in alive(self) {
                let route = self.route(model, |it| matches!(it, Operation::Delete(_)));
                for (route, caller) in route.into_iter().cycle().zip(0..self.callers.len()) {
                    let step = Step {
                        key: key.clone(),
                        ..Step::new(route, caller, self.codecs[0])
                    };
                    let is_there = self.world.find(model, &key).is_some();
                    if is_there && self.foresee(&step, |it| it.certain().is_none()) {
                        self.execute(&step)?;
                    }
                }
            }
        }
        self.left_behind += if self.is_sandbox { 0 } else { before };
        // What was only believed of those rows must not outlast the watch over them.
        let believed: Vec<_> = alive(self).into_iter().map(|(model, _)| model).collect();
        self.made.clear();
        if !self.is_sandbox && self.database.is_none() {
            Rc::make_mut(&mut self.world).pairs.clear();
            self.world = Rc::new(self.observe(&believed)?);
        }
        Ok(())
    }
}
