//! The values that rules compare.

use std::collections::BTreeMap;
use std::fmt;

use bigdecimal::{BigDecimal, ToPrimitive};
use chrono::{DateTime, NaiveDate, SecondsFormat, Utc};

use crate::ir::{Arithmetic, Field, Literal, Native, Scalar, TextMatch, Type, Validation};
use crate::syntax::token::quote;

/// A row, a caller, or a value of a `type`.
pub type Record = BTreeMap<String, Value>;

/// Two of one kind are ordered as rules order them.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    #[default]
    Null,
    Boolean(bool),
    Number(BigDecimal),
    Text(String),
    Variant(String),
    Time(DateTime<Utc>),
    Date(NaiveDate),
    Uuid(String),
    Bytes(Vec<u8>),
    /// JSON text.
    Json(String),
    List(Vec<Value>),
    Record(Record),
}

impl Value {
    pub fn integer(number: i64) -> Self {
        Self::Number(number.into())
    }

    pub fn of(literal: &Literal, ty: &Type) -> Self {
        let parsed = match literal {
            Literal::Boolean(value) => Some(Self::Boolean(*value)),
            Literal::Int(number) => Some(Self::integer(*number)),
            // Two spellings that round to one float are one value.
            Literal::Number(digits) if ty.scalar() == Some(Scalar::Float) => {
                let rounded = digits
                    .parse::<f64>()
                    .ok()
                    .and_then(|float| float.to_string().parse().ok());
                rounded.or_else(|| digits.parse().ok()).map(Self::Number)
            }
            Literal::Number(digits) => digits.parse().ok().map(Self::Number),
            Literal::Text(text) => Some(Self::Text(text.clone())),
            Literal::Variant(name) => Some(Self::Variant(name.clone())),
            Literal::DateTime(text) => text.parse().ok().map(Self::Time),
            Literal::Date(text) => text.parse().ok().map(Self::Date),
            Literal::Uuid(text) => Some(Self::Uuid(text.clone())),
            Literal::Json(text) => Some(Self::Json(text.clone())),
            Literal::Bytes(bytes) => Some(Self::Bytes(bytes.clone())),
            Literal::List(items) => Some(Self::List(
                items.iter().map(|item| Self::of(item, ty)).collect(),
            )),
        };
        parsed.unwrap_or_default()
    }

    pub fn is_like(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }

    pub fn length(&self) -> Option<usize> {
        match self {
            Self::Text(text) => Some(text.chars().count()),
            Self::Bytes(bytes) => Some(bytes.len()),
            Self::List(items) => Some(items.len()),
            _ => None,
        }
    }

    pub fn matches(&self, how: TextMatch, part: &Self) -> bool {
        let (Self::Text(text), Self::Text(part)) = (self, part) else {
            return false;
        };
        match how {
            TextMatch::Contains => text.contains(part),
            TextMatch::StartsWith => text.starts_with(part),
            TextMatch::EndsWith => text.ends_with(part),
        }
    }

    pub fn combine(&self, operator: Arithmetic, other: &Self) -> Self {
        match (self, operator, other) {
            (Self::Number(left), Arithmetic::Add, Self::Number(right)) => {
                Self::Number(left + right)
            }
            (Self::Number(left), Arithmetic::Subtract, Self::Number(right)) => {
                Self::Number(left - right)
            }
            (Self::Number(left), Arithmetic::Multiply, Self::Number(right)) => {
                Self::Number(left * right)
            }
            _ => Self::Null,
        }
    }

    /// Whether `field` can hold this: by its type's limits, and by its validators.
    pub fn fits(&self, field: &Field) -> bool {
        let items = match self {
            Self::Null => return field.ty.optional,
            Self::List(items) => items.as_slice(),
            single => std::slice::from_ref(single),
        };
        let passes = |test: &Validation| match test {
            Validation::Length { .. } => self.passes(test),
            _ => items.iter().all(|item| item.passes(test)),
        };
        items.iter().all(|item| item.is_storable(field))
            && field
                .validators
                .iter()
                .all(|validator| passes(&validator.test))
    }

    fn is_storable(&self, field: &Field) -> bool {
        let native = field.native();
        match (self, native) {
            (Self::Number(number), _) if field.ty.scalar().is_some_and(Scalar::is_integer) => {
                number.is_integer()
                    && match native {
                        Some(Native::SmallInt) => number.to_i16().is_some(),
                        Some(Native::Integer) => number.to_i32().is_some(),
                        _ => number.to_i64().is_some(),
                    }
            }
            (Self::Number(number), Some(Native::Decimal { precision, scale })) => {
                let scaled = number.with_scale(i64::from(*scale));
                scaled == *number && scaled.digits() <= u64::from(*precision)
            }
            (Self::Text(text), Some(Native::VarChar(Some(most)) | Native::Char(most))) => {
                text.chars().count() <= *most as usize
            }
            (Self::Text(text), Some(Native::Uuid)) => text.parse::<uuid::fmt::Hyphenated>().is_ok(),
            _ => true,
        }
    }

    fn passes(&self, test: &Validation) -> bool {
        match (test, self) {
            (Validation::Length { min, max }, _) => self.length().is_none_or(|length| {
                (min.unwrap_or(0)..=max.unwrap_or(u64::MAX)).contains(&(length as u64))
            }),
            (Validation::Range { min, max }, Self::Number(number)) => {
                let bound = |digits: &Option<String>| digits.as_ref()?.parse::<BigDecimal>().ok();
                bound(min).is_none_or(|min| min <= *number)
                    && bound(max).is_none_or(|max| *number <= max)
            }
            (Validation::Regex { expanded, .. }, Self::Text(text)) => {
                regex_lite::Regex::new(expanded).is_ok_and(|regex| regex.is_match(text))
            }
            (Validation::Email, Self::Text(text)) => {
                text.split_once('@').is_some_and(|(name, host)| {
                    !name.is_empty()
                        && host.contains('.')
                        && !host.contains('@')
                        && !text.contains(' ')
                })
            }
            (Validation::Url, Self::Text(text)) => text
                .split_once("://")
                .is_some_and(|(scheme, rest)| scheme.starts_with("http") && !rest.is_empty()),
            _ => true,
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        use serde_json::Value as Json;
        match self {
            Self::Null => Json::Null,
            Self::Boolean(value) => Json::Bool(*value),
            // A number that JSON readers would round travels as text.
            Self::Number(number) => match self.to_string().parse::<serde_json::Number>() {
                Ok(json)
                    if json
                        .to_string()
                        .parse::<BigDecimal>()
                        .is_ok_and(|read| read == *number) =>
                {
                    json.into()
                }
                _ => self.to_string().into(),
            },
            Self::Text(text) | Self::Variant(text) | Self::Uuid(text) => text.as_str().into(),
            Self::Time(time) => time.to_rfc3339_opts(SecondsFormat::AutoSi, true).into(),
            Self::Date(date) => date.to_string().into(),
            Self::Bytes(bytes) => String::from_utf8_lossy(bytes).into(),
            Self::Json(text) => serde_json::from_str(text).unwrap_or_default(),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Record(record) => Json::Object(
                record
                    .iter()
                    .map(|(name, value)| (name.clone(), value.to_json()))
                    .collect(),
            ),
        }
    }
}

/// As a schema would write it. In a record, `id` comes first.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => formatter.write_str(&number.normalized().to_plain_string()),
            Self::Text(text) => formatter.write_str(&quote(text)),
            Self::Variant(name) => formatter.write_str(name),
            Self::List(items) => {
                let items: Vec<_> = items.iter().map(Self::to_string).collect();
                write!(formatter, "[{}]", items.join(", "))
            }
            Self::Record(record) => {
                let mut members: Vec<_> = record.iter().collect();
                members.sort_by_key(|(name, _)| *name != "id");
                let members: Vec<_> = members
                    .iter()
                    .map(|(name, value)| format!("{name}: {value}"))
                    .collect();
                write!(formatter, "{{{}}}", members.join(", "))
            }
            other => write!(formatter, "{}", other.to_json()),
        }
    }
}
