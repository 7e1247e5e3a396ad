//! Which writes to each model can break an invariant.

use std::collections::{HashMap, HashSet};

use heck::ToShoutySnakeCase;

use super::statics::{Chain, Statics};
use crate::emit::rust::text::{string, strings};
use crate::ir::scope::Scope;
use crate::ir::{Model, Relation, Schema};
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
    pub statics: Vec<String>,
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
        let watch = |watch: &Watch<'_>| {
            let (root, name) = (statics.root, &self.statics[watch.invariant]);
            let fields = strings(&watch.reading.fields);
            Chain::new(format!(
                "Watch::new(&{root}::invariants::schema::{name}, {fields})"
            ))
            .with_texts("through", &watch.route)
            .with_texts("onward", &watch.reading.onward)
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
