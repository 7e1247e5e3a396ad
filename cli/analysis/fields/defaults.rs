//! `@default`.

use super::{documents, fit};
use crate::analysis::arguments::Arguments;
use crate::analysis::context::{Context, all, one_of};
use crate::analysis::expression::{self, Scope};
use crate::analysis::record::WordKind;
use crate::analysis::{literals, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{Base, DefaultValue, Field, Literal, Native, Scalar, Schema};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};

const FUNCTIONS: [&str; 5] = ["autoincrement", "now", "uuid", "cuid", "dbgenerated"];

/// Only a field that `is_stored` in a column may have more than a constant.
pub fn read(
    cx: &Context,
    schema: &Schema,
    field: &Field,
    given: &Arguments,
    is_stored: bool,
) -> Option<DefaultValue> {
    let value = given.only("value", "@default(value)")?;
    if is_stored && matches!(value.kind, ExprKind::Name(_)) {
        offer_functions(cx, schema, field, value.span);
    }
    let default = match &value.kind {
        ExprKind::Null if field.ty.optional => return None,
        _ if !starts_with_call(value) => {
            DefaultValue::Literal(constant(cx, schema, field, value, is_stored)?)
        }
        _ if !is_stored => {
            let message = "only a stored field of a model can have a default that is computed";
            return invalid(
                cx,
                value.span,
                message,
                "write a constant, or make it optional",
            );
        }
        ExprKind::Call {
            receiver: None,
            name,
            arguments,
        } if name.text != "auth" => function(
            cx,
            field,
            &Arguments::of_call(cx, name, arguments, value.span),
        )?,
        _ => claim(cx, schema, field, value)?,
    };
    if let Err(reason) = fit::check(field, &default) {
        let message = format!("this default {reason}");
        return invalid(
            cx,
            value.span,
            message,
            "change the default, or what limits the field",
        );
    }
    Some(default)
}

fn offer_functions(cx: &Context, schema: &Schema, field: &Field, span: Span) {
    let single = field.ty.single_scalar();
    let generators = [
        ("autoincrement", DefaultValue::Autoincrement),
        ("now", DefaultValue::Now),
        ("uuid", DefaultValue::UuidV4),
        ("cuid", DefaultValue::Cuid),
    ];
    let suits = |default| single.is_some_and(|scalar| suited(default).contains(&scalar));
    let names = (generators.iter())
        .filter_map(|(name, default)| suits(default).then_some(*name))
        .chain(schema.auth.as_ref().map(|_| "auth"))
        .chain(["dbgenerated"]);
    cx.recorder.offer_words(span, WordKind::Function, names);
}

/// The types that a generated value can fill.
fn suited(default: &DefaultValue) -> &'static [Scalar] {
    match default {
        DefaultValue::Autoincrement => &[Scalar::Int, Scalar::BigInt],
        DefaultValue::Now => &[Scalar::DateTime, Scalar::Date],
        DefaultValue::Cuid => &[Scalar::Cuid, Scalar::String],
        _ => &[Scalar::Uuid, Scalar::String],
    }
}

fn invalid<T>(cx: &Context, span: Span, message: impl Into<String>, help: &str) -> Option<T> {
    cx.fail(Diagnostic::error("invalid-default", span, message).help(help))
}

fn starts_with_call(value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Member(of, _) => starts_with_call(of),
        kind => matches!(kind, ExprKind::Call { .. }),
    }
}

fn constant(
    cx: &Context,
    schema: &Schema,
    field: &Field,
    value: &Expr,
    is_stored: bool,
) -> Option<Literal> {
    let base = &field.ty.base;
    let single = |value: &Expr| match base {
        Base::Scalar(Scalar::Json) => documents::json(cx, value),
        Base::Composite(name) if is_stored => documents::composite(cx, schema, name, value),
        Base::Composite(_) | Base::Model(_) => {
            let message = format!(
                "a field of type `{}` cannot have this default here",
                field.ty
            );
            invalid(
                cx,
                value.span,
                message,
                "make it optional, or let a list default to `[]`",
            )
        }
        _ => literals::single(cx, schema, value, base),
    };
    if field.ty.list {
        all(values::list(cx, value)?.iter().map(single)).map(Literal::List)
    } else {
        single(value)
    }
}

fn function(cx: &Context, field: &Field, call: &Arguments) -> Option<DefaultValue> {
    let single = field.ty.single_scalar();
    let default = match call.name.text.as_str() {
        "autoincrement" => call.exactly::<0>("").map(|_| DefaultValue::Autoincrement)?,
        "now" => call.exactly::<0>("").map(|_| DefaultValue::Now)?,
        "cuid" => call.exactly::<0>("").map(|_| DefaultValue::Cuid)?,
        "uuid" => match call.bind(["version"], 1)? {
            [None] => DefaultValue::UuidV4,
            [Some(version)] => match literals::digits(version).as_deref() {
                Some("4") => DefaultValue::UuidV4,
                Some("7") => DefaultValue::UuidV7,
                _ => return values::expected(cx, version, "`4` or `7`"),
            },
        },
        "dbgenerated" => match (call.bind(["sql"], 1)?, single) {
            ([Some(sql)], _) => return values::filled_string(cx, sql).map(DefaultValue::Sql),
            (_, Some(Scalar::Int | Scalar::BigInt)) => DefaultValue::Autoincrement,
            (_, Some(Scalar::DateTime | Scalar::Date)) => DefaultValue::Now,
            (_, Some(Scalar::Uuid | Scalar::String)) => DefaultValue::UuidV4,
            (_, Some(Scalar::Cuid)) => DefaultValue::Cuid,
            _ => {
                let message = format!("`{}` has no usual default", field.ty);
                return invalid(
                    cx,
                    call.span,
                    message,
                    "give the SQL: `dbgenerated(\"..\")`",
                );
            }
        },
        name => {
            let message = format!("there is no default `{name}()`");
            let error = Diagnostic::error("unknown-function", call.name.span, message).help(
                format!("write {}", one_of(FUNCTIONS.map(|it| format!("{it}()")))),
            );
            return cx.fail_unknown(error, name, &FUNCTIONS);
        }
    };
    let suited = suited(&default);
    let native = field.native();
    if !single.is_some_and(|scalar| suited.contains(&scalar)) {
        let message = format!(
            "`{}` cannot fill a field of type `{}`",
            call.title, field.ty
        );
        let help = format!("it is for {}", one_of(suited.iter().map(|it| it.name())));
        invalid(cx, call.span, message, &help)
    } else if default == DefaultValue::Autoincrement && field.ty.optional {
        invalid(
            cx,
            call.span,
            "a field that counts up is never null",
            "remove the `?` from its type",
        )
    } else if default == DefaultValue::Cuid && native == Some(&Native::Uuid) {
        invalid(
            cx,
            call.span,
            "a `uuid` column cannot hold a cuid",
            "write `uuid()`",
        )
    } else {
        Some(default)
    }
}

fn claim(cx: &Context, schema: &Schema, field: &Field, value: &Expr) -> Option<DefaultValue> {
    let scope = Scope {
        auth: true,
        ..Scope::new("a default")
    };
    let (path, ty) = expression::path(cx, schema, &scope, value)?;
    if ty.list != field.ty.list || !expression::is_same_kind(&ty.base, &field.ty.base) {
        return expression::mismatch(cx, (&field.ty, field.span), (&ty, value.span));
    }
    let steps = path.steps.iter().map(|step| step.name().to_owned());
    Some(DefaultValue::Claim(steps.collect()))
}
