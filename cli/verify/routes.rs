//! What a route reads, writes and takes.

use super::wire::Fields;
use crate::ir::{Model, Operation, Path, Procedure, Route, Schema};

/// Whether the route is declared to change nothing.
pub fn only_reads(route: &Route) -> bool {
    match route.operation {
        Operation::Search(_) => true,
        Operation::Call(procedure) | Operation::CallByPath(procedure) => !procedure.mutation,
        _ => route.method == "GET",
    }
}

/// Whether the route makes one row.
pub fn creates(route: &Route) -> bool {
    matches!(
        route.operation,
        Operation::Create(_) | Operation::CreateRelated(..)
    )
}

pub fn procedure<'a>(route: &Route<'a>) -> Option<&'a Procedure> {
    match route.operation {
        Operation::Call(procedure) | Operation::CallByPath(procedure) => Some(procedure),
        _ => None,
    }
}

/// The model that the path ends with.
pub fn row_model<'a>(schema: &'a Schema, route: &Route<'a>) -> Option<&'a Model> {
    match route.operation {
        Operation::ListRelated(_, relation)
        | Operation::CreateRelated(_, relation)
        | Operation::Link(_, relation)
        | Operation::Unlink(_, relation) => Some(&schema.models[&relation.target]),
        _ => route.operation.model(),
    }
}

/// Those of a procedure or a transition.
pub fn parameters<'a>(route: &Route<'a>) -> Option<&'a Fields> {
    match route.operation {
        Operation::Transition(.., transition) => Some(&transition.parameters),
        _ => Some(&procedure(route)?.parameters),
    }
}

/// What the members of a step's input are.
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
    let is_it = |path: &Path| path.steps.last().is_some_and(|it| it.name() == name);
    let mut needs = procedure(route)
        .into_iter()
        .flat_map(|it| &it.authorizations);
    let authorized = needs.find(|it| it.key.iter().any(is_it));
    let model = match authorized {
        Some(needed) => &schema.models[&needed.model],
        None => (schema.models.values())
            .find(|model| name.eq_ignore_ascii_case(&format!("{}Id", model.name)))?,
    };
    (model.primary_key.fields.len() == 1).then_some(model)
}
