//! Filters and projections as the parameters of a request.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::filter::{Filter, Hop, Operator, Quantifier, Test, name_of};
use super::projection::{Projection, SortKey};
use crate::Value;
use crate::wire::scalar;

/// Names and values, neither percent-encoded.
pub(crate) type Parameters = Vec<(String, String)>;

const SEGMENT: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');
const NAME: &AsciiSet = &SEGMENT.remove(b'(').remove(b')').remove(b':');
const VALUE: &AsciiSet = &NAME.remove(b',').remove(b'=').remove(b'@');

pub(crate) fn query_string(parameters: &[(String, String)]) -> String {
    let mut query = String::with_capacity(128);
    for (name, value) in parameters {
        if !query.is_empty() {
            query.push('&');
        }
        query.extend(utf8_percent_encode(name, NAME));
        query.push('=');
        query.extend(utf8_percent_encode(value, VALUE));
    }
    query
}

/// A key as the end of a path: one segment for each part.
pub(crate) fn key_path(key: &[Value]) -> String {
    let mut path = String::with_capacity(40);
    for part in key {
        path.push('/');
        path.extend(utf8_percent_encode(&scalar::to_text(part), SEGMENT));
    }
    path
}

/// The value of `where=`.
pub(crate) fn filter(filter: &Filter) -> String {
    let join = |parts: &[Filter], sign, print: fn(&Filter) -> String| {
        parts.iter().map(print).collect::<Vec<_>>().join(sign)
    };
    match filter {
        Filter::All(parts) if parts.is_empty() => "()".to_owned(),
        Filter::Any(parts) if parts.is_empty() => "not()".to_owned(),
        Filter::All(parts) => join(parts, ",", factor),
        Filter::Any(parts) => join(parts, "|", self::filter),
        Filter::Not(inner) => format!("not({})", self::filter(inner)),
        Filter::At(hops, test) => predicate(hops, test),
    }
}

fn factor(part: &Filter) -> String {
    match part {
        Filter::Any(parts) if !parts.is_empty() => format!("({})", filter(part)),
        _ => filter(part),
    }
}

fn predicate(hops: &[Hop], test: &Test) -> String {
    let quantifier = |hop: &Hop| {
        hop.quantifier
            .map(|quantifier| name_of(&Quantifier::NAMES, &quantifier))
    };
    let mut path: Vec<_> = hops
        .iter()
        .flat_map(|hop| [Some(hop.relation.name), quantifier(hop)])
        .flatten()
        .collect();
    match test {
        Test::IsNull(wanted) => format!("{}__isNull={wanted}", path.join(".")),
        Test::Where(inner) => format!("{}({})", path.join("."), filter(inner)),
        Test::Field(field, operator, value) => {
            path.push(field.name);
            let suffix = match operator {
                Operator::Eq => String::new(),
                other => format!("__{}", name_of(&Operator::NAMES, other)),
            };
            let value = match value {
                Value::List(items) => format!("({})", list(items)),
                single => quoted(&scalar::to_text(single)),
            };
            format!("{}{suffix}={value}", path.join("."))
        }
    }
}

/// The value of an `__in` parameter.
pub(crate) fn list(items: &[Value]) -> String {
    items
        .iter()
        .map(|item| quoted(&scalar::to_text(item)))
        .collect::<Vec<_>>()
        .join(",")
}

fn quoted(text: &str) -> String {
    if !text.is_empty() && !text.contains([',', '|', '(', ')', '"']) {
        return text.to_owned();
    }
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The value of `sort=`.
pub(crate) fn sort(keys: &[SortKey]) -> String {
    let mut text = String::new();
    for key in keys {
        let comma = if text.is_empty() { "" } else { "," };
        text.extend([comma, if key.descending { "-" } else { "" }]);
        text.extend((key.relations.iter()).flat_map(|relation| [relation.name, "."]));
        text.push_str(key.field.name);
    }
    text
}

pub(crate) fn projection(projection: &Projection) -> Parameters {
    let mut parameters = level(projection, ["fields", "sort", "limit"].map(str::to_owned));
    let mut included = Vec::new();
    flatten(projection, "", &mut included);
    if !included.is_empty() {
        let paths: Vec<_> = included.iter().map(|(path, _)| path.as_str()).collect();
        parameters.push(("include".to_owned(), paths.join(",")));
    }
    for (path, projection) in included {
        parameters.extend(level(
            projection,
            ["Fields", "Sort", "Limit"].map(|part| format!("include{part}[{path}]")),
        ));
    }
    parameters
}

fn flatten<'a>(
    projection: &'a Projection,
    prefix: &str,
    included: &mut Vec<(String, &'a Projection)>,
) {
    for (relation, inner) in &projection.includes {
        included.push((format!("{prefix}{}", relation.name), inner));
        flatten(inner, &format!("{prefix}{}.", relation.name), included);
    }
}

fn level(projection: &Projection, names: [String; 3]) -> Parameters {
    let values = [
        projection.fields.as_ref().map(|fields| fields.join(",")),
        Some(sort(&projection.sort)).filter(|keys| !keys.is_empty()),
        projection.limit.map(|limit| limit.to_string()),
    ];
    names
        .into_iter()
        .zip(values)
        .filter_map(|(name, value)| Some((name, value?)))
        .collect()
}
