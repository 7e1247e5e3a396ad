//! One column of one row, still in PostgreSQL's binary form.

use std::fmt::Write;

use chrono::TimeDelta;
use serde::{Serialize, Serializer};
use sqlx::postgres::{PgRow, PgValueRef};
use sqlx::{Row, ValueRef};

use crate::schema::{Field, Kind};
use crate::value::{DEEPEST, json, number};
use crate::wire::{Encoded, Origin, Reader};
use crate::{CoolError, DateTime, Uuid, Value};

/// PostgreSQL counts from the start of 2000.
const EPOCH: DateTime = DateTime::from_timestamp(946_684_800, 0).expect("a valid instant");

#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    /// Absent for null.
    pub bytes: Option<&'a [u8]>,
}

impl<'a> Cell<'a> {
    pub fn at(row: &'a PgRow, column: usize) -> Self {
        row.try_get_raw(column)
            .map_or(Self { bytes: None }, |value| Self::of(&value))
    }

    pub fn of(value: &PgValueRef<'a>) -> Self {
        Self {
            bytes: if value.is_null() {
                None
            } else {
                value.as_bytes().ok()
            },
        }
    }

    pub fn is_true(self) -> bool {
        matches!(self.bytes, Some([1]))
    }

    pub fn text(self) -> Option<&'a str> {
        std::str::from_utf8(self.bytes?).ok()
    }

    pub fn integer(self) -> Option<i64> {
        integer(self.bytes?)
    }

    pub fn value(self, field: &Field) -> Result<Value, CoolError> {
        let Some(bytes) = self.bytes else {
            return Ok(Value::Null);
        };
        let value = match field.kind {
            Kind::Type(_) | Kind::Row(_) => scalar(Kind::Json, bytes).and_then(|document| {
                let mut reader = Reader::new(Origin::Reply);
                let value = reader.value(field, document);
                reader.finish(value).ok()
            }),
            kind if field.list => array(kind, bytes),
            kind => scalar(kind, bytes),
        };
        value.ok_or_else(|| {
            CoolError::Internal(format!(
                "the column `{}` holds a value that does not fit its field",
                field.column
            ))
        })
    }

    /// As the type `kind`, whatever column it came from.
    pub fn scalar(self, kind: Kind) -> Result<Value, CoolError> {
        self.value(&Field::new("(computed)", kind))
    }

    /// In the field's form on the wire. Text and bytes are not copied on the way.
    pub fn encoded(self, field: &'a Field) -> impl Serialize {
        EncodedCell { cell: self, field }
    }
}

/// The first columns of `row`, as the values of `fields`.
pub(crate) fn leading(
    row: &PgRow,
    fields: impl Iterator<Item = &'static Field>,
) -> Result<Vec<Value>, CoolError> {
    let value = |(column, field)| Cell::at(row, column).value(field);
    fields.enumerate().map(value).collect()
}

struct EncodedCell<'a> {
    cell: Cell<'a>,
    field: &'a Field,
}

impl Serialize for EncodedCell<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::Error;
        match (
            self.field.kind,
            self.cell.bytes.filter(|_| !self.field.list),
        ) {
            (Kind::String, Some(bytes)) => {
                serializer.serialize_str(std::str::from_utf8(bytes).map_err(S::Error::custom)?)
            }
            (Kind::Bytes, Some(bytes)) if !serializer.is_human_readable() => {
                serializer.serialize_bytes(bytes)
            }
            (Kind::Boolean, Some(_)) => serializer.serialize_bool(self.cell.is_true()),
            (Kind::Int, Some(bytes)) if let Some(number) = integer(bytes) => {
                serializer.serialize_i64(number)
            }
            (kind, _) => Encoded::reply(
                kind,
                &self.cell.value(self.field).map_err(S::Error::custom)?,
            )
            .serialize(serializer),
        }
    }
}

fn integer(bytes: &[u8]) -> Option<i64> {
    match bytes.len() {
        2 => bytes
            .try_into()
            .ok()
            .map(|bytes| i16::from_be_bytes(bytes).into()),
        4 => bytes
            .try_into()
            .ok()
            .map(|bytes| i32::from_be_bytes(bytes).into()),
        _ => bytes.try_into().ok().map(i64::from_be_bytes),
    }
}

fn scalar(kind: Kind, bytes: &[u8]) -> Option<Value> {
    let text = || std::str::from_utf8(bytes).ok();
    Some(match kind {
        Kind::String => text()?.into(),
        Kind::Enum(variants) => {
            let stored = text()?;
            variants
                .iter()
                .find(|(_, known)| *known == stored)
                .map_or(stored, |(name, _)| name)
                .into()
        }
        Kind::Int | Kind::BigInt => Value::Int(integer(bytes)?),
        Kind::Float => Value::Float(f64::from_be_bytes(bytes.try_into().ok()?)),
        Kind::Decimal => {
            let digits = numeric(bytes)?;
            number::decimal(&digits).map_or(Value::Number(digits), Value::Decimal)
        }
        Kind::Boolean => Value::Bool(bytes == [1]),
        Kind::DateTime => {
            let micros = EPOCH.timestamp_micros().checked_add(integer(bytes)?)?;
            Value::DateTime(DateTime::from_timestamp_micros(micros)?)
        }
        Kind::Date => Value::Date(
            EPOCH
                .date_naive()
                .checked_add_signed(TimeDelta::try_days(integer(bytes)?)?)?,
        ),
        Kind::Uuid => Value::Uuid(Uuid::from_slice(bytes).ok()?),
        Kind::Bytes => Value::Bytes(bytes.to_vec()),
        Kind::Json | Kind::Type(_) | Kind::Row(_) => {
            json::parse(bytes.strip_prefix(&[1])?, DEEPEST).ok()?
        }
    })
}

/// All the digits of a `numeric`, which may be more than a `Decimal` holds: a sum's can be.
fn numeric(bytes: &[u8]) -> Option<String> {
    let words: Vec<_> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|word| i16::from_be_bytes(*word))
        .collect();
    let [_, weight, sign, scale, groups @ ..] = &words[..] else {
        return None;
    };
    let (weight, scale) = (i32::from(*weight), usize::try_from(*scale).ok()?);
    // Each group is four digits, and the first stands `weight` groups before the last whole one.
    let group = |index: i32| {
        usize::try_from(index)
            .ok()
            .and_then(|index| groups.get(index))
            .copied()
            .unwrap_or(0)
    };
    let mut digits = match sign {
        0 => String::new(),
        0x4000 => "-".to_owned(),
        _ => return None,
    };
    write!(digits, "{}", if weight < 0 { 0 } else { group(0) }).ok()?;
    (1..=weight)
        .try_for_each(|index| write!(digits, "{:04}", group(index)))
        .ok()?;
    if scale > 0 {
        let end = digits.len() + 1 + scale;
        digits.push('.');
        (weight + 1..)
            .take(scale.div_ceil(4))
            .try_for_each(|index| write!(digits, "{:04}", group(index)))
            .ok()?;
        digits.truncate(end);
    }
    Some(digits)
}

fn array(kind: Kind, bytes: &[u8]) -> Option<Value> {
    let dimensions = usize::try_from(integer(bytes.get(..4)?)?).ok()?;
    let mut rest = bytes.get(12 + 8 * dimensions..)?;
    let mut items = Vec::new();
    while let Some((length, after)) = rest.split_first_chunk() {
        let Ok(length) = usize::try_from(i32::from_be_bytes(*length)) else {
            items.push(Value::Null);
            rest = after;
            continue;
        };
        let (item, after) = after.split_at_checked(length)?;
        items.push(scalar(kind, item)?);
        rest = after;
    }
    Some(Value::List(items))
}
