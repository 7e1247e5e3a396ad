//! Carries into the next catalog what the database has and no schema can say.

use std::collections::{HashMap, HashSet};

use super::matching::{Matching, is_live_column};
use super::pairing::{Pairing, Renaming};
use super::translate::enum_name;
use crate::migrate::conversion::is_text;
use crate::migrate::step::Place;
use crate::sql::catalog::{
    Catalog, Column, Constraint, Definition, EnumType, Fill, ForeignKey, Names, Table,
};

/// Extends `new` and `matching` with what is unmanaged in `old`, and with the places to `keep`.
pub fn carry_over(
    old: &Catalog,
    new: &mut Catalog,
    matching: &mut Matching,
    keep: &HashSet<Place>,
) {
    let mut carrier = Carrier {
        matching,
        keep,
        wanted: Names::default(),
        all: Names::default(),
    };
    carrier.wanted.reserve_all(new);
    carrier.all.reserve_all(new);
    carrier.all.reserve_all(old);
    carrier.tables(old, new);
    let positions: HashMap<String, usize> = (new.tables.iter().enumerate())
        .map(|(position, table)| (table.name.clone(), position))
        .collect();
    let pairs: Vec<(&Table, usize)> = (old.tables.iter())
        .filter_map(|table| Some((table, positions[carrier.matching.tables.get(&table.name)?])))
        .collect();
    for (table, position) in &pairs {
        carrier.columns(
            table,
            &mut new.tables[*position],
            &old.enums,
            &mut new.enums,
        );
    }
    for ty in old.enums.iter().filter(|ty| ty.unmanaged) {
        carrier.enum_type(ty, &mut new.enums);
    }
    for (table, position) in &pairs {
        carrier.constraints(table, &mut new.tables[*position]);
    }
    carrier.referenced_keys(new, &positions);
}

struct Carrier<'a> {
    matching: &'a mut Matching,
    keep: &'a HashSet<Place>,
    wanted: Names,
    all: Names,
}

impl Carrier<'_> {
    /// The same name, unless the schema needs it for something else.
    fn name(&mut self, name: &str) -> String {
        match self.wanted.contains(name) {
            true => self.all.fresh(name, "kept"),
            false => name.to_owned(),
        }
    }

    fn keeps(&self, table: &Table, column: Option<&Column>) -> bool {
        self.keep.contains(&Place {
            table: table.name.clone(),
            column: column.map(|column| column.name.clone()),
        })
    }

    fn tables(&mut self, old: &Catalog, new: &mut Catalog) {
        for table in &old.tables {
            let stays = table.unmanaged || self.keeps(table, None);
            if stays && !self.matching.tables.contains_key(&table.name) {
                let kept = Table {
                    name: self.name(&table.name),
                    origin: table.origin.clone(),
                    soft_delete: table.soft_delete.clone(),
                    unmanaged: true,
                    ..Table::default()
                };
                self.matching.add(table, &kept, Renaming::new());
                new.tables.push(kept);
            }
        }
    }

    fn enum_type<'a>(
        &mut self,
        old: &EnumType,
        new: &'a mut Vec<EnumType>,
    ) -> Option<&'a EnumType> {
        if !self.matching.enums.contains_key(&old.name) {
            let name = self.name(&old.name);
            self.matching.enums.insert(old.name.clone(), name.clone());
            new.push(EnumType {
                name,
                unmanaged: true,
                ..old.clone()
            });
        }
        new.iter()
            .find(|ty| ty.name == self.matching.enums[&old.name])
    }

    fn columns(
        &mut self,
        old: &Table,
        new: &mut Table,
        old_enums: &[EnumType],
        new_enums: &mut Vec<EnumType>,
    ) {
        let mut names = Names::default();
        names.extend((old.columns.iter().chain(&new.columns)).map(|one| one.name.as_str()));
        for column in old.columns.iter().filter(|one| !is_live_column(one)) {
            if let Some(name) = self.matching.columns[&old.name].get(&column.name) {
                if let Some(successor) = new.columns.iter_mut().find(|one| one.name == *name) {
                    inherit(column, successor);
                }
                continue;
            }
            if !(column.unmanaged || new.unmanaged || self.keeps(old, Some(column))) {
                continue;
            }
            let mut kept = Column {
                unmanaged: true,
                ..column.clone()
            };
            if new.column(&kept.name).is_some() {
                kept.name = names.fresh(&column.name, "kept");
            }
            match &mut kept.fill {
                Fill::Identity { sequence, .. } => *sequence = self.name(sequence),
                // Inserts no longer give it a value.
                _ if !column.unmanaged && !new.unmanaged => {
                    (kept.nullable, kept.fill) = (true, Fill::Nothing);
                }
                _ => {}
            }
            let held = enum_name(&column.ty);
            if let Some(ty) = old_enums.iter().find(|ty| Some(&ty.name) == held.as_ref())
                && let Some(successor) = self.enum_type(ty, new_enums)
            {
                kept.variants = successor.variants.clone();
                kept.ty = self.matching.column_type(&column.ty).unwrap_or(kept.ty);
            }
            let renaming = self.matching.columns.entry(old.name.clone()).or_default();
            renaming.insert(column.name.clone(), kept.name.clone());
            new.columns.push(kept);
        }
    }

    fn constraints(&mut self, old: &Table, new: &mut Table) {
        let translated: Vec<Constraint> = (old.constraints.iter())
            .filter_map(|one| {
                let definition = self.matching.definition(&old.name, &one.definition)?;
                Some(Constraint {
                    definition,
                    ..one.clone()
                })
            })
            .collect();
        let is_primary = |one: &&Constraint| matches!(one.definition, Definition::PrimaryKey(_));
        let had_primary_key =
            (old.constraints.iter().find(is_primary)).is_some_and(|one| !one.unmanaged);
        let keeps_another = (translated.iter().find(is_primary)).is_some_and(|one| one.unmanaged);
        for wanted in &mut new.constraints {
            if let Definition::ForeignKey(key) = &mut wanted.definition {
                inherit_clauses(key, &translated, !new.sides.is_empty());
            }
            if !translated
                .iter()
                .any(|one| one.definition == wanted.definition)
            {
                if keeps_another && let Definition::PrimaryKey(columns) = &wanted.definition {
                    wanted.definition = Definition::Unique(columns.clone());
                }
                accept_equivalent(&mut wanted.definition, &translated, had_primary_key);
            }
        }
        let mut pairing = Pairing::new(&translated, &new.constraints);
        pairing.by_keys(
            |one| Some(&one.definition).filter(|_| !one.unmanaged),
            |one| Some(&one.definition),
        );
        pairing.by(|one| Some(&one.definition));
        let kept: Vec<Constraint> =
            (pairing.old_left().filter(|one| one.unmanaged).cloned()).collect();
        for mut constraint in kept {
            constraint.name = self.name(&constraint.name);
            new.constraints.push(constraint);
        }
    }

    /// An unmanaged foreign key needs its target to stay unique, whatever the schema now says.
    fn referenced_keys(&mut self, new: &mut Catalog, positions: &HashMap<String, usize>) {
        let keys = new.tables.iter().flat_map(Table::foreign_keys);
        let needed: Vec<_> = keys
            .filter(|(constraint, _)| constraint.unmanaged)
            .map(|(_, key)| (positions[&key.table], key.references.clone()))
            .collect();
        for (position, columns) in needed {
            let table = &mut new.tables[position];
            if !table
                .constraints
                .iter()
                .any(|one| backs(&one.definition, &columns))
            {
                table.constraints.push(Constraint {
                    name: self.all.fresh(&table.name, "kept"),
                    definition: Definition::Unique(columns),
                    unmanaged: true,
                });
            }
        }
    }
}

/// Whether a foreign key to `columns` may rest on `definition`.
pub fn backs(definition: &Definition, columns: &[String]) -> bool {
    definition.unique_columns().is_some_and(|unique| {
        unique.len() == columns.len() && unique.iter().all(|one| columns.contains(one))
    })
}

fn inherit(old: &Column, new: &mut Column) {
    new.dependents = old.dependents.clone();
    new.collation = old.collation.clone().filter(|_| is_text(&new.ty));
    match (&old.fill, &mut new.fill) {
        (Fill::Identity { serial: was, .. }, Fill::Identity { serial, .. }) => *serial = *was,
        (Fill::Generated(_), fill) => *fill = old.fill.clone(),
        _ => {}
    }
}

/// Settles for what an adopted database has, where that does the same job as `wanted`.
fn accept_equivalent(wanted: &mut Definition, existing: &[Constraint], had_primary_key: bool) {
    let equivalent = existing
        .iter()
        .find(|one| match (&*wanted, &one.definition) {
            (Definition::Unique(columns), other @ Definition::Index { .. }) => {
                other.unique_columns() == Some(columns)
            }
            (Definition::PrimaryKey(columns), other) => {
                !had_primary_key && other.unique_columns() == Some(columns)
            }
            _ => false,
        });
    if let Some(equivalent) = equivalent {
        wanted.clone_from(&equivalent.definition);
    }
}

/// A schema cannot defer a key, nor say what an update does to a join table.
fn inherit_clauses(key: &mut ForeignKey, existing: &[Constraint], is_join: bool) {
    for one in existing {
        if let Definition::ForeignKey(old) = &one.definition
            && old.ends() == key.ends()
        {
            key.options.clone_from(&old.options);
            if is_join {
                key.on_update.clone_from(&old.on_update);
            }
            return;
        }
    }
}
