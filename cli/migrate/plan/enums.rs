//! Steps on PostgreSQL's own enum types.

use super::renames::Renames;
use crate::migrate::compare::{Comparison, EnumPair};
use crate::migrate::step::Step;
use crate::sql::ddl;
use crate::sql::quote::{identifier, text};

pub fn create_and_extend(changes: &Comparison) -> Vec<Step> {
    let added = changes.added_enums.iter().map(|ty| {
        Step::new(
            format!("Create the type {}.", ty.name),
            [ddl::create_enum(ty)],
        )
    });
    let changed = changes.enums.iter().map(|pair| match pair.replaced {
        true => Step::new(
            format!(
                "Make the type {} anew, as this change cannot be made in place.",
                pair.new.name
            ),
            [ddl::create_enum(pair.new)],
        ),
        false => Step::new(
            format!("Change the labels of {}.", pair.new.name),
            relabel(pair),
        ),
    });
    let steps = added.chain(changed);
    steps.filter(|step| !step.statements.is_empty()).collect()
}

fn relabel(pair: &EnumPair) -> Vec<String> {
    let ty = identifier(&pair.new.name);
    let mut statements: Vec<String> = (pair.variants.remapped())
        .map(|(from, to)| {
            format!(
                "ALTER TYPE {ty} RENAME VALUE {} TO {}",
                text(from),
                text(to)
            )
        })
        .collect();
    let mut waiting = pair.variants.kept.iter().map(|(_, new)| *new).peekable();
    for variant in &pair.new.variants {
        if waiting.next_if_eq(&variant).is_none() {
            let next = waiting
                .peek()
                .map(|next| format!(" BEFORE {}", text(&next.stored)));
            let (label, place) = (text(&variant.stored), next.unwrap_or_default());
            statements.push(format!("ALTER TYPE {ty} ADD VALUE {label}{place}"));
        }
    }
    statements
}

pub fn drop(changes: &Comparison, renames: &Renames) -> Vec<Step> {
    let replaced = changes.enums.iter().filter(|pair| pair.replaced);
    (changes.dropped_enums.iter().copied())
        .chain(replaced.map(|pair| pair.old))
        .map(|ty| {
            let name = renames.doomed_type(&ty.name);
            let statement = format!("DROP TYPE {}", identifier(name));
            Step::new(format!("Drop the type {name}."), [statement])
        })
        .collect()
}
