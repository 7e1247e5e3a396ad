//! A field's validators, and the limits of its column.

use chrono::Timelike;

use super::scalar::{self, Fault};
use crate::schema::{Native, Pattern, Validation, Validator};
use crate::value::number::{self, Digits};
use crate::{Uuid, Value};

/// What browsers take for an address, but with letters of any script and a dot in the domain.
static EMAIL: Pattern = Pattern::new(concat!(
    r"^[\w!#$%&'*+/=?^`{|}~\x{a1}-\x{10ffff}-]+(\.[\w!#$%&'*+/=?^`{|}~\x{a1}-\x{10ffff}-]+)*",
    r"@([a-zA-Z0-9\x{a1}-\x{10ffff}]+(-+[a-zA-Z0-9\x{a1}-\x{10ffff}]+)*\.)+",
    r"[a-zA-Z0-9\x{a1}-\x{10ffff}]+(-+[a-zA-Z0-9\x{a1}-\x{10ffff}]+)*$",
));

pub(super) fn check(validator: &Validator, value: &Value) -> Result<(), Fault> {
    let text = value.as_str().unwrap_or_default();
    let fault = match validator.test {
        Validation::Length(min, max) => length(value, min, max),
        Validation::Range(min, max) => {
            let beyond = |bound: Option<&str>, side| {
                bound.is_some_and(|bound| compare(value, bound) == Some(side))
            };
            let outside =
                beyond(min, std::cmp::Ordering::Less) || beyond(max, std::cmp::Ordering::Greater);
            outside.then(|| format!("must be {}", span(min, max)))
        }
        Validation::Regex(pattern) => {
            (!pattern.matches(text)).then(|| format!("must match {}", pattern.shown))
        }
        Validation::Email => {
            (text.len() > 254 || text.contains(char::is_whitespace) || !EMAIL.matches(text))
                .then(|| "must be an email address".to_owned())
        }
        Validation::Url => {
            (!is_url(text)).then(|| "must be an absolute URL with a host".to_owned())
        }
    };
    fault.map_or(Ok(()), |fault| {
        Err(validator.message.map_or(fault, str::to_owned))
    })
}

fn length(value: &Value, min: Option<u64>, max: Option<u64>) -> Option<Fault> {
    let (length, unit) = match value {
        Value::String(text) => (text.chars().count(), "character"),
        Value::Bytes(bytes) => (bytes.len(), "byte"),
        Value::List(items) => (items.len(), "item"),
        _ => return None,
    };
    let fits = (min.unwrap_or(0)..=max.unwrap_or(u64::MAX)).contains(&(length as u64));
    let plural = if max.or(min) == Some(1) { "" } else { "s" };
    (!fits).then(|| format!("must have {} {unit}{plural}", span(min, max)))
}

fn span<T: std::fmt::Display + PartialEq>(min: Option<T>, max: Option<T>) -> String {
    match (min, max) {
        (Some(min), Some(max)) if min == max => format!("exactly {min}"),
        (Some(min), Some(max)) => format!("between {min} and {max}"),
        (Some(min), None) => format!("at least {min}"),
        (None, Some(max)) => format!("at most {max}"),
        (None, None) => "any number of".to_owned(),
    }
}

fn compare(value: &Value, bound: &str) -> Option<std::cmp::Ordering> {
    match (value, number::decimal(bound)) {
        (Value::Int(number), Some(bound)) => Some(crate::Decimal::from(*number).cmp(&bound)),
        (Value::Decimal(number), Some(bound)) => Some(number.cmp(&bound)),
        _ => value.as_f64()?.partial_cmp(&bound.parse().ok()?),
    }
}

/// The parser forgives spaces and missing slashes, which would then be stored as they came. A
/// script can be dressed up with a host, and would run in a page that links to it.
fn is_url(text: &str) -> bool {
    let is_clean = !text.contains(|c: char| c.is_whitespace() || c.is_control() || c == '\\');
    let has_host = |url: url::Url| {
        url.has_host()
            && !matches!(url.scheme(), "javascript" | "vbscript" | "data")
            && text
                .get(url.scheme().len()..)
                .is_some_and(|rest| rest.starts_with("://"))
    };
    is_clean && url::Url::parse(text).is_ok_and(has_host)
}

/// Whether a column of type `native` keeps `value` as it is.
pub(super) fn fits(native: Native, value: &Value) -> Result<(), Fault> {
    let within = |min: i64, max: i64, number: i64| {
        (!(min..=max).contains(&number)).then(|| format!("must be between {min} and {max}"))
    };
    let fault = match (native, value) {
        (Native::SmallInt, Value::Int(number)) => within(i16::MIN.into(), i16::MAX.into(), *number),
        (Native::Integer, Value::Int(number)) => within(i32::MIN.into(), i32::MAX.into(), *number),
        (Native::Real, Value::Float(number)) => {
            let single = *number as f32;
            let kept = f64::from(single) == *number
                || Digits::parse(&format!("{single:e}")) == Digits::of_float(*number);
            (!kept).then(|| "must fit a 32-bit float, which has about 7 digits".to_owned())
        }
        (Native::Decimal(precision, scale), _) => {
            let (before, after) = (i64::from(precision) - i64::from(scale), i64::from(scale));
            let too_long = |digits: &Digits| {
                digits.before_point() > before.max(0) || digits.after_point() > after
            };
            scalar::digits(value).filter(too_long).map(|_| {
                format!("must have at most {before} digits before the point and {after} after it")
            })
        }
        (Native::VarChar(max) | Native::Char(max), _) => length(value, None, Some(max.into())),
        (Native::Uuid, Value::String(text)) => Uuid::try_parse(text)
            .is_err()
            .then(|| "must be a UUID".to_owned()),
        (Native::Timestamp(digits) | Native::Timestamptz(digits), Value::DateTime(instant)) => {
            (instant.nanosecond() % tick(digits) != 0)
                .then(|| format!("must have at most {digits} digits after the second"))
        }
        (Native::Date, Value::DateTime(instant)) => (instant.time() != chrono::NaiveTime::MIN)
            .then(|| "must be midnight in UTC, as only the day is kept".to_owned()),
        _ => None,
    };
    fault.map_or(Ok(()), Err)
}

/// Nanoseconds in the last of so many digits after the second.
pub(super) fn tick(digits: u32) -> u32 {
    10_u32.pow(9 - digits.min(6))
}
