//! The routes that read.

use axum::http::header::{CACHE_CONTROL, LINK};

use super::reply::{Body, Reply};
use super::request::Request;
use super::sequence;
use crate::engine::read::{self, Parent, Read};
use crate::engine::{Audience, not_found};
use crate::query::parse::{self, ListQuery};
use crate::query::print::{self, Parameters};
use crate::schema::{Handler, Signal, Table};
use crate::{CoolError, Limits, PageInfo};

/// Many clients and proxies refuse a longer header.
const LONGEST_LINK: usize = 7000;

pub(super) async fn detail(
    request: &Request<'_>,
    table: &'static Table,
) -> Result<Reply, CoolError> {
    let projection = parse::detail(table, &request.parameters()?, request.call.limits())?;
    let read = Read {
        key: Some(request.key(table, 0)?),
        projection,
        ..Read::new(table, Audience::Wire)
    };
    let rows = read.run(&request.call).await?.rows;
    if rows.len() == 0 {
        return Err(not_found(table));
    }
    Ok(Reply::ok(Body::Row(rows)).with_some(CACHE_CONTROL, table.cache_control))
}

pub(super) async fn list(request: &Request<'_>, table: &'static Table) -> Result<Reply, CoolError> {
    let reply = page(
        request,
        table,
        None,
        request.parameters()?,
        request.head.uri.path(),
    )
    .await?;
    Ok(reply.with_some(CACHE_CONTROL, table.cache_control))
}

pub(super) async fn signal(request: &Request<'_>, signal: &Signal) -> Result<Reply, CoolError> {
    read::screen(&request.call, Some(signal)).await?;
    let (parameters, path) = (request.parameters()?, request.head.uri.path());
    page(request, signal.table, None, parameters, path).await
}

pub(super) async fn search(
    request: &Request<'_>,
    table: &'static Table,
) -> Result<Reply, CoolError> {
    // The query is read too, so that the next page can be had by sending the same body again.
    let paging = request.parameters()?;
    let mut parameters = parse::from_body(request.value_or_empty()?)?;
    if paging.iter().any(|(name, _)| is_position(name)) {
        parameters.retain(|(name, _)| !is_position(name));
    }
    parameters.extend(paging);
    page(request, table, None, parameters, table.path).await
}

pub(super) async fn related(
    request: &Request<'_>,
    table: &'static Table,
    relation: &str,
) -> Result<Reply, CoolError> {
    let relation = table.described_relation(relation)?;
    let parent = Parent {
        table,
        key: request.key(table, 0)?,
        relation,
    };
    page(
        request,
        relation.target,
        Some(parent),
        request.parameters()?,
        request.head.uri.path(),
    )
    .await
}

async fn page(
    request: &Request<'_>,
    table: &'static Table,
    parent: Option<Parent>,
    parameters: Parameters,
    path: &str,
) -> Result<Reply, CoolError> {
    let limits = request.call.limits();
    let for_stream = request.wants_sequence.then(|| Limits {
        max_page: limits.max_stream_rows,
        ..limits.clone()
    });
    let ListQuery {
        filter,
        projection,
        offset,
        after,
    } = parse::list(table, &parameters, for_stream.as_ref().unwrap_or(limits))?;
    let mut read = Read {
        parent,
        signal: match request.route.handler {
            Handler::Signal(signal) => Some(signal),
            _ => None,
        },
        filter,
        projection,
        offset: offset.unwrap_or(0),
        after,
        ..Read::new(table, Audience::Wire)
    };
    if request.wants_sequence {
        return Box::pin(sequence::start(request, read)).await;
    }
    let limit = *read.projection.limit.get_or_insert(limits.default_page);
    read.looks_ahead = true;
    read.counts_all = table.paged && read.parent.is_none();
    let found = read.run(&request.call).await?;

    // A caller who pages by offset is answered in kind. A cursor holds values of the last row, so
    // it stays out of the headers of a secret reply.
    let is_secret = request.call.engine.settings.http.is_confidential();
    let next = (found.has_more && limit > 0).then(|| {
        match found
            .cursor
            .filter(|_| !is_secret && (offset.is_none() || read.after.is_some()))
        {
            Some(cursor) => vec![("after".to_owned(), cursor)],
            None => read
                .after
                .iter()
                .map(|after| ("after".to_owned(), after.clone()))
                .chain([offset_of(read.offset + limit)])
                .collect(),
        }
    });
    let has_previous_page = read.offset > 0 || read.after.is_some();
    let info = PageInfo {
        limit: limit as i64,
        offset: read.offset as i64,
        has_next_page: found.has_more,
        has_previous_page,
    };
    let body = match found.total {
        Some(total) => Body::Page(found.rows, total, info),
        None => Body::List(found.rows),
    };
    Ok(Reply::ok(body).with_some(
        LINK,
        next.map(|position| next_link(request, path, parameters, position))
            .as_deref(),
    ))
}

pub(super) async fn aggregate(
    request: &Request<'_>,
    table: &'static Table,
) -> Result<Reply, CoolError> {
    let (parameters, limits) = (request.parameters()?, request.call.limits());
    let mut aggregation = parse::aggregation(table, &parameters, limits)?;
    let limit = *aggregation.limit.get_or_insert(limits.default_page);
    let groups = aggregation.run(&request.call, table).await?;
    let position = vec![offset_of(aggregation.offset + limit)];
    let next = (groups.has_more && limit > 0)
        .then(|| next_link(request, request.head.uri.path(), parameters, position));
    Ok(Reply::ok(Body::Groups(groups))
        .with_some(LINK, next.as_deref())
        .with_some(CACHE_CONTROL, table.cache_control))
}

fn is_position(parameter: &str) -> bool {
    matches!(parameter, "after" | "offset")
}

fn offset_of(rows: u64) -> (String, String) {
    ("offset".to_owned(), rows.to_string())
}

/// The same query at `path`, from `position` on. A search that is too long or too secret for that
/// links to itself, to be sent again with the same body.
fn next_link(
    request: &Request<'_>,
    path: &str,
    mut parameters: Parameters,
    position: Parameters,
) -> String {
    let link = |path, parameters: &Parameters| {
        let query = print::query_string(parameters);
        ["<", request.mount(), path, "?", &query, ">; rel=\"next\""].concat()
    };
    parameters.retain(|(name, _)| !is_position(name));
    parameters.extend(position.iter().cloned());
    let whole = link(path, &parameters);
    let is_secret = request.call.engine.settings.http.is_confidential();
    if (whole.len() <= LONGEST_LINK && !is_secret) || request.body.is_empty() {
        return whole;
    }
    let given = request
        .parameters()
        .unwrap_or_default()
        .into_iter()
        .filter(|(name, _)| !is_position(name));
    link(request.head.uri.path(), &given.chain(position).collect())
}
