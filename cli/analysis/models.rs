//! What a model says of itself and of its columns, apart from keys, relations and rules.

use std::collections::HashMap;

use heck::ToSnakeCase;

use super::attributes::Attributes;
use super::composites::Contents;
use super::context::{Context, Symbol, all};
use super::shapes::Draft;
use super::{database_names, fields, naming, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{Change, Chosen, Link, Model, Native, Rate, Scalar, Schema, Upkeep};
use crate::source::Span;

/// A statement gives 1,664 columns at most, and a write may ask for three for each of the table's:
/// its value, its earlier value, and whether the caller may read it.
const MOST_COLUMNS: usize = 500;
const DELETED_AT: &str = "deleted_at";

pub fn read(cx: &Context, drafts: &mut [Draft], contents: &Contents, schema: &mut Schema) {
    for (model, draft) in schema.models.values_mut().zip(drafts.iter_mut()) {
        read_own(cx, model, &mut draft.attributes);
    }
    for (position, draft) in drafts.iter_mut().enumerate() {
        let mut model = std::mem::take(&mut schema.models[position]);
        for (field, member) in model.fields.values_mut().zip(&mut draft.fields) {
            contents.refuse_rows(cx, schema, field, member);
            let attributes = &mut member.attributes;
            let before = cx.reports_made();
            if field.custom {
                attributes.flag("custom");
            } else {
                fields::read_column(cx, schema, field, attributes);
            }
            if cx.reports_made() > before || attributes.is_doubtful() {
                cx.mark_flawed(&model.name, &field.name);
            }
        }
        if let Some(span) = draft.attributes.flag("soft_delete") {
            model.soft_delete = soft_delete(cx, &mut model, span);
        }
        check_one_version(cx, &model);
        let fields = model.fields.values().map(|it| (&it.name, &it.was, it.span));
        check_earlier_names(cx, fields);
        schema.models[position] = model;
    }
    let models = schema
        .models
        .values()
        .map(|it| (&it.name, &it.was, it.span));
    check_earlier_names(cx, models);
}

fn read_own(cx: &Context, model: &mut Model, attributes: &mut Attributes) {
    let mapped = attributes.take("map").and_then(|map| {
        let value = map.only("name", "@@map(\"table\")")?;
        Some((database_names::written(cx, value)?, value.span))
    });
    let overridden = mapped.is_some();
    let (name, span) = mapped.unwrap_or_else(|| (naming::table(&model.name), model.span));
    let holder = format!("the table of `{}`", model.name);
    database_names::claim(
        cx,
        &name,
        span,
        holder,
        "choose another name with `@@map(\"..\")`",
    );
    model.table = Chosen { name, overridden };

    let route = attributes.take("route").and_then(|route| {
        let value = route.only("segment", "@@route(\"segment\")")?;
        values::segment(cx, values::string(cx, value)?, value.span)
    });
    model.route = Chosen {
        overridden: route.is_some(),
        name: route.unwrap_or_else(|| naming::route(&model.name)),
    };

    let emitted = attributes.take("emit").and_then(|emit| {
        let names = emit.several("@@emit(created, updated, deleted)")?;
        let choices = Change::ALL.map(|change| (change.name(), change));
        all(names
            .into_iter()
            .map(|name| values::choice(cx, name, &choices)))
    });
    let emitted = emitted.unwrap_or_default();
    let changes = Change::ALL.into_iter();
    model.emits = changes.filter(|change| emitted.contains(change)).collect();
    model.was = attributes
        .take("was")
        .and_then(|was| fields::earlier_name(cx, &was));
    model.paged = attributes.flag("paged").is_some();
    model.audited = attributes.flag("audit").is_some();
    model.cache_control = cache_control(cx, attributes);
    model.rate_limit = rate_limit(cx, attributes);
}

/// Of a model or a procedure.
pub fn cache_control(cx: &Context, attributes: &mut Attributes) -> Option<String> {
    let given = attributes.take("cache_control")?;
    let example = format!("{}(\"private, max-age=60\")", given.title);
    values::header(cx, given.only("value", &example)?)
}

/// Of a model or a procedure.
pub fn rate_limit(cx: &Context, attributes: &mut Attributes) -> Option<Rate> {
    let given = attributes.take("rate_limit")?;
    let example = format!("{}(\"10/minute\")", given.title);
    values::rate(cx, given.only("rate", &example)?)
}

fn soft_delete(cx: &Context, model: &mut Model, span: Span) -> Option<String> {
    let declared = model.fields.values_mut().find(|field| {
        let has_the_column = field
            .column
            .as_ref()
            .is_some_and(|it| it.name.name == DELETED_AT);
        has_the_column || field.name.to_snake_case() == DELETED_AT
    });
    let Some(field) = declared else {
        return Some(DELETED_AT.to_owned());
    };
    let is_plain = field.ty.scalar() == Some(Scalar::DateTime)
        && field.ty.optional
        && !field.ty.list
        && field.default.is_none()
        && field.upkeep.is_none();
    match &field.column {
        Some(column)
            if is_plain && matches!(column.native, None | Some(Native::Timestamptz(_))) =>
        {
            field.upkeep = Some(Upkeep::DeletedAt);
            Some(column.name.name.clone())
        }
        _ => {
            let message = format!("`{}` cannot mark a deleted row", field.name);
            cx.fail(
                Diagnostic::error("invalid-soft-delete", field.span, message)
                    .related(span, "this uses it")
                    .help("declare it as a plain `DateTime?` with no default, or leave it out"),
            )
        }
    }
}

fn check_one_version(cx: &Context, model: &Model) {
    let mut versions = model
        .fields
        .values()
        .filter(|it| it.upkeep == Some(Upkeep::Version));
    if let (Some(first), Some(second)) = (versions.next(), versions.next()) {
        cx.report(
            Diagnostic::error(
                "duplicate-attribute",
                second.span,
                "a model has one `@version` at most",
            )
            .related(first.span, "the first one")
            .help("remove one of them"),
        );
    }
}

/// A migration must be able to tell what each old name has become.
fn check_earlier_names<'a>(
    cx: &Context,
    things: impl Iterator<Item = (&'a String, &'a Option<String>, Span)> + Clone,
) {
    // A name is free if its holder was renamed too, as in a swap or a chain.
    let unrenamed = things
        .clone()
        .filter(|(name, was, _)| was.as_ref().is_none_or(|was| was == *name));
    let mut holders: HashMap<_, _> = unrenamed.map(|(name, _, span)| (name, span)).collect();
    for (name, was, span) in things {
        if let Some(was) = was
            && let Some(other) = holders.insert(was, span)
        {
            let message = format!("`{name}` cannot have been `{was}`, as that name is in use");
            cx.report(
                Diagnostic::error("invalid-rename", span, message)
                    .related(other, "in use here")
                    .help(
                        "migrate the rename and remove its `was` before using the old name again",
                    ),
            );
        }
    }
}

/// Checks that each table's columns are few enough and have names of their own, and names those
/// that foreign keys add.
pub fn check_columns(cx: &Context, schema: &mut Schema) {
    for model in schema.models.values_mut() {
        let mut columns = HashMap::new();
        for field in model.stored_fields() {
            let column = model.column(&field.name);
            if let Some(Some((first, span))) =
                columns.insert(column.to_owned(), Some((field.name.clone(), field.span)))
            {
                let message = format!(
                    "`{first}` and `{}` both have the column `{column}`",
                    field.name
                );
                cx.report(
                    Diagnostic::error("name-clash", field.span, message)
                        .related(span, format!("`{first}` is declared here"))
                        .help("give one of them another `@map`"),
                );
            }
        }
        if let Some(column) = &model.soft_delete {
            columns.insert(column.clone(), None);
        }
        for relation in model.relations.values_mut() {
            if let Link::Owning(key) = &mut relation.link
                && let Some(column) = &mut key.live_column
            {
                while columns.contains_key(column) {
                    let hash = naming::hash(&format!("{column}\0{}", relation.name));
                    *column = naming::fitted(column, &format!("_{hash}"));
                }
                columns.insert(column.clone(), None);
            }
        }
        if columns.len() > MOST_COLUMNS {
            let message = format!(
                "`{}` has {} columns, and a model may have {MOST_COLUMNS}",
                model.name,
                columns.len()
            );
            let help = "move some fields into a `type`, or into another model";
            cx.report(Diagnostic::error("too-many-columns", model.span, message).help(help));
        }
    }
}

/// The model that `name` refers to.
pub fn named<'s>(
    cx: &Context,
    schema: &'s Schema,
    name: &str,
    span: Span,
    help: &str,
) -> Option<&'s Model> {
    cx.offer_symbols(span, |symbol| matches!(symbol, Symbol::Model));
    cx.record_symbol(name, span);
    match cx.symbols.get(name) {
        Some(Symbol::Model) => schema.models.get(name),
        Some(Symbol::Broken) => None,
        _ => {
            let message = format!("there is no model `{name}`");
            let error = Diagnostic::error("unknown-model", span, message).help(help);
            cx.fail_unknown(error, name, schema.models.keys())
        }
    }
}
