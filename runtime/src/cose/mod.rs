//! Signed, authenticated or encrypted bodies, as COSE messages (RFC 9052).
//!
//! A server gives its builder one of [`CoseSign1Envelope`], [`CoseMac0Envelope`] and
//! [`CoseEncrypt0Envelope`]. [`CoseClient`] is the other end, and needs no `server` feature.
//!
//! A request is bound to its method, path and query, and is accepted once, within a window of
//! time. A reply is bound to its status and to the request's message.

mod client;
mod envelope;
mod headers;
mod key;
mod message;
#[cfg(feature = "server")]
mod postgres;
mod replay;
mod resolver;

pub use client::{CoseClient, SentRequest};
pub use envelope::{CoseEncrypt0Envelope, CoseMac0Envelope, CoseSign1Envelope};
pub use key::Key;
#[cfg(feature = "server")]
pub use postgres::PostgresReplayStore;
pub use replay::ReplayStore;
pub use resolver::KeyResolver;

const MEDIA_TYPE: &str = "application/cose";
const MESSAGE_HEADER: &str = "cose-message";

#[cfg(test)]
mod tests;
