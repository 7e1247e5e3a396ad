use futures_util::future::BoxFuture;

use super::{Action, Composite, Contract, Field, Rate, Rule, Signal, Table};
use crate::engine::Invocation;
use crate::{CoolError, Limits, Value};

/// A schema as a whole.
pub struct Schema {
    pub(crate) auth: Option<&'static Composite>,
    pub(crate) routes: &'static [&'static [Route]],
    default_limit: Option<u64>,
    max_limit: Option<u64>,
    max_body: Option<usize>,
    pub(crate) cors_origins: &'static [&'static str],
    pub(crate) rate_limit: Option<Rate>,
    pub(crate) idempotency: bool,
}

impl Schema {
    pub const fn new(routes: &'static [&'static [Route]]) -> Self {
        Self {
            auth: None,
            routes,
            default_limit: None,
            max_limit: None,
            max_body: None,
            cors_origins: &[],
            rate_limit: None,
            idempotency: false,
        }
    }

    setters! {
        auth(claims: &'static Composite) => auth = Some(claims);
        default_limit(rows: u64) => default_limit = Some(rows);
        max_limit(rows: u64) => max_limit = Some(rows);
        max_body(bytes: usize) => max_body = Some(bytes);
        cors_origins(origins: &'static [&'static str]) => cors_origins = origins;
        rate_limit(requests: u32, seconds: u32) => rate_limit = Some(Rate { requests, seconds });
        idempotency() => idempotency = true;
    }

    pub(crate) fn limits(&self) -> Limits {
        let usual = Limits::default();
        Limits {
            default_page: self.default_limit.unwrap_or(usual.default_page),
            max_page: self.max_limit.unwrap_or(usual.max_page),
            max_body: self.max_body.unwrap_or(usual.max_body),
            ..usual
        }
    }
}

pub struct Route {
    pub(crate) method: &'static str,
    pub(crate) path: &'static str,
    pub(crate) handler: Handler,
}

impl Route {
    pub const fn new(method: &'static str, path: &'static str, handler: Handler) -> Self {
        Self {
            method,
            path,
            handler,
        }
    }
}

/// What answers a route. A name beside a table is that of one of its relations.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Handler {
    List(&'static Table),
    Search(&'static Table),
    Aggregate(&'static Table),
    Detail(&'static Table),
    Create(&'static Table),
    Patch(&'static Table),
    Replace(&'static Table),
    Delete(&'static Table),
    /// With the parts that it takes, of `create`, `update` and `delete`.
    Batch(&'static Table, &'static [&'static str]),
    ListRelated(&'static Table, &'static str),
    CreateRelated(&'static Table, &'static str),
    Link(&'static Table, &'static str),
    Unlink(&'static Table, &'static str),
    /// With the name of one of the table's transitions.
    Transition(&'static Table, &'static str),
    Signal(&'static Signal),
    Call(&'static Procedure),
}

/// Hands arguments to the host's code, and its result back.
pub type Implementation = fn(Invocation) -> BoxFuture<'static, Result<Value, CoolError>>;

pub struct Procedure {
    pub(crate) name: &'static str,
    pub(crate) implementation: Implementation,
    pub(crate) parameters: &'static Composite,
    pub(crate) result: Option<&'static Field>,
    pub(crate) mutation: bool,
    pub(crate) rule: &'static Rule,
    pub(crate) authorizations: &'static [Authorization],
    pub(crate) requires: &'static [Contract],
    pub(crate) ensures: &'static [Contract],
    pub(crate) status: Option<u16>,
    pub(crate) cache_control: Option<&'static str>,
    pub(crate) rate_limit: Option<Rate>,
}

impl Procedure {
    /// A procedure that nobody may call yet.
    pub const fn new(name: &'static str, implementation: Implementation) -> Self {
        const NO_PARAMETERS: &Composite = &Composite::new(&[]);
        Self {
            name,
            implementation,
            parameters: NO_PARAMETERS,
            result: None,
            mutation: false,
            rule: &Rule::Never,
            authorizations: &[],
            requires: &[],
            ensures: &[],
            status: None,
            cache_control: None,
            rate_limit: None,
        }
    }

    setters! {
        parameters(parameters: &'static Composite) => parameters = parameters;
        returns(result: &'static Field) => result = Some(result);
        mutation() => mutation = true;
        rule(rule: &'static Rule) => rule = rule;
        authorizations(authorizations: &'static [Authorization]) => authorizations = authorizations;
        requires(contracts: &'static [Contract]) => requires = contracts;
        ensures(contracts: &'static [Contract]) => ensures = contracts;
        status(status: u16) => status = Some(status);
        cache_control(value: &'static str) => cache_control = Some(value);
        rate_limit(requests: u32, seconds: u32) => rate_limit = Some(Rate { requests, seconds });
    }
}

pub struct Authorization {
    pub(crate) table: &'static Table,
    pub(crate) action: Action,
    /// The values that make up the row's key, as in `args.postId`.
    pub(crate) key: &'static [&'static str],
}

impl Authorization {
    pub const fn new(table: &'static Table, action: Action, key: &'static [&'static str]) -> Self {
        Self { table, action, key }
    }
}
