//! `Debug` for types whose contents are callbacks, secrets or a caller's data.

/// Prints a type's name alone, whatever its parameters are.
macro_rules! opaque {
    ($($name:ident $(<$($parameter:ident $(: $bound:path)?),+>)?),+ $(,)?) => {$(
        impl$(<$($parameter $(: $bound)?),+>)? std::fmt::Debug for $name$(<$($parameter),+>)? {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )+};
}

pub(crate) use opaque;
