//! What an adopted database has and no schema can say, through later migrations.

use cratestack_gen::migrate::{Plan, Risk};
use cratestack_gen::sql::catalog::Catalog;

use super::adoption::copies;
use super::database::Database;
use super::hazards::named;
use crate::schemas::{analyzed, edited};

/// The migration from a baseline to the introspected schema with these edits.
fn after_adoption(database: &mut Database, edits: &[(&str, &str)]) -> Plan {
    let text = database.introspect().text;
    let words: Vec<_> = text.split(' ').filter(|word| !word.is_empty()).collect();
    let later = analyzed(&edited(&words.join(" "), edits));
    Plan::new(&database.baseline(&text), Catalog::of(&later))
}

#[test]
fn a_collation_outlasts_a_baseline_and_a_change_of_type() {
    let [mut original, copy] = copies(
        "CREATE SCHEMA \"my text\";
         CREATE COLLATION \"my text\".ci (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
         CREATE COLLATION plain (locale = 'C');
         CREATE TABLE users (id bigint PRIMARY KEY, email varchar(20) COLLATE \"my text\".ci NOT NULL UNIQUE,
             tags varchar(20)[] COLLATE plain, code text COLLATE \"C\", name text);
         CREATE UNIQUE INDEX one_name ON users (name COLLATE \"my text\".ci)",
    );
    let notes = original.introspect().left_out.join("\n");
    assert!(
        notes.contains("the collation \"my text\".ci of users.email") && notes.contains("one_name"),
        "{notes}"
    );
    let plan = after_adoption(
        &mut original,
        &[("VarChar(20)", "VarChar(40)"), ("code String", "code Int")],
    );
    for mut database in [original, copy] {
        database.run(&plan.script());
        assert!(
            database
                .catalog()
                .join("\n")
                .contains("(40)[] COLLATE plain")
        );
        database.run("INSERT INTO users (id, email) VALUES (1, 'a@x')");
        let error = database.try_run("INSERT INTO users (id, email) VALUES (2, 'A@x')");
        assert!(error.unwrap_err().to_string().contains("users_email_key"));
    }
}

#[test]
fn a_partial_index_or_a_check_on_a_converted_column_is_named() {
    let mut database = Database::with(
        "CREATE TYPE st AS ENUM ('open', 'done');
         CREATE TABLE orders (id bigint PRIMARY KEY, status st NOT NULL DEFAULT 'open',
             CONSTRAINT sane CHECK (status <> 'done' OR id % 2 = 0));
         CREATE INDEX open_orders ON orders (id) WHERE status = 'open'",
    );
    let plan = after_adoption(
        &mut database,
        &[
            ("done\n", "done\nfresh\n"),
            ("@default(open)", "@default(fresh)"),
        ],
    );
    assert!(named(&plan, Risk::CanFail).contains("constraint sane, index open_orders"));
    assert!(database.try_run(&plan.script()).is_err());
    database.run(&format!(
        "DROP INDEX open_orders; ALTER TABLE orders DROP CONSTRAINT sane; {}",
        plan.script()
    ));
}

#[test]
fn nothing_is_left_to_test_for_the_old_text_of_a_variant() {
    for (guard, removal) in [
        (
            "CREATE UNIQUE INDEX one_open ON orders (buyer) WHERE status = 'open'",
            "DROP INDEX one_open",
        ),
        (
            "ALTER TABLE orders ADD CONSTRAINT one_open CHECK (status <> 'open' OR buyer % 2 = 0)",
            "ALTER TABLE orders DROP CONSTRAINT one_open",
        ),
    ] {
        let mut database = Database::with(&format!(
            "CREATE TABLE orders (id bigint PRIMARY KEY, buyer bigint,
                 status text NOT NULL CHECK (status IN ('open', 'done')));
             CREATE INDEX open_first ON orders (status DESC); {guard}"
        ));
        let plan = after_adoption(&mut database, &[(" open\n", " open @map(\"OPEN\")\n")]);
        assert!(named(&plan, Risk::CanFail).contains("one_open"));
        let error = database.try_run(&plan.script()).unwrap_err().to_string();
        assert!(error.contains("one_open has the old text"), "{error}");
        database.run(&format!("{removal}; {}", plan.script()));
    }
}

#[test]
fn rows_can_be_updated_under_a_deferred_key() {
    let mut database = Database::with(
        "CREATE TABLE teams (id bigint PRIMARY KEY);
         CREATE TABLE users (id bigint PRIMARY KEY, team_id bigint REFERENCES teams DEFERRABLE INITIALLY DEFERRED);
         INSERT INTO teams VALUES (1); INSERT INTO users VALUES (1, NULL)",
    );
    let plan = after_adoption(
        &mut database,
        &[("teamId Int?", "teamId Int"), ("Team?", "Team")],
    );
    database.run(&edited(
        &plan.script(),
        &[("-- UPDATE", "UPDATE"), ("...", "1")],
    ));
    assert_eq!(database.run("SELECT team_id FROM users"), ["1"]);
}

#[test]
fn what_a_baseline_does_not_make_is_listed_and_warned_of() {
    let mut database = Database::with(
        "CREATE TABLE things (id bigint PRIMARY KEY, size smallint);
         CREATE TABLE cars (seats smallint, PRIMARY KEY (id)) INHERITS (things);
         CREATE TABLE logs (day integer PRIMARY KEY) PARTITION BY RANGE (day);
         CREATE UNLOGGED TABLE hits (id bigint GENERATED ALWAYS AS IDENTITY (START 100 INCREMENT 5) PRIMARY KEY);
         CREATE RULE keep AS ON DELETE TO hits DO INSTEAD NOTHING",
    );
    assert_eq!(
        database.introspect().left_out,
        [
            "the inheritance of cars from things",
            "the rule keep on hits",
            "UNLOGGED on hits",
            "ALWAYS on the identity of hits.id",
            "the partitioning of logs",
            "the start, step and limits of the sequence hits_id_seq",
        ]
    );
    for (edit, warning) in [
        (
            ("size Int? @db.SmallInt", "size Int?"),
            Some("the inheritance of cars from things"),
        ),
        (("@db.Integer", ""), Some("the partitioning of logs")),
        (("seats Int? @db.SmallInt", "seats Int?"), None),
    ] {
        let plan = after_adoption(&mut database, &[edit]);
        let risks = named(&plan, Risk::CanFail);
        assert!(
            warning.map_or(risks.is_empty(), |it| risks.contains(it)),
            "{risks}"
        );
        assert_eq!(database.try_run(&plan.script()).is_err(), warning.is_some());
    }
}
