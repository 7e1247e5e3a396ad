//! What keeps stored rows through a rename. Without a hint, a migration would drop one column and
//! add another.

use super::{Renaming, pairs};
use crate::diagnostic::Fix;
use crate::ir::{Base, Chosen, Field, Upkeep};
use crate::lsp::declarations::{Declaration, Kind};
use crate::source::Span;
use crate::syntax::token::Kind as Token;

/// The attributes that carry the data over to the new name.
pub fn of(renaming: &Renaming) -> Vec<Fix> {
    let hint = |name: &Span| {
        let declaration = &renaming.meaning.declarations[name];
        match declaration.kind {
            Kind::Model => of_model(renaming, declaration),
            Kind::Field => {
                of_field(renaming, declaration).or_else(|| pairs::hint(renaming, declaration))
            }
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
    // A column with a mistake in it is not among them.
    let is_unsure = !renaming.meaning.errors.is_empty();
    match declaration.attribute("map") {
        Some(_) if item.variants.get(renaming.old)?.stored == renaming.new => Some(Fix {
            span: end_of(declaration.name).to(end),
            replacement: String::new(),
        }),
        Some(_) => None,
        None => (is_unsure || columns.any(|field| field.ty.base == base))
            .then(|| insert_at(end, format!(" @map(\"{}\")", renaming.old))),
    }
}

pub fn end_of(span: Span) -> Span {
    Span {
        start: span.end,
        ..span
    }
}

pub fn insert_at(place: Span, replacement: String) -> Fix {
    let span = Span {
        end: place.start,
        ..place
    };
    Fix { span, replacement }
}
