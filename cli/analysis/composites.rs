//! `type` and `auth` blocks, and what each `type` holds.

use super::context::Context;
use super::shapes::{Drafts, Member};
use super::{fields, graph};
use crate::diagnostic::Diagnostic;
use crate::ir::{Base, Field, Schema};
use crate::source::Span;

/// For each `type`, by its position: a field inside it, at any depth, that holds rows.
pub struct Contents {
    rows: Vec<Option<Span>>,
}

pub fn check(cx: &Context, drafts: &mut Drafts, schema: &mut Schema) -> Contents {
    check_finite(cx, schema);
    let is_row = |field: &Field| matches!(field.ty.base, Base::Model(_)).then_some(field.span);
    let contents = Contents {
        rows: find_inside(schema, is_row),
    };
    for (position, draft) in drafts.types.iter_mut().enumerate() {
        for (index, member) in draft.fields.iter_mut().enumerate() {
            let mut field = schema.types[position].fields[index].clone();
            if field.custom {
                contents.refuse_rows(cx, schema, &field, member);
            }
            let before = cx.reports_made();
            fields::read_constraints(cx, schema, &mut field, &mut member.attributes);
            if cx.reports_made() > before {
                cx.mark_doubtful(draft.name);
            }
            schema.types[position].fields[index] = field;
        }
    }
    if let (Some(auth), Some(draft)) = (&schema.auth, &drafts.auth) {
        for (claim, member) in auth.fields.values().zip(&draft.fields) {
            contents.refuse_rows(cx, schema, claim, member);
        }
    }
    contents
}

/// For each `type`, by its position: what `find` gives for some field inside it, at any depth.
pub fn find_inside<T: Clone>(
    schema: &Schema,
    find: impl Fn(&Field) -> Option<T>,
) -> Vec<Option<T>> {
    let types = schema.types.values();
    let mut found: Vec<_> = types.map(|it| it.fields.values().find_map(&find)).collect();
    graph::inherit(&nesting(schema, |_| true), &mut found);
    found
}

impl Contents {
    /// For a column, a claim or a `@custom` field: rows there would be out of their rules' reach.
    pub fn refuse_rows(&self, cx: &Context, schema: &Schema, field: &Field, member: &Member) {
        let site = member.attributes.site().description();
        let error = |what: String| {
            let message = format!("{what}, so it cannot be the type of {site}");
            Diagnostic::error("misplaced-model", member.written_type.span, message)
                .help("hold the row's key instead, or a `type` with the fields that you need")
        };
        match &field.ty.base {
            Base::Model(name) => cx.report(error(format!("`{name}` is a model"))),
            Base::Composite(name) => {
                if let Some(span) = schema.types.get_index_of(name).and_then(|at| self.rows[at]) {
                    let error = error(format!("`{name}` holds a model"));
                    cx.report(error.related(span, "this field is the model"));
                }
            }
            _ => {}
        }
    }
}

fn check_finite(cx: &Context, schema: &Schema) {
    let edges = nesting(schema, |field| !field.ty.list && !field.ty.optional);
    for cycle in graph::walk(&edges).cycles {
        let message = "this field makes a `type` contain itself without end";
        let error = Diagnostic::error("recursive-type", cycle.first, message);
        cx.report(cycle.label(error).help("make it optional, or a list"));
    }
}

fn nesting(schema: &Schema, counts: impl Fn(&Field) -> bool) -> Vec<Vec<(usize, Span)>> {
    let edge = |field: &Field| match &field.ty.base {
        Base::Composite(name) if counts(field) => {
            Some((schema.types.get_index_of(name)?, field.span))
        }
        _ => None,
    };
    let types = schema.types.values();
    types
        .map(|it| it.fields.values().filter_map(edge).collect())
        .collect()
}
