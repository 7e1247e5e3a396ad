//! `fields`, `sort`, `include` and their kin.

use super::{count, names, once, refusal};
use crate::error::excerpt;
use crate::query::projection::{Projection, SortKey};
use crate::schema::Table;
use crate::{CoolError, Limits};

pub(super) fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
}

/// Read first, as the parameters that refer to an included path may come before it.
pub(super) fn includes(
    table: &'static Table,
    parameters: &[(String, String)],
    limits: &Limits,
) -> Result<Projection, CoolError> {
    fn size(projection: &Projection) -> usize {
        projection
            .includes
            .iter()
            .map(|(_, inner)| 1 + size(inner))
            .sum()
    }
    let mut projection = Projection::default();
    for path in parameters
        .iter()
        .filter(|(name, _)| name == "include")
        .flat_map(|(_, value)| items(value))
    {
        projection.include(&names::path(table, path, limits)?.0);
        if size(&projection) > limits.max_includes {
            return Err(refusal(format!(
                "`include` names more than {} paths, which is the limit",
                limits.max_includes
            )));
        }
    }
    Ok(projection)
}

/// Whether the parameter was one that shapes a row.
pub(super) fn apply(
    table: &'static Table,
    name: &str,
    value: &str,
    limits: &Limits,
    root: &mut Projection,
) -> Result<bool, CoolError> {
    match name {
        "include" => return Ok(true),
        "fields" => return fields(table, value, root).map(|()| true),
        _ => {}
    }
    let Some((part @ ("includeFields" | "includeSort" | "includeLimit"), path)) =
        name.strip_suffix(']').and_then(|name| name.split_once('['))
    else {
        return Ok(false);
    };
    let (relations, target) = names::path(table, path, limits)?;
    let mut projection = root;
    for relation in &relations {
        let included = projection
            .includes
            .iter_mut()
            .find(|(known, _)| known.name == relation.name);
        projection = &mut included
            .ok_or_else(|| refusal(format!("`{name}` needs `include={path}`")))?
            .1;
    }
    match part {
        "includeFields" => fields(target, value, projection)?,
        _ if !relations.last().is_some_and(|relation| relation.many) => {
            return Err(refusal(format!(
                "`{name}` needs a to-many relation, and `{path}` is one row"
            )));
        }
        "includeSort" => sort(target, name, value, limits, &mut projection.sort)?,
        _ => once(
            name,
            &mut projection.limit,
            count(name, value, limits.max_page)?,
        )?,
    }
    Ok(true)
}

fn fields(table: &'static Table, list: &str, projection: &mut Projection) -> Result<(), CoolError> {
    projection.fields.get_or_insert_default();
    for name in items(list) {
        let custom = table
            .custom(name)
            .map(|custom| &custom.field)
            .filter(|field| field.is_sent());
        projection.add_field(custom.map_or_else(|| names::field(table, name), Ok)?.name);
    }
    Ok(())
}

pub(super) fn sort(
    table: &'static Table,
    parameter: &str,
    list: &str,
    limits: &Limits,
    keys: &mut Vec<SortKey>,
) -> Result<(), CoolError> {
    for item in items(list) {
        let path = item.strip_prefix(['-', '+']).unwrap_or(item);
        if let Some(many) = names::first_to_many(table, path) {
            return Err(refusal(format!(
                "`{parameter}` cannot go through `{many}`, which is many rows"
            )));
        }
        let ((relations, target), name) = match path.rsplit_once('.') {
            Some((relations, name)) => (names::path(table, relations, limits)?, name),
            None => ((Vec::new(), table), path),
        };
        let field = names::field(target, name)?;
        if !field.sortable
            || !field.has_order()
            || relations.iter().any(|relation| !relation.sortable)
        {
            return Err(refusal(format!("`{}` cannot be sorted on", excerpt(path))));
        }
        keys.push(SortKey {
            relations,
            field,
            descending: item.starts_with('-'),
        });
        if keys.len() > limits.max_sort_keys {
            return Err(refusal(format!(
                "`{parameter}` has more than {} keys, which is the limit",
                limits.max_sort_keys
            )));
        }
    }
    Ok(())
}
