//! Format 1. People have these files checked in, so what is here must never change: a catalog
//! that needs more gets a format 2 beside it.

use std::collections::BTreeMap;
use std::ops::Not;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Snapshot;
use crate::sql::catalog::{self, Catalog, Fill, Origin, Variant};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    format: u64,
    migrations: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    baseline: Option<BTreeMap<String, String>>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    enums: IndexMap<String, EnumType>,
    tables: IndexMap<String, Table>,
}

/// From each variant's name to its stored text.
type Variants = IndexMap<String, String>;

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct EnumType {
    #[serde(rename = "enum", skip_serializing_if = "Option::is_none")]
    origin: Option<String>,
    #[serde(skip_serializing_if = "Not::not")]
    unmanaged: bool,
    variants: Variants,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Table {
    #[serde(skip_serializing_if = "Option::is_none")]
    model: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    was: Option<String>,
    #[serde(skip_serializing_if = "Not::not")]
    unmanaged: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    soft_delete: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sides: Vec<Side>,
    columns: IndexMap<String, Column>,
    constraints: Vec<Constraint>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Side {
    table: String,
    relation: Option<String>,
    columns: Vec<String>,
    references: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Column {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    field: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    was: Option<String>,
    #[serde(default, skip_serializing_if = "Not::not")]
    unmanaged: bool,
    #[serde(rename = "type")]
    ty: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    collation: Option<String>,
    #[serde(default, skip_serializing_if = "Not::not")]
    nullable: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    default: Option<ColumnDefault>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    variants: Variants,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    document: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    dependents: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum ColumnDefault {
    Sql(String),
    /// With the name of its sequence, as has the next.
    Identity(String),
    Serial(String),
    Generated(String),
}

#[derive(Serialize, Deserialize)]
struct Constraint {
    name: String,
    #[serde(default, skip_serializing_if = "Not::not")]
    unmanaged: bool,
    #[serde(flatten)]
    definition: Definition,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Definition {
    PrimaryKey(Vec<String>),
    Unique(Vec<String>),
    Check(String),
    ForeignKey {
        columns: Vec<String>,
        table: String,
        references: Vec<String>,
        on_delete: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        on_update: Option<String>,
        #[serde(default, skip_serializing_if = "String::is_empty")]
        options: String,
    },
    Index {
        columns: Vec<String>,
        #[serde(default, skip_serializing_if = "Not::not")]
        unique: bool,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        predicate: Option<String>,
    },
    OtherConstraint(Vec<String>),
    OtherIndex(Vec<String>),
}

impl From<Snapshot> for File {
    fn from(snapshot: Snapshot) -> Self {
        let enums = snapshot.catalog.enums.into_iter().map(|ty| {
            let written = EnumType {
                origin: ty.origin,
                unmanaged: ty.unmanaged,
                variants: write_variants(ty.variants),
            };
            (ty.name, written)
        });
        Self {
            format: 1,
            migrations: snapshot.migrations,
            baseline: snapshot.baseline,
            enums: enums.collect(),
            tables: snapshot
                .catalog
                .tables
                .into_iter()
                .map(write_table)
                .collect(),
        }
    }
}

impl From<File> for Snapshot {
    fn from(file: File) -> Self {
        let enums = file.enums.into_iter().map(|(name, ty)| catalog::EnumType {
            name,
            origin: ty.origin,
            variants: read_variants(ty.variants),
            unmanaged: ty.unmanaged,
        });
        Self {
            migrations: file.migrations,
            baseline: file.baseline,
            catalog: Catalog {
                enums: enums.collect(),
                tables: file.tables.into_iter().map(read_table).collect(),
            },
        }
    }
}

fn write_variants(variants: Vec<Variant>) -> Variants {
    variants
        .into_iter()
        .map(|one| (one.name, one.stored))
        .collect()
}

fn read_variants(variants: Variants) -> Vec<Variant> {
    let variant = |(name, stored)| Variant { name, stored };
    variants.into_iter().map(variant).collect()
}

fn write_origin(origin: Option<Origin>) -> (Option<String>, Option<String>) {
    origin.map_or((None, None), |origin| (Some(origin.name), origin.was))
}

fn write_table(table: catalog::Table) -> (String, Table) {
    let (model, was) = write_origin(table.origin);
    let sides = table.sides.into_iter().map(|side| Side {
        table: side.table,
        relation: side.relation,
        columns: side.columns,
        references: side.references,
    });
    let written = Table {
        model,
        was,
        unmanaged: table.unmanaged,
        soft_delete: table.soft_delete,
        sides: sides.collect(),
        columns: table.columns.into_iter().map(write_column).collect(),
        constraints: table
            .constraints
            .into_iter()
            .map(write_constraint)
            .collect(),
    };
    (table.name, written)
}

fn read_table((name, table): (String, Table)) -> catalog::Table {
    let sides = table.sides.into_iter().map(|side| catalog::Side {
        table: side.table,
        relation: side.relation,
        columns: side.columns,
        references: side.references,
    });
    catalog::Table {
        name,
        origin: table.model.map(|name| Origin {
            name,
            was: table.was,
        }),
        docs: Vec::new(),
        columns: table.columns.into_iter().map(read_column).collect(),
        constraints: table.constraints.into_iter().map(read_constraint).collect(),
        soft_delete: table.soft_delete,
        sides: sides.collect(),
        unmanaged: table.unmanaged,
    }
}

fn write_column(column: catalog::Column) -> (String, Column) {
    let (field, was) = write_origin(column.origin);
    let default = match column.fill {
        Fill::Nothing => None,
        Fill::Default(sql) => Some(ColumnDefault::Sql(sql)),
        Fill::Identity {
            sequence,
            serial: true,
        } => Some(ColumnDefault::Serial(sequence)),
        Fill::Identity { sequence, .. } => Some(ColumnDefault::Identity(sequence)),
        Fill::Generated(sql) => Some(ColumnDefault::Generated(sql)),
    };
    let written = Column {
        field,
        was,
        unmanaged: column.unmanaged,
        ty: column.ty,
        collation: column.collation,
        nullable: column.nullable,
        default,
        variants: write_variants(column.variants),
        document: column.document,
        dependents: column.dependents,
    };
    (column.name, written)
}

fn read_column((name, column): (String, Column)) -> catalog::Column {
    let identity = |sequence, serial| Fill::Identity { sequence, serial };
    catalog::Column {
        name,
        origin: column.field.map(|name| Origin {
            name,
            was: column.was,
        }),
        docs: Vec::new(),
        ty: column.ty,
        collation: column.collation,
        nullable: column.nullable,
        fill: match column.default {
            None => Fill::Nothing,
            Some(ColumnDefault::Sql(sql)) => Fill::Default(sql),
            Some(ColumnDefault::Identity(sequence)) => identity(sequence, false),
            Some(ColumnDefault::Serial(sequence)) => identity(sequence, true),
            Some(ColumnDefault::Generated(sql)) => Fill::Generated(sql),
        },
        variants: read_variants(column.variants),
        document: column.document,
        dependents: column.dependents,
        unmanaged: column.unmanaged,
    }
}

fn write_constraint(constraint: catalog::Constraint) -> Constraint {
    use catalog::Definition as From;
    let definition = match constraint.definition {
        From::PrimaryKey(columns) => Definition::PrimaryKey(columns),
        From::Unique(columns) => Definition::Unique(columns),
        From::Check(test) => Definition::Check(test),
        From::ForeignKey(key) => Definition::ForeignKey {
            columns: key.columns,
            table: key.table,
            references: key.references,
            on_delete: key.on_delete,
            on_update: key.on_update,
            options: key.options,
        },
        From::Index {
            columns,
            unique,
            predicate,
        } => Definition::Index {
            columns,
            unique,
            predicate,
        },
        From::Opaque {
            columns,
            index: true,
        } => Definition::OtherIndex(columns),
        From::Opaque { columns, .. } => Definition::OtherConstraint(columns),
    };
    Constraint {
        name: constraint.name,
        unmanaged: constraint.unmanaged,
        definition,
    }
}

fn read_constraint(constraint: Constraint) -> catalog::Constraint {
    use catalog::Definition as To;
    let opaque = |columns, index| To::Opaque { columns, index };
    let definition = match constraint.definition {
        Definition::PrimaryKey(columns) => To::PrimaryKey(columns),
        Definition::Unique(columns) => To::Unique(columns),
        Definition::Check(test) => To::Check(test),
        Definition::ForeignKey {
            columns,
            table,
            references,
            on_delete,
            on_update,
            options,
        } => To::ForeignKey(catalog::ForeignKey {
            columns,
            table,
            references,
            on_delete,
            on_update,
            options,
        }),
        Definition::Index {
            columns,
            unique,
            predicate,
        } => To::Index {
            columns,
            unique,
            predicate,
        },
        Definition::OtherConstraint(columns) => opaque(columns, false),
        Definition::OtherIndex(columns) => opaque(columns, true),
    };
    catalog::Constraint {
        name: constraint.name,
        definition,
        unmanaged: constraint.unmanaged,
    }
}
