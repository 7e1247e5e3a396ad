//! Invariants and signals.

use std::collections::BTreeSet;

use crate::analysis::attributes::{Attributes, Site};
use crate::analysis::context::Context;
use crate::analysis::declarations::Declared;
use crate::analysis::expression::{self, Scope};
use crate::analysis::{models, procedures, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, Condition, Invariant, Model, Policy, Root, Rule, Schema, Signal, Step};
use crate::syntax::ast::Assertion;

pub fn read(cx: &Context, declared: &Declared, schema: &mut Schema) {
    schema.invariants = (declared.invariants.iter())
        .filter_map(|(docs, syntax)| invariant(cx, schema, docs, syntax))
        .map(|invariant| (invariant.name.clone(), invariant))
        .collect();
    schema.signals = (declared.signals.iter())
        .filter_map(|(docs, syntax)| signal(cx, schema, docs, syntax))
        .map(|signal| (signal.name.clone(), signal))
        .collect();
}

fn invariant(
    cx: &Context,
    schema: &Schema,
    docs: &[String],
    syntax: &Assertion,
) -> Option<Invariant> {
    let mut attributes = Attributes::new(cx, Site::Invariant, &syntax.attributes);
    let message = message(cx, &mut attributes);
    attributes.report_leftovers();
    let (model, rule) = rule(cx, schema, Scope::new("an invariant"), syntax)?;
    Some(Invariant {
        name: syntax.name.text.clone(),
        docs: docs.to_vec(),
        model: model.name.clone(),
        rule,
        message,
        span: syntax.name.span,
    })
}

fn signal(cx: &Context, schema: &Schema, docs: &[String], syntax: &Assertion) -> Option<Signal> {
    let mut attributes = Attributes::new(cx, Site::Signal, &syntax.attributes);
    let is_guarded = attributes.has("allow") || attributes.is_doubtful();
    let of_callers = Scope {
        auth: true,
        now: true,
        searches: true,
        ..Scope::new("a signal's `@allow` or `@deny`")
    };
    let mut policy = procedures::policy(cx, schema, &of_callers, &mut attributes);
    let message = message(cx, &mut attributes);
    attributes.report_leftovers();
    let of_rows = Scope {
        now: true,
        ..Scope::new("a signal")
    };
    let (model, rule) = rule(cx, schema, of_rows, syntax)?;
    if !is_guarded {
        open_if_harmless(cx, model, &rule, syntax, &mut policy);
    }
    Some(Signal {
        name: syntax.name.text.clone(),
        rust_name: String::new(),
        docs: docs.to_vec(),
        model: model.name.clone(),
        visible: visible(model, &rule),
        rule,
        message,
        policy,
        span: syntax.name.span,
    })
}

fn message(cx: &Context, attributes: &mut Attributes) -> Option<String> {
    let given = attributes.take("message")?;
    values::filled_string(cx, given.only("text", "@message(\"What is wrong\")")?)
}

fn rule<'s>(
    cx: &Context,
    schema: &'s Schema,
    scope: Scope,
    syntax: &Assertion,
) -> Option<(&'s Model, Rule)> {
    let help = "name the model whose rows it is about";
    let model = models::named(cx, schema, &syntax.model.text, syntax.model.span, help)?;
    let scope = Scope {
        row: Some(model),
        searches: true,
        ..scope
    };
    Some((model, expression::rule(cx, schema, &scope, &syntax.rule)?))
}

/// The first steps from the row that `rule` takes.
fn own_steps(rule: &Rule) -> impl Iterator<Item = &Step> {
    let paths = rule.condition.paths().into_iter();
    paths.filter_map(|path| path.steps.first().filter(|_| path.root == Root::Row))
}

fn visible(model: &Model, rule: &Rule) -> Condition {
    let mut names = BTreeSet::new();
    for name in own_steps(rule).map(Step::name) {
        let key = model
            .relations
            .get(name)
            .into_iter()
            .flat_map(|it| &it.fields);
        names.extend(key.map(String::as_str).chain([name]));
    }
    let policies = names
        .into_iter()
        .filter_map(|name| match model.fields.get(name) {
            Some(field) => field.read.as_ref(),
            None => model.relations.get(name)?.read.as_ref(),
        });
    Condition::all(policies.map(Policy::condition).collect())
}

/// A signal needs no `@allow` to tell what the model's list shows anyway.
fn open_if_harmless(
    cx: &Context,
    model: &Model,
    rule: &Rule,
    syntax: &Assertion,
    policy: &mut Policy,
) {
    let is_shown = |step: &&Step| model.fields.get(step.name()).is_some_and(|it| it.is_sent());
    let reason = match own_steps(rule).find(|step| !is_shown(step)) {
        Some(step) => format!("it reads `{}`, which they may not", step.name()),
        None if !model.exposed.contains(&Action::List) => {
            if cx.may_have_lost_route(&model.name) {
                return;
            }
            format!("`{}` has no list route", model.name)
        }
        None => {
            return policy.allow.push(Rule::always(syntax.name.span));
        }
    };
    let message = format!("no caller may ask for this signal, as {reason}");
    let warning = Diagnostic::warning("closed-signal", syntax.name.span, message);
    cx.report(warning.help("say who may with `@allow(..)`"));
}
