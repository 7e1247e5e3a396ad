//! What a router would refuse.

use std::collections::HashMap;

use super::context::Context;
use crate::diagnostic::Diagnostic;
use crate::ir::{Operation, Route, Schema};
use crate::source::Span;

/// The most that axum's router takes in one path.
const MOST_PARAMETERS: usize = 25;

pub fn check(cx: &Context, schema: &Schema) {
    check_segments(cx, schema);
    let routes = schema.routes();
    // The generated routes come first, so it is always an `@http` that is blamed.
    let (written, generated): (Vec<_>, Vec<_>) = routes
        .iter()
        .partition(|route| matches!(route.operation, Operation::CallByPath(_)));
    let mut shapes = HashMap::<String, Vec<&Route>>::new();
    for (position, route) in generated.iter().chain(&written).enumerate() {
        check_width(cx, route);
        let alike = shapes.entry(shape(&route.path)).or_default();
        let clashes = |other: &&&Route| other.method == route.method || other.path != route.path;
        match alike.iter().find(clashes) {
            Some(other) if position >= generated.len() => cx.report(clash(route, other)),
            Some(_) => {}
            None => alike.push(route),
        }
    }
}

fn check_segments(cx: &Context, schema: &Schema) {
    let mut segments = HashMap::new();
    for model in schema.models.values().filter(|model| {
        !model.exposed.is_empty() || model.exposes_transitions() && !model.lifecycles.is_empty()
    }) {
        if let Some(first) = segments.insert(&model.route.name, model) {
            let (one, other, route) = (&first.name, &model.name, &model.route.name);
            let message = format!("`{one}` and `{other}` both have the route `/{route}`");
            cx.report(
                Diagnostic::error("name-clash", model.span, message)
                    .related(first.span, format!("`{one}` is declared here"))
                    .help("choose another with `@@route(\"..\")`"),
            );
        }
    }
}

fn check_width(cx: &Context, route: &Route) {
    if route.path.matches('{').count() > MOST_PARAMETERS {
        let message =
            format!("a route of this has more than {MOST_PARAMETERS} parameters in its path");
        let error = Diagnostic::error("invalid-path", origin(route), message);
        cx.report(error.help("use fewer key fields or path parameters"));
    }
}

/// A path without the names of its parameters.
fn shape(path: &str) -> String {
    let segments = path
        .split('/')
        .map(|it| if it.starts_with('{') { "{}" } else { it });
    segments.collect::<Vec<_>>().join("/")
}

fn clash(route: &Route, other: &Route) -> Diagnostic {
    let message = format!(
        "`{} {}` clashes with `{} {}`",
        route.method, route.path, other.method, other.path
    );
    let help = if route.method == other.method {
        "choose another path in `@http`"
    } else {
        "paths of one shape must give their parameters the same names; or choose another path"
    };
    Diagnostic::error("route-clash", origin(route), message)
        .related(origin(other), "the other route comes from here")
        .help(help)
}

fn origin(route: &Route) -> Span {
    match route.operation {
        Operation::Call(procedure) | Operation::CallByPath(procedure) => procedure.span,
        Operation::Transition(_, _, transition) => transition.span,
        Operation::Signal(_, signal) => signal.span,
        other => other.model().map(|model| model.span).unwrap_or_default(),
    }
}
