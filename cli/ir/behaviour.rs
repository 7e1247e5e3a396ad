//! What the data may do: lifecycles, invariants and signals.

use indexmap::IndexMap;
use serde::Serialize;

use super::{
    Condition, Contract, Field, Link, Model, OnDelete, Policy, Relation, Root, Rule, Schema, Term,
};
use crate::source::Span;

/// The states of one enum field, which has `Upkeep::State`.
#[derive(Clone, Debug, Serialize)]
pub struct Lifecycle {
    pub field: String,
    pub docs: Vec<String>,
    /// The field's default.
    pub initial: String,
    /// Every variant of the field's enum, by name.
    pub states: IndexMap<String, State>,
    /// No other lifecycle of the model has one of the same name.
    pub transitions: Vec<Transition>,
    #[serde(skip)]
    pub span: Span,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct State {
    /// The only fields and many-to-many relations that may change. Absent if any may.
    pub editable: Option<Vec<String>>,
    pub no_delete: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Transition {
    pub name: String,
    /// Its method, beside those of the model's delegate.
    pub rust_name: String,
    /// The last segment of its path.
    pub route: String,
    pub docs: Vec<String>,
    pub parameters: IndexMap<String, Field>,
    pub from: Vec<String>,
    pub to: String,
    /// Absent if it is just the model's update rule.
    pub own_policy: Option<Policy>,
    /// The fields that its policy ties to the caller and that it sets from an argument. The policy
    /// must also hold with their new values, unless `transfer` permits it.
    pub tied_fields: Vec<String>,
    pub requires: Vec<Contract>,
    pub sets: Vec<Assignment>,
    #[serde(skip)]
    pub span: Span,
}

/// One argument of `@sets`.
#[derive(Clone, Debug, Serialize)]
pub struct Assignment {
    /// The to-one relations that lead to the row, if it is not the transition's own.
    pub relations: Vec<String>,
    /// The model of that row.
    pub model: String,
    pub field: String,
    /// Over the rows as they were before the transition. Absent for `null`.
    pub value: Option<Term>,
    /// As in `account.balance: account.balance + total`.
    pub source: String,
}

/// Holds for every live row of its model, at every commit.
#[derive(Clone, Debug, Serialize)]
pub struct Invariant {
    pub name: String,
    pub docs: Vec<String>,
    pub model: String,
    /// Without `auth()`, `now()` or `can`.
    pub rule: Rule,
    pub message: Option<String>,
    #[serde(skip)]
    pub span: Span,
}

/// Should hold for every row of its model. Those for which it does not can be listed.
#[derive(Clone, Debug, Serialize)]
pub struct Signal {
    pub name: String,
    pub rust_name: String,
    pub docs: Vec<String>,
    pub model: String,
    /// Without `auth()` or `can`.
    pub rule: Rule,
    pub message: Option<String>,
    /// Who may ask. It mentions only the caller.
    pub policy: Policy,
    /// The read rules of the row's own fields and relations that `rule` mentions. A row is listed
    /// only where this is true.
    pub visible: Condition,
    #[serde(skip)]
    pub span: Span,
}

impl Model {
    /// Those of all its lifecycles.
    pub fn transitions(&self) -> impl Iterator<Item = (&Lifecycle, &Transition)> {
        self.lifecycles.iter().flat_map(|lifecycle| {
            let transitions = lifecycle.transitions.iter();
            transitions.map(move |transition| (lifecycle, transition))
        })
    }

    /// Whether its transitions have routes: all but `@@expose(none)` leaves them that.
    pub fn exposes_transitions(&self) -> bool {
        !self.exposure_overridden || !self.exposed.is_empty()
    }

    /// Whether some state forbids some edit.
    pub fn limits_edits(&self) -> bool {
        self.states().any(|state| state.editable.is_some())
    }

    /// Whether some state forbids a delete.
    pub fn limits_deletes(&self) -> bool {
        self.states().any(|state| state.no_delete)
    }

    /// Whether some state forbids a change of this field or many-to-many relation.
    pub fn can_freeze(&self, member: &str) -> bool {
        self.states().any(|state| state.freezes(member))
    }

    /// The relations whose keys PostgreSQL changes under `onUpdate`.
    pub fn following_keys(&self) -> impl Iterator<Item = &Relation> {
        let follows = |action| matches!(action, Some(OnDelete::Cascade | OnDelete::SetNull));
        let keys = self
            .foreign_keys()
            .filter(move |(_, key)| follows(key.on_update));
        keys.map(|(relation, _)| relation)
    }

    fn states(&self) -> impl Iterator<Item = &State> {
        self.lifecycles.iter().flat_map(|it| it.states.values())
    }
}

impl Schema {
    /// Whether deleting a row of `model` can end a pair that the state of its other row freezes.
    pub fn can_end_a_frozen_pair(&self, model: &Model) -> bool {
        model.relations.values().any(|relation| {
            let is_frozen = |name: &String| self.models[&relation.target].can_freeze(name);
            matches!(relation.link, Link::Joined { .. }) && relation.opposite.iter().any(is_frozen)
        })
    }

    /// The fields whose change `onUpdate` passes on to `field`, through any number of keys.
    pub fn followed_by<'a>(
        &'a self,
        model: &'a Model,
        field: &'a str,
    ) -> Vec<(&'a Model, &'a str)> {
        let (mut found, mut pending) = (Vec::new(), vec![(model, field)]);
        let mut seen = std::collections::HashSet::new();
        while let Some((model, field)) = pending.pop() {
            for relation in model.following_keys() {
                if relation.fields.iter().any(|it| it == field)
                    && seen.insert((&model.name, &relation.name))
                    && let Some(target) = self.models.get(&relation.target)
                {
                    let fields = relation
                        .target_fields
                        .iter()
                        .map(|it| (target, it.as_str()));
                    found.extend(fields.clone());
                    pending.extend(fields);
                }
            }
        }
        found
    }
}

impl State {
    pub fn freezes(&self, member: &str) -> bool {
        let editable = self.editable.as_ref();
        editable.is_some_and(|names| !names.iter().any(|name| name == member))
    }
}

impl Transition {
    /// Who may make it, of those who may read the row.
    pub fn policy<'a>(&'a self, model: &'a Model) -> &'a Policy {
        self.own_policy.as_ref().unwrap_or(&model.access.update)
    }
}

impl Assignment {
    /// Whether the caller has a say in the value.
    pub fn is_from_argument(&self) -> bool {
        let mut paths = self.value.iter().flat_map(Term::paths);
        paths.any(|path| path.root == Root::Arguments)
    }
}
