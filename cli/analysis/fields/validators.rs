//! `@length`, `@range`, `@regex`, `@email` and `@url`.

use super::{patterns, unsuitable};
use crate::analysis::arguments::Arguments;
use crate::analysis::attributes::Attributes;
use crate::analysis::context::{Context, optional};
use crate::analysis::{literals, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{Field, Literal, Scalar, Schema, Validation, Validator};
use crate::syntax::ast::Expr;

const LONGEST: u32 = i32::MAX.unsigned_abs();

pub fn read(
    cx: &Context,
    schema: &Schema,
    field: &Field,
    attributes: &mut Attributes,
) -> Vec<Validator> {
    let mut given = attributes.take_all("regex");
    given.extend(
        ["length", "range", "email", "url"]
            .map(|name| attributes.take(name))
            .into_iter()
            .flatten(),
    );
    given.sort_by_key(|attribute| attribute.span);
    given
        .iter()
        .filter_map(|given| validator(cx, schema, field, given))
        .collect()
}

fn validator(cx: &Context, schema: &Schema, field: &Field, given: &Arguments) -> Option<Validator> {
    let name = given.name.text.as_str();
    check_suits(cx, field, given)?;
    let (test, message) = match name {
        "length" => {
            let [min, max, message] = given.bind(["min", "max", "message"], 3)?;
            let read = |value| values::whole_number(cx, value, 0..=LONGEST).map(u64::from);
            let (min, max) = bounds(cx, given, [min, max], read)?;
            (Validation::Length { min, max }, message)
        }
        "range" => {
            let [min, max, message] = given.bind(["min", "max", "message"], 3)?;
            let read = |value| match literals::single(cx, schema, value, &field.ty.base)? {
                Literal::Int(number) => Some(number.into()),
                Literal::Number(digits) => literals::decimal(&digits),
                _ => None,
            };
            let (min, max) = bounds(cx, given, [min, max], read)?;
            let [min, max] = [min, max].map(|bound| bound.map(|number| number.to_string()));
            (Validation::Range { min, max }, message)
        }
        "regex" => {
            let [pattern, message] = given.bind(["pattern", "message"], 2)?;
            let pattern = pattern.or_else(|| given.missing("@regex(\"^[a-z]+$\")"))?;
            (patterns::read(cx, pattern)?, message)
        }
        "email" => (Validation::Email, given.bind(["message"], 1)?[0]),
        _ => (Validation::Url, given.bind(["message"], 1)?[0]),
    };
    let message = optional(message, |message| values::filled_string(cx, message))?;
    Some(Validator {
        test,
        message,
        constraint: None,
    })
}

fn check_suits(cx: &Context, field: &Field, given: &Arguments) -> Option<()> {
    let is = |test: fn(Scalar) -> bool| field.ty.scalar().is_some_and(test);
    let (suits, suitable) = match given.name.text.as_str() {
        "length" => (
            field.ty.list || is(|it| it.is_text() || it == Scalar::Bytes),
            "text, `Bytes` and lists; numbers have `@range`",
        ),
        "range" => (
            is(Scalar::is_number),
            "numbers; text and lists have `@length`",
        ),
        _ => (is(Scalar::is_text), "text"),
    };
    if suits {
        Some(())
    } else {
        unsuitable(cx, field, &given.title, given.span, suitable)
    }
}

fn bounds<'a, T: Ord>(
    cx: &Context,
    given: &Arguments,
    written: [Option<&'a Expr>; 2],
    read: impl Fn(&'a Expr) -> Option<T>,
) -> Option<(Option<T>, Option<T>)> {
    let [min, max] = written.map(|bound| optional(bound, &read));
    match (min?, max?) {
        (None, None) => given.missing(&format!("{}(min: 1, max: 10)", given.title)),
        (Some(min), Some(max)) if min > max => cx.fail(
            Diagnostic::error(
                "invalid-bounds",
                written[0]?.span,
                "the minimum is above the maximum",
            )
            .related(written[1]?.span, "the maximum")
            .help("no value could pass; swap them"),
        ),
        bounds => Some(bounds),
    }
}
