use std::marker::PhantomData;

use http::Method;

use super::draft::Draft;
use super::values::{Body, Expect};
use super::{Call, Error, Items, Reply};
use crate::query::filter::Filter;
use crate::query::projection::{Projection, row_count};
use crate::query::{Order, Selection, print};
use crate::schema::Kind;
use crate::sealed::BuiltIn;
use crate::{Convert, Model, Page, Value, View};

/// Well below the 8 KB that many proxies allow for a request's line and headers together.
const LONGEST_QUERY: usize = 2000;

/// What one request for a list gives: a `Vec`, or a [`Page`] if the model is `@@paged`.
pub trait Listing: BuiltIn + Convert {
    /// A row, or a [`View`] of one.
    type Item: Convert;
    /// The same kind of list, of other items.
    type Of<T: Convert>: Listing<Item = T>;

    #[doc(hidden)]
    const IS_PAGED: bool;
}

impl<Item: Convert> Listing for Vec<Item> {
    type Item = Item;
    type Of<T: Convert> = Vec<T>;
    const IS_PAGED: bool = false;
}

impl<Item: Convert> Listing for Page<Item> {
    type Item = Item;
    type Of<T: Convert> = Page<T>;
    const IS_PAGED: bool = true;
}

/// When a list's parameters go to `$search`, in a body.
#[derive(Clone, Copy)]
pub(super) enum Search {
    Never,
    IfNeeded,
    Always,
}

/// A list of rows of `M`, one page of which is an `L`.
#[must_use = "nothing happens until `send`"]
pub struct List<M, L> {
    draft: Draft,
    search: Search,
    filter: Filter,
    projection: Projection,
    types: PhantomData<fn() -> (M, L)>,
}

impl<M: Model, L: Listing> List<M, L> {
    pub(super) fn new(draft: Draft, search: Search) -> Self {
        Self {
            draft,
            search,
            filter: Filter::EVERY_ROW,
            projection: Projection::default(),
            types: PhantomData,
        }
    }

    super::header_method!();
    crate::query::filter_methods!(filter);

    /// Orders the rows, after any earlier order.
    pub fn order_by(mut self, order: Order<M>) -> Self {
        self.projection.sort.push(order.key);
        self
    }

    /// Asks for at most this many rows.
    pub fn limit(mut self, rows: i64) -> Self {
        self.projection.limit = self.draft.checked(row_count("limit", rows));
        self
    }

    /// Skips this many rows.
    pub fn offset(mut self, rows: i64) -> Self {
        self.draft.checked(row_count("offset", rows));
        self.draft.set("offset", rows);
        self
    }

    /// Starts after the page that gave this [`cursor`](Reply::cursor).
    pub fn after(mut self, cursor: &str) -> Self {
        self.draft.set("after", cursor);
        self
    }

    /// Asks for some fields and related rows, in place of whole rows.
    pub fn select(mut self, selection: impl Into<Selection<M>>) -> List<M, L::Of<View<M>>> {
        let selected = self.draft.checked(selection.into().into_projection());
        let mut projection = selected.unwrap_or_default();
        projection.sort.splice(..0, self.projection.sort);
        projection.limit = projection.limit.or(self.projection.limit);
        List {
            projection,
            filter: self.filter,
            ..List::new(self.draft, self.search)
        }
    }

    /// One page.
    pub async fn send(self) -> Result<L, Error> {
        Ok(self.reply().await?.body)
    }

    /// One page, with the headers that say whether more follow.
    pub async fn reply(self) -> Result<Reply<L>, Error> {
        let call = Call::new(self.route()(self.into_draft()), Expect::Rows(M::table()));
        call.paged(L::IS_PAGED).reply().await
    }

    /// The rows of all pages, up to any `limit`, with one request for each of the server's pages.
    pub fn stream(self) -> Items<L::Item> {
        self.pages(None)
    }

    /// The same with pages of this many rows.
    pub fn stream_by(self, rows: i64) -> Items<L::Item> {
        self.pages(Some(rows.try_into().unwrap_or(0)))
    }

    /// All rows, up to any `limit`, as they arrive in one reply in `application/cbor-seq`.
    #[cfg(feature = "cbor")]
    pub fn sequence(self) -> Items<L::Item> {
        Items::sequence(self.route()(self.into_draft()), Expect::Rows(M::table()))
    }

    fn pages(mut self, size: Option<u64>) -> Items<L::Item> {
        if size == Some(0) {
            self.draft.refuse("a page must have at least one row");
        }
        let (most, route) = (
            std::mem::replace(&mut self.projection.limit, size),
            self.route(),
        );
        Items::pages(self.into_draft(), Expect::Rows(M::table()), route).at_most(most)
    }

    fn route(&self) -> fn(Draft) -> Draft {
        match self.search {
            Search::Never => |draft| draft,
            Search::IfNeeded => searched_if_needed,
            Search::Always => searched,
        }
    }

    fn into_draft(mut self) -> Draft {
        self.draft.query.extend(print::projection(&self.projection));
        filtered(self.draft, &self.filter)
    }
}

impl<M, L> Clone for List<M, L> {
    fn clone(&self) -> Self {
        Self {
            draft: self.draft.clone(),
            filter: self.filter.clone(),
            projection: self.projection.clone(),
            ..*self
        }
    }
}

pub(super) fn filtered(mut draft: Draft, filter: &Filter) -> Draft {
    if !matches!(filter, Filter::All(parts) if parts.is_empty()) {
        draft.set("where", print::filter(filter));
    }
    draft
}

/// An envelope may hide a body, but never a URL.
fn searched_if_needed(draft: Draft) -> Draft {
    let is_sealed = draft.connection.0.envelope.is_some();
    match print::query_string(&draft.query).len() {
        length if length > LONGEST_QUERY || is_sealed && length > 0 => searched(draft),
        _ => draft,
    }
}

fn searched(mut draft: Draft) -> Draft {
    let parameters = Value::map(std::mem::take(&mut draft.query));
    draft.body = Some(Body::Value(Kind::Json, parameters));
    draft.method = Method::POST;
    draft.path.push_str("/$search");
    draft
}
