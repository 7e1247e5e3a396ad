use std::sync::OnceLock;

use super::{Rule, Table};

/// What one value is.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Kind {
    String,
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
    /// Each variant's name, and its text in the database.
    Enum(&'static [(&'static str, &'static str)]),
    Type(&'static Composite),
    Row(&'static Table),
}

impl Kind {
    pub(crate) fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::BigInt | Self::Float | Self::Decimal)
    }

    pub(crate) fn is_ordered(self) -> bool {
        self.is_number()
            || matches!(
                self,
                Self::String | Self::DateTime | Self::Date | Self::Uuid
            )
    }

    /// Whether it is kept as `jsonb`.
    pub(crate) fn is_document(self) -> bool {
        matches!(self, Self::Json | Self::Type(_) | Self::Row(_))
    }

    /// The fields of a `type` or a row: those that are given, and those that are `@custom`.
    pub(crate) fn members(self) -> Option<(&'static [Field], &'static [Custom])> {
        match self {
            Self::Type(composite) => Some((composite.fields, composite.customs)),
            Self::Row(table) => Some((table.fields, table.customs)),
            _ => None,
        }
    }
}

/// A `type`, the `auth` block, or the parameters of a procedure.
pub struct Composite {
    pub(crate) fields: &'static [Field],
    pub(crate) customs: &'static [Custom],
    pub(crate) remote: bool,
}

impl Composite {
    pub const fn new(fields: &'static [Field]) -> Self {
        Self {
            fields,
            customs: &[],
            remote: false,
        }
    }

    /// A `type` as a client knows it.
    pub const fn remote(fields: &'static [Field]) -> Self {
        Self {
            remote: true,
            ..Self::new(fields)
        }
    }

    setters! {
        customs(customs: &'static [Custom]) => customs = customs;
    }
}

/// A field that a resolver fills.
pub struct Custom {
    pub(crate) field: Field,
    #[cfg(feature = "server")]
    pub(crate) resolve: super::Implementation,
}

#[cfg(feature = "server")]
impl Custom {
    pub const fn new(field: Field, resolve: super::Implementation) -> Self {
        Self { field, resolve }
    }
}

pub struct Field {
    pub(crate) name: &'static str,
    pub(crate) column: &'static str,
    pub(crate) kind: Kind,
    pub(crate) list: bool,
    pub(crate) optional: bool,
    pub(crate) native: Option<Native>,
    pub(crate) fill: Option<Fill>,
    pub(crate) upkeep: Option<Upkeep>,
    pub(crate) visibility: Visibility,
    pub(crate) immutable: bool,
    pub(crate) filterable: bool,
    pub(crate) sortable: bool,
    pub(crate) validators: &'static [Validator],
    pub(crate) read: Option<&'static Rule>,
    pub(crate) update: Option<&'static Rule>,
}

impl Field {
    pub const fn new(name: &'static str, kind: Kind) -> Self {
        Self {
            name,
            column: name,
            kind,
            list: false,
            optional: false,
            native: None,
            fill: None,
            upkeep: None,
            visibility: Visibility::Normal,
            immutable: false,
            filterable: true,
            sortable: true,
            validators: &[],
            read: None,
            update: None,
        }
    }

    setters! {
        column(name: &'static str) => column = name;
        list() => list = true;
        optional() => optional = true;
        native(native: Native) => native = Some(native);
        or(fill: Fill) => fill = Some(fill);
        kept(upkeep: Upkeep) => upkeep = Some(upkeep);
        readonly() => visibility = Visibility::ReadOnly;
        writeonly() => visibility = Visibility::WriteOnly;
        server_only() => visibility = Visibility::ServerOnly;
        /// Set at create only, as a key is.
        immutable() => immutable = true;
        no_filter() => filterable = false;
        no_sort() => sortable = false;
        validators(validators: &'static [Validator]) => validators = validators;
        read(rule: &'static Rule) => read = Some(rule);
        update(rule: &'static Rule) => update = Some(rule);
    }

    /// Whether it appears in replies.
    pub(crate) fn is_sent(&self) -> bool {
        matches!(self.visibility, Visibility::Normal | Visibility::ReadOnly)
    }

    /// Whether a request may hold it, given that it can be written at all.
    pub(crate) fn is_received(&self) -> bool {
        matches!(self.visibility, Visibility::Normal | Visibility::WriteOnly)
    }

    pub(crate) fn is_creatable(&self) -> bool {
        self.upkeep.is_none()
            && !matches!(
                self.fill,
                Some(Fill::Identity | Fill::Sequence(_) | Fill::Claim(_))
            )
    }

    pub(crate) fn is_updatable(&self) -> bool {
        self.is_creatable() && !self.immutable
    }

    /// Whether every update changes it.
    pub(crate) fn follows_updates(&self) -> bool {
        matches!(self.upkeep, Some(Upkeep::UpdatedAt | Upkeep::Version))
    }

    /// Whether it is one value that can be compared with another.
    pub(crate) fn is_comparable(&self) -> bool {
        !self.list && !self.kind.is_document()
    }

    pub(crate) fn has_order(&self) -> bool {
        self.is_comparable() && !matches!(self.kind, Kind::Bytes)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Visibility {
    Normal,
    ReadOnly,
    WriteOnly,
    ServerOnly,
}

/// A column type other than the usual one.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Native {
    SmallInt,
    Integer,
    Real,
    /// Precision and scale.
    Decimal(u32, u32),
    VarChar(u32),
    Char(u32),
    Uuid,
    /// With its digits after the second.
    Timestamp(u32),
    Timestamptz(u32),
    Date,
    Json,
    Enum(&'static str),
}

/// Where a field gets its value when none is given.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Fill {
    /// A constant, as SQL.
    Constant(&'static str),
    /// SQL that may differ from row to row.
    Computed(&'static str),
    /// Outside a table: a constant in its JSON form.
    Json(&'static str),
    /// The column is left out of the insert.
    Identity,
    /// An identity that a rule must see first, with the SQL that draws it.
    Sequence(&'static str),
    UuidV7,
    Cuid,
    /// As in `auth.id`.
    Claim(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Upkeep {
    UpdatedAt,
    Version,
    DeletedAt,
    /// Only a transition changes it.
    State,
}

pub struct Validator {
    pub(crate) test: Validation,
    pub(crate) message: Option<&'static str>,
}

pub(crate) enum Validation {
    Length(Option<u64>, Option<u64>),
    Range(Option<&'static str>, Option<&'static str>),
    Regex(&'static Pattern),
    Email,
    Url,
}

impl Validator {
    const fn new(test: Validation) -> Self {
        Self {
            test,
            message: None,
        }
    }

    pub const fn length(min: Option<u64>, max: Option<u64>) -> Self {
        Self::new(Validation::Length(min, max))
    }

    pub const fn range(min: Option<&'static str>, max: Option<&'static str>) -> Self {
        Self::new(Validation::Range(min, max))
    }

    pub const fn regex(pattern: &'static Pattern) -> Self {
        Self::new(Validation::Regex(pattern))
    }

    pub const fn email() -> Self {
        Self::new(Validation::Email)
    }

    pub const fn url() -> Self {
        Self::new(Validation::Url)
    }

    setters! {
        message(message: &'static str) => message = Some(message);
    }
}

/// A regular expression, compiled when it is first used.
pub struct Pattern {
    pub(crate) shown: &'static str,
    source: &'static str,
    compiled: OnceLock<Option<regex_lite::Regex>>,
}

impl Pattern {
    pub const fn new(source: &'static str) -> Self {
        Self::expanded(source, source)
    }

    /// One whose Unicode classes the generator has written out.
    pub const fn expanded(shown: &'static str, source: &'static str) -> Self {
        Self {
            shown,
            source,
            compiled: OnceLock::new(),
        }
    }

    pub(crate) fn matches(&self, text: &str) -> bool {
        let compiled = self
            .compiled
            .get_or_init(|| regex_lite::Regex::new(self.source).ok());
        compiled.as_ref().is_some_and(|regex| regex.is_match(text))
    }
}
