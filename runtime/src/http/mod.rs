//! The routes: from a request, through the engine, to a reply.

mod batch;
mod entity_tag;
mod exchange;
mod negotiate;
mod procedure;
mod read;
mod reply;
mod request;
mod router;
mod settings;
mod write;

pub use router::router;
pub use settings::ResolveContext;
pub(crate) use settings::Settings;
