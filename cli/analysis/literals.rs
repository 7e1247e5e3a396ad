//! Constants, checked against a type and brought into one spelling.

use base64::Engine;
use chrono::{DateTime, Datelike, NaiveDate, SecondsFormat, Timelike};
use rust_decimal::Decimal;

use super::context::{Context, one_of};
use super::record::WordKind;
use super::values;
use crate::diagnostic::Diagnostic;

use crate::ir::{Base, Enum, Literal, Scalar, Schema, Type};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};

/// The most variants that a message lists.
const LISTED: usize = 8;

/// What should have been written instead.
pub type Wanted = &'static str;

/// The digits of a number, with its sign.
pub fn digits(value: &Expr) -> Option<String> {
    match &value.kind {
        ExprKind::Number(digits) => Some(digits.clone()),
        ExprKind::Negate(inner) => match &inner.kind {
            ExprKind::Number(digits) => Some(format!("-{digits}")),
            _ => None,
        },
        _ => None,
    }
}

/// The type of a number, string or Boolean that has nothing to take one from.
pub fn natural_type(value: &Expr) -> Option<Scalar> {
    match value.kind {
        ExprKind::Boolean(_) => Some(Scalar::Boolean),
        ExprKind::String(_) => Some(Scalar::String),
        _ => Some(match from_digits(Scalar::Int, &digits(value)?) {
            Ok(_) => Scalar::Int,
            Err(_) => Scalar::Decimal,
        }),
    }
}

/// One value of `base`.
pub fn single(cx: &Context, schema: &Schema, value: &Expr, base: &Base) -> Option<Literal> {
    if *base == Base::Scalar(Scalar::Boolean) {
        (cx.recorder).offer_words(value.span, WordKind::Keyword, ["true", "false"]);
    }
    let parsed = match (base, &value.kind, digits(value)) {
        (_, ExprKind::Invalid, _) => return None,
        (Base::Enum(owner), ExprKind::Name(_) | ExprKind::String(_), _) => {
            return variant(cx, schema, owner, values::word(value)?, value.span);
        }
        (Base::Enum(owner), ExprKind::Member(of, name), _) if values::word(of) == Some(owner) => {
            cx.record_symbol(owner, of.span);
            return variant(cx, schema, owner, &name.text, name.span);
        }
        (Base::Scalar(Scalar::Boolean), ExprKind::Boolean(value), _) => {
            Ok(Literal::Boolean(*value))
        }
        (Base::Scalar(scalar), _, Some(digits)) if scalar.is_number() => {
            from_digits(*scalar, &digits)
        }
        (Base::Scalar(scalar), ExprKind::String(text), _) if is_written_as_text(*scalar) => {
            from_text(*scalar, text)
        }
        _ => return mismatch(cx, value, base),
    };
    parsed.map(Some).unwrap_or_else(|wanted| {
        let message = format!("this is not a valid `{}`", Type::of(base.clone()));
        let error = Diagnostic::error("invalid-literal", value.span, message);
        cx.fail(error.help(format!("write {wanted}")))
    })
}

pub fn variant(
    cx: &Context,
    schema: &Schema,
    owner: &str,
    name: &str,
    span: Span,
) -> Option<Literal> {
    let item = schema.enums.get(owner)?;
    record_variant(cx, item, name, span);
    if item.variants.contains_key(name) {
        return Some(Literal::Variant(name.to_owned()));
    }
    if cx.excuses(owner, name) {
        return None;
    }
    let more = if item.variants.len() > LISTED {
        ", among others"
    } else {
        ""
    };
    let error = Diagnostic::error(
        "unknown-variant",
        span,
        format!("`{owner}` has no variant `{name}`"),
    )
    .related(item.span, "the enum")
    .help(format!(
        "write {}{more}",
        one_of(item.variants.keys().take(LISTED))
    ));
    cx.fail_unknown(error, name, item.variants.keys())
}

pub fn record_variant(cx: &Context, item: &Enum, name: &str, span: Span) {
    (cx.recorder).offer(span, item.variants.values().map(|variant| variant.span));
    if let Some(variant) = item.variants.get(name) {
        cx.recorder.used(span, variant.span);
    }
}

fn mismatch<T>(cx: &Context, value: &Expr, base: &Base) -> Option<T> {
    let found = match (&value.kind, natural_type(value)) {
        (ExprKind::Null, _) => "`null`",
        (ExprKind::List(_), _) => "a list",
        (_, Some(Scalar::Boolean)) => "a Boolean",
        (_, Some(Scalar::String)) => "a string",
        (_, Some(_)) => "a number",
        (_, None) => "something that is not a constant",
    };
    let help = match base {
        Base::Scalar(Scalar::Boolean) => "write `true` or `false`, without quotes",
        Base::Scalar(scalar) if scalar.is_number() => "write a number, without quotes",
        Base::Enum(_) => "write the name of one of its variants",
        _ => "write the value in quotes",
    };
    let message = format!("expected `{}`, found {found}", Type::of(base.clone()));
    cx.fail(Diagnostic::error("type-mismatch", value.span, message).help(help))
}

pub fn is_written_as_text(scalar: Scalar) -> bool {
    !scalar.is_number() && !matches!(scalar, Scalar::Boolean | Scalar::Json)
}

/// Exactly, or not at all.
pub fn decimal(digits: &str) -> Option<Decimal> {
    let mantissa = Decimal::from_str_exact(digits.split(['e', 'E']).next()?).ok()?;
    let number = if digits.contains(['e', 'E']) {
        // A huge exponent is refused before it can be added to anything.
        digits.rsplit(['e', 'E']).next()?.parse::<i8>().ok()?;
        Decimal::from_scientific(digits).ok()?
    } else {
        mantissa
    };
    Some(number.normalize())
}

pub fn from_digits(scalar: Scalar, digits: &str) -> Result<Literal, Wanted> {
    let number = decimal(digits);
    if scalar.is_integer() {
        let whole = number
            .filter(Decimal::is_integer)
            .and_then(|it| i64::try_from(it).ok());
        whole
            .map(Literal::Int)
            .ok_or("a whole number that fits in 64 bits")
    } else {
        let number = number.map(|number| Literal::Number(number.to_string()));
        number.ok_or("a number of 28 digits at most")
    }
}

pub fn from_text(scalar: Scalar, text: &str) -> Result<Literal, Wanted> {
    match scalar {
        Scalar::DateTime => instant(text)
            .map(Literal::DateTime)
            .ok_or("a time like \"2030-01-31T09:00:00Z\", to the microsecond at most"),
        Scalar::Date => NaiveDate::parse_from_str(text, "%Y-%m-%d")
            .ok()
            .filter(|date| (1..=9999).contains(&date.year()) && date.to_string() == text)
            .map(|_| Literal::Date(text.to_owned()))
            .ok_or("a date like \"2030-01-31\""),
        Scalar::Uuid => uuid::Uuid::try_parse(text)
            .map(|uuid| Literal::Uuid(uuid.to_string()))
            .or(Err("a UUID like \"123e4567-e89b-12d3-a456-426614174000\"")),
        Scalar::Bytes => base64::prelude::BASE64_STANDARD
            .decode(text)
            .map(Literal::Bytes)
            .or(Err("the bytes in base64")),
        _ if text.contains('\0') => Err("text without a NUL character"),
        _ => Ok(Literal::Text(text.to_owned())),
    }
}

fn instant(text: &str) -> Option<String> {
    let time = DateTime::parse_from_rfc3339(text).ok()?.to_utc();
    // PostgreSQL has neither nanoseconds nor leap seconds.
    let is_kept = time.nanosecond() % 1000 == 0 && time.nanosecond() < 1_000_000_000;
    (is_kept && (1..=9999).contains(&time.year()))
        .then(|| time.to_rfc3339_opts(SecondsFormat::AutoSi, true))
}
