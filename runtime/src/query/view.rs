//! Typed access to a row of which only some parts were asked for.

use std::fmt;
use std::marker::PhantomData;

use super::filter::names;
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
    ///
    /// Through a to-one relation that has no row, an optional field is `None` and any other is an
    /// error. A field with a `read` rule is `Guarded::Hidden` if it was not selected, too.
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
        match self.included(&names)? {
            Value::Null if path.last().is_some_and(|relation| relation.many) => {
                T::from_value(Value::List(Vec::new()))
            }
            found => T::from_value(found.clone()),
        }
    }

    fn at<T: Convert>(&self, names: &[&str]) -> Result<T, CoolError> {
        let (name, relations) = names.split_last().unwrap_or((&"", &[]));
        let fault = |words| CoolError::Internal(format!("the field `{}` {words}", names.join(".")));
        let row = self.included(relations)?;
        if row.is_null() {
            return T::from_value(Value::Null)
                .map_err(|_| fault("has no row; ask `related` whether there is one"));
        }
        match row.get(name) {
            Some(value) => T::from_value(value.clone()).map_err(|error| unreadable(name, &error)),
            // Only a guarded field may be absent.
            None => T::from_slot(None, false)
                .ok()
                .filter(|_| !T::NULLABLE)
                .ok_or_else(|| fault("was not selected")),
        }
    }

    /// What lies at the end of some relations. It is null if a row on the way is.
    fn included(&self, relations: &[&str]) -> Result<&Value, CoolError> {
        let found = relations.iter().try_fold(&self.row, |row, name| match row {
            Value::Null => Some(row),
            _ => row.get(name),
        });
        found.ok_or_else(|| {
            let path = relations.join(".");
            CoolError::Internal(format!("the relation `{path}` was not included"))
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
        let mut path = self.trail.into_relations();
        path.push(self.relation);
        path
    }
}
