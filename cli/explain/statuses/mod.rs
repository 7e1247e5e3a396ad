//! Which statuses a route can give, and when.
//!
//! A status is left out only if the schema rules it out, so a server gives no other.

mod behaviours;
mod operations;
mod writes;

use std::collections::BTreeMap;

use crate::ir::{Model, Operation, Rate, Route, Schema};
use crate::logic::{self, Goal, Question};
use writes::Writes;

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
        let mut statuses = self.of_operation(route.operation);
        statuses.extend(self.rate_limits(route.operation));
        merged(statuses)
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
            other => other.model().and_then(of_model).into_iter().collect(),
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
                Status::new(429, format!("more than {limit} (override: {origin})"))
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

fn missing(model: &Model) -> Status {
    Status::new(404, format!("the {} is missing or hidden", model.name))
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
