//! Whether a server takes a value for a field, and gives it back unchanged.

use bigdecimal::ToPrimitive;
use chrono::{Datelike, NaiveTime, Timelike};

use crate::ir::{Base, Field, Native, Scalar, Schema, Validation};
use crate::logic::Value;
use crate::verify::oracle::{Truth, all};
use crate::verify::wire::fields_of;

/// `None` near the edge of what an address, a URL or a native type may be.
pub fn validity(schema: &Schema, field: &Field, value: &Value) -> Truth {
    let items = match value {
        Value::Null => return Some(field.ty.optional),
        Value::List(items) if field.ty.list => items.as_slice(),
        _ if field.ty.list => return Some(false),
        single => std::slice::from_ref(single),
    };
    let each = all(items.iter().map(|item| of_item(schema, field, item)))?;
    Some(each && value.fits(field))
}

fn of_item(schema: &Schema, field: &Field, item: &Value) -> Truth {
    let surely = |holds: bool| holds.then_some(true);
    match (&field.ty.base, item) {
        (Base::Enum(name), Value::Variant(it)) => {
            Some(schema.enums[name].variants.contains_key(it))
        }
        (base, Value::Record(record)) => {
            let members = fields_of(schema, base)?.values().filter(|it| !it.custom);
            all(members.map(|it| validity(schema, it, record.get(&it.name)?)))
        }
        (Base::Scalar(kind), _) => match (kind, item) {
            (Scalar::String | Scalar::Cuid, Value::Text(text)) => surely(is_plain(field, text)),
            (Scalar::Int | Scalar::BigInt, Value::Number(_)) => Some(true),
            (Scalar::Decimal, Value::Number(it)) => {
                surely(item.to_string().len() <= 28 && it.digits() <= 28)
            }
            (Scalar::Float, Value::Number(number)) => {
                let digits = if field.native() == Some(&Native::Real) {
                    6
                } else {
                    15
                };
                let is_modest = number.to_f64().is_some_and(|it| it.abs() < 1e15);
                surely(is_modest && number.normalized().digits() <= digits)
            }
            (Scalar::DateTime, Value::Time(time)) => {
                let is_kept = match field.native() {
                    Some(Native::Date) => time.time() == NaiveTime::MIN,
                    _ => time.nanosecond() == 0,
                };
                surely(is_kept && (1..=9999).contains(&time.year()))
            }
            (Scalar::Date, Value::Date(date)) => surely((1..=9999).contains(&date.year())),
            (Scalar::Boolean, Value::Boolean(_))
            | (Scalar::Uuid, Value::Uuid(_))
            | (Scalar::Bytes, Value::Bytes(_))
            | (Scalar::Json, Value::Json(_)) => Some(true),
            _ => Some(false),
        },
        _ => Some(false),
    }
}

fn is_plain(field: &Field, text: &str) -> bool {
    let is_word = |it: &str| !it.is_empty() && it.chars().all(|it| it.is_ascii_alphanumeric());
    let is_host = |it: &str| {
        it.contains('.') && it.split('.').all(is_word) && it.ends_with(char::is_alphabetic)
    };
    let passes = |test: &Validation| match test {
        Validation::Email => (text.split_once('@'))
            .is_some_and(|(name, host)| text.len() <= 254 && is_word(name) && is_host(host)),
        Validation::Url => text.strip_prefix("https://").is_some_and(|rest| {
            let mut parts = rest.split('/');
            parts.next().is_some_and(is_host) && parts.all(|it| it.is_empty() || is_word(it))
        }),
        _ => true,
    };
    let is_kept = match field.native() {
        Some(Native::Uuid) => uuid::Uuid::try_parse(text).is_ok_and(|it| it.to_string() == text),
        Some(Native::Char(_)) => !text.ends_with(' '),
        _ => true,
    };
    is_kept && !text.contains('\0') && field.validators.iter().all(|it| passes(&it.test))
}
