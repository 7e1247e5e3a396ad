//! Warns when the JSON that a column already holds may not fit its changed `type`.

use std::collections::BTreeMap;

use crate::migrate::compare::Comparison;
use crate::migrate::step::Step;
use crate::sql::quote::{identifier, text};

type Shape = BTreeMap<String, String>;

pub fn warn(changes: &Comparison) -> Vec<Step> {
    let mut steps = Vec::new();
    for table in changes.tables.values() {
        for column in table.columns.values() {
            let misfits = misfits(&column.old.document, &column.new.document);
            let removed = removed_fields(&column.old.document, &column.new.document);
            if misfits.is_empty() && removed.is_empty() {
                continue;
            }
            let place = format!("{}.{}", table.new.name, column.new.name);
            let summary = format!(
                "The JSON in {place} stays as it is. Write an UPDATE here if rows need one."
            );
            let mut step = Step::new(summary, []);
            for (part, name) in removed {
                let path = text(&format!("$.**.{name:?} ? (@.type() != \"null\")"));
                let (table, column) = (identifier(&table.old.name), identifier(&column.old.name));
                step.loses(
                    format!("in {place}, {part} is no longer read, and goes with the next write"),
                    format!("{table} WHERE jsonb_path_exists({column}::jsonb, {path})"),
                );
            }
            if !misfits.is_empty() {
                step.can_fail(format!(
                    "reading a row afterwards, as {}",
                    misfits.join(", and ")
                ));
            }
            steps.push(step);
        }
    }
    steps
}

/// Whether the type or enum that `part` belongs to is in `shape`.
fn has_owner(shape: &Shape, part: &str) -> bool {
    let owner = &part[..part.find('.').map_or(0, |dot| dot + 1)];
    let mut from_owner = shape.range(owner.to_owned()..);
    from_owner
        .next()
        .is_some_and(|(name, _)| name.starts_with(owner))
}

/// Each as `Type.field`, and by its own name.
fn removed_fields<'a>(old: &'a Shape, new: &Shape) -> Vec<(&'a String, &'a str)> {
    let removed = (old.iter())
        .filter(|(part, ty)| !ty.is_empty() && !new.contains_key(*part) && has_owner(new, part));
    removed
        .filter_map(|(part, _)| Some((part, part.split_once('.')?.1)))
        .collect()
}

fn misfits(old: &Shape, new: &Shape) -> Vec<String> {
    let (Some(before), Some(after)) = (old.get(""), new.get("")) else {
        let whole = new.get("").map(|ty| format!("it must now be a {ty}"));
        return whole.into_iter().collect();
    };
    if before != after {
        return vec![format!("it was a {before} and must now be a {after}")];
    }
    let changed = new.iter().filter_map(|(part, ty)| match old.get(part) {
        Some(was) if was == ty || ty.strip_suffix('?') == Some(was) => None,
        Some(was) => Some(format!("{part} was {was} and is now {ty}")),
        None if ty.is_empty() || ty.ends_with('?') || !has_owner(old, part) => None,
        None => Some(format!("{part} is new and required")),
    });
    let removed = (old.iter())
        .filter(|(part, ty)| ty.is_empty() && !new.contains_key(*part) && has_owner(new, part))
        .map(|(part, _)| format!("the variant {part} is gone"));
    changed.chain(removed).collect()
}
