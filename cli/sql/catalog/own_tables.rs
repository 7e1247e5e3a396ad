//! The tables that the runtime keeps for itself. `sql` and migrations cover whatever is listed here.

use super::{Column, Constraint, Definition, Table, event_tables};
use crate::ir::Schema;
use crate::sql::assertions::{self, INVARIANT_STAMPS};

pub struct OwnTable {
    /// Whether a schema has it.
    needed: fn(&Schema) -> bool,
    /// Its name, and those of its constraints and sequences, start with `_cratestack_`.
    table: fn() -> Table,
    /// What is lost with it, unless its rows mean nothing by themselves.
    pub holds: Option<&'static str>,
}

const OWN_TABLES: &[OwnTable] = &[
    OwnTable {
        needed: |schema| schema.conventions.idempotency,
        table: idempotency,
        holds: Some("the replies that are kept for retries, as `idempotency` is off"),
    },
    OwnTable {
        needed: Schema::has_events,
        table: event_tables::events,
        holds: Some("the events that are not yet delivered, as nothing emits any more"),
    },
    OwnTable {
        needed: Schema::has_events,
        table: event_tables::subscriptions,
        holds: Some("the stored subscriptions, as nothing emits any more"),
    },
    OwnTable {
        needed: Schema::has_events,
        table: event_tables::deliveries,
        holds: Some("the waiting deliveries and dead letters, as nothing emits any more"),
    },
    OwnTable {
        needed: |schema| schema.models.values().any(|model| model.audited),
        table: event_tables::audit,
        holds: Some("the whole audit log, as no model has `@@audit` any more"),
    },
    OwnTable {
        needed: |schema| schema.invariants.values().any(assertions::spans_rows),
        table: invariant_stamps,
        holds: None,
    },
];

pub fn needed_by(schema: &Schema) -> impl Iterator<Item = Table> {
    OWN_TABLES
        .iter()
        .filter(|own| (own.needed)(schema))
        .map(|own| (own.table)())
}

pub fn named(name: &str) -> Option<&'static OwnTable> {
    OWN_TABLES.iter().find(|own| (own.table)().name == name)
}

fn idempotency() -> Table {
    Table {
        name: "_cratestack_idempotency".to_owned(),
        docs: vec!["Replies to requests with an Idempotency-Key, kept for their retries.".into()],
        columns: vec![
            Column::new("id", "bytea"),
            Column::new("request", "bytea"),
            Column::new("status", "integer"),
            Column::new("headers", "text[]"),
            Column::optional("row_version", "text"),
            Column::new("media_types", "text[]"),
            Column::new("bodies", "bytea[]"),
            Column::new("expires_at", "timestamptz"),
        ],
        constraints: vec![
            Constraint::new(
                "_cratestack_idempotency_pkey",
                Definition::PrimaryKey(vec!["id".to_owned()]),
            ),
            Constraint::new(
                "_cratestack_idempotency_expires_at_idx",
                Definition::index(vec!["expires_at".to_owned()]),
            ),
        ],
        ..Table::default()
    }
}

fn invariant_stamps() -> Table {
    const NAME: &str = INVARIANT_STAMPS;
    let key = Definition::PrimaryKey(vec!["slot".to_owned()]);
    Table {
        name: NAME.to_owned(),
        docs: vec![
            "Lets a commit find out that its snapshot is too old to check an invariant by."
                .to_owned(),
        ],
        columns: vec![Column::new("slot", "bigint")],
        constraints: vec![Constraint::new(&format!("{NAME}_pkey"), key)],
        ..Table::default()
    }
}
