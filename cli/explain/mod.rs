//! Every route, table, index and status of a schema, with what chose it.

mod behaviours;
mod routes;
mod statuses;
mod tables;

use std::collections::HashMap;

use askama::Template;

pub use statuses::{Body, Status, Statuses};

use crate::ir::{Conventions, Schema};
use crate::markdown::visible;
use crate::sql::catalog::Catalog;

pub fn text(schema: &Schema) -> String {
    let (catalog, statuses) = (Catalog::of(schema), Statuses::new(schema));
    let mut tables: HashMap<_, _> = catalog
        .tables
        .iter()
        .map(|table| (&table.name, table))
        .collect();
    let mut sections = vec![
        Section::new("conventions", vec![conventions(&schema.conventions)]),
        Section::new("statuses that routes share", vec![routes::shared(schema)]),
    ];
    for model in schema.models.values() {
        let stored = tables
            .remove(&model.table.name)
            .map(|table| tables::of_model(model, table));
        let blocks = stored
            .into_iter()
            .flatten()
            .chain(model.lifecycles.iter().map(behaviours::diagram))
            .chain(routes::of_model(schema, &statuses, model));
        sections.push(Section::new(
            format!("model {}", model.name),
            blocks.collect(),
        ));
    }
    for table in catalog
        .tables
        .iter()
        .filter(|table| tables.contains_key(&table.name))
    {
        sections.push(tables::without_model(schema, table));
    }
    for procedure in schema.procedures.values() {
        let blocks = routes::of_procedure(schema, &statuses, procedure);
        sections.push(Section::new(
            format!("procedure {}", procedure.name),
            blocks,
        ));
    }
    let invariants = schema.invariants.values();
    sections.extend(invariants.map(|invariant| behaviours::of_invariant(schema, invariant)));
    for signal in schema.signals.values() {
        let block = routes::block(&statuses, &schema.signal_route(signal));
        sections.push(Section::new(format!("signal {}", signal.name), vec![block]));
    }
    format!("{}\n", Page { sections }.to_string().trim())
}

#[derive(Template)]
#[template(path = "review/explain.txt", escape = "none")]
struct Page {
    sections: Vec<Section>,
}

struct Section {
    title: String,
    blocks: Vec<Block>,
}

impl Section {
    fn new(title: impl AsRef<str>, blocks: Vec<Block>) -> Self {
        Self {
            title: visible(title.as_ref()),
            blocks,
        }
    }
}

/// A heading, if any, and rows in columns.
struct Block {
    heading: String,
    lines: Vec<String>,
}

impl Block {
    fn new<const N: usize>(
        heading: impl AsRef<str>,
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        let rows: Vec<_> = rows
            .into_iter()
            .map(|row| row.map(|cell| visible(&cell)))
            .collect();
        let widths: [usize; N] = std::array::from_fn(|column| {
            rows.iter()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        });
        let line = |row: &[String; N]| {
            let cells = row.iter().zip(widths).map(|(cell, width)| {
                format!("{cell}{}", " ".repeat(width + 2 - cell.chars().count()))
            });
            cells.collect::<String>().trim_end().to_owned()
        };
        Self {
            heading: visible(heading.as_ref()),
            lines: rows.iter().map(line).collect(),
        }
    }
}

fn conventions(conventions: &Conventions) -> Block {
    let or_none = |text: Option<String>| {
        text.filter(|text| !text.is_empty())
            .unwrap_or_else(|| "none".to_owned())
    };
    let settings = [
        (
            "default_limit",
            format!("{} rows", conventions.default_limit),
        ),
        ("max_limit", format!("{} rows", conventions.max_limit)),
        ("max_body", format!("{} bytes", conventions.max_body)),
        ("api_version", or_none(conventions.api_version.clone())),
        (
            "cors_origins",
            or_none(Some(conventions.cors_origins.join(", "))),
        ),
        (
            "rate_limit",
            or_none(conventions.rate_limit.map(|it| it.to_string())),
        ),
        (
            "idempotency",
            if conventions.idempotency { "on" } else { "off" }.to_owned(),
        ),
    ];
    let rows = settings.map(|(key, value)| {
        let is_set = conventions.overridden.iter().any(|set| set == key);
        [
            key.to_owned(),
            value,
            if is_set {
                "override: conventions"
            } else {
                "default"
            }
            .to_owned(),
        ]
    });
    Block::new("", rows)
}
