//! The file of signals.

use askama::Template;
use heck::ToShoutySnakeCase;

use super::context::Context;
use super::invariants::Query;
use super::lints::looks_like_a_conversion;
use super::routes;
use super::rules::Written;
use super::statics::{Chain, Static, Statics};
use crate::emit::rust::text::{self, string};
use crate::ir::Signal;
use crate::sql::formula::Formula;
use crate::sql::lower;

#[derive(Template)]
#[template(path = "server/signals.rs", escape = "none")]
pub struct SignalsFile<'a> {
    root: &'a str,
    methods: Vec<Method<'a>>,
    queries: Vec<Query>,
    routes: Vec<String>,
    statics: Vec<Static>,
}

struct Method<'a> {
    docs: String,
    name: &'a str,
    looks_like_a_conversion: bool,
    record: &'a str,
    descriptor: String,
}

pub fn file<'a>(cx: &'a Context<'a>) -> Option<SignalsFile<'a>> {
    let (schema, mut statics) = (cx.schema, Statics::new(cx, 2, None));
    let (mut methods, mut queries, mut routes) = (Vec::new(), Vec::new(), Vec::new());
    for signal in schema.signals.values() {
        let reference = describe(&mut statics, signal);
        routes.push(routes::describe(&schema.signal_route(signal), &reference));
        let docs = (signal.docs.iter().cloned())
            .chain(signal.message.clone().filter(|_| signal.docs.is_empty()));
        methods.push(Method {
            docs: text::docs(
                &docs.collect::<Vec<_>>(),
                &format!("The rows that break `{}`.", signal.name),
            ),
            name: &signal.rust_name,
            looks_like_a_conversion: looks_like_a_conversion(&signal.rust_name),
            record: &schema.models[&signal.model].rust.record,
            descriptor: reference.trim_start_matches('&').to_owned(),
        });
        queries.push(Query::new(
            schema,
            format!("{}_SQL", signal.name.to_shouty_snake_case()),
            &format!("signal {}", signal.name),
            &signal.model,
            &signal.rule,
            &[],
        ));
    }
    (!methods.is_empty()).then_some(SignalsFile {
        root: cx.types(1).root,
        methods,
        queries,
        routes,
        statics: statics.items,
    })
}

fn describe(statics: &mut Statics<'_>, signal: &Signal) -> String {
    let (schema, name) = (statics.cx.schema, &signal.name);
    let broken = lower::breach(schema, &signal.rule.condition);
    let docs = "/// The row breaks this:\n".to_owned() + &text::quoted_line(&signal.rule.source);
    let broken = statics.add_rule(&format!("{name}_broken"), docs, &broken);
    let rule = (!signal.policy.allow.is_empty())
        .then(|| statics.add_policy(&format!("{name}_rule"), &signal.policy, Written::Alone));
    let visible = lower::condition(schema, &signal.visible);
    let visible = (visible != Formula::Constant(true)).then(|| {
        let docs = format!("/// The caller may read the fields that `{name}` looks at.\n");
        statics.add_rule(&format!("{name}_visible"), docs, &visible)
    });
    let start = format!(
        "Signal::new({}, {}, {broken})",
        string(name),
        statics.table(&signal.model)
    );
    let value = Chain::new(start)
        .with("rule", rule)
        .with("visible", visible);
    statics.add(name, String::new(), "Signal", value.end())
}
