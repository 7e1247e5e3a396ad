//! Which table, column and type of one catalog is which of the next.

use std::collections::HashMap;

use super::pairing::{Pairing, Renaming};
use crate::sql::catalog::{Catalog, Column, Fill, Side, Table};

#[derive(Default)]
pub struct Matching {
    pub enums: Renaming,
    pub tables: Renaming,
    /// By the table's old name. Live columns hold no data, and are left out.
    pub columns: HashMap<String, Renaming>,
}

impl Matching {
    pub fn new(old: &Catalog, new: &Catalog) -> Self {
        let mut enums = Pairing::new(&old.enums, &new.enums);
        enums.by(|ty| Some(&ty.name));
        enums.by(|ty| ty.origin.as_ref());
        let mut matching = Self {
            enums: enums.renaming(|ty| &ty.name),
            ..Self::default()
        };

        let is_join = |table: &&Table| !table.sides.is_empty();
        let (old_joins, old_others): (Vec<_>, Vec<_>) = old.tables.iter().partition(is_join);
        let (new_joins, new_others): (Vec<_>, Vec<_>) = new.tables.iter().partition(is_join);
        let mut others = Pairing::new(old_others, new_others);
        others.by_identity(|table| (&table.name, table.origin.as_ref(), table.unmanaged));
        for (old, new) in others.pairs() {
            matching.add(old, new, columns(old, new));
        }

        let unmanaged = others.old_left().filter(|table| table.unmanaged);
        let old_joins: Vec<_> = old_joins.into_iter().chain(unmanaged).collect();
        for (old, new) in matching.join_tables(old_joins, new_joins) {
            let columns = match old.sides.is_empty() {
                true => columns(old, new),
                false => matching.join_columns(old, new),
            };
            matching.add(old, new, columns);
        }
        matching
    }

    pub fn add(&mut self, old: &Table, new: &Table, columns: Renaming) {
        self.tables.insert(old.name.clone(), new.name.clone());
        self.columns.insert(old.name.clone(), columns);
    }

    /// Joining the same two models is not enough, or `members` could turn into `admins`.
    fn join_tables<'a>(
        &self,
        old: Vec<&'a Table>,
        new: Vec<&'a Table>,
    ) -> Vec<(&'a Table, &'a Table)> {
        let old_ends = |table: &'a Table, first: usize| {
            let end = |side: usize| self.tables.get(&table.sides.get(side)?.table);
            Some((end(first)?, end(1 - first)?))
        };
        let new_ends = |table: &'a Table, first: usize| {
            (&table.sides[first].table, &table.sides[1 - first].table)
        };
        let mut pairing = Pairing::new(old, new);
        pairing.by_keys(
            |old| old.unmanaged.then_some(&old.name),
            |new| Some(&new.name),
        );
        for (from, to) in [(0, 0), (1, 1), (0, 1), (1, 0)] {
            pairing.by_keys(
                |old| Some((old_ends(old, from)?, old.sides[from].relation.as_ref()?)),
                |new| Some((new_ends(new, to), new.sides[to].relation.as_ref()?)),
            );
        }
        // Between rows of one table, only a column's name is left to tell which side is which.
        let telling_columns = |table: &'a Table, side: usize| {
            let is_reflexive = table.sides[0].table == table.sides[1].table;
            is_reflexive.then_some(&table.sides[side].columns)
        };
        for (from, to) in [(0, 0), (1, 1), (0, 1), (1, 0)] {
            pairing.by_keys(
                |old| Some((old_ends(old, from)?, &old.name, telling_columns(old, from))),
                |new| Some((new_ends(new, to), &new.name, telling_columns(new, to))),
            );
        }
        pairing.pairs().collect()
    }

    /// The sides of a join table, old with new. Renames can make them change places.
    pub fn sides<'a>(&self, old: &'a Table, new: &'a Table) -> Vec<(&'a Side, &'a Side)> {
        let table = |side: &Side| self.tables.get(&side.table);
        let mut sides = Pairing::new(&old.sides, &new.sides);
        sides.by_keys(
            |old| Some((table(old)?, old.relation.as_ref()?)),
            |new| Some((&new.table, new.relation.as_ref()?)),
        );
        sides.by_keys(
            |old| Some((table(old)?, &old.columns)),
            |new| Some((&new.table, &new.columns)),
        );
        sides.by_keys(table, |new| Some(&new.table));
        sides.pairs().collect()
    }

    /// A column stays if it still refers to the same column.
    fn join_columns(&self, old: &Table, new: &Table) -> Renaming {
        let mut columns = Renaming::new();
        for (old, new) in self.sides(old, new) {
            for (column, reference) in old.columns.iter().zip(&old.references) {
                let renamed = self.columns[&old.table].get(reference);
                let mut candidates = new.columns.iter().zip(&new.references);
                if let Some((name, _)) = candidates.find(|(_, one)| Some(*one) == renamed) {
                    columns.insert(column.clone(), name.clone());
                }
            }
        }
        columns
    }
}

/// Whether it is the generated copy of a foreign key that a soft-deleted table has.
pub fn is_live_column(column: &Column) -> bool {
    matches!(column.fill, Fill::Generated(_)) && column.origin.is_none() && !column.unmanaged
}

fn columns<'a>(old: &'a Table, new: &'a Table) -> Renaming {
    let stored = |table: &'a Table| table.columns.iter().filter(|one| !is_live_column(one));
    let marks = |table: &Table, column: &Column| {
        (table.soft_delete.as_ref() == Some(&column.name)).then_some(())
    };
    let mut columns = Pairing::new(stored(old), stored(new));
    columns.by_keys(|column| marks(old, column), |column| marks(new, column));
    columns.by_identity(|column| (&column.name, column.origin.as_ref(), column.unmanaged));
    columns.renaming(|column| &column.name)
}
