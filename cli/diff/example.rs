//! The caller and rows that show a change, as lines of text and as JSON.

use serde_json::json;

use crate::logic::{Record, Scene, Value};
use crate::markdown::visible;

/// Of one model, in an example.
const MOST_ROWS_SHOWN: usize = 6;

/// The stored rows other than the one that the example is about.
fn other_rows(scene: &Scene) -> impl Iterator<Item = (&String, Vec<&Record>)> {
    let tables = scene.tables.iter().map(|(model, rows)| {
        let is_subject = |row: &&Record| scene.model.as_ref() == Some(model) && **row == scene.row;
        (
            model,
            rows.iter()
                .filter(|row| !is_subject(row))
                .collect::<Vec<_>>(),
        )
    });
    tables.filter(|(_, rows)| !rows.is_empty())
}

pub fn lines(scene: &Scene) -> Vec<String> {
    let record = |record: &Record| Value::Record(record.clone()).to_string();
    let mut lines = vec![(
        "caller",
        scene.caller.as_ref().map_or("anonymous".to_owned(), record),
    )];
    lines.extend((!scene.arguments.is_empty()).then(|| ("arguments", record(&scene.arguments))));
    let label = if scene.is_creation() {
        "new row"
    } else {
        "row"
    };
    lines.extend(
        scene
            .model
            .as_ref()
            .map(|model| (label, format!("{model} {}", record(&scene.row)))),
    );
    lines.extend((!scene.changes.is_empty()).then(|| ("update", record(&scene.changes))));
    for (model, rows) in other_rows(scene) {
        lines.extend(
            rows.iter()
                .take(MOST_ROWS_SHOWN)
                .map(|row| ("given", format!("{model} {}", record(row)))),
        );
        lines.extend((rows.len() > MOST_ROWS_SHOWN).then(|| {
            (
                "given",
                format!("{} more {model} like that", rows.len() - MOST_ROWS_SHOWN),
            )
        }));
    }
    lines.extend(
        scene
            .absent
            .iter()
            .map(|(model, key)| ("given", format!("no {model} {}", record(key)))),
    );
    for (table, pairs) in &scene.pairs {
        let pairs: Vec<_> = pairs
            .iter()
            .map(|pair| Value::List(pair.concat()).to_string())
            .collect();
        lines.push(("linked", format!("{table} {}", pairs.join(", "))));
    }
    if lines.iter().any(|(_, text)| has_time(text)) {
        lines.push(("now", Value::Time(scene.now).to_string()));
    }
    let width = lines
        .iter()
        .map(|(label, _)| label.len())
        .max()
        .unwrap_or(0);
    lines
        .into_iter()
        .map(|(label, text)| format!("{label:width$}  {}", visible(&text)))
        .collect()
}

/// The time of the request matters only beside another time.
fn has_time(line: &str) -> bool {
    line.split('"')
        .any(|text| text.parse::<chrono::DateTime<chrono::Utc>>().is_ok())
}

pub fn json(scene: &Scene) -> serde_json::Value {
    let record = |record: &Record| Value::Record(record.clone()).to_json();
    let rows = other_rows(scene)
        .map(|(model, rows)| (model.clone(), rows.into_iter().map(record).collect()));
    let absent = scene
        .absent
        .iter()
        .map(|(model, key)| json!({"model": model, "key": record(key)}));
    let key = |key: &Vec<Value>| Value::List(key.clone()).to_json();
    let links = scene.pairs.iter().map(|(table, pairs)| {
        (
            table.clone(),
            pairs
                .iter()
                .map(|pair| json!(pair.each_ref().map(key)))
                .collect(),
        )
    });
    json!({
        "caller": scene.caller.as_ref().map(record),
        "arguments": record(&scene.arguments),
        "model": scene.model,
        "row": scene.model.as_ref().map(|_| record(&scene.row)),
        "update": record(&scene.changes),
        "given": rows.collect::<serde_json::Map<_, _>>(),
        "absent": absent.collect::<Vec<_>>(),
        "linked": links.collect::<serde_json::Map<_, _>>(),
        "now": Value::Time(scene.now).to_json(),
    })
}
