//! What `database.sql` returns.

use serde::Deserialize;

#[derive(Deserialize)]
pub struct Database {
    pub relations: Vec<Relation>,
    pub enums: Vec<Enum>,
    pub other_schemas: Vec<String>,
    pub extensions: Vec<Named>,
    /// Those of columns that PostgreSQL does not come with.
    pub collations: Vec<Collation>,
    /// Those of columns that do not simply count up from 1.
    pub tuned_sequences: Vec<String>,
    /// Those that defaults call, as are the sequences.
    pub functions: Vec<Function>,
    pub sequences: Vec<Named>,
}

#[derive(Deserialize)]
pub struct Named {
    pub name: String,
    /// Absent for the current schema.
    pub schema: Option<String>,
}

#[derive(Deserialize)]
pub struct Collation {
    /// As SQL writes it, with its schema.
    pub name: String,
    pub schema: Option<String>,
    pub options: String,
}

#[derive(Deserialize)]
pub struct Function {
    pub definition: String,
    pub schema: Option<String>,
}

#[derive(Deserialize)]
pub struct Enum {
    pub name: String,
    pub labels: Vec<String>,
}

#[derive(Deserialize)]
pub struct Relation {
    pub name: String,
    /// `pg_class.relkind`
    pub kind: char,
    pub partition: bool,
    pub row_security: bool,
    pub unlogged: bool,
    /// The tables that it `INHERITS` from.
    pub parents: Vec<String>,
    pub rules: Vec<String>,
    pub comment: Option<String>,
    pub columns: Vec<Column>,
    pub constraints: Vec<Constraint>,
    pub indexes: Vec<Index>,
    pub triggers: Vec<String>,
}

#[derive(Deserialize)]
pub struct Column {
    pub name: String,
    /// Under any domains.
    #[serde(rename = "type")]
    pub ty: String,
    pub list: bool,
    #[serde(rename = "enum")]
    pub enum_type: Option<String>,
    pub built_in: bool,
    pub from_extension: bool,
    pub domain: Option<String>,
    pub collation: Option<String>,
    pub required: bool,
    pub default: Option<String>,
    pub identity: bool,
    /// An identity that is `GENERATED ALWAYS`.
    pub always: bool,
    pub generated: bool,
    pub sequence: Option<String>,
    pub comment: Option<String>,
    pub dependents: Vec<String>,
}

#[derive(Deserialize)]
pub struct Constraint {
    pub name: String,
    /// `pg_constraint.contype`
    pub kind: char,
    pub columns: Vec<String>,
    pub definition: String,
    pub test: Option<String>,
    /// Absent if it is in another schema.
    pub target: Option<String>,
    pub references: Vec<String>,
    pub on_delete: String,
    pub on_update: String,
    pub match_full: bool,
    pub deferrable: bool,
    pub deferred: bool,
    pub validated: bool,
    /// It needs nothing that a baseline leaves out.
    pub portable: bool,
}

#[derive(Deserialize)]
pub struct Index {
    pub name: String,
    pub columns: Vec<String>,
    /// With those of its expressions and its predicate.
    pub involved: Vec<String>,
    pub unique: bool,
    /// An ascending B-tree on whole columns.
    pub plain: bool,
    pub predicate: Option<String>,
    pub definition: String,
    pub portable: bool,
}
