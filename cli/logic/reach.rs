//! How a request can come to a model's rows.

use std::collections::HashMap;

use super::read_action;
use crate::ir::{Action, Model, Relation, Schema};

#[derive(Clone, Debug, PartialEq)]
pub enum Way<'a> {
    Route,
    /// A write replies with its row.
    Reply,
    /// Includes, filters and sorts through these relations, by model and name.
    Relations(Vec<(&'a str, &'a str)>),
}

/// The actions that HTTP leads to, for some kind of caller.
pub struct Reach<'a> {
    ways: HashMap<(&'a str, Action), Way<'a>>,
}

impl<'a> Reach<'a> {
    /// `may` and `follows` say whether such a caller ever passes an action's or a relation's rules.
    pub fn new(
        schema: &'a Schema,
        may: impl Fn(&Model, Action) -> bool,
        follows: impl Fn(&Relation) -> bool,
    ) -> Self {
        let mut ways = HashMap::new();
        let mut readable = indexmap::IndexSet::new();
        for model in schema.models.values() {
            for action in model.exposed.iter().filter(|action| may(model, **action)) {
                ways.insert((model.name.as_str(), *action), Way::Route);
                if *action != Action::List && may(model, Action::Detail) {
                    ways.entry((model.name.as_str(), Action::Detail))
                        .or_insert(Way::Reply);
                }
                if *action == Action::List || may(model, Action::Detail) {
                    readable.insert(model.name.as_str());
                }
            }
        }
        let moved = schema.models.values().filter(|model| {
            model.exposes_transitions()
                && model.transitions().next().is_some()
                && may(model, Action::Detail)
        });
        for model in moved {
            (ways.entry((model.name.as_str(), Action::Detail))).or_insert(Way::Reply);
        }
        // A signal's route takes includes and filters, as a list's does.
        let signals = schema
            .signals
            .values()
            .filter(|it| !it.policy.allow.is_empty());
        let listed = signals.map(|signal| signal.model.as_str());
        readable.extend(listed.filter(|name| may(&schema.models[*name], Action::List)));
        let mut next = 0;
        while let Some(name) = readable.get_index(next).copied() {
            next += 1;
            for relation in schema.models[name].relations.values() {
                let (target, action) = (&schema.models[&relation.target], read_action(relation));
                if relation.server_only || !follows(relation) || !may(target, action) {
                    continue;
                }
                readable.insert(&target.name);
                let way = ways
                    .entry((target.name.as_str(), action))
                    .or_insert(Way::Reply);
                let through = (name, relation.name.as_str());
                match way {
                    Way::Route => {}
                    Way::Reply => *way = Way::Relations(vec![through]),
                    Way::Relations(others) => others.push(through),
                }
            }
        }
        for way in ways.values_mut() {
            if let Way::Relations(names) = way {
                names.sort();
            }
        }
        Self { ways }
    }

    /// For whoever passes the rules.
    pub fn of_anyone(schema: &'a Schema) -> Self {
        let may = |model: &Model, action| !model.access.policy(action).allow.is_empty();
        Self::new(schema, may, |_| true)
    }

    pub fn way(&self, model: &'a Model, action: Action) -> Option<&Way<'a>> {
        self.ways.get(&(model.name.as_str(), action))
    }
}
