//! The files that tie the others together.

use askama::Template;

use super::Layout;
use super::context::{CLAIMS, Context};
use super::statics::Chain;
use crate::emit::rust::text;
use crate::ir::{Conventions, Model};

/// The form of the generated code. The runtime says which forms it can serve.
pub const FORMAT: u32 = 1;

#[derive(Template)]
#[template(path = "server/lib.rs", escape = "none")]
pub struct RootFile<'a> {
    is_crate: bool,
    format: u32,
    models: Vec<&'a Model>,
    types: Vec<&'a str>,
    has_procedures: bool,
    has_resolvers: bool,
    has_events: bool,
    has_invariants: bool,
    has_signals: bool,
    descriptor: String,
}

#[derive(Template)]
#[template(path = "server/models.rs", escape = "none")]
pub struct ModelsFile<'a> {
    pub models: Vec<&'a Model>,
}

pub fn file<'a>(cx: &Context<'a>) -> RootFile<'a> {
    let schema = cx.schema;
    let has_procedures = !schema.procedures.is_empty();
    let modules = schema
        .models
        .values()
        .map(|model| model.rust.module.as_str())
        .chain(has_procedures.then_some("procedures"))
        .chain((!schema.signals.is_empty()).then_some("signals"));
    let (set, usual) = (&schema.conventions, Conventions::default());
    let changed = |set: u64, usual: u64| (set != usual).then(|| set.to_string());
    let descriptor = Chain::new(format!(
        "cratestack::generated::Schema::new({})",
        text::slice(modules.map(|module| format!("{module}::schema::ROUTES")))
    ))
    .with(
        "auth",
        schema
            .auth
            .as_ref()
            .map(|_| format!("&types::schema::{CLAIMS}")),
    )
    .with(
        "default_limit",
        changed(set.default_limit.into(), usual.default_limit.into()),
    )
    .with(
        "max_limit",
        changed(set.max_limit.into(), usual.max_limit.into()),
    )
    .with("max_body", changed(set.max_body, usual.max_body))
    .with_texts("cors_origins", &set.cors_origins)
    .rate_limit(set.rate_limit)
    .flag("idempotency", set.idempotency)
    .end();
    let composites = schema
        .auth
        .iter()
        .chain(schema.types.values())
        .map(|composite| composite.rust_name.as_str());
    let mut types: Vec<_> = composites
        .chain(
            schema
                .enums
                .values()
                .map(|declared| declared.rust_name.as_str()),
        )
        .collect();
    types.sort_unstable();
    RootFile {
        is_crate: cx.layout == Layout::Crate,
        format: FORMAT,
        models: schema.models.values().collect(),
        types,
        has_procedures,
        has_invariants: !schema.invariants.is_empty(),
        has_signals: !schema.signals.is_empty(),
        has_resolvers: !cx.resolvers.is_empty(),
        has_events: schema.has_events(),
        descriptor,
    }
}

pub fn models_file<'a>(cx: &Context<'a>) -> Option<ModelsFile<'a>> {
    (!cx.schema.models.is_empty()).then(|| ModelsFile {
        models: cx.schema.models.values().collect(),
    })
}
