//! Notices a drop beside a similar addition, which is more likely a rename.

use crate::migrate::compare::{Comparison, TablePair};
use crate::sql::catalog::{Column, Origin, Table};

/// Among more additions than this, a likeness says little.
const MOST_CANDIDATES: usize = 50;

fn likeness(old: &Origin, new: &Origin) -> f64 {
    strsim::sorensen_dice(&old.name.to_lowercase(), &new.name.to_lowercase())
}

/// The best of the candidates that score at least a half.
fn best<'a>(scored: impl Iterator<Item = (&'a Origin, f64)>) -> Option<&'a Origin> {
    let likely = scored
        .take(MOST_CANDIDATES)
        .filter(|(_, score)| *score >= 0.5);
    let first_best = likely.reduce(|best, next| if next.1 > best.1 { next } else { best });
    first_best.map(|(origin, _)| origin)
}

pub fn column(table: &TablePair, dropped: &Column) -> Option<String> {
    let old = dropped.origin.as_ref()?;
    let new = best(table.added.iter().filter_map(|added| {
        let new = added.origin.as_ref()?;
        let same_type = if added.ty == dropped.ty { 0.5 } else { 0.0 };
        Some((new, likeness(old, new) + same_type))
    }))?;
    Some(format!(
        "If `{}` was renamed, write `@was(\"{}\")` on `{}` to keep its values.",
        old.name, old.name, new.name
    ))
}

pub fn table(changes: &Comparison, dropped: &Table) -> Option<String> {
    let Some(old) = &dropped.origin else {
        return join_table(changes, dropped);
    };
    let new = best(changes.added_tables.iter().filter_map(|added| {
        let new = added.origin.as_ref()?;
        let shared = (dropped.columns.iter()).filter(|one| added.column(&one.name).is_some());
        let most = dropped.columns.len().max(added.columns.len());
        Some((
            new,
            likeness(old, new) + shared.count() as f64 / most as f64,
        ))
    }))?;
    Some(format!(
        "If `{}` was renamed, write `@@was(\"{}\")` in `{}` to keep its rows.",
        old.name, old.name, new.name
    ))
}

fn join_table(changes: &Comparison, dropped: &Table) -> Option<String> {
    let ends = (dropped.sides.iter()).map(|side| changes.matching.tables.get(&side.table));
    let ends: Vec<&String> = ends.collect::<Option<_>>()?;
    let joins_the_same = |added: &&&Table| {
        !added.sides.is_empty() && added.sides.iter().all(|side| ends.contains(&&side.table))
    };
    let mut candidates = changes.added_tables.iter().take(MOST_CANDIDATES);
    let added = candidates.find(joins_the_same)?;
    Some(format!(
        "If {} is the same relation, rename its two fields in separate migrations to keep its pairs.",
        added.name
    ))
}
