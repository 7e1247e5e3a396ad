//! Routes that are gone, have moved, or are new.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::diff::{Kind, Report};
use crate::ir::{HttpRoute, Operation, Route, Schema};
use crate::markdown::{code, codes};

pub fn compare(old: &Schema, new: &Schema, report: &mut Report) {
    moved_together(old, new, report);
    one_by_one(old, new, report);
}

/// A new prefix, or a model's new segment.
fn moved_together(old: &Schema, new: &Schema, report: &mut Report) {
    let [old_prefix, new_prefix] = [old, new].map(Schema::prefix);
    if old_prefix != new_prefix && !old.routes().is_empty() {
        let [was, is] = [&old_prefix, &new_prefix].map(|prefix| code(format!("{prefix}/")));
        report.add(
            Kind::Breaking,
            "conventions",
            format!("every route moves from below {was} to below {is}"),
        );
    }
    for model in old
        .models
        .values()
        .filter(|model| !model.exposed.is_empty())
    {
        if let Some(successor) = new.models.get(&model.name).filter(|successor| {
            successor.route.name != model.route.name && !successor.exposed.is_empty()
        }) {
            let [was, is] = [model, successor].map(|model| code(format!("/{}", model.route.name)));
            report.add(
                Kind::Breaking,
                &model.name,
                format!(
                    "the routes of {} move from {was} to {is}",
                    code(&model.name)
                ),
            );
        }
    }
}

fn one_by_one(old: &Schema, new: &Schema, report: &mut Report) {
    let [before, after] = [old, new].map(Schema::routes);
    // What has come or gone as a whole is reported as a whole.
    let is_in_both = |owner: &str| {
        [old, new].iter().all(|schema| {
            schema.models.contains_key(owner) || schema.procedures.contains_key(owner)
        })
    };
    let [old_routes, new_routes]: [HashMap<_, _>; 2] = [&before, &after].map(|routes| {
        routes
            .iter()
            .map(|route| (identity(route), route))
            .collect()
    });
    for (routes, others, kind, what) in [
        (&before, &new_routes, Kind::Breaking, "gone"),
        (&after, &old_routes, Kind::Other, "new"),
    ] {
        let mut by_owner: IndexMap<_, Vec<_>> = IndexMap::new();
        for route in routes
            .iter()
            .filter(|route| is_in_both(identity(route).0) && !others.contains_key(&identity(route)))
        {
            by_owner
                .entry(identity(route).0)
                .or_default()
                .push(format!("{} {}", route.method, route.path));
        }
        for (owner, lines) in by_owner {
            let (noun, verb) = if lines.len() == 1 {
                ("route", "is")
            } else {
                ("routes", "are")
            };
            report.add(
                kind,
                owner,
                format!("the {noun} {} {verb} {what}", codes(lines, "and")),
            );
        }
    }
    for (was, is) in before
        .iter()
        .filter_map(|was| Some((was, *new_routes.get(&identity(was))?)))
    {
        if own_part(was) != own_part(is) {
            let [from, to] =
                [was, is].map(|route| code(format!("{} {}", route.method, route.path)));
            report.add(
                Kind::Breaking,
                identity(is).0,
                format!("the route {from} moves to {to}"),
            );
        }
    }
}

/// What a route does: its model or procedure, which operation, and through which relation.
fn identity<'a>(route: &Route<'a>) -> (&'a str, &'static str, &'a str) {
    let (owner, operation, relation) = match route.operation {
        Operation::List(model) => (&model.name, "list", None),
        Operation::Search(model) => (&model.name, "search", None),
        Operation::Aggregate(model) => (&model.name, "aggregate", None),
        Operation::Detail(model) => (&model.name, "detail", None),
        Operation::Create(model) => (&model.name, "create", None),
        Operation::Patch(model) => (&model.name, "patch", None),
        Operation::Replace(model) => (&model.name, "replace", None),
        Operation::Delete(model) => (&model.name, "delete", None),
        Operation::Batch(model) => (&model.name, "batch", None),
        Operation::ListRelated(model, relation) => (&model.name, "list", Some(relation)),
        Operation::CreateRelated(model, relation) => (&model.name, "create", Some(relation)),
        Operation::Link(model, relation) => (&model.name, "link", Some(relation)),
        Operation::Unlink(model, relation) => (&model.name, "unlink", Some(relation)),
        Operation::Transition(model, _, transition) => {
            return (&model.name, "transition", &transition.route);
        }
        Operation::Signal(model, signal) => return (&model.name, "signal", &signal.name),
        Operation::Call(procedure) => (&procedure.name, "call", None),
        Operation::CallByPath(procedure) => (&procedure.name, "call by path", None),
    };
    (
        owner,
        operation,
        relation.map_or("", |relation| &relation.route),
    )
}

/// The part of a route that neither the prefix, its model's segment nor its key decides.
fn own_part<'a>(route: &Route<'a>) -> Option<&'a HttpRoute> {
    match route.operation {
        Operation::CallByPath(procedure) => procedure.http.as_ref(),
        _ => None,
    }
}
