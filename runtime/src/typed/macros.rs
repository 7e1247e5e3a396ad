//! The trait implementations that are the same for every generated type, apart from names.
//!
//! These macros never gain an inherent method or constant. Code that is checked in may have a field
//! or a variant of that name, and a mere update of the runtime would break it.

/// Ties a struct to a shape, whose fields it has in the same order.
#[doc(hidden)]
#[macro_export]
macro_rules! __record {
    ($name:ident, $shape:ident($descriptor:path), [$($field:ident),* $(,)?] $(,)?) => {
        impl $crate::generated::Sealed for $name {}

        impl $crate::generated::Record for $name {
            fn shape() -> $crate::generated::Shape {
                $crate::generated::Shape::$shape(&$descriptor)
            }

            fn read(_fields: &mut $crate::generated::Fields) -> ::core::result::Result<Self, $crate::CoolError> {
                ::core::result::Result::Ok(Self { $($field: _fields.take()?),* })
            }

            fn write(&self, _fields: &mut $crate::generated::Fields) {
                $(_fields.put(&self.$field);)*
            }
        }

        impl $crate::generated::Convert for $name {
            fn to_value(&self) -> $crate::Value {
                $crate::generated::to_value(self)
            }

            fn from_value(value: $crate::Value) -> ::core::result::Result<Self, $crate::CoolError> {
                $crate::generated::from_value(value)
            }
        }

        impl $crate::serde::Serialize for $name {
            fn serialize<S: $crate::serde::Serializer>(&self, serializer: S) -> ::core::result::Result<S::Ok, S::Error> {
                $crate::generated::serialize(self, serializer)
            }
        }

        impl<'de> $crate::serde::Deserialize<'de> for $name {
            fn deserialize<D: $crate::serde::Deserializer<'de>>(deserializer: D) -> ::core::result::Result<Self, D::Error> {
                $crate::generated::deserialize(deserializer)
            }
        }
    };
}

/// Gives an enum's variants their names on the wire.
#[doc(hidden)]
#[macro_export]
macro_rules! __variants {
    ($name:ident, [$($variant:ident = $wire:literal),* $(,)?] $(,)?) => {
        impl $name {
            /// Every variant, in the schema's order.
            #[allow(clippy::self_named_constructors, reason = "the enum may be called `Variants`")]
            pub const fn variants() -> &'static [Self] {
                &[$(Self::$variant),*]
            }

            /// Its name in the schema and on the wire.
            pub const fn as_str(&self) -> &'static str {
                match self {
                    $(Self::$variant => $wire),*
                }
            }
        }

        impl $crate::generated::Convert for $name {
            fn to_value(&self) -> $crate::Value {
                $crate::Value::from(self.as_str())
            }

            fn from_value(value: $crate::Value) -> ::core::result::Result<Self, $crate::CoolError> {
                let found = Self::variants().iter().find(|variant| value.as_str() == ::core::option::Option::Some(variant.as_str()));
                found.copied().ok_or_else($crate::generated::mismatch::<Self>)
            }
        }

        $crate::__named!($name);
    };
}

/// The same for a client's enum, which keeps a name that it does not know in one more variant.
#[doc(hidden)]
#[macro_export]
macro_rules! __open_variants {
    ($name:ident, $unknown:ident, [$($variant:ident = $wire:literal),* $(,)?] $(,)?) => {
        impl $name {
            /// Every variant that this client knows, in the schema's order.
            pub const fn variants() -> &'static [Self] {
                &[$(Self::$variant),*]
            }

            /// Its name in the schema and on the wire.
            pub fn as_str(&self) -> &str {
                match self {
                    $(Self::$variant => $wire,)*
                    Self::$unknown(name) => name,
                }
            }
        }

        impl $crate::generated::Convert for $name {
            fn to_value(&self) -> $crate::Value {
                self.as_str().into()
            }

            fn from_value(value: $crate::Value) -> ::core::result::Result<Self, $crate::CoolError> {
                let name = <::std::string::String as $crate::generated::Convert>::from_value(value)?;
                let known = Self::variants().iter().find(|variant| variant.as_str() == name);
                ::core::result::Result::Ok(known.cloned().unwrap_or(Self::$unknown(name)))
            }
        }

        $crate::__named!($name);
    };
}

/// What an enum gets from the names of its variants.
#[doc(hidden)]
#[macro_export]
macro_rules! __named {
    ($name:ident) => {
        impl $crate::generated::Sealed for $name {}

        impl $crate::query::Comparable for $name {
            type Item = Self;
        }

        impl ::core::convert::From<$name> for $crate::Value {
            fn from(variant: $name) -> Self {
                Self::from(variant.as_str())
            }
        }

        impl ::core::fmt::Display for $name {
            fn fmt(&self, formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                formatter.write_str(self.as_str())
            }
        }

        impl $crate::serde::Serialize for $name {
            fn serialize<S: $crate::serde::Serializer>(
                &self,
                serializer: S,
            ) -> ::core::result::Result<S::Ok, S::Error> {
                serializer.serialize_str(self.as_str())
            }
        }

        impl<'de> $crate::serde::Deserialize<'de> for $name {
            fn deserialize<D: $crate::serde::Deserializer<'de>>(
                deserializer: D,
            ) -> ::core::result::Result<Self, D::Error> {
                $crate::generated::deserialize_variant(deserializer)
            }
        }
    };
}

/// Ties a model's struct to its table, key, inputs, path and its selection.
#[doc(hidden)]
#[macro_export]
macro_rules! __model {
    ($name:ident, $table:path, [$key:ident, $create:ident, $update:ident, $path:ident, $selection:ident $(,)?] $(,)?) => {
        impl $crate::Model for $name {
            type Key = $key;
            type Create = $create;
            type Update = $update;
            type Path<Root> = $path<Root>;

            fn table() -> &'static $crate::generated::Table {
                &$table
            }
        }

        impl $path<$name> {
            const ROOT: Self = Self($crate::generated::Trail::start(&$table));
        }

        impl<Root> ::core::convert::From<$crate::generated::Trail<Root>> for $path<Root> {
            fn from(trail: $crate::generated::Trail<Root>) -> Self {
                Self(trail)
            }
        }

        impl<Root> $crate::generated::Sealed for $path<Root> {}

        impl<Root: $crate::Model> $crate::query::Related<Root> for $path<Root> {
            type Rows = ::core::option::Option<$name>;
            type Views = ::core::option::Option<$crate::query::View<$name>>;

            fn into_relations(self) -> ::std::vec::Vec<&'static $crate::generated::Relation> {
                self.0.into_relations()
            }
        }

        impl<Root: $crate::query::Origin> $path<Root> {
            /// There is no such row, or the caller may not read it.
            pub fn is_null(self) -> $crate::FilterExpr<Root::Model> {
                self.0.is_null(true)
            }

            /// There is such a row, and the caller may read it.
            pub fn is_not_null(self) -> $crate::FilterExpr<Root::Model> {
                self.0.is_null(false)
            }
        }

        impl ::core::convert::From<$selection> for $crate::query::Selection<$name> {
            fn from(selection: $selection) -> Self {
                selection.0
            }
        }

        impl $selection {
            /// Orders these rows, after any earlier order.
            pub fn sorted_by(self, order: $crate::query::Order<$name>) -> Self {
                Self(self.0.sorted_by(order))
            }

            /// Keeps only the first of these rows; in an include, the first for each parent.
            pub fn limited_to(self, rows: i64) -> Self {
                Self(self.0.limited_to(rows))
            }

            /// The query string that asks for the same over HTTP.
            pub fn to_query(&self) -> ::std::string::String {
                self.0.to_query()
            }
        }

        $crate::__from_row!($name);
    };
}

#[cfg(feature = "server")]
#[doc(hidden)]
#[macro_export]
macro_rules! __from_row {
    ($name:ident) => {
        impl $crate::sqlx::FromRow<'_, $crate::sqlx::postgres::PgRow> for $name {
            fn from_row(
                row: &$crate::sqlx::postgres::PgRow,
            ) -> ::core::result::Result<Self, $crate::sqlx::Error> {
                $crate::generated::from_row(row)
            }
        }
    };
}

#[cfg(not(feature = "server"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __from_row {
    ($name:ident) => {};
}
