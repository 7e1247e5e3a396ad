//! What a rename means for stored rows. Without a hint, a migration would drop one column and add
//! another.

use std::collections::HashSet;

use super::Renaming;
use crate::diagnostic::Fix;
use crate::ir::{Base, Chosen, Field, Schema, Upkeep};
use crate::lsp::declarations::{Declaration, Kind};
use crate::lsp::meaning::Meaning;
use crate::migrate::{Plan, Risk};
use crate::source::Span;
use crate::sql::catalog::Catalog;
use crate::syntax::token::Kind as Token;

/// The attributes that carry the data over to the new name.
pub fn hints(renaming: &Renaming) -> Vec<Fix> {
    let hint = |name: &Span| {
        let declaration = &renaming.meaning.declarations[name];
        match declaration.kind {
            Kind::Model => of_model(renaming, declaration),
            Kind::Field => of_field(renaming, declaration),
            Kind::Variant => of_variant(renaming, declaration),
            _ => None,
        }
    };
    renaming.declarations.iter().filter_map(hint).collect()
}

enum Hint {
    Add(String),
    Replace(Span, String),
}

/// There is no telling whether a `was` that is there already has been migrated, and `dev`'s database
/// may have had it while another has not. Keeping the stored name is right for both.
fn hint(
    renaming: &Renaming,
    declaration: &Declaration,
    was: Option<&str>,
    stored: &Chosen,
) -> Option<Hint> {
    let signs = if declaration.kind == Kind::Model {
        "@@"
    } else {
        "@"
    };
    let was_old = format!("{signs}was(\"{}\")", renaming.old);
    match (was, declaration.attribute("was")) {
        (None, _) => Some(Hint::Add(was_old)),
        (Some(was), Some(span)) if was == renaming.new => Some(Hint::Replace(span, was_old)),
        _ => (!stored.overridden).then(|| Hint::Add(format!("{signs}map(\"{}\")", stored.name))),
    }
}

fn of_model(renaming: &Renaming, declaration: &Declaration) -> Option<Fix> {
    let mut models = renaming.meaning.schema.models.values();
    let model = models.find(|model| model.span == declaration.name)?;
    let attribute = match hint(renaming, declaration, model.was.as_deref(), &model.table)? {
        Hint::Add(attribute) => attribute,
        Hint::Replace(span, replacement) => return Some(Fix { span, replacement }),
    };
    let [.., (last, _), (brace, Token::CloseBrace)] =
        *renaming.meaning.tokens_in(declaration.whole)
    else {
        return Some(insert_at(
            end_of(declaration.whole),
            format!("\n  {attribute}"),
        ));
    };
    let line = renaming.snapshot.sources.line(brace);
    let before_brace = renaming.snapshot.sources.text(Span {
        end: brace.start,
        ..line
    });
    if !before_brace.trim().is_empty() {
        return Some(insert_at(end_of(last), format!(" {attribute}")));
    }
    let mut attributes = declaration.attributes.iter();
    let follows_attribute = attributes.any(|(name, span)| span.end == last.end && name != "use");
    let gap = if follows_attribute { "" } else { "\n" };
    Some(insert_at(line, format!("{gap}  {attribute}\n")))
}

fn of_field(renaming: &Renaming, declaration: &Declaration) -> Option<Fix> {
    let schema = &renaming.meaning.schema;
    let is_it = |field: &&Field| field.span == declaration.name;
    // A mixin may give it to a `type` as well, whose fields take no such attributes.
    let composites = schema.types.values().chain(&schema.auth);
    if composites
        .flat_map(|it| it.fields.values())
        .any(|it| is_it(&it))
    {
        return None;
    }
    let fields = || {
        schema
            .models
            .values()
            .flat_map(|it| it.fields.values())
            .filter(is_it)
    };
    let field = fields().next()?;
    let column = &field.column.as_ref()?.name;
    // `@@soft_delete` knows its field by the column's name.
    let hint = match fields().any(|it| it.upkeep == Some(Upkeep::DeletedAt)) && !column.overridden {
        true => Hint::Add(format!("@map(\"{}\")", column.name)),
        false => hint(renaming, declaration, field.was.as_deref(), column)?,
    };
    Some(match hint {
        Hint::Add(attribute) => insert_at(end_of(declaration.whole), format!(" {attribute}")),
        Hint::Replace(span, replacement) => Fix { span, replacement },
    })
}

/// A variant has no `was`. It keeps the text that rows hold.
fn of_variant(renaming: &Renaming, declaration: &Declaration) -> Option<Fix> {
    let schema = &renaming.meaning.schema;
    let item = (schema.enums.values()).find(|it| Some(it.span) == declaration.parent)?;
    let (base, end) = (Base::Enum(item.name.clone()), end_of(declaration.whole));
    let mut columns = schema.models.values().flat_map(|it| it.stored_fields());
    match declaration.attribute("map") {
        Some(_) if item.variants.get(renaming.old)?.stored == renaming.new => Some(Fix {
            span: end_of(declaration.name).to(end),
            replacement: String::new(),
        }),
        Some(_) => None,
        None => (columns.any(|field| field.ty.base == base))
            .then(|| insert_at(end, format!(" @map(\"{}\")", renaming.old))),
    }
}

fn end_of(span: Span) -> Span {
    Span {
        start: span.end,
        ..span
    }
}

fn insert_at(place: Span, replacement: String) -> Fix {
    let span = Span {
        end: place.start,
        ..place
    };
    Fix { span, replacement }
}

/// What holds the old name and is beyond any hint.
pub fn warnings(renaming: &Renaming, after: &Meaning) -> Vec<String> {
    let Renaming {
        meaning, old, new, ..
    } = renaming;
    let mut warnings = Vec::new();
    if is_in_claims(renaming) {
        warnings.push(format!(
            "Callers' claims must now say `{new}` where they said `{old}`. A rule treats one that still says `{old}` as missing or invalid."
        ));
    }
    if !meaning.errors.is_empty() || !after.errors.is_empty() {
        return warnings;
    }
    let catalog = Catalog::of(&meaning.schema);
    let parts: Vec<_> = (renaming.declarations.iter())
        .flat_map(|name| owners(&meaning.schema, *name))
        .map(|owner| format!("{owner}.{old}"))
        .collect();
    for table in &catalog.tables {
        let holding = (table.columns.iter())
            .filter(|it| parts.iter().any(|part| it.document.contains_key(part)));
        warnings.extend(holding.map(|column| {
            let (table, column) = (&table.name, &column.name);
            format!("The JSON stored in `{table}.{column}` still says `{old}`. Change it in a migration of your own.")
        }));
    }
    let steps = Plan::new(&catalog, Catalog::of(&after.schema)).steps;
    let losses = steps.iter().filter(|step| step.has(Risk::LosesData));
    warnings.extend(losses.map(|step| {
        format!(
            "The next migration would lose data. {}",
            step.sentences().join(" ")
        )
    }));
    warnings
}

/// The types and enums that have the field or the variant at `name`.
fn owners(schema: &Schema, name: Span) -> impl Iterator<Item = &String> {
    let types =
        (schema.types.values()).filter(move |it| it.fields.values().any(|it| it.span == name));
    let enums =
        (schema.enums.values()).filter(move |it| it.variants.values().any(|it| it.span == name));
    types.map(|it| &it.name).chain(enums.map(|it| &it.name))
}

/// Whether it is a claim, or a field or a variant inside one.
fn is_in_claims(renaming: &Renaming) -> bool {
    let schema = &renaming.meaning.schema;
    let is_renamed = |span| renaming.declarations.contains(span);
    let mut pending: Vec<_> = schema
        .auth
        .iter()
        .flat_map(|it| it.fields.values())
        .collect();
    let mut seen = HashSet::new();
    while let Some(field) = pending.pop() {
        match &field.ty.base {
            _ if is_renamed(&field.span) => return true,
            Base::Enum(name)
                if schema.enums[name]
                    .variants
                    .values()
                    .any(|it| is_renamed(&it.span)) =>
            {
                return true;
            }
            Base::Composite(name) if seen.insert(name) => {
                pending.extend(schema.types[name].fields.values())
            }
            _ => {}
        }
    }
    false
}
