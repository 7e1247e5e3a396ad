//! The parameters of reads. Paths through relations are described, never listed.

use super::components::{Components, Section};
use super::json::{Json, map};
use super::scalars::Place;
use super::values::{array, text};
use crate::emit::wire::{self, Tests};
use crate::ir::{Arity, Field, Model};
use crate::markdown::codes;

/// On some route these are parameters, so a field of such a name is tested with `__eq`.
const RESERVED: [&str; 15] = [
    "after", "avg", "count", "fields", "groupBy", "include", "limit", "max", "min", "offset", "or",
    "orderBy", "sort", "sum", "where",
];
const MOST_SKIPPED: u64 = 1 << 53;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Query {
    Row,
    List,
    Aggregate,
}

struct Parameter {
    name: &'static str,
    /// Whether it is the same for every model.
    is_shared: bool,
    description: String,
    schema: Json,
    style: Style,
}

#[derive(Clone, Copy)]
enum Style {
    Plain,
    /// A flag that a viewer starts with, as the route refuses a request that asks for nothing.
    Suggested,
    Commas,
    /// `name[path]=value`
    ByPath,
}

fn shared(name: &'static str, description: &str, schema: Json, style: Style) -> Parameter {
    Parameter {
        name,
        is_shared: true,
        description: description.to_owned(),
        schema,
        style,
    }
}

fn list(name: &'static str, description: String, item: Json) -> Parameter {
    Parameter {
        name,
        is_shared: false,
        description,
        schema: array(item),
        style: Style::Commas,
    }
}

fn field_list<'a>(
    name: &'static str,
    description: &str,
    fields: impl Iterator<Item = &'a Field>,
) -> Option<Parameter> {
    let names: Vec<_> = fields.map(|field| &field.name).collect();
    let item = (!names.is_empty()).then(|| text().with("enum", Json::list(names)))?;
    Some(list(name, description.to_owned(), item))
}

/// Names have only letters, digits and `_`, so a pattern can hold them as they are.
fn any_of<'a>(names: impl IntoIterator<Item = &'a String>) -> Option<String> {
    let names: Vec<_> = names.into_iter().map(String::as_str).collect();
    (!names.is_empty()).then(|| format!("({})", names.join("|")))
}

fn shaping(model: &Model, limit: &Json) -> Vec<Parameter> {
    let sent = model.fields.values().filter(|field| field.is_sent());
    let mut parameters = Vec::from_iter(field_list("fields", "Only these fields.", sent));
    let names = || wire::relations(model).map(|relation| &relation.name);
    let Some(first) = any_of(names()) else {
        return parameters;
    };
    let description = format!(
        "Related rows: {}, each perhaps followed by a dot and a relation of its own.",
        codes(names(), "or")
    );
    let path = text().with("pattern", format!(r"^{first}(\.\w+)*$"));
    let path = path.with("examples", Json::list(names().take(1)));
    parameters.push(list("include", description, path));
    let by_path = |name, description, value: Json| {
        let schema = map! { "type": "object", "additionalProperties": value };
        shared(name, description, schema, Style::ByPath)
    };
    parameters.extend([
        by_path("includeFields", "`fields` for an included path.", text()),
        by_path("includeSort", "`sort` for an included to-many.", text()),
        by_path(
            "includeLimit",
            "The most rows of an included to-many, for each parent.",
            limit.clone(),
        ),
    ]);
    parameters
}

fn sorting(model: &Model) -> Vec<Parameter> {
    let fields = || wire::sortable(model).map(|field| &field.name);
    let to_one = wire::relations(model)
        .filter(|relation| relation.sortable && relation.arity != Arity::Many)
        .map(|relation| &relation.name);
    let paths = any_of(to_one).map(|first| format!(r"{first}(\.\w+)+"));
    let Some(key) = any_of(fields().chain(&paths)) else {
        return Vec::new();
    };
    let key = text().with("pattern", format!("^[-+]?{key}$"));
    let key = key.with_any("examples", Json::list(fields().take(1)));
    let description = "Fields, or paths to them through to-one relations. `-` before one reverses \
        it. Nulls come last, and the primary key ends every sort.";
    vec![
        list("sort", description.to_owned(), key.clone()),
        list("orderBy", "Another name for `sort`.".to_owned(), key),
    ]
}

fn aggregating(model: &Model) -> Vec<Parameter> {
    let count = map! { "type": "boolean" };
    let parts = [
        Some(shared("count", "Counts the rows.", count, Style::Suggested)),
        field_list("groupBy", "Groups by these.", wire::sortable(model)),
        field_list("sum", "Over no rows it is 0.", wire::summable(model)),
        field_list("avg", "Over no rows it is null.", wire::summable(model)),
        field_list("min", "Over no rows it is null.", wire::rankable(model)),
        field_list("max", "Over no rows it is null.", wire::rankable(model)),
    ];
    parts.into_iter().flatten().collect()
}

impl<'a> Components<'a> {
    fn limit(&self) -> Json {
        let most = u64::from(self.schema.conventions.max_limit);
        map! { "type": "integer", "minimum": 0, "maximum": most }
    }

    fn parameters(&self, model: &Model, query: Query) -> Vec<Parameter> {
        let mut parameters = match query {
            Query::Row => return shaping(model, &self.limit()),
            Query::List => sorting(model),
            Query::Aggregate => aggregating(model),
        };
        let page = u64::from(self.schema.conventions.default_limit);
        let limit = self.limit().with("default", page);
        let plain = |name, description, schema| shared(name, description, schema, Style::Plain);
        parameters.extend([
            plain(
                "where",
                "Conditions, as in `a=1,(b__gt=2|not(c=3))`.",
                text(),
            ),
            plain("or", "Alternatives, as in `a=1|b=2`.", text()),
            plain(
                "limit",
                "The size of the page. A `cbor-seq` stream has no default, and may ask for more.",
                limit,
            ),
        ]);
        parameters.extend(position(query));
        if query == Query::List {
            parameters.extend(shaping(model, &self.limit()));
        }
        parameters
    }

    fn parameter(&mut self, model: &Model, parameter: Parameter) -> Json {
        let name = match parameter.is_shared {
            true => parameter.name.to_owned(),
            false => format!("{}.{}", model.name, parameter.name),
        };
        self.refer(Section::Parameters, name, move |_| {
            let head = map! { "name": parameter.name, "in": "query" };
            let head = match parameter.style {
                Style::Plain => head,
                Style::Suggested => head.with("example", true),
                Style::Commas => head.with("explode", false),
                // Without an example, a viewer makes one up and sends it.
                Style::ByPath => (head.with("style", "deepObject").with("explode", true))
                    .with("example", map! {}),
            };
            (head.with("description", parameter.description)).with("schema", parameter.schema)
        })
    }

    pub fn query(&mut self, model: &'a Model, query: Query) -> Vec<Json> {
        let parameters = self.parameters(model, query).into_iter();
        let mut all: Vec<_> = parameters.map(|one| self.parameter(model, one)).collect();
        if query != Query::Row {
            let name = format!("{}.filter", model.name);
            all.push(self.refer(Section::Parameters, name, move |components| {
                map! {
                    "name": "filter",
                    "in": "query",
                    "style": "form",
                    "explode": true,
                    "description": "Each member is a parameter of its own: `field=value` or `field__operator=value`.",
                    "example": map! {},
                    "schema": components.filter(model),
                }
            }));
        }
        all
    }

    /// What the link to the next page of a long search holds.
    pub fn search_position(&mut self, model: &Model) -> Vec<Json> {
        let parameters = position(Query::List).into_iter();
        parameters.map(|one| self.parameter(model, one)).collect()
    }

    pub fn search(&mut self, model: &'a Model) -> Json {
        let name = format!("{}.Search", model.name);
        self.refer(Section::Schemas, name, move |components| {
            let parameters = components.parameters(model, Query::List).into_iter();
            map! {
                "type": "object",
                "allOf": [components.filter(model)],
                "properties": Json::map(parameters.map(|one| (one.name, one.schema))),
                "examples": [map! { "limit": 1 }],
            }
        })
    }

    fn filter(&mut self, model: &'a Model) -> Json {
        let name = format!("{}.Filter", model.name);
        self.refer(Section::Schemas, name, move |components| {
            let (mut plain, mut patterns, mut listed) = (Vec::new(), Vec::new(), Vec::new());
            for field in wire::filterable(model) {
                let (name, tests) = (&field.name, wire::tests(field));
                let operators = match tests {
                    Tests::OnlyNull => continue,
                    Tests::List => "has",
                    Tests::Equality => "(eq|ne)",
                    Tests::Order => "(eq|ne|lte?|gte?)",
                    Tests::Text => "(eq|ne|lte?|gte?|i?contains|startsWith|endsWith)",
                };
                let value = components.base(&field.ty.base, Place::Text);
                patterns.push((format!("^{name}__{operators}$"), value.clone()));
                if tests != Tests::List {
                    listed.push(name);
                    plain.extend((!RESERVED.contains(&name.as_str())).then_some((name, value)));
                }
            }
            let relations = || wire::relations(model).filter(|relation| relation.filterable);
            let of_arity = |is_many: bool| {
                let kept = relations().filter(move |one| (one.arity == Arity::Many) == is_many);
                kept.map(|relation| &relation.name)
            };
            let fields = wire::filterable(model).map(|field| &field.name);
            let families = [
                (
                    any_of(listed),
                    "__(in|notIn)",
                    text().with("description", "Values with commas between them."),
                ),
                (
                    any_of(fields.chain(of_arity(false))),
                    "__isNull",
                    map! { "type": "boolean" },
                ),
                (any_of(of_arity(false)), r"(\.\w+)+", text()),
                (
                    any_of(of_arity(true)),
                    r"\.(some|every|none)(\.\w+)+",
                    text(),
                ),
            ];
            patterns.extend(families.into_iter().filter_map(|(names, ending, schema)| {
                Some((format!("^{}{ending}$", names?), schema))
            }));
            map! { "type": "object" }
                .with_any("properties", Json::map(plain))
                .with_any("patternProperties", Json::map(patterns))
        })
    }
}

fn position(query: Query) -> Vec<Parameter> {
    let offset = map! { "type": "integer", "minimum": 0, "maximum": MOST_SKIPPED };
    let mut parameters = vec![shared("offset", "Rows to skip.", offset, Style::Plain)];
    if query == Query::List {
        let description = "The cursor from the `Link` of the page before.";
        parameters.push(shared("after", description, text(), Style::Plain));
    }
    parameters
}
