//! Rows as PostgreSQL sent them, and a layout that says what each column is.

use sqlx::postgres::PgRow;

use crate::db::cell::Cell;
use crate::query::projection::Projection;
use crate::schema::{Custom, Field, Relation, Table};
use crate::wire::Slots;
use crate::{CoolError, Value};

/// Who rows are read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Audience {
    /// A reply, which lacks the fields that are never sent.
    Wire,
    /// The host's structs: every stored field, and no `@custom` one.
    Records,
    /// The host's views: whatever was selected.
    Views,
}

pub(crate) struct Rows {
    pub(super) rows: Vec<PgRow>,
    pub(super) layout: Layout,
}

pub(super) struct Layout {
    pub table: &'static Table,
    pub fields: Vec<Placed>,
    /// Each with its `gate`, as for a field.
    pub customs: Vec<(&'static Custom, Option<usize>)>,
    /// What resolvers gave, for each row.
    pub resolved: Vec<(&'static Field, Vec<Option<Value>>)>,
    pub includes: Vec<Include>,
    /// For a joined row: a column that is null where there is none.
    pub marker: Option<usize>,
    /// For a written row: whether the caller may read it, unless that is certain.
    pub readable: Option<usize>,
    pub version: Option<usize>,
}

pub(super) struct Placed {
    pub field: &'static Field,
    pub column: usize,
    /// A column that says whether the caller may read this field of this row.
    pub gate: Option<usize>,
    /// False if it is there only for a resolver to see.
    pub is_shown: bool,
}

pub(super) enum Include {
    One(&'static Relation, Layout),
    Many(Box<Children>),
}

pub(super) struct Children {
    pub relation: &'static Relation,
    pub projection: Projection,
    /// The parent's columns that its children are found by, and the `gate` of the relation.
    pub key: Vec<usize>,
    pub gate: Option<usize>,
    /// Filled by a second statement: the children of all parents, and which are whose.
    pub rows: Option<Rows>,
    pub groups: Vec<Vec<usize>>,
    pub group_of_parent: Vec<Option<usize>>,
}

pub(super) fn is_open(row: &PgRow, gate: Option<usize>) -> bool {
    gate.is_none_or(|column| Cell::at(row, column).is_true())
}

impl Layout {
    pub fn new(table: &'static Table) -> Self {
        let (fields, customs, resolved, includes) = Default::default();
        Self {
            table,
            fields,
            customs,
            resolved,
            includes,
            marker: None,
            readable: None,
            version: None,
        }
    }

    pub fn is_present(&self, row: &PgRow) -> bool {
        self.marker
            .is_none_or(|column| Cell::at(row, column).bytes.is_some())
    }

    /// The fields that the caller may read, shown or not.
    pub fn slots(&self, row: &PgRow) -> Result<Slots, CoolError> {
        let mut slots = vec![None; self.table.fields.len()];
        let mut placed = self.fields.iter().peekable();
        for (slot, field) in slots.iter_mut().zip(self.table.fields) {
            if let Some(placed) = placed
                .next_if(|placed| std::ptr::eq(placed.field, field))
                .filter(|placed| is_open(row, placed.gate))
            {
                *slot = Some(Cell::at(row, placed.column).value(field)?);
            }
        }
        Ok(slots)
    }
}

impl Rows {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Takes in more rows of the same statement and caller.
    pub fn append(&mut self, more: Self) {
        self.rows.extend(more.rows);
    }

    /// The primary keys, of rows that one of the fixed statements gave.
    pub fn keys(&self) -> Result<Vec<Vec<Value>>, CoolError> {
        self.iter().map(RowRef::key).collect()
    }

    pub fn get(&self, index: usize) -> RowRef<'_> {
        RowRef {
            layout: &self.layout,
            row: &self.rows[index],
            index,
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = RowRef<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct RowRef<'a> {
    layout: &'a Layout,
    row: &'a PgRow,
    index: usize,
}

impl<'a> RowRef<'a> {
    pub fn slots(self) -> Result<Slots, CoolError> {
        self.layout.slots(self.row)
    }

    pub fn is_readable(self) -> bool {
        is_open(self.row, self.layout.readable)
    }

    pub fn version(self) -> Option<&'a str> {
        Cell::at(self.row, self.layout.version?).text()
    }

    /// The primary key, of a row that one of the fixed statements gave.
    pub fn key(self) -> Result<Vec<Value>, CoolError> {
        let table = self.layout.table;
        table
            .key()
            .map(|field| Cell::at(self.row, table.position(field)).value(field))
            .collect()
    }

    /// Its shown fields and included rows, in the order that they are sent.
    pub(super) fn members(self) -> impl Iterator<Item = (&'static str, Member<'a>)> {
        let Self { layout, row, index } = self;
        let stored = self.shown().map(move |Placed { field, column, .. }| {
            (field.name, Member::Stored(field, Cell::at(row, *column)))
        });
        let resolved = layout.resolved.iter().filter_map(move |(field, values)| {
            Some((field.name, Member::Resolved(field, values[index].as_ref()?)))
        });
        let included = layout.includes.iter().map(move |include| match include {
            Include::One(relation, layout) => {
                let joined = layout.is_present(row).then_some(Self { layout, ..self });
                (relation.name, Member::One(joined))
            }
            Include::Many(children) => (
                children.relation.name,
                Member::Many(self.children(children)),
            ),
        });
        stored.chain(resolved).chain(included)
    }

    pub(super) fn member_count(self) -> usize {
        let resolved = self.layout.resolved.iter();
        let resolved = resolved.filter(|(_, values)| values[self.index].is_some());
        self.shown().count() + resolved.count() + self.layout.includes.len()
    }

    fn shown(self) -> impl Iterator<Item = &'a Placed> {
        let fields = self.layout.fields.iter();
        fields.filter(move |placed| placed.is_shown && is_open(self.row, placed.gate))
    }

    fn children(self, children: &'a Children) -> Vec<Self> {
        let group = children.group_of_parent.get(self.index).copied().flatten();
        let Some((rows, group)) = children.rows.as_ref().zip(group) else {
            return Vec::new();
        };
        children.groups[group]
            .iter()
            .map(|index| rows.get(*index))
            .collect()
    }
}

pub(super) enum Member<'a> {
    Stored(&'static Field, Cell<'a>),
    Resolved(&'static Field, &'a Value),
    One(Option<RowRef<'a>>),
    Many(Vec<RowRef<'a>>),
}
