//! What the tables need and the catalog lacks, for a baseline to create first.

use std::collections::{BTreeSet, HashSet};

use super::rows;
use crate::sql::catalog::{Catalog, Column};
use crate::sql::quote::identifier;

pub fn statements(rows: &rows::Database, catalog: &Catalog) -> Vec<String> {
    let counted = catalog.tables.iter().flat_map(|table| &table.columns);
    let counted: HashSet<&str> = counted.filter_map(Column::sequence).collect();
    let sequences: Vec<_> = (rows.sequences.iter())
        .filter(|one| one.schema.is_some() || !counted.contains(&*one.name))
        .collect();
    let schemas = (rows.extensions.iter().chain(sequences.iter().copied())).map(|one| &one.schema);
    let schemas = schemas.chain(rows.collations.iter().map(|one| &one.schema));
    let schemas: BTreeSet<_> = (schemas.chain(rows.functions.iter().map(|one| &one.schema)))
        .flatten()
        .collect();
    let mut statements: Vec<String> = (schemas.iter())
        .map(|name| format!("CREATE SCHEMA IF NOT EXISTS {}", identifier(name)))
        .collect();
    statements.extend(rows.extensions.iter().map(|one| {
        let place = (one.schema.as_ref()).map(|name| format!(" SCHEMA {}", identifier(name)));
        let (name, place) = (identifier(&one.name), place.unwrap_or_default());
        format!("CREATE EXTENSION IF NOT EXISTS {name}{place}")
    }));
    statements.extend(rows.collations.iter().map(|one| {
        format!(
            "CREATE COLLATION IF NOT EXISTS {} ({})",
            one.name, one.options
        )
    }));
    statements.extend(sequences.iter().map(|one| {
        let path: Vec<_> = one
            .schema
            .iter()
            .chain([&one.name])
            .map(|one| identifier(one))
            .collect();
        format!("CREATE SEQUENCE {}", path.join("."))
    }));
    if !rows.functions.is_empty() {
        statements.push("SET LOCAL check_function_bodies = off".to_owned());
    }
    statements.extend(
        rows.functions
            .iter()
            .map(|one| one.definition.trim_end().to_owned()),
    );
    statements
}
