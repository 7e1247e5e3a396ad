//! Steps that add and drop constraints and indexes.

use std::collections::HashSet;

use super::{alter_table, warn_of_dependents};
use crate::migrate::compare::{ColumnPair, Comparison, TablePair, involved};
use crate::migrate::conversion::{LONGEST_INDEXED, can_be_long, convert};
use crate::migrate::expression;
use crate::migrate::step::Step;
use crate::sql::catalog::{Constraint, Definition, Fill, Table, variants_check};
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
        warn_of_dependents(&mut step, keys);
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

/// A column of a new index whose values nothing has kept short.
fn long_column<'a>(
    changes: &Comparison,
    table: &TablePair,
    constraint: &'a Constraint,
) -> Option<&'a String> {
    let (Definition::PrimaryKey(columns)
    | Definition::Unique(columns)
    | Definition::Index { columns, .. }) = &constraint.definition
    else {
        return None;
    };
    let earlier: Vec<Definition> = (table.old.constraints.iter())
        .filter_map(|one| {
            changes
                .matching
                .definition(&table.old.name, &one.definition)
        })
        .collect();
    columns.iter().find(|name| {
        let limits = |definition: &Definition| match definition {
            Definition::Check(test) => expression::limits_length(test, name, LONGEST_INDEXED),
            Definition::Index { columns, .. } => columns.contains(name),
            Definition::Opaque { .. } => false,
            key => involved(key).contains(name),
        };
        let column = table.columns.values().find(|one| one.new.name == **name);
        column.is_some_and(|one| {
            can_be_long(&one.old.ty) && can_be_long(&one.new.ty) && one.old.variants.is_empty()
        }) && !earlier.iter().any(limits)
    })
}

/// Whether the columns that it involves hold the same values as before, if in another form.
fn keeps_values(table: &TablePair, constraint: &Constraint) -> bool {
    let names = involved(&constraint.definition);
    let mut columns = table
        .columns
        .values()
        .filter(|one| names.contains(&one.new.name));
    columns.all(|column| {
        let conversion = convert("", &column.old.ty, &column.new.ty, false);
        let same_variants = !column.variants.kept.is_empty();
        !column.retyped || same_variants || !conversion.rewrites
    })
}

/// Whether the existing rows satisfy a new constraint, whatever they are.
fn is_known_to_hold(changes: &Comparison, table: &TablePair, constraint: &Constraint) -> bool {
    let names = involved(&constraint.definition);
    let is_null = |name: &String| {
        (table.added.iter())
            .any(|one| one.name == *name && one.nullable && one.fill == Fill::Nothing)
    };
    let mut earlier = (table.old.constraints.iter())
        .filter_map(|one| {
            changes
                .matching
                .definition(&table.old.name, &one.definition)
        })
        .filter(|_| keeps_values(table, constraint));
    match &constraint.definition {
        Definition::Check(test) => {
            let lists_variants = |name: &String| {
                let was_other = |one: &&ColumnPair| one.variants.kept.is_empty();
                !table
                    .columns
                    .values()
                    .filter(was_other)
                    .any(|one| one.new.name == *name)
                    && table
                        .new
                        .column(name)
                        .is_some_and(|one| variants_check(one) == *test)
            };
            // Only a rule tells null from other values.
            (!names.is_empty() && names.iter().all(is_null) && !test.contains(" IS "))
                || names.iter().any(lists_variants)
                || earlier.any(
                    |old| matches!(old, Definition::Check(old) if expression::loosens(&old, test)),
                )
        }
        Definition::ForeignKey(key) => {
            key.columns.iter().any(is_null)
                || earlier.any(
                    |old| matches!(old, Definition::ForeignKey(old) if old.ends() == key.ends()),
                )
        }
        Definition::PrimaryKey(columns)
        | Definition::Unique(columns)
        | Definition::Index { columns, .. } => {
            let is_counted = |name: &String| {
                (table.added.iter()).any(|one| one.name == *name && one.sequence().is_some())
            };
            columns.iter().any(|name| is_null(name) || is_counted(name))
                || earlier.any(|old| {
                    old.unique_columns()
                        .is_some_and(|old| old.iter().all(|one| columns.contains(one)))
                })
        }
        Definition::Opaque { .. } => false,
    }
}
