//! `client.ts`: a method for each route. A new [`Operation`] is one more arm of `Client::add`.

use askama::Template;
use heck::ToLowerCamelCase;

use super::Declaration;
use super::models::{Direction, Types, subject};
use super::names::{self, docs};
use super::shapes::{self, inline, kind};
use crate::emit::MARKER;
use crate::emit::wire::{self, Reach, quoted};
use crate::explain::{Body, Statuses};
use crate::ir::scope::Scope;
use crate::ir::{Action, Model, Operation, Procedure, Relation, Returns, Route};

/// Taken whether or not a model has them, so that a change of its rules renames no relation.
const METHODS: &str =
    "list pages iterate aggregate get getIfChanged create update replace delete batch then";

#[derive(Template)]
#[template(path = "typescript/client.ts", escape = "none")]
pub struct ClientFile {
    uses_models: bool,
    groups: Vec<Group>,
    shapes: Vec<Declaration>,
}

/// One property of the client: a model's routes, or the procedures.
#[derive(Default)]
struct Group {
    docs: String,
    property: String,
    function: String,
    resource: Option<String>,
    methods: Vec<Method>,
    relations: Vec<Nested>,
}

struct Method {
    docs: String,
    code: String,
}

struct Nested {
    docs: String,
    name: String,
    key: String,
    segment: String,
    target: String,
    methods: Vec<String>,
}

impl Group {
    fn add(&mut self, about: &[impl AsRef<str>], code: String) {
        let docs = docs(about, 4);
        self.methods.push(Method { docs, code });
    }
}

struct Client<'a, 'b> {
    types: &'b mut Types<'a>,
    statuses: Statuses<'a>,
}

impl<'a> Client<'a, '_> {
    fn collection(&self, model: &Model) -> String {
        self.resource(model, &self.types.schema.collection_path(model))
    }

    fn resource(&self, model: &Model, path: &str) -> String {
        let key: Vec<_> = wire::key(model).map(|field| quoted(&field.name)).collect();
        let (name, key, path) = (quoted(&model.name), key.join(", "), quoted(path));
        format!("{{ api, model: {name}, key: [{key}], path: {path} }}")
    }

    /// The type arguments of a list that is not under a parent.
    fn listed(&mut self, model: &Model) -> String {
        self.types.named(&model.name, "Model") + if model.paged { ", $.Counted" } else { "" }
    }

    /// What a write returns: null too, if its caller may be unable to read the row.
    fn written(&mut self, route: &Route<'_>, model: &Model) -> String {
        let mut statuses = self.statuses.of(route).into_iter();
        let can_be_empty = statuses.any(|status| status.code < 300 && status.body != Body::Always);
        self.types.named(&model.name, "") + if can_be_empty { " | null" } else { "" }
    }

    fn add(&mut self, group: &mut Group, members: &mut Scope, route: &Route<'a>) {
        const NO_DOCS: &[&str] = &[];
        let (schema, options) = (self.types.schema, self.options(route));
        match route.operation {
            Operation::List(model) => {
                let types = self.listed(model);
                let search = quoted(&format!("{}/$search", route.path));
                let code = format!("...$.lists<{types}>(rows, {search})");
                group.add(NO_DOCS, code);
            }
            Operation::Aggregate(model) => {
                let summary = self.types.named(&model.name, "Model");
                group.add(NO_DOCS, format!("...$.aggregates<{summary}>(rows)"));
            }
            Operation::Detail(model) => {
                let summary = self.types.named(&model.name, "Model");
                group.add(NO_DOCS, format!("...$.gets<{summary}>(rows)"));
            }
            Operation::Create(model) => {
                let data = self.types.named(&model.name, "Create");
                let row = self.written(route, model);
                let code = format!("create: $.create<{data}, {row}, {options}>(rows)");
                group.add(NO_DOCS, code);
            }
            Operation::Patch(model) | Operation::Replace(model) => {
                let (name, role) = match route.operation {
                    Operation::Patch(_) => ("update", "Update"),
                    _ => ("replace", "Replace"),
                };
                let [key, data] = ["Key", role].map(|role| self.types.named(&model.name, role));
                let (row, method) = (self.written(route, model), quoted(route.method));
                let code = format!("{name}: $.change<{key}, {data}, {row}>(rows, {method})");
                group.add(NO_DOCS, code);
            }
            Operation::Delete(model) => {
                let key = self.types.named(&model.name, "Key");
                let row = self.written(route, model);
                group.add(NO_DOCS, format!("delete: $.remove<{key}, {row}>(rows)"));
            }
            Operation::Batch(model) => {
                let [key, row] = ["Key", ""].map(|role| self.types.named(&model.name, role));
                let parts = [
                    (Action::Create, "Create"),
                    (Action::Update, "Update"),
                    (Action::Delete, "Key"),
                ];
                let parts = parts.map(|(action, role)| match model.exposed.contains(&action) {
                    true => self.types.named(&model.name, role),
                    false => "never".to_owned(),
                });
                let items = format!("$.Batch<{key}, {}>", parts.join(", "));
                group.add(
                    &["Creates, then updates, then deletes, in one transaction."],
                    format!("batch: $.batch<{items}, {row}, {options}>(rows)"),
                );
            }
            Operation::ListRelated(model, relation) => {
                let summary = self.types.named(&relation.target, "Model");
                let code = format!("...$.lists<{summary}>(related)");
                self.nest(group, members, model, relation, code);
            }
            Operation::CreateRelated(model, relation) => {
                let mut data = self.types.named(&relation.target, "Create");
                let adopted = wire::adopted(Some(relation)).iter();
                if let Some(names) =
                    (adopted.map(|name| quoted(name))).reduce(|a, b| a + " | " + &b)
                {
                    data = format!("$.Without<{data}, {names}>");
                }
                let row = self.written(route, &schema.models[&relation.target]);
                let code = format!("create: $.create<{data}, {row}, {options}>(related)");
                self.nest(group, members, model, relation, code);
            }
            Operation::Link(model, relation) | Operation::Unlink(model, relation) => {
                let is_link = matches!(route.operation, Operation::Link(..));
                let name = if is_link { "link" } else { "unlink" };
                let key = self.types.named(&relation.target, "Key");
                let code = format!("{name}: $.link<{key}>(related, {})", quoted(route.method));
                self.nest(group, members, model, relation, code);
            }
            Operation::Call(procedure) => {
                let code = self.call(procedure, route);
                let name = names::key(&members.claim(&procedure.name));
                group.add(&procedure.docs, format!("{name}: {code}"));
            }
            Operation::Transition(model, _, transition) => {
                let key = self.types.named(&model.name, "Key");
                let arguments = self.types.named(&subject(model, transition), "Arguments");
                let (row, segment) = (self.written(route, model), quoted(&transition.route));
                let name = names::key(&members.claim(&transition.name));
                let parameters = inline(transition.parameters.values());
                let types = format!("{key}, {arguments}, {row}, {options}");
                let code = format!("{name}: $.transition<{types}>(rows, {segment}, {parameters})");
                group.add(&transition.docs, code);
            }
            Operation::Signal(model, signal) => {
                let types = self.listed(model);
                let name = names::key(&members.claim(&signal.name));
                let rows = self.resource(model, &route.path);
                group.add(&signal.docs, format!("{name}: $.lists<{types}>({rows})"));
            }
            // The methods for `List` and `Call` reach these too.
            Operation::Search(_) | Operation::CallByPath(_) => {}
        }
    }

    /// The routes of one relation follow each other.
    fn nest(
        &mut self,
        group: &mut Group,
        members: &mut Scope,
        model: &Model,
        relation: &Relation,
        code: String,
    ) {
        let segment = quoted(&relation.route);
        match group.relations.last_mut() {
            Some(nested) if nested.segment == segment => nested.methods.push(code),
            _ => group.relations.push(Nested {
                docs: docs(&relation.docs, 4),
                name: members.claim(&relation.name),
                key: self.types.named(&model.name, "Key"),
                segment,
                target: self.collection(&self.types.schema.models[&relation.target]),
                methods: vec![code],
            }),
        }
    }

    fn call(&mut self, procedure: &Procedure, route: &Route<'_>) -> String {
        let (result, result_kind) = match &procedure.returns {
            Returns::Value(ty) => (self.types.value(ty, Direction::Reply), kind(&ty.base)),
            Returns::Page(ty) => (
                format!("$.Page<{}>", self.types.base(&ty.base, Direction::Reply)),
                format!("{{ items: {} }}", kind(&ty.base)),
            ),
            Returns::Nothing => ("void".to_owned(), "{}".to_owned()),
        };
        let arguments = self.types.named(&procedure.name, "Arguments");
        let types = format!("{arguments}, {result}, {}", self.options(route));
        let (path, parameters) = (quoted(&route.path), inline(procedure.parameters.values()));
        let values = format!("api, {path}, {parameters}, {result_kind}");
        let routes = self.types.schema.procedure_routes(procedure);
        match routes
            .iter()
            .find(|it| matches!(it.operation, Operation::CallByPath(_)))
        {
            None => format!("$.procedure<{types}>({values})"),
            Some(own) => format!(
                "$.procedureWithPath<{types}, {}>({values}, {})",
                self.options(own),
                shapes::http_route(procedure, own)
            ),
        }
    }

    fn options(&self, route: &Route<'_>) -> &'static str {
        match self.types.schema.is_repeatable(route) {
            true => "$.RepeatableOptions",
            false => "$.CallOptions",
        }
    }
}

pub fn file(types: &mut Types<'_>, reach: &Reach<'_>) -> ClientFile {
    let schema = types.schema;
    let shapes = shapes::all(schema, reach);
    let mut client = Client {
        types,
        statuses: Statuses::new(schema),
    };
    let mut properties = Scope::without(["procs", "request", "signals", "then"]);
    let mut groups = Vec::new();
    for model in schema
        .models
        .values()
        .filter(|model| wire::has_routes(model))
    {
        let property = properties.claim(&model.name.to_lower_camel_case());
        let mut group = Group {
            docs: docs(&model.docs, 2),
            function: format!("{property}Routes"),
            property,
            resource: Some(client.collection(model)),
            ..Group::default()
        };
        let mut members = Scope::without(METHODS.split(' '));
        for route in schema.model_routes(model) {
            client.add(&mut group, &mut members, &route);
        }
        groups.push(group);
    }
    let calls = (schema.procedures.values()).flat_map(|it| schema.procedure_routes(it));
    let signals = schema.signals.values().map(|it| schema.signal_route(it));
    for (property, routes) in [
        ("procs", Vec::from_iter(calls)),
        ("signals", signals.collect()),
    ] {
        let mut group = Group {
            property: property.to_owned(),
            function: format!("{property}Routes"),
            ..Group::default()
        };
        let mut members = Scope::without(["then"]);
        for route in &routes {
            client.add(&mut group, &mut members, route);
        }
        groups.extend((!routes.is_empty()).then_some(group));
    }
    ClientFile {
        uses_models: !groups.is_empty(),
        groups,
        shapes,
    }
}
