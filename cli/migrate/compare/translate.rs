//! An old catalog's types and constraints, in the new one's names.

use super::matching::Matching;
use crate::migrate::expression;
use crate::sql::catalog::{Definition, ForeignKey};
use crate::sql::quote;

/// The enum type that a column of type `ty` holds.
pub fn enum_name(ty: &str) -> Option<String> {
    let item = ty.strip_suffix("[]").unwrap_or(ty);
    let name = item.strip_prefix('"')?.strip_suffix('"')?;
    Some(name.replace("\"\"", "\""))
}

/// The columns of its own table that a constraint involves.
pub fn involved(definition: &Definition) -> Vec<String> {
    let mut columns = match definition {
        Definition::PrimaryKey(columns)
        | Definition::Unique(columns)
        | Definition::ForeignKey(ForeignKey { columns, .. })
        | Definition::Index { columns, .. }
        | Definition::Opaque { columns, .. } => columns.clone(),
        Definition::Check(_) => Vec::new(),
    };
    columns.extend(
        condition(definition)
            .map(expression::columns)
            .unwrap_or_default(),
    );
    columns
}

/// A CHECK's expression, or an index's predicate.
pub fn condition(definition: &Definition) -> Option<&str> {
    match definition {
        Definition::Check(test) => Some(test),
        Definition::Index { predicate, .. } => predicate.as_deref(),
        _ => None,
    }
}

impl Matching {
    /// Absent for an enum type that is gone.
    pub fn column_type(&self, ty: &str) -> Option<String> {
        let Some(name) = enum_name(ty) else {
            return Some(ty.to_owned());
        };
        let list = if ty.ends_with("[]") { "[]" } else { "" };
        Some(quote::identifier(self.enums.get(&name)?) + list)
    }

    pub fn expression(&self, table: &str, sql: &str) -> Option<String> {
        let columns = self.columns.get(table)?;
        expression::rename_columns(sql, |name| columns.get(name).cloned())
    }

    /// Absent if anything that it involves is gone.
    pub fn definition(&self, table: &str, definition: &Definition) -> Option<Definition> {
        let columns = |table: &str, names: &[String]| -> Option<Vec<String>> {
            let renaming = self.columns.get(table)?;
            names.iter().map(|one| renaming.get(one).cloned()).collect()
        };
        Some(match definition {
            Definition::PrimaryKey(names) => Definition::PrimaryKey(columns(table, names)?),
            Definition::Unique(names) => Definition::Unique(columns(table, names)?),
            Definition::Check(test) => Definition::Check(self.expression(table, test)?),
            Definition::ForeignKey(key) => Definition::ForeignKey(ForeignKey {
                columns: columns(table, &key.columns)?,
                table: self.tables.get(&key.table)?.clone(),
                references: columns(&key.table, &key.references)?,
                ..key.clone()
            }),
            Definition::Index {
                columns: names,
                unique,
                predicate,
            } => Definition::Index {
                columns: columns(table, names)?,
                unique: *unique,
                predicate: match predicate {
                    Some(test) => Some(self.expression(table, test)?),
                    None => None,
                },
            },
            Definition::Opaque {
                columns: names,
                index,
            } => Definition::Opaque {
                columns: columns(table, names)?,
                index: *index,
            },
        })
    }
}
