//! Routes, each with the runtime's handler for it.

use crate::emit::rust::text::{string, strings};
use crate::ir::{Action, Operation, Relation, Route};

/// `subject` refers to the descriptor of the route's model or procedure.
pub fn describe(route: &Route<'_>, subject: &str) -> String {
    let plain = |handler: &str| format!("{handler}({subject})");
    let related = |handler: &str, relation: &Relation| {
        format!("{handler}({subject}, {})", string(&relation.name))
    };
    let handler = match route.operation {
        Operation::List(_) => plain("List"),
        Operation::Search(_) => plain("Search"),
        Operation::Aggregate(_) => plain("Aggregate"),
        Operation::Detail(_) => plain("Detail"),
        Operation::Create(_) => plain("Create"),
        Operation::Patch(_) => plain("Patch"),
        Operation::Replace(_) => plain("Replace"),
        Operation::Delete(_) => plain("Delete"),
        Operation::Batch(model) => {
            let offered = [Action::Create, Action::Update, Action::Delete]
                .into_iter()
                .filter(|action| model.exposed.contains(action));
            format!("Batch({subject}, {})", strings(offered.map(Action::name)))
        }
        Operation::ListRelated(_, relation) => related("ListRelated", relation),
        Operation::CreateRelated(_, relation) => related("CreateRelated", relation),
        Operation::Link(_, relation) => related("Link", relation),
        Operation::Unlink(_, relation) => related("Unlink", relation),
        Operation::Transition(_, _, transition) => {
            format!("Transition({subject}, {})", string(&transition.name))
        }
        Operation::Signal(..) => plain("Signal"),
        Operation::Call(_) | Operation::CallByPath(_) => plain("Call"),
    };
    format!(
        "Route::new({}, {}, Handler::{handler})",
        string(route.method),
        string(&route.path)
    )
}
