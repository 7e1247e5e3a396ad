//! Which statuses a route can give, and when.
//!
//! A status is left out only if the schema rules it out, so a server gives no other.

mod behaviours;
mod writes;

use std::collections::BTreeMap;

use super::rate;
use crate::ir::{Action, Model, Operation, Procedure, Rate, Returns, Route, Schema};
use crate::logic::{self, Goal, Question, Subject};
use writes::Writes;

const ARRAY: &str = "an array of the readable rows";

#[derive(Clone, Debug, PartialEq)]
pub struct Status {
    pub code: u16,
    /// Each is enough to cause it.
    pub reasons: Vec<String>,
    pub body: Body,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body {
    Always,
    /// Only if the caller may read the written row.
    IfReadable,
    Never,
}

impl Status {
    fn new(code: u16, reason: impl Into<String>) -> Self {
        let body = if matches!(code, 204 | 304) {
            Body::Never
        } else {
            Body::Always
        };
        Self {
            code,
            reasons: vec![reason.into()],
            body,
        }
    }

    pub fn when(&self) -> String {
        self.reasons.join("; ")
    }
}

/// Make one for a schema, and ask it about each route.
pub struct Statuses<'a> {
    schema: &'a Schema,
    writes: Writes<'a>,
}

impl<'a> Statuses<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        Self {
            schema,
            writes: Writes::new(schema),
        }
    }

    /// In ascending order, each code once.
    pub fn of(&self, route: &Route) -> Vec<Status> {
        merged(
            self.particular_to(route)
                .into_iter()
                .chain(self.shared_by(route)),
        )
    }

    pub(super) fn shared_by(&self, route: &Route) -> Vec<Status> {
        let of_body = of_every_body(self.schema)
            .into_iter()
            .filter(|_| has_body(route));
        let of_post = of_every_post(self.schema)
            .into_iter()
            .filter(|_| self.schema.is_repeatable(route));
        merged(of_every_route().into_iter().chain(of_body).chain(of_post))
    }

    /// Without what every route of its kind can give.
    pub(super) fn particular_to(&self, route: &Route) -> Vec<Status> {
        let mut statuses = self.of_operation(route);
        statuses.extend(self.rate_limits(route.operation));
        merged(statuses)
    }

    fn of_operation(&self, route: &Route) -> Vec<Status> {
        let no_parent =
            |model: &Model| Status::new(404, format!("the {} is missing or hidden", model.name));
        let stale = Status::new(412, "If-Match names another version");
        let mut statuses = Vec::new();
        match route.operation {
            Operation::List(model) | Operation::Search(model) => statuses.push(listing(model)),
            Operation::Aggregate(_) => statuses.push(Status::new(
                200,
                "one result for each group of readable rows",
            )),
            Operation::Detail(model) => {
                if self.writes.is_ever_permitted(model, Action::Detail) {
                    statuses.push(Status::new(200, "the row, with an ETag"));
                    statuses.push(Status::new(304, "If-None-Match names the current ETag"));
                }
                statuses.push(no_parent(model));
            }
            Operation::Create(model) => statuses = self.writes.statuses(model, Action::Create),
            Operation::Patch(model) | Operation::Replace(model) | Operation::Delete(model) => {
                let is_delete = matches!(route.operation, Operation::Delete(_));
                let action = if is_delete {
                    Action::Delete
                } else {
                    Action::Update
                };
                statuses = self.writes.statuses(model, action);

                statuses.extend(
                    self.writes
                        .is_ever_permitted(model, action)
                        .then_some(stale),
                );
            }
            Operation::Batch(model) => {
                let writes = [Action::Create, Action::Update, Action::Delete]
                    .into_iter()
                    .filter(|action| model.exposed.contains(action));
                statuses.extend(
                    writes
                        .flat_map(|action| self.writes.statuses(model, action))
                        .filter(|status| status.code >= 400),
                );
                statuses.push(Status::new(
                    200,
                    "every item was written; a row that the caller may not read is null",
                ));
            }
            Operation::ListRelated(model, _) => {
                statuses.extend([Status::new(200, ARRAY), no_parent(model)]);
            }
            Operation::CreateRelated(model, relation) => {
                statuses = self
                    .writes
                    .statuses(&self.schema.models[&relation.target], Action::Create);
                statuses.extend(self.writes.link_refusals(model, relation, true));
                let optional = relation
                    .fields
                    .iter()
                    .filter(|name| model.fields[*name].ty.optional);
                statuses.extend(optional.map(|name| {
                    Status::new(409, format!("the {} has no {name} to refer to", model.name))
                }));
                statuses.push(no_parent(model));
            }
            Operation::Link(model, relation) | Operation::Unlink(model, relation) => {
                let far = logic::link_action(relation).unwrap_or(Action::Update);
                if self.writes.is_ever_permitted(model, Action::Update)
                    && self
                        .writes
                        .is_ever_permitted(&self.schema.models[&relation.target], far)
                {
                    let is_link = matches!(route.operation, Operation::Link(..));
                    statuses.push(Status::new(
                        204,
                        if is_link {
                            "the pair is linked"
                        } else {
                            "the pair is not linked any more"
                        },
                    ));
                }
                statuses.extend(self.writes.link_refusals(model, relation, false));
                statuses.push(Status::new(404, "either row is missing or hidden"));
            }
            Operation::Transition(model, lifecycle, transition) => {
                let wrong_state = format!(
                    "{} is not {}",
                    lifecycle.field,
                    transition.from.join(" or ")
                );
                let unmet = transition
                    .requires
                    .iter()
                    .map(|contract| format!("@requires({}) fails", contract.rule.source));
                statuses = vec![
                    Status::new(200, "the row in its new state, with an ETag"),
                    Status::new(204, "done, but the caller may no longer read the row"),
                    Status::new(
                        401,
                        "the caller is anonymous, and may not make this transition",
                    ),
                    Status::new(
                        403,
                        "the caller is signed in, and may not make this transition",
                    ),
                    no_parent(model),
                    stale,
                ];
                statuses.extend(
                    std::iter::once(wrong_state)
                        .chain(unmet)
                        .map(|reason| Status::new(409, reason)),
                );
                statuses.extend(
                    self.writes
                        .behaviours
                        .of_transition(model, lifecycle, transition),
                );
            }
            Operation::Signal(model, signal) => {
                let refused =
                    Goal::ALWAYS.unless(&Goal::holds(self.schema, logic::permits(&signal.policy)));
                let question = Question::new(self.schema, Subject::AnyRow(model));
                statuses = refusals(self.schema, question, &refused, "ask for it");
                statuses.push(Status::new(200, "the readable rows that break it"));
            }
            Operation::Call(procedure) | Operation::CallByPath(procedure) => {
                statuses = self.of_procedure(procedure)
            }
        }
        statuses
    }

    fn of_procedure(&self, procedure: &Procedure) -> Vec<Status> {
        let question = Question::new(self.schema, Subject::Call(procedure));
        let permitted = Goal::may_call(self.schema, procedure);
        let mut statuses = refusals(
            self.schema,
            question,
            &Goal::ALWAYS.unless(&permitted),
            "call it",
        );
        if !procedure.parameters.is_empty() {
            statuses.push(Status::new(422, "an argument is missing or invalid"));
        }
        let hidden = procedure
            .authorizations
            .iter()
            .map(|needed| format!("the {} of @authorize is missing or hidden", needed.model));
        statuses.extend(hidden.map(|reason| Status::new(404, reason)));
        if question.is_clearly_impossible(&permitted) {
            return statuses;
        }
        let returns_nothing = procedure.returns == Returns::Nothing;
        let mut success = match (procedure.status, returns_nothing) {
            (Some(code), _) => Status::new(code, "it succeeded (override: @status)"),
            (None, true) => Status::new(204, "it succeeded, and returns nothing"),
            (None, false) => Status::new(200, "its result"),
        };
        if returns_nothing {
            success.body = Body::Never;
        }
        statuses.push(success);
        statuses.extend(procedure.requires.iter().map(|contract| {
            Status::new(422, format!("@requires({}) fails", contract.rule.source))
        }));
        statuses.extend(
            [403, 404, 409, 422].map(|code| Status::new(code, "the implementation fails with it")),
        );
        statuses
    }

    fn rate_limits(&self, operation: Operation) -> Vec<Status> {
        let of_model = |model: &Model| {
            model
                .rate_limit
                .map(|limit| (limit, format!("@@rate_limit on {}", model.name)))
        };
        let own: Vec<(Rate, String)> = match operation {
            Operation::Call(procedure) | Operation::CallByPath(procedure) => procedure
                .rate_limit
                .map(|limit| (limit, "@rate_limit".to_owned()))
                .into_iter()
                .collect(),
            Operation::ListRelated(model, relation) | Operation::CreateRelated(model, relation) => {
                [model, &self.schema.models[&relation.target]]
                    .into_iter()
                    .filter_map(of_model)
                    .collect()
            }
            Operation::Link(model, _)
            | Operation::Unlink(model, _)
            | Operation::List(model)
            | Operation::Search(model)
            | Operation::Aggregate(model)
            | Operation::Detail(model)
            | Operation::Create(model)
            | Operation::Patch(model)
            | Operation::Replace(model)
            | Operation::Delete(model)
            | Operation::Transition(model, ..)
            | Operation::Signal(model, _)
            | Operation::Batch(model) => of_model(model).into_iter().collect(),
        };
        let general = self
            .schema
            .conventions
            .rate_limit
            .filter(|_| own.is_empty());
        let limits = own
            .into_iter()
            .chain(general.map(|limit| (limit, "conventions".to_owned())));
        limits
            .map(|(limit, origin)| {
                Status::new(
                    429,
                    format!("more than {} (override: {origin})", rate(limit)),
                )
            })
            .collect()
    }
}

pub fn of_every_route() -> Vec<Status> {
    vec![
        Status::new(
            400,
            "a path, query or body does not parse, or is past a limit",
        ),
        Status::new(401, "a claim is not of its declared type"),
        Status::new(406, "no codec suits Accept"),
        Status::new(500, "the server or the database fails"),
        Status::new(503, "the database cannot be reached in time"),
    ]
}

pub fn of_every_body(schema: &Schema) -> Vec<Status> {
    vec![
        Status::new(408, "the body does not arrive in time"),
        Status::new(
            413,
            format!("the body is over {} bytes", schema.conventions.max_body),
        ),
        Status::new(415, "no codec suits Content-Type"),
        Status::new(
            422,
            "a field is missing, unknown, unwritable or invalid, or names no readable row",
        ),
    ]
}

pub fn of_every_post(schema: &Schema) -> Vec<Status> {
    if !schema.conventions.idempotency {
        return Vec::new();
    }
    vec![
        Status::new(400, "an anonymous caller sends an Idempotency-Key"),
        Status::new(409, "a request with that Idempotency-Key is still running"),
        Status::new(422, "the Idempotency-Key was used for another request"),
    ]
}

fn has_body(route: &Route) -> bool {
    !matches!(route.operation, Operation::Link(..)) && !matches!(route.method, "GET" | "DELETE")
}

fn listing(model: &Model) -> Status {
    match model.paged {
        true => Status::new(
            200,
            "a page of the readable rows, with their count (override: @@paged)",
        ),
        false => Status::new(200, ARRAY),
    }
}

/// 401 and 403, for the kinds of caller that can meet `refused`.
fn refusals(schema: &Schema, question: Question, refused: &Goal, what: &str) -> Vec<Status> {
    let anonymous = Goal::holds(schema, logic::is_anonymous());
    let cases = [
        (401, "anonymous", refused.and(&anonymous)),
        (403, "signed in", refused.unless(&anonymous)),
    ];
    let possible = cases
        .into_iter()
        .filter(|(.., goal)| !question.is_clearly_impossible(goal));
    possible
        .map(|(code, caller, _)| {
            Status::new(code, format!("the caller is {caller}, and may not {what}"))
        })
        .collect()
}

fn merged(statuses: impl IntoIterator<Item = Status>) -> Vec<Status> {
    let mut by_code: BTreeMap<u16, Status> = BTreeMap::new();
    for status in statuses {
        let known = by_code.entry(status.code).or_insert_with(|| Status {
            reasons: Vec::new(),
            ..status
        });
        for reason in status.reasons {
            if !known.reasons.contains(&reason) {
                known.reasons.push(reason);
            }
        }
    }
    by_code.into_values().collect()
}
