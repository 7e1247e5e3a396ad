//! Supertraits that keep programs from implementing our traits, so that those can gain items.

use crate::query::{Column, Computed, Quantified, ToMany, View};
use crate::{Date, DateTime, Decimal, Guarded, Page, PageInfo, Uuid, Value};

/// A type of the runtime's, or a generated one.
#[diagnostic::on_unimplemented(message = "`{Self}` is no type of a schema or of the runtime")]
pub trait Sealed {}

/// A type of the runtime's alone. No other crate can name this trait.
#[diagnostic::on_unimplemented(message = "only the runtime implements this trait")]
pub trait BuiltIn {}

macro_rules! built_in {
    ($($type:ident $(<$($parameter:ident),+>)?),*) => {$(
        impl$(<$($parameter),+>)? Sealed for $type$(<$($parameter),+>)? {}
        impl$(<$($parameter),+>)? BuiltIn for $type$(<$($parameter),+>)? {}
    )*};
}

built_in! {
    String, i64, f64, Decimal, bool, DateTime, Date, Uuid, Value, PageInfo,
    Option<T>, Guarded<T>, Vec<T>, Page<T>, View<M>,
    Column<Root, T>, Computed<Root, T>, ToMany<Root, Target>, Quantified<Root>
}

impl Sealed for () {}

impl<T: Sealed> Sealed for Box<T> {}
