//! Routes, with why each exists and what it can answer.

use super::Block;
use super::statuses::{self, Statuses};
use crate::ir::{Action, Model, Operation, Procedure, Route, Schema};

pub fn shared(schema: &Schema) -> Block {
    let of_all = statuses::of_every_route()
        .into_iter()
        .map(|status| (status, "any route"));
    let of_bodies = statuses::of_every_body(schema)
        .into_iter()
        .map(|status| (status, "with a body"));
    let of_posts = statuses::of_every_post(schema)
        .into_iter()
        .map(|status| (status, "a POST that writes"));
    let rows = of_all
        .chain(of_bodies)
        .chain(of_posts)
        .map(|(status, scope)| [status.code.to_string(), scope.to_owned(), status.when()]);
    Block::new("", rows)
}

pub fn of_model(schema: &Schema, statuses: &Statuses, model: &Model) -> Vec<Block> {
    let origin = match model.route.overridden {
        true => "override: @@route",
        false => "convention: the model's name, plural, in kebab-case",
    };
    let actions = Action::ALL.map(|action| {
        let (is_exposed, has_rule) = (
            model.exposed.contains(&action),
            !model.access.policy(action).allow.is_empty(),
        );
        let reason = match (model.exposure_overridden, is_exposed) {
            (true, true) if !has_rule => "override: @@expose; but no rule allows it",
            (true, _) => "override: @@expose",
            (false, true) => "convention: it has an allow rule",
            (false, false) => "convention: it has no allow rule",
        };
        let bar = model
            .bar_to_creation()
            .filter(|_| has_rule && action == Action::Create);
        let reason = bar.map_or(reason.to_owned(), |field| {
            format!("{} is required, and a request cannot hold it", field.name)
        });
        let routed = if is_exposed { "routed" } else { "no route" };
        [action.name().to_owned(), routed.to_owned(), reason]
    });
    let summary = Block::new(format!("path /{}  ({origin})", model.route.name), actions);
    let routes = schema.model_routes(model);
    std::iter::once(summary)
        .chain(routes.iter().map(|route| block(statuses, route)))
        .collect()
}

pub fn of_procedure(schema: &Schema, statuses: &Statuses, procedure: &Procedure) -> Vec<Block> {
    schema
        .procedure_routes(procedure)
        .iter()
        .map(|route| block(statuses, route))
        .collect()
}

pub fn block(statuses: &Statuses, route: &Route) -> Block {
    let own = statuses.particular_to(route);
    let shared: Vec<_> = statuses
        .shared_by(route)
        .iter()
        .map(|status| status.code.to_string())
        .collect();
    let rows = own
        .iter()
        .map(|status| [status.code.to_string(), status.when()]);
    let heading = format!(
        "{} {}  ({})",
        route.method,
        route.path,
        origin(route.operation)
    );
    Block::new(
        heading,
        rows.chain([[
            "and".to_owned(),
            format!("the shared {}", shared.join(", ")),
        ]]),
    )
}

fn origin(operation: Operation) -> String {
    match operation {
        Operation::List(_) => "list".to_owned(),
        Operation::Search(_) => "list, with its parameters in the body".to_owned(),
        Operation::Aggregate(_) => "list, as counts and sums".to_owned(),
        Operation::Detail(_) => "detail".to_owned(),
        Operation::Create(_) => "create".to_owned(),
        Operation::Patch(_) => "update, of the fields given".to_owned(),
        Operation::Replace(_) => "update, of every writable field".to_owned(),
        Operation::Delete(model) if model.soft_delete.is_some() => {
            "delete; @@soft_delete keeps the row".to_owned()
        }
        Operation::Delete(_) => "delete".to_owned(),
        Operation::Batch(_) => "convention: routed writes can be batched".to_owned(),
        Operation::ListRelated(_, relation) => format!(
            "convention: {} is to-many, and {} has a list route",
            relation.name, relation.target
        ),
        Operation::CreateRelated(_, relation) => format!(
            "convention: {} is to-many, and {} has a create route",
            relation.name, relation.target
        ),
        Operation::Link(_, relation) | Operation::Unlink(_, relation) => format!(
            "convention: {} is many-to-many, and update is routed",
            relation.name
        ),
        Operation::Transition(_, lifecycle, _) => format!(
            "convention: a transition of the lifecycle of {}",
            lifecycle.field
        ),
        Operation::Signal(..) => "convention: every signal has this route".to_owned(),
        Operation::Call(_) => "convention: every procedure has this route".to_owned(),
        Operation::CallByPath(_) => "override: @http".to_owned(),
    }
}
