//! Procedures: their signatures, rules and contracts.

mod http;

use super::arguments::Arguments;
use super::attributes::{Attributes, Site};
use super::context::{Context, all};
use super::declarations::Declared;
use super::expression::{self, Scope};
use super::{composites, fields, models, shapes, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, Authorization, Base, Field, Model, Policy, Procedure, Returns, Schema};
use crate::source::Span;
use crate::syntax::ast::{self, Expr, ExprKind, TypeRef};

const AUTHORIZED: [(&str, Action); 5] = [
    ("read", Action::Detail),
    ("list", Action::List),
    ("detail", Action::Detail),
    ("update", Action::Update),
    ("delete", Action::Delete),
];

/// A required field that a caller never sees or cannot supply: its name, and where it is.
type Obstacle = (String, Span);

pub fn read(cx: &Context, declared: &Declared, schema: &mut Schema) {
    let of_models: Vec<_> = schema.models.values().map(obstacle).collect();
    let of_row = |field: &Field| match &field.ty.base {
        Base::Model(name) => of_models[schema.models.get_index_of(name)?].clone(),
        _ => None,
    };
    let of_types = composites::find_inside(schema, of_row);
    let obstacle = |field: &Field| match &field.ty.base {
        Base::Composite(name) => of_types[schema.types.get_index_of(name)?].clone(),
        _ => of_row(field),
    };
    let procedures = declared.procedures.iter().map(|(docs, syntax)| {
        (
            syntax.name.text.clone(),
            procedure(cx, schema, docs, syntax, &obstacle),
        )
    });
    schema.procedures = procedures.collect();
}

fn obstacle(model: &Model) -> Option<Obstacle> {
    let mut fields = model.fields.values();
    let field = fields.find(|field| !field.ty.optional && (field.custom || !field.is_sent()))?;
    Some((format!("{}.{}", model.name, field.name), field.span))
}

/// The name under which a procedure's holes are noted.
fn owner(procedure: &str) -> String {
    format!("procedure {procedure}")
}

fn procedure(
    cx: &Context,
    schema: &Schema,
    docs: &[String],
    syntax: &ast::Procedure,
    obstacle: &dyn Fn(&Field) -> Option<Obstacle>,
) -> Procedure {
    let owner = owner(&syntax.name.text);
    if syntax.damaged {
        cx.mark_damaged(&owner);
    }
    let shape = shapes::fields(cx, &owner, Site::Parameter, &syntax.parameters);
    let mut parameters = shape.fields;
    for (parameter, mut member) in parameters.values_mut().zip(shape.members) {
        if let Some(obstacle) = obstacle(parameter) {
            cx.report(not_an_input(member.written_type, obstacle));
        }
        fields::read_constraints(cx, schema, parameter, &mut member.attributes);
        member.attributes.report_leftovers();
    }
    let returns = syntax
        .returns
        .as_ref()
        .map_or(Some(Returns::Nothing), |ty| returns(cx, ty));
    if returns.is_none() {
        cx.mark_broken(&owner, "result");
    }

    let mut attributes = Attributes::new(cx, Site::Procedure, &syntax.attributes);
    let before = Scope {
        arguments: Some((&owner, &parameters)),
        auth: true,
        now: true,
        searches: true,
        ..Scope::new("a procedure's rule")
    };
    let after = Scope {
        result: returns.as_ref(),
        ..before
    };
    let policy = policy(cx, schema, &before, &mut attributes);
    let [requires, ensures] = [("requires", &before), ("ensures", &after)].map(|(name, scope)| {
        let contract = |given| expression::contract(cx, schema, scope, given);
        attributes
            .take_all(name)
            .iter()
            .filter_map(contract)
            .collect()
    });
    let authorizations = (attributes.take_all("authorize").iter())
        .filter_map(|given| authorization(cx, schema, &before, given))
        .collect();
    let procedure = Procedure {
        name: syntax.name.text.clone(),
        rust_name: String::new(),
        docs: docs.to_vec(),
        mutation: syntax.mutation,
        policy,
        authorizations,
        requires,
        ensures,
        status: attributes
            .take("status")
            .and_then(|given| http::status(cx, syntax, &given)),
        http: attributes
            .take("http")
            .and_then(|given| http::route(cx, syntax, &parameters, &given)),
        cache_control: models::cache_control(cx, &mut attributes),
        rate_limit: models::rate_limit(cx, &mut attributes),
        parameters,
        returns: returns.unwrap_or(Returns::Nothing),
        span: syntax.name.span,
    };
    attributes.report_leftovers();
    procedure
}

/// Takes every `@allow(rule)` and `@deny(rule)`.
pub fn policy(cx: &Context, schema: &Schema, scope: &Scope, attributes: &mut Attributes) -> Policy {
    let [allow, deny] = ["allow", "deny"].map(|name| {
        let rule = |given: &Arguments| expression::rule(cx, schema, scope, condition(cx, given)?);
        attributes.take_all(name).iter().filter_map(rule).collect()
    });
    Policy { allow, deny }
}

fn not_an_input(ty: &TypeRef, (field, span): Obstacle) -> Diagnostic {
    let message = format!(
        "a caller cannot send `{}`: `{field}` is required, and is not theirs to give",
        ty.name.text
    );
    Diagnostic::error("invalid-input", ty.span, message)
        .related(span, "declared here")
        .help("declare a `type` with the fields that the caller sends")
}

fn returns(cx: &Context, written: &TypeRef) -> Option<Returns> {
    let is_page = written.name.text == "Page" && !written.list && !written.optional;
    let Some(item) = written.argument.as_ref().filter(|_| is_page) else {
        return shapes::resolve(cx, written).map(Returns::Value);
    };
    let ty = shapes::resolve(cx, item)?;
    if ty.list || ty.optional || !matches!(ty.base, Base::Model(_) | Base::Composite(_)) {
        let message = format!("a `Page` holds a model or a `type`, not `{ty}`");
        let help = "return a list, or declare a `type` for the items";
        return cx.fail(Diagnostic::error("invalid-page-item", item.span, message).help(help));
    }
    Some(Returns::Page(ty))
}

/// The rule of `@allow(rule)` or `@allow("execute", rule)`.
fn condition<'a>(cx: &Context, given: &Arguments<'a>) -> Option<&'a Expr> {
    let example = format!("{}(auth() != null)", given.title);
    if given.unnamed()?.len() < 2 {
        return given.exactly(&example).map(|[rule]| rule);
    }
    let [action, rule] = given.exactly(&example)?;
    values::choice(cx, action, &[("execute", rule)])
}

fn authorization(
    cx: &Context,
    schema: &Schema,
    scope: &Scope,
    given: &Arguments,
) -> Option<Authorization> {
    let values = given.unnamed()?;
    let [model, action, key @ ..] = values.as_slice() else {
        return given.missing("@authorize(Post, update, postId)");
    };
    let (model, action) = (
        model_named(cx, schema, model),
        values::choice(cx, action, &AUTHORIZED),
    );
    let key: Vec<&Expr> = match key {
        [
            Expr {
                kind: ExprKind::List(items),
                ..
            },
        ] => items.iter().collect(),
        key => key.to_vec(),
    };
    let paths = all(key
        .iter()
        .map(|value| expression::path(cx, schema, scope, value)));
    let (model, action, paths) = (model?, action?, paths?);
    let fields = &model.primary_key.fields;
    if fields.is_empty() {
        return None;
    }
    if fields.len() != key.len() {
        let message = format!(
            "this needs one value for each key field of `{}`",
            model.name
        );
        let help = format!(
            "give an argument or a claim for `{}`",
            fields.join("`, then `")
        );
        return cx.fail(Diagnostic::error("wrong-key-length", given.span, message).help(help));
    }
    let key = paths
        .into_iter()
        .zip(key)
        .zip(fields)
        .map(|(((path, ty), value), name)| {
            let field = &model.fields[name];
            if ty.list || !expression::is_same_kind(&ty.base, &field.ty.base) {
                return expression::mismatch(cx, (&field.ty, field.span), (&ty, value.span));
            }
            Some(path)
        });
    Some(Authorization {
        model: model.name.clone(),
        action,
        key: all(key)?,
    })
}

fn model_named<'s>(cx: &Context, schema: &'s Schema, value: &Expr) -> Option<&'s Model> {
    let name =
        values::word(value).or_else(|| values::expected(cx, value, "the name of a model"))?;
    let help = "name the model whose rules the caller must pass";
    models::named(cx, schema, name, value.span, help)
}
