//! Operations that the host implements.

use indexmap::IndexMap;
use serde::Serialize;

use super::{Action, Field, Path, Policy, Rate, Rule, Type};
use crate::source::Span;

#[derive(Clone, Debug, Serialize)]
pub struct Procedure {
    pub name: String,
    pub rust_name: String,
    pub docs: Vec<String>,
    /// Runs in one transaction.
    pub mutation: bool,
    pub parameters: IndexMap<String, Field>,
    pub returns: Returns,
    pub policy: Policy,
    pub authorizations: Vec<Authorization>,
    pub requires: Vec<Contract>,
    pub ensures: Vec<Contract>,
    /// From `@status`.
    pub status: Option<u16>,
    pub http: Option<HttpRoute>,
    pub cache_control: Option<String>,
    pub rate_limit: Option<Rate>,
    #[serde(skip)]
    pub span: Span,
}

impl Procedure {
    pub fn success_status(&self) -> u16 {
        let usual = if self.returns == Returns::Nothing {
            204
        } else {
            200
        };
        self.status.unwrap_or(usual)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Returns {
    Nothing,
    Value(Type),
    /// A page of one required model or `type`.
    Page(Type),
}

/// `@authorize(Post, update, args.postId)`
#[derive(Clone, Debug, Serialize)]
pub struct Authorization {
    pub model: String,
    /// Never `Create`: there is no row yet.
    pub action: Action,
    /// One argument or claim for each field of the model's primary key.
    pub key: Vec<Path>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Contract {
    pub rule: Rule,
    pub message: Option<String>,
}

/// `@http(GET, "/feed/{userId}")`. Parameters outside the path come from the query for `GET` and
/// `DELETE`, and otherwise from the body.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct HttpRoute {
    /// `GET`, `POST`, `PUT`, `PATCH` or `DELETE`.
    pub method: String,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Segment {
    Literal(String),
    Parameter(String),
}
