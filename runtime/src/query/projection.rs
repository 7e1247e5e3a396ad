//! Which fields and related rows a read returns, and in what order.

use std::fmt;
use std::marker::PhantomData;

use super::path::described;
use super::print;
use crate::Model;
use crate::schema::{Field, Relation};

#[derive(Clone, Default)]
pub(crate) struct Projection {
    /// Absent for all of them.
    pub fields: Option<Vec<&'static str>>,
    pub includes: Vec<(&'static Relation, Projection)>,
    pub sort: Vec<SortKey>,
    pub limit: Option<u64>,
}

#[derive(Clone)]
pub(crate) struct SortKey {
    /// All to-one.
    pub relations: Vec<&'static Relation>,
    pub field: &'static Field,
    pub descending: bool,
}

impl Projection {
    pub fn add_field(&mut self, name: &'static str) {
        let fields = self.fields.get_or_insert_default();
        if !fields.contains(&name) {
            fields.push(name);
        }
    }

    pub fn wants(&self, field: &Field) -> bool {
        self.fields
            .as_ref()
            .is_none_or(|names| names.contains(&field.name))
    }

    /// The projection of the rows at the end of `path`, which is included if it was not yet.
    pub fn include(&mut self, path: &[&'static Relation]) -> &mut Projection {
        let Some((first, rest)) = path.split_first() else {
            return self;
        };
        let known = self
            .includes
            .iter()
            .position(|(relation, _)| relation.name == first.name);
        let index = known.unwrap_or_else(|| {
            self.includes.push((first, Projection::default()));
            self.includes.len() - 1
        });
        self.includes[index].1.include(rest)
    }
}

/// One key of an order of rows of `M`.
#[must_use]
pub struct Order<M> {
    pub(crate) key: SortKey,
    model: PhantomData<fn() -> M>,
}

impl<M> Order<M> {
    pub(super) fn new(key: SortKey) -> Self {
        Self {
            key,
            model: PhantomData,
        }
    }
}

impl<M> Clone for Order<M> {
    fn clone(&self) -> Self {
        Self::new(self.key.clone())
    }
}

impl<M> fmt::Debug for Order<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = print::sort(std::slice::from_ref(&self.key));
        write!(formatter, "Order({key})")
    }
}

/// Fields and related rows of `M`. Generated builders such as `post::select()` turn into one.
#[must_use]
pub struct Selection<M> {
    projection: Projection,
    /// One given at any depth. The call that takes the selection refuses it.
    negative_limit: Option<i64>,
    model: PhantomData<fn() -> M>,
}

#[doc(hidden)]
impl<M: Model> Selection<M> {
    pub fn field(mut self, name: &'static str) -> Self {
        self.projection.add_field(name);
        self
    }

    pub fn include<Target>(mut self, name: &str, selection: Selection<Target>) -> Self {
        let relation = described(M::table().relation(name), M::table(), name);
        *self.projection.include(&[relation]) = selection.projection;
        self.negative_limit = self.negative_limit.or(selection.negative_limit);
        self
    }

    pub fn sorted_by(mut self, order: Order<M>) -> Self {
        self.projection.sort.push(order.key);
        self
    }

    pub fn limited_to(mut self, rows: i64) -> Self {
        match rows.try_into() {
            Ok(rows) => self.projection.limit = Some(rows),
            Err(_) => self.negative_limit = Some(rows),
        }
        self
    }

    pub fn to_query(&self) -> String {
        let mut parameters = print::projection(&self.projection);
        // For the server to refuse.
        if let Some(rows) = self.negative_limit {
            parameters.retain(|(name, _)| name != "limit");
            parameters.push(("limit".to_owned(), rows.to_string()));
        }
        print::query_string(&parameters)
    }
}

impl<M> Selection<M> {
    pub(crate) fn into_projection(self) -> Result<Projection, String> {
        row_count("limited_to", self.negative_limit.unwrap_or(0))?;
        Ok(self.projection)
    }
}

/// The number of rows that was given to `method`.
pub(crate) fn row_count(method: &str, rows: i64) -> Result<u64, String> {
    u64::try_from(rows).map_err(|_| format!("`{method}` must not be negative"))
}

impl<M> Default for Selection<M> {
    fn default() -> Self {
        Self {
            projection: Projection::default(),
            negative_limit: None,
            model: PhantomData,
        }
    }
}

impl<M> Clone for Selection<M> {
    fn clone(&self) -> Self {
        Self {
            projection: self.projection.clone(),
            ..*self
        }
    }
}

impl<M: Model> fmt::Debug for Selection<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Selection({})", self.to_query())
    }
}
