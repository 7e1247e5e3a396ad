//! Primary and unique keys, and the lists of fields that indexes and relations have too.

use std::collections::HashMap;

use super::arguments::Arguments;
use super::context::{Context, all, optional};
use super::shapes::Draft;
use super::{database_names, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{Base, Field, Key, Model, Scalar, Schema};
use crate::source::Span;
use crate::syntax::ast::{Expr, Name};

pub const MOST_INDEX_COLUMNS: usize = 32;

/// The fields of a key or an index, and the name that the schema gives it, if any.
pub struct Listed {
    pub fields: Vec<String>,
    pub name: String,
    span: Span,
}

impl Listed {
    fn into_key(self, live_rows_only: bool) -> Key {
        Key {
            fields: self.fields,
            constraint: self.name,
            live_rows_only,
        }
    }
}

pub fn read(cx: &Context, drafts: &mut [Draft], schema: &mut Schema) {
    for (model, draft) in schema.models.values_mut().zip(drafts) {
        let primary = keys(cx, model, draft, "id");
        let unique = keys(cx, model, draft, "unique");
        let mut seen = HashMap::new();
        if let Some(key) = primary_key(cx, model, primary) {
            seen.insert(key.fields.clone(), key.span);
            model.primary_key = key.into_key(false);
        }
        let unique = unique.into_iter().filter(|key| is_new(cx, &mut seen, key));
        let live_rows_only = model.soft_delete.is_some();
        model.unique_keys = unique.map(|key| key.into_key(live_rows_only)).collect();
    }
}

/// The keys that `@name` and `@@name` declare.
fn keys(cx: &Context, model: &Model, draft: &mut Draft, name: &str) -> Vec<Listed> {
    let mut keys = Vec::new();
    for member in &mut draft.fields {
        if let Some(given) = member.attributes.take(name) {
            let map = given.bind(["map"], 0);
            keys.push(map.and_then(|[map]| listed(cx, model, &given, &[&member.syntax.name], map)));
        }
    }
    for given in draft.attributes.take_all(name) {
        let bound = given.bind(["fields", "map"], 1);
        keys.push(bound.and_then(|[fields, map]| of_block(cx, model, &given, fields, map)));
    }
    if keys.iter().any(Option::is_none) {
        cx.mark_doubtful(&model.name);
    }
    keys.into_iter().flatten().collect()
}

pub fn of_block(
    cx: &Context,
    model: &Model,
    given: &Arguments,
    fields: Option<&Expr>,
    map: Option<&Expr>,
) -> Option<Listed> {
    let fields = fields.or_else(|| given.missing(&format!("{}([a, b])", given.title)))?;
    listed(cx, model, given, &values::field_names(cx, fields)?, map)
}

fn listed(
    cx: &Context,
    model: &Model,
    given: &Arguments,
    names: &[&Name],
    map: Option<&Expr>,
) -> Option<Listed> {
    let name = optional(map, |map| {
        database_names::written(cx, map)
            .inspect(|name| database_names::claim_constraint(cx, &model.name, name, map.span))
    });
    let fields = stored_fields(cx, model, names, given.span)?;
    let is_primary = given.name.text == "id";
    all(fields.iter().zip(names).map(|(field, name)| {
        let Some((flaw, help)) = flaw(field, is_primary) else {
            return Some(());
        };
        unfit(
            cx,
            field,
            name.span,
            &format!("{flaw}, so it cannot be in `{}`", given.title),
            help,
        )
    }))?;
    Some(Listed {
        fields: names.iter().map(|name| name.text.clone()).collect(),
        name: name?.unwrap_or_default(),
        span: given.span,
    })
}

/// What keeps a field out of an index or, if `is_primary`, out of a primary key; and the way out.
fn flaw(field: &Field, is_primary: bool) -> Option<(String, &'static str)> {
    let ty = &field.ty;
    let of_type = |help| Some((format!("is of type `{ty}`"), help));
    if matches!(ty.base, Base::Composite(_) | Base::Scalar(Scalar::Json)) {
        of_type("put the value that matters into a field of its own")
    } else if !is_primary {
        None
    } else if ty.list || ty.scalar() == Some(Scalar::Float) {
        of_type("use a single value that is compared exactly, such as an `Int`, `Uuid` or `String`")
    } else if ty.optional {
        Some(("is optional".to_owned(), "remove the `?` from its type"))
    } else if !field.is_sent() {
        Some((
            "is never sent".to_owned(),
            "a row's key is in its URL; use another field as the key",
        ))
    } else if field.upkeep.is_some() {
        Some((
            "is changed by the server".to_owned(),
            "use another field as the key",
        ))
    } else {
        None
    }
}

/// Reports that `field`, named at `span`, is not fit for a key. `reason` goes on from its name.
pub fn unfit<T>(cx: &Context, field: &Field, span: Span, reason: &str, help: &str) -> Option<T> {
    let message = format!("`{}` {reason}", field.name);
    let error = Diagnostic::error("invalid-key-field", span, message).help(help);
    cx.fail(if span == field.span {
        error
    } else {
        error.related(field.span, "declared here")
    })
}

/// The stored fields that the list at `span` names.
pub fn stored_fields<'m>(
    cx: &Context,
    model: &'m Model,
    names: &[&Name],
    span: Span,
) -> Option<Vec<&'m Field>> {
    if names.len() > MOST_INDEX_COLUMNS {
        return too_wide(cx, span, names.len());
    }
    all(names.iter().enumerate().map(|(position, name)| {
        (cx.recorder).offer(name.span, model.stored_fields().map(|field| field.span));
        let field = model
            .fields
            .get(&name.text)
            .or_else(|| no_such_field(cx, model, name))?;
        cx.recorder.used(name.span, field.span);
        if field.custom {
            unfit(
                cx,
                field,
                name.span,
                "is `@custom`, so it has no column",
                "use a stored field",
            )
        } else if names[..position]
            .iter()
            .any(|earlier| earlier.text == name.text)
        {
            unfit(cx, field, name.span, "is listed twice", "list it once")
        } else {
            Some(field)
        }
    }))
}

pub fn too_wide<T>(cx: &Context, span: Span, columns: usize) -> Option<T> {
    let message =
        format!("this has {columns} columns, and PostgreSQL allows an index {MOST_INDEX_COLUMNS}");
    cx.fail(Diagnostic::error("too-many-columns", span, message).help("use fewer fields"))
}

fn no_such_field<T>(cx: &Context, model: &Model, name: &Name) -> Option<T> {
    if cx.excuses(&model.name, &name.text) {
        return None;
    }
    let message = format!("`{}` has no stored field `{}`", model.name, name.text);
    let error = Diagnostic::error("unknown-field", name.span, message)
        .help("declare it; for a relation, name the field that holds its key");
    let key = format!("{}Id", name.text);
    if model.fields.contains_key(&key) {
        return cx.fail(
            error
                .help(format!("did you mean `{key}`?"))
                .fix(name.span, key),
        );
    }
    cx.fail_unknown(error, &name.text, model.fields.keys())
}

fn primary_key(cx: &Context, model: &Model, declared: Vec<Listed>) -> Option<Listed> {
    let mut declared = declared.into_iter();
    let (first, second) = (declared.next(), declared.next());
    let error = match (first, second) {
        (Some(key), None) => return Some(key),
        (None, _) if cx.is_doubtful(&model.name) => return None,
        (None, _) => {
            let message = format!("`{}` has no primary key", model.name);
            Diagnostic::error("missing-primary-key", model.span, message)
                .help("mark a field with `@id`, or list several in `@@id([a, b])`")
        }
        (Some(first), Some(second)) => {
            let message = format!("`{}` has more than one primary key", model.name);
            Diagnostic::error("multiple-primary-keys", second.span, message)
                .related(first.span, "the first one")
                .help("for a key of several fields, write one `@@id([a, b])`")
        }
    };
    cx.mark_doubtful(&model.name);
    cx.fail(error)
}

/// Warns if the same fields have been `seen` before.
pub fn is_new(cx: &Context, seen: &mut HashMap<Vec<String>, Span>, listed: &Listed) -> bool {
    let Some(first) = seen.get(&listed.fields) else {
        seen.insert(listed.fields.clone(), listed.span);
        return true;
    };
    cx.report(
        Diagnostic::warning(
            "duplicate-index",
            listed.span,
            "this adds nothing, and is left out",
        )
        .related(*first, "this covers the same fields")
        .help("remove it"),
    );
    false
}
