//! Lists that are read a part at a time.

use std::pin::Pin;
use std::task::{Context, Poll};

use futures_util::stream::{self, BoxStream, Stream, StreamExt, TryStreamExt};

use super::Error;
use super::draft::Draft;
use super::reply::POSITIONS;
#[cfg(feature = "cbor")]
use super::sequence;
use super::values::Expect;
use crate::{Convert, Value};

/// The items of a list, fetched as they are asked for. It is a `futures::Stream`, and has no more
/// after an error.
#[must_use = "nothing happens until `next`"]
pub struct Items<T>(BoxStream<'static, Result<T, Error>>);

impl<T: Convert> Items<T> {
    /// The next item, or `None` after the last.
    pub async fn next(&mut self) -> Option<Result<T, Error>> {
        self.0.next().await
    }

    /// All that are left.
    pub async fn all(self) -> Result<Vec<T>, Error> {
        self.0.try_collect().await
    }

    fn from_parts(parts: impl Stream<Item = Result<Vec<T>, Error>> + Send + 'static) -> Self {
        let items = parts.map_ok(|part| stream::iter(part).map(Ok));
        Self(items.try_flatten().fuse().boxed())
    }

    pub(super) fn at_most(self, items: Option<u64>) -> Self {
        let most = items.and_then(|items| items.try_into().ok());
        Self(self.0.take(most.unwrap_or(usize::MAX)).boxed())
    }

    /// Of the page that `first` asks for, and of those after it. `route` has the last word on
    /// how each is asked for.
    pub(super) fn pages(first: Draft, expect: Expect, route: fn(Draft) -> Draft) -> Self {
        let page = move |due: Option<Draft>| async move {
            let Some(draft) = due else {
                return Ok(None);
            };
            let reply = route(draft.clone()).value().await?;
            let next = reply.next_position().map(|it| advanced(draft, it));
            let items = match reply.body {
                Value::Map(mut page) => page.remove("items").unwrap_or_default(),
                list => list,
            };
            Ok(Some((expect.read(items)?, next.transpose()?)))
        };
        Self::from_parts(stream::try_unfold(Some(first), page))
    }

    #[cfg(feature = "cbor")]
    pub(super) fn sequence(draft: Draft, expect: Expect) -> Self {
        let part = move |mut source: sequence::Source| async move {
            let items = source.next().await?;
            let items = items.map(|items| expect.read(Value::List(items)));
            Ok(items.transpose()?.map(|items| (items, source)))
        };
        let parts = stream::once(sequence::Source::open(draft));
        let parts = parts.map_ok(move |source| stream::try_unfold(source, part));
        Self::from_parts(parts.try_flatten())
    }
}

impl<T> Stream for Items<T> {
    type Item = Result<T, Error>;

    fn poll_next(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.poll_next_unpin(task)
    }
}

fn advanced(mut draft: Draft, position: Vec<(String, String)>) -> Result<Draft, Error> {
    if position.iter().all(|part| draft.query.contains(part)) {
        return Err(Error::unreadable("its `Link` leads to no further page"));
    }
    let query = &mut draft.query;
    query.retain(|(name, _)| !POSITIONS.contains(&name.as_str()));
    query.extend(position);
    Ok(draft)
}
