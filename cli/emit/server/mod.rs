//! The server crate, apart from its manifest.

pub(super) mod builders;
mod context;
pub(super) mod defaults;
mod deletes;
mod events;
mod fields;
mod invariants;
mod lifecycles;
mod lints;
mod model;
mod procedures;
pub(super) mod record;
mod resolvers;
pub(super) mod root;
mod routes;
mod rules;
mod signals;
pub(super) mod statics;
mod table;
mod types;
mod watches;
mod writes;

use std::fmt::Display;

use super::parallel::{self, Job};
use super::rust::layout;
use super::{Files, MARKER, access, openapi};
use crate::ir::Schema;
use crate::sql::ddl;
use context::Context;

/// Where the generated Rust will be compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// As a crate of its own.
    Crate,
    /// As a module, through `include_schema!`.
    Module,
}

impl Layout {
    /// The path to the generated root from a module `depth` below it.
    pub(super) fn root(self, depth: usize) -> &'static str {
        match self {
            Self::Crate => "crate",
            Self::Module => ["self", "super", "super::super", "super::super::super"][depth],
        }
    }
}

pub fn generate(schema: &Schema, layout: Layout) -> Files {
    let cx = &Context::new(schema, layout);
    let tables = || {
        let ddl = ddl::create(schema);
        format!("-- {MARKER}. Change the schema, not this file.\n\n{ddl}")
    };
    let mut jobs: Vec<Job<'_>> = vec![
        Box::new(|| Some(("openapi.json".to_owned(), openapi::document(schema)))),
        Box::new(|| Some(("ACCESS.md".to_owned(), access::markdown(schema)))),
        Box::new(|| Some(("schema.sql".to_owned(), tables()))),
        Box::new(|| rust("lib", Some(root::file(cx)))),
        Box::new(|| rust("types", types::file(cx))),
        Box::new(|| rust("events", events::file(cx))),
        Box::new(|| rust("procedures", procedures::file(cx))),
        Box::new(|| rust("resolvers", resolvers::file(cx))),
        Box::new(|| rust("invariants", invariants::file(cx))),
        Box::new(|| rust("signals", signals::file(cx))),
        Box::new(|| rust("models/mod", root::models_file(cx))),
    ];
    for model in schema.models.values() {
        let module = format!("models/{}", model.rust.module);
        jobs.push(Box::new(move || {
            rust(&module, Some(model::file(cx, model)))
        }));
    }
    parallel::files(jobs)
}

pub(super) fn rust(module: &str, template: Option<impl Display>) -> Option<(String, String)> {
    template.map(|template| {
        (
            format!("src/{module}.rs"),
            layout::file(&template.to_string()),
        )
    })
}
