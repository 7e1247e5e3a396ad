//! Values on their way to the server, and back.

use chrono::SubsecRound;
use serde::{Serialize, Serializer};

use super::Error;
use crate::query::print;
use crate::schema::{Field, Kind, Native, Table};
use crate::typed::record::{key_values, to_slots};
use crate::wire::{Encoded, Origin, Reader, Shape, scalar};
use crate::{Convert, Model, Record, Value};

#[derive(Clone)]
pub(super) enum Body {
    Value(Kind, Value),
    List(Vec<Body>),
    Map(Vec<(&'static str, Body)>),
}

impl Serialize for Body {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Value(kind, value) => Encoded::stored(*kind, value).serialize(serializer),
            Self::List(items) => serializer.collect_seq(items),
            Self::Map(entries) => serializer.collect_map(entries.iter().map(|(k, v)| (k, v))),
        }
    }
}

impl Body {
    /// A value whose field is not known.
    pub fn loose(value: Value) -> Result<Self, String> {
        static ANY: Field = Field::new("(body)", Kind::String);
        sendable(&ANY, value).map(|value| Self::Value(Kind::Json, value))
    }

    pub fn input<R: Record>(input: &R) -> Result<Self, String> {
        Self::fields(R::shape().all(), to_slots(input))
    }

    /// A map of the fields that have a value.
    pub fn fields(
        fields: &'static [Field],
        slots: impl IntoIterator<Item = Option<Value>>,
    ) -> Result<Self, String> {
        let entry = |(field, slot): (&Field, Option<Value>)| {
            let value = sendable(field, slot?);
            Some(value.map(|value| (field.name, Self::Value(field.kind, value))))
        };
        let entries = fields.iter().zip(slots).filter_map(entry);
        entries.collect::<Result<_, _>>().map(Self::Map)
    }

    pub fn key<M: Model>(given: &M::Key) -> Result<Self, String> {
        let parts = M::table().key().zip(key::<M>(given)?);
        let mut parts: Vec<_> = parts.map(|(it, part)| Self::Value(it.kind, part)).collect();
        Ok(match parts.len() {
            1 => parts.remove(0),
            _ => Self::List(parts),
        })
    }
}

/// One value for each field of the primary key.
pub(super) fn key<M: Model>(key: &M::Key) -> Result<Vec<Value>, String> {
    let (fields, parts) = (M::table().key(), key_values::<M>(key));
    if parts.len() != fields.clone().count() {
        let (model, size) = (M::table().model, fields.count());
        return Err(format!("a key of {model} has {size} parts"));
    }
    let parts = fields.zip(parts);
    parts.map(|(field, part)| sendable(field, part)).collect()
}

/// A segment of a path for each part, or else the part that would change the path. No escape
/// prevents that: `%2E` is a dot too.
pub(super) fn segments(parts: &[Value]) -> Result<String, String> {
    let path = print::key_path(parts);
    let mut segments = path.split('/').skip(1);
    match segments.find(|it| matches!(*it, "" | "." | "..")) {
        Some(segment) => Err(segment.to_owned()),
        None => Ok(path),
    }
}

/// Cuts instants to the digits that their field keeps, and refuses numbers that a codec would
/// change: JSON writes NaN as null, which would clear the field.
pub(super) fn sendable(field: &Field, value: Value) -> Result<Value, String> {
    let convert = |kind, value| {
        scalar::convert(kind, value).map_err(|fault| format!("`{}` {fault}", field.name))
    };
    match value {
        _ if matches!(field.kind, Kind::Json) => convert(Kind::Json, value),
        Value::Float(_) => convert(Kind::Float, value),
        Value::DateTime(instant) => Ok(Value::DateTime(match field.native {
            Some(Native::Timestamptz(digits)) => instant.trunc_subsecs(digits as u16),
            _ => instant.trunc_subsecs(6),
        })),
        Value::List(items) => items.into_iter().map(|it| sendable(field, it)).collect(),
        Value::Map(entries) => {
            let (members, _) = field.kind.members().unwrap_or_default();
            let entry = |(name, value)| {
                let member = members.iter().find(|member| member.name == name);
                Ok((name, sendable(member.unwrap_or(field), value)?))
            };
            let entries = entries.into_iter().map(entry);
            entries.collect::<Result<_, _>>().map(Value::Map)
        }
        plain => Ok(plain),
    }
}

/// What the body of a reply holds.
#[derive(Clone, Copy)]
pub(super) enum Expect {
    /// Whatever it holds is taken as it is.
    Anything,
    /// A row with what it includes, or a list of them.
    Rows(&'static Table),
    Value(&'static Field),
}

impl Expect {
    pub fn read<T: Convert>(self, value: Value) -> Result<T, Error> {
        let mut reader = Reader::new(Origin::Reply);
        let value = match self {
            Self::Anything => value,
            Self::Rows(table) => rows(&mut reader, table, value),
            Self::Value(field) => reader.value(field, value),
        };
        let read = reader.finish(value).and_then(T::from_value);
        read.map_err(Error::unreadable)
    }

    /// The same for a page, whose items are what is expected.
    pub fn read_page<T: Convert>(self, mut value: Value) -> Result<T, Error> {
        if let Value::Map(entries) = &mut value
            && let Some(items) = entries.get_mut("items")
        {
            *items = self.read(std::mem::take(items))?;
        }
        Self::Anything.read(value)
    }
}

fn rows(reader: &mut Reader, table: &'static Table, mut value: Value) -> Value {
    let mut included = Vec::new();
    match &mut value {
        Value::Null => return value,
        Value::List(items) => {
            let each = std::mem::take(items).into_iter().enumerate();
            return each
                .map(|(index, item)| reader.item(index, |reader| rows(reader, table, item)))
                .collect();
        }
        Value::Map(entries) => included.extend(table.relations.iter().filter_map(|relation| {
            let (name, related) = entries.remove_entry(relation.name)?;
            let related = reader.member(&name, |reader| rows(reader, relation.target, related));
            Some((name, related))
        })),
        _ => {}
    }
    let shape = Shape::Row(table);
    let mut row = shape.to_map(reader.map(shape, value));
    if let Value::Map(entries) = &mut row {
        entries.extend(included);
    }
    row
}
