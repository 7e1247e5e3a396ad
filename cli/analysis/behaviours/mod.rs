//! Lifecycles, invariants and signals.

mod assertions;
mod assignments;
mod lifecycles;
mod transitions;

use super::context::Context;
use super::declarations::Declared;
use super::policies::Ties;
use crate::ir::Schema;

pub fn read(cx: &Context, declared: &Declared, ties: &Ties, schema: &mut Schema) {
    lifecycles::read(cx, declared, ties, schema);
    assertions::read(cx, declared, schema);
}
