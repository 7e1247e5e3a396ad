//! Makes up callers, rows and requests. All chance comes from one seeded generator.

mod cases;
mod flaws;
mod hints;
mod patterns;
mod planting;
mod queries;
mod rows;
mod stage;
mod steps;
mod validity;
mod values;

use std::collections::HashMap;

use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;

use super::callers::Caller;
use crate::ir::Schema;
use crate::logic::{Scene, Value};
use hints::Hints;
pub use rows::last_planted;
pub use stage::{Lead, Stage};
pub use validity::validity;

pub struct Maker<'a> {
    schema: &'a Schema,
    random: Xoshiro256PlusPlus,
    hints: Hints,
    /// Those of the caller whom values are being made for.
    claims: Vec<(String, Value)>,
    /// Whether the database is this run's alone.
    is_sandbox: bool,
    /// By what they are examples of: the solver's scenes, and how many have been used.
    scenes: HashMap<String, (Vec<Scene>, usize)>,
}

impl<'a> Maker<'a> {
    pub fn new(schema: &'a Schema, seed: u64, is_sandbox: bool) -> Self {
        Self {
            schema,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            hints: Hints::of(schema),
            claims: Vec::new(),
            is_sandbox,
            scenes: HashMap::new(),
        }
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    pub fn pick<T>(&mut self, options: impl IntoIterator<Item = T>) -> Option<T> {
        let mut options: Vec<_> = options.into_iter().collect();
        let place = self.random.random_range(0..options.len().max(1));
        (!options.is_empty()).then(|| options.swap_remove(place))
    }

    fn act_for(&mut self, caller: &Caller) {
        self.claims = caller.claim_values();
    }
}
