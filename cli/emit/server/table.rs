//! A model's descriptor module: its routes, its table, its rules and its SQL.

use super::context::{Context, rule_name};
use super::deletes::Dependent;
use super::rules::{Written, policy_docs};
use super::statics::{Chain, Static, Statics};
use super::{lifecycles, routes, writes};
use crate::emit::rust::text::{self, string, strings};
use crate::ir::{Action, Arity, Check, Condition, Field, Link, Model, OnDelete, Relation};
use crate::sql::{lower, statements};

pub struct Table {
    pub routes: Vec<String>,
    pub descriptor: String,
    pub statics: Vec<Static>,
    /// Names and literals.
    pub statements: Vec<(&'static str, String)>,
}

pub fn describe(cx: &Context<'_>, model: &Model) -> Table {
    let schema = cx.schema;
    let mut statics = Statics::new(cx, 3, Some(model));
    let (inserted, rechecks) = (
        writes::inserted_fields(model),
        writes::rechecks(schema, model),
    );
    let start = format!(
        "Table::new({}, {}, {})",
        string(&model.name),
        string(&model.table.name),
        string(&schema.collection_path(model))
    );
    let table = access(&mut statics, model, Chain::new(start));
    let table = structure(&mut statics, model, &inserted, table);
    let has_prior = rechecks || writes::is_watched(model);
    let needs_prior =
        !has_prior && (cx.watches.covers(model) || model.transitions().next().is_some());
    let table = table
        .with("soft_delete", model.soft_delete.as_deref().map(string))
        .flag("paged", model.paged)
        .with("cache_control", model.cache_control.as_deref().map(string))
        .rate_limit(model.rate_limit)
        .with(
            "statements",
            Some("FIND_SQL, INSERT_SQL, UPDATE_SQL, DELETE_SQL".to_owned()),
        )
        .flag("rereads", writes::rereads(schema, model))
        .flag("rechecks", rechecks)
        .flag("watched", writes::is_watched(model))
        .with_texts("emits", model.event_kinds())
        .flag("audited", model.audited)
        .flag(
            "creates_one_by_one",
            writes::creates_one_by_one(schema, model),
        )
        .with(
            "update_with_prior",
            needs_prior.then(|| "UPDATE_WITH_PRIOR_SQL".to_owned()),
        );
    let table = lifecycles::describe(&mut statics, model, table);
    let descriptor = cx.watches.describe(&statics, model, table).end();
    let with_prior =
        needs_prior.then(|| ("UPDATE_WITH_PRIOR_SQL", statements::update(model, true)));
    let statements = [
        ("FIND_SQL", statements::find(model)),
        ("INSERT_SQL", statements::insert(model, &inserted)),
        ("UPDATE_SQL", statements::update(model, has_prior)),
        ("DELETE_SQL", statements::delete(model)),
    ];
    Table {
        routes: schema
            .model_routes(model)
            .iter()
            .map(|route| routes::describe(route, "&TABLE"))
            .collect(),
        descriptor,
        statics: statics.items,
        statements: (statements.into_iter().chain(with_prior))
            .map(|(name, lines)| (name, text::block(&lines, 8)))
            .collect(),
    }
}

fn structure(statics: &mut Statics<'_>, model: &Model, inserted: &[&Field], table: Chain) -> Chain {
    let fields = model.stored_fields().map(|field| {
        let is_inserted = inserted.iter().any(|it| it.name == field.name);
        statics.column(model, field, is_inserted)
    });
    let keys = std::iter::once(&model.primary_key).chain(&model.unique_keys);
    let keys = keys.map(|key| {
        format!(
            "Key::new({}, {})",
            string(&key.constraint),
            strings(&key.fields)
        )
    });
    let checks = model.checks.iter().map(|it| check(model, it));
    let table = table
        .with_all("fields", fields.collect())
        .with_all("customs", statics.customs(&model.name))
        .with_all("keys", keys.collect())
        .with_all("checks", checks.collect());
    let relations = model.relations.values().map(|it| relation(statics, it));
    table
        .with_all("relations", relations.collect())
        .with_all("dependents", dependents(statics, model))
}

fn access(statics: &mut Statics<'_>, model: &Model, mut table: Chain) -> Chain {
    for action in Action::ALL {
        let Some(name) = rule_name(model, action) else {
            continue;
        };
        table = table.with(action.name(), Some(format!("&{name}")));
        if statics.items.iter().all(|known| known.name != name) {
            let policy = model.access.policy(action);
            let (docs, value) = (
                policy_docs(policy, Written::OnModel(&name.to_lowercase())),
                statics.rule(&lower::policy(statics.cx.schema, policy)),
            );
            statics.items.push(Static {
                docs,
                name: name.to_owned(),
                ty: "Rule",
                value,
            });
        }
    }
    let access = &model.access;
    let transfer = Some(&access.transfer).filter(|policy| !policy.allow.is_empty());
    table
        .with(
            "post_update",
            access.post_update.as_ref().map(|policy| {
                statics.add_policy("post_update", policy, Written::OnModel("post-update"))
            }),
        )
        .with(
            "transfer",
            transfer
                .map(|policy| statics.add_policy("transfer", policy, Written::OnModel("transfer"))),
        )
        .with_texts("tied_fields", &access.tied_fields)
}

/// Without a message of its own it is quoted, unless that would name a field that is kept secret.
fn check(model: &Model, check: &Check) -> String {
    let mentioned = mentioned_fields(model, &check.rule.condition);
    let is_public = mentioned
        .iter()
        .all(|name| model.fields[*name].is_sent() || model.fields[*name].is_received());
    let usual = if is_public {
        format!("must satisfy {}", check.rule.source)
    } else {
        "fails a check".to_owned()
    };
    format!(
        "Check::new({}, {}, {})",
        string(&check.constraint),
        strings(mentioned),
        string(check.message.as_ref().unwrap_or(&usual))
    )
}

fn mentioned_fields<'a>(model: &'a Model, condition: &Condition) -> Vec<&'a String> {
    let paths = condition.paths();
    model
        .fields
        .keys()
        .filter(|name| {
            paths
                .iter()
                .any(|path| path.steps.first().is_some_and(|step| step.name() == *name))
        })
        .collect()
}

fn relation(statics: &mut Statics<'_>, relation: &Relation) -> String {
    let (schema, name) = (statics.cx.schema, &relation.name);
    let constructor = if relation.arity == Arity::Many {
        "many"
    } else {
        "one"
    };
    let target = statics.table(&relation.target);
    let start = Chain::new(format!(
        "Relation::{constructor}({}, {}, {target}, {})",
        string(name),
        strings(&relation.fields),
        strings(&relation.target_fields)
    ));
    let linked = match &relation.link {
        Link::Inverse => start,
        Link::Owning(key) => {
            let guard = key.guard.as_ref().map(|guard| {
                let docs = format!("/// A key that a caller writes for `{name}` must name a row that they may read.\n");
                statics.add_rule(&format!("{name}_guard"), docs, &lower::condition(schema, guard))
            });
            start
                .with("foreign_key", Some(string(&key.constraint)))
                .with("guard", guard)
        }
        Link::Joined {
            table,
            side,
            far_end_read_only,
        } => {
            let sides = &schema.join_tables[table].sides;
            let through = format!(
                "{}, {}, {}",
                string(table),
                strings(&sides[*side].columns),
                strings(&sides[1 - side].columns)
            );
            start
                .with("through", Some(through))
                .flag("link_needs_only_read", *far_end_read_only)
        }
    };
    linked
        .with(
            "read",
            relation.read.as_ref().map(|policy| {
                statics.add_policy(&format!("{name}_read"), policy, Written::OnField("read"))
            }),
        )
        .flag("server_only", relation.server_only)
        .flag("no_filter", !relation.server_only && !relation.filterable)
        .flag(
            "no_sort",
            !relation.server_only && relation.arity != Arity::Many && !relation.sortable,
        )
        .end()
}

fn dependents(statics: &Statics<'_>, model: &Model) -> Vec<String> {
    let describe = |dependent: &Dependent<'_>| {
        let on_delete = match dependent.on_delete {
            OnDelete::Cascade => "Cascade",
            OnDelete::SetNull => "SetNull",
            OnDelete::Restrict | OnDelete::NoAction => "Restrict",
        };
        format!(
            "Dependent::new({}, {}, OnDelete::{on_delete})",
            statics.table(&dependent.model.name),
            string(&dependent.relation.name)
        )
    };
    statics
        .cx
        .followed_deletes
        .get(model.name.as_str())
        .into_iter()
        .flatten()
        .map(describe)
        .collect()
}
