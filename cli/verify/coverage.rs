//! What a request that succeeds shows of its route, so that the next can show something else.

use super::session::Session;
use super::step::Step;
use crate::ir::Operation;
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
