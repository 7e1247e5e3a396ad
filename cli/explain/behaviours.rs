//! Lifecycles as Mermaid diagrams, and what each invariant has a commit check.

use super::{Block, Section};
use crate::ir::{Invariant, Lifecycle, Schema};
use crate::sql::assertions;

/// Words that Mermaid takes for its own where a state's name would stand, in any case.
const KEYWORDS: [&str; 11] = [
    "accdescr", "acctitle", "class", "classdef", "click", "default", "href", "note", "scale",
    "state", "style",
];

pub fn diagram(lifecycle: &Lifecycle) -> Block {
    let id = |state: &String| match KEYWORDS.contains(&state.to_lowercase().as_str()) {
        true => format!("_{state}_"),
        false => state.clone(),
    };
    let aliases = (lifecycle.states.keys().filter(|state| id(state) != **state))
        .map(|state| format!("state \"{state}\" as {}", id(state)));
    let start = format!("[*] --> {}", id(&lifecycle.initial));
    let moves = lifecycle.transitions.iter().flat_map(|transition| {
        let (to, name) = (id(&transition.to), &transition.name);
        (transition.from.iter()).map(move |from| format!("{} --> {to}: {name}", id(from)))
    });
    let is_final = |state: &&String| {
        !lifecycle
            .transitions
            .iter()
            .any(|it| it.from.contains(state))
    };
    let ends =
        (lifecycle.states.keys().filter(is_final)).map(|state| format!("{} --> [*]", id(state)));
    let body = aliases
        .chain([start])
        .chain(moves)
        .chain(ends)
        .map(|line| format!("  {line}"));
    let lines = ["```mermaid", "stateDiagram-v2"]
        .map(str::to_owned)
        .into_iter()
        .chain(body);
    let lines = lines.chain(["```".to_owned()]).map(|line| [line]);
    Block::new(format!("lifecycle of {}", lifecycle.field), lines)
}

pub fn of_invariant(schema: &Schema, invariant: &Invariant) -> Section {
    let readings = assertions::readings(schema, invariant);
    let rows = readings.iter().map(|(route, reading)| {
        let fields: Vec<_> = reading.fields.iter().copied().collect();
        let way = match route.is_empty() {
            true => "its own rows".to_owned(),
            false => format!("through {}", route.join(".")),
        };
        [reading.model.name.clone(), fields.join(", "), way]
    });
    let rule = [[format!("on {}: {}", invariant.model, invariant.rule.source)]];
    Section::new(
        format!("invariant {}", invariant.name),
        vec![
            Block::new("", rule),
            Block::new("checked at commit, after a write to", rows),
        ],
    )
}
