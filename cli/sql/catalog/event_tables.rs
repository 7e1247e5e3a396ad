//! The outbox, its deliveries, and the audit log. Rows outlive releases, so these only ever grow.

use super::{Column, Constraint, Definition, Fill, Table};

pub const EVENTS: &str = "_cratestack_events";
pub const SUBSCRIPTIONS: &str = "_cratestack_subscriptions";
pub const DELIVERIES: &str = "_cratestack_deliveries";

pub fn events() -> Table {
    let rest = [
        filled("id", "uuid", "gen_random_uuid()"),
        Column::new("data", "jsonb"),
        Column::optional("previous", "jsonb"),
        Column::optional("dispatched_at", "timestamptz"),
    ];
    let waiting = Definition::Index {
        columns: names(&["seq"]),
        unique: false,
        predicate: Some("dispatched_at IS NULL".to_owned()),
    };
    table(
        EVENTS,
        "The outbox: events that a subscriber may still need.",
        change(EVENTS).into_iter().chain(rest).collect(),
        &["seq"],
        [("waiting", waiting)],
    )
}

pub fn subscriptions() -> Table {
    table(
        SUBSCRIPTIONS,
        "Who gets the events of which topic.",
        vec![
            Column::new("subscriber", "text"),
            Column::new("topic", "text"),
        ],
        &["topic", "subscriber"],
        [],
    )
}

pub fn deliveries() -> Table {
    table(
        DELIVERIES,
        "What each subscriber has yet to handle. A dead letter has no due_at.",
        vec![
            Column::new("event_seq", "bigint"),
            Column::new("subscriber", "text"),
            Column::new("topic", "text"),
            Column::new("row_hash", "bytea"),
            filled("attempts", "integer", "0"),
            Column {
                nullable: true,
                ..filled("due_at", "timestamptz", "now()")
            },
            Column::optional("failed_at", "timestamptz"),
            Column::optional("error", "text"),
        ],
        &["event_seq", "subscriber"],
        [
            ("due", index(&["subscriber", "due_at", "event_seq"])),
            ("row", index(&["row_hash", "subscriber", "event_seq"])),
        ],
    )
}

pub fn audit() -> Table {
    const NAME: &str = "_cratestack_audit";
    let rest = ["before", "after", "changed"].map(|name| Column::optional(name, "jsonb"));
    table(
        NAME,
        "Who changed what, in the models that have @@audit.",
        change(NAME).into_iter().chain(rest).collect(),
        &["seq"],
        [("row", index(&["model", "key", "seq"]))],
    )
}

/// What an event and an audit entry both say.
fn change(table: &str) -> [Column; 8] {
    let identity = Fill::Identity {
        sequence: format!("{table}_seq_seq"),
        serial: false,
    };
    [
        Column {
            fill: identity,
            ..Column::new("seq", "bigint")
        },
        Column::new("format", "smallint"),
        filled("occurred_at", "timestamptz", "clock_timestamp()"),
        Column::new("model", "text"),
        Column::new("kind", "text"),
        Column::new("key", "jsonb"),
        Column::optional("actor", "jsonb"),
        Column::optional("request_id", "text"),
    ]
}

fn table<const INDEXES: usize>(
    name: &str,
    docs: &str,
    columns: Vec<Column>,
    key: &[&str],
    indexes: [(&str, Definition); INDEXES],
) -> Table {
    let key = Constraint::new(&format!("{name}_pkey"), Definition::PrimaryKey(names(key)));
    let indexes =
        indexes.map(|(word, index)| Constraint::new(&format!("{name}_{word}_idx"), index));
    Table {
        name: name.to_owned(),
        docs: vec![docs.to_owned()],
        columns,
        constraints: std::iter::once(key).chain(indexes).collect(),
        ..Table::default()
    }
}

fn filled(name: &str, ty: &str, default: &str) -> Column {
    Column {
        fill: Fill::Default(default.to_owned()),
        ..Column::new(name, ty)
    }
}

fn index(columns: &[&str]) -> Definition {
    Definition::index(names(columns))
}

fn names(columns: &[&str]) -> Vec<String> {
    columns.iter().map(ToString::to_string).collect()
}
