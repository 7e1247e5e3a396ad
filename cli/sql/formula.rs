//! A rule in two-valued form, as the runtime executes it. SQL's null counts as false.

use crate::ir::{Action, Comparison, Literal, TextMatch};

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Constant(bool),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    /// Holds when the other does not.
    Not(Box<Formula>),
    /// A template. It cannot hold if one of the values in its holes is null.
    Sql(String),
    /// What follows `FROM` in a subquery, up to and including a `WHERE` condition.
    Exists(String, Box<Formula>),
    /// A model's own policy, with `row` as its row.
    Can {
        row: String,
        model: String,
        action: Action,
    },
    /// Settled in Rust, as are the next two.
    Test(Operand, Test, Operand),
    Present(String),
    /// Holds for some item of a list value.
    AnyItem {
        item: String,
        list: String,
        body: Box<Formula>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    /// Never `NotEqual`.
    Compare(Comparison),
    In,
    Text(TextMatch),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    /// A dotted path from `auth`, `args`, `result` or `item1`, `item2` and so on.
    Value(String),
    /// With whether it is a `Float`.
    Literal(Literal, bool),
    Now,
    Length(Box<Operand>),
}

impl Formula {
    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Self {
        Self::join(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Self {
        Self::join(parts, false)
    }

    fn join(parts: impl IntoIterator<Item = Formula>, conjunction: bool) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Constant(value) if value == conjunction => {}
                Self::Constant(value) => return Self::Constant(value),
                Self::All(inner) if conjunction => kept.extend(inner),
                Self::Any(inner) if !conjunction => kept.extend(inner),
                part if kept.last() == Some(&part) => {}
                part => kept.push(part),
            }
        }
        match kept.len() {
            0 => Self::Constant(conjunction),
            1 => kept.remove(0),
            _ if conjunction => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    /// Pushed inwards, so that PostgreSQL sees `NOT EXISTS` and can plan an anti-join.
    pub fn negated(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Not(inner) => *inner,
            Self::All(parts) => Self::any(parts.into_iter().map(Self::negated)),
            Self::Any(parts) => Self::all(parts.into_iter().map(Self::negated)),
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn exists(from: String, body: Formula) -> Self {
        match body {
            Self::Constant(false) => body,
            body => Self::Exists(from, Box::new(body)),
        }
    }

    /// One template, for a formula that mentions no caller. Null means false.
    pub fn to_sql(&self) -> String {
        let join = |parts: &[Formula], word| {
            parts
                .iter()
                .map(Self::to_sql)
                .collect::<Vec<_>>()
                .join(word)
        };
        match self {
            Self::Constant(value) => value.to_string(),
            Self::All(parts) => format!("({})", join(parts, " AND ")),
            Self::Any(parts) => format!("({})", join(parts, " OR ")),
            Self::Not(inner) => match inner.as_ref() {
                Self::Exists(..) => format!("NOT {}", inner.to_sql()),
                Self::Sql(sql) if sql.ends_with(" IS NOT NULL") => {
                    format!("{}NULL", sql.trim_end_matches("NOT NULL"))
                }
                _ => format!("({}) IS NOT TRUE", inner.to_sql()),
            },
            Self::Sql(sql) => sql.clone(),
            Self::Exists(from, body) => {
                format!("EXISTS (SELECT FROM {from} AND {})", body.to_sql())
            }
            // Analysis keeps the caller out of rules that become plain SQL.
            Self::Can { .. } | Self::Test(..) | Self::Present(_) | Self::AnyItem { .. } => {
                "false".to_owned()
            }
        }
    }
}
