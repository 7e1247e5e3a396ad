//! What each kind of write leaves for the commit to check.

use sqlx::postgres::PgRow;

use super::{Marks, Place, commit};
use crate::db::cell::Cell;
use crate::engine::Call;
use crate::engine::link::Pair;
use crate::engine::select::Select;
use crate::engine::update::PRIOR;
use crate::schema::{Field, Relation, Table, Watch};
use crate::{CoolError, Value};

/// One version of a written row: the row, and the column of each field in it.
#[derive(Clone, Copy)]
struct Version<'a> {
    table: &'static Table,
    row: &'a PgRow,
    /// Fields that are not at their usual positions.
    moved: &'a [(&'static Field, usize)],
}

impl<'a> Version<'a> {
    /// Of a row that starts with all the stored fields.
    fn of(table: &'static Table, row: &'a PgRow) -> Self {
        Self {
            table,
            row,
            moved: &[],
        }
    }

    fn cell(self, field: &Field) -> Cell<'a> {
        let moved = self.moved.iter().find(|(it, _)| it.name == field.name);
        Cell::at(
            self.row,
            moved.map_or_else(|| self.table.position(field), |(_, at)| *at),
        )
    }

    fn values(self, fields: impl Iterator<Item = &'static Field>) -> Result<Vec<Value>, CoolError> {
        fields.map(|field| self.cell(field).value(field)).collect()
    }
}

impl Watch {
    fn place(&self) -> Place {
        Place {
            invariant: self.invariant,
            route: self.route,
        }
    }

    /// The relation by which its rows are reached.
    fn entry(&self) -> Option<&'static Relation> {
        Some(self.place().entry().ok()??.1)
    }

    pub(in crate::engine) fn is_paired(&self) -> bool {
        self.entry().is_some_and(|relation| relation.join.is_some())
    }

    /// Nothing points at a new row yet, and it is in no pair.
    pub(in crate::engine) fn sees_creates(&self) -> bool {
        self.entry()
            .is_none_or(|it| it.constraint.is_none() && it.join.is_none())
    }

    /// A row that is gone breaks no rule of its own, and those that pointed at it have been deleted
    /// or changed themselves.
    pub(in crate::engine) fn sees_deletes(&self) -> bool {
        self.entry().is_some_and(|it| it.constraint.is_none())
    }
}

impl Place {
    /// The relation by which its rows are reached, that one's table, and the place of that table.
    pub(super) fn entry(
        self,
    ) -> Result<Option<(&'static Table, &'static Relation, Self)>, CoolError> {
        let last = self.invariant.table.hops(self.route)?.pop();
        let route = &self.route[..self.route.len().saturating_sub(1)];
        Ok(last.map(|(owner, relation)| (owner, relation, Self { route, ..self })))
    }
}

impl Marks {
    /// Notes that what `watch` reads of a row has come to be, or has ceased to be, `version`.
    fn touch(&mut self, watch: &Watch, version: Version<'_>) -> Result<(), CoolError> {
        let (table, key) = (version.table, version.values(version.table.key())?);
        match watch.place().entry()? {
            Some((owner, relation, place)) if relation.join.is_none() => {
                let link = version.values(relation.far())?;
                self.add(owner, relation.near(owner), link, Some(place));
                // Another transaction may be making a link to this row, or walking through it.
                if relation.constraint.is_some() || !watch.onward.is_empty() {
                    self.add(table, table.key(), key, None);
                }
            }
            _ => self.add(table, table.key(), key, Some(watch.place())),
        }
        Ok(())
    }

    /// Notes the rows that `new` has come to point at, and that `watch` goes on to.
    fn follow(
        &mut self,
        watch: &Watch,
        new: Version<'_>,
        is_changed: impl Fn(&'static Field) -> bool,
    ) -> Result<(), CoolError> {
        for name in watch.onward {
            let relation = new.table.described_relation(name)?;
            if relation.constraint.is_some() && relation.near(new.table).any(&is_changed) {
                let link = new.values(relation.near(new.table))?;
                self.add(relation.target, relation.far(), link, None);
            }
        }
        Ok(())
    }

    /// For a row of which nothing is known but that its `changed` fields are about to change, or
    /// just have.
    pub(super) fn rekey(
        &mut self,
        table: &'static Table,
        row: &PgRow,
        changed: &[&'static Field],
    ) -> Result<(), CoolError> {
        let version = Version::of(table, row);
        let reads = |watch: &&Watch| changed.iter().any(|field| watch.reads(field));
        for watch in table.watches.iter().filter(reads) {
            self.touch(watch, version)?;
            self.follow(watch, version, |_| true)?;
        }
        Ok(())
    }
}

/// Each of `rows` starts with all the stored fields.
pub fn created(call: &Call<'_>, table: &'static Table, rows: &[PgRow]) -> Result<(), CoolError> {
    let mut marks = Marks::default();
    for watch in table.watches.iter().filter(|watch| watch.sees_creates()) {
        for row in rows {
            marks.touch(watch, Version::of(table, row))?;
            marks.follow(watch, Version::of(table, row), |_| true)?;
        }
    }
    call.engine.db.defer(marks)
}

/// The same for rows that go. Their many-to-many pairs must still be there.
pub async fn deleted(
    call: &Call<'_>,
    table: &'static Table,
    rows: &[PgRow],
) -> Result<(), CoolError> {
    let (mut marks, mut paired) = (Marks::default(), Marks::default());
    for watch in table.watches.iter().filter(|watch| watch.sees_deletes()) {
        for version in rows.iter().map(|row| Version::of(table, row)) {
            if watch.is_paired() {
                paired.touch(watch, version)?;
                marks.add(table, table.key(), version.values(table.key())?, None);
            } else {
                marks.touch(watch, version)?;
            }
        }
    }
    // No foreign key stops a soft delete whose old snapshot misses a new referrer. A stamp does.
    let is_referred_to = |watch: &Watch| watch.entry().is_some_and(|it| it.constraint.is_some());
    if table.soft_delete.is_some() && table.watches.iter().any(is_referred_to) {
        for row in rows {
            let key = Version::of(table, row).values(table.key())?;
            marks.add(table, table.key(), key, None);
        }
    }
    for mark in paired.0.into_values() {
        Box::pin(commit::step_back(&call.engine.db, mark, &mut marks)).await?;
    }
    call.engine.db.defer(marks)
}

fn link_watches(
    table: &'static Table,
    relation: Option<&'static Relation>,
) -> impl Iterator<Item = &'static Watch> {
    let follows = move |watch: &&Watch| relation.is_some_and(|it| watch.onward.contains(&it.name));
    table.watches.iter().filter(follows)
}

/// Whether an invariant reads the pairs of a many-to-many relation, from either side.
pub fn watches_link(table: &'static Table, relation: &'static Relation) -> bool {
    let far = link_watches(relation.target, relation.opposite());
    link_watches(table, Some(relation)).chain(far).count() > 0
}

/// For a pair that was made or ended.
pub fn linked(call: &Call<'_>, pair: &Pair<'_>) -> Result<(), CoolError> {
    let mut marks = Marks::default();
    let near = (pair.table, Some(pair.relation), pair.near);
    let far = (pair.relation.target, pair.relation.opposite(), pair.far);
    for ((table, relation, key), (other, _, other_key)) in [(near, far), (far, near)] {
        for watch in link_watches(table, relation) {
            marks.add(table, table.key(), key.to_vec(), Some(watch.place()));
            marks.add(other, other.key(), other_key.to_vec(), None);
        }
    }
    call.engine.db.defer(marks)
}

/// The fields of an update that an invariant reads, with the columns of their earlier values.
pub struct Tracking {
    table: &'static Table,
    earlier: Vec<(&'static Field, usize)>,
}

impl Tracking {
    /// Whether an update that assigns those fields can matter to an invariant.
    pub fn is_needed(table: &'static Table, is_assigned: impl Fn(&Field) -> bool) -> bool {
        Self::fields(table, &is_assigned).next().is_some()
            || super::Rekeying::is_needed(table, &is_assigned)
    }

    fn fields(
        table: &'static Table,
        is_assigned: impl Fn(&Field) -> bool,
    ) -> impl Iterator<Item = &'static Field> {
        table.fields.iter().filter(move |field| {
            table.watches.iter().any(|watch| watch.reads(field))
                && (field.follows_updates() || is_assigned(field))
        })
    }

    /// Has the update give the earlier values too.
    pub(in crate::engine) fn new(
        table: &'static Table,
        assignments: &[(&'static Field, String)],
        verdicts: &mut Select,
    ) -> Self {
        let is_assigned = |field: &Field| assignments.iter().any(|(it, _)| it.name == field.name);
        let earlier = Self::fields(table, is_assigned)
            .map(|field| (field, verdicts.share(PRIOR.read(field))))
            .collect();
        Self { table, earlier }
    }

    pub fn is_idle(&self) -> bool {
        self.earlier.is_empty()
    }

    pub fn note(&self, call: &Call<'_>, rows: &[PgRow]) -> Result<(), CoolError> {
        let mut marks = Marks::default();
        for row in rows.iter().filter(|_| !self.is_idle()) {
            let new = Version::of(self.table, row);
            let old = Version {
                moved: &self.earlier,
                ..new
            };
            let is_changed = |field: &Field| old.cell(field).bytes != new.cell(field).bytes;
            for watch in self.table.watches {
                if (self.earlier.iter()).any(|(field, _)| watch.reads(field) && is_changed(field)) {
                    marks.touch(watch, old)?;
                    marks.touch(watch, new)?;
                    marks.follow(watch, new, is_changed)?;
                }
            }
        }
        call.engine.db.defer(marks)
    }
}
