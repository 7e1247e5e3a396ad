//! `application/cbor-seq`: the items of a list, one after another, with nothing around them.
//!
//! The rows are read by a task of its own. hyper does not poll the body of a reply whose reader has
//! stalled, so nothing inside that body could give the connection back.

use std::io;

use axum::body::{Body as Bytestream, Bytes};
use axum::http::{HeaderValue, StatusCode};
use tokio::sync::mpsc::{self, Receiver, Sender};
use tokio::time::timeout;
use tracing::Instrument;

use super::reply::{Body, Content, Reply, Written};
use super::request::Request;
use crate::engine::read::Read;
use crate::engine::stream::Batches;
use crate::engine::{Caller, Engine, Rows, not_found, permit};
use crate::{Action, CoolError};

pub(super) const MEDIA_TYPE: &str = "application/cbor-seq";
pub(super) const ITEM_TYPE: &str = "application/cbor";

/// A reader that does not take this much within the time limit has stalled.
const PIECE: usize = 64 * 1024;

/// A channel that closes before it has given `None` was aborted.
pub(super) type Pieces = Receiver<Option<Bytes>>;

/// The first batch is read before the reply starts, so most failures are ordinary replies.
pub(super) async fn start(request: &Request<'_>, mut read: Read) -> Result<Reply, CoolError> {
    let (call, engine) = (&request.call, &request.call.engine);
    let limits = call.limits();
    let turn = engine.settings.http.stream_turns.clone();
    let turn = timeout(limits.acquire_timeout, turn.acquire_owned()).await;
    let turn = turn.map_err(|_| {
        CoolError::Unavailable("as many streams are open as the limit allows".to_owned())
    })?;
    // One more than may be sent, to tell a list that fits from one that would be cut.
    let most = limits.max_stream_rows.min(i64::MAX as u64 - 1);
    read.projection.limit.get_or_insert(most + 1);
    let parent = read.parent.as_ref();
    let parent = parent.map(|parent| (parent.table, parent.key.clone()));
    let caller = Caller::new(engine, &call.caller.ctx)?.into_owned();
    let mut source = Source {
        batches: Batches::open(engine, caller, read).await?,
        engine: engine.clone(),
        rows: 0,
    };
    let first = source.next().await?.unwrap_or_default();
    if let Some((table, key)) = parent.filter(|_| source.rows == 0)
        && !permit::can(call, table, &key, Action::Detail).await?
    {
        return Err(not_found(table));
    }
    let (sender, pieces) = mpsc::channel(1);
    let task = async move {
        let longest = source.engine.settings.limits.stream_timeout;
        let outcome = tokio::select! {
            outcome = timeout(longest, source.pump(first, &sender)) => outcome,
            () = sender.closed() => Ok(Ok(())),
        };
        drop(turn);
        match outcome {
            Ok(Ok(())) => {}
            Ok(Err(error)) => tracing::warn!(%error, "a stream was aborted"),
            Err(_) => tracing::warn!("a stream was aborted after {longest:?}, which is the limit"),
        }
    };
    tokio::spawn(task.in_current_span());
    Ok(Reply {
        content: Some(Box::new(Content::Stream(pieces))),
        ..Reply::empty(StatusCode::OK)
    })
}

struct Source {
    batches: Batches,
    engine: Engine,
    rows: u64,
}

impl Source {
    async fn next(&mut self) -> Result<Option<Bytes>, CoolError> {
        let Some(rows) = self.batches.next().await? else {
            return Ok(None);
        };
        self.rows += rows.len() as u64;
        let most = self.engine.settings.limits.max_stream_rows;
        if self.rows > most {
            return Err(CoolError::BadRequest(format!(
                "the stream would hold more than {most} rows, which is the limit; filter it, or give a `limit`"
            )));
        }
        self.encode(rows).map(Some)
    }

    fn encode(&self, rows: Rows) -> Result<Bytes, CoolError> {
        let codec = self.engine.settings.http.codec(ITEM_TYPE);
        let codec = codec.ok_or_else(|| CoolError::Internal("there is no CBOR codec".into()))?;
        Ok(from_array(codec.represent(&Body::List(rows))?).bytes.into())
    }

    async fn pump(mut self, first: Bytes, sender: &Sender<Option<Bytes>>) -> Result<(), CoolError> {
        let patience = self.engine.settings.limits.stream_stall_timeout;
        let send = async |piece| {
            let stalled = format!("its reader took nothing for {patience:?}, which is the limit");
            let sent = timeout(patience, sender.send(piece)).await;
            sent.map(drop).map_err(|_| CoolError::Unavailable(stalled))
        };
        let mut batch = Some(first);
        while let Some(mut bytes) = batch {
            while !bytes.is_empty() {
                send(Some(bytes.split_to(bytes.len().min(PIECE)))).await?;
            }
            batch = self.next().await?;
        }
        send(None).await
    }
}

/// An error makes hyper drop the connection, or reset the stream, without marking an end.
pub(super) fn body(mut pieces: Pieces) -> Bytestream {
    Bytestream::from_stream(futures_util::stream::poll_fn(move |task| {
        pieces.poll_recv(task).map(|piece| match piece {
            Some(piece) => piece.map(Ok),
            None => Some(Err(io::Error::other("the stream was aborted"))),
        })
    }))
}

/// A CBOR array without its head is the sequence of its items. Anything else is left as it is.
pub(super) fn from_array(mut written: Written) -> Written {
    let (head, tail) = match written.bytes.first() {
        _ if written.media_type != ITEM_TYPE => return written,
        Some(0x80..=0x97) => (1, 0),
        Some(first @ 0x98..=0x9b) => (1 + (1 << (first - 0x98)), 0),
        Some(0x9f) => (1, 1),
        _ => return written,
    };
    written.bytes.truncate(written.bytes.len() - tail);
    written.bytes.drain(..head);
    written.media_type = HeaderValue::from_static(MEDIA_TYPE);
    written
}
