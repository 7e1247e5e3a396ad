//! Renames, in two rounds: whatever holds a name that another thing wants first steps aside.

use std::collections::HashMap;

use super::statements::{alter_table, block};
use crate::migrate::compare::{Comparison, TablePair, is_live_column};
use crate::migrate::step::Step;
use crate::sql::catalog::{Catalog, Definition, Names};
use crate::sql::quote::identifier;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Type,
    Table,
    Column,
    Sequence,
    Index,
    Constraint,
}

struct Rename<'a> {
    kind: Kind,
    /// The old and new name of the table that it belongs to.
    table: (&'a str, &'a str),
    from: &'a str,
    aside: Option<String>,
    /// Absent for what is dropped later on.
    to: Option<&'a str>,
    /// Only some copies of an adopted database have it.
    optional: bool,
}

pub struct Renames<'a> {
    renames: Vec<Rename<'a>>,
    /// By kind, old table and old name.
    asides: HashMap<(Kind, &'a str, &'a str), String>,
}

impl<'a> Renames<'a> {
    pub fn new(old: &Catalog, new: &Catalog, changes: &Comparison<'a>) -> Self {
        let (mut wanted, mut all) = (Names::default(), Names::default());
        wanted.reserve_all(new);
        all.reserve_all(new);
        all.reserve_all(old);
        let mut renames = Vec::new();
        for pair in &changes.enums {
            let to = (!pair.replaced).then_some(pair.new.name.as_str());
            renames.push(Rename::new(Kind::Type, ("", ""), &pair.old.name, to));
        }
        for ty in &changes.dropped_enums {
            renames.push(Rename::new(Kind::Type, ("", ""), &ty.name, None));
        }
        for table in changes.tables.values() {
            renames.extend(of_table(table));
        }
        renames.retain(|rename| rename.to != Some(rename.from));
        for rename in &mut renames {
            if rename.kind == Kind::Column {
                let table = &changes.tables[rename.table.0];
                if table.new.column(rename.from).is_some() {
                    let mut names = Names::default();
                    let columns = table.old.columns.iter().chain(&table.new.columns);
                    names.extend(columns.map(|column| column.name.as_str()));
                    let position = table
                        .old
                        .columns
                        .iter()
                        .position(|one| one.name == rename.from);
                    let suffix = format!("old{}", position.unwrap_or_default() + 1);
                    rename.aside = Some(names.fresh(rename.from, &suffix));
                }
            } else if wanted.contains(rename.from) {
                rename.aside = Some(all.fresh(rename.from, "old"));
            }
        }
        let asides = (renames.iter())
            .filter_map(|one| Some(((one.kind, one.table.0, one.from), one.aside.clone()?)))
            .collect();
        Self { renames, asides }
    }

    /// What a column that is about to be dropped is called by then.
    pub fn doomed_column<'b>(&'b self, old_table: &'b str, name: &'b str) -> &'b str {
        (self.asides.get(&(Kind::Column, old_table, name))).map_or(name, String::as_str)
    }

    pub fn doomed_type<'b>(&'b self, name: &'b str) -> &'b str {
        (self.asides.get(&(Kind::Type, "", name))).map_or(name, String::as_str)
    }

    pub fn steps(&self) -> Vec<Step> {
        // A table comes before its parts in the list. It steps aside last, and is renamed first.
        let asides: Vec<String> = (self.renames.iter().rev())
            .filter_map(|one| Some(one.statement(one.table.0, one.from, one.aside.as_ref()?)))
            .collect();
        let first = (!asides.is_empty())
            .then(|| Step::new("Free the names that change hands.".to_owned(), asides));
        let renames = self.renames.iter().filter_map(|one| {
            let (from, to) = (one.aside.as_deref().unwrap_or(one.from), one.to?);
            let what = match one.kind {
                Kind::Type => "type ".to_owned(),
                Kind::Table => "table ".to_owned(),
                Kind::Column => format!("column {}.", one.table.1),
                Kind::Sequence => "sequence ".to_owned(),
                Kind::Index => "index ".to_owned(),
                Kind::Constraint => "constraint ".to_owned(),
            };
            let summary = format!("Rename the {what}{} to {to}.", one.from);
            Some(Step::new(summary, [one.statement(one.table.1, from, to)]))
        });
        first.into_iter().chain(renames).collect()
    }
}

fn of_table<'a>(pair: &TablePair<'a>) -> Vec<Rename<'a>> {
    let table = (pair.old.name.as_str(), pair.new.name.as_str());
    let mut renames = vec![Rename::new(Kind::Table, table, table.0, Some(table.1))];
    for column in pair.columns.values() {
        let (old, new) = (column.old, column.new);
        renames.push(Rename::new(Kind::Column, table, &old.name, Some(&new.name)));
        if let (Some(from), Some(to)) = (old.sequence(), new.sequence()) {
            renames.push(Rename::new(Kind::Sequence, table, from, Some(to)));
        }
    }
    for column in pair.dropped.iter().filter(|one| !is_live_column(one)) {
        renames.push(Rename::new(Kind::Column, table, &column.name, None));
        let sequence = column.sequence();
        renames.extend(sequence.map(|from| Rename::new(Kind::Sequence, table, from, None)));
    }
    for (old, new) in &pair.constraints.kept {
        let kind = match old.definition.is_index() {
            true => Kind::Index,
            false => Kind::Constraint,
        };
        renames.push(Rename {
            optional: matches!(old.definition, Definition::Opaque { .. }),
            ..Rename::new(kind, table, &old.name, Some(&new.name))
        });
    }
    renames
}

impl<'a> Rename<'a> {
    fn new(kind: Kind, table: (&'a str, &'a str), from: &'a str, to: Option<&'a str>) -> Self {
        Self {
            kind,
            table,
            from,
            aside: None,
            to,
            optional: false,
        }
    }

    fn statement(&self, table: &str, from: &str, to: &str) -> String {
        let (from, to) = (identifier(from), identifier(to));
        match self.kind {
            Kind::Type => format!("ALTER TYPE {from} RENAME TO {to}"),
            Kind::Table => format!("ALTER TABLE {from} RENAME TO {to}"),
            Kind::Column => alter_table(table, &format!("RENAME COLUMN {from} TO {to}")),
            Kind::Sequence => format!("ALTER SEQUENCE {from} RENAME TO {to}"),
            Kind::Index if self.optional => format!("ALTER INDEX IF EXISTS {from} RENAME TO {to}"),
            Kind::Index => format!("ALTER INDEX {from} RENAME TO {to}"),
            Kind::Constraint => {
                let rename = alter_table(table, &format!("RENAME CONSTRAINT {from} TO {to}"));
                match self.optional {
                    true => block(&format!(
                        "{rename};\nEXCEPTION WHEN undefined_object THEN NULL;"
                    )),
                    false => rename,
                }
            }
        }
    }
}
