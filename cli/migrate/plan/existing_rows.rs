//! What can be told, without a look at them, of how the existing rows fare under a new constraint.

use crate::migrate::compare::{ColumnPair, Comparison, TablePair, involved};
use crate::migrate::conversion::{LONGEST_INDEXED, can_be_long, convert};
use crate::migrate::expression;
use crate::sql::catalog::{Constraint, Definition, Fill, variants_check};

/// A column of a new index whose values nothing has kept short.
pub fn long_column<'a>(
    changes: &Comparison,
    table: &TablePair,
    constraint: &'a Constraint,
) -> Option<&'a String> {
    let (Definition::PrimaryKey(columns)
    | Definition::Unique(columns)
    | Definition::Index { columns, .. }) = &constraint.definition
    else {
        return None;
    };
    let earlier = changes.earlier_constraints(table);
    columns.iter().find(|name| {
        let limits = |definition: &Definition| match definition {
            Definition::Check(test) => expression::limits_length(test, name, LONGEST_INDEXED),
            Definition::Index { columns, .. } => columns.contains(name),
            Definition::Opaque { .. } => false,
            key => involved(key).contains(name),
        };
        let column = table.columns.values().find(|one| one.new.name == **name);
        column.is_some_and(|one| {
            can_be_long(&one.old.ty) && can_be_long(&one.new.ty) && one.old.variants.is_empty()
        }) && !earlier.iter().any(limits)
    })
}

/// Whether the columns that it involves hold the same values as before, if in another form.
pub fn keeps_values(table: &TablePair, constraint: &Constraint) -> bool {
    let names = involved(&constraint.definition);
    let mut columns = table
        .columns
        .values()
        .filter(|one| names.contains(&one.new.name));
    columns.all(|column| {
        let conversion = convert("", &column.old.ty, &column.new.ty, false);
        let same_variants = !column.variants.kept.is_empty();
        !column.retyped || same_variants || !conversion.rewrites
    })
}

/// Whether the existing rows satisfy a new constraint, whatever they are.
pub fn is_known_to_hold(changes: &Comparison, table: &TablePair, constraint: &Constraint) -> bool {
    let names = involved(&constraint.definition);
    let is_null = |name: &String| {
        (table.added.iter())
            .any(|one| one.name == *name && one.nullable && one.fill == Fill::Nothing)
    };
    let mut earlier = changes
        .earlier_constraints(table)
        .into_iter()
        .filter(|_| keeps_values(table, constraint));
    match &constraint.definition {
        Definition::Check(test) => {
            let lists_variants = |name: &String| {
                let was_other = |one: &&ColumnPair| one.variants.kept.is_empty();
                !table
                    .columns
                    .values()
                    .filter(was_other)
                    .any(|one| one.new.name == *name)
                    && table
                        .new
                        .column(name)
                        .is_some_and(|one| variants_check(one) == *test)
            };
            // Only a rule tells null from other values.
            (!names.is_empty() && names.iter().all(is_null) && !test.contains(" IS "))
                || names.iter().any(lists_variants)
                || earlier.any(
                    |old| matches!(old, Definition::Check(old) if expression::loosens(&old, test)),
                )
        }
        Definition::ForeignKey(key) => {
            key.columns.iter().any(is_null)
                || earlier.any(
                    |old| matches!(old, Definition::ForeignKey(old) if old.ends() == key.ends()),
                )
        }
        Definition::PrimaryKey(columns)
        | Definition::Unique(columns)
        | Definition::Index { columns, .. } => {
            let is_counted = |name: &String| {
                (table.added.iter()).any(|one| one.name == *name && one.sequence().is_some())
            };
            columns.iter().any(|name| is_null(name) || is_counted(name))
                || earlier.any(|old| {
                    old.unique_columns()
                        .is_some_and(|old| old.iter().all(|one| columns.contains(one)))
                })
        }
        Definition::Opaque { .. } => false,
    }
}
