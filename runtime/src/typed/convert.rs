use crate::sealed::Sealed;
use crate::{CoolError, Date, DateTime, Decimal, Uuid, Value};

/// A Rust type that a field can have.
pub trait Convert: Sealed + Sized + Send + 'static {
    /// Whether null is one of its values.
    #[doc(hidden)]
    const NULLABLE: bool = false;

    #[doc(hidden)]
    fn to_value(&self) -> Value;

    #[doc(hidden)]
    fn from_value(value: Value) -> Result<Self, CoolError>;

    /// As a field of a record, which may be left out. In an input, that is what `None` means.
    #[doc(hidden)]
    fn to_slot(&self, _in_input: bool) -> Option<Value> {
        Some(self.to_value())
    }

    #[doc(hidden)]
    fn from_slot(slot: Option<Value>, _in_input: bool) -> Result<Self, CoolError> {
        Self::from_value(slot.ok_or_else(|| CoolError::Internal("it is missing".to_owned()))?)
    }
}

/// The error for a value that is not a `T`.
pub fn mismatch<T>() -> CoolError {
    CoolError::Internal(format!(
        "its value does not fit `{}`",
        std::any::type_name::<T>()
    ))
}

/// A field that has a `read` rule of its own. In a client, a `@custom` field is one too, as a reply
/// may lack it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(clippy::exhaustive_enums, reason = "closed, as `Option` is")]
pub enum Guarded<T> {
    /// The caller may not read it. It is left out of replies.
    #[default]
    Hidden,
    /// The caller may read it.
    Shown(T),
}

impl<T> Guarded<T> {
    /// The value, unless it is hidden.
    pub fn shown(self) -> Option<T> {
        match self {
            Self::Hidden => None,
            Self::Shown(value) => Some(value),
        }
    }

    /// The same without taking it.
    pub fn as_ref(&self) -> Guarded<&T> {
        match self {
            Self::Hidden => Guarded::Hidden,
            Self::Shown(value) => Guarded::Shown(value),
        }
    }
}

macro_rules! scalars {
    ($($type:ty => $variant:ident),*) => {$(
        impl Convert for $type {
            fn to_value(&self) -> Value {
                Value::$variant(self.clone())
            }

            fn from_value(value: Value) -> Result<Self, CoolError> {
                match value {
                    Value::$variant(value) => Ok(value),
                    _ => Err(mismatch::<Self>()),
                }
            }
        }
    )*};
}

scalars! {
    String => String, i64 => Int, f64 => Float, Decimal => Decimal, bool => Bool, DateTime => DateTime, Date => Date,
    Uuid => Uuid, Vec<u8> => Bytes
}

impl Convert for Value {
    fn to_value(&self) -> Value {
        self.clone()
    }

    fn from_value(value: Value) -> Result<Self, CoolError> {
        Ok(value)
    }
}

impl Convert for () {
    fn to_value(&self) -> Value {
        Value::Null
    }

    fn from_value(_: Value) -> Result<Self, CoolError> {
        Ok(())
    }
}

impl<T: Convert> Convert for Option<T> {
    const NULLABLE: bool = true;

    fn to_value(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::to_value)
    }

    fn from_value(value: Value) -> Result<Self, CoolError> {
        if value.is_null() {
            Ok(None)
        } else {
            T::from_value(value).map(Some)
        }
    }

    fn to_slot(&self, in_input: bool) -> Option<Value> {
        if in_input {
            self.as_ref().map(T::to_value)
        } else {
            Some(self.to_value())
        }
    }

    fn from_slot(slot: Option<Value>, _in_input: bool) -> Result<Self, CoolError> {
        slot.filter(|value| T::NULLABLE || !value.is_null())
            .map(T::from_value)
            .transpose()
    }
}

impl<T: Convert> Convert for Guarded<T> {
    fn to_value(&self) -> Value {
        self.to_slot(false).unwrap_or_default()
    }

    fn from_value(value: Value) -> Result<Self, CoolError> {
        T::from_value(value).map(Self::Shown)
    }

    fn to_slot(&self, _in_input: bool) -> Option<Value> {
        self.as_ref().shown().map(T::to_value)
    }

    fn from_slot(slot: Option<Value>, _in_input: bool) -> Result<Self, CoolError> {
        slot.map_or(Ok(Self::Hidden), Self::from_value)
    }
}

impl<T: Convert> Convert for Vec<T> {
    fn to_value(&self) -> Value {
        self.iter().map(T::to_value).collect()
    }

    fn from_value(value: Value) -> Result<Self, CoolError> {
        match value {
            Value::List(items) => items.into_iter().map(T::from_value).collect(),
            _ => Err(mismatch::<Self>()),
        }
    }
}

impl<T: Convert> Convert for Box<T> {
    fn to_value(&self) -> Value {
        T::to_value(self)
    }

    fn from_value(value: Value) -> Result<Self, CoolError> {
        T::from_value(value).map(Box::new)
    }
}

/// Composite keys.
macro_rules! tuples {
    ($last:ident) => {};
    ($first:ident $($rest:ident)+) => {
        impl<$first, $($rest),+> Sealed for ($first, $($rest),+) {}

        #[allow(non_snake_case, reason = "each part is named after its type")]
        impl<$first: Convert, $($rest: Convert),+> Convert for ($first, $($rest),+) {
            fn to_value(&self) -> Value {
                let ($first, $($rest),+) = self;
                Value::List(vec![$first.to_value(), $($rest.to_value()),+])
            }

            fn from_value(value: Value) -> Result<Self, CoolError> {
                let mut parts = Vec::<Value>::from_value(value)?.into_iter();
                Ok(($first::from_slot(parts.next(), false)?, $($rest::from_slot(parts.next(), false)?),+))
            }
        }
        tuples!($($rest)+);
    };
}

tuples!(A B C D E F G H);
