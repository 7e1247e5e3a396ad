//! The plain values that attributes and settings take.

use std::ops::RangeInclusive;

use super::context::{Context, all, one_of};
use super::record::WordKind;
use crate::diagnostic::Diagnostic;
use crate::ir::Rate;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Name};

/// Reports that `value` is not what is `wanted` there.
pub fn expected<T>(cx: &Context, value: &Expr, wanted: &str) -> Option<T> {
    if value.kind == ExprKind::Invalid {
        return None;
    }
    cx.fail(Diagnostic::error(
        "invalid-value",
        value.span,
        format!("expected {wanted}"),
    ))
}

pub fn string<'a>(cx: &Context, value: &'a Expr) -> Option<&'a str> {
    match &value.kind {
        ExprKind::String(text) if text.contains('\0') => {
            expected(cx, value, "a string without a NUL character")
        }
        ExprKind::String(text) => Some(text),
        _ => expected(cx, value, "a string in quotes"),
    }
}

pub fn filled_string(cx: &Context, value: &Expr) -> Option<String> {
    match string(cx, value)? {
        "" => expected(cx, value, "a string that is not empty"),
        text => Some(text.to_owned()),
    }
}

pub fn boolean(cx: &Context, value: &Expr) -> Option<bool> {
    (cx.recorder).offer_words(value.span, WordKind::Keyword, ["true", "false"]);
    match value.kind {
        ExprKind::Boolean(value) => Some(value),
        _ => expected(cx, value, "`true` or `false`"),
    }
}

pub fn whole_number(cx: &Context, value: &Expr, range: RangeInclusive<u32>) -> Option<u32> {
    let number = match &value.kind {
        ExprKind::Number(digits) => digits.parse().ok(),
        _ => None,
    };
    number.filter(|number| range.contains(number)).or_else(|| {
        let wanted = format!("a whole number from {} to {}", range.start(), range.end());
        expected(cx, value, &wanted)
    })
}

/// A name, in quotes or not.
pub fn word(value: &Expr) -> Option<&str> {
    match &value.kind {
        ExprKind::Name(Name { text, .. }) | ExprKind::String(text) => Some(text),
        _ => None,
    }
}

/// One of a few words.
pub fn choice<T: Copy>(cx: &Context, value: &Expr, choices: &[(&str, T)]) -> Option<T> {
    match word(value) {
        Some(word) => choose(cx, word, value.span, choices),
        None => expected(cx, value, &one_of(choices.iter().map(|(name, _)| name))),
    }
}

pub fn choose<T: Copy>(cx: &Context, word: &str, span: Span, choices: &[(&str, T)]) -> Option<T> {
    let found = choices.iter().find(|(name, _)| *name == word);
    found.map(|(_, value)| *value).or_else(|| {
        let names = || choices.iter().map(|(name, _)| *name);
        cx.recorder.offer_words(span, WordKind::Choice, names());
        let message = format!("`{word}` is not one of the choices here");
        let error = Diagnostic::error("unknown-choice", span, message)
            .help(format!("write {}", one_of(names())));
        cx.fail_unknown(error, word, names())
    })
}

pub fn list<'a>(cx: &Context, value: &'a Expr) -> Option<&'a [Expr]> {
    match &value.kind {
        ExprKind::List(items) => Some(items),
        _ => expected(cx, value, "a list in square brackets"),
    }
}

/// `[a, b]`
pub fn field_names<'a>(cx: &Context, value: &'a Expr) -> Option<Vec<&'a Name>> {
    let items = list(cx, value)?;
    if items.is_empty() {
        return expected(cx, value, "a list of one field or more");
    }
    all(items.iter().map(|item| match &item.kind {
        ExprKind::Name(name) => Some(name),
        _ => expected(cx, item, "the bare name of a field"),
    }))
}

/// `"100/minute"`
pub fn rate(cx: &Context, value: &Expr) -> Option<Rate> {
    let parse = |text: &str| {
        let (requests, period) = text.split_once('/')?;
        Some(Rate {
            requests: requests.trim().parse().ok().filter(|count| *count > 0)?,
            seconds: Rate::PERIODS
                .iter()
                .find(|(name, _)| *name == period.trim())?
                .1,
        })
    };
    parse(string(cx, value)?).or_else(|| {
        let help = "write a count above zero for a second, minute, hour or day: \"100/minute\"";
        cx.fail(Diagnostic::error("invalid-rate", value.span, "this is not a rate").help(help))
    })
}

/// The value of an HTTP header.
pub fn header(cx: &Context, value: &Expr) -> Option<String> {
    let text = string(cx, value)?.trim_matches(' ');
    if text.is_empty() || !text.chars().all(|c| c == ' ' || c.is_ascii_graphic()) {
        let message = "this text cannot be sent in a header";
        let help = "write one line of printable ASCII, such as \"private, max-age=60\"";
        return cx.fail(Diagnostic::error("invalid-header", value.span, message).help(help));
    }
    Some(text.to_owned())
}

/// One segment of a URL's path.
pub fn segment(cx: &Context, text: &str, span: Span) -> Option<String> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-._~".contains(c);
    if matches!(text, "" | "." | "..") || !text.chars().all(is_plain) {
        let message = format!("{text:?} cannot be a segment of a path");
        let help = "use ASCII letters, digits, `-`, `_`, `.` and `~`";
        return cx.fail(Diagnostic::error("invalid-path", span, message).help(help));
    }
    Some(text.to_owned())
}
