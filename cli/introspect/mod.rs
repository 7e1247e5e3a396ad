//! Adopting a database: a schema that serves its tables as they are, and a baseline for migrations.

pub mod baseline;
mod checked_enums;
mod defaults;
mod draft;
mod names;
mod outline;
mod read;
mod relations;
mod rules;
mod soft_delete;
mod sql_expression;
mod types;
mod write;

pub use read::{Database, Error, read};

use askama::Template;

use crate::format;
use draft::Refused;

pub struct Introspection {
    /// A schema that passes `check`.
    pub text: String,
    /// What the database has and the schema does not say. The schema's first comment lists it too.
    pub left_out: Vec<String>,
}

#[derive(Template)]
#[template(path = "introspect/schema.cstack", escape = "none")]
struct File<'a> {
    left_out: &'a [String],
    body: &'a str,
}

pub fn schema(database: &Database) -> Introspection {
    let draft = Refused::until_accepted(|refused| write::draft(database, refused));
    // A baseline keeps these, but a schema cannot say them.
    let collations = database.catalog.tables.iter().flat_map(|table| {
        table.columns.iter().filter_map(|column| {
            let name = column.collation.as_ref()?;
            Some(format!(
                "the collation {name} of {}.{}",
                table.name, column.name
            ))
        })
    });
    let collations: Vec<String> = collations.collect();
    let notes = draft
        .left_out
        .iter()
        .chain(&database.left_out)
        .chain(&collations);
    let left_out: Vec<String> = notes.map(|note| draft::one_line(note)).collect();
    let file = File {
        left_out: &left_out,
        body: &draft.text,
    };
    let text = file.to_string();
    Introspection {
        text: format::format(&text).unwrap_or(text),
        left_out,
    }
}
