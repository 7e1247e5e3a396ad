//! Steps that change the values in a column: another type, or other text for an enum's variants.

use super::{alter_column, block, rows_with_a_value, warn_of_dependents};
use crate::migrate::compare::{ColumnPair, enum_name};
use crate::migrate::conversion::convert;
use crate::migrate::step::Step;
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

    /// Left to the new CHECK or type, a removed variant could pass for one that took its text.
    pub fn refuse_removed_variants(&self) -> Option<Step> {
        let variants = &self.change.variants;
        if variants.removed.is_empty() {
            return None;
        }
        let stored: Vec<String> = variants
            .removed
            .iter()
            .map(|one| text(&one.stored))
            .collect();
        let names: Vec<&str> = variants
            .removed
            .iter()
            .map(|one| one.name.as_str())
            .collect();
        let (column, stored, names) =
            (identifier(self.column), stored.join(", "), names.join(", "));
        let test = match self.is_list() {
            true => format!("{column}::text[] && ARRAY[{stored}]"),
            false => format!("{column}::text IN ({stored})"),
        };
        let place = format!("{}.{}", self.table, self.column);
        let message = text(&format!(
            "{place} still holds a variant that was removed: {names}"
        ));
        let guard = block(&format!(
            "IF EXISTS (SELECT FROM {} WHERE {test}) THEN\n    \
             RAISE EXCEPTION USING MESSAGE = {message};\n  END IF;",
            identifier(self.table),
        ));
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
            warn_of_dependents(&mut step, &old.dependents);
        }
        Some(step)
    }

    fn retype(&self, step: &mut Step, from: &str, to: &str, rows: &str) {
        let ColumnPair { old, new, .. } = self.change;
        let conversion = convert(&identifier(self.column), from, to, !new.document.is_empty());
        if conversion.needs_utc {
            step.statements.push("SET LOCAL TIME ZONE 'UTC'".to_owned());
        }
        let action = format!("TYPE {to} USING {}", conversion.using);
        step.statements
            .push(alter_column(self.table, self.column, &action));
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
            step.can_fail(when);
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
