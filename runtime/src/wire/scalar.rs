//! One value of one scalar type, from any of the forms that stand for it. Nothing is rounded.

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD, BASE64_URL_SAFE_NO_PAD};
use chrono::{Datelike, SecondsFormat, Timelike};

use crate::schema::Kind;
use crate::value::number::{self, Digits};
use crate::value::{DEEPEST, json, too_deep};
use crate::{Date, DateTime, Uuid, Value};

/// What is wrong with a value, as in "must be text".
pub(crate) type Fault = String;

const NUL: &str = "must not contain the character NUL";

/// The largest whole number up to which every one is a `f64`.
const EXACT_FLOATS: f64 = 9_007_199_254_740_992.0;

pub(crate) fn convert(kind: Kind, value: Value) -> Result<Value, Fault> {
    let converted = match (kind, value) {
        (Kind::String, Value::String(text)) if text.contains('\0') => return Err(NUL.to_owned()),
        (Kind::String, value @ Value::String(_))
        | (Kind::Boolean, value @ Value::Bool(_))
        | (Kind::Int | Kind::BigInt, value @ Value::Int(_))
        | (Kind::Decimal, value @ Value::Decimal(_))
        | (Kind::Uuid, value @ Value::Uuid(_))
        | (Kind::Bytes, value @ Value::Bytes(_)) => Some(value),
        (Kind::BigInt, Value::String(digits)) => digits.parse().ok().map(Value::Int),
        (Kind::Int | Kind::BigInt, Value::Float(number)) if number.abs() > EXACT_FLOATS => None,
        (Kind::Int | Kind::BigInt, value) => digits(&value)
            .and_then(|digits| digits.to_i128()?.try_into().ok())
            .map(Value::Int),
        (Kind::Float, value) => float(&value).map(Value::Float),
        (Kind::Decimal, Value::String(text) | Value::Number(text)) => {
            number::decimal(&text).map(Value::Decimal)
        }
        (Kind::Decimal, value) => digits(&value)
            .and_then(|digits| digits.to_decimal())
            .map(Value::Decimal),
        (Kind::DateTime, Value::DateTime(instant)) => return storable_instant(instant),
        (Kind::DateTime, Value::String(text)) => match instant(&text) {
            Some(instant) => return storable_instant(instant),
            None => None,
        },
        (Kind::Date, Value::Date(day)) => Some(day).filter(in_era).map(Value::Date),
        (Kind::Date, Value::String(text)) => day(&text).filter(in_era).map(Value::Date),
        (Kind::Uuid, Value::String(text)) => Uuid::try_parse(&text).ok().map(Value::Uuid),
        (Kind::Uuid, Value::Bytes(bytes)) => Uuid::from_slice(&bytes).ok().map(Value::Uuid),
        (Kind::Bytes, Value::String(text)) => base64(&text).map(Value::Bytes),
        (Kind::Json, value) if value.depth() > DEEPEST => return Err(too_deep(DEEPEST)),
        (Kind::Json, value) => return document(value),
        (Kind::Enum(variants), Value::String(name))
            if variants.iter().any(|(known, _)| *known == name) =>
        {
            Some(Value::String(name))
        }
        _ => None,
    };
    converted.ok_or_else(|| format!("must be {}", expectation(kind)))
}

/// A value as a path or a query spells it.
pub(crate) fn from_text(kind: Kind, text: &str) -> Result<Value, Fault> {
    let value = match (kind, text) {
        (Kind::Boolean, "true") => Value::Bool(true),
        (Kind::Boolean, "false") => Value::Bool(false),
        (Kind::Int, _) => text.parse().map_or(Value::Null, Value::Int),
        (Kind::Float, _) if Digits::parse(text).is_some() => number::from_text(text),
        // An unescaped `+` in a query arrives as a space.
        (Kind::DateTime, _) => match text.rsplit_once(' ') {
            Some((local, offset)) if ["00:00".len(), "0000".len()].contains(&offset.len()) => {
                Value::String(format!("{local}+{offset}"))
            }
            _ => text.into(),
        },
        (Kind::Bytes, _) => text.replace(' ', "+").into(),
        (Kind::Json, _) => json::parse(text.as_bytes(), DEEPEST).map_err(|_| "must be JSON")?,
        _ => text.into(),
    };
    convert(kind, value)
}

/// The other way.
pub(crate) fn to_text(value: &Value) -> String {
    match value {
        Value::String(text) | Value::Number(text) => text.clone(),
        Value::Int(number) => itoa::Buffer::new().format(*number).to_owned(),
        Value::Decimal(number) => number.to_string(),
        Value::Bytes(bytes) => BASE64_STANDARD.encode(bytes),
        Value::Uuid(id) => id.to_string(),
        Value::DateTime(instant) => instant.to_rfc3339_opts(SecondsFormat::AutoSi, true),
        Value::Date(day) => day.to_string(),
        other => serde_json::to_string(other).unwrap_or_default(),
    }
}

pub(crate) fn expectation(kind: Kind) -> String {
    match kind {
        Kind::String => "text",
        Kind::Int | Kind::BigInt => "a whole number that fits in 64 bits",
        Kind::Float => "a finite number that a 64-bit float can hold",
        Kind::Decimal => "a decimal number of at most 28 digits",
        Kind::Boolean => "true or false",
        Kind::DateTime => "a date and time with its offset, such as 2026-01-31T12:00:00Z",
        Kind::Date => "a date, such as 2026-01-31",
        Kind::Uuid => "a UUID",
        Kind::Bytes => "bytes, which in text are base64",
        Kind::Json => "a JSON value",
        Kind::Type(_) | Kind::Row(_) => "a map of fields",
        Kind::Enum(variants) => {
            return format!(
                "one of {}",
                variants
                    .iter()
                    .map(|(name, _)| *name)
                    .collect::<Vec<_>>()
                    .join(", ")
            );
        }
    }
    .to_owned()
}

pub(crate) fn digits(value: &Value) -> Option<Digits> {
    match value {
        Value::Float(number) => Digits::of_float(*number),
        Value::Int(_) | Value::Decimal(_) | Value::Number(_) => Digits::parse(&to_text(value)),
        _ => None,
    }
}

/// A fraction is taken to mean the nearest float, as every program that prints one intends. A
/// whole number must be one exactly, or be how one is printed.
fn float(value: &Value) -> Option<f64> {
    let number = value.as_f64().filter(|number| number.is_finite())?;
    if matches!(value, Value::Float(_)) {
        return Some(number);
    }
    let written = digits(value)?;
    let is_fraction =
        number != 0.0 && (written.after_point() > 0 || to_text(value).contains(['e', 'E']));
    let is_exact = || {
        [format!("{number:e}"), format!("{number:.0}")]
            .iter()
            .any(|text| Digits::parse(text).as_ref() == Some(&written))
    };
    (is_fraction || is_exact()).then_some(number)
}

fn instant(text: &str) -> Option<DateTime> {
    let parse = |text: &str| chrono::DateTime::parse_from_rfc3339(text);
    // `strftime` writes an offset without its colon.
    let with_colon = || {
        let (start, minutes) = text.split_at_checked(text.len().checked_sub(2)?)?;
        parse(&format!("{start}:{minutes}")).ok()
    };
    let mut instant = parse(text).ok().or_else(with_colon)?.to_utc();
    // chrono drops digits past the ninth. Leaving a trace of them has the value refused.
    let fraction = text.split_once('.').map_or("", |(_, after)| after);
    if fraction
        .bytes()
        .take_while(u8::is_ascii_digit)
        .skip(9)
        .any(|digit| digit != b'0')
    {
        instant = instant.with_nanosecond(1)?;
    }
    Some(instant)
}

fn storable_instant(instant: DateTime) -> Result<Value, Fault> {
    match instant.nanosecond() {
        _ if !in_era(&instant) => Err("must lie in the years 1 to 9999".to_owned()),
        1_000_000_000.. => Err("must not be a leap second".to_owned()),
        nanos if nanos % 1000 != 0 => Err("must not be more precise than a microsecond".to_owned()),
        _ => Ok(Value::DateTime(instant)),
    }
}

fn day(text: &str) -> Option<Date> {
    text.parse()
        .ok()
        .filter(|day: &Date| day.to_string() == text)
}

fn in_era(date: &impl Datelike) -> bool {
    (1..=9999).contains(&date.year())
}

fn base64(text: &str) -> Option<Vec<u8>> {
    let unpadded = text
        .strip_suffix("==")
        .or(text.strip_suffix('='))
        .unwrap_or(text);
    BASE64_STANDARD_NO_PAD
        .decode(unpadded)
        .or_else(|_| BASE64_URL_SAFE_NO_PAD.decode(unpadded))
        .ok()
}

/// `value` as `jsonb` will give it back.
fn document(value: Value) -> Result<Value, Fault> {
    const INEXACT: &str = "holds a number that would lose digits; send it as text";
    Ok(match value {
        Value::String(text) if text.contains('\0') => return Err(NUL.to_owned()),
        Value::Float(number) if !number.is_finite() => {
            return Err("holds a number that is not finite".to_owned());
        }
        Value::Number(digits) if digits.parse::<u64>().is_ok() => Value::Number(digits),
        Value::Number(_) | Value::Decimal(_) => match number::from_text(&to_text(&value)) {
            // Seventeen digits are how some languages print every float.
            Value::Number(_) if digits(&value).is_none_or(|digits| digits.significant() > 17) => {
                return Err(INEXACT.to_owned());
            }
            Value::Number(_) => Value::Float(float(&value).ok_or(INEXACT)?),
            exact => exact,
        },
        Value::Bytes(_) | Value::Uuid(_) | Value::DateTime(_) | Value::Date(_) => {
            Value::String(to_text(&value))
        }
        Value::List(items) => {
            Value::List(items.into_iter().map(document).collect::<Result<_, _>>()?)
        }
        Value::Map(entries) if entries.keys().any(|name| name.contains('\0')) => {
            return Err(NUL.to_owned());
        }
        Value::Map(entries) => {
            let each = entries
                .into_iter()
                .map(|(name, value)| Ok((name, document(value)?)));
            Value::Map(each.collect::<Result<_, Fault>>()?)
        }
        plain => plain,
    })
}
