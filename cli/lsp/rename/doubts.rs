//! Refuses a rename for which no hint is sure to keep the stored rows.

use super::{Renaming, pairs};
use crate::ir::{Arity, Model};
use crate::lsp::declarations::{Declaration, Kind};
use crate::lsp::meaning::Meaning;
use crate::source::Span;

const MEND_FIRST: &str = "while the schema has errors, there is no telling how to keep what is \
                          stored under that name. Mend them first";

pub fn before(renaming: &Renaming) -> Result<(), String> {
    for name in &renaming.declarations {
        let declaration = &renaming.meaning.declarations[name];
        if !renaming.meaning.errors.is_empty() && !is_understood(renaming, declaration) {
            return Err(MEND_FIRST.to_owned());
        }
        if let Some(was) = reused_earlier_name(renaming, *name) {
            return Err(format!(
                "its `was` says `{was}`, which is in use again, so a migration could mix the two \
                 up. Run `migrate new`, remove that `was`, and rename again"
            ));
        }
        pairs::no_name_is_taken_over(renaming, *name)?;
    }
    Ok(())
}

/// A mistake in a model's block can swallow the hint at its end.
pub fn after(renaming: &Renaming, after: &Meaning) -> Result<(), String> {
    let mut models = renaming.meaning.schema.models.values();
    let Some(model) = models.find(|it| renaming.declarations.contains(&it.span)) else {
        return Ok(());
    };
    let is_kept = after.schema.models.get(renaming.new).is_some_and(|it| {
        it.was.as_deref() == Some(renaming.old) || it.table.name == model.table.name
    });
    is_kept.then_some(()).ok_or_else(|| MEND_FIRST.to_owned())
}

/// Whether, for all the errors, it is known which hint it needs and where that goes.
fn is_understood(renaming: &Renaming, declaration: &Declaration) -> bool {
    let Meaning {
        schema,
        declarations,
        ..
    } = renaming.meaning;
    let parent = declaration.parent.and_then(|it| declarations.get(&it));
    let is_it = |span: Span| span == declaration.name;
    match (declaration.kind, parent.map(|it| it.kind)) {
        (Kind::Model, _) => schema.models.values().any(|it| is_it(it.span)),
        (Kind::Variant, _) => {
            let mut variants = schema.enums.values().flat_map(|it| it.variants.values());
            variants.any(|it| is_it(it.span)) && !has_error(renaming, declaration)
        }
        (Kind::Field, Some(Kind::Model | Kind::Mixin)) => {
            let composites = schema.types.values().chain(&schema.auth);
            let mut members = composites.flat_map(|it| it.fields.values());
            // Whether a list is one side of a join table hangs on other fields, which may be amiss.
            let has_it = |model: &Model| {
                model.fields.values().any(|it| is_it(it.span))
                    || (model.relations.values())
                        .any(|it| is_it(it.span) && it.arity != Arity::Many)
            };
            schema.models.values().any(has_it)
                && !members.any(|it| is_it(it.span))
                && !has_error(renaming, declaration)
        }
        _ => true,
    }
}

/// Up to the end of its last line: after a mistake it may seem to end too early, or too late.
fn has_error(renaming: &Renaming, declaration: &Declaration) -> bool {
    let whole = declaration.whole;
    let last_line = renaming.snapshot.sources.line(super::hints::end_of(whole));
    let reach = whole.start..=last_line.end.max(whole.end);
    let mut errors = renaming.meaning.errors.iter();
    errors.any(|it| it.span.file == whole.file && reach.contains(&it.span.start))
}

/// A `was` acts anew under a new name. If it has been migrated, it would then claim the data of
/// whatever has that name now; if it has not, it cannot be left out.
fn reused_earlier_name<'a>(renaming: &Renaming<'a>, name: Span) -> Option<&'a String> {
    let models = &renaming.meaning.schema.models;
    let found = models.values().find_map(|model| {
        if model.span == name {
            return model.was.as_ref().filter(|was| models.contains_key(*was));
        }
        let field = model.fields.values().find(|it| it.span == name)?;
        (field.was.as_ref()).filter(|was| model.fields.contains_key(*was))
    });
    found.filter(|was| *was != renaming.old)
}
