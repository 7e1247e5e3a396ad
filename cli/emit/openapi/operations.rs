//! What each kind of route takes and gives. A new [`Operation`] is one more arm of `describe`.

use super::components::Components;
use super::json::Json;
use super::messages::{Condition, Header, Success};
use super::queries::Query;
use super::rules;
use super::scalars::Place;
use super::values::array;
use crate::emit::wire;
use crate::ir::{Action, Link, Model, Operation, Rate, Relation, Route};

#[derive(Default)]
pub struct Description<'a> {
    pub id: String,
    pub tag: &'a str,
    pub summary: String,
    pub docs: &'a [String],
    /// One for each parameter of the path, in order.
    pub path: Vec<Json>,
    pub parameters: Vec<Json>,
    pub body: Option<Json>,
    pub success: Success,
    pub rules: Option<Json>,
    pub cache_control: Option<&'a String>,
    pub rate_limit: Option<Rate>,
    /// Whether the host's code runs, which can fail in any way.
    pub is_open_ended: bool,
}

/// What all the operations on a model have in common.
fn about<'a>(
    model: &'a Model,
    verb: &str,
    summary: &str,
    actions: &[(&Model, Action)],
) -> Description<'a> {
    Description {
        id: format!("{}.{verb}", model.name),
        tag: &model.name,
        summary: summary.to_owned(),
        rules: Some(rules::of_actions(actions)),
        rate_limit: model.rate_limit,
        ..Description::default()
    }
}

impl<'a> Components<'a> {
    pub fn describe(&mut self, route: &Route<'a>) -> Description<'a> {
        use Action::{Create, Delete, Detail, List, Update};
        let schema = self.schema;
        let own = |model, verb: &str, summary: &str, action| {
            about(model, verb, summary, &[(model, action)])
        };
        let nested = |model: &'a Model, relation: &'a Relation, verb, summary, actions: &[_]| {
            let verb = format!("{}.{verb}", relation.name);
            let summary = format!("{summary} {}", relation.name);
            Description {
                docs: &relation.docs,
                // Reads and creates count against the limit of the rows that they reach.
                rate_limit: (schema.models[&relation.target].rate_limit)
                    .filter(|_| matches!(route.method, "GET" | "POST"))
                    .or(model.rate_limit),
                ..about(model, &verb, &summary, actions)
            }
        };
        match route.operation {
            Operation::List(model) => Description {
                parameters: self.query(model, Query::List),
                success: self.listed(model, model.paged),
                cache_control: model.cache_control.as_ref(),
                ..own(model, "list", "List rows", List)
            },
            Operation::Search(model) => Description {
                parameters: self.search_position(model),
                body: Some(Self::request_body(self.search(model), false)),
                success: self.listed(model, model.paged),
                ..own(
                    model,
                    "search",
                    "List rows, with the query in the body",
                    List,
                )
            },
            Operation::Aggregate(model) => Description {
                parameters: self.query(model, Query::Aggregate),
                success: Success {
                    body: Some(array(self.group(model))),
                    headers: vec![Header::Link, Header::CacheControl],
                    ..Success::default()
                },
                cache_control: model.cache_control.as_ref(),
                ..own(model, "aggregate", "Count, sum or group rows", List)
            },
            Operation::Detail(model) => Description {
                path: self.keys(&[model]),
                parameters: [
                    self.query(model, Query::Row),
                    vec![self.condition(Condition::IfNoneMatch)],
                ]
                .concat(),
                success: Success {
                    body: Some(self.view(model)),
                    headers: vec![Header::ETag, Header::CacheControl],
                    ..Success::default()
                },
                cache_control: model.cache_control.as_ref(),
                ..own(model, "get", "Read a row", Detail)
            },
            Operation::Create(model) => Description {
                body: Some(Self::request_body(self.create(model, None), true)),
                success: self.written(model, "Created", &[Header::ETag, Header::Location]),
                ..own(model, "create", "Create a row", Create)
            },
            Operation::Patch(model) => {
                let summary = "Change some fields; null clears one";
                let body = Some(self.patch(model));
                self.change(model, body, own(model, "update", summary, Update))
            }
            Operation::Replace(model) => {
                let summary = "Replace every writable field";
                let body = Some(self.replacement(model));
                self.change(model, body, own(model, "replace", summary, Update))
            }
            Operation::Delete(model) => {
                self.change(model, None, own(model, "delete", "Delete a row", Delete))
            }
            Operation::Batch(model) => {
                let writes = [Create, Update, Delete].into_iter();
                let offered = writes.filter(|action| model.exposed.contains(action));
                let actions: Vec<_> = offered.map(|action| (model, action)).collect();
                Description {
                    body: Some(Self::request_body(self.batch(model), true)),
                    success: Success {
                        body: Some(self.batch_result(model)),
                        ..Success::default()
                    },
                    ..about(model, "batch", "Write rows in one transaction", &actions)
                }
            }
            Operation::ListRelated(model, relation) => {
                let target = &schema.models[&relation.target];
                let actions = [(model, Detail), (target, List)];
                Description {
                    path: self.keys(&[model]),
                    parameters: self.query(target, Query::List),
                    success: self.listed(target, false),
                    ..nested(model, relation, "list", "List a row's", &actions)
                }
            }
            Operation::CreateRelated(model, relation) => {
                let target = &schema.models[&relation.target];
                let mut actions = vec![(model, Detail), (target, Create)];
                actions.extend(linking(model, relation, target));
                let name = format!("{}.{}.Create", model.name, relation.name);
                let body = self.create(target, Some(relation));
                Description {
                    path: self.keys(&[model]),
                    body: Some(Self::request_body(self.named(name, body), true)),
                    success: self.written(target, "Created", &[Header::ETag, Header::Location]),
                    ..nested(model, relation, "create", "Create one of a row's", &actions)
                }
            }
            Operation::Link(model, relation) | Operation::Unlink(model, relation) => {
                let target = &schema.models[&relation.target];
                let (verb, summary) = match route.operation {
                    Operation::Link(..) => ("link", "Add to a row's"),
                    _ => ("unlink", "Take from a row's"),
                };
                let actions = linking(model, relation, target);
                Description {
                    path: self.keys(&[model, target]),
                    ..nested(model, relation, verb, summary, &actions)
                }
            }
            Operation::Transition(model, lifecycle, transition) => {
                let verb = format!("{}.{}", lifecycle.field, transition.name);
                let summary = format!("{} to {}", transition.from.join(" or "), transition.to);
                let rest = own(model, &verb, &summary, Update);
                let members = wire::received(transition.parameters.values());
                Description {
                    docs: &transition.docs,
                    body: Some(self.arguments(&rest.id, members)),
                    success: self.written(model, "Moved", &[Header::ETag]),
                    rules: Some(rules::of_transition(model, transition)),
                    ..self.change(model, None, rest)
                }
            }
            Operation::Signal(model, signal) => Description {
                id: format!("{}.signal", signal.name),
                tag: &model.name,
                summary: format!("List the rows that break {}", signal.name),
                docs: &signal.docs,
                parameters: self.query(model, Query::List),
                success: self.listed(model, model.paged),
                rules: Some(rules::of_signal(model, signal)),
                rate_limit: model.rate_limit,
                ..Description::default()
            },
            Operation::Call(procedure) => self.call(procedure),
            Operation::CallByPath(procedure) => self.call_by_path(procedure, route.method),
        }
    }

    fn keys(&mut self, models: &[&Model]) -> Vec<Json> {
        let fields = models.iter().flat_map(|model| wire::key(model));
        let schemas = fields.map(|field| self.base(&field.ty.base, Place::Text));
        schemas.collect()
    }

    fn listed(&mut self, model: &'a Model, is_paged: bool) -> Success {
        let view = self.view(model);
        let name = format!("{}.{}", model.name, if is_paged { "Page" } else { "List" });
        let body = if is_paged {
            let page = self.page(view.clone());
            self.named(name.clone(), page)
        } else {
            array(view.clone())
        };
        Success {
            shared_as: Some(name),
            body: Some(body),
            item: Some(view),
            headers: vec![Header::Link, Header::CacheControl],
        }
    }

    fn written(&mut self, model: &'a Model, name: &str, headers: &[Header]) -> Success {
        Success {
            shared_as: Some(format!("{}.{name}", model.name)),
            body: Some(self.row(model)),
            item: None,
            headers: headers.to_vec(),
        }
    }

    /// An operation that writes the row in its path, honours `If-Match`, and returns that row.
    fn change(
        &mut self,
        model: &'a Model,
        body: Option<Json>,
        rest: Description<'a>,
    ) -> Description<'a> {
        Description {
            path: self.keys(&[model]),
            parameters: vec![self.condition(Condition::IfMatch)],
            body: body.map(|schema| Self::request_body(schema, true)),
            success: self.written(model, "Written", &[Header::ETag]),
            ..rest
        }
    }
}

/// What linking a pair asks of its two rows.
fn linking<'a>(near: &'a Model, relation: &Relation, far: &'a Model) -> Vec<(&'a Model, Action)> {
    match relation.link {
        Link::Joined {
            far_end_read_only: true,
            ..
        } => vec![(near, Action::Update), (far, Action::Detail)],
        Link::Joined { .. } => vec![(near, Action::Update), (far, Action::Update)],
        _ => Vec::new(),
    }
}
