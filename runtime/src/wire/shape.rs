use crate::Value;
use crate::schema::{Composite, Field, Table};

/// A value, or none, for each of a table's or a type's fields, in their order.
pub(crate) type Slots = Vec<Option<Value>>;

/// Which fields a map has, and what it is for.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Shape {
    /// A stored row.
    Row(&'static Table),
    /// The fields that can be given on create.
    Create(&'static Table),
    /// Those that can be changed, each of them optional.
    Update(&'static Table),
    /// A `type`, the claims, or a procedure's arguments.
    Type(&'static Composite),
}

impl Shape {
    /// Every field of the table or type, whether or not this shape has it.
    pub(crate) fn all(self) -> &'static [Field] {
        match self {
            Self::Row(table) | Self::Create(table) | Self::Update(table) => table.fields,
            Self::Type(composite) => composite.fields,
        }
    }

    /// Whether it is a client's, and so may be older than the values that it meets.
    pub(crate) fn is_remote(self) -> bool {
        match self {
            Self::Row(table) | Self::Create(table) | Self::Update(table) => table.remote,
            Self::Type(composite) => composite.remote,
        }
    }

    pub(crate) fn has(self, field: &Field) -> bool {
        match self {
            Self::Row(table) if table.remote => field.is_sent(),
            Self::Create(table) | Self::Update(table) if table.remote && !field.is_received() => {
                false
            }
            Self::Row(_) | Self::Type(_) => true,
            Self::Create(_) => field.is_creatable(),
            Self::Update(_) => field.is_updatable(),
        }
    }

    pub(crate) fn is_input(self) -> bool {
        matches!(self, Self::Create(_) | Self::Update(_))
    }

    /// The slots as a map by name, without the empty ones.
    pub(crate) fn to_map(self, slots: Slots) -> Value {
        Value::map(
            self.all()
                .iter()
                .zip(slots)
                .filter_map(|(field, slot)| Some((field.name, slot?))),
        )
    }

    /// The other way, dropping whatever is no field.
    pub(crate) fn to_slots(self, value: Value) -> Slots {
        let mut entries = match value {
            Value::Map(entries) => entries,
            _ => Default::default(),
        };
        self.all()
            .iter()
            .map(|field| entries.remove(field.name))
            .collect()
    }
}

crate::debug::opaque! { Shape }
