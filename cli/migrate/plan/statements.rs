//! Pieces of SQL that several steps use.

use crate::sql::quote::{identifier, text};

pub fn alter_table(table: &str, action: &str) -> String {
    format!("ALTER TABLE {} {action}", identifier(table))
}

pub fn alter_column(table: &str, column: &str, action: &str) -> String {
    alter_table(
        table,
        &format!("ALTER COLUMN {} {action}", identifier(column)),
    )
}

/// Between dollar quotes that `body` does not have.
pub fn dollar_quoted(body: &str) -> String {
    let mut tag = String::new();
    while body.contains(&format!("${tag}$")) {
        tag.push('_');
    }
    format!("${tag}${body}${tag}$")
}

/// An anonymous PL/pgSQL block.
pub fn block(body: &str) -> String {
    format!("DO {}", dollar_quoted(&format!(" BEGIN\n  {body}\nEND ")))
}

/// Stops the migration if there are any `rows`, which is what follows `FROM` in a query.
pub fn refuse(rows: &str, message: &str) -> String {
    block(&format!(
        "IF EXISTS (SELECT FROM {rows}) THEN\n    RAISE EXCEPTION USING MESSAGE = {};\n  END IF;",
        text(message)
    ))
}

pub fn rows_with_a_value(table: &str, column: &str) -> String {
    format!(
        "{} WHERE {} IS NOT NULL",
        identifier(table),
        identifier(column)
    )
}
