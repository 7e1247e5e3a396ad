//! Typed access to a row of which only some parts were asked for.

use std::fmt;
use std::marker::PhantomData;

use super::filter::Hop;
use super::{Column, Computed, ToMany};
use crate::schema::Relation;
use crate::sealed::{BuiltIn, Sealed};
use crate::typed::record::unreadable;
use crate::{Convert, CoolError, Model, Value};

/// The selected fields and included rows of one row of `M`.
pub struct View<M> {
    row: Value,
    model: PhantomData<fn() -> M>,
}

/// A field of `M` that a [`View`] can hold.
pub trait Selectable<M>: BuiltIn {
    /// Its Rust type.
    type Output: Convert;

    /// The names that lead to it.
    #[doc(hidden)]
    fn names(&self) -> Vec<&'static str>;
}

/// A relation of `M`, or a path of to-one relations and then any relation.
pub trait Related<M>: Sealed {
    /// `Option<Row>` or `Vec<Row>`.
    type Rows: Convert;
    /// The same with a [`View`] of each.
    type Views: Convert;

    #[doc(hidden)]
    fn into_relations(self) -> Vec<&'static Relation>;
}

impl<M: Model> View<M> {
    /// The value of a selected field, as in `view.get(post::title())`.
    pub fn get<F: Selectable<M>>(&self, field: F) -> Result<F::Output, CoolError> {
        self.at(&field.names())
    }

    /// The rows of an included relation, as in `view.related(post::author())`.
    pub fn related<R: Related<M>>(&self, relation: R) -> Result<R::Views, CoolError> {
        self.rows(&relation.into_relations())
    }

    /// The whole row, if all its fields were selected.
    pub fn to_row(&self) -> Result<M, CoolError> {
        M::from_value(self.row.clone())
    }

    pub(crate) fn rows<T: Convert>(&self, path: &[&'static Relation]) -> Result<T, CoolError> {
        let names: Vec<_> = path.iter().map(|relation| relation.name).collect();
        match self.find(&names) {
            Some(Value::Null) if path.last().is_some_and(|relation| relation.many) => {
                T::from_value(Value::List(Vec::new()))
            }
            Some(found) => T::from_value(found.clone()),
            None => Err(CoolError::Internal(format!(
                "the relation `{}` was not included",
                names.join(".")
            ))),
        }
    }

    fn at<T: Convert>(&self, names: &[&str]) -> Result<T, CoolError> {
        let (name, relations) = names.split_last().unwrap_or((&"", &[]));
        match self.find(relations).map(|row| {
            if row.is_null() {
                Some(row)
            } else {
                row.get(name)
            }
        }) {
            Some(slot @ Some(_)) => {
                T::from_slot(slot.cloned(), false).map_err(|error| unreadable(name, &error))
            }
            // A guarded field that is absent reads as hidden. Any other was not asked for.
            _ => T::from_slot(None, false)
                .ok()
                .filter(|_| !T::NULLABLE)
                .ok_or_else(|| {
                    CoolError::Internal(format!("the field `{}` was not selected", names.join(".")))
                }),
        }
    }

    /// Null if a row on the way is.
    fn find(&self, names: &[&str]) -> Option<&Value> {
        names.iter().try_fold(&self.row, |row, name| {
            if row.is_null() {
                Some(row)
            } else {
                row.get(name)
            }
        })
    }
}

impl<M: Model> Convert for View<M> {
    fn to_value(&self) -> Value {
        self.row.clone()
    }

    fn from_value(row: Value) -> Result<Self, CoolError> {
        Ok(Self {
            row,
            model: PhantomData,
        })
    }
}

impl<M> Clone for View<M> {
    fn clone(&self) -> Self {
        Self {
            row: self.row.clone(),
            model: PhantomData,
        }
    }
}

impl<M> fmt::Debug for View<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("View").field(&self.row).finish()
    }
}

pub(super) fn names(hops: &[Hop], last: &'static str) -> Vec<&'static str> {
    hops.iter()
        .map(|hop| hop.relation.name)
        .chain([last])
        .collect()
}

impl<M: Model, T: Convert> Selectable<M> for Column<M, T> {
    type Output = T;

    fn names(&self) -> Vec<&'static str> {
        names(&self.hops, self.field.name)
    }
}

impl<M: Model, T: Convert> Selectable<M> for Computed<M, T> {
    type Output = T;

    fn names(&self) -> Vec<&'static str> {
        names(&self.hops, self.name)
    }
}

impl<M: Model, Target: Model> Related<M> for ToMany<M, Target> {
    type Rows = Vec<Target>;
    type Views = Vec<View<Target>>;

    fn into_relations(self) -> Vec<&'static Relation> {
        self.trail
            .hops
            .iter()
            .map(|hop| hop.relation)
            .chain([self.relation])
            .collect()
    }
}

#[doc(hidden)]
impl<M> super::Trail<M> {
    pub fn into_relations(self) -> Vec<&'static Relation> {
        self.hops.iter().map(|hop| hop.relation).collect()
    }
}
