//! One transition: its states, its arguments, who may make it and when.

use heck::ToKebabCase;

use super::{assignments, lifecycles};
use crate::analysis::attributes::{Attributes, Site};
use crate::analysis::context::{Context, all};
use crate::analysis::expression::{self, Scope};
use crate::analysis::policies::Ties;
use crate::analysis::{fields, procedures, shapes};
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, Arity, Base, Change, Model, Policy, Schema, Transition};
use crate::syntax::ast;

/// `states` names the enum.
pub fn read(
    cx: &Context,
    schema: &Schema,
    ties: &Ties,
    model: &Model,
    states: &str,
    syntax: &ast::Transition,
) -> Option<Transition> {
    let owner = format!("transition {}.{}", model.name, syntax.name.text);
    let shape = shapes::fields(cx, &owner, Site::Parameter, &syntax.parameters);
    let mut parameters = shape.fields;
    for (parameter, mut member) in parameters.values_mut().zip(shape.members) {
        if matches!(parameter.ty.base, Base::Model(_)) {
            let message = "a transition cannot take a whole row";
            let error = Diagnostic::error("invalid-input", member.written_type.span, message);
            cx.report(error.help("take the row's key, or declare a `type`"));
        }
        fields::read_constraints(cx, schema, parameter, &mut member.attributes);
        member.attributes.report_leftovers();
    }

    let of_rules = Scope {
        row: Some(model),
        arguments: Some((&owner, &parameters)),
        auth: true,
        now: true,
        searches: true,
        action: Some(Action::Update),
        ..Scope::new("a transition")
    };
    let mut attributes = Attributes::new(cx, Site::Transition, &syntax.attributes);
    let own_policy = own_policy(
        model,
        procedures::policy(cx, schema, &of_rules, &mut attributes),
    );
    let requires = (attributes.take_all("requires").iter())
        .filter_map(|given| expression::contract(cx, schema, &of_rules, given))
        .collect();
    let of_values = Scope {
        arguments_first: true,
        ..of_rules
    };
    let sets = assignments::read(cx, schema, model, &of_values, &attributes.take_all("sets"));
    attributes.report_leftovers();

    let tied = ties.of(
        schema,
        model,
        own_policy.as_ref().unwrap_or(&model.access.update),
    );
    let tied_fields = (sets.iter())
        .filter(|it| it.relations.is_empty() && it.is_from_argument() && tied.contains(&it.field))
        .map(|assignment| assignment.field.clone())
        .collect();
    let state = |name| lifecycles::state(cx, schema, states, name);
    let (from, to) = (all(syntax.from.iter().map(state)), state(&syntax.to));
    let from: indexmap::IndexSet<_> = from?.into_iter().collect();
    let transition = Transition {
        name: syntax.name.text.clone(),
        rust_name: String::new(),
        route: syntax.name.text.to_kebab_case(),
        docs: syntax.docs.clone(),
        parameters,
        from: from.into_iter().collect(),
        to: to?,
        own_policy,
        tied_fields,
        requires,
        sets,
        span: syntax.name.span,
    };
    check_event(cx, &transition);
    check_route(cx, model, &transition);
    Some(transition)
}

/// Denials that stand alone narrow the model's update rule.
fn own_policy(model: &Model, written: Policy) -> Option<Policy> {
    match (written.allow.is_empty(), written.deny.is_empty()) {
        (true, true) => None,
        (true, false) => {
            let mut policy = model.access.update.clone();
            policy.deny.extend(written.deny);
            Some(policy)
        }
        (false, _) => Some(written),
    }
}

fn check_event(cx: &Context, transition: &Transition) {
    if Change::ALL
        .map(Change::name)
        .contains(&transition.route.as_str())
    {
        let message = format!(
            "`{}` is the name of an event that any model can have",
            transition.name
        );
        let error = Diagnostic::error("reserved-name", transition.span, message);
        cx.report(error.help("name a transition for what it does, as in `send`"));
    }
}

fn check_route(cx: &Context, model: &Model, transition: &Transition) {
    let mut relations = model.relations.values();
    let Some(relation) = relations
        .find(|it| it.arity == Arity::Many && !it.server_only && it.route == transition.route)
    else {
        return;
    };
    let message = format!(
        "the transition `{}` and the relation `{}` both have a route that ends in `/{}`",
        transition.name, relation.name, transition.route
    );
    cx.report(
        Diagnostic::error("name-clash", transition.span, message)
            .related(relation.span, "the relation is declared here")
            .help("rename one of them"),
    );
}
