//! Which constraints and indexes stay, and which must be out of the way for a while.

use super::pairing::Pairing;
use super::translate::condition;
use super::unmanaged::backs;
use super::{ColumnPair, Comparison, TablePair};
use crate::migrate::{conversion, expression};
use crate::sql::catalog::{Constraint, Definition, ForeignKey};

#[derive(Default)]
pub struct ConstraintChanges<'a> {
    /// Perhaps under a new name.
    pub kept: Vec<(&'a Constraint, &'a Constraint)>,
    /// The same before and after, but dropped while what they rest on changes.
    pub rebuilt: Vec<(&'a Constraint, &'a Constraint)>,
    pub dropped: Vec<&'a Constraint>,
    pub added: Vec<&'a Constraint>,
}

impl<'a> ConstraintChanges<'a> {
    pub fn all_dropped(&self) -> impl Iterator<Item = &'a Constraint> {
        let rebuilt = self.rebuilt.iter().map(|(old, _)| *old);
        self.dropped.iter().copied().chain(rebuilt)
    }

    fn rebuild(&mut self, is_disturbed: impl Fn(&Constraint) -> bool) {
        let disturbed = self.kept.extract_if(.., |(old, _)| is_disturbed(old));
        self.rebuilt.extend(disturbed);
    }
}

pub fn compare(comparison: &mut Comparison) {
    for table in comparison.tables.values_mut() {
        let translated =
            |old: &Constraint| (comparison.matching).definition(&table.old.name, &old.definition);
        let mut pairing = Pairing::new(&table.old.constraints, &table.new.constraints);
        pairing.by_keys(
            |old| Some((translated(old)?, &old.name)),
            |new| Some((new.definition.clone(), &new.name)),
        );
        pairing.by_keys(translated, |new| Some(new.definition.clone()));
        let mut changes = ConstraintChanges {
            kept: pairing.pairs().collect(),
            rebuilt: Vec::new(),
            dropped: pairing.old_left().collect(),
            added: pairing.new_left().collect(),
        };
        changes.rebuild(|old| is_disturbed(table, &old.definition));
        table.constraints = changes;
    }
    for position in 0..comparison.tables.len() {
        let table = &comparison.tables[position];
        let disturbed: Vec<&String> = (table.old.foreign_keys())
            .filter(|(_, key)| is_key_disturbed(comparison, table, key))
            .map(|(constraint, _)| &constraint.name)
            .collect();
        let constraints = &mut comparison.tables[position].constraints;
        constraints.rebuild(|old| disturbed.contains(&&old.name));
    }
}

fn any_column(table: &TablePair, names: &[String], test: impl Fn(&ColumnPair) -> bool) -> bool {
    (names.iter()).any(|name| table.columns.get(name.as_str()).is_some_and(&test))
}

/// PostgreSQL would carry an expression over to a new type with the old one's casts in it.
fn is_disturbed(table: &TablePair, definition: &Definition) -> bool {
    let read = condition(definition).map_or(Vec::new(), expression::columns);
    let unique = match definition {
        Definition::Index {
            columns, unique, ..
        } => unique.then_some(columns.as_slice()),
        other => other.unique_columns(),
    };
    // Rows that swap values would meet on the way.
    any_column(table, &read, |column| column.is_converted())
        || any_column(table, unique.unwrap_or_default(), |column| column.remapped)
}

fn is_key_disturbed(comparison: &Comparison, table: &TablePair, key: &ForeignKey) -> bool {
    let Some(target) = comparison.tables.get(key.table.as_str()) else {
        return false;
    };
    // The two ends are converted one after the other, and must be comparable in between.
    let moves = |column: &ColumnPair| {
        column.remapped || (column.retyped && !conversion::are_kin(&column.old.ty, &column.new.ty))
    };
    any_column(table, &key.columns, moves)
        || any_column(target, &key.references, moves)
        || (target.constraints.all_dropped()).any(|one| backs(&one.definition, &key.references))
}
