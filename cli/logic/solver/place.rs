//! The rows and values that a goal reads.
//!
//! Related rows are known by the columns that join them, not by the relation's name. So a renamed
//! relation leads to the same place, and a re-pointed one to another.

use indexmap::IndexMap;

use super::formula::Formula;
use crate::ir::{Aggregate, Arithmetic, Base, Field, Model, Scalar, Type};
use crate::logic::Value;

pub type PlaceId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Subject,
    /// The subject with new values in these fields, or in all.
    Updated(Option<Vec<String>>),
    Caller,
    Arguments,
    Result,
    Now,
    Constant(Value),
    /// A column of a row, or a member of a value.
    Part {
        of: PlaceId,
        name: String,
        sort: Sort,
        list: bool,
    },
    Rows(Rows),
    /// The one row of a `Rows`.
    Only(PlaceId),
    /// Some row of a `Rows`, or item of a list. Two with different numbers may yet be one.
    Item {
        of: PlaceId,
        number: usize,
    },
    Length(PlaceId),
    Arithmetic(PlaceId, Arithmetic, PlaceId),
    /// Over `each`, wherever `counted` holds.
    Aggregate {
        aggregate: Aggregate,
        each: PlaceId,
        counted: Formula,
    },
}

/// The rows of a model that go with a key.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rows {
    pub model: String,
    pub join: Join,
    pub key: Vec<PlaceId>,
    /// They may include the subject, as it is after the write.
    pub after_write: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Join {
    /// These fields of theirs hold the key.
    Fields(Vec<String>),
    /// A join table holds the key on this side.
    Table(String, usize),
}

/// Values of one sort can be compared, and survive a change of type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Boolean,
    Number,
    Text,
    Variant,
    Time,
    Date,
    Uuid,
    Bytes,
    Json,
    Record,
}

impl Sort {
    pub fn of(ty: &Type) -> Self {
        match ty.base {
            Base::Scalar(Scalar::Boolean) => Self::Boolean,
            Base::Scalar(Scalar::Int | Scalar::BigInt | Scalar::Float | Scalar::Decimal) => {
                Self::Number
            }
            Base::Scalar(Scalar::String | Scalar::Cuid) => Self::Text,
            Base::Scalar(Scalar::DateTime) => Self::Time,
            Base::Scalar(Scalar::Date) => Self::Date,
            Base::Scalar(Scalar::Uuid) => Self::Uuid,
            Base::Scalar(Scalar::Bytes) => Self::Bytes,
            Base::Scalar(Scalar::Json) => Self::Json,
            Base::Enum(_) => Self::Variant,
            Base::Composite(_) | Base::Model(_) | Base::Auth => Self::Record,
        }
    }
}

/// What the question's own schema says of a place.
#[derive(Clone, Debug)]
pub struct About<'a> {
    pub ty: Type,
    /// Absent for what only the other schema has, or has with values of another sort.
    pub field: Option<&'a Field>,
    /// Present for a row.
    pub model: Option<&'a Model>,
    /// It is there whenever what holds it is.
    pub is_certain: bool,
    pub is_claim: bool,
}

impl About<'_> {
    pub fn value(ty: Type) -> Self {
        Self {
            ty,
            field: None,
            model: None,
            is_certain: true,
            is_claim: false,
        }
    }

    pub fn is_integer(&self) -> bool {
        self.ty.scalar().is_some_and(Scalar::is_integer)
    }
}

/// A place comes after those that it is made of.
#[derive(Default)]
pub struct Places<'a> {
    pub known: IndexMap<Place, About<'a>>,
}

impl<'a> Places<'a> {
    pub fn add(&mut self, place: Place, about: About<'a>) -> PlaceId {
        let entry = self.known.entry(place);
        let id = entry.index();
        entry.or_insert(about);
        id
    }

    pub fn ids(&self) -> std::ops::Range<PlaceId> {
        0..self.known.len()
    }

    pub fn place(&self, id: PlaceId) -> &Place {
        self.known
            .get_index(id)
            .map_or(&Place::Result, |(place, _)| place)
    }

    pub fn about(&self, id: PlaceId) -> &About<'a> {
        &self.known[id]
    }

    pub fn constant(&self, id: PlaceId) -> Option<&Value> {
        match self.place(id) {
            Place::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// The rows of which `row` is one.
    pub fn origin(&self, row: PlaceId) -> Option<&Rows> {
        let (Place::Only(of) | Place::Item { of, .. }) = self.place(row) else {
            return None;
        };
        match self.place(*of) {
            Place::Rows(rows) => Some(rows),
            _ => None,
        }
    }

    /// The places that this one is made of, or is found through.
    pub fn inputs(&self, id: PlaceId) -> Vec<PlaceId> {
        match self.place(id) {
            Place::Part { of, .. }
            | Place::Only(of)
            | Place::Item { of, .. }
            | Place::Length(of) => vec![*of],
            Place::Rows(rows) => rows.key.clone(),
            Place::Arithmetic(left, _, right) => vec![*left, *right],
            _ => Vec::new(),
        }
    }
}
