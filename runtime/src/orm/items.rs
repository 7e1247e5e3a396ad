use std::pin::Pin;
use std::task::{Context, Poll};

use futures_util::stream::{BoxStream, Stream, StreamExt, TryStreamExt};

use crate::CoolError;

/// The rows of a read, fetched as they are asked for. It is a `futures::Stream`.
#[must_use = "nothing happens until `next`"]
pub struct Items<T>(pub(super) BoxStream<'static, Result<T, CoolError>>);

impl<T> Items<T> {
    /// The next row, or `None` after the last.
    pub async fn next(&mut self) -> Option<Result<T, CoolError>> {
        self.0.next().await
    }

    /// All that are left.
    pub async fn all(self) -> Result<Vec<T>, CoolError> {
        self.0.try_collect().await
    }
}

impl<T> Stream for Items<T> {
    type Item = Result<T, CoolError>;

    fn poll_next(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.poll_next_unpin(task)
    }
}
