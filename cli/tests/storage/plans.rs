//! Particular changes, on tables that have rows.

use cratestack_gen::migrate::snapshot::{Error, Snapshot};
use cratestack_gen::migrate::{Plan, Risk, plan};
use cratestack_gen::sql::catalog::Catalog;
use cratestack_gen::sql::ddl;

use super::database::{Database, assert_same_lines};
use super::ddl::LIBRARY;
use crate::fixtures::assert_snapshot;
use crate::schemas::{analyzed, edited};

const ROWS: &str = "
    INSERT INTO authors (name, standing) VALUES ('Ada', 'Good'), ('Bo', 'Barred');
    INSERT INTO books (id, isbn, title, format, formats, author_id, deleted_at) VALUES
        ('a', '1', 'Alive', 'paper', '{audio,paper,audio}', 1, NULL),
        ('b', '1', 'Buried', 'audio', '{}', 2, now());
    INSERT INTO shelves VALUES ('hall', 1), ('hall', 2);
    INSERT INTO books_shelves VALUES ('a', 'hall', 2), ('b', 'hall', 1)";

fn library_plan(edits: &[(&str, &str)]) -> Plan {
    plan(&analyzed(LIBRARY), &analyzed(&edited(LIBRARY, edits)))
}

fn library() -> Database {
    let mut database = Database::new();
    database.run(&(ddl::create(&analyzed(LIBRARY)) + ROWS));
    database
}

/// The library after these edits, and the risks that its migration named.
#[track_caller]
fn migrated(edits: &[(&str, &str)]) -> (Database, Vec<Risk>) {
    let (mut database, plan) = (library(), library_plan(edits));
    database.run(&plan.script());
    let wanted = database.catalog_of(&analyzed(&edited(LIBRARY, edits)));
    assert_same_lines(&database.catalog(), &wanted, &plan.script());
    let named = |risk: &Risk| plan.steps.iter().any(|step| step.has(*risk));
    let risks = [Risk::LosesData, Risk::CanFail, Risk::LongLock];
    (database, risks.into_iter().filter(named).collect())
}

#[test]
fn a_migration_explains_itself() {
    let plan = library_plan(&[
        ("isbn      String ", "code String @was(\"isbn\")"),
        ("price     Decimal?", "cost Decimal?"),
        (
            "address  Address?",
            "address Address?\n/// In years.\nage Int",
        ),
        ("  Audio @map(\"audio\")\n", "  Spoken\n"),
        ("max: 200", "max: 300"),
        ("city   String?", "city String"),
        ("@db.VarChar(80)", "@db.VarChar(40)"),
    ]);
    assert_snapshot("storage", "migration", &plan.script());
}

#[test]
fn a_renamed_model_takes_everything_along_without_a_risk() {
    let (mut database, risks) = migrated(&[
        ("Book", "Volume"),
        ("Author", "Writer"),
        ("model Volume {", "model Volume {\n@@was(\"Book\")"),
        ("model Writer {", "model Writer {\n@@was(\"Author\")"),
        ("books  Volume[]", "volumes Volume[]"),
    ]);
    // The pairs' key follows the order of the tables' names, so its index is built again.
    assert_eq!(risks, [Risk::LongLock]);
    let pairs = "SELECT volume_id || shelf_number FROM shelves_volumes ORDER BY 1";
    assert_eq!(database.run(pairs), ["a2", "b1"]);
    assert_eq!(
        database.run("INSERT INTO writers (name) VALUES ('Cy') RETURNING id"),
        ["3"]
    );
}

#[test]
fn names_can_be_swapped_and_passed_on_once() {
    let model = |fields: &str| analyzed(&format!("model Row {{\nid Int @id\n{fields}\n}}"));
    let first = model("a Int @unique\nb Int @unique");
    for (fields, select, wanted) in [
        (
            "b Int @unique @was(\"a\")\na Int @unique @was(\"b\")",
            "a, b",
            "2 1",
        ),
        (
            "b Int @unique @was(\"a\")\nc Int @unique @was(\"b\")",
            "b, c",
            "1 2",
        ),
        (
            "a Int @unique @map(\"b\")\nb Int @unique @map(\"a\")",
            "a, b",
            "2 1",
        ),
        ("a Int @unique @was(\"gone\")\nb Int @unique", "a, b", "1 2"),
    ] {
        let second = model(fields);
        let forward = plan(&first, &second);
        assert_eq!(plan(&second, &second).steps, [], "{fields}");
        let mut database = Database::new();
        database.run(&(ddl::create(&first) + "INSERT INTO rows VALUES (0, 1, 2)"));
        database.run(&forward.script());
        let found = database.run(&format!("SELECT concat_ws(' ', {select}) FROM rows"));
        assert_eq!(found, [wanted], "{fields}");
    }
}

#[test]
fn a_drop_beside_a_similar_addition_suggests_a_rename() {
    let hints = |edits| -> Vec<String> {
        let steps = library_plan(edits).steps.into_iter();
        steps.filter_map(|step| step.hint).collect()
    };
    assert_eq!(
        hints(&[("Author", "Writer")]),
        ["If `Author` was renamed, write `@@was(\"Author\")` in `Writer` to keep its rows."]
    );
    assert_eq!(
        hints(&[("price     Decimal? @db.Decimal(8, 2)", "note String?")]),
        [""; 0]
    );
}

#[test]
fn variants_can_swap_their_stored_text() {
    let (mut database, risks) = migrated(&[
        ("Paper @map(\"paper\")", "Paper @map(\"audio\")"),
        ("Audio @map(\"audio\")", "Audio @map(\"paper\")"),
        (
            "  Good\n  Barred",
            "Good @map(\"Barred\")\nBarred @map(\"Good\")",
        ),
    ]);
    assert_eq!(risks, [Risk::LongLock]);
    let books = database.run("SELECT format || formats::text FROM books ORDER BY id");
    assert_eq!(books, ["audio{paper,audio,paper}", "paper{}"]);
    assert_eq!(
        database.run("SELECT standing FROM authors ORDER BY id"),
        ["Barred", "Good"]
    );
}

#[test]
fn a_removed_variant_does_not_pass_for_the_one_that_takes_its_text() {
    let plan = library_plan(&[
        ("  Audio @map(\"audio\")\n", ""),
        ("\"paper\"", "\"audio\""),
    ]);
    let error = library().try_run(&plan.script()).unwrap_err().to_string();
    assert!(
        error.contains("books.format still holds a variant that was removed: Audio"),
        "{error}"
    );
}

#[test]
fn a_native_enum_grows_in_place_unless_its_new_variant_is_used_at_once() {
    let grown = ("  Good\n", "New\nGood\nFair\n");
    assert_eq!(migrated(&[grown]).1, []);
    let (mut database, risks) = migrated(&[grown, ("@default(Good)", "@default(New)")]);
    assert_eq!(risks, [Risk::LongLock]);
    database.run("INSERT INTO authors (name) VALUES ('Cy')");
    assert_eq!(
        database.run("SELECT standing FROM authors ORDER BY id"),
        ["Good", "Barred", "New"]
    );
}

#[test]
fn pairs_follow_a_new_primary_key() {
    let (mut database, _) = migrated(&[
        ("@@id([room, number])", "id Uuid @id @default(uuid())"),
        ("  room   String\n", ""),
        ("number Int", "number String"),
    ]);
    let pairs =
        "SELECT book_id || number FROM books_shelves JOIN shelves ON id = shelf_id ORDER BY 1";
    assert_eq!(database.run(pairs), ["a2", "b1"]);
}

#[test]
fn another_relation_between_the_same_models_does_not_inherit_the_pairs() {
    let (mut database, risks) = migrated(&[
        ("shelves   Shelf[]", "banned Shelf[] @relation(\"bans\")"),
        ("books  Book[]\n\n", "bans Book[] @relation(\"bans\")\n"),
    ]);
    assert_eq!(risks, [Risk::LosesData]);
    assert_eq!(
        database.run("SELECT count(*) FROM books_shelves_bans"),
        ["0"]
    );
}

#[test]
fn counting_starts_after_the_rows_that_are_there() {
    let (mut database, _) = migrated(&[("number Int", "number Int @default(autoincrement())")]);
    assert_eq!(
        database.run("INSERT INTO shelves VALUES ('den') RETURNING number"),
        ["3"]
    );
}

#[test]
fn dead_rows_do_not_come_back_when_soft_delete_ends() {
    for replacement in ["", "deletedAt DateTime?"] {
        let (mut database, risks) = migrated(&[("@@soft_delete", replacement)]);
        assert!(risks.contains(&Risk::LosesData));
        assert_eq!(database.run("SELECT title FROM books"), ["Alive"]);
        assert_eq!(database.run("SELECT book_id FROM books_shelves"), ["a"]);
    }
}

#[test]
fn dead_rows_stay_dead_when_their_marker_becomes_a_field() {
    let field = "@@soft_delete\ndeletedAt DateTime? @map(\"gone\")";
    let (mut database, _) = migrated(&[("@@soft_delete", field)]);
    assert_eq!(
        database.run("SELECT title FROM books WHERE gone IS NULL"),
        ["Alive"]
    );
}

#[test]
fn a_required_column_fails_whole_until_its_update_is_completed() {
    let script = library_plan(&[("number Int", "number Int\nheight Int")]).script();
    let mut database = library();
    let before = database.catalog();
    assert!(database.try_run(&script).is_err());
    assert_eq!(database.catalog(), before);
    database.run(&edited(
        &script,
        &[("-- UPDATE", "UPDATE"), ("...", "number * 10")],
    ));
    assert_eq!(
        database.run("SELECT height FROM shelves ORDER BY 1"),
        ["10", "20"]
    );
}

#[test]
fn only_what_can_fail_says_so() {
    for (from, to, can_fail) in [
        ("max: 200", "max: 201", false),
        ("max: 200", "max: 199", true),
        ("  Paper @", "Vinyl\nPaper @", false),
        (
            "number Int",
            "number Int\ntag String? @unique @length(min: 2)",
            false,
        ),
        (
            "number Int",
            "number Int\ntag String @unique @default(\"\")",
            true,
        ),
        (
            "references: [id])",
            "references: [id], onDelete: Cascade)",
            false,
        ),
        ("lent      Int?", "lent Int", true),
    ] {
        let steps = library_plan(&[(from, to)]).steps;
        assert_eq!(
            steps.iter().any(|step| step.has(Risk::CanFail)),
            can_fail,
            "{to}"
        );
    }
}

#[test]
fn what_has_no_form_in_the_database_needs_no_migration() {
    let edits = [
        ("As printed", "As written"),
        ("@@soft_delete", "@@soft_delete\n@@allow(\"read\", true)"),
        ("price     Decimal?", "cost Decimal? @map(\"price\")"),
        ("Audio @map", "Spoken @map"),
        ("city   String?", "city String?\nfloor Int?"),
    ];
    assert_eq!(library_plan(&edits).steps, []);
}

#[test]
fn two_thousand_related_models_can_be_renamed_at_once() {
    let schema = |name: &str, was: &str| {
        let model = |n: usize| {
            let parent = format!(
                "up {name}{}? @relation(fields: [upId], references: [id])",
                n / 2
            );
            format!(
                "model {name}{n} {{\nid Int @id\nupId Int?\n{parent}\n@@was(\"{was}{n}\")\n}}\n"
            )
        };
        analyzed(&(0..2000).map(model).collect::<String>())
    };
    let steps = plan(&schema("Old", "Older"), &schema("New", "Old")).steps;
    assert_eq!(steps.len(), 2000 * 4);
    assert!(steps.iter().all(|step| step.hazards.is_empty()));
}

/// Never to be regenerated: files like it are in people's repositories.
const FORMAT_1: &str = include_str!("../../../fixtures/storage/snapshot-format-1.json");

#[test]
fn a_snapshot_of_the_first_format_is_still_read() {
    let snapshot = Snapshot::parse(&format!("\u{feff}{}", FORMAT_1.replace('\n', "\r\n"))).unwrap();
    assert_eq!(snapshot.to_json(), FORMAT_1);
    let plan = Plan::new(&snapshot.catalog, Catalog::of(&analyzed(LIBRARY)));
    assert_eq!(plan.steps, []);
}

#[test]
fn a_snapshot_that_cannot_be_trusted_is_refused() {
    let parse = |from, to| Snapshot::parse(&FORMAT_1.replacen(from, to, 1)).unwrap_err();
    assert!(matches!(
        parse("\"format\": 1", "\"format\": 2, \"new\": 0"),
        Error::Newer(2)
    ));
    assert!(matches!(
        parse("  \"tables\"", "<<<<<<< HEAD\n"),
        Error::Conflict
    ));
    assert!(matches!(
        parse("\"nullable\"", "\"nullible\""),
        Error::Damaged(_)
    ));
    let missing = parse("\"authors\": {", "\"writers\": {").to_string();
    assert_eq!(missing, "it is damaged: the table authors is missing");
}
