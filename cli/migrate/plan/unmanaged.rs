//! What an adopted database has that no schema describes, where it is in a step's way.

use super::statements::refuse;
use crate::migrate::compare::{ColumnPair, TablePair};
use crate::migrate::conversion::are_kin;
use crate::migrate::step::Step;
use crate::sql::catalog::{Catalog, Constraint, Definition};
use crate::sql::quote::{identifier, text};

/// PostgreSQL does not alter a table while a check of its rows is still due.
pub fn stop_deferring(old: &Catalog) -> Option<Step> {
    let mut constraints = old.tables.iter().flat_map(|table| &table.constraints);
    let may_defer = constraints.any(|one| match &one.definition {
        Definition::ForeignKey(key) => !key.options.is_empty(),
        other => matches!(other, Definition::Opaque { index: false, .. }),
    });
    may_defer.then(|| {
        let summary =
            "Check deferred constraints at once, so that a table can be altered after its rows.";
        Step::new(
            summary.to_owned(),
            ["SET CONSTRAINTS ALL IMMEDIATE".to_owned()],
        )
    })
}

/// Adds to the `step` that converts `column` what that does to the constraints and indexes whose
/// definition is not known. They cannot be made again, and still speak of the old type and text.
pub fn warn_of_conversion(step: &mut Step, table: &TablePair, column: &ColumnPair) {
    let kept = table.constraints.kept.iter().map(|(_, new)| *new);
    let on_it = kept.filter(|one| {
        matches!(&one.definition, Definition::Opaque { columns, .. } if columns.contains(&column.new.name))
    });
    let on_it: Vec<&Constraint> = on_it.collect();
    if column.remapped {
        let guards = on_it
            .iter()
            .map(|one| refuse_old_text(&table.new.name, column, one));
        step.statements.splice(..0, guards);
    }
    if column.remapped || !are_kin(&column.old.ty, &column.new.ty) {
        let names: Vec<String> = on_it.into_iter().map(described).collect();
        step.warn_of_dependents(&names);
    }
}

fn described(constraint: &Constraint) -> String {
    match constraint.definition.is_index() {
        true => format!("index {}", constraint.name),
        false => format!("constraint {}", constraint.name),
    }
}

/// PostgreSQL would not object, and a unique index for one variant would then guard no row.
fn refuse_old_text(table: &str, column: &ColumnPair, constraint: &Constraint) -> String {
    let (source, definition) = match constraint.definition.is_index() {
        true => (
            format!(
                "pg_index WHERE indexrelid = to_regclass({})",
                text(&identifier(&constraint.name))
            ),
            "concat(pg_get_expr(indexprs, indrelid), pg_get_expr(indpred, indrelid))",
        ),
        false => (
            format!(
                "pg_constraint WHERE conrelid = {}::regclass AND conname = {}",
                text(&identifier(table)),
                text(&constraint.name)
            ),
            "pg_get_constraintdef(oid)",
        ),
    };
    let mentions = (column.variants.remapped()).map(|(old, _)| {
        format!(
            "strpos({definition}, {}) > 0",
            text(&old.replace('\'', "''"))
        )
    });
    let mentions = mentions.collect::<Vec<_>>().join("\n    OR ");
    let message = format!(
        "the {} has the old text of a variant of {table}.{}: drop it first, and make it again afterwards",
        described(constraint),
        column.new.name
    );
    refuse(&format!("{source}\n    AND ({mentions})"), &message)
}
