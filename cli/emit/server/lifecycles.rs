//! A model's lifecycles: their descriptors, and the methods of their transitions.

use super::lints::{has_many_parameters, looks_like_a_conversion};
use super::record::{Member, members};
use super::rules::Written;
use super::statics::{Chain, Statics};
use crate::emit::rust::text::{self, string, strings};
use crate::emit::rust::types::Types;
use crate::ir::{Assignment, Contract, Lifecycle, Model, State, Transition};
use crate::sql::lower;

pub struct Method<'a> {
    pub docs: String,
    pub name: &'a str,
    pub rust_name: &'a str,
    pub parameters: Vec<Member>,
    pub has_many_parameters: bool,
    pub looks_like_a_conversion: bool,
}

pub fn methods<'a>(types: Types<'_>, model: &'a Model) -> Vec<Method<'a>> {
    let method = |(_, transition): (_, &'a Transition)| Method {
        docs: text::docs(
            &transition.docs,
            &format!(
                "Moves a row from `{}` to `{}`.",
                transition.from.join("` or `"),
                transition.to
            ),
        ),
        name: &transition.name,
        rust_name: &transition.rust_name,
        parameters: members(transition.parameters.values(), |field| types.of(&field.ty)),
        has_many_parameters: has_many_parameters(transition.parameters.len(), 2),
        looks_like_a_conversion: looks_like_a_conversion(&transition.rust_name),
    };
    model.transitions().map(method).collect()
}

pub fn describe(statics: &mut Statics<'_>, model: &Model, table: Chain) -> Chain {
    let states = model.lifecycles.iter().flat_map(|lifecycle| {
        let limited = (lifecycle.states.iter()).filter(|(_, state)| **state != State::default());
        limited.map(|(name, state)| {
            Chain::new(format!(
                "State::new({}, {})",
                string(&lifecycle.field),
                string(name)
            ))
            .with("editable", state.editable.as_ref().map(strings))
            .flag("no_delete", state.no_delete)
            .end()
        })
    });
    let transitions = (model.transitions())
        .map(|(lifecycle, declared)| transition(statics, model, lifecycle, declared));
    table
        .with_all("states", states.collect())
        .with_all("transitions", transitions.collect())
}

fn transition(
    statics: &mut Statics<'_>,
    model: &Model,
    lifecycle: &Lifecycle,
    transition: &Transition,
) -> String {
    let Transition { name, from, to, .. } = transition;
    let parameters = statics.parameters(name, &transition.parameters);
    let rule = (transition.own_policy.as_ref())
        .map(|policy| statics.add_policy(&format!("{name}_rule"), policy, Written::Alone));
    let requires = (transition.requires.iter())
        .map(|contract| requirement(statics, model, name, contract))
        .collect();
    let sets = transition.sets.iter().map(|it| assignment(statics, it));
    let start = format!(
        "Transition::new({}, {}, {}, {})",
        string(name),
        string(&lifecycle.field),
        strings(from),
        string(to)
    );
    let value = Chain::new(start)
        .with("parameters", parameters)
        .with("rule", rule)
        .with_texts("tied_fields", &transition.tied_fields)
        .with_all("requires", requires)
        .with_all("sets", sets.collect())
        .end();
    let sources = transition
        .sets
        .iter()
        .map(|it| format!("@sets({})", it.source));
    let lines = std::iter::once(format!("{name}: {} -> {to}", from.join(" | "))).chain(sources);
    let docs = lines.map(|line| text::quoted_line(&line)).collect();
    statics.add(&format!("{name}_transition"), docs, "Transition", value)
}

/// Without a message it is not quoted, as it may name what the caller cannot see.
fn requirement(
    statics: &mut Statics<'_>,
    model: &Model,
    name: &str,
    contract: &Contract,
) -> String {
    let formula = lower::condition(statics.cx.schema, &contract.rule.condition);
    let usual = format!(
        "this {} does not meet the conditions for `{name}`",
        model.name
    );
    statics.add_contract(name, "requires", contract, &formula, &usual)
}

fn assignment(statics: &Statics<'_>, assignment: &Assignment) -> String {
    let schema = statics.cx.schema;
    let field = &schema.models[&assignment.model].fields[&assignment.field];
    let value = (assignment.value.as_ref()).map_or_else(
        || "NULL".to_owned(),
        |term| lower::value(schema, term, &field.ty),
    );
    Chain::new(format!(
        "Assignment::new({}, {})",
        string(&field.name),
        string(&value)
    ))
    .with_texts("through", &assignment.relations)
    .flag("by_caller", assignment.is_from_argument())
    .end()
}
