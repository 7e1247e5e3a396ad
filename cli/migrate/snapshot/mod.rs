//! What a database holds once its migrations have run, as a file that every later release reads.

mod v1;

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Deserialize;

use super::compare::involved;
use crate::sql::catalog::{Catalog, Table};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    /// The generated migrations that lead here, by file name without `.sql`. Two branches that each
    /// add one conflict on this list.
    pub migrations: Vec<String>,
    /// If the first of them is a baseline: a digest of each table as it was then.
    pub baseline: Option<BTreeMap<String, String>>,
    pub catalog: Catalog,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("it has format {0}, from a newer cratestack; this one reads format 1")]
    Newer(u64),
    #[error("it has an unresolved merge conflict")]
    Conflict,
    #[error("it is damaged: {0}")]
    Damaged(String),
}

impl Snapshot {
    pub fn parse(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct AnyFormat {
            format: u64,
        }
        let text = text.trim_start_matches('\u{feff}');
        if text.lines().any(|line| line.starts_with("<<<<<<<")) {
            return Err(Error::Conflict);
        }
        let damaged = |error: serde_json::Error| Error::Damaged(error.to_string());
        let snapshot: Self = match serde_json::from_str(text).map_err(damaged)? {
            AnyFormat { format: 0 } => return Err(Error::Damaged("there is no format 0".into())),
            AnyFormat { format: 1 } => serde_json::from_str::<v1::File>(text)
                .map_err(damaged)?
                .into(),
            AnyFormat { format } => return Err(Error::Newer(format)),
        };
        check_references(&snapshot.catalog).map_err(Error::Damaged)?;
        Ok(snapshot)
    }

    pub fn to_json(&self) -> String {
        let text = serde_json::to_string_pretty(&v1::File::from(self.clone()));
        text.expect("every key is a string") + "\n"
    }
}

/// Planning relies on every name meaning one thing that exists.
fn check_references(catalog: &Catalog) -> Result<(), String> {
    let mut columns: HashMap<&String, HashSet<&String>> = HashMap::new();
    for Table {
        name,
        columns: own,
        sides,
        ..
    } in &catalog.tables
    {
        let names: HashSet<_> = own.iter().map(|column| &column.name).collect();
        if names.len() < own.len() || columns.insert(name, names).is_some() {
            return Err(format!(
                "the table {name}, or a column of it, is there twice"
            ));
        }
        if ![0, 2].contains(&sides.len()) {
            return Err(format!("the join table {name} does not have two sides"));
        }
    }
    let exist = |table: &String, names: &[String]| {
        let known = columns
            .get(table)
            .ok_or(format!("the table {table} is missing"))?;
        let missing = names.iter().find(|name| !known.contains(name));
        missing.map_or(Ok(()), |name| {
            Err(format!("the column {table}.{name} is missing"))
        })
    };
    for table in &catalog.tables {
        exist(&table.name, table.soft_delete.as_slice())?;
        for constraint in &table.constraints {
            exist(&table.name, &involved(&constraint.definition))?;
        }
        for (_, key) in table.foreign_keys() {
            exist(&key.table, &key.references)?;
        }
        for side in &table.sides {
            exist(&table.name, &side.columns)?;
            exist(&side.table, &side.references)?;
        }
    }
    Ok(())
}
