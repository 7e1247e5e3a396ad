//! Routes, each with its method.

mod procedures;
mod rows;

use askama::Template;

use super::context::Context;
use crate::emit::rust::text::{self, string};
use crate::ir::scope::Scope;
use crate::ir::{Model, Operation, Route};

/// Clippy's limit on a method's parameters, less `self`.
const FEW_PARAMETERS: usize = 6;

/// No transition gets one of these names, whether or not its model has that route yet. Clippy
/// refuses `cmp`.
const USUAL: &[&str] = &[
    "aggregate",
    "batch",
    "cmp",
    "create",
    "delete",
    "get",
    "get_view",
    "list",
    "list_view",
    "replace",
    "search",
    "update",
];

/// A struct over a connection, with a method for each of some routes.
#[derive(Template)]
#[template(path = "client/methods.rs", escape = "none")]
pub struct Methods {
    name: String,
    methods: Vec<Method>,
    /// Names and values, for the module `schema` beside the struct.
    pub signatures: Vec<(String, String)>,
}

struct Method {
    docs: String,
    name: String,
    parameters: Vec<String>,
    has_many_parameters: bool,
    returns: String,
    /// What is called on the connection.
    calls: String,
}

struct Writer<'a> {
    cx: &'a Context<'a>,
    depth: usize,
    /// The model whose module this is.
    own: Option<&'a str>,
    names: Scope,
    statics: Scope,
    signatures: Vec<(String, String)>,
}

impl Methods {
    /// For a module `depth` below the root. Nothing if there are no routes.
    pub fn of(cx: &Context<'_>, depth: usize, name: &str, routes: &[Route<'_>]) -> Option<Self> {
        let mut writer = Writer {
            cx,
            depth,
            own: None,
            names: Scope::rust(&[USUAL]),
            statics: Scope::rust(&[&["TABLE"]]),
            signatures: Vec::new(),
        };
        // A procedure keeps its name, even if that is another's with `ByPath`.
        for route in routes {
            if let Operation::Call(procedure) = route.operation {
                writer.names.claim(&procedure.rust_name);
            }
        }
        let methods: Vec<_> = routes.iter().flat_map(|it| writer.methods(it)).collect();
        (!methods.is_empty()).then(|| Self {
            name: name.to_owned(),
            methods,
            signatures: writer.signatures,
        })
    }
}

impl Method {
    fn new(summary: &str, name: &str, returns: String, calls: String) -> Self {
        Self {
            docs: text::docs(&[], summary),
            name: name.to_owned(),
            parameters: Vec::new(),
            has_many_parameters: false,
            returns: format!("cratestack::client::{returns}"),
            calls,
        }
    }

    fn taking(mut self, parameters: impl IntoIterator<Item = String>) -> Self {
        self.parameters.extend(parameters);
        self.has_many_parameters = self.parameters.len() > FEW_PARAMETERS;
        self
    }

    fn documented(mut self, docs: &[String]) -> Self {
        if docs.iter().any(|line| !line.trim().is_empty()) {
            self.docs = text::docs(docs, "");
        }
        self
    }
}

impl<'a> Writer<'a> {
    fn methods(&mut self, route: &Route<'a>) -> Vec<Method> {
        let mut methods = match route.operation {
            Operation::List(model)
            | Operation::Search(model)
            | Operation::Aggregate(model)
            | Operation::Batch(model)
            | Operation::Create(model) => self.on_all(route.operation, model),
            Operation::Detail(model)
            | Operation::Patch(model)
            | Operation::Replace(model)
            | Operation::Delete(model)
            | Operation::Transition(model, ..) => self.on_one(route.operation, model),
            Operation::ListRelated(model, relation)
            | Operation::CreateRelated(model, relation)
            | Operation::Link(model, relation)
            | Operation::Unlink(model, relation) => {
                vec![self.on_related(route.operation, model, relation)]
            }
            Operation::Signal(model, signal) => {
                let summary = format!("The rows that break the signal `{}`.", signal.name);
                let returns = list(&self.record(model), model.paged);
                let calls = format!("at({}).list_here()", string(&route.path));
                vec![
                    Method::new(&summary, &signal.rust_name, returns, calls)
                        .documented(&signal.docs),
                ]
            }
            Operation::Call(procedure) => vec![self.call(route, procedure)],
            Operation::CallByPath(procedure) => vec![self.call_by_path(route, procedure)],
        };
        let line = text::quoted_line(&format!("{} {}", route.method, route.path));
        for method in &mut methods {
            method.docs += &format!("///\n{line}");
        }
        methods
    }

    fn record(&self, model: &Model) -> String {
        self.item(model, &model.rust.record)
    }

    /// The path of something in `model`'s module.
    fn item(&self, model: &Model, name: &str) -> String {
        if self.own == Some(&model.name) {
            return name.to_owned();
        }
        format!(
            "{}::{}::{name}",
            self.cx.layout.root(self.depth),
            model.rust.module
        )
    }
}

fn holder(is_paged: bool) -> &'static str {
    if is_paged { "cratestack::Page" } else { "Vec" }
}

fn list(record: &str, is_paged: bool) -> String {
    format!("List<{record}, {}<{record}>>", holder(is_paged))
}
