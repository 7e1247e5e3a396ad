//! What lifecycles and invariants can refuse.

use std::collections::{HashMap, HashSet};

use super::Status;
use super::writes::deletions_that_meet;
use crate::ir::{
    Action, Assignment, Lifecycle, Link, Model, OnDelete, Relation, Schema, State, Transition,
};
use crate::sql::assertions::{self, Reading};

pub struct Behaviours<'a> {
    schema: &'a Schema,
    watches: HashMap<&'a str, Vec<Watch<'a>>>,
    /// By model, the fields that `onUpdate` passes on to an invariant, and that one's name.
    followed: HashMap<&'a str, Vec<(&'a str, &'a str)>>,
    /// The models whose deletion changes rows that a state or an invariant protects.
    far_reaching: HashSet<&'a str>,
}

/// One place at which an invariant reads a model's rows.
struct Watch<'a> {
    invariant: &'a str,
    /// How it comes to them, unless they are its own.
    entry: Option<&'a Link>,
    reading: Reading<'a>,
}

impl<'a> Behaviours<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        let mut watches = HashMap::<_, Vec<_>>::new();
        let mut followed = HashMap::<_, Vec<_>>::new();
        for invariant in schema.invariants.values() {
            for (route, reading) in assertions::readings(schema, invariant) {
                let start = (&schema.models[&invariant.model], None);
                let (_, entry) = route.iter().fold(start, |(model, _), name| {
                    let relation = &model.relations[*name];
                    (&schema.models[&relation.target], Some(&relation.link))
                });
                let sources =
                    (reading.fields.iter()).flat_map(|it| schema.followed_by(reading.model, it));
                for (model, field) in sources {
                    let of_model = followed.entry(model.name.as_str()).or_default();
                    of_model.push((field, invariant.name.as_str()));
                }
                let of_model = watches.entry(reading.model.name.as_str()).or_default();
                of_model.push(Watch {
                    invariant: &invariant.name,
                    entry,
                    reading,
                });
            }
        }
        let far_reaching = deletions_that_meet(schema, |model, _, key| {
            let is_watched = watches.contains_key(model.name.as_str());
            match key.on_delete {
                OnDelete::Cascade => {
                    is_watched || model.limits_deletes() || schema.can_end_a_frozen_pair(model)
                }
                OnDelete::SetNull => {
                    is_watched || followed.contains_key(model.name.as_str()) || model.limits_edits()
                }
                OnDelete::Restrict | OnDelete::NoAction => false,
            }
        });
        Self {
            schema,
            watches,
            followed,
            far_reaching,
        }
    }

    fn broken(&self, model: &Model, matters: impl Fn(&Watch) -> bool) -> Vec<Status> {
        let watches = self.watches.get(model.name.as_str()).into_iter().flatten();
        let watches = watches.filter(|watch| matters(watch));
        watches.map(|watch| violation(watch.invariant)).collect()
    }

    /// In other rows, whose keys follow a field of `model`.
    fn broken_by_following(&self, model: &Model, changes: impl Fn(&str) -> bool) -> Vec<Status> {
        let followed = self.followed.get(model.name.as_str()).into_iter().flatten();
        let changed = followed.filter(|(field, _)| changes(field));
        changed.map(|(_, invariant)| violation(invariant)).collect()
    }

    pub fn of_write(&self, model: &Model, action: Action) -> Vec<Status> {
        let mut statuses = self.broken(model, |watch| match action {
            Action::Create => matches!(watch.entry, None | Some(Link::Inverse)),
            Action::Delete => matches!(watch.entry, Some(Link::Inverse | Link::Joined { .. })),
            _ => watch.reading.fields.iter().any(|name| {
                let field = &model.fields[*name];
                model.is_updatable(field) || field.follows_updates()
            }),
        });
        statuses.extend(match action {
            Action::Update => {
                forbidden(model, |it| it.editable.is_some(), "freezes a changed field")
            }
            Action::Delete => forbidden(model, |it| it.no_delete, "has @no_delete"),
            _ => Vec::new(),
        });
        if action == Action::Update {
            let is_updatable = |name: &str| model.is_updatable(&model.fields[name]);
            statuses.extend(self.broken_by_following(model, is_updatable));
        }
        if action == Action::Delete
            && (self.far_reaching.contains(model.name.as_str())
                || self.schema.can_end_a_frozen_pair(model))
        {
            let reason =
                "a state or an invariant forbids what it does to the rows that refer to it";
            statuses.push(Status::new(409, reason));
        }
        statuses
    }

    pub fn of_link(&self, model: &Model, relation: &Relation) -> Vec<Status> {
        if !matches!(relation.link, Link::Joined { .. }) {
            return Vec::new();
        }
        let far = (
            &self.schema.models[&relation.target],
            relation.opposite.as_deref().unwrap_or_default(),
        );
        let of_end = |(model, name): (&Model, &str)| {
            let mut statuses = self.broken(model, |watch| watch.reading.onward.contains(name));
            statuses.extend(forbidden(
                model,
                |it| it.freezes(name),
                &format!("freezes {name}"),
            ));
            statuses
        };
        [(model, relation.name.as_str()), far]
            .into_iter()
            .flat_map(of_end)
            .collect()
    }

    /// Besides the wrong state and its `@requires`.
    pub fn of_transition(
        &self,
        model: &Model,
        lifecycle: &Lifecycle,
        transition: &Transition,
    ) -> Vec<Status> {
        let changes = |model: &Model, changed: &str| {
            self.broken(model, |watch| {
                let mut fields = watch.reading.fields.iter();
                fields.any(|name| *name == changed || model.fields[*name].follows_updates())
            })
        };
        let mut statuses = changes(model, &lifecycle.field);
        for assignment in &transition.sets {
            let (target, field) = (&self.schema.models[&assignment.model], &assignment.field);
            statuses.extend(changes(target, field));
            statuses.extend(self.broken_by_following(target, |name| name == field));
            let is_rival = |other: &Assignment| {
                (&other.model, &other.field) == (&target.name, field)
                    && other.relations != assignment.relations
            };
            if transition.sets.iter().any(is_rival) {
                let reason = format!("two paths of its @sets lead to the same {}", target.name);
                statuses.push(Status::new(409, reason));
            }
            let mut others = (target.lifecycles.iter())
                .filter(|it| !assignment.relations.is_empty() || it.field != lifecycle.field);
            if others.any(|it| it.states.values().any(|state| state.freezes(field))) {
                statuses.push(Status::new(
                    409,
                    format!("the state of the {} freezes {field}", target.name),
                ));
            }
            statuses.push(Status::new(
                422,
                "a value that it sets is not valid for its field",
            ));
        }
        statuses
    }
}

fn violation(invariant: &str) -> Status {
    Status::new(409, format!("it would break the invariant {invariant}"))
}

fn forbidden(model: &Model, forbids: impl Fn(&State) -> bool, how: &str) -> Vec<Status> {
    let of_lifecycle = |lifecycle: &Lifecycle| {
        let states = lifecycle.states.iter().filter(|(_, state)| forbids(state));
        let names: Vec<_> = states.map(|(name, _)| name.as_str()).collect();
        let reason = format!("the {} is {}, which {how}", model.name, names.join(" or "));
        (!names.is_empty()).then(|| Status::new(409, reason))
    };
    model.lifecycles.iter().filter_map(of_lifecycle).collect()
}
