//! How `dev` changes its database as the schema is edited.

use cratestack_gen::dev::tables::{self, Tables};

use super::database::{Database, assert_same_lines};
use crate::schemas::{analyzed, edited};

const NOTES: &str = "model Note {\nid Int @id\ntext String @unique\nscore Float?\nspare Int?\n}
model Label {\nid Int @id\nnotes Int?\n}";

impl Database {
    /// Each call connects anew, as a later run would.
    pub fn develop(&self, text: &str, reset: bool) -> Result<String, String> {
        match self
            .runtime
            .block_on(tables::prepare(&self.url, &analyzed(text), reset))
        {
            Ok(Tables::Synced(told)) => Ok(told.join("\n")),
            Ok(Tables::Kept) => Ok("kept".to_owned()),
            Err(error) => Err(error.to_string()),
        }
    }

    #[track_caller]
    pub fn assert_fits(&mut self, text: &str) {
        assert_same_lines(&self.catalog(), &self.catalog_of(&analyzed(text)), text);
    }
}

fn notes() -> Database {
    let mut database = Database::new();
    assert_eq!(database.develop(NOTES, false).unwrap(), "");
    database.run("INSERT INTO notes VALUES (1, 'kept', 1.5)");
    database
}

#[test]
fn safe_edits_are_applied_and_keep_the_rows() {
    let mut database = notes();
    let later = edited(
        NOTES,
        &[
            ("text String", "body String @was(\"text\")"),
            ("spare Int?", "done Boolean @default(false)"),
            ("model Label {\nid Int @id\nnotes Int?\n}", ""),
        ],
    );
    let told = database.develop(&later, false).unwrap();
    assert!(
        told.contains("Rename the column notes.text to body."),
        "{told}"
    );
    database.assert_fits(&later);
    assert_eq!(
        database.run("SELECT body || done FROM notes"),
        ["keptfalse"]
    );
    assert_eq!(database.develop(&later, false).unwrap(), "");
}

#[test]
fn a_removed_field_keeps_its_values_until_it_comes_back() {
    let mut database = notes();
    let told = database
        .develop(
            &edited(NOTES, &[("text String @unique", "body String?")]),
            false,
        )
        .unwrap();
    assert!(
        told.contains("notes.text holds data") && told.contains("@was(\"text\")"),
        "{told}"
    );
    database.run("BEGIN; INSERT INTO notes (id) VALUES (2); ROLLBACK");
    let renamed = edited(NOTES, &[("text String", "body String @was(\"text\")")]);
    database.develop(&renamed, false).unwrap();
    database.assert_fits(&renamed);
    assert_eq!(database.run("SELECT body FROM notes"), ["kept"]);
}

#[test]
fn a_removed_model_keeps_its_rows_until_it_comes_back() {
    let mut database = notes();
    assert!(
        database
            .develop("", false)
            .unwrap()
            .contains("notes holds data")
    );
    database.develop(NOTES, false).unwrap();
    database.assert_fits(NOTES);
    assert_eq!(database.run("SELECT text FROM notes"), ["kept"]);
}

#[test]
fn an_edit_that_would_harm_the_rows_is_explained_and_left_out_whole() {
    let mut database = notes();
    for (from, to, reason) in [
        ("score Float?", "score Int?", "rounded"),
        ("spare Int?", "spare Int", "contains null values"),
        ("text String", "body String", "@was(\"text\")"),
    ] {
        let later = edited(NOTES, &[(from, to), ("notes Int?", "notes String?")]);
        let told = database.develop(&later, false).unwrap_err();
        assert!(told.contains(reason), "{told}");
        database.assert_fits(NOTES);
    }
    let later = edited(NOTES, &[("score Float?", "score Int")]);
    database.develop(&later, true).unwrap();
    database.assert_fits(&later);
}

#[test]
fn tables_that_dev_did_not_make_are_never_altered() {
    let mut database = Database::new();
    database.run("CREATE TABLE notes (id bigint)");
    let before = database.catalog();
    assert_eq!(database.develop(NOTES, false).unwrap(), "kept");
    assert_eq!(database.catalog(), before);
}
