//! When a model gets another primary key, its pairs are looked up by the old one.

use super::columns::add_as_optional;
use super::renames::Renames;
use super::statements::alter_column;
use super::values::Values;
use crate::migrate::compare::{Comparison, TablePair};
use crate::migrate::step::Step;
use crate::sql::catalog::{Column, Side};
use crate::sql::quote::identifier;

pub fn fill(changes: &Comparison, renames: &Renames) -> Vec<Step> {
    let mut steps = Vec::new();
    for join in changes.tables.values() {
        for (old, new) in changes.matching.sides(join.old, join.new) {
            steps.extend(fill_side(
                join,
                &changes.tables[old.table.as_str()],
                old,
                new,
                renames,
            ));
        }
    }
    steps
}

fn fill_side(
    join: &TablePair,
    model: &TablePair,
    old: &Side,
    new: &Side,
    renames: &Renames,
) -> Option<Step> {
    let table = &join.new.name;
    let added: Vec<(&Column, &String)> = (new.columns.iter().zip(&new.references))
        .filter_map(|(name, key)| Some((*join.added.iter().find(|one| one.name == *name)?, key)))
        .collect();
    if added.is_empty() {
        return None;
    }
    let summary = format!("Point {table} at the new primary key of {}.", new.table);
    let mut step = Step::new(summary, []);
    let mut links = Vec::new();
    for (column, key) in old.columns.iter().zip(&old.references) {
        let (near, far) = (
            join.columns.get(column.as_str()),
            model.columns.get(key.as_str()),
        );
        let column = near.map_or(renames.doomed_column(&join.old.name, column), |one| {
            &one.new.name
        });
        let key = far.map_or(renames.doomed_column(&old.table, key), |one| &one.new.name);
        if let (None, Some(change)) = (near, far) {
            let alike = Values {
                table,
                column,
                change,
            }
            .convert(&old.table);
            step.statements
                .extend(alike.into_iter().flat_map(|step| step.statements));
        }
        links.push(format!(
            "pair.{} = model.{}",
            identifier(column),
            identifier(key)
        ));
    }
    let copies: Vec<String> = (added.iter())
        .map(|(column, key)| format!("{} = model.{}", identifier(&column.name), identifier(key)))
        .collect();
    step.statements.extend(
        added
            .iter()
            .map(|(column, _)| add_as_optional(table, column)),
    );
    step.statements.push(format!(
        "UPDATE {} AS pair SET {}\n  FROM {} AS model WHERE {}",
        identifier(table),
        copies.join(", "),
        identifier(&new.table),
        links.join(" AND "),
    ));
    let required = added
        .iter()
        .map(|(column, _)| alter_column(table, &column.name, "SET NOT NULL"));
    step.statements.extend(required);
    step.locks("its rows are updated");
    Some(step)
}
