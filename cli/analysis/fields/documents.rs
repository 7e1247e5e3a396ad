//! Defaults that are written as JSON text: those of `Json` and of a `type`.

use base64::Engine;
use serde_json::Value;

use super::{document_names, fit};
use crate::analysis::context::Context;
use crate::analysis::{literals, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{Base, DefaultValue, Field, Literal, Scalar, Schema, Type};
use crate::syntax::ast::{Expr, ExprKind};

pub fn json(cx: &Context, value: &Expr) -> Option<Literal> {
    match &value.kind {
        ExprKind::List(items) if items.is_empty() => Some(text_of(Value::Array(Vec::new()))),
        _ => parse(cx, value).map(text_of),
    }
}

/// In its wire form, with the defaults of its own fields filled in.
pub fn composite(cx: &Context, schema: &Schema, name: &str, value: &Expr) -> Option<Literal> {
    if cx.recorder.is_on() {
        document_names::record(cx, schema, name, value);
    }
    match object(cx, schema, name, &parse(cx, value)?) {
        Ok(document) => Some(text_of(document)),
        Err(reason) => {
            let message = format!("this default is not a valid `{name}`: {reason}");
            let help = "write the value as it is sent in JSON";
            cx.fail(Diagnostic::error("invalid-default", value.span, message).help(help))
        }
    }
}

fn parse(cx: &Context, value: &Expr) -> Option<Value> {
    let reason = match serde_json::from_str(values::string(cx, value)?) {
        Ok(document) if holds_nul(&document) => "it holds a NUL character".to_owned(),
        Ok(document) => return Some(document),
        Err(error) => error.to_string(),
    };
    let message = format!("this default is not JSON that can be stored: {reason}");
    let help = "write JSON text in quotes, such as \"{}\" or '\"a string\"'";
    cx.fail(Diagnostic::error("invalid-default", value.span, message).help(help))
}

fn holds_nul(document: &Value) -> bool {
    match document {
        Value::String(text) => text.contains('\0'),
        Value::Array(items) => items.iter().any(holds_nul),
        Value::Object(map) => map
            .iter()
            .any(|(key, value)| key.contains('\0') || holds_nul(value)),
        _ => false,
    }
}

fn text_of(mut document: Value) -> Literal {
    document.sort_all_objects();
    Literal::Json(document.to_string())
}

fn object(cx: &Context, schema: &Schema, name: &str, document: &Value) -> Result<Value, String> {
    // A mistake in the `type` itself has been reported, and leaves nothing to hold this to.
    if cx.is_incomplete(name) || cx.is_doubtful(name) {
        return Ok(document.clone());
    }
    let (Some(composite), Value::Object(given)) = (schema.types.get(name), document) else {
        return Err("it is not an object".to_owned());
    };
    let is_stored = |key: &String| composite.fields.get(key).is_some_and(|field| !field.custom);
    if let Some(key) = given.keys().find(|key| !is_stored(key)) {
        return Err(format!("`{name}` stores no field `{key}`"));
    }
    let stored = composite.fields.values().filter(|field| !field.custom);
    let members = stored.map(|field| {
        let value = match (given.get(&field.name), &field.default) {
            (None, Some(DefaultValue::Literal(default))) => wire_form(&field.ty, default),
            (None | Some(Value::Null), _) if field.ty.optional => Value::Null,
            (None, _) => return Err(format!("`{}` is missing", field.name)),
            (Some(value), _) => wire_form(&field.ty, &member(cx, schema, field, value)?),
        };
        Ok((field.name.clone(), value))
    });
    members.collect::<Result<_, _>>().map(Value::Object)
}

fn member(cx: &Context, schema: &Schema, field: &Field, value: &Value) -> Result<Literal, String> {
    let wrong = || format!("`{}` is not of type `{}`", field.name, field.ty);
    let single = |value: &Value| match (&field.ty.base, value) {
        (Base::Composite(name), _) => object(cx, schema, name, value).map(text_of),
        _ => scalar(schema, &field.ty.base, value).ok_or_else(wrong),
    };
    let literal = match value {
        _ if !field.ty.list => single(value)?,
        Value::Array(items) => Literal::List(items.iter().map(single).collect::<Result<_, _>>()?),
        _ => return Err(wrong()),
    };
    fit::check_literal(field, &literal).map_err(|reason| format!("`{}` {reason}", field.name))?;
    Ok(literal)
}

fn scalar(schema: &Schema, base: &Base, value: &Value) -> Option<Literal> {
    match (base, value) {
        (Base::Scalar(Scalar::Json), _) => Some(text_of(value.clone())),
        (Base::Scalar(Scalar::Boolean), Value::Bool(value)) => Some(Literal::Boolean(*value)),
        (Base::Scalar(scalar), Value::Number(number)) if scalar.is_number() => {
            literals::from_digits(*scalar, &number.to_string()).ok()
        }
        (Base::Scalar(scalar @ (Scalar::BigInt | Scalar::Decimal)), Value::String(digits)) => {
            literals::from_digits(*scalar, digits).ok()
        }
        (Base::Scalar(scalar), Value::String(text)) if literals::is_written_as_text(*scalar) => {
            literals::from_text(*scalar, text).ok()
        }
        (Base::Enum(owner), Value::String(name)) => {
            let is_variant = schema.enums.get(owner)?.variants.contains_key(name);
            is_variant.then(|| Literal::Variant(name.clone()))
        }
        _ => None,
    }
}

fn wire_form(ty: &Type, literal: &Literal) -> Value {
    let parsed = |text: &str| serde_json::from_str(text).unwrap_or_default();
    match (literal, ty.scalar()) {
        (Literal::Boolean(value), _) => (*value).into(),
        (Literal::Int(number), Some(Scalar::BigInt)) => number.to_string().into(),
        (Literal::Int(number), _) => (*number).into(),
        (Literal::Number(text), Some(Scalar::Float)) | (Literal::Json(text), _) => parsed(text),
        (Literal::Bytes(bytes), _) => base64::prelude::BASE64_STANDARD.encode(bytes).into(),
        (Literal::List(items), _) => items.iter().map(|item| wire_form(ty, item)).collect(),
        (
            Literal::Number(text)
            | Literal::Text(text)
            | Literal::Variant(text)
            | Literal::DateTime(text)
            | Literal::Date(text)
            | Literal::Uuid(text),
            _,
        ) => text.as_str().into(),
    }
}
