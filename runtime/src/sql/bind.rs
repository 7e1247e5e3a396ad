//! From a value to a parameter in PostgreSQL's binary form.

use sqlx::postgres::{PgArguments, PgHasArrayType};
use sqlx::types::Json;
use sqlx::{Arguments, Encode, Postgres, Type};

use crate::schema::Kind;
use crate::wire::Encoded;
use crate::{CoolError, Value};

pub(super) struct Parameter {
    pub kind: Kind,
    pub list: bool,
    pub value: Value,
}

/// The type that values of a kind travel as.
pub(crate) fn type_name(kind: Kind, list: bool) -> &'static str {
    let array = match kind {
        Kind::String | Kind::Enum(_) => "text[]",
        Kind::Int | Kind::BigInt => "bigint[]",
        Kind::Float => "float8[]",
        Kind::Decimal => "numeric[]",
        Kind::Boolean => "boolean[]",
        Kind::DateTime => "timestamptz[]",
        Kind::Date => "date[]",
        Kind::Uuid => "uuid[]",
        Kind::Bytes => "bytea[]",
        Kind::Json => "jsonb[]",
        Kind::Type(_) | Kind::Row(_) => "jsonb",
    };
    if list {
        array
    } else {
        array.strip_suffix("[]").unwrap_or(array)
    }
}

/// Takes the content of one variant of `Value`.
macro_rules! content {
    ($variant:ident) => {
        |value| match value {
            Value::$variant(content) => Some(content),
            _ => None,
        }
    };
}

impl Parameter {
    pub fn type_name(&self) -> &'static str {
        type_name(self.kind, self.list)
    }

    pub fn add_to(&self, arguments: &mut PgArguments) -> Result<(), CoolError> {
        match self.kind {
            Kind::String => self.add(arguments, Value::as_str),
            Kind::Enum(variants) => self.add(arguments, |value| {
                let name = value.as_str()?;
                Some(
                    variants
                        .iter()
                        .find(|(known, _)| *known == name)
                        .map_or(name, |(_, stored)| stored),
                )
            }),
            Kind::Int | Kind::BigInt => self.add(arguments, Value::as_i64),
            Kind::Float => self.add(arguments, Value::as_f64),
            Kind::Boolean => self.add(arguments, Value::as_bool),
            Kind::Decimal => self.add(arguments, content!(Decimal)),
            Kind::DateTime => self.add(arguments, content!(DateTime)),
            Kind::Date => self.add(arguments, content!(Date)),
            Kind::Uuid => self.add(arguments, content!(Uuid)),
            Kind::Bytes => self.add(arguments, content!(Bytes)),
            Kind::Json => self.add(arguments, |value| Some(Json(value))),
            Kind::Type(_) | Kind::Row(_) => {
                let document =
                    (!self.value.is_null()).then(|| Json(Encoded::stored(self.kind, &self.value)));
                arguments.add(document).map_err(unbindable)
            }
        }
    }

    fn add<'v, T>(
        &'v self,
        arguments: &mut PgArguments,
        content: impl Fn(&'v Value) -> Option<T>,
    ) -> Result<(), CoolError>
    where
        T: Encode<'v, Postgres> + Type<Postgres> + PgHasArrayType + 'v,
    {
        let one = |value| {
            content(value)
                .ok_or_else(|| unbindable(format!("it is no {}", self.type_name()).into()))
        };
        match (&self.value, self.list) {
            (Value::Null, false) => arguments.add(None::<T>),
            (Value::Null, true) => arguments.add(None::<Vec<T>>),
            (Value::List(items), true) => {
                arguments.add(items.iter().map(one).collect::<Result<Vec<_>, _>>()?)
            }
            (value, _) => arguments.add(one(value)?),
        }
        .map_err(unbindable)
    }
}

fn unbindable(error: sqlx::error::BoxDynError) -> CoolError {
    CoolError::Internal(format!("cannot bind a value: {error}"))
}
