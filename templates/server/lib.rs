{% if is_crate %}
//! The typed ORM and the routes of one schema. Start from [`CrateStack::builder`].
//!
//! Who may do what is set out in `ACCESS.md`. In the SQL of each model, the runtime fills `{rows}`
//! with the rows that are meant, `{allowed}` with what is left of the rules for the caller, and
//! `{verdicts}` with what that caller may read of the result.
{% endif %}

{% if has_events %}pub mod events;{% endif %}
{% if has_invariants %}pub mod invariants;{% endif %}
{% if !models.is_empty() %}pub mod models;{% endif %}
{% if has_procedures %}pub mod procedures;{% endif %}
{% if has_resolvers %}pub mod resolvers;{% endif %}
{% if has_signals %}pub mod signals;{% endif %}
{% if !types.is_empty() %}pub mod types;{% endif %}

{% if is_crate %}pub use cratestack;{% endif %}
{% if !models.is_empty() %}pub use models::*;{% endif %}
{% if has_procedures %}pub use procedures::{CoolProcedures, Procs};{% endif %}
{% if has_resolvers %}pub use resolvers::CoolResolvers;{% endif %}
{% if !types.is_empty() %}pub use types::{ {{ types.join(", ") }} };{% endif %}

const _: () = cratestack::generated::require_format({{ format }});

/// The statements that create the tables in an empty database.
pub const SCHEMA_SQL: &str = include_str!("../schema.sql");

/// The routes, as an OpenAPI 3.1 document in JSON.
pub const OPENAPI: &str = include_str!("../openapi.json");

static SCHEMA: cratestack::generated::Schema = {{ descriptor }};

/// The way to the data. Every call through it is made for a caller, under that caller's rules.
/// Clones are cheap, and share everything.
#[derive(Clone, Debug)]
pub struct CrateStack(cratestack::generated::Engine);

{% include "server/handle.rs" %}

#[doc(hidden)]
impl From<cratestack::generated::Engine> for CrateStack {
    fn from(engine: cratestack::generated::Engine) -> Self {
        Self(engine)
    }
}

/// Every route of the schema, to be nested in the host's router.
pub fn routes(cool: CrateStack) -> cratestack::axum::Router {
    cratestack::generated::router(cool.0)
}
