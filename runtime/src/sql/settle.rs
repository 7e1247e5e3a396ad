//! Decides the parts of a rule that need no row, just as PostgreSQL would decide them.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::Scope;
use crate::schema::{Kind, Rule, Term};
use crate::wire::scalar;
use crate::{Decimal, Value};

/// Whether `rule` holds, unless that takes SQL or a value that is not in scope.
pub(super) fn settle(rule: &Rule, scope: &Scope<'_>) -> Option<bool> {
    let both = |left, right| Some((value(left, scope)?, value(right, scope)?));
    let ordered = |left, right, wanted: fn(Ordering) -> bool| {
        both(left, right).map(|(a, b)| compare(&a, &b).is_some_and(wanted))
    };
    let texts = |left, right, test: fn(&str, &str) -> bool| {
        both(left, right).map(|(a, b)| a.as_str().zip(b.as_str()).is_some_and(|(a, b)| test(a, b)))
    };
    match rule {
        Rule::Always => Some(true),
        Rule::Never => Some(false),
        Rule::All(parts) => parts
            .iter()
            .try_fold(true, |all, part| Some(all && settle(part, scope)?)),
        Rule::Any(parts) => parts
            .iter()
            .try_fold(false, |any, part| Some(any || settle(part, scope)?)),
        Rule::Not(inner) => settle(inner, scope).map(|holds| !holds),
        Rule::Sql(_) | Rule::Exists(..) | Rule::On(..) => None,
        Rule::Present(path) => Some(!scope.find(path)?.value.is_null()),
        Rule::Equal(left, right) => ordered(left, right, Ordering::is_eq),
        Rule::Less(left, right) => ordered(left, right, Ordering::is_lt),
        Rule::LessOrEqual(left, right) => ordered(left, right, Ordering::is_le),
        Rule::Greater(left, right) => ordered(left, right, Ordering::is_gt),
        Rule::GreaterOrEqual(left, right) => ordered(left, right, Ordering::is_ge),
        Rule::In(item, list) => both(item, list).map(|(item, list)| {
            list.as_list()
                .unwrap_or_default()
                .iter()
                .any(|other| compare(&item, other) == Some(Ordering::Equal))
        }),
        Rule::Contains(text, part) => texts(text, part, |text, part| text.contains(part)),
        Rule::StartsWith(text, part) => texts(text, part, |text, part| text.starts_with(part)),
        Rule::EndsWith(text, part) => texts(text, part, |text, part| text.ends_with(part)),
        Rule::AnyItem(name, path, body) => {
            let list = scope.find(path)?;
            let mut items = list.value.as_list().unwrap_or_default().iter();
            items.try_fold(false, |any, item| {
                Some(any || settle(body, &scope.with(name, list.kind, false, item))?)
            })
        }
    }
}

fn value<'a>(term: &Term, scope: &Scope<'a>) -> Option<Cow<'a, Value>> {
    let constant = |kind, text| scalar::from_text(kind, text).unwrap_or_default();
    Some(Cow::Owned(match term {
        Term::Value(path) => return Some(Cow::Borrowed(scope.find(path)?.value)),
        Term::Boolean(truth) => Value::Bool(*truth),
        Term::Int(number) => Value::Int(*number),
        Term::Float(digits) => digits.parse().map_or(Value::Null, Value::Float),
        Term::Decimal(digits) => constant(Kind::Decimal, digits),
        Term::Text(text) => Value::from(*text),
        Term::DateTime(text) => constant(Kind::DateTime, text),
        Term::Date(text) => constant(Kind::Date, text),
        Term::Uuid(text) => constant(Kind::Uuid, text),
        Term::List(items) => items
            .iter()
            .map(|item| value(item, scope).map(Cow::into_owned))
            .collect::<Option<_>>()?,
        Term::Now => Value::DateTime(chrono::Utc::now()),
        Term::Length(inner) => match &*value(inner, scope)? {
            Value::String(text) => Value::Int(text.chars().count() as i64),
            Value::Bytes(bytes) => Value::Int(bytes.len() as i64),
            Value::List(items) => Value::Int(items.len() as i64),
            _ => Value::Null,
        },
    }))
}

/// Numbers are compared as floats if either is one, and otherwise exactly.
fn compare(left: &Value, right: &Value) -> Option<Ordering> {
    let exact = |value: &Value| match value {
        Value::Int(number) => Some(Decimal::from(*number)),
        Value::Decimal(number) => Some(*number),
        _ => None,
    };
    match (left, right) {
        (Value::Bool(a), Value::Bool(b)) => Some(a.cmp(b)),
        (Value::String(a), Value::String(b)) => Some(a.cmp(b)),
        (Value::Bytes(a), Value::Bytes(b)) => Some(a.cmp(b)),
        (Value::Uuid(a), Value::Uuid(b)) => Some(a.cmp(b)),
        (Value::DateTime(a), Value::DateTime(b)) => Some(a.cmp(b)),
        (Value::Date(a), Value::Date(b)) => Some(a.cmp(b)),
        (Value::Float(_), _) | (_, Value::Float(_)) => left.as_f64()?.partial_cmp(&right.as_f64()?),
        _ => Some(exact(left)?.cmp(&exact(right)?)),
    }
}
