//! A request, by what it means.

use serde_json::Value as Json;

use super::routes::{keyed_by_argument, row_model};
use super::wire::Codec;
use super::world::{Key, key_of, values};
use crate::ir::{Action, Model, Operation, Route, Schema};
use crate::logic::{Record, Value};

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// Its place among the schema's routes.
    pub route: usize,
    /// Its place among the callers.
    pub caller: usize,
    pub codec: Codec,
    /// Of the row in the path.
    pub key: Key,
    /// Of the second row in the path of a pair.
    pub far: Key,
    /// Fields, or arguments.
    pub input: Record,
    pub batch: Vec<Item>,
    pub query: Query,
    /// Whether `If-Match` names a version that no row has.
    pub is_stale: bool,
    pub flaw: Option<Flaw>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub action: Action,
    pub key: Key,
    pub input: Record,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Query {
    pub limit: Option<usize>,
    pub offset: usize,
    pub filter: Option<Filter>,
    /// A field, and whether it descends.
    pub sort: Option<(String, bool)>,
    pub fields: Option<Vec<String>>,
    /// A relation, and the limit on its rows if it is to-many.
    pub include: Option<(String, Option<usize>)>,
    pub sum: Option<String>,
}

/// A field of the row, or of some row at the end of `relation`, has `value`.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    pub relation: Option<String>,
    pub field: String,
    pub value: Value,
}

/// The one thing that makes a request invalid.
#[derive(Clone, Debug, PartialEq)]
pub enum Flaw {
    /// A member of the body is replaced, or left out. `fault` is as in "is required".
    Member {
        name: String,
        value: Option<Json>,
        fault: &'static str,
    },
    Parameter(String, String),
    UnparsableBody,
    UnparsableKey,
}

impl Flaw {
    pub fn status(&self) -> u16 {
        match self {
            Self::Member { .. } => 422,
            _ => 400,
        }
    }

    pub fn reason(&self) -> String {
        match self {
            Self::Member { name, fault, .. } => format!("`{name}` {fault}"),
            Self::Parameter(name, value) => format!("`{name}={value}` is not a valid parameter"),
            Self::UnparsableBody => "the body does not parse".to_owned(),
            Self::UnparsableKey => "the key does not parse".to_owned(),
        }
    }
}

impl Step {
    pub fn new(route: usize, caller: usize, codec: Codec) -> Self {
        Self {
            route,
            caller,
            codec,
            key: Key::new(),
            far: Key::new(),
            input: Record::new(),
            batch: Vec::new(),
            query: Query::default(),
            is_stale: false,
            flaw: None,
        }
    }

    /// The existing rows that it asks to change.
    pub fn written<'a>(&self, schema: &'a Schema, route: &Route<'a>) -> Vec<(&'a Model, &Key)> {
        match route.operation {
            Operation::Patch(model)
            | Operation::Replace(model)
            | Operation::Delete(model)
            | Operation::CreateRelated(model, _)
            | Operation::Transition(model, ..) => vec![(model, &self.key)],
            Operation::Link(model, relation) | Operation::Unlink(model, relation) => {
                vec![
                    (model, &self.key),
                    (&schema.models[&relation.target], &self.far),
                ]
            }
            Operation::Batch(model) => (self.batch.iter())
                .filter(|item| item.action != Action::Create)
                .map(|item| (model, &item.key))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// All that it sends, but for a flaw.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        let items = (self.batch.iter()).flat_map(|it| it.key.iter().chain(it.input.values()));
        let filter = self.query.filter.iter().map(|it| &it.value);
        let keys = self.key.iter().chain(&self.far);
        keys.chain(self.input.values()).chain(items).chain(filter)
    }

    /// Replaces the key of each row that it names by what `renamed` gives, if anything.
    pub fn rename(
        &mut self,
        schema: &Schema,
        route: &Route,
        renamed: &dyn Fn(&Model, &Key) -> Option<Key>,
    ) {
        let rename = |model, key: &mut Key| *key = renamed(model, key).unwrap_or(key.clone());
        let rename_targets = |model: &Model, input: &mut Record| {
            for (relation, _) in model.foreign_keys() {
                let target = &schema.models[&relation.target];
                let key = values(&relation.fields, input)
                    .filter(|_| relation.target_fields == target.primary_key.fields);
                let new = key.and_then(|key| renamed(target, &key));
                input.extend(relation.fields.iter().cloned().zip(new.unwrap_or_default()));
            }
        };
        let (near, far) = (route.operation.model(), row_model(schema, route));
        if let Some((near, far)) = near.zip(far) {
            rename(near, &mut self.key);
            rename(far, &mut self.far);
            for item in &mut self.batch {
                rename(far, &mut item.key);
                rename_targets(far, &mut item.input);
            }
            rename_targets(far, &mut self.input);
            if let Some(filter) = &mut self.query.filter {
                let relation = filter.relation.as_ref().map(|name| &far.relations[name]);
                let model = relation.map_or(far, |it| &schema.models[&it.target]);
                let mut row = Record::from([(filter.field.clone(), filter.value.clone())]);
                let own = key_of(model, &row).and_then(|key| renamed(model, &key));
                rename_targets(model, &mut row);
                filter.value = own
                    .as_ref()
                    .map_or(&row[&filter.field], |key| &key[0])
                    .clone();
            }
        }
        for (name, value) in &mut self.input {
            let model = keyed_by_argument(schema, route, name);
            if let Some(mut key) = model.and_then(|model| renamed(model, &vec![value.clone()])) {
                *value = key.remove(0);
            }
        }
    }
}
