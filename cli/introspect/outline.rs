//! Decides which tables become models, which columns fields, and what each is called.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use indexmap::IndexMap;

use super::draft::{Item, Refused, string};
use super::names::Scope;
use super::read::{Database, is_bookkeeping};
use super::relations::{self, Relation};
use super::{checked_enums, soft_delete, types};
use crate::ir::Scalar;
use crate::sql::catalog::{Column, Constraint, Definition, Fill, Table};
use crate::sql::quote;

pub struct Outline<'a> {
    pub refused: &'a Refused,
    /// By table.
    pub models: IndexMap<&'a str, Model<'a>>,
    pub enums: Vec<Rc<Enum>>,
    pub left_out: Vec<String>,
}

pub struct Model<'a> {
    pub table: &'a Table,
    pub name: String,
    /// By column.
    pub fields: IndexMap<&'a str, Field<'a>>,
    pub scope: Scope,
    /// The primary key, or a unique key that can stand in for one.
    pub key: &'a Constraint,
    pub relations: Vec<Relation>,
    pub soft_delete: bool,
    /// The constraints that something else already says, by name.
    pub implied: HashSet<&'a str>,
}

pub struct Field<'a> {
    pub column: &'a Column,
    pub name: String,
    pub holds: Holds,
    pub native: Option<String>,
}

#[derive(Clone)]
pub enum Holds {
    Scalar(Scalar),
    Enum(Rc<Enum>),
}

pub struct Enum {
    pub item: Item,
    pub name: String,
    /// From the stored text to the name.
    pub variants: IndexMap<String, String>,
}

impl Holds {
    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Scalar(scalar) => Some(*scalar),
            Self::Enum(_) => None,
        }
    }
}

impl Field<'_> {
    fn can_identify(&self) -> bool {
        let is_exact = !matches!(self.holds.scalar(), Some(Scalar::Float | Scalar::Json));
        is_exact && !self.column.nullable && !self.column.ty.ends_with("[]")
    }
}

impl Enum {
    pub fn new<'a>(
        item: Item,
        name: String,
        labels: impl IntoIterator<Item = &'a String>,
    ) -> Rc<Self> {
        let mut scope = Scope::default();
        let variants = labels
            .into_iter()
            .map(|label| (label.clone(), scope.variant(label)));
        Rc::new(Self {
            item,
            name,
            variants: variants.collect(),
        })
    }
}

impl Model<'_> {
    pub fn key_columns(&self) -> &[String] {
        self.key.definition.unique_columns().unwrap_or_default()
    }

    /// `a, b`, unless one of the columns has no field.
    pub fn field_list(&self, columns: &[String]) -> Option<String> {
        let names = columns
            .iter()
            .map(|column| Some(self.fields.get(column.as_str())?.name.as_str()));
        Some(names.collect::<Option<Vec<_>>>()?.join(", "))
    }

    pub fn item(&self, constraint: &Constraint) -> Item {
        Item::Constraint(self.table.name.clone(), constraint.name.clone())
    }
}

impl<'a> Outline<'a> {
    pub fn new(database: &'a Database, refused: &'a Refused) -> Self {
        let mut outline = Self {
            refused,
            models: IndexMap::new(),
            enums: Vec::new(),
            left_out: Vec::new(),
        };
        let mut names = Scope::of_types();
        let tables = database
            .catalog
            .tables
            .iter()
            .filter(|table| !is_bookkeeping(&table.name));
        let tables: Vec<(&Table, String)> = tables
            .map(|table| (table, names.model(&table.name)))
            .collect();
        let mut native = HashMap::new();
        for ty in &database.catalog.enums {
            let item = Item::Enum(ty.name.clone());
            if !refused.has(&item) {
                let labels = ty.variants.iter().map(|variant| &variant.stored);
                let named = Enum::new(item, names.enumeration(&ty.name), labels);
                outline.enums.push(named.clone());
                native.insert(quote::identifier(&ty.name), (&ty.name, named));
            }
        }
        for (table, name) in tables {
            outline.add_model(table, name, &native);
        }
        relations::join(&mut outline);
        soft_delete::recognize(&mut outline);
        checked_enums::recognize(&mut outline, &mut names);
        relations::link(&mut outline);
        outline.note_missing_columns();
        outline
    }

    fn add_model(
        &mut self,
        table: &'a Table,
        name: String,
        native: &HashMap<String, (&String, Rc<Enum>)>,
    ) {
        let mut scope = Scope::default();
        let mut fields = IndexMap::new();
        for column in &table.columns {
            let item = Item::Column(table.name.clone(), column.name.clone());
            let held = match native.get(column.ty.trim_end_matches("[]")) {
                _ if self.refused.has(&item) || matches!(column.fill, Fill::Generated(_)) => None,
                Some((ty, named)) => {
                    let attribute = format!("@db.Enum({})", string(ty));
                    Some((Holds::Enum(named.clone()), Some(attribute)))
                }
                None => types::scalar(&column.ty)
                    .map(|(scalar, native)| (Holds::Scalar(scalar), native)),
            };
            if let Some((holds, native)) = held {
                let name = scope.field(&column.name);
                fields.insert(
                    column.name.as_str(),
                    Field {
                        column,
                        name,
                        holds,
                        native,
                    },
                );
            }
        }
        let can_identify = |key: &&Constraint| {
            let fits = |name: &String| fields.get(name.as_str()).is_some_and(Field::can_identify);
            !self
                .refused
                .has(&Item::Constraint(table.name.clone(), key.name.clone()))
                && (key.definition.unique_columns()).is_some_and(|names| names.iter().all(fits))
        };
        let keys = table.constraints.iter().filter(can_identify);
        let key = keys.min_by_key(|key| !matches!(key.definition, Definition::PrimaryKey(_)));
        match (self.refused.reason(&Item::Table(table.name.clone())), key) {
            (None, Some(key)) => {
                let model = Model {
                    table,
                    name,
                    fields,
                    scope,
                    key,
                    relations: Vec::new(),
                    soft_delete: false,
                    implied: HashSet::new(),
                };
                self.models.insert(&table.name, model);
            }
            (reason, _) => {
                let reason = reason.unwrap_or("it has no key that a model can use");
                self.left_out
                    .push(format!("the table {}: {reason}", table.name));
            }
        }
    }

    fn note_missing_columns(&mut self) {
        for (table, model) in &self.models {
            for column in &model.table.columns {
                if model.fields.contains_key(column.name.as_str())
                    || model.source_of(&column.name) != column.name
                {
                    continue;
                }
                let item = Item::Column(table.to_string(), column.name.clone());
                let reason = match (self.refused.reason(&item), &column.fill) {
                    (Some(reason), _) => reason.to_owned(),
                    (_, Fill::Generated(_)) => "it is generated".to_owned(),
                    _ => format!("no field has the type {}", column.ty),
                };
                let warning = match column.fill {
                    Fill::Nothing if !column.nullable => {
                        ". It is required and has no default, so creating a row fails"
                    }
                    _ => "",
                };
                self.left_out.push(format!(
                    "the column {table}.{}: {reason}{warning}",
                    column.name
                ));
            }
        }
    }
}
