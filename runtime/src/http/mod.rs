//! The routes: from a request, through the engine, to a reply.

mod batch;
mod body;
mod caching;
mod cors;
mod dispatch;
mod entity_tag;
mod exchange;
mod fingerprint;
mod idempotency;
mod negotiate;
mod procedure;
mod rate_limit;
mod read;
mod replica;
mod reply;
mod request;
mod respond;
mod router;
mod sequence;
mod settings;
mod write;

pub use router::router;
pub use settings::ResolveContext;
pub(crate) use settings::Settings;
