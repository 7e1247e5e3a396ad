//! Introspection, and a baseline for later migrations.

use cratestack_gen::introspect::{self, Introspection, baseline};
use cratestack_gen::migrate::snapshot::Snapshot;
use cratestack_gen::migrate::{Plan, Risk};
use cratestack_gen::sql::catalog::Catalog;
use cratestack_gen::sql::ddl;
use regex_lite::Regex;

use super::database::{Database, assert_same_lines};
use super::ddl::LIBRARY;
use super::random::Schema;
use crate::fixtures::assert_snapshot;
use crate::harness::seeds;
use crate::schemas::{analyzed, edited};

pub const LEGACY: &str = include_str!("../../../fixtures/storage/legacy.sql");
const HOSTILE: &str = include_str!("../../../fixtures/storage/hostile.sql");

impl Database {
    fn read(&mut self) -> introspect::Database {
        let read = introspect::read(&mut self.connection);
        self.runtime.block_on(read).unwrap()
    }

    pub fn introspect(&mut self) -> Introspection {
        introspect::schema(&self.read())
    }

    /// The snapshot of a baseline, as it is read back.
    pub fn baseline(&mut self, schema: &str) -> Catalog {
        let (read, wanted) = (self.read(), Catalog::of(&analyzed(schema)));
        let catalog = baseline::catalog(&mut self.connection, &read, &wanted);
        let snapshot = Snapshot {
            catalog: self.runtime.block_on(catalog).unwrap(),
            ..Snapshot::default()
        };
        Snapshot::parse(&snapshot.to_json()).unwrap().catalog
    }
}

/// Leaves out what the database cannot tell: the text of a rule, which is hashed into its CHECK's
/// name; that JSON is a list of a `type`; and the scalar that an empty list was cast from.
fn comparable(mut catalog: Vec<String>) -> Vec<String> {
    catalog.retain(|line| !line.contains("jsonb_array_length"));
    // An enum in a join table that became a model comes back as text, with a rule for its CHECK.
    let spelt_out = Regex::new(
        r"CHECK \(\(\(\([^()]* IS NULL\) OR (\([^()]* = ANY [^()]*\([^()]*\)\))\) IS TRUE\)\)",
    )
    .unwrap();
    for line in &mut catalog {
        *line = spelt_out.replace(line, "CHECK ($1)").into_owned();
        if let Some((column, _)) = line.split_once("ARRAY[]::") {
            *line = format!("{} empty", column.trim_end_matches('('));
        }
        if let (Some(dot), Some(check)) = (line.find('.'), line.find(" CHECK (")) {
            line.replace_range(dot..check, "");
        }
    }
    catalog.sort();
    catalog
}

#[test]
fn our_own_tables_come_back_the_same() {
    let mut database = Database::new();
    let random = seeds(25).map(|seed| Schema::random(seed).to_string());
    for text in [LIBRARY.to_owned()].into_iter().chain(random) {
        database.clear();
        database.run(&ddl::create(&analyzed(&text)));
        let found = database.introspect().text;
        let catalogs = [database.catalog_of(&analyzed(&found)), database.catalog()];
        let [again, first] = catalogs.map(comparable);
        assert_same_lines(&again, &first, &format!("{text}\n{found}"));
        let owed = Plan::new(&database.baseline(&text), Catalog::of(&analyzed(&text)));
        assert_eq!(owed.steps, [], "{text}");
    }
}

#[test]
fn a_legacy_database_gives_a_schema_that_exposes_nothing() {
    let found = Database::with(LEGACY).introspect();
    let schema = analyzed(&found.text);
    assert!(schema.models.values().all(|model| model.exposed.is_empty()));
    assert_snapshot("storage", "legacy", &found.text);
}

#[test]
fn any_database_gives_a_valid_schema() {
    assert!(
        analyzed(&Database::new().introspect().text)
            .models
            .is_empty()
    );
    let found = Database::with(HOSTILE).introspect();
    analyzed(&found.text);
    assert_snapshot("storage", "hostile", &found.text);
}

/// The adopted database, and one that is made from its baseline.
pub fn copies(sql: &str) -> [Database; 2] {
    let mut original = Database::with(sql);
    let copy = Database::with(&baseline::script(&original.read()));
    [original, copy]
}

#[test]
fn a_baseline_makes_the_tables_again() {
    assert_snapshot(
        "storage",
        "baseline",
        &baseline::script(&Database::with(LEGACY).read()),
    );
}

#[test]
fn the_first_migration_after_a_baseline_drops_nothing() {
    for sql in [LEGACY, HOSTILE] {
        let [mut original, mut copy] = copies(sql);
        let text = original.introspect().text;
        let plan = Plan::new(&original.baseline(&text), Catalog::of(&analyzed(&text)));
        let script = plan.script();
        assert!(
            !script.contains("DROP") && !script.contains("Can fail"),
            "{script}"
        );
        original.run(&script);
        copy.run(&script);
        assert_eq!(
            Plan::new(&plan.result, Catalog::of(&analyzed(&text))).steps,
            []
        );
    }
}

#[test]
fn later_migrations_leave_alone_what_the_schema_does_not_say() {
    let [mut original, mut copy] = copies(LEGACY);
    let text = original.introspect().text;
    let text = text
        .split([' '])
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ");
    let later = edited(
        &text,
        &[
            ("model Post {", "model Article {\n@@was(\"Post\")"),
            (" Post[]", " Article[]"),
            (
                "@id @default(autoincrement()) @db.Integer",
                "@id @default(autoincrement())",
            ),
            ("@id(map: \"pk_posts\")", "@id"),
            ("@unique @db.VarChar(120)", "@db.VarChar(120)"),
            ("stars Int?", "rating Int? @was(\"stars\")"),
            ("ADMIN\n", "ADMIN\nGuest\n"),
            ("@default(read_only)", "@default(Guest)"),
            ("slug String", "slug String? @unique(map: \"by_label\")"),
        ],
    );
    let plan = Plan::new(&original.baseline(&text), Catalog::of(&analyzed(&later)));
    assert!(!plan.steps.iter().any(|step| step.has(Risk::LosesData)));
    copy.run(&plan.script());
    original.run(&plan.script());
    let catalog = original.catalog().join("\n");
    for kept in [
        "User.last_address",
        "articles.words",
        "one_name",
        "USING gin",
        "is_polite",
        "log_post_id_fkey",
        "DEFERRED",
    ] {
        assert!(catalog.contains(kept), "{kept} is not in\n{catalog}");
    }
    assert!(catalog.contains("sequence User_id_seq bigint"), "{catalog}");
    assert_eq!(original.run("SELECT line FROM log"), ["written"]);

    let dropped = edited(&later, &[("title String\n", "")]);
    let script = Plan::new(&plan.result, Catalog::of(&analyzed(&dropped))).script();
    assert!(script.contains("view titles"), "{script}");
}

#[test]
fn a_table_that_gets_its_model_later_is_taken_over_with_its_rows() {
    let mut database = Database::with(LEGACY);
    let recorded =
        database.baseline("model Country {\ncode String @id @db.Char(2)\n@@map(\"country\")\n}");
    let whole = Catalog::of(&analyzed(&database.introspect().text));
    let script = Plan::new(&recorded, whole).script();
    assert!(
        !script.contains("CREATE TABLE") && !script.contains("DROP COLUMN"),
        "{script}"
    );
    database.run(&script);
    assert_eq!(database.run("SELECT title FROM posts"), ["First"]);
}

#[test]
fn a_key_that_another_schema_refers_to_is_not_dropped_without_a_warning() {
    let mut database = Database::with(
        "CREATE TABLE items (id bigint PRIMARY KEY, code text UNIQUE);
         CREATE SCHEMA shop; CREATE TABLE shop.lines (code text REFERENCES items (code))",
    );
    let text = database.introspect().text;
    let later = Catalog::of(&analyzed(&edited(&text, &[("@unique", "")])));
    let plan = Plan::new(&database.baseline(&text), later);
    let warning = plan.steps[0].hazards[0].to_string();
    assert!(warning.contains("lines_code_fkey"), "{warning}");
}
