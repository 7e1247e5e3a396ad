use super::{Field, Rule, Table};

pub struct Relation {
    pub(crate) name: &'static str,
    pub(crate) target: &'static Table,
    pub(crate) many: bool,
    near: &'static [&'static str],
    far: &'static [&'static str],
    pub(crate) join: Option<Join>,
    /// The name of its constraint, if this table holds the key.
    pub(crate) constraint: Option<&'static str>,
    pub(crate) guard: Option<&'static Rule>,
    pub(crate) read: Option<&'static Rule>,
    pub(crate) link_needs_only_read: bool,
    pub(crate) server_only: bool,
    pub(crate) filterable: bool,
    pub(crate) sortable: bool,
}

/// The table behind a many-to-many relation, with its columns for each side's key.
#[derive(Clone, Copy)]
pub(crate) struct Join {
    pub table: &'static str,
    pub near: &'static [&'static str],
    pub far: &'static [&'static str],
}

type Names = &'static [&'static str];

impl Relation {
    /// To the row of `target` whose fields `far` equal this row's fields `near`.
    pub const fn one(name: &'static str, near: Names, target: &'static Table, far: Names) -> Self {
        Self {
            name,
            target,
            many: false,
            near,
            far,
            join: None,
            constraint: None,
            guard: None,
            read: None,
            link_needs_only_read: false,
            server_only: false,
            filterable: true,
            sortable: true,
        }
    }

    pub const fn many(name: &'static str, near: Names, target: &'static Table, far: Names) -> Self {
        Self {
            many: true,
            ..Self::one(name, near, target, far)
        }
    }

    setters! {
        through(table: &'static str, near: Names, far: Names) => join = Some(Join { table, near, far });
        foreign_key(constraint: &'static str) => constraint = Some(constraint);
        /// What must hold of a row whose key a caller has written.
        guard(rule: &'static Rule) => guard = Some(rule);
        read(rule: &'static Rule) => read = Some(rule);
        link_needs_only_read() => link_needs_only_read = true;
        server_only() => server_only = true;
        no_filter() => filterable = false;
        no_sort() => sortable = false;
    }

    /// Its fields in `owner`, the table that it belongs to.
    pub(crate) fn near(
        &self,
        owner: &'static Table,
    ) -> impl Iterator<Item = &'static Field> + Clone + use<> {
        owner.fields_named(self.near)
    }

    pub(crate) fn far(&self) -> impl Iterator<Item = &'static Field> + Clone + use<> {
        self.target.fields_named(self.far)
    }

    /// The other side of a many-to-many relation.
    pub(crate) fn opposite(&self) -> Option<&'static Relation> {
        let join = self.join?;
        let faces = |other: &&Relation| {
            (other.join).is_some_and(|other| other.table == join.table && other.near == join.far)
        };
        self.target.relations.iter().find(faces)
    }
}

/// A foreign key that points at a table whose deletes the runtime has to follow up itself.
pub struct Dependent {
    pub(crate) table: &'static Table,
    pub(crate) relation: &'static str,
    pub(crate) on_delete: OnDelete,
}

impl Dependent {
    pub const fn new(table: &'static Table, relation: &'static str, on_delete: OnDelete) -> Self {
        Self {
            table,
            relation,
            on_delete,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnDelete {
    Cascade,
    Restrict,
    SetNull,
}
