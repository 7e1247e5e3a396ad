//! The rows that break an invariant or a signal, and the rows that a rule reads to find out.

use indexmap::{IndexMap, IndexSet};

use super::formula::Formula;
use super::{lower, quote, template};
use crate::ir::{Condition, Invariant, Model, Path, Root, Schema, Step};

/// The keys of the live rows `t` for which `rule` is not true. It ends in its `WHERE` condition,
/// which `AND` can narrow.
pub fn violations(schema: &Schema, model: &Model, rule: &Condition) -> Vec<String> {
    let column = |name: &str| format!("t.{}", quote::identifier(name));
    let key = model.primary_key.fields.iter();
    let key: Vec<_> = key.map(|field| column(model.column(field))).collect();
    let broken = match lower::breach(schema, rule) {
        Formula::All(parts) => parts,
        whole => vec![whole],
    };
    let live = model.soft_delete.iter().map(|it| column(it) + " IS NULL");
    let conditions = live.chain(
        broken
            .iter()
            .map(|it| template::fill_rows(&it.to_sql(), "t.")),
    );
    let words = std::iter::once("WHERE").chain(std::iter::repeat("  AND"));
    let start = format!(
        "SELECT {} FROM {} t",
        key.join(", "),
        quote::identifier(&model.table.name)
    );
    let filter = words
        .zip(conditions)
        .map(|(word, it)| format!("{word} {it}"));
    std::iter::once(start).chain(filter).collect()
}

/// What an invariant reads of the rows at the end of one route.
pub struct Reading<'a> {
    pub model: &'a Model,
    /// With the keys of the relations by which the rule comes and goes.
    pub fields: IndexSet<&'a str>,
    /// The relations by which it goes on.
    pub onward: IndexSet<&'a str>,
}

/// By route: the relations that lead there from the invariant's own model, which comes first.
pub type Readings<'a> = IndexMap<Vec<&'a str>, Reading<'a>>;

pub fn readings<'a>(schema: &'a Schema, invariant: &'a Invariant) -> Readings<'a> {
    let mut survey = Survey {
        schema,
        readings: Readings::new(),
        items: Vec::new(),
    };
    // A row is noted by its primary key, so it must be noted again if `onUpdate` changes that.
    let own = survey.at(&[], &invariant.model);
    let model = own.model;
    let following = model.following_keys().flat_map(|it| &it.fields);
    let moving = following.filter(|name| model.primary_key.fields.contains(name));
    own.fields.extend(moving.map(String::as_str));
    survey.condition(&invariant.rule.condition);
    survey.readings
}

/// The table that commits write to, if some invariant [`spans_rows`].
pub const INVARIANT_STAMPS: &str = "_cratestack_invariant_stamps";

/// Whether it reads more than one row, so that two transactions could break it between them.
pub fn spans_rows(invariant: &Invariant) -> bool {
    let paths = invariant.rule.condition.paths();
    let mut steps = paths.iter().flat_map(|path| &path.steps);
    steps.any(|step| matches!(step, Step::Relation { .. }))
}

struct Survey<'a> {
    schema: &'a Schema,
    readings: Readings<'a>,
    /// The route to the item of each enclosing quantifier.
    items: Vec<Vec<&'a str>>,
}

impl<'a> Survey<'a> {
    fn at(&mut self, route: &[&'a str], model: &str) -> &mut Reading<'a> {
        self.readings.entry(route.to_vec()).or_insert(Reading {
            model: &self.schema.models[model],
            fields: IndexSet::new(),
            onward: IndexSet::new(),
        })
    }

    fn condition(&mut self, condition: &'a Condition) {
        match condition {
            Condition::And(parts) | Condition::Or(parts) => {
                parts.iter().for_each(|part| self.condition(part));
            }
            Condition::Not(inner) => self.condition(inner),
            Condition::Quantified { over, body, .. } => {
                let route = self.path(over);
                self.items.push(route);
                self.condition(body);
                self.items.pop();
            }
            test => test
                .paths()
                .into_iter()
                .for_each(|path| drop(self.path(path))),
        }
    }

    /// Gives the route to the last row on it.
    fn path(&mut self, path: &'a Path) -> Vec<&'a str> {
        let mut route = match path.root {
            Root::Item(depth) => self.items[depth - 1].clone(),
            _ => Vec::new(),
        };
        for step in &path.steps {
            match step {
                Step::Field { model, name } => {
                    self.at(&route, model).fields.extend([name.as_str()])
                }
                Step::Relation { model, name } => {
                    let relation = &self.schema.models[model].relations[name];
                    let near = self.at(&route, model);
                    near.onward.insert(name);
                    near.fields
                        .extend(relation.fields.iter().map(String::as_str));
                    route.push(name);
                    let far = self.at(&route, &relation.target);
                    far.fields
                        .extend(relation.target_fields.iter().map(String::as_str));
                }
                Step::Member { .. } => {}
            }
        }
        route
    }
}
