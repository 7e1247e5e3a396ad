//! The one expression language, after type checking, with its shorthands written out.
//!
//! `hasRole`, `inTenant`, a bare Boolean (`x == true`), `auth() == author` (their ids),
//! `members.some.userId == x` and `x != null` have no forms of their own here.

use serde::Serialize;

use super::{Action, Type};

/// True, false or unknown. Unknown comes only from a missing claim.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    Constant(bool),
    And(Vec<Condition>),
    Or(Vec<Condition>),
    Not(Box<Condition>),
    /// Both sides are single values of one type, or both are numbers, or both are text. Neither is
    /// a row, a `type` or `Json`. Only numbers, text, dates and times are ordered.
    Compare(Term, Comparison, Term),
    /// The second term is a list of what the first is comparable with.
    In(Term, Term),
    /// Also for a to-one relation and for `auth()`.
    IsNull(Term),
    /// The first text contains, starts with or ends with the second. Null is as for `==`.
    Text(Term, TextMatch, Term),
    /// `over` has just one step that is a list, its last: a to-many relation or a list of a
    /// `type` or model. In `body`, the item is `Root::Item(n)`, where this is the nth quantifier
    /// from the outside, counting from 1. Unknown if `over` is a missing claim.
    Quantified {
        quantifier: Quantifier,
        over: Path,
        body: Box<Condition>,
    },
    /// Whether the caller may take the action on a row: true or false, never unknown, and false
    /// if there is no such row. `row` is a row's root followed by to-one relations, perhaps none.
    Can {
        row: Path,
        model: String,
        action: Action,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum TextMatch {
    Contains,
    StartsWith,
    EndsWith,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantifier {
    Some,
    Every,
    None,
}

/// A value. One computed from a null is null, and one computed from a missing claim is missing.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Term {
    pub kind: TermKind,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum TermKind {
    /// Already of the type of what it is compared with.
    Literal(Literal),
    /// No step but the last is a list, and the last is no to-many relation.
    Path(Path),
    Now,
    /// Exact: it never overflows. `-x` is `0 - x`.
    Arithmetic(Box<Term>, Arithmetic, Box<Term>),
    /// Characters of a text, or bytes of `Bytes`.
    Length(Box<Term>),
    /// At least one step of the path is a list; several are flattened. `Count` ends at a list, and
    /// the others at numbers (`Min` and `Max` at anything ordered). Over nothing, `Count` and `Sum`
    /// are 0 and the others null. `length(list)` is a `Count`.
    Aggregate(Aggregate, Path),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Aggregate {
    Count,
    Sum,
    Min,
    Max,
}

/// A constant that is valid for its type, in one spelling.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Literal {
    Boolean(bool),
    Int(i64),
    /// Plain decimal digits with an optional sign and fraction, for `Float` and `Decimal`.
    Number(String),
    Text(String),
    /// A variant's name.
    Variant(String),
    /// RFC 3339 in UTC, with `Z`.
    DateTime(String),
    /// `YYYY-MM-DD`
    Date(String),
    /// Lower case, with hyphens.
    Uuid(String),
    /// JSON text. Only a default, of `Json` or of a `type`.
    Json(String),
    /// Only a default.
    Bytes(Vec<u8>),
    List(Vec<Literal>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Path {
    pub root: Root,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Root {
    /// The row that the rule is about: `this`.
    Row,
    /// `before()`, in a `post-update` rule.
    Before,
    Auth,
    /// The first step names an argument.
    Arguments,
    /// `result`, in `@ensures`. A `Page` has the members `items` and `totalCount`.
    Result,
    /// The item of the nth enclosing quantifier.
    Item(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    /// From a stored row to related rows.
    Relation { model: String, name: String },
    /// From a stored row to one of its columns.
    Field { model: String, name: String },
    /// Into a value: a claim, an argument, a field of a `type`, or a field of a row that is itself
    /// a value (an argument or a result), whose relations cannot be followed.
    Member { name: String, ty: Type },
}

impl Step {
    pub fn name(&self) -> &str {
        match self {
            Self::Relation { name, .. } | Self::Field { name, .. } | Self::Member { name, .. } => {
                name
            }
        }
    }
}

impl Condition {
    /// The `And` of the parts, or the one part itself.
    pub fn all(parts: Vec<Condition>) -> Self {
        <[_; 1]>::try_from(parts).map_or_else(Self::And, |[only]| only)
    }

    /// The `Or` of the parts, or the one part itself.
    pub fn any(parts: Vec<Condition>) -> Self {
        <[_; 1]>::try_from(parts).map_or_else(Self::Or, |[only]| only)
    }

    /// Calls `visit` on this condition and on every one inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Condition)) {
        visit(self);
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Not(inner) | Self::Quantified { body: inner, .. } => inner.walk(visit),
            _ => {}
        }
    }

    /// Every path in it. Those of the rules that `can` refers to are not among them.
    pub fn paths(&self) -> Vec<&Path> {
        let mut paths = Vec::new();
        self.walk(&mut |condition| match condition {
            Self::Compare(left, _, right) | Self::In(left, right) | Self::Text(left, _, right) => {
                paths.extend(left.paths().into_iter().chain(right.paths()));
            }
            Self::IsNull(term) => paths.extend(term.paths()),
            Self::Quantified { over: path, .. } | Self::Can { row: path, .. } => paths.push(path),
            Self::Constant(_) | Self::And(_) | Self::Or(_) | Self::Not(_) => {}
        });
        paths
    }
}

impl Term {
    pub fn paths(&self) -> Vec<&Path> {
        match &self.kind {
            TermKind::Path(path) | TermKind::Aggregate(_, path) => vec![path],
            TermKind::Arithmetic(left, _, right) => [left.paths(), right.paths()].concat(),
            TermKind::Length(inner) => inner.paths(),
            TermKind::Literal(_) | TermKind::Now => Vec::new(),
        }
    }
}
