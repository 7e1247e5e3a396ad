//! Plausible values, to be tried in turn.

use bigdecimal::BigDecimal;
use chrono::{DateTime, TimeDelta, Utc};
use regex_syntax::hir::{Class, Hir, HirKind};

use super::place::{About, Sort};
use crate::ir::{Field, Native, Scalar, Validation};
use crate::logic::Value;

/// The time of every example that leaves it free: the start of 2030.
pub const NOW: DateTime<Utc> = DateTime::from_timestamp_nanos(1_893_456_000_000_000_000);
const LONGEST_TEXT: usize = 10_000;

/// A few ways to write the `number`th value for a place called `name`.
pub fn nth(about: &About, name: &str, number: usize) -> Vec<Value> {
    let uuid = format!("00000000-0000-4000-8000-{number:012}");
    let tests = about
        .field
        .iter()
        .flat_map(|field| &field.validators)
        .map(|validator| &validator.test);
    let first = match Sort::of(&about.ty) {
        Sort::Number => {
            let bounds = tests.flat_map(|test| match test {
                Validation::Range { min, max } => vec![(min, 1), (max, -1)],
                _ => Vec::new(),
            });
            let inward = bounds.filter_map(|(bound, way)| {
                shifted(
                    &Value::Number(bound.as_ref()?.parse().ok()?),
                    way * (number as i64 - 1),
                )
            });
            return std::iter::once(Value::integer(number as i64))
                .chain(inward)
                .collect();
        }
        Sort::Text => {
            let native = about.field.and_then(Field::native);
            let letter = char::from(b'a' + ((number - 1) % 26) as u8);
            let usual = match (about.ty.scalar(), native) {
                (_, Some(Native::Uuid)) => uuid,
                (Some(Scalar::Cuid), _) => format!("c{number:024}"),
                _ => format!("{name}-{number}"),
            };
            let special = tests.filter_map(|test| match test {
                Validation::Email => Some(format!("{letter}@example.com")),
                Validation::Url => Some(format!("https://example.com/{number}")),
                Validation::Length { min, .. } => {
                    Some(repeated(letter, min.unwrap_or(1).max(1) as usize))
                }
                Validation::Regex { pattern, .. } => {
                    Some(matching(&regex_syntax::parse(pattern).ok()?, number - 1))
                }
                Validation::Range { .. } => None,
            });
            return std::iter::once(usual)
                .chain(special)
                .chain([letter.to_string()])
                .map(Value::Text)
                .collect();
        }
        Sort::Boolean => Value::Boolean(false),
        Sort::Variant => Value::Variant(format!("Variant{number}")),
        Sort::Time => Value::Time(NOW - TimeDelta::days(number as i64 - 1)),
        Sort::Date => Value::Date((NOW - TimeDelta::days(number as i64 - 1)).date_naive()),
        Sort::Uuid => Value::Uuid(uuid),
        Sort::Bytes => Value::Bytes(number.to_string().into_bytes()),
        Sort::Json => Value::Json("{}".to_owned()),
        Sort::Record => Value::Null,
    };
    vec![first]
}

pub fn repeated(letter: char, times: usize) -> String {
    std::iter::repeat_n(letter, times.min(LONGEST_TEXT)).collect()
}

/// Values at and just inside the bounds.
pub fn within(low: Option<&Value>, high: Option<&Value>, spread: i64) -> Vec<Value> {
    let above = low
        .into_iter()
        .flat_map(|low| (0..=spread).filter_map(|by| shifted(low, by)));
    let below = high
        .into_iter()
        .flat_map(|high| (0..=spread).filter_map(|by| shifted(high, -by)));
    let middle = match (low, high) {
        (Some(Value::Number(low)), Some(Value::Number(high))) => {
            Some(Value::Number((low + high).half()))
        }
        (Some(Value::Time(low)), Some(Value::Time(high))) => {
            Some(Value::Time(*low + (*high - *low) / 2))
        }
        _ => None,
    };
    above.chain(below).chain(middle).collect()
}

pub fn shifted(value: &Value, by: i64) -> Option<Value> {
    let days = TimeDelta::try_days(by)?;
    Some(match value {
        Value::Number(number) => Value::Number(number + BigDecimal::from(by)),
        Value::Time(time) => Value::Time(time.checked_add_signed(days)?),
        Value::Date(date) => Value::Date(date.checked_add_signed(days)?),
        Value::Text(text) if by >= 0 => {
            Value::Text(format!("{text}{}", repeated('a', by as usize)))
        }
        Value::Text(text) => Value::Text(
            text.chars()
                .take(
                    text.chars()
                        .count()
                        .checked_sub(by.unsigned_abs() as usize)?,
                )
                .collect(),
        ),
        _ => return None,
    })
}

/// A short text that the pattern is likely to match.
fn matching(pattern: &Hir, variation: usize) -> String {
    match pattern.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).into_owned(),
        HirKind::Class(Class::Unicode(class)) => {
            let holds = |letter: &char| {
                class
                    .iter()
                    .any(|range| (range.start()..=range.end()).contains(letter))
            };
            let plain: Vec<_> = ('a'..='z')
                .chain('A'..='Z')
                .chain('0'..='9')
                .filter(holds)
                .collect();
            let letter = plain.get(variation % plain.len().max(1)).copied();
            letter
                .or_else(|| class.iter().next().map(|range| range.start()))
                .into_iter()
                .collect()
        }
        HirKind::Repetition(repetition) => {
            let once = matching(&repetition.sub, variation);
            once.repeat((repetition.min as usize).min(LONGEST_TEXT / once.len().max(1)))
        }
        HirKind::Capture(capture) => matching(&capture.sub, variation),
        HirKind::Concat(parts) => parts.iter().map(|part| matching(part, variation)).collect(),
        HirKind::Alternation(options) => matching(&options[variation % options.len()], variation),
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => String::new(),
    }
}
