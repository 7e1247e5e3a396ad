//! The server crate, apart from its manifest.

pub(super) mod builders;
mod context;
pub(super) mod defaults;
mod events;
mod fields;
mod invariants;
mod lifecycles;
mod model;
mod procedures;
pub(super) mod record;
pub(super) mod root;
mod routes;
mod rules;
mod signals;
pub(super) mod statics;
mod table;
mod types;
mod writes;

use std::fmt::Display;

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
    let mut files = Files::from([
        (
            "schema.sql".to_owned(),
            format!(
                "-- {MARKER}. Change the schema, not this file.\n\n{}",
                ddl::create(schema)
            ),
        ),
        ("ACCESS.md".to_owned(), access::markdown(schema)),
        ("openapi.json".to_owned(), openapi::document(schema)),
    ]);
    files.extend(rust("lib", Some(root::file(cx))));
    files.extend(rust("types", types::file(cx)));
    files.extend(rust("events", events::file(cx)));
    files.extend(rust("procedures", procedures::file(cx)));
    files.extend(rust("resolvers", procedures::resolvers_file(cx)));
    files.extend(rust("invariants", invariants::file(cx)));
    files.extend(rust("signals", signals::file(cx)));
    files.extend(rust("models/mod", root::models_file(cx)));
    for model in schema.models.values() {
        files.extend(rust(
            &format!("models/{}", model.rust.module),
            Some(model::file(cx, model)),
        ));
    }
    files
}

pub(super) fn rust(module: &str, template: Option<impl Display>) -> Option<(String, String)> {
    template.map(|template| {
        (
            format!("src/{module}.rs"),
            layout::file(&template.to_string()),
        )
    })
}
