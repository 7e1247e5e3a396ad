//! Which declarations a caller can meet. The others stay the server's.

use std::collections::HashSet;

use crate::ir::{Action, Base, Field, Model, Operation, Relation, Returns, Schema, Type};

/// The names of those models, types and enums.
pub fn met(schema: &Schema) -> HashSet<&str> {
    let mut due: Vec<&str> = Vec::new();
    for route in schema.routes() {
        match route.operation {
            Operation::Call(procedure) => {
                due.extend(declared_in(procedure.parameters.values()));
                if let Returns::Value(ty) | Returns::Page(ty) = &procedure.returns {
                    due.extend(declared(ty));
                }
            }
            Operation::Transition(model, _, transition) => {
                due.push(&model.name);
                due.extend(declared_in(transition.parameters.values()));
            }
            Operation::List(model)
            | Operation::Detail(model)
            | Operation::Batch(model)
            | Operation::Signal(model, _) => due.push(&model.name),
            // Each comes with one of those.
            _ => {}
        }
    }
    let mut met = HashSet::new();
    while let Some(name) = due.pop() {
        if !met.insert(name) {
            continue;
        }
        if let Some(model) = schema.models.get(name) {
            due.extend(declared_in(fields(model)));
            due.extend(relations(model).map(|relation| relation.target.as_str()));
        } else if let Some(composite) = schema.types.get(name) {
            due.extend(declared_in(composite.fields.values()));
        }
    }
    met
}

/// The fields that travel either way.
pub fn fields(model: &Model) -> impl Iterator<Item = &Field> + Clone {
    let travels =
        |field: &&Field| field.is_sent() || is_created(model, field) || is_updated(model, field);
    model.fields.values().filter(travels)
}

/// Whether some request to create a row can hold `field`.
pub fn is_created(model: &Model, field: &Field) -> bool {
    model.exposed.contains(&Action::Create) && field.is_received() && field.is_creatable()
}

/// The same for a request to change one.
pub fn is_updated(model: &Model, field: &Field) -> bool {
    model.exposed.contains(&Action::Update) && field.is_received() && model.is_updatable(field)
}

pub fn relations(model: &Model) -> impl Iterator<Item = &Relation> + Clone {
    model.relations.values().filter(|it| !it.server_only)
}

fn declared_in<'a>(fields: impl Iterator<Item = &'a Field>) -> impl Iterator<Item = &'a str> {
    fields.filter_map(|field| declared(&field.ty))
}

fn declared(ty: &Type) -> Option<&str> {
    match &ty.base {
        Base::Enum(name) | Base::Composite(name) | Base::Model(name) => Some(name),
        Base::Scalar(_) | Base::Auth => None,
    }
}
