//! From the differences between two catalogs to steps, in an order that PostgreSQL accepts.

mod columns;
mod constraints;
mod documents;
mod enums;
mod hints;
mod outbox;
mod renames;
mod tables;
mod unmanaged;
mod values;

use std::collections::HashSet;

use super::compare::{Comparison, Matching, carry_over};
use super::step::{Place, Step};
use crate::ir::Schema;
use crate::sql::catalog::Catalog;
use crate::sql::quote::{identifier, text};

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
            columns::fill_join_tables(&changes, &renames),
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

fn alter_table(table: &str, action: &str) -> String {
    format!("ALTER TABLE {} {action}", identifier(table))
}

fn alter_column(table: &str, column: &str, action: &str) -> String {
    alter_table(
        table,
        &format!("ALTER COLUMN {} {action}", identifier(column)),
    )
}

/// Between dollar quotes that `body` does not have.
fn dollar_quoted(body: &str) -> String {
    let mut tag = String::new();
    while body.contains(&format!("${tag}$")) {
        tag.push('_');
    }
    format!("${tag}${body}${tag}$")
}

/// An anonymous PL/pgSQL block.
fn block(body: &str) -> String {
    format!("DO {}", dollar_quoted(&format!(" BEGIN\n  {body}\nEND ")))
}

/// Stops the migration if there are any `rows`, which is what follows `FROM` in a query.
fn refuse(rows: &str, message: &str) -> String {
    block(&format!(
        "IF EXISTS (SELECT FROM {rows}) THEN\n    RAISE EXCEPTION USING MESSAGE = {};\n  END IF;",
        text(message)
    ))
}

fn rows_with_a_value(table: &str, column: &str) -> String {
    format!(
        "{} WHERE {} IS NOT NULL",
        identifier(table),
        identifier(column)
    )
}

fn warn_of_dependents<'a>(step: &mut Step, dependents: impl IntoIterator<Item = &'a String>) {
    let mut names: Vec<&str> = dependents.into_iter().map(String::as_str).collect();
    names.sort_unstable();
    names.dedup();
    if !names.is_empty() {
        let names = names.join(", ");
        step.can_fail(format!(
            "while this depends on it: {names}. Drop that first, and make it again afterwards"
        ));
    }
}
