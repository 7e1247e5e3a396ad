//! The fields and relations that a request may name. One that is never on the wire is refused in
//! the same words as one that does not exist.

use super::refusal;
use crate::error::excerpt;
use crate::schema::{Field, Relation, Table};
use crate::{CoolError, Limits};

pub(super) fn find_field(table: &Table, name: &str) -> Option<&'static Field> {
    table.field(name).filter(|field| field.is_sent())
}

pub(super) fn find_relation(table: &Table, name: &str) -> Option<&'static Relation> {
    table
        .relation(name)
        .filter(|relation| !relation.server_only)
}

pub(super) fn field(table: &Table, name: &str) -> Result<&'static Field, CoolError> {
    find_field(table, name).ok_or_else(|| {
        let model = table.model;
        refusal(match name {
            _ if find_relation(table, name).is_some() => {
                format!("`{name}` is a relation of {model}, not a field")
            }
            _ if table.custom(name).is_some() => {
                format!("`{name}` of {model} is computed, so it can only be selected")
            }
            _ => format!("{model} has no field `{}`", excerpt(name)),
        })
    })
}

pub(super) fn relation(table: &Table, name: &str) -> Result<&'static Relation, CoolError> {
    find_relation(table, name).ok_or_else(|| {
        refusal(format!(
            "{} has no relation `{}`",
            table.model,
            excerpt(name)
        ))
    })
}

/// The relations that a dotted path names, and the table at their end.
pub(super) fn path(
    mut table: &'static Table,
    path: &str,
    limits: &Limits,
) -> Result<(Vec<&'static Relation>, &'static Table), CoolError> {
    let mut relations = Vec::new();
    for name in path.split('.') {
        within_depth(relations.len() + 1, limits)?;
        let found = relation(table, name)?;
        table = found.target;
        relations.push(found);
    }
    Ok((relations, table))
}

/// The first to-many relation on a dotted path, whatever follows it.
pub(super) fn first_to_many(mut table: &'static Table, path: &str) -> Option<&'static str> {
    for name in path.split('.') {
        let relation = find_relation(table, name)?;
        if relation.many {
            return Some(relation.name);
        }
        table = relation.target;
    }
    None
}

pub(super) fn within_depth(depth: usize, limits: &Limits) -> Result<(), CoolError> {
    if depth > limits.max_path_depth {
        return Err(refusal(format!(
            "a path crosses more than {} relations, which is the depth limit",
            limits.max_path_depth
        )));
    }
    Ok(())
}
