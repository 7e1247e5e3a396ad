//! Reading a reply in `application/cbor-seq` as it arrives.

use super::Error;
use super::draft::Draft;
use super::exchange::{expect_type, too_large};
use crate::{CborCodec, Value};

const MEDIA_TYPE: &str = "application/cbor-seq";

pub struct Source {
    response: reqwest::Response,
    /// The start of an item whose end has not come yet.
    pending: Vec<u8>,
    limit: usize,
}

impl Source {
    pub async fn open(mut draft: Draft) -> Result<Self, Error> {
        if draft.connection.0.envelope.is_some() {
            draft.refuse("an envelope cannot seal a sequence; use `stream` or `send`");
        }
        let (response, _) = draft.start(MEDIA_TYPE).await?;
        if !response.status().is_success() {
            let failure = draft.finish(response, None).await.err();
            return Err(failure.unwrap_or_else(|| Error::unreadable("it holds no sequence")));
        }
        expect_type(response.headers(), MEDIA_TYPE)?;
        Ok(Self {
            response,
            pending: Vec::new(),
            limit: draft.connection.0.max_reply,
        })
    }

    /// The items that the next piece completes.
    pub async fn next(&mut self) -> Result<Option<Vec<Value>>, Error> {
        if self.pending.len() > self.limit {
            return Err(too_large(self.limit));
        }
        match self.response.chunk().await.map_err(Error::Transport)? {
            Some(piece) => self.pending.extend_from_slice(&piece),
            None if self.pending.is_empty() => return Ok(None),
            None => return Err(Error::unreadable("it ends in the middle of an item")),
        }
        let items = CborCodec::take_items(&mut self.pending);
        items.map(Some).map_err(Error::unreadable)
    }
}
