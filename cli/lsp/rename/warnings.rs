//! What holds the old name outside the schema, and is beyond any hint.

use std::collections::HashSet;

use super::{Renaming, pairs};
use crate::ir::{Base, Field};
use crate::lsp::declarations::Kind;
use crate::lsp::meaning::Meaning;
use crate::migrate;

pub fn of(renaming: &Renaming, after: &Meaning) -> Vec<String> {
    let (before, old, new) = (renaming.meaning, renaming.old, renaming.new);
    let mut warnings = Vec::new();
    let mut claims = before.schema.auth.iter().flat_map(|it| it.fields.values());
    if claims.any(|it| renaming.declarations.contains(&it.span) || is_inside(renaming, it)) {
        warnings.push(format!(
            "Callers' claims must now say `{new}` where they said `{old}`, \
             or rules will not see them."
        ));
    }
    let without_documents = warnings.len();
    for model in before.schema.models.values() {
        let documents = model.stored_fields().filter(|field| field.is_document());
        warnings.extend(documents.filter(|it| is_inside(renaming, it)).map(|field| {
            let (table, column) = (&model.table.name, model.column(&field.name));
            format!(
                "The JSON stored in `{table}.{column}` still says `{old}`. \
                 Change it in a migration of your own."
            )
        }));
    }
    if !before.errors.is_empty() && warnings.len() == without_documents && fits_a_type(renaming) {
        warnings.push(format!(
            "While the schema has errors, there is no telling whether stored JSON says `{old}`. \
             If it does, change it in a migration of your own."
        ));
    }
    let names = renaming.declarations.iter();
    warnings.extend(names.filter_map(|name| pairs::warning(renaming, *name)));
    if before.errors.is_empty() {
        let steps = migrate::plan(&before.schema, &after.schema).steps;
        let losses = steps.iter().filter(|step| step.drops.is_some());
        let losses = losses.map(|step| step.sentences().join(" "));
        warnings.extend(losses.map(|it| format!("The next migration would lose data. {it}")));
    }
    warnings
}

/// Whether what is renamed could be part of a `type`, going by the syntax alone.
fn fits_a_type(renaming: &Renaming) -> bool {
    let declarations = &renaming.meaning.declarations;
    let mut parents = (renaming.declarations.iter())
        .filter_map(|name| declarations.get(&declarations[name].parent?));
    declarations.values().any(|it| it.kind == Kind::Type)
        && parents.any(|it| matches!(it.kind, Kind::Type | Kind::Mixin | Kind::Enum))
}

/// Whether a value of `field` may hold the renamed field or variant, at any depth.
fn is_inside(renaming: &Renaming, field: &Field) -> bool {
    let schema = &renaming.meaning.schema;
    let (mut pending, mut seen) = (vec![&field.ty.base], HashSet::new());
    let mut names = Vec::new();
    while let Some(base) = pending.pop() {
        match base {
            Base::Enum(name) => {
                names.extend(schema.enums[name].variants.values().map(|it| it.span))
            }
            Base::Composite(name) if seen.insert(name) => {
                for member in schema.types[name].fields.values().filter(|it| !it.custom) {
                    names.push(member.span);
                    pending.push(&member.ty.base);
                }
            }
            _ => {}
        }
    }
    names.iter().any(|it| renaming.declarations.contains(it))
}
