//! Steps that change the values in a column: another type, or other text for an enum's variants.

use super::statements::{alter_column, dollar_quoted, refuse, rows_with_a_value};
use super::unmanaged;
use crate::migrate::compare::{ColumnPair, TablePair, enum_name, involved};
use crate::migrate::conversion::{FUNCTION, convert, is_text};
use crate::migrate::step::{Risk, Step};
use crate::sql::catalog::{Definition, Variant};
use crate::sql::ddl;
use crate::sql::quote::{identifier, text};

/// A column under the names that it has when the step runs.
pub struct Values<'a> {
    pub table: &'a str,
    pub column: &'a str,
    pub change: &'a ColumnPair<'a>,
}

impl Values<'_> {
    fn is_list(&self) -> bool {
        self.change.old.ty.ends_with("[]")
    }

    /// The rows of `table` that have one of the `variants` in `column`.
    fn rows_with(&self, table: &str, column: &str, variants: &[&Variant]) -> String {
        let stored: Vec<String> = variants.iter().map(|one| text(&one.stored)).collect();
        let (table, column, stored) = (identifier(table), identifier(column), stored.join(", "));
        match self.is_list() {
            true => format!("{table} WHERE {column}::text[] && ARRAY[{stored}]"),
            false => format!("{table} WHERE {column}::text IN ({stored})"),
        }
    }

    /// Clients and rules have known a variant by its name, and a row has only its stored text.
    pub fn lose_variant_names(&self, old_table: &str) -> Option<Step> {
        let ColumnPair { old, new, .. } = self.change;
        let mapped: Vec<_> = old
            .variants
            .iter()
            .filter(|one| one.name != one.stored)
            .collect();
        let Variant { name, stored } = mapped.first()?;
        if !new.variants.is_empty() || old.origin.is_none() || old.unmanaged {
            return None;
        }
        let place = format!("{}.{}", self.table, self.column);
        let mut step = Step::new(format!("{place} no longer holds an enum."), []);
        step.loses(
            format!("in {place}, only the stored text of each variant stays, so {name} is read as {stored:?}"),
            self.rows_with(old_table, &old.name, &mapped),
        );
        step.hint = Some(
            "To keep the names, remove each `@map` in a migration before this one.".to_owned(),
        );
        Some(step)
    }

    /// Left to the new CHECK or type, a removed variant could pass for one that took its text.
    pub fn refuse_removed_variants(&self) -> Option<Step> {
        let variants = &self.change.variants;
        if variants.removed.is_empty() {
            return None;
        }
        let names: Vec<&str> = variants.removed.iter().map(|one| &*one.name).collect();
        let (place, names) = (format!("{}.{}", self.table, self.column), names.join(", "));
        let guard = refuse(
            &self.rows_with(self.table, self.column, &variants.removed),
            &format!("{place} still holds a variant that was removed: {names}"),
        );
        let mut step = Step::new(
            format!("Remove {names} from the variants of {place}."),
            [guard],
        );
        step.can_fail("if a row has one of them. Update those rows first");
        if let ([removed], [added]) = (&variants.removed[..], &variants.added[..]) {
            step.hint = Some(format!(
                "If `{}` was renamed, write `@map({:?})` on `{}` to keep its rows.",
                removed.name, removed.stored, added.name
            ));
        }
        Some(step)
    }

    /// `old_table` is where the rows at stake are before the migration.
    pub fn convert(&self, old_table: &str) -> Option<Step> {
        let ColumnPair { old, new, .. } = self.change;
        let place = format!("{}.{}", self.table, self.column);
        let summary = match self.change.retyped {
            true if old.ty == new.ty => format!("Move {place} to the new {}.", new.ty),
            true => format!("Change the type of {place} from {} to {}.", old.ty, new.ty),
            false if self.change.remapped => {
                format!("Store the variants in {place} as other text.")
            }
            false => return None,
        };
        let mut step = Step::new(summary, []);
        let rows = rows_with_a_value(old_table, &old.name);
        let mut ty = old.ty.as_str();
        if self.change.remapped {
            let plain = if self.is_list() { "text[]" } else { "text" };
            if ty != plain {
                self.retype(&mut step, ty, plain, &rows);
                ty = plain;
            }
            step.statements.push(self.remap());
            step.locks("its rows are updated");
        }
        if ty != new.ty || !self.change.remapped {
            self.retype(&mut step, ty, &new.ty, &rows);
        }
        if self.change.retyped {
            step.warn_of_dependents(&old.dependents);
        }
        Some(step)
    }

    /// [`Self::convert`], with what it does to the constraints and indexes of `table` that stay.
    pub fn convert_within(&self, table: &TablePair) -> Option<Step> {
        let ColumnPair { old, new, .. } = self.change;
        let mut step = self.convert(&table.old.name)?;
        unmanaged::warn_of_conversion(&mut step, table, self.change);
        let reindexes = convert("", &old.ty, &new.ty, false).reindexes;
        let mut kept = table
            .constraints
            .kept
            .iter()
            .map(|(_, one)| &one.definition);
        // PostgreSQL keeps only plain indexes through a change of type.
        let is_redone = |definition: &Definition| match definition {
            Definition::Opaque { .. }
            | Definition::Index {
                predicate: Some(_), ..
            } => true,
            _ => reindexes,
        };
        if !step.has(Risk::LongLock)
            && kept.any(|one| is_redone(one) && involved(one).contains(&new.name))
        {
            step.locks("the indexes and checks on the column are made again");
        }
        Some(step)
    }

    fn retype(&self, step: &mut Step, from: &str, to: &str, rows: &str) {
        let ColumnPair { old, new, .. } = self.change;
        let is_document = !old.document.is_empty() || !new.document.is_empty();
        let conversion = convert(&identifier(self.column), from, to, is_document);
        if conversion.needs_utc {
            step.statements.push("SET LOCAL TIME ZONE 'UTC'".to_owned());
        }
        if let Some(test) = &conversion.alters {
            let message = format!(
                "{}.{} has a value that would not be the same as {to}: mend it, or remove this check",
                self.table, self.column
            );
            let rows = format!("{} WHERE {test}", identifier(self.table));
            step.statements.push(refuse(&rows, &message));
        }
        let ty = ddl::collated(to, old.collation.as_deref().filter(|_| is_text(to)));
        let action = format!("TYPE {ty} USING {}", conversion.using);
        let alter = alter_column(self.table, self.column, &action);
        match &conversion.function {
            Some((result, query)) => step.statements.extend([
                format!(
                    "CREATE FUNCTION {FUNCTION}(list {from}) RETURNS {result} STRICT LANGUAGE sql AS {}",
                    dollar_quoted(&format!("\n  {query}\n"))
                ),
                alter,
                format!("DROP FUNCTION {FUNCTION}({from})"),
            ]),
            None => step.statements.push(alter),
        }
        if let Some(what) = conversion.loses {
            step.loses(
                format!("in {}.{}, {what}", self.table, self.column),
                rows.to_owned(),
            );
        }
        let holds_every_variant = enum_name(to).is_some()
            && !old.variants.is_empty()
            && self.is_list() == to.ends_with("[]");
        if let Some(when) = conversion.fails.filter(|_| !holds_every_variant) {
            let altered = conversion
                .alters
                .map(|_| ", or one that would not stay the same");
            step.can_fail(when.to_owned() + altered.unwrap_or_default());
        }
        if conversion.rewrites && !self.change.remapped {
            step.locks("it is rewritten");
        }
    }

    fn remap(&self) -> String {
        let column = identifier(self.column);
        let (mut cases, mut earlier) = (String::new(), Vec::new());
        for (from, to) in self.change.variants.remapped() {
            cases += &format!(" WHEN {} THEN {}", text(from), text(to));
            earlier.push(text(from));
        }
        let earlier = earlier.join(", ");
        let change = match self.is_list() {
            false => format!("CASE {column}{cases} END\n  WHERE {column} IN ({earlier})"),
            true => format!(
                "ARRAY(\n  SELECT CASE item{cases} ELSE item END\n  \
                 FROM unnest({column}) WITH ORDINALITY AS items (item, place) ORDER BY place\n\
                 ) WHERE {column} && ARRAY[{earlier}]"
            ),
        };
        format!("UPDATE {} SET {column} = {change}", identifier(self.table))
    }
}
