//! From the differences between two catalogs to steps, in an order that PostgreSQL accepts.

mod columns;
mod constraints;
mod documents;
mod enums;
mod existing_rows;
mod hints;
mod join_tables;
mod outbox;
mod renames;
mod statements;
mod tables;
mod unmanaged;
mod values;

use std::collections::HashSet;

use super::compare::{Comparison, Matching, carry_over};
use super::step::{Place, Step};
use crate::ir::Schema;
use crate::sql::catalog::Catalog;

#[derive(Clone, Debug)]
pub struct Plan {
    /// To be run in order, in one transaction.
    pub steps: Vec<Step>,
    /// The database afterwards: the new catalog, and what was unmanaged in the old.
    pub result: Catalog,
}

/// The migration from one schema to another.
pub fn plan(old: &Schema, new: &Schema) -> Plan {
    Plan::new(&Catalog::of(old), Catalog::of(new))
}

impl Plan {
    pub fn new(old: &Catalog, new: Catalog) -> Self {
        Self::keeping(old, new, &HashSet::new())
    }

    /// The places to `keep` become unmanaged instead of being dropped.
    pub(super) fn keeping(old: &Catalog, mut new: Catalog, keep: &HashSet<Place>) -> Self {
        let mut matching = Matching::new(old, &new);
        carry_over(old, &mut new, &mut matching, keep);
        let changes = Comparison::new(old, &new, matching);
        let renames = renames::Renames::new(old, &new, &changes);
        let steps = [
            // In the old names.
            constraints::drop_ended_foreign_keys(&changes),
            tables::drop(&changes),
            tables::purge(&changes),
            constraints::drop_the_rest(&changes),
            columns::drop_computed(&changes),
            renames.steps(),
            // In the new names.
            enums::create_and_extend(&changes),
            tables::create(&changes),
            columns::alter(&changes),
            columns::add(&changes),
            join_tables::fill(&changes, &renames),
            columns::drop(&changes, &renames),
            enums::drop(&changes, &renames),
            constraints::add(&changes),
            outbox::follow_renames(&changes),
            documents::warn(&changes),
        ];
        let mut steps: Vec<Step> = steps.into_iter().flatten().collect();
        if steps.iter().any(|step| !step.statements.is_empty()) {
            steps.splice(..0, unmanaged::stop_deferring(old));
        }
        Self { steps, result: new }
    }
}
