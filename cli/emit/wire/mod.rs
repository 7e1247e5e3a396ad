//! What requests and replies hold, for the outputs that describe them to callers.

mod reach;

use crate::ir::{
    Action, Arity, Base, Condition, DefaultValue, Field, Link, Literal, Model, Policy, Relation,
    Scalar, Schema,
};
use crate::markdown::is_invisible;
pub use reach::Reach;

/// A field of some map.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub field: &'a Field,
    pub required: bool,
}

fn members<'a>(
    fields: impl IntoIterator<Item = &'a Field>,
    is_member: impl Fn(&Field) -> bool,
    is_required: impl Fn(&Field) -> bool,
) -> Vec<Member<'a>> {
    let kept = fields.into_iter().filter(|field| is_member(field));
    kept.map(|field| Member {
        field,
        required: is_required(field),
    })
    .collect()
}

/// A row or a `type` in a reply. A resolver that fails after a write costs only its own field.
pub fn sent<'a>(fields: impl IntoIterator<Item = &'a Field>) -> Vec<Member<'a>> {
    members(fields, Field::is_sent, |field| {
        field.read.is_none() && !field.custom
    })
}

/// A `type` in a request, a row as an argument, or the arguments themselves.
pub fn received<'a>(fields: impl IntoIterator<Item = &'a Field>) -> Vec<Member<'a>> {
    members(
        fields,
        |field| field.is_sent() || field.is_received(),
        |field| {
            let has_default = field.column.is_none() && field.default.is_some();
            !(field.ty.optional || field.custom || field.read.is_some() || has_default)
        },
    )
}

/// The body of a create. Under `parent`, the path gives the key that leads back to it.
pub fn created<'a>(model: &'a Model, parent: Option<&Relation>) -> Vec<Member<'a>> {
    members(
        model.fields.values(),
        |field| field.is_creatable() && field.is_received(),
        |field| field.is_required() && !adopted(parent).contains(&field.name),
    )
}

/// The fields that a create under `parent` takes from the path.
pub fn adopted(parent: Option<&Relation>) -> &[String] {
    match parent {
        Some(relation) if !matches!(relation.link, Link::Joined { .. }) => &relation.target_fields,
        _ => &[],
    }
}

/// The body of a PATCH.
pub fn patched(model: &Model) -> Vec<Member<'_>> {
    let is_member = |field: &Field| model.is_updatable(field) && field.is_received();
    members(model.fields.values(), is_member, |_| false)
}

/// The body of a PUT, which may repeat the row's key.
pub fn replaced(model: &Model) -> Vec<Member<'_>> {
    members(
        model.fields.values(),
        |field| model.is_key(field) || model.is_updatable(field) && field.is_received(),
        |field| {
            let has_rule = field.read.is_some() || field.update.is_some();
            field.is_required() && field.is_sent() && !model.is_key(field) && !has_rule
        },
    )
}

/// Whether some request to create a row can hold `field`.
pub fn is_created(model: &Model, field: &Field) -> bool {
    model.exposed.contains(&Action::Create) && field.is_received() && field.is_creatable()
}

/// The same for a request to change one.
pub fn is_updated(model: &Model, field: &Field) -> bool {
    model.exposed.contains(&Action::Update) && field.is_received() && model.is_updatable(field)
}

fn is_written(model: &Model, field: &Field) -> bool {
    is_created(model, field) || is_updated(model, field)
}

/// The fields that the model's own routes carry, either way.
pub fn travelling(model: &Model) -> impl Iterator<Item = &Field> {
    let fields = model.fields.values();
    fields.filter(|field| field.is_sent() || is_written(model, field))
}

pub fn key(model: &Model) -> impl ExactSizeIterator<Item = &Field> {
    let names = model.primary_key.fields.iter();
    names.map(|name| &model.fields[name])
}

pub fn relations(model: &Model) -> impl Iterator<Item = &Relation> + Clone {
    let all = model.relations.values();
    all.filter(|relation| !relation.server_only)
}

/// Whether an included to-one can be null: it is optional, or some rule can hide it.
pub fn can_be_null(schema: &Schema, model: &Model, relation: &Relation) -> bool {
    let target = &schema.models[&relation.target];
    let has_rule = |model: &Model, names: &[String]| {
        names.iter().any(|name| model.fields[name].read.is_some())
    };
    relation.arity == Arity::Optional
        || relation.read.is_some()
        || has_rule(model, &relation.fields)
        || has_rule(target, &relation.target_fields)
        || target.soft_delete.is_some()
        || !is_open(&target.access.detail)
}

fn is_open(policy: &Policy) -> bool {
    let mut conditions = policy.allow.iter().map(|rule| &rule.condition);
    policy.deny.is_empty() && conditions.any(|condition| *condition == Condition::Constant(true))
}

/// The operators that a field takes, beside `isNull`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tests {
    OnlyNull,
    /// `has`
    List,
    /// `eq`, `ne`, `in` and `notIn`
    Equality,
    /// Those, and `lt`, `lte`, `gt` and `gte`
    Order,
    /// Those, and `contains`, `icontains`, `startsWith` and `endsWith`
    Text,
}

pub fn tests(field: &Field) -> Tests {
    match field.ty.base {
        Base::Scalar(Scalar::Json) | Base::Composite(_) | Base::Model(_) | Base::Auth => {
            Tests::OnlyNull
        }
        _ if field.ty.list => Tests::List,
        Base::Scalar(Scalar::Boolean | Scalar::Bytes) | Base::Enum(_) => Tests::Equality,
        Base::Scalar(scalar) if scalar.is_text() => Tests::Text,
        Base::Scalar(_) => Tests::Order,
    }
}

fn queried(model: &Model) -> impl Iterator<Item = &Field> {
    model.stored_fields().filter(|field| field.is_sent())
}

pub fn filterable(model: &Model) -> impl Iterator<Item = &Field> {
    queried(model).filter(|field| field.filterable)
}

/// These are also the fields that `groupBy` takes.
pub fn sortable(model: &Model) -> impl Iterator<Item = &Field> {
    queried(model).filter(|field| field.sortable)
}

/// For `sum` and `avg`.
pub fn summable(model: &Model) -> impl Iterator<Item = &Field> {
    queried(model)
        .filter(|field| !field.ty.list && field.ty.scalar().is_some_and(Scalar::is_number))
}

/// For `min` and `max`.
pub fn rankable(model: &Model) -> impl Iterator<Item = &Field> {
    sortable(model).filter(|field| {
        matches!(tests(field), Tests::Order | Tests::Text)
            && field.ty.scalar() != Some(Scalar::Uuid)
    })
}

/// The constant that stands in for a field that is left out.
pub fn constant_default(field: &Field) -> Option<&Literal> {
    match &field.default {
        Some(DefaultValue::Literal(literal)) => Some(literal),
        _ => None,
    }
}

/// Whether the arguments of an `@http` route that are not in its path are in its query.
pub fn has_query(method: &str) -> bool {
    matches!(method, "GET" | "DELETE")
}

/// A value that a query cannot spell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Blank {
    Null,
    EmptyList,
}

/// The one that the server takes `parameter` for, if a query lacks it.
pub fn if_absent(parameter: &Field) -> Option<Blank> {
    match &parameter.default {
        None if parameter.ty.optional => Some(Blank::Null),
        None if parameter.ty.list => Some(Blank::EmptyList),
        Some(DefaultValue::Literal(Literal::List(items))) if items.is_empty() => {
            Some(Blank::EmptyList)
        }
        _ => None,
    }
}

pub fn has_routes(model: &Model) -> bool {
    !model.exposed.is_empty() || model.exposes_transitions() && model.transitions().next().is_some()
}

/// The fields of the model or type with this name.
pub fn fields<'a>(schema: &'a Schema, name: &str) -> impl Iterator<Item = &'a Field> + use<'a> {
    let of_model = schema.models.get(name).map(|model| &model.fields);
    let fields = of_model.or_else(|| Some(&schema.types.get(name)?.fields));
    fields.into_iter().flat_map(|fields| fields.values())
}

/// A string of JSON, and so of JavaScript, in which a reviewer can see every character.
pub fn quoted(text: &str) -> String {
    let json = serde_json::Value::from(text).to_string();
    if !json.contains(is_invisible) {
        return json;
    }
    let shown = |letter: char| match is_invisible(letter) {
        true => format!("\\u{:04x}", u32::from(letter)),
        false => letter.to_string(),
    };
    json.chars().map(shown).collect()
}
