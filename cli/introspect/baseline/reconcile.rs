//! Finds in a database what its schema describes, however each of them spells it.

use std::collections::{HashMap, HashSet};

use sqlx::{AssertSqlSafe, Connection, PgConnection};

use crate::introspect::draft::Refused;
use crate::introspect::outline::{Holds, Model, Outline};
use crate::introspect::read::{Database, Error, read};
use crate::introspect::{defaults, rules, types};
use crate::sql::catalog::{Catalog, Column, Definition, Fill, Table, Variant, variants_check};
use crate::sql::ddl;
use crate::sql::quote::identifier;

/// Each table takes several locks, of which a transaction has a few thousand.
const TABLES_AT_ONCE: usize = 200;

/// The database's catalog, with what `wanted` describes in its terms and all else unmanaged.
pub async fn catalog(
    connection: &mut PgConnection,
    database: &Database,
    wanted: &Catalog,
) -> Result<Catalog, Error> {
    let printed = as_printed(connection, wanted).await?;
    let (wanted_tables, printed, real) = (
        by_name(&wanted.tables),
        by_name(&printed),
        by_name(&database.catalog.tables),
    );
    let nothing = Refused::default();
    let models = Outline::new(database, &nothing).models;
    let mut recorded = database.catalog.clone();
    let mut variants = HashMap::new();
    for ty in &mut recorded.enums {
        let described = wanted.enums.iter().find(|one| one.name == ty.name);
        ty.unmanaged = described.is_none();
        ty.origin = described.and_then(|one| one.origin.clone());
        name_variants(&mut ty.variants, described.map_or(&[], |one| &one.variants));
        variants.insert(identifier(&ty.name), ty.variants.clone());
    }
    for table in &mut recorded.tables {
        let described = wanted_tables
            .get(&table.name)
            .copied()
            .zip(printed.get(&table.name).copied());
        table.unmanaged = described.is_none();
        for column in &mut table.columns {
            column.unmanaged = true;
            column.variants = variants
                .get(column.ty.trim_end_matches("[]"))
                .cloned()
                .unwrap_or_default();
        }
        let managed = described.map(|(wanted, printed)| {
            let managed = describe_constraints(table, wanted, printed, models.get(&*table.name));
            describe(table, wanted, printed, &real);
            managed
        });
        mark_unmanaged(table, &managed.unwrap_or_default(), database);
    }
    Ok(recorded)
}

/// An expression that is not ours cannot be carried through a rename, so only its columns are kept.
fn mark_unmanaged(table: &mut Table, managed: &HashSet<String>, database: &Database) {
    for one in &mut table.constraints {
        one.unmanaged = !managed.contains(&one.name);
        let has_expression = matches!(
            one.definition,
            Definition::Check(_)
                | Definition::Index {
                    predicate: Some(_),
                    ..
                }
        );
        if one.unmanaged && has_expression {
            one.definition = Definition::Opaque {
                columns: database.detail(&table.name, &one.name).columns.clone(),
                index: one.definition.is_index(),
            };
        }
    }
}

fn by_name(tables: &[Table]) -> HashMap<&String, &Table> {
    tables.iter().map(|table| (&table.name, table)).collect()
}

/// Only PostgreSQL can tell whether two spellings of an expression are the same. So it is shown
/// the schema's tables, as temporary ones in a transaction that is rolled back.
async fn as_printed(connection: &mut PgConnection, wanted: &Catalog) -> Result<Vec<Table>, Error> {
    let mut printed = Vec::new();
    for tables in wanted.tables.chunks(TABLES_AT_ONCE) {
        let mut statements = vec![
            "SELECT set_config('search_path', 'pg_temp, ' || current_setting('search_path'), true)"
                .to_owned(),
        ];
        statements.extend(wanted.enums.iter().map(ddl::create_enum));
        statements.extend(tables.iter().flat_map(ddl::create_table));
        let mut transaction = connection.begin().await?;
        sqlx::raw_sql(AssertSqlSafe(statements.join(";\n")))
            .execute(&mut *transaction)
            .await?;
        printed.extend(read(&mut transaction).await?.catalog.tables);
        transaction.rollback().await?;
    }
    Ok(printed)
}

fn name_variants(variants: &mut [Variant], described: &[Variant]) {
    for variant in variants {
        match described.iter().find(|one| one.stored == variant.stored) {
            Some(one) => variant.name.clone_from(&one.name),
            // In quotes, it cannot pass for a variant that has this name and another text.
            None => variant.name = format!("'{}'", variant.stored),
        }
    }
}

/// Gives `table` what the schema knows of it.
fn describe(table: &mut Table, wanted: &Table, printed: &Table, real: &HashMap<&String, &Table>) {
    let has = |table: &String, columns: &[String]| {
        real.get(table)
            .is_some_and(|table| columns.iter().all(|one| table.column(one).is_some()))
    };
    table.origin.clone_from(&wanted.origin);
    table.soft_delete = wanted
        .soft_delete
        .clone()
        .filter(|marker| table.column(marker).is_some());
    if (wanted.sides.iter())
        .all(|side| has(&table.name, &side.columns) && has(&side.table, &side.references))
    {
        table.sides.clone_from(&wanted.sides);
    }
    for column in &mut table.columns {
        let (Some(wanted), Some(printed)) =
            (wanted.column(&column.name), printed.column(&column.name))
        else {
            continue;
        };
        let is_copied = matches!(&column.fill, Fill::Default(sql) if wanted.fill == Fill::Default(format!("({sql})")));
        let is_same = is_copied || same_fill(column, printed);
        if is_same {
            column.fill = wanted.fill.clone();
        }
        column.unmanaged = !is_same && matches!(wanted.fill, Fill::Generated(_));
        column.origin.clone_from(&wanted.origin);
        column.document.clone_from(&wanted.document);
        let lists_variants = Definition::Check(variants_check(wanted));
        let is_limited = !table.sides.is_empty()
            || table
                .constraints
                .iter()
                .any(|one| one.definition == lists_variants);
        if column.variants.is_empty() && is_limited {
            column.variants.clone_from(&wanted.variants);
        }
    }
}

fn same_fill(real: &Column, printed: &Column) -> bool {
    let meaning = |sql| {
        let (scalar, _) = types::scalar(&real.ty)?;
        defaults::translate(&Holds::Scalar(scalar), &real.ty, sql)
    };
    match (&real.fill, &printed.fill) {
        (Fill::Default(one), Fill::Default(other)) => {
            one == other || meaning(one).is_some_and(|one| Some(one) == meaning(other))
        }
        // No default, or one that a schema cannot write.
        (Fill::Default(one), Fill::Nothing) => {
            meaning(one).as_deref() == Some("null") || one.contains('\r')
        }
        (Fill::Generated(one), Fill::Generated(other)) => one == other,
        _ => false,
    }
}

/// Returns the names of those that the schema describes.
fn describe_constraints(
    table: &mut Table,
    wanted: &Table,
    printed: &Table,
    model: Option<&Model>,
) -> HashSet<String> {
    let mut managed = HashSet::new();
    for described in &wanted.constraints {
        let spelling = printed
            .constraints
            .iter()
            .find(|one| one.name == described.name);
        let spelling = spelling.map_or(&described.definition, |one| &one.definition);
        let is_same = |real: &Definition| means_the_same(model, real, spelling);
        let candidates = (table.constraints.iter_mut())
            .filter(|one| !managed.contains(&one.name))
            .filter(|one| is_same(&one.definition) || does_the_job(&one.definition, spelling));
        if let Some(found) = candidates.min_by_key(|one| one.name != described.name) {
            if is_same(&found.definition) {
                found.definition = described.definition.clone();
            }
            managed.insert(found.name.clone());
        }
    }
    managed
}

/// A rule is not lowered to the very SQL that it was read from, so both are read once more.
fn means_the_same(model: Option<&Model>, real: &Definition, wanted: &Definition) -> bool {
    let alike = |one: &str, other: &str, or_null| {
        let rule = |test| rules::rule(model?, test, or_null);
        let validator = |test| rules::validator(model?, test).filter(|_| or_null);
        one == other
            || rule(one).is_some_and(|one| Some(one) == rule(other))
            || validator(one).is_some_and(|one| Some(one) == validator(other))
    };
    match (real, wanted) {
        (Definition::Check(one), Definition::Check(other)) => alike(one, other, true),
        (
            Definition::Index {
                columns,
                unique,
                predicate: Some(one),
            },
            Definition::Index {
                columns: wanted,
                unique: wanted_unique,
                predicate: Some(other),
            },
        ) => (columns, unique) == (wanted, wanted_unique) && alike(one, other, false),
        _ => real == wanted,
    }
}

fn does_the_job(real: &Definition, wanted: &Definition) -> bool {
    match (real, wanted) {
        (Definition::ForeignKey(real), Definition::ForeignKey(wanted)) => {
            real.ends() == wanted.ends()
        }
        (Definition::PrimaryKey(_), _) => false,
        _ => real
            .unique_columns()
            .is_some_and(|one| Some(one) == wanted.unique_columns()),
    }
}
