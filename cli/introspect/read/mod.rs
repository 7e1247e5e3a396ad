//! From PostgreSQL's own catalog to ours.

mod constraints;
mod prerequisites;
mod rows;

use std::collections::{HashMap, HashSet};

use sqlx::{Connection, PgConnection};

use super::types;
use crate::migrate::database::{HISTORY, explain};
use crate::migrate::develop::RECORD;
use crate::sql::catalog::{Catalog, Column, EnumType, Fill, Table, Variant};
use crate::sql::quote::identifier;

/// The tables in one schema of a database.
#[derive(Default)]
pub struct Database {
    /// Its expressions are as PostgreSQL prints them.
    pub catalog: Catalog,
    /// By the name of the table and of the constraint or index.
    details: HashMap<(String, String), Detail>,
    /// What the catalog has no place for.
    pub left_out: Vec<String>,
    /// Statements for what the tables need and the catalog lacks.
    pub prerequisites: Vec<String>,
}

pub struct Detail {
    /// As PostgreSQL prints it.
    pub text: String,
    /// Absent if it rests on something that is left out.
    pub statement: Option<String>,
    pub columns: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("no schema on the connection's search_path exists")]
    NoSchema,
    #[error("cannot read the database's catalog: {}", explain(.0))]
    Database(#[from] sqlx::Error),
    #[error("cannot understand the database's catalog: {0}")]
    Unexpected(#[from] serde_json::Error),
}

/// Settings that decide how constants are printed. Compiling the query would outlast running it.
const SETTINGS: &str = "SET LOCAL standard_conforming_strings = on; SET LOCAL TimeZone = 'UTC'; \
    SET LOCAL DateStyle = ISO; SET LOCAL bytea_output = hex; \
    SET LOCAL quote_all_identifiers = off; SET LOCAL jit = off";

/// Reads the first schema on the connection's `search_path`, and changes nothing.
pub async fn read(connection: &mut PgConnection) -> Result<Database, Error> {
    let mut transaction = connection.begin().await?;
    sqlx::raw_sql(SETTINGS).execute(&mut *transaction).await?;
    let current = "SELECT oid::bigint FROM pg_namespace WHERE nspname = current_schema()";
    let current = sqlx::query_scalar(current).fetch_optional(&mut *transaction);
    let current: i64 = current.await?.ok_or(Error::NoSchema)?;
    let query = sqlx::query_scalar(include_str!("database.sql")).bind(current);
    let json: String = query.fetch_one(&mut *transaction).await?;
    transaction.rollback().await?;
    Ok(Database::new(serde_json::from_str(&json)?))
}

/// The tables in which tools keep their own books.
pub fn is_bookkeeping(table: &str) -> bool {
    table.starts_with("_cratestack_") || table == "_prisma_migrations"
}

impl Database {
    /// Of a constraint or an index in the catalog.
    pub fn detail(&self, table: &str, name: &str) -> &Detail {
        &self.details[&(table.to_owned(), name.to_owned())]
    }

    fn new(rows: rows::Database) -> Self {
        let mut database = Self::default();
        let mut enums = HashMap::new();
        for ty in &rows.enums {
            let variant = |label: &String| Variant {
                name: label.clone(),
                stored: label.clone(),
            };
            let variants: Vec<_> = ty.labels.iter().map(variant).collect();
            enums.insert(&ty.name, variants.clone());
            database.catalog.enums.push(EnumType {
                name: ty.name.clone(),
                variants,
                ..EnumType::default()
            });
        }
        let mut tables = Vec::new();
        for relation in &rows.relations {
            let name = &relation.name;
            let what = match relation.kind {
                _ if relation.partition => continue,
                _ if [HISTORY, RECORD].contains(&&**name) => continue,
                'r' | 'p' => {
                    tables.push(relation);
                    continue;
                }
                'v' => "view",
                'm' => "materialized view",
                'f' => "foreign table",
                'S' if rows.sequences.iter().any(|used| used.name == *name) => continue,
                'S' => "sequence",
                _ => "composite type",
            };
            database.left_out.push(format!("the {what} {name}"));
        }
        for relation in &tables {
            let table = database.table(relation, &enums);
            database.catalog.tables.push(table);
        }
        let known: HashSet<(String, String)> = (database.catalog.tables.iter())
            .flat_map(|table| {
                table
                    .columns
                    .iter()
                    .map(|one| (table.name.clone(), one.name.clone()))
            })
            .collect();
        for (position, relation) in tables.iter().enumerate() {
            database.catalog.tables[position].constraints = database.constraints(relation, &known);
        }
        let tuned = rows.tuned_sequences.iter();
        (database.left_out)
            .extend(tuned.map(|name| format!("the start, step and limits of the sequence {name}")));
        for name in &rows.other_schemas {
            database
                .left_out
                .push(format!("the tables of the schema {name}"));
        }
        database.prerequisites = prerequisites::statements(&rows, &database.catalog);
        database
    }

    fn table(
        &mut self,
        relation: &rows::Relation,
        enums: &HashMap<&String, Vec<Variant>>,
    ) -> Table {
        let table = &relation.name;
        let mut notes = Vec::new();
        notes.extend((relation.kind == 'p').then(|| format!("the partitioning of {table}")));
        notes.extend((relation.row_security).then(|| format!("the row-level security of {table}")));
        notes.extend(
            (relation.triggers.iter()).map(|name| format!("the trigger {name} on {table}")),
        );
        notes.extend((relation.rules.iter()).map(|name| format!("the rule {name} on {table}")));
        notes.extend(
            (relation.parents.iter()).map(|name| format!("the inheritance of {table} from {name}")),
        );
        notes.extend((relation.unlogged).then(|| format!("UNLOGGED on {table}")));
        let mut columns = Vec::new();
        for row in &relation.columns {
            let place = format!("{table}.{}", row.name);
            match column(row, enums) {
                Some(column) => columns.push(column),
                None => notes.push(format!(
                    "the column {place}: no field has the type {}",
                    row.ty
                )),
            }
            notes.extend((row.always).then(|| format!("ALWAYS on the identity of {place}")));
            notes.extend(
                row.domain
                    .as_ref()
                    .map(|name| format!("the domain {name} of {place}")),
            );
        }
        self.left_out.extend(notes);
        Table {
            name: table.clone(),
            docs: relation.comment.iter().cloned().collect(),
            columns,
            ..Table::default()
        }
    }
}

/// Absent if a baseline could not create its type.
fn column(row: &rows::Column, enums: &HashMap<&String, Vec<Variant>>) -> Option<Column> {
    let list = if row.list { "[]" } else { "" };
    let ty = match &row.enum_type {
        // PostgreSQL qualifies the name if one of its own types would be found first.
        Some(name)
            if [name.clone(), identifier(name)]
                .map(|one| one + list)
                .contains(&row.ty) =>
        {
            identifier(name) + list
        }
        None if row.built_in && !row.ty.starts_with('"') => types::spelling(&row.ty),
        // In a catalog, only the name of an enum type is quoted.
        None if row.from_extension && !row.ty.starts_with('"') => row.ty.clone(),
        _ => return None,
    };
    let fill = match (&row.sequence, &row.default) {
        (_, Some(formula)) if row.generated => Fill::Generated(formula.clone()),
        (Some(sequence), _) if row.required && types::is_integer(&ty) => Fill::Identity {
            sequence: sequence.clone(),
            serial: !row.identity,
        },
        (_, Some(value)) => Fill::Default(value.clone()),
        (_, None) => Fill::Nothing,
    };
    let variants = row.enum_type.as_ref().and_then(|name| enums.get(name));
    Some(Column {
        docs: row.comment.iter().cloned().collect(),
        collation: row.collation.clone(),
        nullable: !row.required,
        fill,
        variants: variants.cloned().unwrap_or_default(),
        dependents: row.dependents.clone(),
        ..Column::new(&row.name, &ty)
    })
}
