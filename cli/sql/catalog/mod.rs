//! What a schema is in PostgreSQL's terms. The DDL prints it, and a migration is the way from one
//! catalog to another.

mod build;
mod checks;
mod documents;
pub(crate) mod event_tables;
mod names;
pub(crate) mod own_tables;

pub use checks::variants_check;
pub use names::Names;

use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Catalog {
    pub enums: Vec<EnumType>,
    pub tables: Vec<Table>,
}

/// A PostgreSQL enum type, from `@db.Enum`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct EnumType {
    pub name: String,
    /// The schema's enum.
    pub origin: Option<String>,
    pub variants: Vec<Variant>,
    pub unmanaged: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variant {
    pub name: String,
    pub stored: String,
}

/// The model or field behind a table or column: what makes it the same one after a rename.
#[derive(Clone, Debug, PartialEq)]
pub struct Origin {
    pub name: String,
    pub was: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub name: String,
    pub origin: Option<Origin>,
    pub docs: Vec<String>,
    pub columns: Vec<Column>,
    pub constraints: Vec<Constraint>,
    /// The column that marks a deleted row.
    pub soft_delete: Option<String>,
    /// Two for a join table, else none.
    pub sides: Vec<Side>,
    /// In the database but not in the schema. Migrations never drop such a thing.
    pub unmanaged: bool,
}

/// One end of a join table.
#[derive(Clone, Debug, PartialEq)]
pub struct Side {
    pub table: String,
    /// That table's list field.
    pub relation: Option<String>,
    pub columns: Vec<String>,
    pub references: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub name: String,
    pub origin: Option<Origin>,
    pub docs: Vec<String>,
    /// As SQL writes it.
    pub ty: String,
    /// As SQL writes it, where an adopted database has chosen one.
    pub collation: Option<String>,
    pub nullable: bool,
    pub fill: Fill,
    /// If it holds an enum.
    pub variants: Vec<Variant>,
    /// If it holds a `type`: what reading it relies on, by the name of each part.
    pub document: BTreeMap<String, String>,
    /// Views, triggers and the like in an adopted database that keep it from being changed.
    pub dependents: Vec<String>,
    pub unmanaged: bool,
}

/// Where a column's value comes from when an insert gives none.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Fill {
    #[default]
    Nothing,
    Default(String),
    Identity {
        sequence: String,
        /// An adopted database has it as `serial`.
        serial: bool,
    },
    Generated(String),
}

/// A constraint or an index.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub name: String,
    pub definition: Definition,
    pub unmanaged: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    PrimaryKey(Vec<String>),
    Unique(Vec<String>),
    Check(String),
    ForeignKey(ForeignKey),
    Index {
        columns: Vec<String>,
        unique: bool,
        predicate: Option<String>,
    },
    /// Something in an adopted database of which only the name and the columns are kept.
    Opaque {
        columns: Vec<String>,
        index: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ForeignKey {
    pub columns: Vec<String>,
    pub table: String,
    pub references: Vec<String>,
    /// `CASCADE`, `RESTRICT` and so on.
    pub on_delete: String,
    /// Absent for `NO ACTION`.
    pub on_update: Option<String>,
    /// Further clauses that an adopted database has, such as `DEFERRABLE`.
    pub options: String,
}

impl Table {
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    pub fn foreign_keys(&self) -> impl Iterator<Item = (&Constraint, &ForeignKey)> {
        self.constraints
            .iter()
            .filter_map(|constraint| match &constraint.definition {
                Definition::ForeignKey(key) => Some((constraint, key)),
                _ => None,
            })
    }
}

impl Column {
    /// A required column without a default.
    pub fn new(name: &str, ty: &str) -> Self {
        Self {
            name: name.to_owned(),
            ty: ty.to_owned(),
            ..Self::default()
        }
    }

    /// One that may be null.
    pub fn optional(name: &str, ty: &str) -> Self {
        Self {
            nullable: true,
            ..Self::new(name, ty)
        }
    }

    pub fn sequence(&self) -> Option<&str> {
        match &self.fill {
            Fill::Identity { sequence, .. } => Some(sequence),
            _ => None,
        }
    }
}

impl Constraint {
    pub fn new(name: &str, definition: Definition) -> Self {
        Self {
            name: name.to_owned(),
            definition,
            unmanaged: false,
        }
    }
}

impl ForeignKey {
    /// What it joins, apart from what it does.
    pub fn ends(&self) -> (&[String], &str, &[String]) {
        (&self.columns, &self.table, &self.references)
    }
}

impl Definition {
    /// An index over all rows that allows duplicates.
    pub fn index(columns: Vec<String>) -> Self {
        Self::Index {
            columns,
            unique: false,
            predicate: None,
        }
    }

    /// Whether it is made with `CREATE INDEX`, and not as a constraint.
    pub fn is_index(&self) -> bool {
        matches!(self, Self::Index { .. } | Self::Opaque { index: true, .. })
    }

    /// The columns that no two rows share, if it says so of all rows.
    pub fn unique_columns(&self) -> Option<&[String]> {
        match self {
            Self::PrimaryKey(columns)
            | Self::Unique(columns)
            | Self::Index {
                columns,
                unique: true,
                predicate: None,
            } => Some(columns),
            _ => None,
        }
    }
}
