use std::marker::PhantomData;

use futures_util::stream::{self, StreamExt, TryStreamExt};

use super::Items;
use crate::engine::read::{Found, Read};
use crate::engine::stream::Batches;
use crate::engine::{Audience, Call, Caller, Engine, RowRef, Rows};
use crate::query::projection::row_count;
use crate::query::{Order, Related, Selection, View};
use crate::schema::{Relation, Signal};
use crate::typed::record::from_slots;
use crate::{Convert, CoolContext, CoolError, Model, Page, PageInfo, Value};

/// The paths given to `include`, in order.
type Included = Vec<Vec<&'static Relation>>;

/// A read of [`Many`] rows of `M` or of [`One`], each of which comes back as `Output`.
#[must_use = "nothing happens until `run`"]
pub struct Find<M, Output, Amount> {
    engine: Engine,
    read: Read,
    decoder: Decoder<Output>,
    /// A negative limit or offset, which `run` reports.
    fault: Option<CoolError>,
    types: PhantomData<fn() -> (M, Amount)>,
}

/// Marks a read of any number of rows.
#[derive(Debug)]
#[allow(clippy::exhaustive_enums, reason = "it has no values")]
pub enum Many {}

/// Marks a read of one row at most.
#[derive(Debug)]
#[allow(clippy::exhaustive_enums, reason = "it has no values")]
pub enum One {}

struct Decoder<Output> {
    included: Included,
    decode: fn(RowRef<'_>, &Included) -> Result<Output, CoolError>,
}

impl<Output> Decoder<Output> {
    fn all(&self, rows: &Rows) -> Result<Vec<Output>, CoolError> {
        rows.iter()
            .map(|row| (self.decode)(row, &self.included))
            .collect()
    }
}

impl<M: Model, Amount> Find<M, M, Amount> {
    pub(super) fn new(engine: &Engine, key: Option<Vec<Value>>) -> Self {
        let decoder = Decoder {
            included: Vec::new(),
            decode: |row, _| from_slots(row.slots()?),
        };
        let read = Read {
            key,
            ..Read::new(M::table(), Audience::Records)
        };
        Self {
            engine: engine.clone(),
            read,
            decoder,
            fault: None,
            types: PhantomData,
        }
    }

    #[doc(hidden)]
    pub fn breaking(engine: &Engine, signal: &'static Signal) -> Self {
        let mut find = Self::new(engine, None);
        find.read.signal = Some(signal);
        find
    }

    /// Reads only these fields and relations, to any depth. Each row comes back as a [`View`].
    pub fn select(mut self, selection: impl Into<Selection<M>>) -> Find<M, View<M>, Amount> {
        let selected = self.checked(selection.into().into_projection());
        let projection = &mut self.read.projection;
        (projection.fields, projection.includes) = (selected.fields, selected.includes);
        projection.sort.extend(selected.sort);
        projection.limit = selected.limit.or(projection.limit);
        self.read.audience = Audience::Views;
        self.giving(|row, _| View::from_value(row.to_value()?))
    }
}

/// Declares `include` for a read that already has the given includes.
macro_rules! include_after {
    ($output:ty; $($earlier:ident = $index:literal),*; $next:literal) => {
        impl<M: Model, $($earlier: Convert,)* Amount> Find<M, $output, Amount> {
            /// Also reads the related rows that the caller may see, and adds them to each row's tuple:
            /// `(Post, Option<User>)`, or `(User, Vec<Post>)`.
            pub fn include<R: Related<M>>(mut self, relation: R) -> Find<M, (M, $($earlier,)* R::Rows), Amount> {
                let path = relation.into_relations();
                self.read.projection.include(&path);
                self.decoder.included.push(path);
                self.giving(|row, included| {
                    let view = View::<M>::from_value(row.to_value()?)?;
                    Ok((from_slots(row.slots()?)?, $(view.rows(&included[$index])?,)* view.rows(&included[$next])?))
                })
            }
        }
    };
}

include_after!(M; ; 0);
include_after!((M, A); A = 0; 1);
include_after!((M, A, B); A = 0, B = 1; 2);
include_after!((M, A, B, C); A = 0, B = 1, C = 2; 3);

impl<M: Model, Output, Amount> Find<M, Output, Amount> {
    super::filter_methods!(read.filter);

    /// Sorts by this, after any earlier order. The primary key ends every order.
    pub fn order_by(mut self, order: Order<M>) -> Self {
        self.read.projection.sort.push(order.key);
        self
    }

    /// Skips this many rows.
    pub fn offset(mut self, rows: i64) -> Self {
        self.read.offset = self.checked(row_count("offset", rows));
        self
    }

    /// Locks the rows until the transaction ends. Outside one, it is an error.
    pub fn for_update(mut self) -> Self {
        self.read.locks = true;
        self
    }

    /// Keeps a fault for `run`, so that building a read never fails.
    fn checked<T: Default>(&mut self, outcome: Result<T, String>) -> T {
        outcome.unwrap_or_else(|fault| {
            self.fault = Some(CoolError::BadRequest(fault));
            T::default()
        })
    }

    fn giving<Next>(
        self,
        decode: fn(RowRef<'_>, &Included) -> Result<Next, CoolError>,
    ) -> Find<M, Next, Amount> {
        let Self {
            engine,
            read,
            decoder,
            fault,
            types,
        } = self;
        Find {
            engine,
            read,
            decoder: Decoder {
                included: decoder.included,
                decode,
            },
            fault,
            types,
        }
    }

    async fn found(&mut self, ctx: &CoolContext) -> Result<Found, CoolError> {
        self.fault.take().map_or(Ok(()), Err)?;
        let caller = Caller::new(&self.engine, ctx)?;
        self.read.run(&Call::new(&self.engine, &caller)).await
    }
}

impl<M: Model, Output> Find<M, Output, One> {
    /// The row, if there is one that the caller may read.
    pub async fn run(mut self, ctx: &CoolContext) -> Result<Option<Output>, CoolError> {
        self.read.projection.limit = Some(1);
        let found = self.found(ctx).await?;
        Ok(self.decoder.all(&found.rows)?.pop())
    }
}

impl<M: Model, Output: Send + 'static> Find<M, Output, Many> {
    /// Reads this many rows at most.
    pub fn limit(mut self, rows: i64) -> Self {
        self.read.projection.limit = Some(self.checked(row_count("limit", rows)));
        self
    }

    /// The rows.
    pub async fn run(mut self, ctx: &CoolContext) -> Result<Vec<Output>, CoolError> {
        let found = self.found(ctx).await?;
        self.decoder.all(&found.rows)
    }

    /// The rows, with the number of all that match. Without a limit, it is the default page's.
    pub async fn page(mut self, ctx: &CoolContext) -> Result<Page<Output>, CoolError> {
        let limit = *self
            .read
            .projection
            .limit
            .get_or_insert(self.engine.settings.limits.default_page);
        (self.read.counts_all, self.read.looks_ahead) = (true, true);
        let found = self.found(ctx).await?;
        let offset = self.read.offset as i64;
        let page_info = PageInfo {
            limit: limit as i64,
            offset,
            has_next_page: found.has_more,
            has_previous_page: offset > 0,
        };
        Ok(Page {
            items: self.decoder.all(&found.rows)?,
            total_count: found.total.unwrap_or(0),
            page_info,
        })
    }

    /// The rows one by one, in bounded memory. The stream holds a connection until it ends or is dropped.
    pub fn stream(self, ctx: &CoolContext) -> Items<Output> {
        let Self {
            engine,
            read,
            decoder,
            fault,
            ..
        } = self;
        let caller = fault.map_or_else(|| Caller::new(&engine, ctx).map(Caller::into_owned), Err);
        let opened = stream::once(async move {
            Ok::<_, CoolError>((Batches::open(&engine, caller?, read).await?, decoder))
        });
        let next = |(mut batches, decoder): (Batches, Decoder<Output>)| async move {
            let Some(rows) = batches.next().await? else {
                return Ok(None);
            };
            Ok::<_, CoolError>(Some((
                stream::iter(decoder.all(&rows)?).map(Ok),
                (batches, decoder),
            )))
        };
        let rows = opened.map_ok(move |state| stream::try_unfold(state, next).try_flatten());
        Items(rows.try_flatten().fuse().boxed())
    }
}
