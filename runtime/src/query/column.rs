use std::fmt;
use std::marker::PhantomData;

use chrono::SubsecRound;

use super::filter::{Filter, Hop, Operator, Test, names, relations};
use super::projection::SortKey;
use super::{FilterExpr, Order, Origin};
use crate::schema::Field;
use crate::sealed::{BuiltIn, Sealed};
use crate::{Convert, Date, DateTime, Decimal, Guarded, Model, Uuid, Value};

/// A field of Rust type `T`, as reached from `Root`.
///
/// A field that the caller may not read, or whose row they may not read, counts as null.
#[must_use]
pub struct Column<Root, T> {
    pub(crate) hops: Vec<Hop>,
    pub(crate) field: &'static Field,
    pub(super) types: PhantomData<fn() -> (Root, T)>,
}

impl<Root, T> Clone for Column<Root, T> {
    fn clone(&self) -> Self {
        Self {
            hops: self.hops.clone(),
            ..*self
        }
    }
}

impl<Root, T> fmt::Debug for Column<Root, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = names(&self.hops, self.field.name).join(".");
        write!(formatter, "Column({path})")
    }
}

/// The type of a field that holds one value which can be compared.
pub trait Comparable: Sealed {
    /// That value, when it is there.
    type Item: Convert;
}

/// The type of a list field.
pub trait Listed: BuiltIn {
    /// Its items.
    type Item: Convert;
}

/// A value that is less or greater than another.
pub trait Ordered: BuiltIn {}

/// A value that can be summed.
pub trait Numeric: Ordered {
    /// The type of an average.
    type Average: Convert;
}

macro_rules! comparable {
    ($($type:ty),*) => {$(impl Comparable for $type { type Item = Self; })*};
}

comparable!(
    String,
    i64,
    f64,
    Decimal,
    bool,
    DateTime,
    Date,
    Uuid,
    Vec<u8>
);

impl<T: Comparable> Comparable for Option<T> {
    type Item = T::Item;
}

impl<T: Comparable> Comparable for Guarded<T> {
    type Item = T::Item;
}

impl<T: Comparable> Listed for Vec<T> {
    type Item = T::Item;
}

impl<T: Listed> Listed for Option<T> {
    type Item = T::Item;
}

impl<T: Listed> Listed for Guarded<T> {
    type Item = T::Item;
}

impl Ordered for String {}
impl Ordered for i64 {}
impl Ordered for f64 {}
impl Ordered for Decimal {}
impl Ordered for DateTime {}
impl Ordered for Date {}
impl Ordered for Uuid {}

impl Numeric for i64 {
    type Average = f64;
}

impl Numeric for f64 {
    type Average = f64;
}

impl Numeric for Decimal {
    type Average = Decimal;
}

fn operand<T: Convert>(value: impl Into<T>) -> Value {
    match value.into().to_value() {
        Value::DateTime(instant) => Value::DateTime(instant.trunc_subsecs(6)),
        other => other,
    }
}

impl<Root: Origin, T> Column<Root, T> {
    fn test(self, operator: Operator, value: Value) -> FilterExpr<Root::Model> {
        FilterExpr::new(Filter::At(
            self.hops,
            Test::Field(self.field, operator, value),
        ))
    }

    /// It is null.
    pub fn is_null(self) -> FilterExpr<Root::Model> {
        self.test(Operator::IsNull, Value::Bool(true))
    }

    /// It is not null.
    pub fn is_not_null(self) -> FilterExpr<Root::Model> {
        self.test(Operator::IsNull, Value::Bool(false))
    }
}

/// Declares methods that test the column against one value.
macro_rules! tests {
    ($item:ty; $($(#[$doc:meta])* $method:ident => $operator:ident;)*) => {$(
        $(#[$doc])*
        pub fn $method(self, value: impl Into<$item>) -> FilterExpr<Root::Model> {
            self.test(Operator::$operator, operand::<$item>(value))
        }
    )*};
}

impl<Root: Origin, T: Comparable> Column<Root, T> {
    tests! { T::Item;
        /// It equals `value`.
        eq => Eq;
        /// It does not equal `value`, or is null.
        ne => Ne;
    }

    /// It equals one of `values`.
    pub fn in_(
        self,
        values: impl IntoIterator<Item = impl Into<T::Item>>,
    ) -> FilterExpr<Root::Model> {
        self.test(
            Operator::In,
            values.into_iter().map(operand::<T::Item>).collect(),
        )
    }

    /// It equals none of `values`, or is null.
    pub fn not_in(
        self,
        values: impl IntoIterator<Item = impl Into<T::Item>>,
    ) -> FilterExpr<Root::Model> {
        self.test(
            Operator::NotIn,
            values.into_iter().map(operand::<T::Item>).collect(),
        )
    }
}

impl<Root: Origin, T: Comparable<Item: Ordered>> Column<Root, T> {
    tests! { T::Item;
        /// It is less than `value`.
        lt => Lt;
        /// It is at most `value`.
        lte => Lte;
        /// It is greater than `value`.
        gt => Gt;
        /// It is at least `value`.
        gte => Gte;
    }
}

impl<Root: Origin, T: Comparable<Item = String>> Column<Root, T> {
    tests! { String;
        /// `value` is part of it. No character is a wildcard.
        contains => Contains;
        /// The same, in any letter case.
        icontains => IContains;
        /// It starts with `value`.
        starts_with => StartsWith;
        /// It ends with `value`.
        ends_with => EndsWith;
    }
}

impl<Root: Origin, T: Listed> Column<Root, T> {
    tests! { T::Item;
        /// `value` is one of its items.
        has => Has;
    }
}

impl<Root: Origin, T: Comparable<Item = bool>> Column<Root, T> {
    /// It is true.
    pub fn is_true(self) -> FilterExpr<Root::Model> {
        self.eq(true)
    }

    /// It is false.
    pub fn is_false(self) -> FilterExpr<Root::Model> {
        self.eq(false)
    }
}

impl<M: Model, T: Comparable> Column<M, T> {
    /// Least first, and nulls last.
    pub fn asc(self) -> Order<M> {
        self.order(false)
    }

    /// Greatest first, and nulls last.
    pub fn desc(self) -> Order<M> {
        self.order(true)
    }

    fn order(self, descending: bool) -> Order<M> {
        Order::new(SortKey {
            relations: relations(&self.hops),
            field: self.field,
            descending,
        })
    }
}
