//! Migrations between random schemas, on tables that have rows.

use std::collections::{BTreeMap, BTreeSet};

use cratestack_gen::ir;
use cratestack_gen::migrate::snapshot::Snapshot;
use cratestack_gen::migrate::{Plan, Risk, Step};
use cratestack_gen::sql::catalog::{Catalog, Column, Fill, Table};
use cratestack_gen::sql::ddl;
use cratestack_gen::sql::quote::{identifier, text};

use super::database::{Database, assert_same_lines};
use super::edits::{edit, switch_features};
use super::own_tables::{self, STAMPS};
use super::random::{Schema, Type};
use super::survivors::{assert_converted, pairs, stored};
use crate::harness::seeds;
use crate::schemas::analyzed;

/// Keys are alike in all tables, so that row n refers to row n. Other columns differ.
fn sample(table: &Table, position: usize, column: &Column, row: usize, is_key: bool) -> String {
    // The pairs are (1, 2) and (2, 2), so that it shows if their sides change places.
    let is_second_side =
        (table.sides.get(1)).is_some_and(|side| side.columns.contains(&column.name));
    let row = if is_second_side { 2 } else { row };
    let number = if is_key { row } else { row + 2 * position };
    let item = match column.ty.split(['(', '[']).next().unwrap() {
        _ if table.soft_delete.as_ref() == Some(&column.name) => return "NULL".to_owned(),
        _ if !column.variants.is_empty() => column.variants[number % column.variants.len()]
            .stored
            .clone(),
        "uuid" => format!("00000000-0000-4000-8000-{number:012}"),
        "timestamp" | "timestamptz" | "date" => format!("20{number:02}-01-02 03:04:05Z"),
        "boolean" => (number % 2).to_string(),
        _ if column.document.get("").is_some_and(|ty| ty.ends_with("[]")) => format!("[{number}]"),
        _ => number.to_string(),
    };
    match column.ty.ends_with("[]") {
        true => format!("ARRAY[{}]::{}", text(&item), column.ty),
        false => text(&item),
    }
}

/// Two rows for each table.
fn fill(database: &mut Database, catalog: &Catalog) {
    let mut script = "SET LOCAL session_replication_role = replica".to_owned();
    for table in &catalog.tables {
        let is_key = |column: &Column| {
            let mut keys = table.constraints.iter().take(1);
            column.name.starts_with("link")
                || keys.any(|key| {
                    key.definition
                        .unique_columns()
                        .unwrap()
                        .contains(&column.name)
                })
        };
        let columns = table.columns.iter().enumerate();
        let columns: Vec<_> = columns
            .filter(|(_, one)| !matches!(one.fill, Fill::Generated(_)))
            .collect();
        let names: Vec<_> = columns.iter().map(|(_, one)| one.name.clone()).collect();
        let (name, names) = (identifier(&table.name), ddl::list(&names));
        script += &format!(";ALTER TABLE {name} ADD \"#row\" integer");
        for row in [1, 2] {
            let values = columns
                .iter()
                .map(|(at, one)| sample(table, *at, one, row, is_key(one)));
            let values = values.collect::<Vec<_>>().join(", ");
            script += &format!(";INSERT INTO {name} (\"#row\", {names}) VALUES ({row}, {values})");
        }
    }
    database.run(&script);
}

/// What each field and many-to-many relation holds, by ids that the planner never sees.
fn contents(
    database: &mut Database,
    schema: &Schema,
    ir: &ir::Schema,
) -> BTreeMap<String, Vec<String>> {
    let mut contents = BTreeMap::new();
    for model in &schema.models {
        let checked = &ir.models[model.name.text];
        let table = identifier(&checked.table.name);
        let has_rows = database.run(&format!("SELECT count(*) FROM {table}")) != ["0"];
        for field in model.fields.iter().filter(|_| has_rows) {
            let column = identifier(checked.column(field.name.text));
            let value = match field.ty {
                Type::Enum(at) => {
                    let cases = schema.enums[at].variants.iter().map(|one| {
                        format!(
                            "WHEN {} THEN {}",
                            text(one.map.as_deref().unwrap_or(one.text)),
                            one.id
                        )
                    });
                    let item = if field.list { "[1]" } else { "" };
                    format!(
                        "CASE {column}{item}::text {} END",
                        cases.collect::<Vec<_>>().join(" ")
                    )
                }
                _ => column,
            };
            let key = format!("field {} {:?} {}", field.name.id, field.ty, field.list);
            let query = format!("SELECT ({value})::text FROM {table} ORDER BY \"#row\"");
            contents.insert(key, database.run(&query));
        }
    }
    for relation in schema.relations.iter().filter(|one| one.many_to_many) {
        let field = format!("link{}", relation.id);
        let found = ir
            .models
            .values()
            .find_map(|model| model.relations.get(&field));
        let ir::Link::Joined { table, side, .. } = &found.unwrap().link else {
            panic!("{field} has no join table");
        };
        let pairs = pairs(database, ir, table, *side);
        contents.insert(format!("relation {}", relation.id), pairs);
    }
    contents.extend(own_tables::contents(database, schema, ir));
    contents
}

/// Through the file format, as `migrate new` would have it.
fn recorded(schema: &ir::Schema) -> Catalog {
    let snapshot = Snapshot {
        catalog: Catalog::of(schema),
        ..Snapshot::default()
    };
    Snapshot::parse(&snapshot.to_json()).unwrap().catalog
}

/// Migrates a database with rows, or an empty one if a step fails that said it could. Returns
/// whether the rows made it.
fn migrate(database: &mut Database, old: &ir::Schema, new: &ir::Schema, context: &str) -> bool {
    let plan = Plan::new(&recorded(old), Catalog::of(new));
    let context = format!("{context}\n{}", plan.script());
    assert_eq!(
        Plan::new(&recorded(new), Catalog::of(new)).steps,
        [],
        "{context}"
    );
    let (old_tables, new_tables) = (own_tables::of(old), own_tables::of(new));
    for table in old_tables.difference(&new_tables) {
        let drops = |step: &&Step| step.drops.as_ref().is_some_and(|it| it.table == *table);
        let step = plan.steps.iter().find(drops).expect(&context);
        assert_eq!(step.has(Risk::LosesData), table != STAMPS, "{context}");
    }
    let Err((position, error)) = database.try_steps(&plan) else {
        return true;
    };
    // Two values may be rounded to one, and a later key then fails.
    let earlier_loss = plan.steps[..position]
        .iter()
        .any(|step| step.has(Risk::LosesData) && step.drops.is_none());
    let step = &plan.steps[position];
    assert!(
        step.has(Risk::CanFail) || earlier_loss,
        "{context}\n{}\n{error}",
        step.summary
    );
    let tables: Vec<_> = Catalog::of(old)
        .tables
        .into_iter()
        .map(|table| table.name)
        .collect();
    database.run(&format!("TRUNCATE {}", ddl::list(&tables)));
    if let Err(error) = database.try_run(&plan.script()) {
        panic!("{context}\n{error}");
    }
    false
}

fn assert_catalog(database: &mut Database, schema: &ir::Schema, context: &str) {
    let mut found = database.catalog();
    found.retain(|line| !line.contains(".#row "));
    assert_same_lines(&found, &database.catalog_of(schema), context);
}

fn with_features(seed: u64) -> Schema {
    let mut schema = Schema::random(seed);
    switch_features(&mut schema, 0.7);
    schema
}

#[test]
fn edits_give_the_same_catalog_and_keep_the_rows() {
    let mut database = Database::new();
    let mut converted = 0;
    let (mut tried, mut with_rows) = (0, 0);
    let (mut created, mut dropped) = (BTreeSet::new(), BTreeSet::new());
    for seed in seeds(40) {
        let mut schema = with_features(seed);
        for round in 0..3 {
            let old_text = schema.to_string();
            let old = analyzed(&old_text);
            database.clear();
            database.run(&ddl::create(&old));
            fill(&mut database, &Catalog::of(&old));
            own_tables::leave_events(&mut database, &schema, &old);
            let before = contents(&mut database, &schema, &old);
            let values = stored(&mut database, &schema, &old);
            edit(&mut schema);
            let new = analyzed(&schema.to_string());
            let context = format!("{old_text}\nbecomes\n{schema}\nseed {seed}, round {round}");
            tried += 1;
            created.extend(&own_tables::of(&new) - &own_tables::of(&old));
            dropped.extend(&own_tables::of(&old) - &own_tables::of(&new));
            if migrate(&mut database, &old, &new, &context) {
                with_rows += 1;
                for (key, after) in contents(&mut database, &schema, &new) {
                    let before = before.get(&key).unwrap_or(&after);
                    assert_eq!(before, &after, "{context}\n{key}");
                }
                let values = [values, stored(&mut database, &schema, &new)];
                converted += assert_converted([&old, &new], values, &context);
            }
            assert_catalog(&mut database, &new, &context);
        }
    }
    assert!(
        converted * 40 > tried,
        "only {converted} columns changed their type"
    );
    assert!(
        with_rows * 2 > tried,
        "only {with_rows} of {tried} ran on rows"
    );
    let counts = (created.len(), dropped.len());
    assert!(tried < 120 || counts == (6, 6), "{created:?} {dropped:?}");
}

#[test]
fn unrelated_schemas_give_the_same_catalog() {
    let mut database = Database::new();
    for seed in seeds(30) {
        let texts = [seed, seed + 1_000_000].map(|seed| with_features(seed).to_string());
        let (old, new) = (analyzed(&texts[0]), analyzed(&texts[1]));
        let context = format!("{}\nseed {seed}", texts.join("\nbecomes\n"));
        database.clear();
        database.run(&ddl::create(&old));
        fill(&mut database, &Catalog::of(&old));
        migrate(&mut database, &old, &new, &context);
        assert_catalog(&mut database, &new, &context);
    }
}
