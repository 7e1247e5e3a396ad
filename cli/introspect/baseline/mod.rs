//! An existing database as the start of a migrations folder.

mod reconcile;

pub use reconcile::catalog;

use std::collections::BTreeMap;

use askama::Template;
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::read::Database;
use crate::sql::catalog::{Column, Constraint, Definition, Fill, Table};
use crate::sql::ddl;

/// Starts a line of a baseline that has a digest, and its table as a JSON string.
const DIGEST: &str = "-- digest ";

#[derive(Template)]
#[template(path = "sql/baseline.sql", escape = "none")]
struct Script {
    left_out: Vec<String>,
    groups: Vec<Vec<String>>,
    digests: Vec<String>,
}

/// The migration that gives an empty database the same tables.
pub fn script(database: &Database) -> String {
    let mut left_out = database.left_out.clone();
    let mut tables: Vec<&Table> = database.catalog.tables.iter().collect();
    let borrows_sequence =
        |one: &Column| matches!(&one.fill, Fill::Default(sql) if sql.contains("nextval("));
    tables.sort_by_key(|table| table.columns.iter().any(borrows_sequence));
    let enums = database.catalog.enums.iter().map(ddl::create_enum);
    let mut groups = vec![enums.collect(), database.prerequisites.clone()];
    let mut foreign_keys = Vec::new();
    for table in tables {
        let mut group = ddl::create_table(&Table {
            constraints: Vec::new(),
            ..table.clone()
        });
        for Constraint { name, .. } in &table.constraints {
            let detail = database.detail(&table.name, name);
            match detail.statement.clone() {
                Some(statement) if detail.text.starts_with("FOREIGN KEY") => {
                    foreign_keys.push(statement)
                }
                Some(statement) => group.push(statement),
                None => left_out.push(format!("{name} of {}: {}", table.name, detail.text)),
            }
        }
        groups.push(group);
    }
    groups.push(foreign_keys);
    groups.retain(|group| !group.is_empty());
    let left_out: Vec<String> = left_out.iter().map(|note| format!("- {note}")).collect();
    let left_out = ddl::comments(&left_out);
    let digests = digests(database).into_iter();
    let digests = digests.map(|(table, digest)| format!("{DIGEST}{digest} {}", Value::from(table)));
    let digests = digests.collect();
    Script {
        left_out,
        groups,
        digests,
    }
    .to_string()
}

/// The [`digests`] that a [`script`] ends with. Absent for any other migration.
pub fn digests_in(script: &str) -> Option<BTreeMap<String, String>> {
    let digests = script.lines().filter_map(|line| {
        let (digest, table) = line.strip_prefix(DIGEST)?.split_once(' ')?;
        Some((serde_json::from_str(table).ok()?, digest.to_owned()))
    });
    Some(digests.collect()).filter(|digests: &BTreeMap<_, _>| !digests.is_empty())
}

/// For each table, a digest of the names and types that later migrations rely on.
pub fn digests(database: &Database) -> BTreeMap<String, String> {
    let digest = |table: &Table| {
        let columns = (table.columns.iter()).map(|one| {
            format!(
                "{} {} {} {:?}",
                one.name,
                ddl::collated(&one.ty, one.collation.as_deref()),
                one.nullable,
                one.sequence().unwrap_or_default()
            )
        });
        let key = |one: &&Constraint| !matches!(one.definition, Definition::Opaque { .. });
        let constraints = table
            .constraints
            .iter()
            .filter(key)
            .map(|one| one.name.clone());
        let mut lines: Vec<String> = columns.chain(constraints).collect();
        lines.sort();
        hex::encode(&Sha256::digest(lines.join("\n"))[..8])
    };
    let tables = database.catalog.tables.iter();
    tables
        .map(|table| (table.name.clone(), digest(table)))
        .collect()
}
