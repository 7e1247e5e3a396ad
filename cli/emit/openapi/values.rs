//! The JSON Schema of one field, and of a map of them.

use super::components::{Components, Section};
use super::json::{Json, map};
use super::scalars::{self, Place};
use super::{patterns, rules};
use crate::emit::server::defaults;
use crate::emit::wire::{self, Member};
use crate::ir::{Base, Field, Literal, Native, Scalar, Type, Validation};

pub fn text() -> Json {
    map! { "type": "string" }
}

pub fn array(items: Json) -> Json {
    map! { "type": "array", "items": items }
}

pub fn or_null(schema: Json) -> Json {
    if let Json::ByCodec(forms) = schema {
        return Json::ByCodec(Box::new(forms.map(or_null)));
    }
    let null = map! { "type": "null" };
    if let Some(Json::List(choices)) = schema.get("anyOf") {
        let choices = Json::list(choices.iter().cloned().chain([null]));
        return schema.with("anyOf", choices);
    }
    let kinds = match schema.get("type") {
        Some(Json::List(kinds)) => kinds.clone(),
        Some(kind) => vec![kind.clone()],
        None if schema
            .get("$ref")
            .or(schema.get("contentMediaType"))
            .is_none() =>
        {
            return schema;
        }
        None => return map! { "anyOf": [schema, null] },
    };
    schema.with("type", Json::list(kinds.into_iter().chain(["null".into()])))
}

/// A map with all of these members.
pub fn record<const N: usize>(members: [(&str, Json); N]) -> Json {
    let required = Json::list(members.iter().map(|(name, _)| *name));
    map! { "type": "object", "required": required, "properties": Json::map(members) }
}

pub fn required(members: &[Member<'_>]) -> Json {
    let required = members.iter().filter(|member| member.required);
    Json::list(required.map(|member| &member.field.name))
}

pub fn described(schema: Json, docs: &[String]) -> Json {
    schema.with_any("description", docs.join("\n"))
}

impl<'a> Components<'a> {
    /// One value that is not null.
    pub fn base(&mut self, base: &Base, place: Place) -> Json {
        let schema = self.schema;
        match base {
            Base::Scalar(kind) => scalars::of(*kind, place),
            Base::Auth => map! {},
            Base::Enum(name) => {
                let declared = &schema.enums[name];
                self.refer(Section::Schemas, name, move |_| {
                    let variants = declared.variants.values();
                    let documented = variants.filter(|variant| !variant.docs.is_empty());
                    let docs =
                        documented.map(|variant| (&variant.name, variant.docs.join("\n").into()));
                    let names = Json::list(declared.variants.keys());
                    described(map! { "type": "string", "enum": names }, &declared.docs)
                        .with_any("x-enumDescriptions", Json::map(docs))
                })
            }
            Base::Model(name) if place == Place::Reply => self.row(&schema.models[name]),
            Base::Composite(name) if place == Place::Reply => {
                let declared = &schema.types[name];
                self.refer(Section::Schemas, name, move |components| {
                    let members = wire::sent(declared.fields.values());
                    described(components.object(&members, place), &declared.docs)
                })
            }
            Base::Model(name) | Base::Composite(name) => {
                let members = wire::received(wire::fields(schema, name));
                self.input(format!("{name}.Input"), members)
            }
        }
    }

    /// A named map that a request holds.
    pub fn input(&mut self, name: String, members: Vec<Member<'a>>) -> Json {
        self.refer(Section::Schemas, name, move |components| {
            components.object(&members, Place::Request)
        })
    }

    /// A request may hold no other member. A reply may, once the server is newer.
    pub fn object(&mut self, members: &[Member<'_>], place: Place) -> Json {
        let properties = (members.iter()).map(|Member { field, .. }| {
            let schema = described(self.field(field, place), &field.docs);
            (&field.name, schema)
        });
        map! { "type": "object" }
            .with_any("required", required(members))
            .with_any("properties", Json::map(properties))
            .with_some(
                "additionalProperties",
                (place != Place::Reply).then_some(false),
            )
    }

    pub fn value(&mut self, ty: &Type, place: Place) -> Json {
        let one = self.base(&ty.base, place);
        let whole = if ty.list { array(one) } else { one };
        if ty.optional { or_null(whole) } else { whole }
    }

    pub fn field(&mut self, field: &Field, place: Place) -> Json {
        if place == Place::Reply {
            let rules = rules::of_policies([("read", field.read.as_ref())]);
            return self.value(&field.ty, place).with_any(rules::KEY, rules);
        }
        let mut schema = constrained(self.base(&field.ty.base, place), field, place);
        if field.ty.list {
            let (min, max) = length(field);
            let list = array(schema).with_some("minItems", min);
            schema = list.with_some("maxItems", max);
        } else if field.ty.scalar() == Some(Scalar::Json) && !field.ty.optional {
            schema = schema.with("not", map! { "type": "null" });
        }
        if field.ty.optional && place == Place::Request {
            schema = or_null(schema);
        }
        let rules = rules::of_policies([("update", field.update.as_ref())]);
        schema.with_any(rules::KEY, rules)
    }
}

/// The value of a field that is left out, if that is a constant.
pub fn default(field: &Field) -> Option<Json> {
    fn value(literal: &Literal, as_text: bool) -> Json {
        match literal {
            Literal::List(items) => Json::list(items.iter().map(|item| value(item, as_text))),
            Literal::Int(_) | Literal::Number(_) if as_text => defaults::json(literal).into(),
            _ => Json::Atom(defaults::json(literal)),
        }
    }
    let as_text = matches!(field.ty.scalar(), Some(Scalar::BigInt | Scalar::Decimal));
    // The default of a field that not everyone may read is as secret as its value.
    let is_public = field.is_sent() && field.read.is_none();
    wire::constant_default(field)
        .filter(|_| is_public)
        .map(|literal| value(literal, as_text))
}

fn length(field: &Field) -> (Option<u64>, Option<u64>) {
    let mut tests = field.validators.iter().map(|validator| &validator.test);
    let found = tests.find_map(|test| match test {
        Validation::Length { min, max } => Some((*min, *max)),
        _ => None,
    });
    found.unwrap_or_default()
}

/// `schema` with what the column and the validators ask of one value.
fn constrained(mut schema: Json, field: &Field, place: Place) -> Json {
    let own_length = Some(length(field)).filter(|_| !field.ty.list);
    let (shortest, mut longest) = own_length.unwrap_or_default();
    let native = field
        .column
        .as_ref()
        .and_then(|column| column.native.as_ref());
    match native {
        Some(Native::SmallInt) => {
            let bounded = schema.with("minimum", Json::number(i16::MIN));
            schema = bounded.with("maximum", Json::number(i16::MAX));
        }
        Some(Native::Integer) => schema = schema.with("format", "int32"),
        Some(Native::Real) => schema = schema.with("format", "float"),
        Some(Native::Uuid) => schema = schema.with("format", "uuid"),
        Some(Native::VarChar(Some(most)) | Native::Char(most)) => {
            longest = Some(longest.unwrap_or(u64::MAX).min((*most).into()));
        }
        Some(Native::Decimal { precision, scale }) => {
            schema = (schema.with("x-cratestack-precision", u64::from(*precision)))
                .with("x-cratestack-scale", u64::from(*scale));
        }
        Some(Native::Timestamp(Some(digits)) | Native::Timestamptz(digits)) => {
            schema = schema.with("x-cratestack-scale", u64::from(*digits));
        }
        Some(Native::Date) if field.ty.scalar() == Some(Scalar::DateTime) => {
            schema = schema.with("x-cratestack-midnight", true);
        }
        _ => {}
    }
    if field.ty.scalar() == Some(Scalar::Bytes) {
        return scalars::bytes((shortest, longest), place);
    }
    schema = (schema.with_some("minLength", shortest)).with_some("maxLength", longest);
    let (mut portable, mut others) = (Vec::new(), Vec::new());
    for validator in &field.validators {
        match &validator.test {
            Validation::Length { .. } => {}
            Validation::Range { min, max } => {
                schema = (schema.with_some("minimum", min.as_ref().map(Json::number)))
                    .with_some("maximum", max.as_ref().map(Json::number));
            }
            // For these formats, a viewer's own examples are in Korean.
            Validation::Email => {
                schema = (schema.with("format", "idn-email")).with("examples", ["ann@example.com"]);
            }
            Validation::Url => {
                schema = (schema.with("format", "iri")).with("examples", ["https://example.com"]);
            }
            Validation::Regex { pattern, .. } => match patterns::portable(pattern) {
                Some(pattern) => portable.push(pattern),
                None => others.push(pattern),
            },
        }
    }
    let mut portable = portable.into_iter();
    (schema.with_some("pattern", portable.next()))
        .with_any(
            "allOf",
            Json::list(portable.map(|more| map! { "pattern": more })),
        )
        .with_any("x-cratestack-patterns", Json::list(others))
}
