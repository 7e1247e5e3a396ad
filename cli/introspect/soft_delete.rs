//! Recognizes the tables that are just what `@@soft_delete` makes. A `deleted_at` column alone
//! says too little: it is then an ordinary field.

use std::collections::HashSet;

use super::draft::Item;
use super::outline::{Model, Outline};
use super::sql_expression::Expression;
use crate::analysis::naming;
use crate::sql::catalog::{Definition, Fill, ForeignKey};

pub const MARKER: &str = "deleted_at";

fn is_live(test: &Expression) -> bool {
    matches!(test.call(), Some(("IS NULL", [marker])) if marker.column() == Some(MARKER))
}

/// The columns of a unique index over the rows that are not deleted.
pub fn unique_while_live(definition: &Definition) -> Option<&[String]> {
    match definition {
        Definition::Index {
            columns,
            unique: true,
            predicate: Some(test),
        } => is_live(&Expression::parse(test)?).then_some(columns),
        _ => None,
    }
}

impl<'a> Model<'a> {
    /// The column that `column` copies while its row is live.
    fn copied_by(&self, column: &str) -> Option<&'a str> {
        let Fill::Generated(formula) = &self.table.column(column)?.fill else {
            return None;
        };
        let formula = Expression::parse(formula)?;
        let ("CASE", [test, copied, otherwise]) = formula.call()? else {
            return None;
        };
        let (source, _) = self.fields.get_key_value(copied.column()?)?;
        let is_ours = column == naming::identifier(&format!("{source}_live"));
        (is_ours && is_live(test) && *otherwise.bare() == Expression::Null).then_some(source)
    }

    /// The column itself, unless it is a live column.
    pub fn source_of(&self, column: &'a str) -> &'a str {
        self.copied_by(column)
            .filter(|_| self.soft_delete)
            .unwrap_or(column)
    }

    fn has_live_column(&self, key: &ForeignKey) -> bool {
        self.copied_by(&key.columns[0]).is_some()
    }

    /// The tables that must be soft-deleted too, if this one is.
    fn soft_parents(&self) -> impl Iterator<Item = &'a str> {
        let keys = self.table.foreign_keys().map(|(_, key)| key);
        let plain = keys.filter(|key| key.on_delete != "SET NULL" && !self.has_live_column(key));
        plain.map(|key| key.table.as_str())
    }
}

pub fn recognize(outline: &mut Outline) {
    let models = outline.models.values();
    let keys = models.clone().flat_map(|model| model.table.foreign_keys());
    let referenced: HashSet<_> = keys
        .map(|(_, key)| (&key.table, &key.references[..]))
        .collect();
    let could_be = |model: &&Model| {
        let is_freed = |definition: &Definition| match definition.unique_columns() {
            Some(columns) => {
                columns == model.key_columns() || referenced.contains(&(&model.table.name, columns))
            }
            None => true,
        };
        let marker = model.fields.get(MARKER).map(|field| field.column);
        marker
            .is_some_and(|one| one.ty == "timestamptz" && one.nullable && one.fill == Fill::Nothing)
            && model
                .table
                .constraints
                .iter()
                .all(|one| is_freed(&one.definition))
            && !outline
                .refused
                .has(&Item::SoftDelete(model.table.name.clone()))
    };
    let mut possible: HashSet<&str> = models
        .clone()
        .filter(could_be)
        .map(|model| &*model.table.name)
        .collect();
    let mut known = usize::MAX;
    while std::mem::replace(&mut known, possible.len()) != possible.len() {
        let before = possible.clone();
        possible.retain(|table| {
            outline.models[table]
                .soft_parents()
                .all(|parent| before.contains(parent))
        });
    }
    let shows_it = |model: &&Model| {
        let mut constraints = model.table.constraints.iter();
        constraints.any(|one| unique_while_live(&one.definition).is_some())
            || model
                .table
                .foreign_keys()
                .any(|(_, key)| model.has_live_column(key))
    };
    let mut waiting: Vec<&str> = models
        .filter(shows_it)
        .map(|model| &*model.table.name)
        .collect();
    while let Some(table) = waiting.pop() {
        if possible.remove(table) {
            let model = &mut outline.models[table];
            model.soft_delete = true;
            waiting.extend(model.soft_parents());
            let on_live_columns = model.table.constraints.iter().filter(|one| {
                matches!(&one.definition, Definition::Index { columns, unique: false, predicate: None }
                    if columns.len() == 1 && model.copied_by(&columns[0]).is_some())
            });
            let names: Vec<&str> = on_live_columns.map(|one| one.name.as_str()).collect();
            model.implied.extend(names);
        }
    }
}
