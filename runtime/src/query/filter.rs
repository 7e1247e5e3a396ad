//! A filter, without its Rust types. It is true or false of each row, never unknown.

use crate::Value;
use crate::schema::{Field, Kind, Relation};

#[derive(Clone)]
pub(crate) enum Filter {
    All(Vec<Filter>),
    Any(Vec<Filter>),
    Not(Box<Filter>),
    /// A test of the rows at the end of some relations.
    At(Vec<Hop>, Test),
}

#[derive(Clone, Copy)]
pub(crate) struct Hop {
    pub relation: &'static Relation,
    /// Present exactly when the relation is to-many.
    pub quantifier: Option<Quantifier>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Some,
    Every,
    None,
}

#[derive(Clone)]
pub(crate) enum Test {
    Field(&'static Field, Operator, Value),
    /// Whether the last relation, a to-one, leads nowhere.
    IsNull(bool),
    /// A whole filter on each row of the last relation, a to-many.
    Where(Box<Filter>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Eq,
    Ne,
    Lt,
    Lte,
    Gt,
    Gte,
    In,
    NotIn,
    Contains,
    IContains,
    StartsWith,
    EndsWith,
    IsNull,
    Has,
}

impl Quantifier {
    pub const NAMES: [(&str, Self); 3] = [
        ("some", Self::Some),
        ("every", Self::Every),
        ("none", Self::None),
    ];
}

impl Operator {
    /// As each is written after a field's name and `__`.
    pub const NAMES: [(&str, Self); 14] = [
        ("eq", Self::Eq),
        ("ne", Self::Ne),
        ("lt", Self::Lt),
        ("lte", Self::Lte),
        ("gt", Self::Gt),
        ("gte", Self::Gte),
        ("in", Self::In),
        ("notIn", Self::NotIn),
        ("contains", Self::Contains),
        ("icontains", Self::IContains),
        ("startsWith", Self::StartsWith),
        ("endsWith", Self::EndsWith),
        ("isNull", Self::IsNull),
        ("has", Self::Has),
    ];

    pub fn applies_to(self, field: &Field) -> bool {
        match self {
            Self::IsNull => true,
            Self::Has => field.list && !field.kind.is_document(),
            _ if !field.is_comparable() => false,
            Self::Eq | Self::Ne | Self::In | Self::NotIn => true,
            Self::Lt | Self::Lte | Self::Gt | Self::Gte => field.kind.is_ordered(),
            Self::Contains | Self::IContains | Self::StartsWith | Self::EndsWith => {
                matches!(field.kind, Kind::String)
            }
        }
    }

    pub fn takes_list(self) -> bool {
        matches!(self, Self::In | Self::NotIn)
    }
}

pub(super) fn relations(hops: &[Hop]) -> Vec<&'static Relation> {
    hops.iter().map(|hop| hop.relation).collect()
}

/// The names of the relations, and then `last`.
pub(super) fn names(hops: &[Hop], last: &'static str) -> Vec<&'static str> {
    hops.iter()
        .map(|hop| hop.relation.name)
        .chain([last])
        .collect()
}

/// The name of `item` in one of the `NAMES` tables.
pub(crate) fn name_of<T: PartialEq>(names: &[(&'static str, T)], item: &T) -> &'static str {
    names
        .iter()
        .find(|(_, named)| named == item)
        .map_or("", |(name, _)| name)
}

impl Filter {
    pub const EVERY_ROW: Self = Self::All(Vec::new());

    pub fn and(self, other: Self) -> Self {
        let parts = |filter| match filter {
            Self::All(parts) => parts,
            one => vec![one],
        };
        let mut all = parts(self);
        all.extend(parts(other));
        Self::All(all)
    }

    pub fn or(self, other: Self) -> Self {
        let parts = |filter| match filter {
            Self::Any(parts) => parts,
            one => vec![one],
        };
        let mut any = parts(self);
        any.extend(parts(other));
        Self::Any(any)
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}
