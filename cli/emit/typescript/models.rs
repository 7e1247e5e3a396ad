//! `models.ts`: the types of rows, inputs and queries.

use askama::Template;

use super::names::{self, Names, docs};
use super::{Declaration, Line};
use crate::emit::MARKER;
use crate::emit::wire::{self, Member, Reach, Tests, quoted};
use crate::ir::{Action, Arity, Base, Enum, Field, Model, Scalar, Schema, Transition, Type};

#[derive(Template)]
#[template(path = "typescript/models.ts", escape = "none")]
pub struct ModelsFile {
    uses_runtime: bool,
    enums: Vec<Declaration>,
    interfaces: Vec<Declaration>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Reply,
    Request,
}

/// Spells types, with `prefix` before each name from `models.ts`.
pub struct Types<'a> {
    pub schema: &'a Schema,
    pub names: Names,
    pub prefix: &'static str,
}

impl Types<'_> {
    pub fn named(&mut self, name: &str, role: &'static str) -> String {
        format!("{}{}", self.prefix, self.names.of(name, role))
    }

    pub fn base(&mut self, base: &Base, direction: Direction) -> String {
        let is_reply = direction == Direction::Reply;
        let scalar = match base {
            Base::Scalar(scalar) => *scalar,
            Base::Auth => Scalar::Json,
            Base::Enum(name) => return self.named(name, ""),
            Base::Composite(name) | Base::Model(name) => {
                return self.named(name, if is_reply { "" } else { "Input" });
            }
        };
        match scalar {
            Scalar::String | Scalar::Cuid | Scalar::Uuid | Scalar::Decimal => "string",
            Scalar::Int | Scalar::Float => "number",
            Scalar::BigInt => "bigint",
            Scalar::Boolean => "boolean",
            Scalar::Bytes => "Uint8Array",
            Scalar::DateTime | Scalar::Date if is_reply => "Date",
            Scalar::DateTime => "$.DateTimeInput",
            Scalar::Date => "$.DateInput",
            Scalar::Json if is_reply => "$.Json",
            Scalar::Json => "$.JsonInput",
        }
        .to_owned()
    }

    pub fn value(&mut self, ty: &Type, direction: Direction) -> String {
        let one = self.base(&ty.base, direction);
        let whole = match (ty.list, direction) {
            (true, Direction::Reply) => format!("{one}[]"),
            (true, Direction::Request) => format!("readonly {one}[]"),
            (false, Direction::Request) if ty.scalar() == Some(Scalar::Json) => {
                "$.PresentJsonInput".to_owned()
            }
            (false, _) => one,
        };
        whole + if ty.optional { " | null" } else { "" }
    }

    fn members(&mut self, members: &[Member<'_>], direction: Direction) -> Vec<Line> {
        let lines = members.iter().map(|Member { field, required }| {
            let ty = self.value(&field.ty, direction);
            let line = match (required, direction) {
                (true, _) => Line::new(&field.name, ty),
                (false, Direction::Reply) => Line::new(format!("{}?", field.name), ty),
                (false, Direction::Request) => optional(&field.name, ty),
            };
            Line {
                docs: docs(&field.docs, 2),
                ..line
            }
        });
        lines.collect()
    }

    fn declare(&mut self, name: &str, role: &'static str, members: Vec<Line>) -> Declaration {
        Declaration {
            name: self.named(name, role),
            members,
            ..Declaration::default()
        }
    }

    fn input(&mut self, name: &str, role: &'static str, members: &[Member<'_>]) -> Declaration {
        let members = self.members(members, Direction::Request);
        self.declare(name, role, members)
    }

    /// A model's or a type's values, as replies and perhaps as requests hold them.
    fn record(&mut self, name: &str, lines: &[String], reach: &Reach<'_>) -> Vec<Declaration> {
        let schema = self.schema;
        let fields = || wire::fields(schema, name);
        let members = self.members(&wire::sent(fields()), Direction::Reply);
        let mut declared = vec![self.declare(name, "", members).about(lines)];
        if reach.received.contains(name) {
            let input = self.input(name, "Input", &wire::received(fields()));
            declared.push(input.about(lines));
        }
        declared
    }

    fn inputs(&mut self, model: &Model) -> Vec<Declaration> {
        let (name, mut declared) = (&model.name, Vec::new());
        if model.exposed.contains(&Action::Create) {
            declared.push(self.input(name, "Create", &wire::created(model, None)));
        }
        if model.exposed.contains(&Action::Update) {
            let patch = self.input(name, "Update", &wire::patched(model));
            declared.push(patch.about(&["A field that is left out is kept. Null clears one."]));
            declared.push(self.input(name, "Replace", &wire::replaced(model)));
        }
        for (_, transition) in model.transitions().filter(|_| model.exposes_transitions()) {
            let members = wire::received(transition.parameters.values());
            declared.push(self.input(&subject(model, transition), "Arguments", &members));
        }
        declared
    }

    fn key(&mut self, model: &Model) -> Declaration {
        let required = true;
        let members: Vec<_> = (wire::key(model).map(|field| Member { field, required })).collect();
        match &members[..] {
            [only] => Declaration {
                base: Some(self.base(&only.field.ty.base, Direction::Request)),
                ..self.declare(&model.name, "Key", Vec::new())
            },
            _ => self.input(&model.name, "Key", &members),
        }
    }

    fn filter(&mut self, model: &Model) -> Declaration {
        let mut members = Vec::new();
        for field in wire::filterable(model) {
            let mut value = || self.base(&field.ty.base, Direction::Request);
            let filter = match wire::tests(field) {
                Tests::OnlyNull => "$.NullFilter".to_owned(),
                Tests::List => format!("$.ListFilter<{}>", value()),
                Tests::Equality => format!("$.EqualityFilter<{}>", value()),
                Tests::Order => format!("$.OrderFilter<{}>", value()),
                Tests::Text => "$.TextFilter".to_owned(),
            };
            members.push(optional(&field.name, filter));
        }
        for relation in wire::relations(model).filter(|relation| relation.filterable) {
            let inner = self.named(&relation.target, "Where");
            let filter = match relation.arity {
                Arity::Many => format!("$.ManyFilter<{inner}>"),
                _ => format!("{inner} | null"),
            };
            members.push(optional(&relation.name, filter));
        }
        let declared = self.declare(&model.name, "Where", members);
        // Without members it is an alias, which cannot name itself.
        let parts = if declared.members.is_empty() {
            "$.Empty"
        } else {
            &declared.name
        };
        Declaration {
            base: Some(format!("$.Logic<{parts}>")),
            ..declared
        }
    }

    fn sort(&mut self, model: &Model) -> Declaration {
        let fields = wire::sortable(model).map(|field| optional(&field.name, "$.Direction".into()));
        let mut members: Vec<_> = fields.collect();
        let to_one = wire::relations(model).filter(|relation| relation.arity != Arity::Many);
        for relation in to_one.filter(|relation| relation.sortable) {
            let inner = self.named(&relation.target, "Sort");
            members.push(optional(&relation.name, inner));
        }
        self.declare(&model.name, "Sort", members)
    }

    fn relations(&mut self, model: &Model) -> Declaration {
        let members = wire::relations(model).map(|relation| {
            let kind = match relation.arity {
                Arity::Many => "ToMany",
                _ if wire::can_be_null(self.schema, model, relation) => "OptionalToOne",
                _ => "ToOne",
            };
            let target = self.named(&relation.target, "Model");
            Line {
                docs: docs(&relation.docs, 2),
                ..Line::new(&relation.name, format!("$.{kind}<{target}>"))
            }
        });
        let members = members.collect();
        Declaration {
            base: wire::relations(model)
                .next()
                .map_or(Some("$.NoRelations".into()), |_| None),
            ..self.declare(&model.name, "Relations", members)
        }
    }

    /// What the runtime's types know of a model.
    fn summary(&mut self, model: &Model) -> Declaration {
        let roles = [
            ("row", ""),
            ("key", "Key"),
            ("where", "Where"),
            ("sort", "Sort"),
            ("relations", "Relations"),
        ];
        let named = roles.map(|(member, role)| Line::new(member, self.named(&model.name, role)));
        let aggregates = [
            Line::new("groupBy", union(wire::sortable(model))),
            Line::new("sum", union(wire::summable(model))),
            Line::new("min", union(wire::rankable(model))),
        ];
        let members = named.into_iter().chain(aggregates).collect();
        self.declare(&model.name, "Model", members)
    }

    fn variants(&mut self, declared: &Enum) -> Declaration {
        let members = declared.variants.values().map(|variant| Line {
            docs: docs(&variant.docs, 2),
            ..Line::new(names::key(&variant.name), quoted(&variant.name))
        });
        let variants = self.declare(&declared.name, "", members.collect());
        variants.about(&declared.docs)
    }
}

/// What the type of a transition's arguments is named after. No declaration has such a name.
pub fn subject(model: &Model, transition: &Transition) -> String {
    format!("{}.{}", model.name, transition.name)
}

fn optional(name: &str, ty: String) -> Line {
    let inherited = match names::is_inherited(name) {
        true => format!(" | $.Inherited<{}>", quoted(name)),
        false => String::new(),
    };
    Line::new(format!("{name}?"), format!("{ty}{inherited} | undefined"))
}

fn union<'a>(fields: impl Iterator<Item = &'a Field>) -> String {
    let names = fields.map(|field| quoted(&field.name));
    let joined = names.reduce(|all, name| all + " | " + &name);
    joined.unwrap_or_else(|| "never".to_owned())
}

pub fn file(types: &mut Types<'_>, reach: &Reach<'_>) -> ModelsFile {
    let schema = types.schema;
    let is_met = |name: &String| reach.met.contains(name.as_str());
    let enums = schema.enums.values().filter(|one| is_met(&one.name));
    let enums = enums.map(|declared| types.variants(declared)).collect();
    let mut interfaces = Vec::new();
    for declared in schema.types.values().filter(|one| is_met(&one.name)) {
        interfaces.extend(types.record(&declared.name, &declared.docs, reach));
    }
    for model in schema.models.values().filter(|one| is_met(&one.name)) {
        interfaces.extend(types.record(&model.name, &model.docs, reach));
        interfaces.extend(types.inputs(model));
        let queries = [
            Types::key,
            Types::filter,
            Types::sort,
            Types::relations,
            Types::summary,
        ];
        interfaces.extend(queries.map(|declare| declare(types, model)));
    }
    for procedure in schema.procedures.values() {
        let members = wire::received(procedure.parameters.values());
        interfaces.push(types.input(&procedure.name, "Arguments", &members));
    }
    let uses_runtime = interfaces.iter().any(|declared| {
        let mut types = declared.members.iter().map(|member| &member.value);
        declared.members.is_empty() || declared.base.is_some() || types.any(|ty| ty.contains('$'))
    });
    ModelsFile {
        uses_runtime,
        enums,
        interfaces,
    }
}
