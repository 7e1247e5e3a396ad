//! Steps that add and drop constraints and indexes.

use std::collections::HashSet;

use super::existing_rows::{is_known_to_hold, keeps_values, long_column};
use super::statements::alter_table;
use crate::migrate::compare::{Comparison, TablePair};
use crate::migrate::step::Step;
use crate::sql::catalog::{Constraint, Definition, Table};
use crate::sql::ddl;
use crate::sql::quote::identifier;

fn noun(definition: &Definition) -> &'static str {
    match definition {
        Definition::PrimaryKey(_) => "primary key",
        Definition::Unique(_) | Definition::Index { unique: true, .. } => "unique key",
        Definition::Check(_) => "check",
        Definition::ForeignKey(_) => "foreign key",
        Definition::Index { .. } | Definition::Opaque { index: true, .. } => "index",
        Definition::Opaque { .. } => "constraint",
    }
}

fn is_foreign_key(constraint: &Constraint) -> bool {
    matches!(constraint.definition, Definition::ForeignKey(_))
}

fn drop(table: &str, constraint: &Constraint) -> Step {
    let Constraint {
        name, definition, ..
    } = constraint;
    let target = match definition {
        Definition::Opaque { .. } => format!("IF EXISTS {}", identifier(name)),
        _ => identifier(name),
    };
    let statement = match definition.is_index() {
        true => format!("DROP INDEX {target}"),
        false => alter_table(table, &format!("DROP CONSTRAINT {target}")),
    };
    let mut step = Step::new(
        format!("Drop the {} {name} of {table}.", noun(definition)),
        [statement],
    );
    if constraint.unmanaged {
        step.hint = Some("It is not in the schema, but what it rests on changes.".to_owned());
    }
    step
}

/// A join table's keys outlast the purge of dead rows, so that their pairs go with them.
fn has_ended(table: &TablePair, constraint: &Constraint) -> bool {
    is_foreign_key(constraint) && table.new.sides.is_empty()
}

pub fn drop_ended_foreign_keys(changes: &Comparison) -> Vec<Step> {
    let mut steps = Vec::new();
    for table in changes.tables.values() {
        let ended = table
            .constraints
            .dropped
            .iter()
            .filter(|one| has_ended(table, one));
        steps.extend(ended.map(|constraint| drop(&table.old.name, constraint)));
    }
    let mut dropped_before = HashSet::new();
    for table in &changes.dropped_tables {
        let in_the_way = table
            .foreign_keys()
            .filter(|(_, key)| dropped_before.contains(&key.table));
        steps.extend(in_the_way.map(|(constraint, _)| drop(&table.name, constraint)));
        dropped_before.insert(&table.name);
    }
    steps
}

pub fn drop_the_rest(changes: &Comparison) -> Vec<Step> {
    let mut rest = Vec::new();
    for table in changes.tables.values() {
        let dropped = table.constraints.dropped.iter();
        let dropped = dropped.filter(|one| !has_ended(table, one));
        let rebuilt = table.constraints.rebuilt.iter().map(|(old, _)| old);
        rest.extend(dropped.chain(rebuilt).map(|one| (table.old, *one)));
    }
    // An unmanaged constraint may be a foreign key too.
    rest.sort_by_key(|(_, one)| !is_foreign_key(one) && !one.unmanaged);
    let step = |(table, constraint): (&Table, &Constraint)| {
        let mut step = drop(&table.name, constraint);
        let unique = constraint.definition.unique_columns().unwrap_or_default();
        let columns = unique.iter().filter_map(|name| table.column(name));
        let dependents = columns.flat_map(|column| &column.dependents);
        let keys = dependents.filter(|name| name.starts_with("constraint "));
        step.warn_of_dependents(keys);
        step
    };
    rest.into_iter().map(step).collect()
}

fn add_one(table: &str, constraint: &Constraint) -> Step {
    let Constraint {
        name, definition, ..
    } = constraint;
    let summary = format!("Add the {} {name} to {table}.", noun(definition));
    Step::new(summary, ddl::add_constraint(table, constraint))
}

pub fn add(changes: &Comparison) -> Vec<Step> {
    let mut steps = Vec::new();
    for table in changes.tables.values() {
        let added = table
            .constraints
            .added
            .iter()
            .map(|one| (*one, is_known_to_hold(changes, table, one)));
        let rebuilt = table
            .constraints
            .rebuilt
            .iter()
            .map(|(_, one)| (*one, keeps_values(table, one)));
        for (constraint, holds) in added.chain(rebuilt) {
            let mut step = add_one(&table.new.name, constraint);
            let (failure, work) = match &constraint.definition {
                Definition::Index { unique: false, .. } => (None, "the index is built"),
                Definition::Check(_) => (Some("if a row breaks it"), "every row is checked"),
                Definition::ForeignKey(_) => (
                    Some("if a row refers to one that does not exist"),
                    "every row is checked",
                ),
                _ => (
                    Some("if two rows have the same value"),
                    "the index is built",
                ),
            };
            if let Some(when) = failure.filter(|_| !holds) {
                step.can_fail(when);
            }
            if let Some(name) = long_column(changes, table, constraint) {
                step.can_fail(format!(
                    "if a value of {name} is too long for an index, which takes 2,704 bytes"
                ));
            }
            step.locks(work);
            steps.push((is_foreign_key(constraint), step));
        }
    }
    for table in &changes.added_tables {
        steps.extend(
            table
                .foreign_keys()
                .map(|(key, _)| (true, add_one(&table.name, key))),
        );
    }
    steps.sort_by_key(|(is_foreign_key, _)| *is_foreign_key);
    steps.into_iter().map(|(_, step)| step).collect()
}
