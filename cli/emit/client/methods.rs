//! Routes, each with its method.

use askama::Template;
use heck::ToShoutySnakeCase;
use indexmap::IndexMap;

use super::context::Context;
use super::descriptors::Descriptors;
use crate::emit::rust::text::{self, string, strings};
use crate::emit::server::statics::Chain;
use crate::ir::scope::Scope;
use crate::ir::{Field, Link, Model, Operation, Procedure, Relation, Returns, Route, Type};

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
            Operation::Call(procedure) => vec![self.procedure(&route.path, procedure)],
            // The same procedure again, by a route that cannot carry every argument.
            Operation::CallByPath(_) => Vec::new(),
        };
        let line = text::quoted_line(&format!("{} {}", route.method, route.path));
        for method in &mut methods {
            method.docs += &format!("///\n{line}");
        }
        methods
    }

    fn on_all(&mut self, operation: Operation<'_>, model: &'a Model) -> Vec<Method> {
        let (at, record) = (self.start(model), &model.rust.record);
        let plain =
            |summary, name, returns| Method::new(summary, name, returns, format!("{at}.{name}()"));
        match operation {
            Operation::List(_) => {
                let (holder, view) = (holder(model.paged), format!("cratestack::View<{record}>"));
                let views = Method::new(
                    "Some fields and related rows of those rows.",
                    "list_view",
                    format!("List<{record}, {holder}<{view}>>"),
                    format!("{at}.list::<_, {holder}<{record}>>().select(selection)"),
                );
                vec![
                    plain(
                        "The rows that the caller may list.",
                        "list",
                        list(record, model.paged),
                    ),
                    views.taking([format!("selection: {}", model.rust.selection)]),
                ]
            }
            Operation::Search(_) => {
                let summary = "As `list`, but never with its parameters in the URL.";
                vec![plain(summary, "search", list(record, model.paged))]
            }
            Operation::Aggregate(_) => {
                vec![plain(
                    "Counts, sums and their kin.",
                    "aggregate",
                    format!("Aggregate<{record}>"),
                )]
            }
            Operation::Batch(_) => {
                vec![plain(
                    "Several writes in one transaction.",
                    "batch",
                    format!("Batch<{record}>"),
                )]
            }
            _ => {
                let calls = format!("{at}.create(input)");
                let create = Method::new("Adds a row.", "create", written(record), calls);
                vec![create.taking([format!("input: {}", model.rust.create_input)])]
            }
        }
    }

    fn on_one(&mut self, operation: Operation<'_>, model: &'a Model) -> Vec<Method> {
        let ((at, key), rust) = (self.row(model), &model.rust);
        let method = |summary: &str, name: &str, returns, call: &str| {
            Method::new(summary, name, returns, format!("{at}.{call}")).taking([key.clone()])
        };
        let write = |summary: &str, name: &str, call: &str| {
            method(summary, name, written(&rust.record), call)
        };
        match operation {
            Operation::Detail(_) => {
                let summary = "Some fields and related rows of one row.";
                let view = format!("Call<cratestack::View<{}>>", rust.record);
                vec![
                    method("One row.", "get", format!("Call<{}>", rust.record), "get()"),
                    method(summary, "get_view", view, "get_view(selection)")
                        .taking([format!("selection: {}", rust.selection)]),
                ]
            }
            Operation::Patch(_) => vec![
                write("Changes some fields of a row.", "update", "update(changes)")
                    .taking([format!("changes: {}", rust.update_input)]),
            ],
            Operation::Replace(_) => vec![
                write(
                    "Sets every field of a row that exists.",
                    "replace",
                    "replace(input)",
                )
                .taking([format!("input: {}", self.cx.names(model).replace_input)]),
            ],
            Operation::Transition(_, lifecycle, transition) => {
                let summary = format!("Sets `{}` to `{}`.", lifecycle.field, transition.to);
                let signature = self.signature(&transition.parameters);
                let (parameters, arguments) =
                    self.arguments(&transition.name, signature, &transition.parameters);
                let call = format!(
                    "then({}).transition({arguments})",
                    segment(&transition.route)
                );
                let method = write(&summary, &self.names.claim(&transition.rust_name), &call);
                vec![method.taking(parameters).documented(&transition.docs)]
            }
            _ => vec![write("Deletes a row.", "delete", "delete()")],
        }
    }

    fn on_related(
        &mut self,
        operation: Operation<'_>,
        model: &'a Model,
        relation: &Relation,
    ) -> Method {
        let ((at, key), target) = (self.row(model), &self.cx.schema.models[&relation.target]);
        let (record, name) = (self.record(target), &relation.name);
        let far = format!("other: impl Into<{}>", self.item(target, &target.rust.key));
        let pair = |verb| {
            (
                "Call<()>".to_owned(),
                format!("key::<{record}>(other).{verb}()"),
            )
        };
        let (verb, summary, (returns, call), parameter) = match operation {
            Operation::ListRelated(..) => {
                let answer = (list(&record, false), "list_here()".to_owned());
                ("list", format!("The `{name}` of a row."), answer, None)
            }
            Operation::CreateRelated(..) => {
                let mut summary = format!("Adds a new row to the `{name}` of a row.");
                let mut call = "create(input)".to_owned();
                if !matches!(relation.link, Link::Joined { .. }) {
                    let adopted = &relation.target_fields;
                    summary += &format!(" `key` decides its `{}`.", adopted.join("` and `"));
                    call = format!("create_without(input, {})", strings(adopted));
                }
                let input = format!("input: {}", self.item(target, &target.rust.create_input));
                ("create_in", summary, (written(&record), call), Some(input))
            }
            Operation::Link(..) => {
                let summary = format!("Puts `other` among the `{name}` of a row.");
                ("link", summary, pair("link"), Some(far))
            }
            _ => {
                let summary = format!("Takes `other` out of the `{name}` of a row.");
                ("unlink", summary, pair("unlink"), Some(far))
            }
        };
        let name = self
            .names
            .claim(&format!("{verb}_{}", relation.rust_name.trim_matches('_')));
        let calls = format!("{at}.then({}).{call}", segment(&relation.route));
        Method::new(&summary, &name, returns, calls)
            .taking([key])
            .taking(parameter)
    }

    fn procedure(&mut self, path: &str, procedure: &Procedure) -> Method {
        // A 204 has no body, whatever the host returns.
        let returns = match procedure.status {
            Some(204) => &Returns::Nothing,
            _ => &procedure.returns,
        };
        let result = match returns {
            Returns::Nothing => None,
            Returns::Value(ty) => Some(ty.clone()),
            Returns::Page(item) => Some(Type {
                list: true,
                ..item.clone()
            }),
        };
        let result = result.map(|ty| format!("&{}", self.descriptors().field("result", &ty).end()));
        let signature = (self.signature(&procedure.parameters))
            .with("returns", result)
            .flag("paged", matches!(returns, Returns::Page(_)));
        let (parameters, arguments) =
            self.arguments(&procedure.name, signature, &procedure.parameters);
        let method = Method::new(
            &format!("Calls `{}`.", procedure.name),
            &procedure.rust_name,
            format!("Call<{}>", self.cx.types(self.depth).returned(returns)),
            format!("at({}).call({arguments})", string(path)),
        );
        method.taking(parameters).documented(&procedure.docs)
    }

    fn descriptors(&self) -> Descriptors<'a> {
        let (cx, depth) = (self.cx, self.depth + 1);
        Descriptors { cx, depth }
    }

    fn signature(&self, parameters: &IndexMap<String, Field>) -> Chain {
        let fields = self.descriptors().members(parameters.values());
        Chain::new(format!("Signature::new({fields})"))
    }

    /// Declares `signature`, and gives a method's parameters and the way to hand them on.
    fn arguments(
        &mut self,
        name: &str,
        signature: Chain,
        fields: &IndexMap<String, Field>,
    ) -> (Vec<String>, String) {
        let (name, types) = (
            self.statics.claim(&name.to_shouty_snake_case()),
            self.cx.types(self.depth),
        );
        let each = fields.values().map(|field| {
            let (name, ty) = (&field.rust_name, types.in_create(field));
            let wrapper = field.default.as_ref().map_or("given", |_| "or_default");
            (
                format!("{name}: {ty}"),
                format!("cratestack::generated::{wrapper}({name})"),
            )
        });
        let (parameters, values): (_, Vec<_>) = each.unzip();
        let arguments = format!("&schema::{name}, [{}]", values.join(", "));
        self.signatures.push((name, signature.end()));
        (parameters, arguments)
    }

    /// The call that starts the path of each of `model`'s routes.
    fn start(&mut self, model: &'a Model) -> String {
        self.own = Some(&model.name);
        format!("at({})", string(&self.cx.schema.collection_path(model)))
    }

    /// The calls that lead to one row, and the parameter that they need.
    fn row(&mut self, model: &'a Model) -> (String, String) {
        let calls = format!("{}.key::<{}>(key)", self.start(model), model.rust.record);
        (calls, format!("key: impl Into<{}>", model.rust.key))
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

fn written(record: &str) -> String {
    format!("Call<Option<{record}>>")
}

fn segment(name: &str) -> String {
    string(&format!("/{name}"))
}
