//! How two catalogs differ, before any of it is put into SQL.

mod constraints;
mod matching;
mod translate;
mod unmanaged;

pub use constraints::ConstraintChanges;
pub use matching::{Matching, is_live_column};
pub use translate::{enum_name, involved, test};
pub use unmanaged::carry_over;

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::expression;
use crate::sql::catalog::{Catalog, Column, EnumType, Fill, Table, Variant};
use crate::sql::quote;
use matching::Pairing;

pub struct Comparison<'a> {
    pub matching: Matching,
    pub enums: Vec<EnumPair<'a>>,
    pub dropped_enums: Vec<&'a EnumType>,
    pub added_enums: Vec<&'a EnumType>,
    /// By old name.
    pub tables: IndexMap<&'a str, TablePair<'a>>,
    pub dropped_tables: Vec<&'a Table>,
    pub added_tables: Vec<&'a Table>,
}

pub struct EnumPair<'a> {
    pub old: &'a EnumType,
    pub new: &'a EnumType,
    pub variants: Variants<'a>,
    /// `ALTER TYPE` cannot make the change, so a new type replaces the old.
    pub replaced: bool,
}

pub struct TablePair<'a> {
    pub old: &'a Table,
    pub new: &'a Table,
    /// By old name.
    pub columns: IndexMap<&'a str, ColumnPair<'a>>,
    pub dropped: Vec<&'a Column>,
    pub added: Vec<&'a Column>,
    pub constraints: ConstraintChanges<'a>,
}

pub struct ColumnPair<'a> {
    pub old: &'a Column,
    pub new: &'a Column,
    pub retyped: bool,
    pub variants: Variants<'a>,
    /// Rows get other text for some variants.
    pub remapped: bool,
}

#[derive(Default)]
pub struct Variants<'a> {
    pub kept: Vec<(&'a Variant, &'a Variant)>,
    pub removed: Vec<&'a Variant>,
    pub added: Vec<&'a Variant>,
}

impl<'a> Comparison<'a> {
    pub fn new(old: &'a Catalog, new: &'a Catalog, mut matching: Matching) -> Self {
        let mut tables = Pairing::new(&old.tables, &new.tables);
        tables.by_keys(|old| matching.tables.get(&old.name), |new| Some(&new.name));
        let mut enums = Pairing::new(&old.enums, &new.enums);
        enums.by_keys(|old| matching.enums.get(&old.name), |new| Some(&new.name));

        let mut uses = Uses::default();
        for (old, new) in tables.pairs() {
            uses.note(new, Some(old), &matching);
        }
        for table in tables.new_left() {
            uses.note(table, None, &matching);
        }
        let enum_pairs: Vec<_> = (enums.pairs())
            .map(|(old, new)| EnumPair::new(old, new, &uses))
            .collect();
        let replaced: HashSet<&String> = (enum_pairs.iter())
            .filter_map(|pair| pair.replaced.then_some(&pair.old.name))
            .collect();
        let table_pairs = (tables.pairs())
            .map(|(old, new)| TablePair::new(old, new, &mut matching, &replaced))
            .map(|pair| (pair.old.name.as_str(), pair))
            .collect();
        let mut comparison = Self {
            matching,
            enums: enum_pairs,
            dropped_enums: enums.old_left().collect(),
            added_enums: enums.new_left().collect(),
            tables: table_pairs,
            dropped_tables: tables.old_left().collect(),
            added_tables: tables.new_left().collect(),
        };
        constraints::compare(&mut comparison);
        comparison
    }
}

/// Where a migration itself may use the labels of an enum type, by the type's new name.
#[derive(Default)]
struct Uses<'a> {
    /// Defaults, CHECKs and predicates.
    expressions: HashMap<String, Vec<&'a str>>,
    /// Existing values are converted to these.
    converted: HashSet<String>,
}

impl<'a> Uses<'a> {
    fn note(&mut self, table: &'a Table, old: Option<&Table>, matching: &Matching) {
        for column in &table.columns {
            let Some(ty) = enum_name(&column.ty) else {
                continue;
            };
            let expressions = self.expressions.entry(ty.clone()).or_default();
            if let Fill::Default(value) = &column.fill {
                expressions.push(value);
            }
            let tests = table
                .constraints
                .iter()
                .filter_map(|one| test(&one.definition));
            expressions.extend(tests.filter(|sql| expression::columns(sql).contains(&column.name)));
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
    fn new(old: &'a EnumType, new: &'a EnumType, uses: &Uses) -> Self {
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
    fn new(old: &'a [Variant], new: &'a [Variant]) -> Self {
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

impl<'a> TablePair<'a> {
    fn new(
        old: &'a Table,
        new: &'a Table,
        matching: &mut Matching,
        replaced_enums: &HashSet<&String>,
    ) -> Self {
        let mut pairing = Pairing::new(&old.columns, &new.columns);
        let renaming = &matching.columns[&old.name];
        pairing.by_keys(|old| renaming.get(&old.name), |new| Some(&new.name));
        let changed: HashSet<&String> = (pairing.pairs())
            .filter(|(old, new)| ColumnPair::new(old, new, matching, replaced_enums).is_converted())
            .map(|(old, _)| &old.name)
            .collect();
        // PostgreSQL cannot convert a column that a generated one reads, so that one is made anew.
        let formula = |column: &'a Column| match &column.fill {
            Fill::Generated(sql) if is_live_column(column) => Some(sql),
            _ => None,
        };
        pairing.by_keys(
            |column| {
                let sql = formula(column)?;
                let read = expression::columns(sql);
                let undisturbed = !read.iter().any(|name| changed.contains(name));
                matching.expression(&old.name, sql).filter(|_| undisturbed)
            },
            |column| formula(column).cloned(),
        );
        let renaming = matching.columns.entry(old.name.clone()).or_default();
        renaming.extend((pairing.pairs()).map(|(old, new)| (old.name.clone(), new.name.clone())));
        Self {
            old,
            new,
            columns: (pairing.pairs())
                .map(|(old, new)| ColumnPair::new(old, new, matching, replaced_enums))
                .map(|pair| (pair.old.name.as_str(), pair))
                .collect(),
            dropped: pairing.old_left().collect(),
            added: pairing.new_left().collect(),
            constraints: ConstraintChanges::default(),
        }
    }
}

impl<'a> ColumnPair<'a> {
    fn new(
        old: &'a Column,
        new: &'a Column,
        matching: &Matching,
        replaced_enums: &HashSet<&String>,
    ) -> Self {
        let native = enum_name(&old.ty);
        let retyped = matching.column_type(&old.ty).as_ref() != Some(&new.ty)
            || (native.as_ref()).is_some_and(|name| replaced_enums.contains(name));
        let variants = Variants::new(&old.variants, &new.variants);
        let relabelled = native.is_some() && !retyped;
        Self {
            old,
            new,
            retyped,
            remapped: !relabelled && variants.remapped().next().is_some(),
            variants,
        }
    }

    pub fn is_converted(&self) -> bool {
        self.retyped || self.remapped
    }
}
