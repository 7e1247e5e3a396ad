//! From a query string, or the body of a search, to names and values.

use percent_encoding::percent_decode_str;

use super::refusal;
use crate::error::excerpt;
use crate::query::print::{self, Parameters};
use crate::wire::scalar;
use crate::{CoolError, Value};

pub(crate) fn from_query(query: &str) -> Result<Parameters, CoolError> {
    let pairs = query
        .split('&')
        .filter(|pair| !pair.is_empty())
        .map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    let decoded = |text: &str| match text.bytes().any(|byte| matches!(byte, b'+' | b'%')) {
        true => percent_decoded(&text.replace('+', " ")),
        false => Ok(text.to_owned()),
    };
    pairs
        .map(|(name, value)| Ok((decoded(name)?, decoded(value)?)))
        .collect()
}

/// Bytes that are not UTF-8 are refused, where most decoders would change them.
pub(crate) fn percent_decoded(text: &str) -> Result<String, CoolError> {
    match percent_decode_str(text).decode_utf8() {
        Ok(decoded) => Ok(decoded.into_owned()),
        Err(_) => Err(refusal(format!(
            "`{}` is not UTF-8 once its percent escapes are decoded",
            excerpt(text)
        ))),
    }
}

/// A value may have its own type, a list may stand for one with commas or for a repeated
/// parameter, and `{"includeFields": {"author": ..}}` is `includeFields[author]`.
pub(crate) fn from_body(body: Value) -> Result<Parameters, CoolError> {
    let Value::Map(entries) = body else {
        return Err(refusal("the body must be a map of parameters".to_owned()));
    };
    let mut parameters = Vec::new();
    for (name, value) in entries {
        match value {
            Value::Map(paths) if name.starts_with("include") => {
                paths.into_iter().try_for_each(|(path, value)| {
                    add(format!("{name}[{path}]"), value, &mut parameters)
                })?;
            }
            value => add(name, value, &mut parameters)?,
        }
    }
    Ok(parameters)
}

fn lists_names(parameter: &str) -> bool {
    let (start, _) = parameter.split_once('[').unwrap_or((parameter, ""));
    matches!(
        start,
        "fields" | "include" | "includeFields" | "includeSort" | "sort" | "orderBy"
    )
}

fn add(name: String, value: Value, parameters: &mut Parameters) -> Result<(), CoolError> {
    let items = value.as_list().unwrap_or(std::slice::from_ref(&value));
    if items
        .iter()
        .any(|item| matches!(item, Value::Null | Value::List(_) | Value::Map(_)))
    {
        return Err(refusal(format!(
            "`{}` must be a plain value or a list of them; test for null with `__isNull`",
            excerpt(&name)
        )));
    }
    let is_list = matches!(value, Value::List(_));
    if is_list && (name.ends_with("__in") || name.ends_with("__notIn")) {
        parameters.push((name, print::list(items)));
    } else if items.is_empty() && lists_names(&name) {
        parameters.push((name, String::new()));
    } else if items.is_empty() {
        return Err(refusal(format!(
            "`{}` cannot be an empty list",
            excerpt(&name)
        )));
    } else {
        parameters.extend(
            items
                .iter()
                .map(|item| (name.clone(), scalar::to_text(item))),
        );
    }
    Ok(())
}
