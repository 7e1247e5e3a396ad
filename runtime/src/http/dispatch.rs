//! From a route to its handler.

use futures_util::future::BoxFuture;

use super::reply::Reply;
use super::request::Request;
use super::{batch, procedure, read, write};
use crate::CoolError;
use crate::schema::{Handler, Rate, Route, Table};

/// Each handler is boxed, so that a request's task is as large as its own needs and no other's.
pub(super) fn run<'a>(request: &'a Request<'a>) -> BoxFuture<'a, Result<Reply, CoolError>> {
    match request.route.handler {
        Handler::List(table) => Box::pin(read::list(request, table)),
        Handler::Search(table) => Box::pin(read::search(request, table)),
        Handler::Aggregate(table) => Box::pin(read::aggregate(request, table)),
        Handler::Detail(table) => Box::pin(read::detail(request, table)),
        Handler::ListRelated(table, relation) => Box::pin(read::related(request, table, relation)),
        Handler::Create(table) => Box::pin(write::create(request, table)),
        Handler::Patch(table) => Box::pin(write::update(request, table, false)),
        Handler::Replace(table) => Box::pin(write::update(request, table, true)),
        Handler::Delete(table) => Box::pin(write::delete(request, table)),
        Handler::CreateRelated(table, relation) => {
            Box::pin(write::create_related(request, table, relation))
        }
        Handler::Link(table, relation) => Box::pin(write::link(request, table, relation, true)),
        Handler::Unlink(table, relation) => Box::pin(write::link(request, table, relation, false)),
        Handler::Transition(table, name) => Box::pin(write::transition(request, table, name)),
        Handler::Signal(signal) => Box::pin(read::signal(request, signal)),
        Handler::Batch(table, parts) => Box::pin(batch::run(request, table, parts)),
        Handler::Call(procedure) => Box::pin(procedure::call(request, procedure)),
    }
}

/// As `Allow` lists them.
pub(super) fn methods(routes: &[&Route]) -> String {
    let each = routes.iter().map(|route| match route.method {
        "GET" => "GET, HEAD",
        other => other,
    });
    each.collect::<Vec<_>>().join(", ")
}

impl Handler {
    /// Whether its answer can be a sequence.
    pub(super) fn lists(self) -> bool {
        match self {
            Self::List(_) | Self::Search(_) | Self::ListRelated(..) | Self::Signal(_) => true,
            Self::Call(procedure) => procedure.result.is_some_and(|result| result.list),
            _ => false,
        }
    }

    /// The model or procedure whose rate limit it counts against, unless that is the schema's.
    pub(super) fn own_rate(self) -> Option<(&'static str, Rate)> {
        let of = |table: &'static Table| Some((table.model, table.rate_limit?));
        match self {
            Self::Call(procedure) => Some((procedure.name, procedure.rate_limit?)),
            Self::Signal(signal) => of(signal.table),
            // Or the parent's path would be a way around the child's limit.
            Self::ListRelated(table, relation) | Self::CreateRelated(table, relation) => table
                .relation(relation)
                .and_then(|relation| of(relation.target))
                .or_else(|| of(table)),
            Self::List(table)
            | Self::Search(table)
            | Self::Aggregate(table)
            | Self::Detail(table)
            | Self::Create(table)
            | Self::Patch(table)
            | Self::Replace(table)
            | Self::Delete(table)
            | Self::Batch(table, _)
            | Self::Transition(table, _)
            | Self::Link(table, _)
            | Self::Unlink(table, _) => of(table),
        }
    }
}
