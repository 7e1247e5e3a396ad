//! Which models, types and enums are part of the API, and in which direction.

use std::collections::HashSet;

use crate::diff::Kind;
use crate::ir::{Action, Base, Field, Model, Returns, Schema};
use crate::logic::Reach;

#[derive(Clone, Copy, Default)]
pub struct Use {
    pub is_sent: bool,
    /// As a whole value. Creates and updates are not counted for their model, but are for the
    /// types of its fields.
    pub is_received: bool,
}

impl Use {
    /// That of arguments and claims.
    pub const RECEIVED: Self = Self {
        is_sent: false,
        is_received: true,
    };

    /// Of taking the thing away.
    pub fn severity(self) -> Kind {
        Kind::breaking_if(self.is_sent || self.is_received)
    }
}

pub struct Usage {
    sent: HashSet<Base>,
    received: HashSet<Base>,
}

impl Usage {
    pub fn of(schema: &Schema) -> Self {
        let reach = Reach::of_anyone(schema);
        let is_read = |model: &&Model| {
            is_served(schema, model)
                || model.event_kinds().next().is_some()
                || [Action::List, Action::Detail]
                    .iter()
                    .any(|action| reach.way(model, *action).is_some())
        };
        let rows = schema
            .models
            .values()
            .filter(is_read)
            .map(|model| Base::Model(model.name.clone()));
        let results = schema
            .procedures
            .values()
            .filter_map(|procedure| match &procedure.returns {
                Returns::Value(ty) | Returns::Page(ty) => Some(ty.base.clone()),
                Returns::Nothing => None,
            });
        let written = schema
            .models
            .values()
            .filter(|model| accepts(model, Action::Create) || accepts(model, Action::Update));
        let inputs = written.flat_map(|model| model.fields.values());
        let inputs = inputs.chain(
            schema
                .procedures
                .values()
                .flat_map(|procedure| procedure.parameters.values()),
        );
        let transitions = schema.models.values().flat_map(Model::transitions);
        let inputs = inputs.chain(transitions.flat_map(|(_, it)| it.parameters.values()));
        let inputs = inputs.chain(schema.auth.iter().flat_map(|auth| auth.fields.values()));
        Self {
            sent: closure(schema, rows.chain(results), Field::is_sent),
            received: closure(
                schema,
                inputs
                    .filter(|field| field.is_received())
                    .map(|field| field.ty.base.clone()),
                Field::is_received,
            ),
        }
    }

    pub fn of_base(&self, base: &Base) -> Use {
        Use {
            is_sent: self.sent.contains(base),
            is_received: self.received.contains(base),
        }
    }
}

/// Whether a route of its own or of a signal answers with its rows.
pub fn is_served(schema: &Schema, model: &Model) -> bool {
    !model.exposed.is_empty() || is_listed(schema, model)
}

pub fn is_listed(schema: &Schema, model: &Model) -> bool {
    model.exposed.contains(&Action::List)
        || (schema.signals.values()).any(|it| it.model == model.name && !it.policy.allow.is_empty())
}

/// Whether callers can give its fields values: by a create, an update or a transition.
pub fn is_changed(schema: &Schema, model: &Model) -> bool {
    accepts(model, Action::Create) || is_updated(schema, model)
}

pub fn is_updated(schema: &Schema, model: &Model) -> bool {
    let transitions = schema.models.values().flat_map(Model::transitions);
    accepts(model, Action::Update)
        || !model.lifecycles.is_empty()
        || (transitions.flat_map(|(_, it)| &it.sets)).any(|it| it.model == model.name)
}

/// Over HTTP, or from a procedure that passes its arguments on.
pub fn accepts(model: &Model, action: Action) -> bool {
    model.exposed.contains(&action) || !model.access.policy(action).allow.is_empty()
}

fn closure(
    schema: &Schema,
    roots: impl Iterator<Item = Base>,
    travels: fn(&Field) -> bool,
) -> HashSet<Base> {
    let (mut seen, mut due) = (HashSet::new(), roots.collect::<Vec<_>>());
    while let Some(base) = due.pop() {
        let fields = match &base {
            Base::Model(name) => schema.models.get(name).map(|model| &model.fields),
            Base::Composite(name) => schema.types.get(name).map(|composite| &composite.fields),
            _ => None,
        };
        if seen.insert(base) {
            let inner = fields
                .into_iter()
                .flat_map(|fields| fields.values())
                .filter(|field| travels(field));
            due.extend(inner.map(|field| field.ty.base.clone()));
        }
    }
    seen
}
