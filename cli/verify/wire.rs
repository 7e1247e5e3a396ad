//! Values to and from their forms in requests, replies and columns. It shares no code with the
//! runtime, so that it cannot share a mistake.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bigdecimal::{BigDecimal, ToPrimitive};
use indexmap::IndexMap;
use serde_json::Value as Json;

use crate::ir::{Base, DefaultValue, Field, Literal, Scalar, Schema, Type, Visibility};
use crate::logic::{Record, Value};

/// A parsed body, in either codec.
pub type Tree = ciborium::Value;
pub type Fields = IndexMap<String, Field>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Json,
    Cbor,
}

impl Codec {
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Cbor => "application/cbor",
        }
    }

    /// CBOR input may use the JSON form of every value.
    pub fn write(self, body: &Json) -> Vec<u8> {
        let mut bytes = Vec::new();
        match self {
            Self::Json => bytes = body.to_string().into(),
            Self::Cbor => ciborium::into_writer(body, &mut bytes).expect("a Vec takes any bytes"),
        }
        bytes
    }

    pub fn read(self, bytes: &[u8]) -> Option<Tree> {
        match self {
            Self::Json => serde_json::from_slice(bytes).ok(),
            Self::Cbor => ciborium::from_reader(bytes).ok(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// Exactly as the manual has it.
    Reply(Codec),
    /// As PostgreSQL's `to_json` writes a column.
    Column,
    /// JSON in which any member may be null or left out: claims, and a `type` in a column.
    Loose,
}

/// How a tree is not of its type.
pub struct Mismatch {
    /// Completes a sentence about the value, as in "is not a Date".
    pub text: String,
    /// The name of a member that has no place there, as the sender spelled it. It follows `text`.
    pub stray: Option<String>,
}

impl Mismatch {
    fn new(text: impl Into<String>) -> Self {
        let text = text.into();
        Self { text, stray: None }
    }
}

pub fn member<'a>(tree: &'a Tree, name: &str) -> Option<&'a Tree> {
    let mut entries = tree.as_map()?.iter();
    let (_, value) = entries.find(|(key, _)| key.as_text() == Some(name))?;
    Some(value)
}

/// Those of a `type`, a row or the caller.
pub fn fields_of<'a>(schema: &'a Schema, base: &Base) -> Option<&'a Fields> {
    match base {
        Base::Composite(name) => Some(&schema.types[name].fields),
        Base::Model(name) => Some(&schema.models[name].fields),
        Base::Auth => Some(&schema.auth.as_ref()?.fields),
        Base::Scalar(_) | Base::Enum(_) => None,
    }
}

/// A row that is an argument has its read-only fields too.
pub fn is_in_argument(field: &Field) -> bool {
    field.is_received() || field.visibility == Visibility::ReadOnly
}

/// `keeps` picks the members of a `type` that are written.
pub fn encode(schema: &Schema, ty: &Type, value: &Value, keeps: fn(&Field) -> bool) -> Json {
    match (value, ty.scalar()) {
        (Value::List(items), _) => (items.iter())
            .map(|item| encode(schema, ty, item, keeps))
            .collect(),
        (Value::Record(record), _) => {
            let is_row = matches!(ty.base, Base::Model(_));
            let keeps = if is_row { is_in_argument } else { keeps };
            let fields = fields_of(schema, &ty.base);
            let members = fields.map(|fields| encode_members(schema, fields, record, keeps));
            Json::Object(members.unwrap_or_default())
        }
        (Value::Number(_), Some(Scalar::BigInt | Scalar::Decimal)) | (Value::Bytes(_), _) => {
            text(value).into()
        }
        (Value::Number(number), Some(Scalar::Float)) => number.to_f64().into(),
        _ => value.to_json(),
    }
}

pub fn encode_members(
    schema: &Schema,
    fields: &Fields,
    record: &Record,
    keeps: fn(&Field) -> bool,
) -> serde_json::Map<String, Json> {
    let kept = fields.values().filter(|field| keeps(field));
    kept.filter_map(|field| {
        let value = encode(schema, &field.ty, record.get(&field.name)?, keeps);
        Some((field.name.clone(), value))
    })
    .collect()
}

/// A single value as a path or a query spells it.
pub fn text(value: &Value) -> String {
    match (value, value.to_json()) {
        (Value::Bytes(bytes), _) => BASE64_STANDARD.encode(bytes),
        (Value::Number(_), _) => value.to_string(),
        (Value::Json(text), _) => text.clone(),
        (_, Json::String(text)) => text,
        (_, other) => other.to_string(),
    }
}

/// What a field holds if it is left out, unless that is made anew each time.
pub fn constant_default(schema: &Schema, field: &Field) -> Option<Value> {
    fn of(schema: &Schema, ty: &Type, literal: &Literal) -> Option<Value> {
        match literal {
            Literal::Json(text) => {
                single(schema, ty, &Codec::Json.read(text.as_bytes())?, Form::Loose).ok()
            }
            Literal::List(items) => {
                let items = items.iter().map(|item| of(schema, ty, item));
                items.collect::<Option<_>>().map(Value::List)
            }
            plain => Some(Value::of(plain, ty)),
        }
    }
    match &field.default {
        None => Some(Value::Null),
        Some(DefaultValue::Literal(literal)) => of(schema, &field.ty, literal),
        Some(_) => None,
    }
}

pub fn decode(schema: &Schema, ty: &Type, tree: &Tree, form: Form) -> Result<Value, Mismatch> {
    match tree {
        Tree::Null if ty.optional || form == Form::Loose => Ok(Value::Null),
        Tree::Array(items) if ty.list => (items.iter())
            .map(|item| single(schema, ty, item, form))
            .collect::<Result<_, _>>()
            .map(Value::List),
        _ if ty.list => Err(Mismatch::new("is not a list")),
        _ => single(schema, ty, tree, form),
    }
}

fn single(schema: &Schema, ty: &Type, tree: &Tree, form: Form) -> Result<Value, Mismatch> {
    if let Some(fields) = fields_of(schema, &ty.base) {
        return record(schema, fields, tree, form).map(Value::Record);
    }
    let value = match &ty.base {
        Base::Scalar(kind) => scalar(*kind, tree, form),
        Base::Enum(name) => (schema.enums[name].variants.values())
            .find(|variant| match form {
                Form::Column => tree.as_text() == Some(&variant.stored),
                _ => tree.as_text() == Some(&variant.name),
            })
            .map(|variant| Value::Variant(variant.name.clone())),
        _ => None,
    };
    value.ok_or_else(|| Mismatch::new(format!("is not of the type {}", Type::of(ty.base.clone()))))
}

pub fn record(
    schema: &Schema,
    fields: &Fields,
    tree: &Tree,
    form: Form,
) -> Result<Record, Mismatch> {
    let entries = tree.as_map().ok_or_else(|| Mismatch::new("is not a map"))?;
    let is_reply = matches!(form, Form::Reply(_));
    let form = if is_reply { form } else { Form::Loose };
    for (name, _) in entries.iter().filter(|_| is_reply) {
        let name = name.as_text().unwrap_or_default();
        if !fields.get(name).is_some_and(Field::is_sent) {
            return Err(Mismatch {
                stray: Some(name.to_owned()),
                ..Mismatch::new("must not have the member")
            });
        }
    }
    let mut record = Record::new();
    for (name, field) in fields {
        let value = match member(tree, name) {
            Some(tree) => decode(schema, &field.ty, tree, form)
                .map(Some)
                .map_err(|inner| Mismatch {
                    text: format!("has a member `{name}` that {}", inner.text),
                    ..inner
                })?,
            None if !is_reply => constant_default(schema, field),
            None if field.is_sent() && !field.custom && field.read.is_none() => {
                return Err(Mismatch::new(format!("lacks `{name}`")));
            }
            None => None,
        };
        record.extend(value.map(|value| (name.clone(), value)));
    }
    Ok(record)
}

fn scalar(kind: Scalar, tree: &Tree, form: Form) -> Option<Value> {
    let (is_json, is_cbor) = (Form::Reply(Codec::Json), Form::Reply(Codec::Cbor));
    let (is_json, is_cbor) = (form == is_json, form == is_cbor);
    Some(match (kind, tree) {
        (Scalar::Json, _) => Value::Json(to_json(tree).to_string()),
        (Scalar::String | Scalar::Cuid, Tree::Text(text)) => Value::Text(text.clone()),
        (Scalar::Boolean, Tree::Bool(value)) => Value::Boolean(*value),
        (Scalar::Int, Tree::Integer(number)) => Value::integer((*number).try_into().ok()?),
        (Scalar::BigInt, Tree::Integer(_)) if !is_json => scalar(Scalar::Int, tree, form)?,
        (Scalar::BigInt, Tree::Text(digits)) if !is_cbor => Value::integer(digits.parse().ok()?),
        (Scalar::Float, Tree::Float(_) | Tree::Integer(_)) => float(to_json(tree).as_f64()?)?,
        (Scalar::Decimal, Tree::Text(digits)) => Value::Number(digits.parse().ok()?),
        (Scalar::Decimal, _) if form == Form::Loose => Value::Number(number(tree)?),
        (Scalar::DateTime, Tree::Text(text)) => Value::Time(text.parse().ok()?),
        (Scalar::Date, Tree::Text(text)) => Value::Date(text.parse().ok()?),
        (Scalar::Uuid, Tree::Bytes(bytes)) => {
            Value::Uuid(uuid::Uuid::from_slice(bytes).ok()?.to_string())
        }
        (Scalar::Uuid, Tree::Text(text)) if !is_cbor => {
            Value::Uuid(uuid::Uuid::try_parse(text).ok()?.to_string())
        }
        (Scalar::Bytes, Tree::Bytes(bytes)) => Value::Bytes(bytes.clone()),
        (Scalar::Bytes, Tree::Text(text)) if form == Form::Column => {
            let digits = text.strip_prefix("\\x")?.as_bytes().chunks(2);
            let bytes = digits.map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok());
            Value::Bytes(bytes.collect::<Option<_>>()?)
        }
        (Scalar::Bytes, Tree::Text(text)) if !is_cbor => {
            Value::Bytes(BASE64_STANDARD.decode(text).ok()?)
        }
        _ => return None,
    })
}

/// Parsers may differ in a float's last bit, so only the digits that every float keeps count.
pub fn float(number: f64) -> Option<Value> {
    format!("{number:.14e}").parse().ok().map(Value::Number)
}

/// A number, or its digits as text.
pub fn number(tree: &Tree) -> Option<BigDecimal> {
    match to_json(tree) {
        Json::String(digits) => digits.parse().ok(),
        other => other.as_number()?.to_string().parse().ok(),
    }
}

/// In one spelling: keys in order, whole numbers without a fraction, and bytes as base64.
pub fn to_json(tree: &Tree) -> Json {
    match tree {
        Tree::Float(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
            (*number as i64).into()
        }
        Tree::Float(number) => format!("{number:.14e}").parse::<f64>().ok().into(),
        Tree::Bytes(bytes) => BASE64_STANDARD.encode(bytes).into(),
        Tree::Array(items) => items.iter().map(to_json).collect(),
        Tree::Map(entries) => {
            let entry = |(name, value): &(Tree, Tree)| {
                (name.as_text().unwrap_or_default().into(), to_json(value))
            };
            let mut members: serde_json::Map<_, _> = entries.iter().map(entry).collect();
            members.sort_keys();
            members.into()
        }
        plain => serde_json::to_value(plain).unwrap_or_default(),
    }
}
