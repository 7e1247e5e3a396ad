//! Models, their relations and their constraints.

use indexmap::IndexMap;
use serde::Serialize;

use super::{Access, Action, Chosen, Condition, Field, Lifecycle, Policy, Rate, Rule};
use crate::source::Span;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Model {
    pub name: String,
    pub rust: ModelNames,
    pub docs: Vec<String>,
    pub table: Chosen,
    /// One path segment.
    pub route: Chosen,
    /// Stored and `@custom` fields, with those of mixins in place.
    pub fields: IndexMap<String, Field>,
    pub relations: IndexMap<String, Relation>,
    pub primary_key: Key,
    pub unique_keys: Vec<Key>,
    /// Those declared, and one for each foreign key that no other index or key starts with.
    pub indexes: Vec<Index>,
    pub checks: Vec<Check>,
    pub access: Access,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lifecycles: Vec<Lifecycle>,
    /// The actions that have routes.
    pub exposed: Vec<Action>,
    /// `exposed` comes from `@@expose`, not from the rules.
    pub exposure_overridden: bool,
    pub paged: bool,
    /// The `timestamptz` column that marks a deleted row: that of the field with
    /// `Upkeep::DeletedAt`, or else a column `deleted_at` that no field shows.
    pub soft_delete: Option<String>,
    pub emits: Vec<Change>,
    pub audited: bool,
    pub cache_control: Option<String>,
    pub rate_limit: Option<Rate>,
    /// Its earlier name, from `@@was`.
    pub was: Option<String>,
    #[serde(skip)]
    pub span: Span,
}

impl Model {
    /// The names of its events.
    pub fn event_kinds(&self) -> impl Iterator<Item = &str> {
        let changes = self.emits.iter().map(|change| change.name());
        changes.chain(self.transitions().map(|(_, it)| it.name.as_str()))
    }

    /// The fields that have a column.
    pub fn stored_fields(&self) -> impl Iterator<Item = &Field> {
        self.fields.values().filter(|field| field.column.is_some())
    }

    /// The column of a stored field.
    pub fn column(&self, field: &str) -> &str {
        self.fields[field]
            .column
            .as_ref()
            .map_or("", |column| &column.name.name)
    }

    /// Where the field or relation `name` is declared.
    pub fn member_span(&self, name: &str) -> Option<Span> {
        let field = self.fields.get(name).map(|field| field.span);
        field.or_else(|| Some(self.relations.get(name)?.span))
    }

    /// The primary key, and then the unique ones.
    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        std::iter::once(&self.primary_key).chain(&self.unique_keys)
    }

    /// A required field that no request can hold, so that there can be no create route.
    pub fn bar_to_creation(&self) -> Option<&Field> {
        let mut fields = self.fields.values();
        fields.find(|field| field.is_required() && !field.is_received())
    }

    pub fn is_key(&self, field: &Field) -> bool {
        self.primary_key.fields.contains(&field.name)
    }

    /// Whether anyone, the host's code included, may change `field` in an update.
    pub fn is_updatable(&self, field: &Field) -> bool {
        field.is_creatable() && !field.immutable && !self.is_key(field)
    }

    /// The many-to-many relation for which this model is that side of that join table.
    pub fn joined_by(&self, join_table: &str, own_side: usize) -> Option<&Relation> {
        self.relations
            .values()
            .find(|relation| match &relation.link {
                Link::Joined { table, side, .. } => table == join_table && *side == own_side,
                Link::Owning(_) | Link::Inverse => false,
            })
    }

    /// The relations whose key is in this model's table.
    pub fn foreign_keys(&self) -> impl Iterator<Item = (&Relation, &ForeignKey)> {
        self.relations
            .values()
            .filter_map(|relation| match &relation.link {
                Link::Owning(key) => Some((relation, key.as_ref())),
                _ => None,
            })
    }
}

/// What the generated Rust calls a model's items.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ModelNames {
    pub record: String,
    /// Its module, its file, and its method on `CrateStack`.
    pub module: String,
    pub key: String,
    pub create_input: String,
    pub update_input: String,
    pub path: String,
    pub selection: String,
    /// The delegate of a model with transitions, which has a method for each.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delegate: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    Created,
    Updated,
    Deleted,
}

impl Change {
    pub const ALL: [Self; 3] = [Self::Created, Self::Updated, Self::Deleted];

    /// As `@@emit` and events have it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Created => "created",
            Self::Updated => "updated",
            Self::Deleted => "deleted",
        }
    }
}

/// A primary or unique key.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Key {
    pub fields: Vec<String>,
    pub constraint: String,
    /// A partial unique index that leaves out soft-deleted rows.
    pub live_rows_only: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Index {
    pub name: String,
    pub fields: Vec<String>,
    /// Over the row's own fields, without `auth()` or `now()`.
    pub only_where: Option<Rule>,
    /// Added for a foreign key, not declared.
    pub implied: bool,
}

/// `@@check`: over the row's own fields, without `auth()` or `now()`. It must be true.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub constraint: String,
    pub rule: Rule,
    pub message: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Relation {
    pub name: String,
    pub rust_name: String,
    pub docs: Vec<String>,
    pub target: String,
    pub arity: Arity,
    /// Fields of this model. They equal `target_fields` one by one or, with a join table, they
    /// are this model's primary key.
    pub fields: Vec<String>,
    pub target_fields: Vec<String>,
    pub link: Link,
    /// The relation of `target` that leads back, if the schema declares it.
    pub opposite: Option<String>,
    /// The path segment of its nested routes.
    pub route: String,
    /// Callers over HTTP cannot name it.
    pub server_only: bool,
    pub filterable: bool,
    pub sortable: bool,
    /// The schema declares only its other side, whose span it has.
    #[serde(skip)]
    pub implied: bool,
    /// From `@allow("read")` and `@deny("read")`, as for a field.
    pub read: Option<Policy>,
    #[serde(skip)]
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Arity {
    One,
    Optional,
    Many,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Link {
    /// This model's table holds the key.
    Owning(Box<ForeignKey>),
    /// The target's table holds it. If the schema declares only this side, the key is among the
    /// target's relations all the same, as a `server_only` one with a generated name.
    Inverse,
    Joined {
        table: String,
        /// Which of the table's two sides this model is.
        side: usize,
        /// `link: read` on this field: the row at its far end need only be readable.
        far_end_read_only: bool,
    },
}

#[derive(Clone, Debug, Serialize)]
pub struct ForeignKey {
    pub constraint: String,
    pub on_delete: OnDelete,
    /// What a change of the referenced fields does, if the schema says. PostgreSQL carries it out.
    pub on_update: Option<OnDelete>,
    /// What must hold of a row whose key a caller has written: the key is null, or is the caller's
    /// own claim, or `can(relation, "detail")`. Absent with `unchecked: true`, and when every field
    /// of the key defaults to a claim.
    pub guard: Option<Condition>,
    /// For a soft-deleted model that points at one whose rows are really deleted: the name of a
    /// generated column that copies the key's first field while the row is live, and is null
    /// afterwards. The constraint uses it in that field's place, so dead rows hold nothing back.
    /// Absent with `SetNull`, which PostgreSQL refuses on such a column and which needs none.
    pub live_column: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum OnDelete {
    Cascade,
    Restrict,
    SetNull,
    NoAction,
}

/// The table behind a many-to-many relation. Its primary key is all its columns, and a pair goes
/// when either row is deleted.
#[derive(Clone, Debug, Serialize)]
pub struct JoinTable {
    pub table: Chosen,
    pub primary_key: String,
    /// On the second side's columns.
    pub index: String,
    pub sides: [JoinSide; 2],
}

#[derive(Clone, Debug, Serialize)]
pub struct JoinSide {
    pub model: String,
    /// One for each field of the model's primary key.
    pub columns: Vec<String>,
    pub constraint: String,
}
