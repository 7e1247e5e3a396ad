//! What a report says beside its outcomes.

use super::{Check, Tally};
use crate::ir::{Operation, Route};
use crate::logic::Value;
use crate::verify::routes;
use crate::verify::session::Session;

/// Wrong claims in the file of identities look like holes in the app, but only for that caller.
pub fn doubt_about_claims(session: &Session, tallies: &[Tally]) -> Option<String> {
    let failures = || tallies.iter().filter_map(|it| it.failure.as_ref());
    let is_about_rules = |check| matches!(check, Check::Leak | Check::Access | Check::Status);
    let name = &failures().find(|it| is_about_rules(it.check))?.caller;
    if session.is_sandbox || failures().any(|it| it.caller != *name) {
        return None;
    }
    let mut callers = session.callers.iter();
    let caller = callers.find(|it| it.name == *name && !it.headers.is_empty())?;
    let claims = caller.claims.clone().map_or(Value::Null, Value::Record);
    Some(format!(
        "only `{name}` met failures; check that its claims, {claims}, are all that the app makes of its headers"
    ))
}

/// Why no request could be made for a route.
pub fn obstacle(session: &Session, route: &Route) -> String {
    let fields = routes::input_fields(session.schema, route)
        .into_iter()
        .flatten();
    let creates = routes::creates(route);
    let mut closed = fields.filter(|(_, it)| creates && it.is_required() && !it.is_received());
    let needs_a_row =
        !routes::only_reads(route) && !matches!(route.operation, Operation::Create(_));
    match (closed.next(), route.operation.model()) {
        (Some((name, _)), _) => format!("`{name}` is required, and no request may hold it"),
        (None, Some(_)) if needs_a_row && !session.is_sandbox => {
            "it is tried only on rows that this run creates, and none could be".to_owned()
        }
        _ => "no valid input could be made up for it".to_owned(),
    }
}
