//! The parameters of a request, read against a model. Whatever is not understood is refused.

mod filter;
mod names;
mod parameters;
mod predicate;
mod scanner;
mod shape;

pub(crate) use parameters::{from_body, from_query, percent_decoded};

use super::filter::Filter;
use super::projection::Projection;
use crate::engine::{Aggregation, Function};
use crate::error::excerpt;
use crate::schema::Table;
use crate::{CoolError, Limits};
use filter::Filters;

pub(crate) struct ListQuery {
    pub filter: Filter,
    pub projection: Projection,
    pub offset: Option<u64>,
    pub after: Option<String>,
}

fn refusal(message: String) -> CoolError {
    CoolError::BadRequest(message)
}

pub(crate) fn list(
    table: &'static Table,
    parameters: &[(String, String)],
    limits: &Limits,
) -> Result<ListQuery, CoolError> {
    let mut projection = shape::includes(table, parameters, limits)?;
    let mut filters = Filters::new(table, limits);
    let (mut offset, mut after) = (None, None);
    for (name, value) in parameters {
        match name.as_str() {
            "sort" | "orderBy" => shape::sort(table, name, value, limits, &mut projection.sort)?,
            "limit" => once(
                name,
                &mut projection.limit,
                count(name, value, limits.max_page)?,
            )?,
            "offset" => once(name, &mut offset, count(name, value, MOST_SKIPPED)?)?,
            "after" => once(name, &mut after, value.clone())?,
            _ if shape::apply(table, name, value, limits, &mut projection)? => {}
            _ => filters.add(name, value)?,
        }
    }
    Ok(ListQuery {
        filter: filters.finish(),
        projection,
        offset,
        after,
    })
}

pub(crate) fn detail(
    table: &'static Table,
    parameters: &[(String, String)],
    limits: &Limits,
) -> Result<Projection, CoolError> {
    let mut projection = shape::includes(table, parameters, limits)?;
    for (name, value) in parameters {
        if !shape::apply(table, name, value, limits, &mut projection)? {
            return Err(unknown_parameter(name));
        }
    }
    Ok(projection)
}

pub(crate) fn aggregation(
    table: &'static Table,
    parameters: &[(String, String)],
    limits: &Limits,
) -> Result<Aggregation, CoolError> {
    let mut aggregation = Aggregation::default();
    let mut filters = Filters::new(table, limits);
    let (mut counted, mut offset) = (None, None);
    for (name, value) in parameters {
        let function = Function::NAMES
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, function)| *function);
        match name.as_str() {
            "count" => once(
                name,
                &mut counted,
                value
                    .parse::<bool>()
                    .map_err(|_| refusal("`count` must be true or false".to_owned()))?,
            )?,
            "limit" => once(
                name,
                &mut aggregation.limit,
                count(name, value, limits.max_page)?,
            )?,
            "offset" => once(name, &mut offset, count(name, value, MOST_SKIPPED)?)?,
            _ if name == "groupBy" || function.is_some() => {
                for field in shape::items(value) {
                    let field = names::field(table, field)?;
                    if !field.sortable && !matches!(function, Some(Function::Sum | Function::Avg)) {
                        return Err(refusal(format!(
                            "`{}` cannot be sorted on, so `{name}` cannot take it",
                            field.name
                        )));
                    }
                    aggregation.add(function, field)?;
                }
            }
            _ => filters.add(name, value)?,
        }
    }
    if counted != Some(true) && aggregation.is_empty() {
        return Err(refusal(
            "ask for at least one of `count=true`, `sum`, `avg`, `min`, `max` and `groupBy`"
                .to_owned(),
        ));
    }
    Ok(Aggregation {
        filter: filters.finish(),
        count: counted == Some(true),
        offset: offset.unwrap_or(0),
        ..aggregation
    })
}

pub(crate) fn unknown_parameter(name: &str) -> CoolError {
    refusal(format!("this route has no parameter `{}`", excerpt(name)))
}

/// Leaves room to add a page to it in a `bigint`.
const MOST_SKIPPED: u64 = 1 << 53;

fn count(name: &str, value: &str, most: u64) -> Result<u64, CoolError> {
    let number = value.parse().ok().filter(|number| *number <= most);
    number.ok_or_else(|| refusal(format!("`{name}` must be a whole number from 0 to {most}")))
}

fn once<T>(name: &str, slot: &mut Option<T>, value: T) -> Result<(), CoolError> {
    match slot.replace(value) {
        None => Ok(()),
        Some(_) => Err(refusal(format!("`{name}` is given twice"))),
    }
}
