//! Keeps invariants true at every commit.
//!
//! A write only notes where it has touched what an invariant reads. The outermost commit then
//! walks from there back to the invariant's own rows, locking each row on the way, and checks those
//! rows in a later statement, which sees what the earlier holders of the locks committed.
//!
//! Two transactions that change different hops of one path may not see the same row at its start.
//! But one that makes a link also locks the row at the link's far end, which the other's walk has
//! to pass. Whichever gets that lock second sees both changes.

mod commit;
mod notes;
mod rekeying;

pub(crate) use commit::enforce;
pub(super) use notes::{Tracking, created, deleted, linked, watches_link};
pub(super) use rekeying::Rekeying;

use std::collections::BTreeMap;

use crate::Value;
use crate::query::print::key_path;
use crate::schema::{Field, Invariant, Table};
use crate::sql::{Condition, Row, Sql};

/// Values of some fields, without repeats.
type Values = BTreeMap<String, Vec<Value>>;

/// Where in an invariant's rule some rows stand.
#[derive(Clone, Copy)]
struct Place {
    invariant: &'static Invariant,
    /// The relations that lead to them from its own table.
    route: &'static [&'static str],
}

/// The rows of `table` whose `fields` have one of `values`.
struct Mark {
    table: &'static Table,
    fields: Vec<&'static Field>,
    values: Values,
    /// Absent if they only need locking.
    place: Option<Place>,
}

/// The length of the route, the table, the invariant, the route and the fields. So every
/// transaction that takes the last mark first takes its locks in the same order.
type Order = (
    usize,
    &'static str,
    &'static str,
    &'static [&'static str],
    Vec<&'static str>,
);

/// What a transaction has yet to check.
#[derive(Default)]
pub(crate) struct Marks(BTreeMap<Order, Mark>);

impl Marks {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn merged(mut self, other: Self) -> Self {
        for mark in other.0.into_values() {
            for values in mark.values.into_values() {
                self.add(mark.table, mark.fields.iter().copied(), values, mark.place);
            }
        }
        self
    }

    /// A key with a null in it names no row.
    fn add(
        &mut self,
        table: &'static Table,
        fields: impl Iterator<Item = &'static Field>,
        values: Vec<Value>,
        place: Option<Place>,
    ) {
        if values.iter().any(Value::is_null) {
            return;
        }
        let fields: Vec<_> = fields.collect();
        let (name, route) = place.map_or(("", &[][..]), |it| (it.invariant.name, it.route));
        let names = fields.iter().map(|field| field.name).collect();
        let mark = self.0.entry((route.len(), table.name, name, route, names));
        let mark = mark.or_insert_with(|| Mark {
            table,
            fields,
            values: Values::new(),
            place,
        });
        mark.values.insert(key_path(&values), values);
    }
}

/// The target row's `fields` have one of `values`.
fn among(sql: &mut Sql<'_>, fields: &[&'static Field], values: &Values) -> Condition {
    let values: Vec<_> = values.values().cloned().collect();
    sql.among(Row::TARGET, fields.iter().copied(), &values)
}
