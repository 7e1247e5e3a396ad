//! Which relation fields are each other's opposite.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::sides::Side;
use crate::analysis::context::Context;
use crate::diagnostic::Diagnostic;
use crate::ir::Arity;

/// The most fields that one message points at.
const SHOWN: usize = 6;

/// A side, and the one that faces it if the schema declares that.
pub type Pair<'s, 'a> = (&'s Side<'a>, Option<&'s Side<'a>>);

pub fn pair<'s, 'a>(cx: &Context, sides: &'s [Side<'a>]) -> Vec<Pair<'s, 'a>> {
    let (mut pairs, rest) = pair_by_keys(sides);
    let mut groups = IndexMap::<_, Vec<&Side>>::new();
    for side in rest {
        groups
            .entry((ends(side), &side.options.label))
            .or_default()
            .push(side);
    }
    let mut blamed = HashSet::new();
    for ((ends, _), group) in groups {
        match pair_by_name(&group) {
            Ok(found) => pairs.extend(found),
            Err(error) => {
                let is_excused = ends.iter().any(|model| cx.is_incomplete(model));
                // One misspelt name leaves both of its sides alone.
                if !is_excused && blamed.insert(ends) {
                    cx.report(*error);
                }
            }
        }
    }
    pairs
}

fn ends<'a>(side: &Side<'a>) -> [&'a str; 2] {
    [side.model.min(side.target), side.model.max(side.target)]
}

/// Pairs the sides that name the same fields from opposite ends, and returns the others too.
fn pair_by_keys<'s, 'a>(sides: &'s [Side<'a>]) -> (Vec<Pair<'s, 'a>>, Vec<&'s Side<'a>>) {
    let mut pairs = Vec::new();
    let mut is_paired = vec![false; sides.len()];
    let mut waiting = HashMap::<_, Vec<usize>>::new();
    for (position, side) in sides.iter().enumerate() {
        let Some([fields, references]) = &side.options.keys else {
            continue;
        };
        let [own, mirrored] = [[fields, references], [references, fields]].map(|[near, far]| {
            let mut links: Vec<_> = near.texts().into_iter().zip(far.texts()).collect();
            links.sort();
            links
        });
        let may_face = |other: &usize| match (&side.options.label, &sides[*other].options.label) {
            (Some(one), Some(other)) => one == other,
            _ => true,
        };
        let candidates = waiting
            .entry((side.target, side.model, mirrored))
            .or_default();
        if let Some(found) = candidates.iter().position(may_face) {
            let other = candidates.remove(found);
            pairs.push((&sides[other], Some(side)));
            (is_paired[other], is_paired[position]) = (true, true);
        } else {
            waiting
                .entry((side.model, side.target, own))
                .or_default()
                .push(position);
        }
    }
    let rest = sides
        .iter()
        .zip(is_paired)
        .filter(|(_, is_paired)| !is_paired);
    (pairs, rest.map(|(side, _)| side).collect())
}

/// Pairs the sides between two models that have one name, or none.
fn pair_by_name<'s, 'a>(group: &[&'s Side<'a>]) -> Result<Vec<Pair<'s, 'a>>, Box<Diagnostic>> {
    let (bare, keyed): (Vec<&Side>, Vec<&Side>) =
        group.iter().partition(|side| side.options.keys.is_none());
    let facing = |side: &Side| -> Vec<&'s Side<'a>> {
        let faces = |other: &&Side| other.model == side.target && !std::ptr::eq(*other, side);
        group.iter().copied().filter(faces).collect()
    };
    let Some(&side) = bare.first() else {
        let first = group[0];
        return match facing(first).first() {
            Some(other) if first.options.label.is_some() => {
                Err(different_keys(first, other).into())
            }
            _ => Ok(keyed.into_iter().map(|side| (side, None)).collect()),
        };
    };
    match facing(side)[..] {
        [] => Err(without_key(side).into()),
        [other] if bare.len() == 1 || group.len() == 2 => {
            let alone = keyed.into_iter().filter(|it| !std::ptr::eq(*it, other));
            Ok(alone
                .map(|side| (side, None))
                .chain([(side, Some(other))])
                .collect())
        }
        _ => Err(ambiguous(side, group).into()),
    }
}

pub fn without_key(side: &Side) -> Diagnostic {
    let (model, target, name) = (side.model, side.target, side.name());
    let message = format!("nothing says how `{model}.{name}` finds its `{target}`");
    let help = match (&side.options.label, side.arity) {
        (Some(label), Arity::Many) => {
            format!("`{target}` needs a field of type `{model}` with `@relation({label:?}, ..)`")
        }
        (None, Arity::Many) => format!(
            "give `{target}` a `{model}` field with `@relation(fields: [..], references: [..])`, \
             or a `{model}[]` for many-to-many; if that side has a name, give this one the same"
        ),
        _ => format!(
            "add a field for the key, and `@relation(fields: [{name}Id], references: [id])`"
        ),
    };
    Diagnostic::error("relation-without-key", side.span(), message).help(help)
}

fn different_keys(first: &Side, second: &Side) -> Diagnostic {
    let message = "the two sides of this relation name different fields";
    Diagnostic::error("relation-mismatch", second.span(), message)
        .related(first.span(), "the other side")
        .help("give `fields` and `references` on one side only, or give the two different names")
}

fn ambiguous(side: &Side, group: &[&Side]) -> Diagnostic {
    let message = format!(
        "`{}` and `{}` have several relations, and it is not clear which `{}` belongs to",
        side.model,
        side.target,
        side.name()
    );
    let error = Diagnostic::error("ambiguous-relation", side.span(), message)
        .help("give the two sides of each relation a name of their own: `@relation(\"name\")`");
    let others = group.iter().filter(|other| other.span() != side.span());
    others.take(SHOWN).fold(error, |error, other| {
        error.related(other.span(), "another side")
    })
}
