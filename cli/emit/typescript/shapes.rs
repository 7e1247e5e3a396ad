//! What the client's runtime is told of the schema, to convert values and check names.

use super::{Declaration, Line, names};
use crate::emit::wire::{self, Blank, Reach, quoted};
use crate::ir::{Arity, Base, Field, Procedure, Route, Schema};

/// As the runtime's `Kind`.
pub fn kind(base: &Base) -> String {
    quoted(&match base {
        Base::Scalar(scalar) => scalar.name().to_owned(),
        Base::Enum(_) => "String".to_owned(),
        Base::Composite(name) | Base::Model(name) => format!("@{name}"),
        Base::Auth => "Json".to_owned(),
    })
}

fn member(field: &Field) -> Line {
    Line::new(names::key(&field.name), kind(&field.ty.base))
}

fn object(members: impl Iterator<Item = Line>) -> String {
    let members = members.map(|line| format!("{}: {}", line.name, line.value));
    match members.reduce(|all, one| all + ", " + &one) {
        Some(members) => format!("{{ {members} }}"),
        None => "{}".to_owned(),
    }
}

/// The `Shape` of some parameters.
pub fn inline<'a>(fields: impl Iterator<Item = &'a Field>) -> String {
    object(fields.map(member))
}

/// As the runtime's `HttpRoute`.
pub fn http_route(procedure: &Procedure, route: &Route<'_>) -> String {
    let blanks = procedure.parameters.values().filter_map(|field| {
        let blank = match wire::if_absent(field)? {
            Blank::Null => "null",
            Blank::EmptyList => "[]",
        };
        Some(Line::new(names::key(&field.name), blank.to_owned()))
    });
    let members = [
        Line::new("method", quoted(route.method)),
        Line::new("path", quoted(&route.path)),
    ];
    let absent = wire::has_query(route.method).then(|| Line::new("absent", object(blanks)));
    object(members.into_iter().chain(absent))
}

/// The `Shape` of each model and type that a caller can meet.
pub fn all(schema: &Schema, reach: &Reach<'_>) -> Vec<Declaration> {
    let declared = schema.types.keys().chain(schema.models.keys());
    let shapes = declared.filter(|name| reach.met.contains(name.as_str()));
    let shapes = shapes.map(|name| {
        let model = schema.models.get(name);
        let fields: Vec<_> = match model {
            Some(model) if !reach.received.contains(name.as_str()) => {
                wire::travelling(model).collect()
            }
            _ => (wire::received(wire::fields(schema, name)).iter())
                .map(|member| member.field)
                .collect(),
        };
        let relations = model.into_iter().flat_map(wire::relations).map(|relation| {
            let sign = if relation.arity == Arity::Many {
                '*'
            } else {
                '>'
            };
            let kind = quoted(&format!("{sign}{}", relation.target));
            Line::new(names::key(&relation.name), kind)
        });
        Declaration {
            name: names::key(name),
            members: fields.into_iter().map(member).chain(relations).collect(),
            ..Declaration::default()
        }
    });
    shapes.collect()
}
