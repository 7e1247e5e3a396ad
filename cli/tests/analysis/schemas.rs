//! The schemas of `fixtures/schemas`, one topic each.

use std::fs;

use cratestack_gen::compile;
use cratestack_gen::source::Sources;
use serde_json::Value;

use crate::fixtures::{assert_snapshot, schemas_in};
use crate::schemas::analyzed;

const WIDTH: usize = 110;

/// Whether a member says only what is usual.
fn is_usual(key: &str, value: &Value) -> bool {
    match value {
        Value::Null => true,
        Value::Bool(value) => *value == ["filterable", "sortable"].contains(&key),
        Value::String(text) => text == "normal",
        Value::Array(items) => items.is_empty(),
        Value::Object(members) => members.iter().all(|(key, value)| is_usual(key, value)),
        Value::Number(_) => false,
    }
}

/// JSON without its usual members and its Rust names, on one line wherever that fits.
fn outline(value: &Value, indent: &str) -> String {
    let inner = format!("{indent}  ");
    let (open, close, parts): (_, _, Vec<_>) = match value {
        Value::Array(items) => (
            '[',
            ']',
            items.iter().map(|it| outline(it, &inner)).collect(),
        ),
        Value::Object(members) => {
            let is_shown = |key: &str, value| {
                ["constant", "boolean"].contains(&key)
                    || !key.starts_with("rust") && !is_usual(key, value)
            };
            let mut shown: Vec<_> = members
                .iter()
                .filter(|(key, value)| is_shown(key, value))
                .collect();
            shown.sort_by_key(|(key, _)| *key);
            let parts = shown
                .iter()
                .map(|(key, value)| format!("{key}: {}", outline(value, &inner)));
            ('{', '}', parts.collect())
        }
        _ => return value.to_string(),
    };
    let line = parts.join(", ");
    if indent.len() + line.len() <= WIDTH {
        return format!("{open}{line}{close}");
    }
    format!(
        "{open}\n{inner}{}\n{indent}{close}",
        parts.join(&format!("\n{inner}"))
    )
}

#[test]
fn each_matches_its_snapshot() {
    for path in schemas_in("fixtures/schemas") {
        let schema = analyzed(&fs::read_to_string(&path).unwrap());
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert_snapshot(
            "ir",
            name,
            &outline(&serde_json::to_value(schema).unwrap(), ""),
        );
    }
}

#[test]
fn mixins_put_their_fields_where_they_are_used() {
    let schema = analyzed(&fs::read_to_string("fixtures/schemas/mixins.cstack").unwrap());
    let names: Vec<_> = schema.models["Tool"].fields.keys().collect();
    assert_eq!(names, ["id", "createdAt", "shedId", "name"]);
}

#[test]
fn only_a_mixin_is_suggested_for_an_unknown_mixin() {
    let fix = |others: &str| {
        let text = format!("model Post {{\n id Int @id\n @use(A)\n}}\n{others}");
        let mut diagnostics = compile(&Sources::single("test.cstack", &text)).diagnostics;
        assert_eq!(diagnostics[0].code, "unknown-mixin");
        diagnostics.remove(0).fix.map(|fix| fix.replacement)
    };
    assert_eq!(fix("enum B {\n One\n}"), None);
    assert_eq!(fix("mixin B {\n note String\n}").as_deref(), Some("B"));
}
