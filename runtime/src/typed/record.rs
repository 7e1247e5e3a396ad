use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Convert;
use crate::query::Trail;
use crate::schema::{Field, Table};
use crate::wire::{Encoded, Origin, Reader, Shape, Slots};
use crate::{CoolError, Value};

/// A generated struct: a row, an input or a `type`.
pub trait Record: Convert {
    #[doc(hidden)]
    fn shape() -> Shape;

    #[doc(hidden)]
    fn read(fields: &mut Fields) -> Result<Self, CoolError>;

    #[doc(hidden)]
    fn write(&self, fields: &mut Fields);
}

/// The struct of a model's rows.
pub trait Model: Record {
    /// Its primary key: one value, or a tuple.
    type Key: Convert;
    /// What a new row is made from.
    type Create: Record;
    /// Changes to a row.
    type Update: Record;
    /// Its fields and relations, as reached from `Root`.
    type Path<Root>: From<Trail<Root>>;

    #[doc(hidden)]
    fn table() -> &'static Table;
}

/// The fields of one shape, taken or put in their order.
pub struct Fields {
    shape: Shape,
    slots: Slots,
    next: usize,
}

impl Fields {
    fn advance(&mut self) -> Option<(&'static Field, &mut Option<Value>)> {
        let shape = self.shape;
        let (index, field) = shape
            .all()
            .iter()
            .enumerate()
            .skip(self.next)
            .find(|(_, field)| shape.has(field))?;
        self.next = index + 1;
        Some((field, self.slots.get_mut(index)?))
    }

    /// The next field.
    pub fn take<T: Convert>(&mut self) -> Result<T, CoolError> {
        let in_input = self.shape.is_input();
        let (name, slot) = self.take_slot();
        T::from_slot(slot, in_input).map_err(|error| unreadable(name, &error))
    }

    fn take_slot(&mut self) -> (&'static str, Option<Value>) {
        self.advance()
            .map_or(("", None), |(field, slot)| (field.name, slot.take()))
    }

    /// Sets the next field.
    pub fn put<T: Convert>(&mut self, value: &T) {
        let given = value.to_slot(self.shape.is_input());
        if let Some((_, slot)) = self.advance() {
            *slot = given;
        }
    }
}

pub(crate) fn unreadable(field: &str, error: &CoolError) -> CoolError {
    CoolError::Internal(format!("cannot read the field `{field}`: {error}"))
}

pub(crate) fn to_slots<R: Record>(record: &R) -> Slots {
    let shape = R::shape();
    let mut fields = Fields {
        shape,
        slots: vec![None; shape.all().len()],
        next: 0,
    };
    record.write(&mut fields);
    fields.slots
}

pub(crate) fn from_slots<R: Record>(slots: Slots) -> Result<R, CoolError> {
    R::read(&mut Fields {
        shape: R::shape(),
        slots,
        next: 0,
    })
}

/// One value for each field of the model's primary key.
pub(crate) fn key_values<M: Model>(key: &M::Key) -> Vec<Value> {
    match key.to_value() {
        Value::List(parts) => parts,
        whole => vec![whole],
    }
}

/// A map of all its fields.
pub fn to_value<R: Record>(record: &R) -> Value {
    R::shape().to_map(to_slots(record))
}

/// The same as its entries.
pub fn to_entries<R: Record>(record: &R) -> std::collections::BTreeMap<String, Value> {
    match to_value(record) {
        Value::Map(entries) => entries,
        _ => Default::default(),
    }
}

/// From a map whose values have been read as their fields' types.
pub fn from_value<R: Record>(value: Value) -> Result<R, CoolError> {
    match value {
        Value::Map(_) => from_slots(R::shape().to_slots(value)),
        _ => Err(super::mismatch::<R>()),
    }
}

/// In the record's form on the wire, so without what the wire never carries.
pub fn serialize<R: Record, S: Serializer>(record: &R, serializer: S) -> Result<S::Ok, S::Error> {
    Encoded::shaped(R::shape(), &to_value(record)).serialize(serializer)
}

/// An input or a `type` is checked as a request's body would be.
pub fn deserialize<'de, R: Record, D: Deserializer<'de>>(deserializer: D) -> Result<R, D::Error> {
    let shape = R::shape();
    let mut reader = Reader::new(if matches!(shape, Shape::Row(_)) || shape.is_remote() {
        Origin::Reply
    } else {
        Origin::Request
    });
    let slots = reader.map(shape, Value::deserialize(deserializer)?);
    reader
        .finish(slots)
        .and_then(from_slots)
        .map_err(serde::de::Error::custom)
}

/// An enum, from the name of a variant.
pub fn deserialize_variant<'de, T: Convert, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    let name = String::deserialize(deserializer)?;
    let unknown = || {
        serde::de::Error::custom(format_args!(
            "`{}` is not a variant",
            crate::error::excerpt(&name)
        ))
    };
    T::from_value(Value::String(name.clone())).map_err(|_| unknown())
}

crate::debug::opaque! { Fields }
