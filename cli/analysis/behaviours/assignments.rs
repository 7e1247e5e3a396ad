//! What a transition `@sets`.

use std::collections::HashMap;

use super::lifecycles::{record_member, unknown_field};
use crate::analysis::arguments::Arguments;
use crate::analysis::context::Context;
use crate::analysis::expression::{self, Scope};
use crate::analysis::fields::fit;
use crate::analysis::record::Part;
use crate::diagnostic::Diagnostic;
use crate::ir::{Arity, Assignment, Field, Model, Schema, TermKind, Upkeep};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Name};
use crate::syntax::print;

pub fn read(
    cx: &Context,
    schema: &Schema,
    model: &Model,
    scope: &Scope,
    attributes: &[Arguments],
) -> Vec<Assignment> {
    let given = attributes
        .iter()
        .filter_map(|given| given.named("@sets(sentAt: now())"));
    let (mut assignments, mut seen) = (Vec::new(), HashMap::new());
    for (name, value) in given.flatten() {
        match seen.insert(&name.text, name.span) {
            None => assignments.extend(assignment(cx, schema, model, scope, name, value)),
            Some(first) => {
                let message = format!("`{}` is set twice", name.text);
                cx.report(
                    Diagnostic::error("duplicate-argument", name.span, message)
                        .related(first, "first set here")
                        .help("remove one of them"),
                );
            }
        }
    }
    assignments
}

fn assignment<'s>(
    cx: &Context,
    schema: &'s Schema,
    mut model: &'s Model,
    scope: &Scope,
    name: &Name,
    written: &Expr,
) -> Option<Assignment> {
    let own = model;
    let mut relations: Vec<_> = name.text.split('.').map(str::to_owned).collect();
    let last = relations.pop()?;
    for (position, step) in relations.iter().enumerate() {
        record_member(cx, model, step, name.span, Part::Step(position));
        match model.relations.get(step) {
            Some(relation) if relation.arity != Arity::Many => {
                model = schema.models.get(&relation.target)?;
            }
            None if !model.fields.contains_key(step) => {
                return unknown_field(cx, model, step, name.span);
            }
            _ => {
                let message = format!("`{step}` is not a to-one relation");
                let help = "set a whole field of this row, or of one that it leads to";
                return invalid(cx, name.span, message, help);
            }
        }
    }
    let settable = model.fields.values().filter(|it| model.is_updatable(it));
    cx.recorder.offer(name.span, settable.map(|it| it.span));
    cx.offer_relations(name.span, model, |it| it.arity != Arity::Many);
    record_member(cx, model, &last, name.span, Part::Step(relations.len()));
    if model.relations.contains_key(&last) {
        let message = format!("`{last}` is a relation");
        return invalid(cx, name.span, message, "set the field that holds its key");
    }
    let Some(field) = model.fields.get(&last) else {
        return unknown_field(cx, model, &last, name.span);
    };
    check_settable(cx, model, field, name.span)?;
    let mut followed = (own.primary_key.fields.iter()).flat_map(|it| schema.followed_by(own, it));
    if followed.any(|(owner, it)| owner.name == model.name && it == last) {
        let message = format!(
            "`onUpdate` passes `{last}` on to the primary key of `{}`",
            own.name
        );
        let help = "a transition cannot move its own row: change this field by an update";
        return invalid(cx, name.span, message, help);
    }
    let value = match written.kind {
        ExprKind::Null if field.ty.optional => None,
        ExprKind::Null => {
            let message = format!("`{last}` is required, so it cannot be cleared");
            return invalid(
                cx,
                written.span,
                message,
                "give it a value, or make it optional",
            );
        }
        _ => Some(expression::value_for(cx, schema, scope, written, field)?),
    };
    if let Some(TermKind::Literal(literal)) = value.as_ref().map(|term| &term.kind)
        && let Err(reason) = fit::check_literal(field, literal)
    {
        let help = "change the value, or what limits the field";
        return invalid(cx, written.span, format!("this value {reason}"), help);
    }
    Some(Assignment {
        relations,
        model: model.name.clone(),
        field: last,
        value,
        source: format!("{}: {}", name.text, print::expression(written)),
    })
}

fn check_settable(cx: &Context, model: &Model, field: &Field, span: Span) -> Option<()> {
    let help = match field.upkeep {
        _ if model.is_updatable(field) => return Some(()),
        Some(Upkeep::State) => "a state changes only by a transition of its own lifecycle",
        _ => "a key, an `@immutable` or `@custom` field and what the server fills in never change",
    };
    invalid(cx, span, format!("`{}` cannot be set", field.name), help)
}

fn invalid<T>(cx: &Context, span: Span, message: String, help: &str) -> Option<T> {
    cx.fail(Diagnostic::error("invalid-assignment", span, message).help(help))
}
