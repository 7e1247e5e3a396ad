//! The calls behind a crate from `cratestack gen --target rust-client`. Each is built up, and then
//! sent with `send`.

mod aggregate;
mod batch;
mod builder;
mod call;
mod connection;
mod draft;
mod error;
mod exchange;
mod items;
mod list;
mod reply;
mod request;
#[allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only generated code names these"
)]
pub(crate) mod routes;
#[cfg(feature = "cbor")]
mod sequence;
#[allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only generated code names these"
)]
mod signature;
mod values;

pub use crate::query::Group;
pub use aggregate::Aggregate;
pub use batch::{Batch, Batched, Deletable};
pub use builder::{BoxError, Builder, Envelope};
pub use call::Call;
pub use error::{Error, Failure};
pub use items::Items;
pub use list::{List, Listing};
pub use reply::Reply;
pub use request::Request;

pub use http::{self, HeaderMap, Method};
pub use reqwest;

/// Declares the method that adds a header to `self.draft`.
macro_rules! header_method {
    () => {
        /// Sends this header too, in place of any of the client's by that name.
        pub fn header(mut self, name: &str, value: &str) -> Self {
            self.draft.header(name, value);
            self
        }
    };
}

use header_method;

crate::debug::opaque! {
    Aggregate<M>, Batch<M>, Builder<Client>, Call<T>, Items<T>, List<M, L>, Request
}
