//! A request, by what it means.

use serde_json::Value as Json;

use super::wire::{Codec, Fields};
use super::world::{Key, values};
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
        let (near, far) = (path_model(route), row_model(schema, route));
        if let Some((near, far)) = near.zip(far) {
            rename(near, &mut self.key);
            rename(far, &mut self.far);
            for item in &mut self.batch {
                rename(far, &mut item.key);
                rename_targets(far, &mut item.input);
            }
            rename_targets(far, &mut self.input);
        }
        for (name, value) in &mut self.input {
            let model = keyed_by_argument(schema, route, name);
            if let Some(mut key) = model.and_then(|model| renamed(model, &vec![value.clone()])) {
                *value = key.remove(0);
            }
        }
    }
}

/// Whether the route is declared to change nothing.
pub fn only_reads(route: &Route) -> bool {
    match route.operation {
        Operation::Search(_) => true,
        Operation::Call(procedure) => !procedure.mutation,
        Operation::CallByPath(procedure) => !procedure.mutation && route.method == "GET",
        _ => route.method == "GET",
    }
}

/// The model that the path starts with.
pub fn path_model<'a>(route: &Route<'a>) -> Option<&'a Model> {
    match route.operation {
        Operation::List(model)
        | Operation::Search(model)
        | Operation::Aggregate(model)
        | Operation::Detail(model)
        | Operation::Create(model)
        | Operation::Patch(model)
        | Operation::Replace(model)
        | Operation::Delete(model)
        | Operation::Batch(model)
        | Operation::ListRelated(model, _)
        | Operation::CreateRelated(model, _)
        | Operation::Link(model, _)
        | Operation::Unlink(model, _)
        | Operation::Transition(model, ..)
        | Operation::Signal(model, _) => Some(model),
        Operation::Call(_) | Operation::CallByPath(_) => None,
    }
}

/// The model that the path ends with.
pub fn row_model<'a>(schema: &'a Schema, route: &Route<'a>) -> Option<&'a Model> {
    match route.operation {
        Operation::ListRelated(_, relation)
        | Operation::CreateRelated(_, relation)
        | Operation::Link(_, relation)
        | Operation::Unlink(_, relation) => Some(&schema.models[&relation.target]),
        _ => path_model(route),
    }
}

/// Those of a procedure or a transition.
pub fn parameters<'a>(route: &Route<'a>) -> Option<&'a Fields> {
    match route.operation {
        Operation::Transition(.., transition) => Some(&transition.parameters),
        Operation::Call(procedure) | Operation::CallByPath(procedure) => {
            Some(&procedure.parameters)
        }
        _ => None,
    }
}

/// What the members of [`Step::input`] are.
pub fn input_fields<'a>(schema: &'a Schema, route: &Route<'a>) -> Option<&'a Fields> {
    parameters(route).or_else(|| match route.operation {
        Operation::Create(_)
        | Operation::Patch(_)
        | Operation::Replace(_)
        | Operation::CreateRelated(..) => Some(&row_model(schema, route)?.fields),
        _ => None,
    })
}

/// The model whose key the argument `name` seems to be: by `@authorize`, or as in `postId`.
pub fn keyed_by_argument<'a>(schema: &'a Schema, route: &Route, name: &str) -> Option<&'a Model> {
    parameters(route)?;
    let authorized = match route.operation {
        Operation::Call(procedure) | Operation::CallByPath(procedure) => {
            (procedure.authorizations).iter().find(|it| {
                (it.key.iter()).any(|path| path.steps.last().is_some_and(|it| it.name() == name))
            })
        }
        _ => None,
    };
    let model = match authorized {
        Some(needed) => &schema.models[&needed.model],
        None => (schema.models.values())
            .find(|model| name.eq_ignore_ascii_case(&format!("{}Id", model.name)))?,
    };
    (model.primary_key.fields.len() == 1).then_some(model)
}
