//! A model's fixed statements, as lines of templates.
//!
//! The runtime fills `{rows}` with the rows that are meant, `{allowed}` with what is left of the
//! rules for the caller, `{values}` and `{changes}` with bound values, and `{verdicts}` with what
//! the caller may read of the result.

use super::template::{escape, identifier};
use super::types;
use crate::ir::{DefaultValue, Field, Model, Upkeep};

const WIDTH: usize = 96;

pub fn find(model: &Model) -> Vec<String> {
    let mut lines = results("SELECT", model);
    lines.extend([format!("FROM {} t", table(model)), filter(model)]);
    lines
}

/// `inserted` are the fields that get a value from the runtime.
pub fn insert(model: &Model, inserted: &[&Field]) -> Vec<String> {
    let columns = || {
        inserted
            .iter()
            .map(|field| identifier(model.column(&field.name)))
    };
    let mut lines = wrapped(
        &format!("INSERT INTO {} AS t (", table(model)),
        columns(),
        ")",
    );
    if inserted
        .iter()
        .any(|field| field.default == Some(DefaultValue::Autoincrement))
    {
        lines.push("OVERRIDING SYSTEM VALUE".to_owned());
    }
    lines.extend(wrapped(
        "SELECT * FROM (VALUES {values}) given (",
        columns(),
        ")",
    ));
    lines.push("WHERE {allowed}".to_owned());
    lines.extend(results("RETURNING", model));
    lines
}

/// With `keeps_prior`, the row as it was can be named in `{verdicts}`.
pub fn update(model: &Model, keeps_prior: bool) -> Vec<String> {
    let changes = std::iter::once("{changes}".to_owned()).chain(upkeep(model));
    let mut lines = wrapped(&format!("UPDATE {} t SET ", table(model)), changes, "");
    if keeps_prior {
        let key = model
            .primary_key
            .fields
            .iter()
            .map(|name| identifier(model.column(name)));
        let same: Vec<_> = key
            .map(|column| format!("t.{column} = prior.{column}"))
            .collect();
        lines.push(format!(
            "FROM (SELECT * FROM {} t {} FOR NO KEY UPDATE OF t) prior",
            table(model),
            filter(model)
        ));
        lines.push(format!("WHERE {}", same.join(" AND ")));
    } else {
        lines.push(filter(model));
    }
    lines.extend(results("RETURNING", model));
    lines
}

pub fn delete(model: &Model) -> Vec<String> {
    let mut lines = match &model.soft_delete {
        None => vec![format!("DELETE FROM {} t", table(model))],
        Some(column) => {
            let declared = model
                .fields
                .values()
                .find(|field| field.upkeep == Some(Upkeep::DeletedAt));
            let mark = format!(
                "{} = {}",
                identifier(column),
                declared.map_or_else(|| "now()".to_owned(), types::now)
            );
            wrapped(
                &format!("UPDATE {} t SET ", table(model)),
                std::iter::once(mark).chain(upkeep(model)),
                "",
            )
        }
    };
    lines.push(filter(model));
    lines.extend(results("RETURNING", model));
    lines
}

fn table(model: &Model) -> String {
    identifier(&model.table.name)
}

fn filter(model: &Model) -> String {
    let live = model
        .soft_delete
        .as_ref()
        .map(|column| format!(" AND t.{} IS NULL", identifier(column)));
    format!("WHERE {{rows}}{} AND {{allowed}}", live.unwrap_or_default())
}

fn upkeep(model: &Model) -> impl Iterator<Item = String> {
    model.stored_fields().filter_map(|field| {
        let column = identifier(model.column(&field.name));
        match field.upkeep? {
            Upkeep::UpdatedAt => Some(format!("{column} = {}", escape(&types::now(field)))),
            Upkeep::Version => Some(format!("{column} = t.{column} + 1")),
            Upkeep::DeletedAt | Upkeep::State => None,
        }
    })
}

fn results(keyword: &str, model: &Model) -> Vec<String> {
    let columns = model.stored_fields().map(|field| {
        types::read(
            field,
            &format!("t.{}", identifier(model.column(&field.name))),
        )
    });
    wrapped(
        &format!("{keyword} "),
        columns.chain(["{verdicts}".to_owned()]),
        "",
    )
}

fn wrapped(start: &str, items: impl Iterator<Item = String>, end: &str) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), start.to_owned());
    for (index, item) in items.enumerate() {
        match index {
            0 => {}
            _ if line.len() + item.len() + ", ".len() > WIDTH => {
                lines.push(std::mem::replace(&mut line, "    ".to_owned()) + ",")
            }
            _ => line.push_str(", "),
        }
        line.push_str(&item);
    }
    lines.push(line + end);
    lines
}
