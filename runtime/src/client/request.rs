use super::draft::Draft;
use super::values::Body;
use super::{Error, Reply};
use crate::{Convert, Value};

/// A request to any path below the base URL, with the client's headers, codec and envelope.
#[derive(Clone)]
#[must_use = "nothing happens until `send`"]
pub struct Request {
    pub(super) draft: Draft,
}

impl Request {
    super::header_method!();

    /// Adds a parameter to the query.
    pub fn query(mut self, name: &str, value: impl ToString) -> Self {
        self.draft.query.push((name.to_owned(), value.to_string()));
        self
    }

    /// Gives it a body: a [`Value`], or a generated struct.
    pub fn body(mut self, body: impl Convert) -> Self {
        self.draft.body = self.draft.checked(Body::loose(body.to_value()));
        self
    }

    /// The decoded answer, which is null if it has no body.
    pub async fn send(self) -> Result<Reply<Value>, Error> {
        self.draft.value().await
    }

    /// The answer as it came, but out of any envelope.
    pub async fn bytes(self) -> Result<Reply<Vec<u8>>, Error> {
        let (head, body) = self.draft.bytes().await?.into_parts();
        Ok(Reply::new(head, body))
    }
}
