//! What the new schema calls the models, fields and variants of the old.
//!
//! What counts as the same model, field or variant is what a migration would carry over, since
//! rules are about the stored rows.

mod apply;

use std::collections::{HashMap, HashSet};

use crate::ir::{Enum, Field, Model, Schema};
use crate::migrate::Matching;
use crate::sql::catalog::Catalog;

/// Follows an old name that something else has taken.
const DISPLACED: &str = " (old)";

/// From old names to new ones, where they differ.
#[derive(Default)]
pub struct Renames {
    models: HashMap<String, String>,
    /// By the old name of the model.
    fields: HashMap<String, HashMap<String, String>>,
    variants: HashMap<String, HashMap<String, String>>,
    /// The new join table of each old one, and whether its sides have changed places.
    join_tables: HashMap<String, (String, bool)>,
}

impl Renames {
    pub fn between(old: &Schema, new: &Schema) -> Self {
        let matching = Matching::new(&Catalog::of(old), &Catalog::of(new));
        let by_table: HashMap<_, _> = new
            .models
            .values()
            .map(|model| (&model.table.name, model))
            .collect();
        let mut renames = Self::default();
        for model in old.models.values() {
            let Some(&successor) = matching
                .tables
                .get(&model.table.name)
                .and_then(|table| by_table.get(table))
            else {
                if new.models.contains_key(&model.name) {
                    renames
                        .models
                        .insert(model.name.clone(), model.name.clone() + DISPLACED);
                }
                continue;
            };
            renames
                .models
                .insert(model.name.clone(), successor.name.clone());
            renames.fields.insert(
                model.name.clone(),
                fields(model, successor, &matching.columns[&model.table.name]),
            );
        }
        for (name, join) in &old.join_tables {
            let successor = matching
                .tables
                .get(name)
                .and_then(|table| new.join_tables.get(table))
                .map(|successor| {
                    let first_column = matching.columns[name].get(&join.sides[0].columns[0]);
                    (
                        successor.table.name.clone(),
                        first_column
                            .is_some_and(|column| successor.sides[1].columns.contains(column)),
                    )
                });
            renames.join_tables.insert(
                name.clone(),
                successor.unwrap_or_else(|| (name.clone() + DISPLACED, false)),
            );
        }
        for (name, before) in &old.enums {
            renames.variants.extend(
                new.enums
                    .get(name)
                    .map(|after| (name.clone(), renamed_variants(before, after))),
            );
        }
        renames
    }

    pub fn model<'n>(&'n self, name: &'n str) -> &'n str {
        self.models.get(name).map_or(name, String::as_str)
    }

    pub fn field<'n>(&'n self, model: &str, name: &'n str) -> &'n str {
        self.fields
            .get(model)
            .and_then(|fields| fields.get(name))
            .map_or(name, String::as_str)
    }

    pub fn variant<'n>(&'n self, of: &str, name: &'n str) -> &'n str {
        self.variants
            .get(of)
            .and_then(|variants| variants.get(name))
            .map_or(name, String::as_str)
    }
}

fn fields(old: &Model, new: &Model, columns: &HashMap<String, String>) -> HashMap<String, String> {
    let by_column: HashMap<_, _> = new
        .stored_fields()
        .map(|field| (new.column(&field.name), &field.name))
        .collect();
    let successor = |field: &Field| match &field.column {
        Some(column) => by_column
            .get(columns.get(&column.name.name)?.as_str())
            .copied(),
        None => None,
    };
    let claimed: HashSet<_> = old.fields.values().filter_map(successor).collect();
    let renamed = old
        .fields
        .values()
        .filter_map(|field| match successor(field) {
            Some(name) => Some((field.name.clone(), name.clone())),
            None => claimed
                .contains(&field.name)
                .then(|| (field.name.clone(), field.name.clone() + DISPLACED)),
        });
    renamed.collect()
}

/// Those that have gone, but whose stored text a new variant has taken.
pub fn renamed_variants(old: &Enum, new: &Enum) -> HashMap<String, String> {
    let added = new
        .variants
        .values()
        .filter(|variant| !old.variants.contains_key(&variant.name));
    let by_text: HashMap<_, _> = added
        .map(|variant| (&variant.stored, &variant.name))
        .collect();
    let gone = old
        .variants
        .values()
        .filter(|variant| !new.variants.contains_key(&variant.name));
    gone.filter_map(|variant| {
        Some((
            variant.name.clone(),
            by_text.get(&variant.stored)?.to_string(),
        ))
    })
    .collect()
}
