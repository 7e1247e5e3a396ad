//! Writes a value in the form that its field has on the wire.

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{Shape, scalar};
use crate::Value;
use crate::schema::{Field, Kind};

/// A value of one kind, or a list of them.
#[derive(Clone, Copy)]
pub(crate) struct Encoded<'a> {
    kind: Kind,
    value: &'a Value,
    keeps: fn(&Field) -> bool,
}

impl<'a> Encoded<'a> {
    /// Without the fields that are never sent.
    pub fn reply(kind: Kind, value: &'a Value) -> Self {
        Self {
            kind,
            value,
            keeps: Field::is_sent,
        }
    }

    /// With every field, for the database.
    pub fn stored(kind: Kind, value: &'a Value) -> Self {
        Self {
            kind,
            value,
            keeps: |_| true,
        }
    }

    /// A map of `shape`, as a request has it if it is an input and otherwise as a reply does.
    pub fn shaped(shape: Shape, value: &'a Value) -> Self {
        match shape {
            Shape::Row(table) => Self::reply(Kind::Row(table), value),
            Shape::Type(composite) => Self::reply(Kind::Type(composite), value),
            Shape::Create(table) | Shape::Update(table) => Self {
                kind: Kind::Row(table),
                value,
                keeps: Field::is_received,
            },
        }
    }
}

impl Serialize for Encoded<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (self.kind, self.value, self.kind.members()) {
            (Kind::Json, value, _) | (_, value @ Value::Null, _) => value.serialize(serializer),
            (_, Value::List(items), _) => {
                serializer.collect_seq(items.iter().map(|value| Self { value, ..*self }))
            }
            (Kind::BigInt, value, _) if serializer.is_human_readable() => {
                serializer.serialize_str(&scalar::to_text(value))
            }
            (Kind::Decimal, value, _) => serializer.serialize_str(&scalar::to_text(value)),
            (_, Value::Map(entries), Some((fields, customs))) => {
                let fields = fields
                    .iter()
                    .chain(customs.iter().map(|custom| &custom.field));
                let kept = fields
                    .filter(|field| (self.keeps)(field))
                    .filter_map(|field| Some((field, entries.get(field.name)?)));
                let mut map = serializer.serialize_map(Some(kept.clone().count()))?;
                for (field, value) in kept {
                    map.serialize_entry(
                        field.name,
                        &Self {
                            kind: field.kind,
                            value,
                            ..*self
                        },
                    )?;
                }
                map.end()
            }
            (_, value, _) => value.serialize(serializer),
        }
    }
}
