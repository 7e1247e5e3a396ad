//! The rows after a write, against those that it should have left.

use super::{Verdict, fault, name_by_key, name_of};
use crate::ir::{Model, Schema};
use crate::logic::Record;
use crate::verify::report::Check;
use crate::verify::secrets::Secrets;
use crate::verify::world::{Key, World, difference, key_of};

/// Only the rows that `counts` picks are compared: others may have other writers. It is given
/// `None` for a new row whose key was not shown.
pub fn compare(
    schema: &Schema,
    secrets: &Secrets,
    expected: &World,
    found: &World,
    counts: &dyn Fn(&Model, Option<&Key>) -> bool,
) -> Verdict {
    let wrong = |message: String| fault(Check::Effect, format!("afterwards, {message}"));
    for model in schema.models.values() {
        let counts = |row: &&Record| counts(model, key_of(model, row).as_ref());
        let mut left: Vec<_> = found.live(model).filter(counts).collect();
        let mut rows: Vec<_> = expected.live(model).filter(counts).collect();
        // Those without a key take what the others leave, the best known first.
        rows.sort_by_key(|row| (key_of(model, row).is_none(), std::cmp::Reverse(row.len())));
        for row in rows {
            let (key, name) = (key_of(model, row), name_of(model, row, secrets));
            let place = left.iter().position(|it| match key {
                Some(_) => key_of(model, it) == key,
                None => difference(row, it).is_none(),
            });
            let Some(stored) = place.map(|place| left.remove(place)) else {
                if found.is_complete(model) {
                    return wrong(format!("{name} is not there"));
                }
                continue;
            };
            if let Some(field) = difference(row, stored) {
                let [found, wanted] = [stored, row].map(|row| secrets.mask(&row[field]));
                return wrong(format!("`{field}` of {name} is {found}, not {wanted}"));
            }
        }
        if let Some(row) = left.first() {
            return wrong(format!(
                "{} is there, and should not be",
                name_of(model, row, secrets)
            ));
        }
    }
    for (name, join) in &schema.join_tables {
        let pairs = |world: &World| {
            let mut pairs = world.pairs.get(name).cloned().unwrap_or_default();
            pairs.retain(|pair| {
                (join.sides.iter().zip(pair)).all(|(side, key)| {
                    let model = &schema.models[&side.model];
                    // Of a large table, `found` may lack rows that are there.
                    counts(model, Some(key)) && expected.find(model, key).is_some()
                })
            });
            world.complete.contains(name).then_some(pairs)
        };
        let Some((due, stored)) = pairs(expected).zip(pairs(found)) else {
            continue;
        };
        for (some, others, problem) in [
            (&due, &stored, "are not linked"),
            (&stored, &due, "are linked, and should not be"),
        ] {
            if let Some(pair) = some.iter().find(|pair| !others.contains(pair)) {
                let [first, second] =
                    [0, 1].map(|side| name_by_key(&join.sides[side].model, &pair[side], secrets));
                return wrong(format!("{first} and {second} {problem}"));
            }
        }
    }
    Ok(())
}
