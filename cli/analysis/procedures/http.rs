//! `@http` and `@status`.

use std::collections::HashSet;

use indexmap::IndexMap;

use crate::analysis::arguments::Arguments;
use crate::analysis::context::Context;
use crate::analysis::record::Part;
use crate::analysis::values;
use crate::diagnostic::Diagnostic;
use crate::ir::{Base, Field, HttpRoute, Scalar, Segment};
use crate::source::Span;
use crate::syntax::ast::Procedure;

const METHODS: [&str; 5] = ["GET", "POST", "PUT", "PATCH", "DELETE"];

pub fn status(cx: &Context, procedure: &Procedure, given: &Arguments) -> Option<u16> {
    let value = given.only("code", "@status(201)")?;
    let status = values::whole_number(cx, value, 200..=299)?;
    if let (204 | 205, Some(returns)) = (status, &procedure.returns) {
        let message = format!("a reply with the status {status} has no body");
        return cx.fail(
            Diagnostic::error("invalid-status", value.span, message)
                .related(returns.span, "but this is returned")
                .help("choose another status, or return nothing"),
        );
    }
    status.try_into().ok()
}

pub fn route<'a>(
    cx: &Context,
    procedure: &Procedure,
    parameters: &IndexMap<String, Field>,
    given: &Arguments<'a>,
) -> Option<HttpRoute> {
    let [verb, path] = given.exactly("@http(GET, \"/reports/{year}\")")?;
    let method = values::choice(cx, verb, &METHODS.map(|method| (method, method)));
    let text = values::string(cx, path)?;
    let Some(text) = text.strip_prefix('/') else {
        return invalid_path(cx, path.span, "a path starts with `/`".to_owned(), "add it");
    };
    record_parameters(cx, parameters, text, path.span);
    let mut in_path = HashSet::new();
    let segment = |text: &'a str| match parameter_name(text) {
        None if text.starts_with(':') || text.contains(['{', '}']) => {
            let message = format!("{text:?} cannot be a segment of a path");
            invalid_path(
                cx,
                path.span,
                message,
                "a parameter is a whole segment, written `{name}`",
            )
        }
        None => values::segment(cx, text, path.span).map(Segment::Literal),
        Some(name) if !in_path.insert(name) => invalid_path(
            cx,
            path.span,
            format!("`{name}` is in this path twice"),
            "remove one",
        ),
        Some(name) => path_parameter(cx, procedure, parameters, name, path.span),
    };
    let segments = text.split('/').map(segment).collect::<Option<_>>()?;
    let method = method?;
    if method == "GET" && procedure.mutation {
        let message = "a `mutation procedure` cannot be reached by `GET`";
        let help =
            "browsers and caches repeat a `GET` unasked; use `POST`, `PUT`, `PATCH` or `DELETE`";
        return cx.fail(Diagnostic::error("mutating-get", verb.span, message).help(help));
    }
    if matches!(method, "GET" | "DELETE")
        && let Some(parameter) = parameters.values().find(|it| !is_plain(it))
    {
        let reason = format!(
            "a `{method}` has no body, and `{}` does not fit in a query",
            parameter.name
        );
        return not_in_url(
            cx,
            verb.span,
            reason,
            parameter,
            "use `POST`, or take scalars and enums",
        );
    }
    Some(HttpRoute {
        method: method.to_owned(),
        segments,
    })
}

/// `text` is the path without its first slash.
fn record_parameters(cx: &Context, parameters: &IndexMap<String, Field>, text: &str, span: Span) {
    let mut at = "/{".len();
    for segment in text.split('/') {
        match parameter_name(segment).map(|name| parameters.get(name)) {
            Some(Some(parameter)) => cx.recorder.used_in(span, Part::Inside(at), parameter.span),
            Some(None) => cx
                .recorder
                .offer(span, parameters.values().map(|it| it.span)),
            None => {}
        }
        at += segment.len() + 1;
    }
}

fn parameter_name(segment: &str) -> Option<&str> {
    segment.strip_prefix('{')?.strip_suffix('}')
}

fn path_parameter(
    cx: &Context,
    procedure: &Procedure,
    parameters: &IndexMap<String, Field>,
    name: &str,
    span: Span,
) -> Option<Segment> {
    match parameters.get(name) {
        Some(it) if is_plain(it) && !it.ty.list && !it.ty.optional => {
            Some(Segment::Parameter(name.to_owned()))
        }
        Some(it) => {
            let message = format!("`{name}` does not fit in a path");
            not_in_url(
                cx,
                span,
                message,
                it,
                "a path takes one required scalar or enum in each segment",
            )
        }
        None if cx.excuses(&super::owner(&procedure.name.text), name) => None,
        None => {
            let message = format!("`{}` has no parameter `{name}`", procedure.name.text);
            let error = Diagnostic::error("unknown-parameter", span, message).help("declare it");
            cx.fail_unknown(error, name, parameters.keys())
        }
    }
}

fn is_plain(parameter: &Field) -> bool {
    !matches!(
        parameter.ty.base,
        Base::Composite(_) | Base::Model(_) | Base::Scalar(Scalar::Json)
    )
}

fn invalid_path<T>(cx: &Context, span: Span, message: String, help: &str) -> Option<T> {
    cx.fail(Diagnostic::error("invalid-path", span, message).help(help))
}

fn not_in_url<T>(
    cx: &Context,
    span: Span,
    message: String,
    parameter: &Field,
    help: &str,
) -> Option<T> {
    cx.fail(
        Diagnostic::error("invalid-url-parameter", span, message)
            .related(
                parameter.span,
                format!("this is of type `{}`", parameter.ty),
            )
            .help(help),
    )
}
