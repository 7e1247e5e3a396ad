//! Delivers the events that writes leave in the outbox. Start from the generated `CrateStack::events`.
//!
//! Delivery is after commit, at least once, and in order for one row and one subscriber.

mod audit;
mod change;
mod courier;
mod dead_letters;
mod event;
mod outbox;
mod queue;
mod subscriptions;
mod topic;
#[cfg(feature = "webhooks")]
pub(crate) mod webhook;
mod worker;

pub(crate) use audit::audit;
pub(crate) use change::Changes;
pub use courier::Drained;
pub use dead_letters::DeadLetter;
pub use event::Event;
pub(crate) use outbox::emit;
pub use subscriptions::{DeliveryOptions, Events, SubscriberError};
pub use topic::Topic;
#[cfg(feature = "webhooks")]
pub use webhook::Webhook;
pub use worker::Worker;

/// The form of a stored event or audit entry. Those of every earlier form stay readable.
const FORMAT: i16 = 1;

/// A `Statement` from its text and its parameters.
macro_rules! statement {
    ($text:expr $(, $parameter:expr)* $(,)?) => {{
        let mut statement = $crate::sql::Statement::plain($text.into());
        $(sqlx::Arguments::add(&mut statement.arguments, $parameter).map_err(sqlx::Error::Encode)?;)*
        statement
    }};
}
use statement;
