//! How two catalogs differ, before any of it is put into SQL.

mod constraints;
mod enums;
mod matching;
mod pairing;
mod translate;
mod unmanaged;

pub use constraints::ConstraintChanges;
pub use enums::{EnumPair, Variants};
pub use matching::{Matching, is_live_column};
pub use translate::{enum_name, involved};
pub use unmanaged::carry_over;

use std::collections::HashSet;

use indexmap::IndexMap;

use super::expression;
use crate::sql::catalog::{Catalog, Column, Definition, EnumType, Fill, Table};
use enums::Uses;
use pairing::Pairing;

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

    /// The constraints that `table` had, in the new names. Without those whose columns are gone.
    pub fn earlier_constraints(&self, table: &TablePair) -> Vec<Definition> {
        let old = table.old;
        (old.constraints.iter())
            .filter_map(|one| self.matching.definition(&old.name, &one.definition))
            .collect()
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
