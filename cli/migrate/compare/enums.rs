//! How the variants of an enum differ, and whether its type can be changed in place.

use std::collections::{HashMap, HashSet};

use super::matching::Matching;
use super::pairing::Pairing;
use super::translate::{condition, enum_name};
use crate::migrate::expression;
use crate::sql::catalog::{EnumType, Fill, Table, Variant};
use crate::sql::quote;

pub struct EnumPair<'a> {
    pub old: &'a EnumType,
    pub new: &'a EnumType,
    pub variants: Variants<'a>,
    /// `ALTER TYPE` cannot make the change, so a new type replaces the old.
    pub replaced: bool,
}

#[derive(Default)]
pub struct Variants<'a> {
    pub kept: Vec<(&'a Variant, &'a Variant)>,
    pub removed: Vec<&'a Variant>,
    pub added: Vec<&'a Variant>,
}

/// Where a migration itself may use the labels of an enum type, by the type's new name.
#[derive(Default)]
pub struct Uses<'a> {
    /// Defaults, CHECKs and predicates.
    expressions: HashMap<String, Vec<&'a str>>,
    /// Existing values are converted to these.
    converted: HashSet<String>,
}

impl<'a> Uses<'a> {
    pub fn note(&mut self, table: &'a Table, old: Option<&Table>, matching: &Matching) {
        for column in &table.columns {
            let Some(ty) = enum_name(&column.ty) else {
                continue;
            };
            let expressions = self.expressions.entry(ty.clone()).or_default();
            if let Fill::Default(value) = &column.fill {
                expressions.push(value);
            }
            let conditions = table
                .constraints
                .iter()
                .filter_map(|one| condition(&one.definition));
            expressions
                .extend(conditions.filter(|sql| expression::columns(sql).contains(&column.name)));
            let earlier = old.and_then(|old| {
                let renaming = &matching.columns[&old.name];
                (old.columns.iter()).find(|one| renaming.get(&one.name) == Some(&column.name))
            });
            if earlier.is_some_and(|one| matching.column_type(&one.ty).as_ref() != Some(&column.ty))
            {
                self.converted.insert(ty);
            }
        }
    }

    fn include(&self, ty: &str, label: &str) -> bool {
        let constant = quote::text(label);
        let mut expressions = self.expressions.get(ty).into_iter().flatten();
        // A label inside an array's text is not between quotes.
        self.converted.contains(ty)
            || expressions
                .any(|sql| sql.contains(&constant) || (sql.contains("'{") && sql.contains(label)))
    }
}

impl<'a> EnumPair<'a> {
    pub(super) fn new(old: &'a EnumType, new: &'a EnumType, uses: &Uses) -> Self {
        let variants = Variants::new(&old.variants, &new.variants);
        let in_order = variants.kept.iter().map(|(old, _)| *old).eq(&old.variants);
        let takes_a_label = (variants.remapped())
            .any(|(_, label)| old.variants.iter().any(|one| one.stored == label));
        // PostgreSQL refuses an added label until its transaction has committed.
        let used_at_once = (variants.added.iter()).any(|one| uses.include(&new.name, &one.stored));
        Self {
            old,
            new,
            variants,
            replaced: !in_order || takes_a_label || used_at_once,
        }
    }
}

impl<'a> Variants<'a> {
    pub(super) fn new(old: &'a [Variant], new: &'a [Variant]) -> Self {
        if old.is_empty() || new.is_empty() {
            return Self::default();
        }
        let mut pairing = Pairing::new(old, new);
        pairing.by(|variant| Some(&variant.name));
        pairing.by(|variant| Some(&variant.stored));
        Self {
            kept: pairing.pairs().collect(),
            removed: pairing.old_left().collect(),
            added: pairing.new_left().collect(),
        }
    }

    /// The old and new text of those whose text changes.
    pub fn remapped(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let texts = |(old, new): &(&'a Variant, &'a Variant)| (&*old.stored, &*new.stored);
        self.kept.iter().map(texts).filter(|(old, new)| old != new)
    }
}
