//! The types of values.

use indexmap::IndexMap;
use serde::Serialize;

use super::Field;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Scalar {
    String,
    Cuid,
    Int,
    BigInt,
    Float,
    Decimal,
    Boolean,
    DateTime,
    Date,
    Uuid,
    Bytes,
    Json,
}

impl Scalar {
    pub const ALL: [Scalar; 12] = [
        Self::String,
        Self::Cuid,
        Self::Int,
        Self::BigInt,
        Self::Float,
        Self::Decimal,
        Self::Boolean,
        Self::DateTime,
        Self::Date,
        Self::Uuid,
        Self::Bytes,
        Self::Json,
    ];

    /// As a schema spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::String => "String",
            Self::Cuid => "Cuid",
            Self::Int => "Int",
            Self::BigInt => "BigInt",
            Self::Float => "Float",
            Self::Decimal => "Decimal",
            Self::Boolean => "Boolean",
            Self::DateTime => "DateTime",
            Self::Date => "Date",
            Self::Uuid => "Uuid",
            Self::Bytes => "Bytes",
            Self::Json => "Json",
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::String | Self::Cuid)
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Self::Int | Self::BigInt)
    }

    pub fn is_number(self) -> bool {
        self.is_integer() || matches!(self, Self::Float | Self::Decimal)
    }
}

/// What one value is, apart from being optional or in a list.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Base {
    Scalar(Scalar),
    Enum(String),
    /// A `type`.
    Composite(String),
    /// A row. Never the type of a column: that would be a relation.
    Model(String),
    /// The caller as a whole: the type of `auth()`.
    Auth,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Type {
    pub base: Base,
    pub list: bool,
    /// May be null. The items of a list never are.
    pub optional: bool,
}

impl Type {
    /// One required value.
    pub fn of(base: Base) -> Self {
        Self {
            base,
            list: false,
            optional: false,
        }
    }

    /// One value, or null.
    pub fn optional(base: Base) -> Self {
        Self {
            optional: true,
            ..Self::of(base)
        }
    }

    /// A required list.
    pub fn list_of(base: Base) -> Self {
        Self {
            list: true,
            ..Self::of(base)
        }
    }

    /// The same without its `?`.
    pub fn required(&self) -> Self {
        Self {
            optional: false,
            ..self.clone()
        }
    }

    /// The scalar that this is, unless it is a list.
    pub fn single_scalar(&self) -> Option<Scalar> {
        self.scalar().filter(|_| !self.list)
    }

    /// The scalar that this is, or is a list of.
    pub fn scalar(&self) -> Option<Scalar> {
        match self.base {
            Base::Scalar(scalar) => Some(scalar),
            _ => None,
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = match &self.base {
            Base::Scalar(scalar) => scalar.name(),
            Base::Enum(name) | Base::Composite(name) | Base::Model(name) => name,
            Base::Auth => "auth()",
        };
        let list = if self.list { "[]" } else { "" };
        let optional = if self.optional { "?" } else { "" };
        write!(formatter, "{name}{list}{optional}")
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Enum {
    pub name: String,
    pub rust_name: String,
    pub docs: Vec<String>,
    pub variants: IndexMap<String, Variant>,
    #[serde(skip)]
    pub span: Span,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Variant {
    pub name: String,
    pub rust_name: String,
    /// The text in the database: its name, or its `@map`.
    pub stored: String,
    pub docs: Vec<String>,
    #[serde(skip)]
    pub span: Span,
}

/// A `type` or the `auth` block. Its fields have no columns; in `jsonb` it is kept in its JSON
/// wire form, so variants are there by name.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Composite {
    pub name: String,
    pub rust_name: String,
    pub docs: Vec<String>,
    pub fields: IndexMap<String, Field>,
    #[serde(skip)]
    pub span: Span,
}
