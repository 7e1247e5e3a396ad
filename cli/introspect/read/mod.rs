//! From PostgreSQL's own catalog to ours.

mod prerequisites;
mod rows;

use std::collections::{HashMap, HashSet};

use sqlx::{Connection, PgConnection};

use super::types;
use crate::migrate::database::{HISTORY, explain};
use crate::migrate::develop::RECORD;
use crate::sql::catalog::{
    Catalog, Column, Constraint, Definition, EnumType, Fill, ForeignKey, Table, Variant,
};
use crate::sql::quote::identifier;

/// The tables in one schema of a database.
#[derive(Default)]
pub struct Database {
    /// Its expressions are as PostgreSQL prints them.
    pub catalog: Catalog,
    /// By the name of the table and of the constraint or index.
    pub details: HashMap<(String, String), Detail>,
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

    fn constraints(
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
