//! Relations whose key is in one of the two tables.

use super::sides::{FieldList, Side};
use super::{Placed, agreed, invalid, pairing};
use crate::analysis::context::{Context, all};
use crate::analysis::{database_names, expression, keys, naming};
use crate::diagnostic::Diagnostic;
use crate::ir::{
    Arity, Condition, Field, ForeignKey, Link, Model, Native, OnDelete, Relation, Scalar, Schema,
};

/// A relation seen from the table that holds its key.
struct Oriented<'s, 'a> {
    owner: Option<&'s Side<'a>>,
    inverse: Option<&'s Side<'a>>,
    child: &'a str,
    parent: &'a str,
    key: &'s FieldList<'a>,
    references: &'s FieldList<'a>,
}

/// An owning side that the schema leaves out comes back `implied`, and as yet without a name.
pub fn build<'a>(
    cx: &Context,
    schema: &mut Schema,
    one: &Side<'a>,
    other: Option<&Side<'a>>,
) -> Option<Vec<Placed<'a>>> {
    let it = orient(cx, schema, one, other)?;
    let (child, parent) = (&schema.models[it.child], &schema.models[it.parent]);
    check_types(cx, &it, child, parent)?;
    check_references(cx, &it, parent)?;
    check_arities(cx, &it, child)?;
    let link = Link::Owning(Box::new(foreign_key(cx, &it, child, parent)?));
    let (key, references) = (it.key.texts(), it.references.texts());
    let mut relations = Vec::new();
    if let Some(inverse) = it.inverse {
        let fields = [references.clone(), key.clone()];
        relations.push((it.parent, inverse.relation(fields, Link::Inverse, it.owner)));
    }
    let owning = match it.owner {
        Some(owner) => owner.relation([key, references], link, it.inverse),
        None => Relation {
            name: String::new(),
            docs: Vec::new(),
            target: it.parent.to_owned(),
            arity: if fields(child, it.key).any(|field| field.ty.optional) {
                Arity::Optional
            } else {
                Arity::One
            },
            server_only: true,
            filterable: false,
            sortable: false,
            implied: true,
            ..one.relation([key, references], link, Some(one))
        },
    };
    relations.push((it.child, owning));
    // PostgreSQL cannot point a foreign key at a partial index.
    let parent = &mut schema.models[it.parent];
    if !it.references.is(&parent.primary_key.fields) {
        let keys = parent.unique_keys.iter_mut();
        keys.filter(|key| it.references.is(&key.fields))
            .for_each(|key| key.live_rows_only = false);
    }
    Some(relations)
}

fn fields<'m>(model: &'m Model, list: &FieldList) -> impl Iterator<Item = &'m Field> {
    list.names.iter().map(|name| &model.fields[&name.text])
}

fn orient<'s, 'a>(
    cx: &Context,
    schema: &Schema,
    one: &'s Side<'a>,
    other: Option<&'s Side<'a>>,
) -> Option<Oriented<'s, 'a>> {
    for side in std::iter::once(one).chain(other) {
        if let Some((name, span)) = side.options.of_join_table() {
            let message = format!("`{name}` is for a relation with a list on both sides");
            return invalid(cx, span, message, "remove it");
        }
    }
    let (owner, inverse) = if holds_key(cx, schema, one, other)? {
        (Some(one), other)
    } else {
        (other, Some(one))
    };
    let (child, parent) = match owner {
        Some(owner) => (owner.model, owner.target),
        None => (one.target, one.model),
    };
    let [key, references] = match [owner, inverse].map(|side| side?.options.keys.as_ref()) {
        [Some([key, references]), _] | [None, Some([references, key])] => [key, references],
        [None, None] => return cx.fail(pairing::without_key(owner.unwrap_or(one))),
    };
    Some(Oriented {
        owner,
        inverse,
        child,
        parent,
        key,
        references,
    })
}

/// Whether the key is in the table of `one`.
fn holds_key(cx: &Context, schema: &Schema, one: &Side, other: Option<&Side>) -> Option<bool> {
    // From its own primary key to something else: how the far side of a one-to-one is spelt out.
    let looks_inverse = |side: &Side| {
        side.options
            .keys
            .as_ref()
            .is_some_and(|[fields, references]| {
                fields.is(&schema.models[side.model].primary_key.fields)
                    && !references.is(&schema.models[side.target].primary_key.fields)
            })
    };
    let Some(other) = other else {
        return Some(
            one.arity == Arity::One || one.arity == Arity::Optional && !looks_inverse(one),
        );
    };
    let signs = |side: &Side| {
        (
            side.arity != Arity::Many,
            side.options.keys.is_some(),
            !looks_inverse(side),
            side.arity == Arity::One,
            side.options.of_foreign_key().is_some(),
        )
    };
    if signs(one) != signs(other) || one.options.keys.is_none() {
        return Some(signs(one) >= signs(other));
    }
    let message = "it is not clear which side of this one-to-one relation holds the key";
    cx.fail(
        Diagnostic::error("ambiguous-relation", other.span(), message)
            .related(one.span(), "the other side")
            .help("keep `fields` and `references` only on the side that holds it"),
    )
}

fn check_types(cx: &Context, it: &Oriented, child: &Model, parent: &Model) -> Option<()> {
    let pairs = fields(child, it.key).zip(fields(parent, it.references));
    let checks = pairs.zip(&it.key.names).map(|((near, far), name)| {
        if near.ty.list || near.ty.scalar() == Some(Scalar::Float) {
            let reason = format!(
                "is of type `{}`, so it cannot hold a relation's key",
                near.ty
            );
            let help =
                "use a single value that is compared exactly; many-to-many needs no key field";
            return keys::unfit(cx, near, name.span, &reason, help);
        }
        let (near_name, far_name) = (&near.name, format!("{}.{}", parent.name, far.name));
        let (message, help) = if far.ty.list
            || !expression::is_same_kind(&near.ty.base, &far.ty.base)
        {
            let message = format!(
                "`{near_name}` is of type `{}`, and `{far_name}` of type `{}`",
                near.ty, far.ty
            );
            (message, "give the two the same type")
        } else if column_family(near) == column_family(far) {
            return Some(());
        } else if cx.is_flawed(&child.name, &near.name) || cx.is_flawed(&parent.name, &far.name) {
            return None;
        } else {
            let message = format!(
                "PostgreSQL cannot match the column of `{near_name}` with that of `{far_name}`"
            );
            (message, "give the two the same `@db` type")
        };
        cx.fail(
            Diagnostic::error("key-type-mismatch", name.span, message)
                .related(near.span, "the key")
                .related(far.span, "what it refers to")
                .help(help),
        )
    });
    all(checks).map(drop)
}

/// What must be the same at both ends of a foreign key. Widths need not be.
fn column_family(field: &Field) -> Option<Native> {
    match field.native()? {
        Native::Timestamp(_) => Some(Native::Timestamp(None)),
        native @ (Native::Uuid | Native::Date | Native::Enum(_)) => Some(native.clone()),
        _ => None,
    }
}

fn how_to_make_unique(model: &Model, list: &FieldList) -> String {
    match list.texts().as_slice() {
        [field] => format!("mark `{}.{field}` with `@unique`", model.name),
        fields => format!(
            "add `@@unique([{}])` to `{}`",
            fields.join(", "),
            model.name
        ),
    }
}

fn check_references(cx: &Context, it: &Oriented, parent: &Model) -> Option<()> {
    if parent.keys().any(|key| it.references.is(&key.fields)) {
        return Some(());
    }
    if cx.is_doubtful(&parent.name) {
        return None;
    }
    let message = format!("this is not a unique key of `{}`", parent.name);
    let help = format!(
        "refer to its primary key, or {}",
        how_to_make_unique(parent, it.references)
    );
    let error = Diagnostic::error("key-not-unique", it.references.span, message).help(help);
    let fields = fields(parent, it.references);
    cx.fail(fields.fold(error, |error, field| {
        error.related(field.span, "declared here")
    }))
}

fn check_arities(cx: &Context, it: &Oriented, child: &Model) -> Option<()> {
    let must_be_optional = |side: &Side, reason: String| {
        let ty = side.written_type;
        let message = format!("`{}` must be optional, as {reason}", side.name());
        Diagnostic::error("relation-not-optional", ty.span, message)
            .help(format!("write `{}?`", side.target))
            .fix(ty.span, format!("{}?", side.target))
    };
    if let Some(owner) = it.owner.filter(|side| side.arity == Arity::One)
        && let Some(field) = fields(child, it.key).find(|field| field.ty.optional)
    {
        let error = must_be_optional(owner, format!("its key `{}` is", field.name));
        return cx.fail(error.related(field.span, "this may be null"));
    }
    let Some(inverse) = it.inverse.filter(|side| side.arity != Arity::Many) else {
        return Some(());
    };
    if !child.keys().any(|key| it.key.covers(&key.fields)) {
        if cx.is_doubtful(&child.name) {
            return None;
        }
        let message = "the key of a one-to-one relation must be unique";
        let help = format!(
            "{}, or make `{}` a list",
            how_to_make_unique(child, it.key),
            inverse.name()
        );
        return cx.fail(
            Diagnostic::error("key-not-unique", it.key.span, message)
                .related(inverse.span(), "this expects one row at most")
                .help(help),
        );
    }
    if inverse.arity == Arity::One {
        return cx.fail(must_be_optional(
            inverse,
            format!("there may be no `{}` for a row", child.name),
        ));
    }
    Some(())
}

fn foreign_key(cx: &Context, it: &Oriented, child: &Model, parent: &Model) -> Option<ForeignKey> {
    let options = [it.owner, it.inverse].map(|side| side.map(|side| &side.options));
    let on_delete = agreed(cx, "onDelete", options.map(|it| it?.on_delete.as_ref()))?;
    let on_update = agreed(cx, "onUpdate", options.map(|it| it?.on_update.as_ref()))?;
    let unchecked = agreed(cx, "unchecked", options.map(|it| it?.unchecked.as_ref()))?;
    let constraint = agreed(cx, "map", options.map(|it| it?.constraint.as_ref()))?;
    if let Some((name, span)) = constraint {
        database_names::claim_constraint(cx, &child.name, name, *span);
    }
    let mut actions = on_delete.into_iter().chain(on_update);
    if let Some((_, span)) = actions.find(|(action, _)| *action == OnDelete::SetNull)
        && let Some(field) = fields(child, it.key).find(|field| !field.ty.optional)
    {
        let message = format!("`SetNull` cannot clear `{}`, which is required", field.name);
        return cx.fail(
            Diagnostic::error("set-null-on-required", *span, message)
                .related(field.span, "declared here")
                .help("make the key and the relation optional, or use `Cascade` or `Restrict`"),
        );
    }
    let on_delete = on_delete.map_or(OnDelete::Restrict, |(action, _)| *action);
    let has_live_column = child.soft_delete.is_some()
        && parent.soft_delete.is_none()
        && on_delete != OnDelete::SetNull;
    if has_live_column && let Some((OnDelete::Cascade | OnDelete::SetNull, span)) = on_update {
        let message =
            "PostgreSQL cannot update the key from a `@@soft_delete` model to one without it";
        return invalid(cx, *span, message, "remove `onUpdate`");
    }
    let first_column = child.column(&it.key.names[0].text);
    Some(ForeignKey {
        constraint: constraint.map(|(name, _)| name.clone()).unwrap_or_default(),
        on_delete,
        on_update: on_update.map(|(action, _)| *action),
        // Written out once the model's rules are known.
        guard: (!matches!(unchecked, Some((true, _)))).then_some(Condition::Constant(false)),
        live_column: has_live_column.then(|| naming::identifier(&format!("{first_column}_live"))),
    })
}
