//! What a request that succeeds shows of its route, so that the next can show something else.

use super::routes::row_model;
use super::session::Session;
use super::step::Step;
use crate::ir::{Action, Operation};
use crate::logic::Value;

/// A name for each thing that `step` tries.
pub fn features(session: &Session, step: &Step) -> Vec<String> {
    let route = &session.routes[step.route];
    let model = route.operation.model();
    let row = model.and_then(|model| session.world.find(model, &step.key));
    let is_update = matches!(route.operation, Operation::Patch(_) | Operation::Replace(_));
    let inputs = step
        .input
        .iter()
        .filter(|(name, value)| !is_update || row.is_none_or(|row| row.get(*name) != Some(value)));
    let mut features: Vec<_> = inputs
        .map(|(name, value)| {
            format!(
                "{} {name}",
                if *value == Value::Null {
                    "clear"
                } else {
                    "set"
                }
            )
        })
        .collect();
    features.extend(step.batch.iter().map(|it| it.action.name().to_owned()));
    let query = &step.query;
    features.extend(
        query
            .filter
            .iter()
            .map(|it| format!("filter through {:?}", it.relation)),
    );
    features.extend(query.sort.iter().map(|it| format!("sort {}", it.1)));
    // A filter or an order can only be seen to be wrong on rows that differ.
    let direct = query.filter.as_ref().filter(|it| it.relation.is_none());
    if direct.is_some_and(|it| varies(session, step, &it.field)) && query.offset == 0 {
        features.push("filter some out".to_owned());
    }
    let is_whole = query.filter.is_none() && query.offset == 0 && query.limit != Some(1);
    let sort = query
        .sort
        .iter()
        .filter(|it| is_whole && varies(session, step, &it.0));
    features.extend(sort.map(|it| format!("sort several {}", it.1)));
    features.extend(query.fields.iter().map(|_| "fields".to_owned()));
    features.extend((query.offset > 0).then(|| "offset".to_owned()));
    features.extend(query.include.iter().map(|it| format!("include {}", it.0)));

    // A list of related rows shows little unless it has some, or leaves some out.
    if let (Operation::ListRelated(model, relation), Some(row), None) =
        (route.operation, row, &query.filter)
    {
        let oracle = session.oracle(&session.callers[step.caller]);
        let view = oracle.view(&session.world);
        let (related, _) = view.evidence().related(model, relation, row);
        for verdict in related
            .iter()
            .map(|it| view.follows(model, relation, row, it))
        {
            features.extend([
                format!("{verdict:?}"),
                format!("{verdict:?} for {}", step.caller),
            ]);
        }
    }
    if row.is_some() && !matches!(route.operation, Operation::ListRelated(..)) {
        features.push(format!("by {}", step.caller));
    }
    features.sort();
    features.dedup();
    features
}

/// Whether the caller can list rows with different values of `field`.
fn varies(session: &Session, step: &Step, field: &str) -> bool {
    let Some(model) = row_model(session.schema, &session.routes[step.route]) else {
        return false;
    };
    let oracle = session.oracle(&session.callers[step.caller]);
    let view = oracle.view(&session.world);
    let rows =
        (session.world.live(model)).filter(|row| view.may(model, Action::List, row) == Some(true));
    let mut values = rows.filter_map(|row| view.apparent(&model.fields[field], row));
    values
        .next()
        .is_some_and(|first| values.any(|it| it != first))
}
