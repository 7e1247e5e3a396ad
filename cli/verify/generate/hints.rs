//! What the rules compare each field, claim and argument with.

use std::collections::{BTreeMap, BTreeSet};

use chrono::TimeDelta;

use crate::ir::{Arithmetic, Comparison, Condition, DefaultValue, Root, Schema, Term, TermKind};
use crate::logic::{Value, policies};

/// By name alone: a hint for the wrong field is only a wasted try.
#[derive(Default)]
pub struct Hints {
    /// Constants, and for an order the values on either side of them.
    constants: BTreeMap<String, BTreeSet<Value>>,
    /// The other names.
    peers: BTreeMap<String, BTreeSet<String>>,
}

impl Hints {
    pub fn of(schema: &Schema) -> Self {
        let models = || schema.models.values();
        let of_calls =
            (schema.procedures.values()).flat_map(|it| it.requires.iter().chain(&it.ensures));
        let of_transitions = models()
            .flat_map(|it| it.transitions())
            .flat_map(|it| &it.1.requires);
        let rules = (policies(schema).flat_map(|policy| policy.rules()))
            .chain(
                of_calls
                    .chain(of_transitions)
                    .map(|contract| &contract.rule),
            )
            .chain(models().flat_map(|model| &model.checks).map(|it| &it.rule))
            .chain(schema.invariants.values().map(|it| &it.rule))
            .chain((schema.signals.values()).flat_map(|it| it.policy.rules().chain([&it.rule])));
        let mut hints = Self::default();
        for rule in rules {
            rule.condition.walk(&mut |condition| match condition {
                Condition::Compare(left, how, right) => {
                    let is_order = !matches!(how, Comparison::Equal | Comparison::NotEqual);
                    hints.compare(left, right, is_order);
                }
                Condition::In(left, right) | Condition::Text(left, _, right) => {
                    hints.compare(left, right, false);
                }
                _ => {}
            });
        }
        for field in models().flat_map(|model| model.stored_fields()) {
            if let Some(DefaultValue::Claim(path)) = &field.default {
                path.last()
                    .into_iter()
                    .for_each(|claim| hints.pair(&field.name, claim));
            }
        }
        hints
    }

    fn compare(&mut self, left: &Term, right: &Term, is_order: bool) {
        for (own, other) in [(left, right), (right, left)] {
            for name in names(own) {
                names(other).for_each(|peer| self.pair(name, peer));
                let known = self.constants.entry(name.to_owned()).or_default();
                for value in constants(other) {
                    known.extend(
                        [-1, 1]
                            .into_iter()
                            .filter(|_| is_order)
                            .flat_map(|by| beside(&value, by)),
                    );
                    known.insert(value);
                }
            }
        }
    }

    fn pair(&mut self, first: &str, second: &str) {
        for (name, peer) in [(first, second), (second, first)] {
            (self.peers.entry(name.to_owned()).or_default()).insert(peer.to_owned());
        }
    }

    pub fn has_peers(&self, name: &str) -> bool {
        self.peers.contains_key(name)
    }

    pub fn are_peers(&self, name: &str, other: &str) -> bool {
        self.peers.get(name).is_some_and(|it| it.contains(other))
    }

    /// Its own, and those of its peers.
    pub fn constants(&self, name: &str) -> Vec<Value> {
        let peers = self.peers.get(name).into_iter().flatten();
        let names = peers.map(String::as_str).chain([name]);
        names
            .filter_map(|name| self.constants.get(name))
            .flatten()
            .cloned()
            .collect()
    }
}

fn names(term: &Term) -> impl Iterator<Item = &str> {
    let paths = term
        .paths()
        .into_iter()
        .filter(|it| it.root != Root::Result);
    paths.filter_map(|path| Some(path.steps.last()?.name()))
}

fn constants(term: &Term) -> Vec<Value> {
    match &term.kind {
        TermKind::Literal(literal) => match Value::of(literal, &term.ty) {
            Value::List(items) => items,
            single => vec![single],
        },
        TermKind::Arithmetic(left, _, right) => [constants(left), constants(right)].concat(),
        _ => Vec::new(),
    }
}

fn beside(value: &Value, by: i64) -> Option<Value> {
    match value {
        Value::Number(_) => Some(value.combine(Arithmetic::Add, &Value::integer(by))),
        Value::Time(time) => time
            .checked_add_signed(TimeDelta::seconds(by))
            .map(Value::Time),
        Value::Date(date) => date
            .checked_add_signed(TimeDelta::days(by))
            .map(Value::Date),
        _ => None,
    }
}
