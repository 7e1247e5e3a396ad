//! The attributes of one field, apart from keys and rules.

mod defaults;
mod document_names;
mod documents;
pub mod fit;
mod natives;
mod patterns;
mod validators;

use super::arguments::Arguments;
use super::attributes::{Attributes, Site};
use super::context::Context;
use super::{database_names, naming, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{Base, Chosen, Column, DefaultValue, Field, Scalar, Schema, Upkeep, Visibility};
use crate::source::Span;

const VISIBILITIES: [(&str, Visibility); 3] = [
    ("server_only", Visibility::ServerOnly),
    ("writeonly", Visibility::WriteOnly),
    ("readonly", Visibility::ReadOnly),
];

/// Reads what a stored field says of itself.
pub fn read_column(cx: &Context, schema: &Schema, field: &mut Field, attributes: &mut Attributes) {
    field.column = Some(Column {
        name: column_name(cx, field, attributes),
        native: attributes
            .take("db")
            .and_then(|it| natives::read(cx, schema, field, &it)),
        ..Column::default()
    });
    field.was = attributes
        .take("was")
        .and_then(|was| earlier_name(cx, &was));
    field.visibility = visibility(cx, attributes);
    field.immutable = attributes.flag("immutable").is_some();
    let is_ordered = !field.ty.list
        && !matches!(
            field.ty.base,
            Base::Composite(_) | Base::Scalar(Scalar::Json | Scalar::Bytes)
        );
    field.filterable = attributes.flag("no_filter").is_none() && field.is_sent();
    field.sortable = attributes.flag("no_sort").is_none() && field.is_sent() && is_ordered;
    let default = read_constraints(cx, schema, field, attributes);
    field.upkeep = upkeep(cx, field, default, attributes);
}

/// Reads validators and a default, which fields of a `type` and parameters have too. Returns where
/// the default is.
pub fn read_constraints(
    cx: &Context,
    schema: &Schema,
    field: &mut Field,
    attributes: &mut Attributes,
) -> Option<Span> {
    attributes.flag("custom");
    field.validators = validators::read(cx, schema, field, attributes);
    let default = attributes.take("default")?;
    let is_stored = attributes.site() == Site::Column;
    field.default = defaults::read(cx, schema, field, &default, is_stored);
    Some(default.span)
}

/// `@was` or `@@was`.
pub fn earlier_name(cx: &Context, was: &Arguments) -> Option<String> {
    values::filled_string(
        cx,
        was.only("name", &format!("{}(\"oldName\")", was.title))?,
    )
}

/// Reports that an attribute is only for the `suitable` types.
fn unsuitable<T>(
    cx: &Context,
    field: &Field,
    title: &str,
    span: Span,
    suitable: &str,
) -> Option<T> {
    let message = format!("`{title}` does not suit a field of type `{}`", field.ty);
    cx.fail(
        Diagnostic::error("unsuitable-type", span, message).help(format!("it is for {suitable}")),
    )
}

pub fn conflict<T>(cx: &Context, message: String, spans: [Span; 2], help: &str) -> Option<T> {
    let (first, second) = (spans[0].min(spans[1]), spans[0].max(spans[1]));
    cx.fail(
        Diagnostic::error("conflicting-attributes", second, message)
            .related(first, "it conflicts with this")
            .help(help),
    )
}

fn column_name(cx: &Context, field: &Field, attributes: &mut Attributes) -> Chosen {
    let mapped = attributes
        .take("map")
        .and_then(|map| database_names::column(cx, map.only("name", "@map(\"column\")")?));
    Chosen {
        overridden: mapped.is_some(),
        name: mapped.unwrap_or_else(|| naming::column(&field.name)),
    }
}

fn visibility(cx: &Context, attributes: &mut Attributes) -> Visibility {
    let given: Vec<_> = (VISIBILITIES.iter())
        .filter_map(|(name, visibility)| Some((name, *visibility, attributes.flag(name)?)))
        .collect();
    match given[..] {
        [] => Visibility::Normal,
        [(_, visibility, _)] => visibility,
        [(one, _, first), (other, _, second), ..] => {
            let message = format!("a field cannot be both `@{one}` and `@{other}`");
            let help = "keep one: `@server_only` keeps it off the wire in both directions";
            conflict(cx, message, [first, second], help).unwrap_or(Visibility::Normal)
        }
    }
}

fn upkeep(
    cx: &Context,
    field: &Field,
    default: Option<Span>,
    attributes: &mut Attributes,
) -> Option<Upkeep> {
    let single = field.ty.single_scalar();
    let (upkeep, title, span) = match (attributes.flag("updatedAt"), attributes.flag("version")) {
        (None, None) => return None,
        (Some(first), Some(second)) => {
            let message = "a field cannot be both `@updatedAt` and `@version`".to_owned();
            return conflict(cx, message, [first, second], "use two fields");
        }
        (Some(span), None) if single != Some(Scalar::DateTime) => {
            return unsuitable(cx, field, "@updatedAt", span, "`DateTime`");
        }
        (None, Some(span)) if field.ty.optional || !single.is_some_and(Scalar::is_integer) => {
            return unsuitable(cx, field, "@version", span, "a required `Int` or `BigInt`");
        }
        (Some(span), None) => (Upkeep::UpdatedAt, "@updatedAt", span),
        (None, Some(span)) => (Upkeep::Version, "@version", span),
    };
    match (upkeep, &field.default) {
        _ if field.immutable => {
            let message =
                format!("`{title}` changes with every update, so it cannot be `@immutable`");
            conflict(cx, message, [span, field.span], "remove `@immutable`")
        }
        (_, None)
        | (Upkeep::UpdatedAt, Some(DefaultValue::Now))
        | (Upkeep::Version, Some(DefaultValue::Literal(_))) => Some(upkeep),
        _ => {
            let message =
                format!("the server keeps a `{title}` field, so it cannot have this default");
            conflict(cx, message, [span, default?], "remove the default")
        }
    }
}
