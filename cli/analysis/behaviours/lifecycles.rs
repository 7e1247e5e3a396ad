//! A lifecycle's field, and what each of its states forbids.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::transitions;
use crate::analysis::arguments::Arguments;
use crate::analysis::attributes::{Attributes, Site};
use crate::analysis::context::{Context, all};
use crate::analysis::declarations::{Declared, Names};
use crate::analysis::policies::Ties;
use crate::analysis::record::Part;
use crate::analysis::{literals, models, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{
    Base, DefaultValue, Field, Lifecycle, Link, Literal, Model, OnDelete, Schema, State, Upkeep,
};
use crate::source::Span;
use crate::syntax::ast::{self, Expr, Name};

pub fn read(cx: &Context, declared: &Declared, ties: &Ties, schema: &mut Schema) {
    // Every field is taken first, as no transition may set that of another lifecycle.
    let taken: Vec<_> = (declared.lifecycles.iter())
        .filter_map(|(docs, syntax)| Some((docs, syntax, take_field(cx, schema, syntax)?)))
        .collect();
    let mut names = HashMap::new();
    for (docs, syntax, (states, initial)) in taken {
        let model = &schema.models[&syntax.model.text];
        let names = names
            .entry(&syntax.model.text)
            .or_insert_with(Names::of_members);
        let mistakes = cx.reports_made();
        let transitions = (syntax.transitions.iter())
            .filter(|transition| names.declare(cx, &transition.name))
            .filter_map(|it| transitions::read(cx, schema, ties, model, &states, it))
            .collect();
        let is_whole = !syntax.damaged && cx.reports_made() == mistakes;
        let lifecycle = Lifecycle {
            field: syntax.field.text.clone(),
            docs: docs.to_vec(),
            initial,
            states: limits(cx, schema, model, &states, syntax),
            transitions,
            span: syntax.field.span,
        };
        if is_whole {
            check_reach(cx, schema, &states, &lifecycle);
        }
        check_cleared_keys(cx, schema, model, &lifecycle);
        schema.models[&syntax.model.text].lifecycles.push(lifecycle);
    }
}

/// Puts the field into the server's keeping, and gives its enum and its first state.
fn take_field(
    cx: &Context,
    schema: &mut Schema,
    syntax: &ast::Lifecycle,
) -> Option<(String, String)> {
    let (name, span) = (&syntax.field.text, syntax.field.span);
    let help = "name the model whose field holds the state";
    let model = models::named(cx, schema, &syntax.model.text, syntax.model.span, help)?;
    let enums = (model.stored_fields()).filter(|it| matches!(it.ty.base, Base::Enum(_)));
    cx.recorder.offer(span, enums.map(|field| field.span));
    let Some(field) = model.fields.get(name) else {
        return unknown_field(cx, model, name, span);
    };
    cx.recorder.used(span, field.span);
    if let Base::Enum(states) = &field.ty.base {
        record_states(cx, schema, states, syntax);
    }
    let unfit = |reason: &str, help: &str| {
        let message = format!("`{name}` cannot have a lifecycle: it {reason}");
        let error = Diagnostic::error("invalid-lifecycle", span, message);
        cx.fail(error.related(field.span, "declared here").help(help))
    };
    let is_in_a_key = model.is_key(field)
        || (model.foreign_keys()).any(|(relation, _)| relation.fields.contains(name));
    let taken = match (&field.ty.base, &field.default) {
        _ if field.upkeep == Some(Upkeep::State) => unfit("has one already", "merge the two"),
        (Base::Enum(_), _) if field.custom || field.ty.list || field.ty.optional => unfit(
            "is not one stored, required value",
            "a row is in just one state",
        ),
        (Base::Enum(_), _) if is_in_a_key => {
            unfit("is part of a key", "keep the state in a field of its own")
        }
        (Base::Enum(_), _) if field.immutable || field.update.is_some() => unfit(
            "says itself who may change it",
            "remove `@immutable` or the \"update\" rule, and give the transitions `@allow`",
        ),
        (Base::Enum(states), Some(DefaultValue::Literal(Literal::Variant(initial)))) => {
            Some((states.clone(), initial.clone()))
        }
        (Base::Enum(_), _) if cx.is_flawed(&model.name, name) || cx.is_doubtful(&model.name) => {
            None
        }
        (Base::Enum(_), _) => unfit(
            "has no variant as its default",
            "name the state in which rows start, as in `@default(Draft)`",
        ),
        _ => unfit(
            "is not an enum",
            "declare an enum with a variant for each state",
        ),
    }?;
    schema.models[&syntax.model.text].fields[name].upkeep = Some(Upkeep::State);
    Some(taken)
}

/// Ahead of the checks, so that an editor knows the states even if the field proves unfit.
fn record_states(cx: &Context, schema: &Schema, states: &str, syntax: &ast::Lifecycle) {
    let of_transitions = (syntax.transitions.iter()).flat_map(|it| it.from.iter().chain([&it.to]));
    for name in of_transitions.chain(syntax.states.iter().flat_map(|it| &it.states)) {
        literals::record_variant(cx, &schema.enums[states], &name.text, name.span);
    }
}

pub fn unknown_field<T>(cx: &Context, model: &Model, name: &str, span: Span) -> Option<T> {
    if cx.excuses(&model.name, name) {
        return None;
    }
    let message = format!("`{}` has no field `{name}`", model.name);
    let error = Diagnostic::error("unknown-field", span, message).help("name one of its fields");
    cx.fail_unknown(error, name, model.fields.keys())
}

/// Records that `span` names a field or a relation, if `model` has one called `name`.
pub fn record_member(cx: &Context, model: &Model, name: &str, span: Span, part: Part) {
    if let Some(declaration) = model.member_span(name) {
        cx.recorder.used_in(span, part, declaration);
    }
}

/// The name of a variant of the enum `states`.
pub fn state(cx: &Context, schema: &Schema, states: &str, name: &Name) -> Option<String> {
    literals::variant(cx, schema, states, &name.text, name.span).map(|_| name.text.clone())
}

fn limits(
    cx: &Context,
    schema: &Schema,
    model: &Model,
    states: &str,
    syntax: &ast::Lifecycle,
) -> IndexMap<String, State> {
    let variants = schema.enums[states].variants.keys();
    let mut limits: IndexMap<_, _> = variants.map(|it| (it.clone(), State::default())).collect();
    let mut said_at = HashMap::new();
    for rules in &syntax.states {
        let mut attributes = Attributes::new(cx, Site::State, &rules.attributes);
        let no_delete = attributes.flag("no_delete").is_some();
        let editable = attributes.take("editable");
        let editable = editable.and_then(|given| editable_members(cx, model, &given));
        attributes.report_leftovers();
        for name in &rules.states {
            let Some(limit) = state(cx, schema, states, name).and_then(|it| limits.get_mut(&it))
            else {
                continue;
            };
            limit.no_delete |= no_delete;
            if editable.is_none() {
                continue;
            }
            limit.editable.clone_from(&editable);
            if let Some(first) = said_at.insert(&name.text, name.span) {
                let message = format!("`{}` has one `@editable` at most", name.text);
                cx.report(
                    Diagnostic::error("duplicate-attribute", name.span, message)
                        .related(first, "the first one")
                        .help("list all of its editable fields in one place"),
                );
            }
        }
    }
    limits
}

/// A to-one relation stands for the fields of its key.
fn editable_members(cx: &Context, model: &Model, given: &Arguments) -> Option<Vec<String>> {
    let member = |value: &Expr| {
        let name =
            values::word(value).or_else(|| values::expected(cx, value, "the name of a field"))?;
        let is_updatable = |field: &Field| model.is_updatable(field);
        let updatable = model.fields.values().filter(|field| is_updatable(field));
        cx.recorder.offer(value.span, updatable.map(|it| it.span));
        cx.offer_relations(value.span, model, |it| !matches!(it.link, Link::Inverse));
        record_member(cx, model, name, value.span, Part::Whole);
        let members = match (model.fields.get(name), model.relations.get(name)) {
            (Some(field), _) => is_updatable(field).then(|| vec![field.name.clone()]),
            (_, Some(relation)) => match relation.link {
                Link::Owning(_) => Some(relation.fields.clone()),
                Link::Joined { .. } => Some(vec![relation.name.clone()]),
                Link::Inverse => None,
            },
            _ => return unknown_field(cx, model, name, value.span),
        };
        members.or_else(|| {
            let message = format!("no update of a `{}` changes `{name}`", model.name);
            let error = Diagnostic::error("invalid-lifecycle", value.span, message);
            cx.fail(error.help("leave it out; related rows go by the rules of their own model"))
        })
    };
    Some(all(given.unnamed()?.into_iter().map(member))?.concat())
}

/// PostgreSQL carries out `onUpdate: SetNull` by itself, and asks no state.
fn check_cleared_keys(cx: &Context, schema: &Schema, model: &Model, lifecycle: &Lifecycle) {
    for (relation, key) in model.foreign_keys() {
        let Some(target) = schema.models.get(&relation.target) else {
            continue;
        };
        let can_change = |name: &String| {
            (target.fields.get(name)).is_some_and(|field| target.is_updatable(field))
                || !schema.followed_by(target, name).is_empty()
        };
        let mut states = lifecycle.states.iter();
        if key.on_update == Some(OnDelete::SetNull)
            && relation.target_fields.iter().any(can_change)
            && let Some((name, _)) =
                states.find(|(_, state)| relation.fields.iter().any(|it| state.freezes(it)))
        {
            let message = format!(
                "`onUpdate: SetNull` would clear `{}`, which `{name}` freezes",
                relation.name
            );
            cx.report(
                Diagnostic::error("invalid-lifecycle", relation.span, message)
                    .related(lifecycle.span, "in this lifecycle")
                    .help("use `Cascade` or `Restrict`, or list the relation in `@editable`"),
            );
        }
    }
}

fn check_reach(cx: &Context, schema: &Schema, states: &str, lifecycle: &Lifecycle) {
    let mut onward = HashMap::<_, Vec<_>>::new();
    for transition in &lifecycle.transitions {
        for from in &transition.from {
            onward.entry(from).or_default().push(&transition.to);
        }
    }
    let (mut reached, mut pending) = (HashSet::new(), vec![&lifecycle.initial]);
    while let Some(state) = pending.pop() {
        reached.insert(state);
        pending.extend(onward.remove(state).into_iter().flatten());
    }
    let variants = schema.enums[states].variants.values();
    for variant in variants.filter(|variant| !reached.contains(&variant.name)) {
        let (name, initial) = (&variant.name, &lifecycle.initial);
        let message = format!("no transitions lead from `{initial}` to `{name}`");
        cx.report(
            Diagnostic::warning("unreachable-state", variant.span, message)
                .related(lifecycle.span, "in this lifecycle")
                .help("add a transition to it, or remove the variant"),
        );
    }
}
