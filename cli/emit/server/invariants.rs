//! The file of invariants, and which writes to each model can break one.

use std::collections::{HashMap, HashSet};

use askama::Template;
use heck::ToShoutySnakeCase;

use super::context::Context;
use super::statics::{Chain, Static, Statics};
use crate::emit::rust::text::{self, string, strings};
use crate::ir::scope::Scope;
use crate::ir::{Model, Relation, Rule, Schema};
use crate::sql::assertions::{self, Reading};

/// One place at which an invariant reads a model's rows.
struct Watch<'a> {
    /// The position of the invariant.
    invariant: usize,
    route: Vec<&'a str>,
    reading: Reading<'a>,
}

/// What the invariants ask of each model's writes.
#[derive(Default)]
pub struct Watches<'a> {
    /// The descriptor of each invariant.
    statics: Vec<String>,
    by_model: HashMap<&'a str, Vec<Watch<'a>>>,
    /// The keys whose `onUpdate` can change what an invariant reads, by the model that they name.
    rekeyed: HashMap<&'a str, Vec<(&'a Model, &'a Relation)>>,
}

impl<'a> Watches<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        let (mut watches, mut names) = (Self::default(), Scope::rust(&[&["PAGE_INFO"]]));
        for (invariant, declared) in schema.invariants.values().enumerate() {
            (watches.statics).push(names.claim(&declared.name.to_shouty_snake_case()));
            for (route, reading) in assertions::readings(schema, declared) {
                let of_model = watches.by_model.entry(&reading.model.name).or_default();
                of_model.push(Watch {
                    invariant,
                    route,
                    reading,
                });
            }
        }
        watches.find_rekeyed(schema);
        watches
    }

    /// From each field that is read, back through the keys that can change it.
    fn find_rekeyed(&mut self, schema: &'a Schema) {
        let readings = self.by_model.values().flatten().map(|it| &it.reading);
        let mut pending: Vec<_> = readings
            .flat_map(|it| it.fields.iter().map(|field| (it.model, *field)))
            .collect();
        let mut followed = HashSet::new();
        while let Some((model, field)) = pending.pop() {
            for relation in model.following_keys() {
                if relation.fields.iter().any(|it| it == field)
                    && followed.insert((&model.name, &relation.name))
                {
                    let target = &schema.models[&relation.target];
                    pending.extend(
                        relation
                            .target_fields
                            .iter()
                            .map(|it| (target, it.as_str())),
                    );
                    self.rekeyed
                        .entry(&target.name)
                        .or_default()
                        .push((model, relation));
                }
            }
        }
        for keys in self.rekeyed.values_mut() {
            keys.sort_by_key(|(model, relation)| (&model.name, &relation.name));
        }
    }

    pub fn covers(&self, model: &Model) -> bool {
        self.by_model.contains_key(model.name.as_str())
    }

    /// Whether `onUpdate` can pass a change of its fields on to what an invariant reads.
    pub fn rekeys(&self, model: &Model) -> bool {
        self.rekeyed.contains_key(model.name.as_str())
    }

    pub fn describe(&self, statics: &Statics<'_>, model: &Model, table: Chain) -> Chain {
        let names = |names: &mut dyn Iterator<Item = &&str>| names.map(|it| string(it)).collect();
        let watch = |watch: &Watch<'_>| {
            let (root, name) = (statics.root, &self.statics[watch.invariant]);
            let fields = strings(&watch.reading.fields);
            Chain::new(format!(
                "Watch::new(&{root}::invariants::schema::{name}, {fields})"
            ))
            .with_all("through", names(&mut watch.route.iter()))
            .with_all("onward", names(&mut watch.reading.onward.iter()))
            .end()
        };
        let key = |(child, relation): &(&Model, &Relation)| {
            format!(
                "({}, {})",
                statics.table(&child.name),
                string(&relation.name)
            )
        };
        let name = model.name.as_str();
        let watches = self.by_model.get(name).into_iter().flatten().map(watch);
        let rekeyed = self.rekeyed.get(name).into_iter().flatten().map(key);
        table
            .with_all("watches", watches.collect())
            .with_all("rekeyed", rekeyed.collect())
    }
}

/// The public constant with the query for the rows that break a rule.
pub struct Query {
    pub docs: String,
    pub name: String,
    pub sql: String,
}

impl Query {
    /// `heading` is as in `invariant withinCredit`.
    pub fn new(
        schema: &Schema,
        name: String,
        heading: &str,
        model: &str,
        rule: &Rule,
        docs: &[String],
    ) -> Self {
        let lines = assertions::violations(schema, &schema.models[model], &rule.condition);
        let source = text::quoted_line(&format!("{heading} on {model}: {}", rule.source));
        Self {
            docs: text::docs(docs, "The keys of the rows that break this:") + "///\n" + &source,
            name,
            sql: text::block(&lines, 4),
        }
    }
}

#[derive(Template)]
#[template(path = "server/invariants.rs", escape = "none")]
pub struct InvariantsFile {
    queries: Vec<Query>,
    statics: Vec<Static>,
}

pub fn file(cx: &Context<'_>) -> Option<InvariantsFile> {
    let tables = Statics::new(cx, 2, None);
    let (mut queries, mut statics) = (Vec::new(), Vec::new());
    for (invariant, name) in cx.schema.invariants.values().zip(&cx.watches.statics) {
        let query = Query::new(
            cx.schema,
            format!("{}_SQL", invariant.name.to_shouty_snake_case()),
            &format!("invariant {}", invariant.name),
            &invariant.model,
            &invariant.rule,
            &invariant.docs,
        );
        let start = format!(
            "Invariant::new({}, {}, super::{})",
            string(&invariant.name),
            tables.table(&invariant.model),
            query.name
        );
        statics.push(Static {
            docs: String::new(),
            name: name.clone(),
            ty: "Invariant",
            value: (Chain::new(start).with("message", invariant.message.as_deref().map(string)))
                .end(),
        });
        queries.push(query);
    }
    (!queries.is_empty()).then_some(InvariantsFile { queries, statics })
}
