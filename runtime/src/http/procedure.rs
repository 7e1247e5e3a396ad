//! The routes of procedures.

use std::collections::BTreeMap;

use axum::http::StatusCode;
use axum::http::header::CACHE_CONTROL;

use super::reply::{Body, Reply};
use super::request::{Request, input};
use super::write::after_write;
use crate::engine::{procedure, resolve_in_value};
use crate::query::parse;
use crate::schema::{Field, Kind, Procedure};
use crate::wire::{Shape, scalar};
use crate::{CoolError, Value};

pub(super) async fn call(
    request: &Request<'_>,
    procedure: &'static Procedure,
) -> Result<Reply, CoolError> {
    let call = &request.call;
    procedure::screen(call, procedure)?;
    let arguments = input(
        Shape::Type(procedure.parameters),
        arguments(request, procedure.parameters.fields)?,
    )?;
    let mut result = procedure::invoke(call, procedure, arguments).await?;
    let status = procedure
        .status
        .and_then(|status| StatusCode::from_u16(status).ok());
    let Some(field) = procedure
        .result
        .filter(|_| status != Some(StatusCode::NO_CONTENT))
    else {
        return Ok(Reply::empty(status.unwrap_or(StatusCode::NO_CONTENT)));
    };
    let value = &mut result;
    let resolve = |call| async move { resolve_in_value(&call, field.kind, value).await };
    match procedure.mutation {
        true => after_write(call, resolve).await,
        false => resolve(call.clone()).await?,
    }
    let reply = Reply {
        status: status.unwrap_or(StatusCode::OK),
        ..Reply::ok(Body::Result(field.kind, result))
    };
    Ok(reply.with_some(CACHE_CONTROL, procedure.cache_control))
}

/// From the path, and from the query or else the body.
fn arguments(request: &Request<'_>, parameters: &'static [Field]) -> Result<Value, CoolError> {
    let mut texts = request
        .path_parameters()
        .map(|(name, text)| Ok((name.to_owned(), text?)))
        .collect::<Result<Vec<_>, CoolError>>()?;
    let body = if matches!(request.route.method, "GET" | "DELETE") {
        texts.extend(request.parameters()?);
        Value::Map(BTreeMap::new())
    } else {
        request.refuse_parameters()?;
        request.value_or_empty()?
    };
    let Value::Map(mut arguments) = body else {
        return Ok(body);
    };
    for (name, text) in texts {
        let field = parameters
            .iter()
            .find(|field| field.name == name)
            .ok_or_else(|| parse::unknown_parameter(&name))?;
        let kind = if field.kind.is_document() {
            Kind::Json
        } else {
            field.kind
        };
        let value = scalar::from_text(kind, &text)
            .map_err(|fault| CoolError::BadRequest(format!("`{name}` {fault}")))?;
        match arguments.get_mut(&name) {
            // A list is given by repeating its parameter.
            Some(Value::List(items)) if field.list => items.push(value),
            Some(_) => return Err(CoolError::BadRequest(format!("`{name}` is given twice"))),
            None => drop(arguments.insert(
                name,
                if field.list {
                    Value::List(vec![value])
                } else {
                    value
                },
            )),
        }
    }
    if matches!(request.route.method, "GET" | "DELETE") {
        // A query has no way to spell an empty list but to leave it out.
        for field in parameters
            .iter()
            .filter(|field| field.list && !field.optional && field.fill.is_none())
        {
            arguments
                .entry(field.name.to_owned())
                .or_insert(Value::List(Vec::new()));
        }
    }
    Ok(Value::Map(arguments))
}
