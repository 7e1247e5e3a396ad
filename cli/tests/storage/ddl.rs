//! The DDL for an empty database.

use std::path::Path;
use std::process::Command;

use cratestack_gen::postgres::Server;
use cratestack_gen::source;
use cratestack_gen::sql::ddl;

use super::database::Database;
use super::random::Schema;
use crate::fixtures::{assert_snapshot, schemas_in};
use crate::harness::seeds;
use crate::schemas::analyzed;

pub const LIBRARY: &str = include_str!("../../../fixtures/storage/library.cstack");

#[test]
fn it_reads_as_if_written_by_hand() {
    assert_snapshot("storage", "library", &ddl::create(&analyzed(LIBRARY)));
}

#[test]
fn that_of_every_valid_fixture_applies() {
    let mut database = Database::new();
    for path in schemas_in("fixtures") {
        let sources = source::load(&path).ok();
        if let Some(schema) = sources.and_then(|sources| cratestack_gen::compile(&sources).schema) {
            let sql = format!("BEGIN;\n{}ROLLBACK", ddl::create(&schema));
            if let Err(error) = database.try_run(&sql) {
                panic!("{}: {error}", path.display());
            }
        } else {
            let has_mistakes = |folder| path.starts_with(Path::new("fixtures").join(folder));
            assert!(
                ["diagnostics", "format"].into_iter().any(has_mistakes),
                "{path:?} has errors"
            );
        }
    }
}

#[test]
fn that_of_random_schemas_applies() {
    let mut database = Database::new();
    for seed in seeds(100) {
        let schema = analyzed(&Schema::random(seed + 2_000_000).to_string());
        assert!(!database.catalog_of(&schema).is_empty(), "seed {seed}");
    }
}

#[test]
fn text_stays_text_in_psql() {
    let schema = analyzed(
        "/// \\echo ran\u{2028}DROP TABLE x; :name */\nmodel A {\n  /// \u{85}\\q\n  \
         id String @id @default(\"\\\\q ';:name\\n\") @map(\":name\\n\\\\q\")\n}",
    );
    let server = Server::temporary().unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    let insert = "INSERT INTO \"as\" DEFAULT VALUES RETURNING *;";
    std::fs::write(&file, ddl::create(&schema) + insert).unwrap();
    let mut psql = Command::new(server.binaries().join("psql"));
    psql.args(["-XqAt", "-v", "ON_ERROR_STOP=1", "-v", "name=x", "-f"]);
    let output = psql.arg(file.path()).arg(server.url()).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert_eq!(String::from_utf8_lossy(&output.stdout), "\\q ';:name\n\n");
}

fn library() -> Database {
    let mut database = Database::new();
    database.run(&ddl::create(&analyzed(LIBRARY)));
    database.run(
        "INSERT INTO authors (name) VALUES ('Ada');
         INSERT INTO books (isbn, title, author_id) VALUES ('1', 'Notes', 1)",
    );
    database
}

#[test]
fn a_plain_insert_gets_every_default() {
    let found = library().run(
        "SELECT concat_ws(' ', length(id), format, formats, copies, revision, updated_at IS NOT NULL)
         FROM books",
    );
    assert_eq!(found, ["25 paper {} 1 1 t"]);
}

#[test]
fn checks_refuse_what_the_schema_does() {
    let mut database = library();
    for (change, constraint) in [
        ("format = 'Paper'", "books_format_check"),
        ("formats = '{paper,vinyl}'", "books_formats_check"),
        ("formats = '{NULL}'", "books_formats_check"),
        ("title = ''", "books_title_length_check"),
        ("copies = 100", "books_copies_range_check"),
        ("ratings = '{3,6}'", "books_ratings_range_check"),
        ("lent = 2", "_check"),
    ] {
        let refused = database.try_run(&format!("UPDATE books SET {change}"));
        let message = refused.unwrap_err().to_string();
        assert!(message.contains(constraint), "{change}: {message}");
    }
}

#[test]
fn a_soft_deleted_row_holds_nothing_back() {
    let mut database = library();
    let twin = "INSERT INTO books (isbn, title, author_id) VALUES ('1', 'Twin', 1)";
    assert!(database.try_run(twin).is_err());
    assert!(database.try_run("DELETE FROM authors").is_err());
    let bury = "UPDATE books SET deleted_at = now()";
    database.run(&format!("{bury}; {twin}; {bury}; DELETE FROM authors"));
    assert_eq!(database.run("SELECT author_id FROM books"), ["1", "1"]);
}

#[test]
fn a_sequence_does_not_take_the_name_of_a_later_table() {
    let schema = analyzed(
        "model Item {\n id Int @id @default(autoincrement())\n}
         model Other {\n id Int @id\n @@map(\"items_id_seq\")\n}",
    );
    let catalog = Database::new().catalog_of(&schema);
    assert!(
        catalog
            .iter()
            .any(|line| line.starts_with("column items_id_seq.id"))
    );
}
