//! A `text` column whose CHECK lists its values is an enum, if it is one at both ends of its keys.

use std::collections::HashMap;
use std::rc::Rc;

use indexmap::IndexMap;

use super::draft::Item;
use super::names::Scope;
use super::outline::{Enum, Holds, Outline};
use super::rules;
use crate::sql::catalog::{Constraint, Definition};

/// By table and column: the CHECK, and the texts that it lists.
type Listed<'a> = IndexMap<(&'a str, &'a str), (&'a Constraint, Vec<String>)>;

pub fn recognize(outline: &mut Outline, names: &mut Scope) {
    let mut found = listed(outline);
    keep_those_that_agree(outline, &mut found);
    let mut by_labels: HashMap<Vec<String>, Rc<Enum>> = HashMap::new();
    for ((table, column), (constraint, labels)) in found {
        let model = &mut outline.models[table];
        let named = by_labels.entry(labels).or_insert_with_key(|labels| {
            let item = Item::Shorthand(table.to_owned(), constraint.name.clone());
            let name = names.enumeration(&format!("{} {column}", model.name));
            let named = Enum::new(item, name, labels);
            outline.enums.push(named.clone());
            named
        });
        model.fields[column].holds = Holds::Enum(named.clone());
        model.implied.insert(&constraint.name);
    }
}

fn listed<'a>(outline: &Outline<'a>) -> Listed<'a> {
    let mut found = Listed::new();
    for (table, model) in &outline.models {
        for constraint in &model.table.constraints {
            let item = Item::Shorthand(table.to_string(), constraint.name.clone());
            if let Definition::Check(test) = &constraint.definition
                && !outline.refused.has(&item)
                && let Some((column, labels)) = rules::variants(test)
                && let Some((column, field)) = model.fields.get_key_value(column.as_str())
                && field.column.ty.trim_end_matches("[]") == "text"
            {
                found.entry((table, column)).or_insert((constraint, labels));
            }
        }
    }
    found
}

fn keep_those_that_agree<'a>(outline: &Outline<'a>, found: &mut Listed<'a>) {
    let keys = outline.models.values().flat_map(|model| {
        model.table.foreign_keys().flat_map(move |(_, key)| {
            let near = model.table.name.as_str();
            let pairs = key.columns.iter().zip(&key.references);
            pairs.map(move |(own, far)| [(near, model.source_of(own)), (&*key.table, &**far)])
        })
    });
    let keys: Vec<_> = keys.collect();
    let mut known = usize::MAX;
    while std::mem::replace(&mut known, found.len()) != found.len() {
        for ends in &keys {
            let [near, far] = ends.map(|end| found.get(&end).map(|(_, labels)| labels));
            if near != far {
                for end in ends {
                    found.swap_remove(end);
                }
            }
        }
    }
}
