//! Rows as values, and for any codec's serializer.

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::rows::{Member, RowRef, Rows};
use crate::wire::Encoded;
use crate::{CoolError, Value};

impl RowRef<'_> {
    /// A map of its shown fields and included rows.
    pub fn to_value(self) -> Result<Value, CoolError> {
        let entry = |(name, member): (&str, Member<'_>)| {
            let value = match member {
                Member::Stored(field, cell) => cell.value(field)?,
                Member::Resolved(_, value) => value.clone(),
                Member::One(row) => row.map(RowRef::to_value).transpose()?.into(),
                Member::Many(rows) => {
                    (rows.into_iter().map(RowRef::to_value)).collect::<Result<_, _>>()?
                }
            };
            Ok((name.to_owned(), value))
        };
        (self.members().map(entry))
            .collect::<Result<_, _>>()
            .map(Value::Map)
    }
}

impl Serialize for Rows {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

impl Serialize for RowRef<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.member_count()))?;
        (self.members()).try_for_each(|(name, member)| map.serialize_entry(name, &member))?;
        map.end()
    }
}

impl Serialize for Member<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Stored(field, cell) => cell.encoded(field).serialize(serializer),
            Self::Resolved(field, value) => Encoded::reply(field.kind, value).serialize(serializer),
            Self::One(row) => row.serialize(serializer),
            Self::Many(rows) => rows.serialize(serializer),
        }
    }
}
