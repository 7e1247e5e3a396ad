//! The declarations that some route leads to.

use std::collections::HashSet;

use super::{fields, has_routes, is_written, relations};
use crate::ir::{Base, Returns, Schema};

/// The names of the models, types and enums that a caller can meet. The others stay the server's.
pub struct Reach<'a> {
    pub met: HashSet<&'a str>,
    /// The models and types that are a value in some request.
    pub received: HashSet<&'a str>,
}

impl<'a> Reach<'a> {
    pub fn of(schema: &'a Schema) -> Self {
        let (mut met, mut received) = (HashSet::new(), HashSet::new());
        let mut due = Vec::new();
        for model in schema.models.values().filter(|model| has_routes(model)) {
            due.push((model.name.as_str(), false));
            let parameters = (model.transitions()).flat_map(|(_, it)| it.parameters.values());
            due.extend(parameters.filter_map(|field| Some((declared(&field.ty.base)?, true))));
        }
        due.extend((schema.signals.values()).map(|signal| (signal.model.as_str(), false)));
        for procedure in schema.procedures.values() {
            let parameters = procedure.parameters.values();
            due.extend(parameters.filter_map(|field| Some((declared(&field.ty.base)?, true))));
            if let Returns::Value(ty) | Returns::Page(ty) = &procedure.returns {
                due.extend(declared(&ty.base).map(|name| (name, false)));
            }
        }
        while let Some((name, is_received)) = due.pop() {
            if !(met.insert(name) | (is_received && received.insert(name))) {
                continue;
            }
            let model = schema.models.get(name);
            for field in fields(schema, name).filter(|field| field.is_sent() || field.is_received())
            {
                let is_received = is_received || model.is_some_and(|it| is_written(it, field));
                let inner = declared(&field.ty.base).filter(|_| is_received || field.is_sent());
                due.extend(inner.map(|name| (name, is_received)));
            }
            let related = model.into_iter().flat_map(relations);
            due.extend(related.map(|relation| (relation.target.as_str(), false)));
        }
        Self { met, received }
    }
}

fn declared(base: &Base) -> Option<&str> {
    match base {
        Base::Enum(name) | Base::Composite(name) | Base::Model(name) => Some(name),
        Base::Scalar(_) | Base::Auth => None,
    }
}
