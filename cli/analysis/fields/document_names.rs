//! The fields and variants that the JSON default of a `type` names.

use regex_lite::{Captures, Regex};
use serde_json::Value;

use crate::analysis::context::Context;
use crate::analysis::record::Part;
use crate::ir::{Base, Schema};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};

pub fn record(cx: &Context, schema: &Schema, composite: &str, value: &Expr) {
    let ExprKind::String(text) = &value.kind else {
        return;
    };
    // Parsed JSON has no places, so each string is first given its own: `"city"` is `"2 city"`.
    let strings = Regex::new(r#""((?:\\.|[^"\\])*)""#).expect("the pattern is valid");
    let placed = strings.replace_all(text, |found: &Captures| {
        let start = found.get(1).map_or(0, |inside| inside.start());
        format!("\"{start} {}\"", &found[1])
    });
    if let Ok(document) = serde_json::from_str(&placed) {
        let base = Base::Composite(composite.to_owned());
        visit(schema, &base, &document, &|at, declaration| {
            (cx.recorder).used_in(value.span, Part::Inside(at), declaration);
        });
    }
}

fn visit(schema: &Schema, base: &Base, value: &Value, found: &impl Fn(usize, Span)) -> Option<()> {
    match (base, value) {
        (_, Value::Array(items)) => {
            for item in items {
                visit(schema, base, item, found);
            }
        }
        (Base::Composite(name), Value::Object(members)) => {
            let fields = &schema.types.get(name)?.fields;
            for (key, member) in members {
                let (at, key) = unplaced(key)?;
                let field = fields.get(key)?;
                found(at, field.span);
                visit(schema, &field.ty.base, member, found);
            }
        }
        (Base::Enum(name), Value::String(text)) => {
            let (at, variant) = unplaced(text)?;
            found(at, schema.enums.get(name)?.variants.get(variant)?.span);
        }
        _ => {}
    }
    Some(())
}

fn unplaced(text: &str) -> Option<(usize, &str)> {
    let (at, text) = text.split_once(' ')?;
    Some((at.parse().ok()?, text))
}
