use std::marker::PhantomData;

use http::Method;

use super::draft::Draft;
use super::values::Expect;
use super::{Error, Reply};
use crate::Convert;

/// One request, whose answer is a `T`. For a write, that is `None` if the caller may not read the
/// row that they wrote.
#[must_use = "nothing happens until `send`"]
pub struct Call<T> {
    draft: Draft,
    expect: Expect,
    is_paged: bool,
    takes_if_match: bool,
    answer: PhantomData<fn() -> T>,
}

impl<T: Convert> Call<T> {
    pub(super) fn new(draft: Draft, expect: Expect) -> Self {
        Self {
            draft,
            expect,
            is_paged: false,
            takes_if_match: false,
            answer: PhantomData,
        }
    }

    pub(super) fn paged(self, is_paged: bool) -> Self {
        Self { is_paged, ..self }
    }

    pub(super) fn conditional(mut self) -> Self {
        self.takes_if_match = true;
        self
    }

    fn giving<U>(&self) -> Call<U> {
        Call {
            draft: self.draft.clone(),
            expect: self.expect,
            is_paged: self.is_paged,
            takes_if_match: self.takes_if_match,
            answer: PhantomData,
        }
    }

    super::header_method!();

    /// Has a create, a transition or a mutation run once, however often it is sent with this key.
    /// The schema must have `idempotency = true`.
    pub fn idempotency_key(mut self, key: &str) -> Self {
        if self.draft.method != Method::POST {
            self.draft.refuse("only a POST takes an idempotency key");
        }
        self.header("idempotency-key", key)
    }

    /// Has an update, a replace, a delete or a transition fail with 412 if the row has changed
    /// since it had this [`etag`](Reply::etag).
    pub fn if_match(mut self, etag: &str) -> Self {
        if !self.takes_if_match {
            self.draft
                .refuse("only a change to one row takes `if_match`");
        }
        self.header("if-match", etag)
    }

    /// Has a get answer `None` if the row still has this [`etag`](Reply::etag).
    pub fn if_none_match(mut self, etag: &str) -> Call<Option<T>> {
        if self.draft.method != Method::GET {
            self.draft.refuse("only a get takes `if_none_match`");
        }
        self.header("if-none-match", etag).giving()
    }

    /// The answer.
    pub async fn send(self) -> Result<T, Error> {
        Ok(self.reply().await?.body)
    }

    /// The answer, with its status and headers.
    pub async fn reply(self) -> Result<Reply<T>, Error> {
        let reply = self.draft.value().await?;
        reply.try_map(|body| match self.is_paged {
            true => self.expect.read_page(body),
            false => self.expect.read(body),
        })
    }
}

#[cfg(feature = "cbor")]
impl<T: Convert> Call<Vec<T>> {
    /// The items of a procedure's list as they arrive, in `application/cbor-seq`.
    pub fn sequence(self) -> super::Items<T> {
        super::Items::sequence(self.draft, self.expect)
    }
}

/// For sending it again.
impl<T: Convert> Clone for Call<T> {
    fn clone(&self) -> Self {
        self.giving()
    }
}
