//! A table's constraints and indexes. Those that the catalog cannot describe are opaque.

use std::collections::HashSet;

use super::{Database, Detail, rows};
use crate::sql::catalog::{Constraint, Definition, ForeignKey};
use crate::sql::quote::identifier;

impl Database {
    /// `known` has the table and the name of each column in the catalog.
    pub(super) fn constraints(
        &mut self,
        relation: &rows::Relation,
        known: &HashSet<(String, String)>,
    ) -> Vec<Constraint> {
        let table = &relation.name;
        let is_known =
            |table: &String, column: &String| known.contains(&(table.clone(), column.clone()));
        let mut constraints = Vec::new();
        let mut add = |name: &String, definition: Option<Definition>, index, mut detail: Detail| {
            let whole = detail.columns.iter().all(|column| is_known(table, column));
            detail.columns.retain(|column| is_known(table, column));
            detail.statement.take_if(|_| !whole);
            let definition = definition.filter(|_| whole).unwrap_or(Definition::Opaque {
                columns: detail.columns.clone(),
                index,
            });
            constraints.push(Constraint::new(name, definition));
            self.details.insert((table.clone(), name.clone()), detail);
        };
        for row in &relation.constraints {
            let reaches = |target: &String| row.references.iter().all(|one| is_known(target, one));
            let is_here = row.kind != 'f' || row.target.as_ref().is_some_and(reaches);
            let statement = format!(
                "ALTER TABLE {} ADD CONSTRAINT {} {}",
                identifier(table),
                identifier(&row.name),
                row.definition
            );
            let detail = Detail {
                text: row.definition.clone(),
                statement: (row.portable && is_here).then_some(statement),
                columns: row.columns.clone(),
            };
            add(
                &row.name,
                definition(row).filter(|_| is_here),
                false,
                detail,
            );
        }
        for row in &relation.indexes {
            let definition = row.plain.then(|| Definition::Index {
                columns: row.columns.clone(),
                unique: row.unique,
                predicate: row.predicate.clone(),
            });
            let how = row.definition.rsplit_once(" USING ");
            let detail = Detail {
                text: how.map_or(&*row.definition, |(_, how)| how).to_owned(),
                statement: row.portable.then(|| row.definition.clone()),
                columns: row.involved.clone(),
            };
            add(&row.name, definition, true, detail);
        }
        constraints
    }
}

fn definition(row: &rows::Constraint) -> Option<Definition> {
    let action = |code: &str| match code {
        "c" => Some("CASCADE"),
        "r" => Some("RESTRICT"),
        "n" => Some("SET NULL"),
        "d" => Some("SET DEFAULT"),
        _ => None,
    };
    match row.kind {
        'p' => Some(Definition::PrimaryKey(row.columns.clone())),
        'u' if !row.deferrable && row.definition.starts_with("UNIQUE (") => {
            Some(Definition::Unique(row.columns.clone()))
        }
        // Existing rows may break one that is not validated.
        'c' if row.validated => row.test.clone().map(Definition::Check),
        'f' if row.validated && !row.match_full && !row.definition.contains(" SET NULL (") => {
            let options = [
                (row.deferrable, "DEFERRABLE"),
                (row.deferred, "INITIALLY DEFERRED"),
            ];
            let options: Vec<_> = options
                .iter()
                .filter(|one| one.0)
                .map(|one| one.1)
                .collect();
            Some(Definition::ForeignKey(ForeignKey {
                columns: row.columns.clone(),
                table: row.target.clone()?,
                references: row.references.clone(),
                on_delete: action(&row.on_delete).unwrap_or("NO ACTION").to_owned(),
                on_update: action(&row.on_update).map(str::to_owned),
                options: options.join(" "),
            }))
        }
        _ => None,
    }
}
