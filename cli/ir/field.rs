//! Fields of models and types, and parameters of procedures.

use serde::Serialize;

use super::{Base, Chosen, Literal, Policy, Type};
use crate::source::Span;

#[derive(Clone, Debug, Serialize)]
pub struct Field {
    pub name: String,
    pub rust_name: String,
    pub docs: Vec<String>,
    pub ty: Type,
    /// Absent outside a model, and for a `@custom` field.
    pub column: Option<Column>,
    pub default: Option<DefaultValue>,
    pub upkeep: Option<Upkeep>,
    pub visibility: Visibility,
    pub immutable: bool,
    /// Filled by a resolver.
    pub custom: bool,
    /// After `@no_filter`, visibility and the type have had their say.
    pub filterable: bool,
    pub sortable: bool,
    pub validators: Vec<Validator>,
    /// Present if it has `@allow("read")` or `@deny("read")`. With only denials, `allow` holds
    /// one rule that is always true.
    pub read: Option<Policy>,
    /// The same for `"update"`.
    pub update: Option<Policy>,
    /// Its earlier name, from `@was`.
    pub was: Option<String>,
    #[serde(skip)]
    pub span: Span,
}

impl Field {
    /// A field without attributes or a column.
    pub fn new(name: &str, ty: Type, span: Span) -> Self {
        Self {
            name: name.to_owned(),
            rust_name: String::new(),
            docs: Vec::new(),
            ty,
            column: None,
            default: None,
            upkeep: None,
            visibility: Visibility::Normal,
            immutable: false,
            custom: false,
            filterable: false,
            sortable: false,
            validators: Vec::new(),
            read: None,
            update: None,
            was: None,
            span,
        }
    }

    /// Its column's `@db` type.
    pub fn native(&self) -> Option<&Native> {
        self.column.as_ref()?.native.as_ref()
    }

    /// Whether it appears in replies.
    pub fn is_sent(&self) -> bool {
        !matches!(
            self.visibility,
            Visibility::ServerOnly | Visibility::WriteOnly
        )
    }

    /// Whether a request may hold it, given that it can be written at all.
    pub fn is_received(&self) -> bool {
        !self.custom
            && !matches!(
                self.visibility,
                Visibility::ServerOnly | Visibility::ReadOnly
            )
    }

    /// Whether anyone, the host's code included, gives it a value on create.
    pub fn is_creatable(&self) -> bool {
        let imposed = matches!(
            self.default,
            Some(DefaultValue::Autoincrement | DefaultValue::Claim(_))
        );
        !self.custom && self.upkeep.is_none() && !imposed
    }

    /// Whether every update changes it.
    pub fn follows_updates(&self) -> bool {
        matches!(self.upkeep, Some(Upkeep::UpdatedAt | Upkeep::Version))
    }

    /// Whether a create that leaves it out is refused.
    pub fn is_required(&self) -> bool {
        self.is_creatable() && !self.ty.optional && self.default.is_none()
    }

    /// Whether its column is `jsonb` that holds a `type`, or a list of them.
    pub fn is_document(&self) -> bool {
        matches!(self.ty.base, Base::Composite(_))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Column {
    pub name: Chosen,
    /// Absent when the column has the usual type for its field.
    pub native: Option<Native>,
    /// The CHECK that limits an enum's `text` column to its variants.
    pub variants_constraint: Option<String>,
    /// The sequence behind `autoincrement()`, for the identity's `SEQUENCE NAME`.
    pub sequence: Option<String>,
}

/// `@db.X`. On a list field it is the type of the items.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Native {
    SmallInt,
    Integer,
    Real,
    Decimal {
        precision: u32,
        scale: u32,
    },
    VarChar(Option<u32>),
    Char(u32),
    /// On a `String`.
    Uuid,
    /// Without a zone, holding UTC; with its digits after the second.
    Timestamp(Option<u32>),
    Timestamptz(u32),
    /// On a `DateTime`, which is then midnight UTC.
    Date,
    /// `json` rather than `jsonb`.
    Json,
    /// The name of a PostgreSQL enum type.
    Enum(String),
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum DefaultValue {
    /// Of the field's own type.
    Literal(Literal),
    Autoincrement,
    Now,
    UuidV4,
    UuidV7,
    Cuid,
    /// `auth().a.b`
    Claim(Vec<String>),
    /// `dbgenerated("..")`. A bare `dbgenerated()` becomes one of the others.
    Sql(String),
}

/// A value that the server keeps, and nobody writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Upkeep {
    /// The time of the create or the latest update.
    UpdatedAt,
    /// Starts at its default, or else at 1, and grows by one with each update.
    Version,
    /// A declared `deletedAt` field of a model with `@@soft_delete`.
    DeletedAt,
    /// The field of a lifecycle: it starts at its default, and only transitions change it.
    State,
}

/// What the wire may do with a field. The host's own code is not limited by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Visibility {
    Normal,
    ReadOnly,
    WriteOnly,
    ServerOnly,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Validator {
    pub test: Validation,
    pub message: Option<String>,
    /// The CHECK that repeats it, on a column and where PostgreSQL means the same.
    pub constraint: Option<String>,
}

/// On a list, `Length` counts the items and the others apply to each item.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Validation {
    /// Characters, bytes or items.
    Length {
        min: Option<u64>,
        max: Option<u64>,
    },
    /// Inclusive bounds, as plain decimal digits.
    Range {
        min: Option<String>,
        max: Option<String>,
    },
    Regex {
        pattern: String,
        /// `pattern` with its Unicode classes written out, for `regex-lite`.
        expanded: String,
    },
    Email,
    Url,
}
