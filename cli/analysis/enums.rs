//! Enums and their variants.

use std::collections::HashMap;

use super::attributes::{Attributes, Site};
use super::context::Context;
use super::declarations::{Declared, Names};
use super::values;
use crate::diagnostic::Diagnostic;
use crate::ir::{Enum, Schema, Variant};
use crate::syntax::ast;

pub fn read(cx: &Context, declared: &Declared, schema: &mut Schema) {
    for (docs, syntax) in &declared.enums {
        let name = &syntax.name;
        Attributes::new(cx, Site::Enum, &syntax.attributes).report_leftovers();
        if syntax.variants.is_empty() && !syntax.damaged {
            let message = format!("`{}` has no variants", name.text);
            cx.report(Diagnostic::error("empty-enum", name.span, message).help("list one or more"));
        }
        if syntax.variants.is_empty() || syntax.damaged {
            cx.mark_damaged(&name.text);
        }
        let mut names = Names::of_variants();
        let variants = (syntax.variants.iter())
            .filter(|variant| names.declare(cx, &variant.name))
            .map(|syntax| (syntax.name.text.clone(), variant(cx, syntax)));
        let item = Enum {
            name: name.text.clone(),
            rust_name: String::new(),
            docs: docs.to_vec(),
            variants: variants.collect(),
            span: name.span,
        };
        check_stored_apart(cx, &item);
        schema.enums.insert(name.text.clone(), item);
    }
}

fn variant(cx: &Context, syntax: &ast::Variant) -> Variant {
    let mut attributes = Attributes::new(cx, Site::Variant, &syntax.attributes);
    let stored = attributes
        .take("map")
        .and_then(|map| values::filled_string(cx, map.only("name", "@map(\"text\")")?));
    attributes.report_leftovers();
    Variant {
        name: syntax.name.text.clone(),
        rust_name: String::new(),
        stored: stored.unwrap_or_else(|| syntax.name.text.clone()),
        docs: syntax.docs.clone(),
        span: syntax.name.span,
    }
}

fn check_stored_apart(cx: &Context, item: &Enum) {
    let mut stored = HashMap::new();
    for variant in item.variants.values() {
        if let Some(first) = stored.insert(&variant.stored, variant) {
            let (one, other, text) = (&first.name, &variant.name, &variant.stored);
            let message = format!("`{one}` and `{other}` are both stored as {text:?}");
            cx.report(
                Diagnostic::error("name-clash", variant.span, message)
                    .related(first.span, format!("`{one}` is declared here"))
                    .help("give one of them another `@map`"),
            );
        }
    }
}
