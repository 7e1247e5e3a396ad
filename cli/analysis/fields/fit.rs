//! Whether a default gets past its field's own validators and column type.

use chrono::{DateTime, NaiveTime, Timelike};
use regex_lite::Regex;
use rust_decimal::Decimal;
use uuid::fmt::Hyphenated;

use crate::analysis::literals;
use crate::ir::{DefaultValue, Field, Literal, Native, Validation};

const CUID_LENGTH: usize = 25;

/// The error goes on from "this default".
pub fn check(field: &Field, default: &DefaultValue) -> Result<(), String> {
    let length = match default {
        DefaultValue::Literal(literal) => return check_literal(field, literal),
        DefaultValue::UuidV4 | DefaultValue::UuidV7 => Hyphenated::LENGTH,
        DefaultValue::Cuid => CUID_LENGTH,
        _ => return Ok(()),
    };
    let mut tests = field.validators.iter().map(|validator| &validator.test);
    if tests.any(|test| !has_length(test, length))
        || field.native().is_some_and(|it| !has_room(it, length))
    {
        return Err(format!(
            "has {length} characters, which the field does not allow"
        ));
    }
    Ok(())
}

pub fn check_literal(field: &Field, literal: &Literal) -> Result<(), String> {
    let (items, length) = match literal {
        Literal::List(items) => (items.as_slice(), items.len()),
        Literal::Text(text) => (std::slice::from_ref(literal), text.chars().count()),
        Literal::Bytes(bytes) => (std::slice::from_ref(literal), bytes.len()),
        _ => (std::slice::from_ref(literal), 0),
    };
    for validator in &field.validators {
        let test = &validator.test;
        if !has_length(test, length) || !all_pass(test, items) {
            return Err(format!("fails the field's `{}`", title(test)));
        }
    }
    match field.native() {
        Some(native) if !items.iter().all(|item| is_kept_whole(native, item)) => {
            Err("does not fit the field's `@db` type".to_owned())
        }
        _ => Ok(()),
    }
}

fn title(test: &Validation) -> &'static str {
    match test {
        Validation::Length { .. } => "@length",
        Validation::Range { .. } => "@range",
        Validation::Regex { .. } => "@regex",
        Validation::Email => "@email",
        Validation::Url => "@url",
    }
}

fn has_length(test: &Validation, length: usize) -> bool {
    match test {
        Validation::Length { min, max } => {
            (min.unwrap_or(0)..=max.unwrap_or(u64::MAX)).contains(&(length as u64))
        }
        _ => true,
    }
}

fn has_room(native: &Native, length: usize) -> bool {
    match native {
        Native::VarChar(Some(room)) | Native::Char(room) => length <= *room as usize,
        _ => true,
    }
}

fn all_pass(test: &Validation, items: &[Literal]) -> bool {
    // An address or a URL is only held to its outline: the runtime has the full test.
    let pattern = match test {
        Validation::Length { .. } => return true,
        Validation::Range { min, max } => {
            let bound = |digits: &Option<String>| digits.as_deref().and_then(literals::decimal);
            let range = bound(min).unwrap_or(Decimal::MIN)..=bound(max).unwrap_or(Decimal::MAX);
            return items
                .iter()
                .filter_map(number)
                .all(|it| range.contains(&it));
        }
        Validation::Regex { expanded, .. } => expanded,
        Validation::Email => r"^[^@\s]+@[^@\s]+$",
        Validation::Url => r"^[A-Za-z][A-Za-z0-9+.-]*:\S+$",
    };
    Regex::new(pattern).is_ok_and(|regex| {
        items
            .iter()
            .all(|item| matches!(item, Literal::Text(text) if regex.is_match(text)))
    })
}

fn number(literal: &Literal) -> Option<Decimal> {
    match literal {
        Literal::Int(number) => Some((*number).into()),
        Literal::Number(digits) => literals::decimal(digits),
        _ => None,
    }
}

fn is_kept_whole(native: &Native, literal: &Literal) -> bool {
    let time = |text| DateTime::parse_from_rfc3339(text).map(|time| time.time());
    match (native, literal) {
        (Native::SmallInt, Literal::Int(number)) => i16::try_from(*number).is_ok(),
        (Native::Integer, Literal::Int(number)) => i32::try_from(*number).is_ok(),
        (Native::Decimal { precision, scale }, Literal::Number(digits)) => {
            let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
            let whole = whole.trim_start_matches(['-', '0']);
            whole.len() <= (precision - scale) as usize && fraction.len() <= *scale as usize
        }
        (Native::Uuid, Literal::Text(text)) => text.parse::<Hyphenated>().is_ok(),
        (_, Literal::Text(text)) => has_room(native, text.chars().count()),
        (Native::Date, Literal::DateTime(text)) => time(text) == Ok(NaiveTime::MIN),
        (
            Native::Timestamp(Some(digits)) | Native::Timestamptz(digits),
            Literal::DateTime(text),
        ) => time(text).is_ok_and(|time| time.nanosecond() % 10_u32.pow(9 - digits) == 0),
        _ => true,
    }
}
