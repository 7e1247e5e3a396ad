//! The Rust client's crate, apart from its manifest. It holds only what a caller can see.

mod context;
mod descriptors;
mod methods;
mod model;
mod types;

use askama::Template;

use super::Files;
use super::server::root::{FORMAT, ModelsFile};
use super::server::{Layout, rust};
use crate::ir::{Operation, Schema};
use context::Context;
use methods::Methods;

#[derive(Template)]
#[template(path = "client/lib.rs", escape = "none")]
struct RootFile<'a> {
    is_crate: bool,
    format: u32,
    client: &'a str,
    has_models: bool,
    /// Each model that has routes: its module, and the struct with their methods.
    routed: Vec<(&'a str, &'a str)>,
    /// The paths of the inputs that the server's crate has no like of.
    replacements: Vec<String>,
    types: Vec<&'a str>,
    has_procedures: bool,
    has_signals: bool,
}

/// The methods of all procedures, or of all signals.
#[derive(Template)]
#[template(path = "client/group.rs", escape = "none")]
struct GroupFile {
    subject: &'static str,
    methods: Methods,
}

pub fn generate(schema: &Schema, layout: Layout) -> Files {
    let cx = &Context::new(schema, layout);
    let models: Vec<_> = cx.models().collect();
    let procedures = schema.procedures.values();
    let procedures = procedures.flat_map(|procedure| schema.procedure_routes(procedure));
    let signals = schema.signals.values().map(|it| schema.signal_route(it));
    let group = |subject, name, routes: Vec<_>| {
        let methods = Methods::of(cx, 1, name, &routes)?;
        Some(GroupFile { subject, methods })
    };

    let mut files = Files::new();
    files.extend(rust("lib", Some(root(cx))));
    files.extend(rust("types", types::file(cx)));
    files.extend(rust(
        "procedures",
        group("procedures", "Procs", procedures.collect()),
    ));
    files.extend(rust(
        "signals",
        group("signals", "Signals", signals.collect()),
    ));
    for model in &models {
        let module = format!("models/{}", model.rust.module);
        files.extend(rust(&module, Some(model::file(cx, model))));
    }
    files.extend(rust(
        "models/mod",
        (!models.is_empty()).then_some(ModelsFile { models }),
    ));
    files
}

fn root<'a>(cx: &'a Context<'a>) -> RootFile<'a> {
    let (mut routed, mut replacements) = (Vec::new(), Vec::new());
    for model in cx.models() {
        let (module, names) = (model.rust.module.as_str(), cx.names(model));
        let routes = cx.schema.model_routes(model);
        if !routes.is_empty() {
            routed.push((module, names.client.as_str()));
        }
        if (routes.iter()).any(|route| matches!(route.operation, Operation::Replace(_))) {
            replacements.push(format!("{module}::{}", names.replace_input));
        }
    }
    let enums = cx.enums().map(|it| it.rust_name.as_str());
    let composites = cx.composites().map(|it| it.rust_name.as_str());
    let mut types: Vec<_> = enums.chain(composites).collect();
    types.sort_unstable();
    RootFile {
        is_crate: cx.layout == Layout::Crate,
        format: FORMAT,
        client: &cx.client,
        has_models: cx.models().next().is_some(),
        routed,
        replacements,
        types,
        has_procedures: !cx.schema.procedures.is_empty(),
        has_signals: !cx.schema.signals.is_empty(),
    }
}
