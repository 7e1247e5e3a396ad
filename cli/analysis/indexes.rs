//! Indexes and checks, whose conditions PostgreSQL works out by itself.

use std::collections::{HashMap, HashSet};

use super::arguments::Arguments;
use super::context::{Context, optional};
use super::expression::{self, Scope};
use super::keys::{is_new, of_block};
use super::shapes::Draft;
use crate::diagnostic::Diagnostic;
use crate::ir::{Check, Contract, Field, Index, Model, Native, Rule, Schema};

/// Reads `@@index` and `@@check`, and adds the indexes that foreign keys need.
pub fn read(cx: &Context, drafts: &mut [Draft], schema: &mut Schema) {
    for (position, draft) in drafts.iter_mut().enumerate() {
        let model = &schema.models[position];
        let (indexes, checks) = (
            indexes(cx, schema, model, draft),
            checks(cx, schema, model, draft),
        );
        let model = &mut schema.models[position];
        (model.indexes, model.checks) = (indexes, checks);
        index_foreign_keys(model);
    }
}

fn checks(cx: &Context, schema: &Schema, model: &Model, draft: &mut Draft) -> Vec<Check> {
    let scope = Scope {
        row: Some(model),
        ..Scope::new("a `@@check`")
    };
    let check = |given: Arguments| {
        let Contract { rule, message } = expression::contract(cx, schema, &scope, &given)?;
        Some(Check {
            constraint: String::new(),
            rule,
            message,
        })
    };
    draft
        .attributes
        .take_all("check")
        .into_iter()
        .filter_map(check)
        .collect()
}

fn indexes(cx: &Context, schema: &Schema, model: &Model, draft: &mut Draft) -> Vec<Index> {
    let scope = Scope {
        row: Some(model),
        ..Scope::new("the `where:` of an index")
    };
    let mut seen = HashMap::new();
    let index = |given: Arguments| {
        let [fields, map, only_where] = given.bind(["fields", "map", "where"], 1)?;
        let only_where = optional(only_where, |rule| {
            expression::rule(cx, schema, &scope, rule).filter(|rule| is_indexable(cx, model, rule))
        });
        let listed = of_block(cx, model, &given, fields, map)?;
        let only_where = only_where?;
        (only_where.is_some() || is_new(cx, &mut seen, &listed)).then_some(Index {
            name: listed.name,
            fields: listed.fields,
            only_where,
            implied: false,
        })
    };
    draft
        .attributes
        .take_all("index")
        .into_iter()
        .filter_map(index)
        .collect()
}

/// Rules read an enum as text, and PostgreSQL refuses that conversion in an index.
fn is_indexable(cx: &Context, model: &Model, rule: &Rule) -> bool {
    let is_native_enum = |field: &&Field| matches!(field.native(), Some(Native::Enum(_)));
    let paths = rule.condition.paths();
    let mut fields = paths
        .iter()
        .filter_map(|path| model.fields.get(path.steps.first()?.name()));
    let Some(field) = fields.find(is_native_enum) else {
        return true;
    };
    let message = "the `where:` of an index cannot use a field with `@db.Enum`";
    cx.report(
        Diagnostic::error("not-available-here", rule.span, message)
            .related(field.span, "declared here")
            .help("put the field first among those of the index instead"),
    );
    false
}

/// Adds an index for each foreign key that no whole index starts with.
fn index_foreign_keys(model: &mut Model) {
    let sorted = |fields: &[String]| {
        let mut fields = fields.to_vec();
        fields.sort();
        fields
    };
    let starts = |fields: &[String]| -> Vec<_> {
        (1..=fields.len())
            .map(|length| sorted(&fields[..length]))
            .collect()
    };
    let keys = model
        .keys()
        .filter(|key| !key.live_rows_only)
        .map(|key| &key.fields);
    let indexes = model
        .indexes
        .iter()
        .filter(|index| index.only_where.is_none());
    let whole = keys.chain(indexes.map(|index| &index.fields));
    let mut served: HashSet<_> = whole.flat_map(|fields| starts(fields)).collect();
    let mut wanted: Vec<_> = model
        .foreign_keys()
        .map(|(it, _)| it.fields.clone())
        .collect();
    // The index of a longer key may serve a shorter one.
    wanted.sort_by_key(|fields| std::cmp::Reverse(fields.len()));
    for fields in wanted {
        if !served.contains(&sorted(&fields)) {
            served.extend(starts(&fields));
            model.indexes.push(Index {
                name: String::new(),
                fields,
                only_where: None,
                implied: true,
            });
        }
    }
}
