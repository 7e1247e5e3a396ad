//! A total order over rows, and where in it a cursor stands.

use super::column::{compares_raw, could_hold};
use super::{Condition, Joins, Row, Sql};
use crate::Value;
use crate::query::projection::SortKey;
use crate::schema::{Field, Kind, Relation, Table};

pub(crate) struct Sort {
    pub terms: Vec<SortTerm>,
}

pub(crate) struct SortTerm {
    pub field: &'static Field,
    /// What to select to learn a row's place.
    pub selected: String,
    ordered: String,
    descending: bool,
    nullable: bool,
}

impl Sql<'_> {
    /// `keys`, then the rest of the primary key. A hidden value sorts as null.
    pub fn sort(
        &mut self,
        joins: &mut Joins,
        table: &'static Table,
        keys: &[SortKey],
        row: &str,
    ) -> Sort {
        let is_given = |field: &Field| {
            keys.iter()
                .any(|key| key.relations.is_empty() && key.field.name == field.name)
        };
        let rest = table
            .key()
            .filter(|field| !is_given(field))
            .map(|field| SortKey {
                relations: Vec::new(),
                field,
                descending: false,
            });
        let term = |key: SortKey| {
            let start = (table, row.to_owned());
            let follow = |(owner, from): (&'static Table, String), relation: &&'static Relation| {
                (relation.target, self.join(joins, owner, relation, &from))
            };
            let (_, alias) = key.relations.iter().fold(start, follow);
            let (field, row) = (key.field, Row::at(&alias));
            let visible = self.field_is_visible(field, row);
            let selected = visible.mask(row.read(field));
            SortTerm {
                field,
                ordered: if compares_raw(field) {
                    visible.mask(row.raw(field))
                } else {
                    selected.clone()
                },
                selected,
                descending: key.descending,
                nullable: field.optional || !key.relations.is_empty() || visible != Condition::True,
            }
        };
        Sort {
            terms: keys.iter().cloned().chain(rest).map(term).collect(),
        }
    }

    /// The row comes after one whose terms are `place`. Nothing if no row could be at that place.
    pub fn after(&mut self, sort: &Sort, place: Vec<Value>) -> Option<Condition> {
        let mut later = Condition::False;
        for (term, value) in sort.terms.iter().zip(place).rev() {
            let SortTerm { field, ordered, .. } = term;
            let is_null = Condition::Sql(format!("{ordered} IS NULL"));
            if value.is_null() {
                later = is_null.and(later);
                continue;
            }
            if !could_hold(field, &value) {
                return None;
            }
            let bound = if compares_raw(field) {
                self.stored(field, value)
            } else {
                self.bind(field.kind, false, value)
            };
            let sign = if term.descending { '<' } else { '>' };
            let beyond = Condition::Sql(format!("{ordered} {sign} {bound}"));
            // In this form, the first half can start an index scan.
            let reached = match later {
                Condition::False => beyond,
                later => Condition::Sql(format!("{ordered} {sign}= {bound}")).and(beyond.or(later)),
            };
            later = if term.nullable {
                reached.or(is_null)
            } else {
                reached
            };
        }
        Some(later)
    }
}

impl Sort {
    /// `ORDER BY` and its terms, after a space.
    pub fn clause(&self) -> String {
        let mut sql = String::with_capacity(64);
        for term in &self.terms {
            let direction = match (term.descending, term.nullable) {
                (false, _) => "",
                // Saying where nulls go would keep a plain index from being read backwards.
                (true, false) => " DESC",
                (true, true) => " DESC NULLS LAST",
            };
            let before = if sql.is_empty() { " ORDER BY " } else { ", " };
            sql.extend([before, &term.ordered, direction]);
        }
        sql
    }
}

impl Sql<'_> {
    /// `LIMIT` and `OFFSET`, with one row more if the caller `looks_ahead`.
    ///
    /// The limit is printed: as a parameter it has PostgreSQL plan the statement anew each time.
    pub fn window(&mut self, limit: Option<u64>, looks_ahead: bool, offset: u64) -> String {
        let clamped = |rows: u64| i64::try_from(rows).unwrap_or(i64::MAX);
        let mut sql = limit.map_or_else(String::new, |limit| {
            let rows = clamped(limit.saturating_add(looks_ahead.into()));
            [" LIMIT ", itoa::Buffer::new().format(rows)].concat()
        });
        if offset > 0 {
            let skipped = self.bind(Kind::Int, false, Value::Int(clamped(offset)));
            sql.extend([" OFFSET ", &skipped]);
        }
        sql
    }
}
