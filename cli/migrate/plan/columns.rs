//! Steps that add, alter and drop columns.

use super::hints;
use super::renames::Renames;
use super::statements::{alter_column, alter_table, rows_with_a_value};
use super::values::Values;
use crate::migrate::compare::{ColumnPair, Comparison, is_live_column};
use crate::migrate::step::{Place, Step};
use crate::sql::catalog::{Column, Fill};
use crate::sql::ddl;
use crate::sql::quote::{identifier, text};

/// Live columns, identities and defaults that would be in the way. None of them holds data.
pub fn drop_computed(changes: &Comparison) -> Vec<Step> {
    let mut steps = Vec::new();
    for pair in changes.tables.values() {
        let table = &pair.old.name;
        for column in pair.dropped.iter().filter(|one| is_live_column(one)) {
            let summary = format!("Drop the generated column {table}.{}.", column.name);
            steps.push(Step::new(summary, [drop_column(table, &column.name)]));
        }
        for column in pair.columns.values() {
            let name = &column.old.name;
            let alter = |action| alter_column(table, name, action);
            let statements = match (&column.old.fill, &column.new.fill) {
                (Fill::Identity { .. }, Fill::Identity { .. }) => continue,
                // A copy made from the baseline has an identity in place of `serial`.
                (
                    Fill::Identity {
                        sequence,
                        serial: true,
                    },
                    _,
                ) => vec![
                    alter("DROP IDENTITY IF EXISTS"),
                    alter("DROP DEFAULT"),
                    format!("DROP SEQUENCE IF EXISTS {}", identifier(sequence)),
                ],
                (Fill::Identity { .. }, _) => vec![alter("DROP IDENTITY")],
                (Fill::Default(_), Fill::Default(_)) if !column.is_converted() => continue,
                (Fill::Default(_), _) => vec![alter("DROP DEFAULT")],
                _ => continue,
            };
            steps.push(Step::new(
                format!("Drop the default of {table}.{name}."),
                statements,
            ));
        }
    }
    steps
}

fn drop_column(table: &str, column: &str) -> String {
    alter_table(table, &format!("DROP COLUMN {}", identifier(column)))
}

pub fn alter(changes: &Comparison) -> Vec<Step> {
    let mut steps = Vec::new();
    for pair in changes.tables.values() {
        let table = &pair.new.name;
        for change in pair.columns.values() {
            let column = &change.new.name;
            let values = Values {
                table,
                column,
                change,
            };
            steps.extend(values.refuse_removed_variants());
            steps.extend(values.lose_variant_names(&pair.old.name));
            steps.extend(values.convert_within(pair));
            steps.extend(nullability(table, change));
            steps.extend(fill(table, change));
        }
    }
    steps
}

fn nullability(table: &str, ColumnPair { old, new, .. }: &ColumnPair) -> Option<Step> {
    let name = &new.name;
    match (old.nullable, new.nullable) {
        (false, true) => Some(Step::new(
            format!("Make {table}.{name} optional."),
            [alter_column(table, name, "DROP NOT NULL")],
        )),
        (true, false) => {
            let mut step = Step::new(
                format!("Make {table}.{name} required."),
                require(table, name),
            );
            step.can_fail("if a row has no value. Complete the UPDATE below to give it one");
            step.locks("every row is checked");
            Some(step)
        }
        _ => None,
    }
}

fn require(table: &str, column: &str) -> Vec<String> {
    let (quoted_table, quoted) = (identifier(table), identifier(column));
    let update = format!("UPDATE {quoted_table} SET {quoted} = ... WHERE {quoted} IS NULL;");
    let mut lines = ddl::comments(&[update]);
    lines.push(alter_column(table, column, "SET NOT NULL"));
    vec![lines.join("\n")]
}

fn fill(table: &str, change: &ColumnPair) -> Option<Step> {
    let (name, column) = (&change.new.name, identifier(&change.new.name));
    let statements = match (&change.old.fill, &change.new.fill) {
        (old, new @ Fill::Default(value)) if old != new || change.is_converted() => {
            vec![alter_column(table, name, &format!("SET DEFAULT {value}"))]
        }
        (Fill::Identity { serial: true, .. }, Fill::Identity { sequence, .. })
            if change.retyped =>
        {
            vec![format!(
                "ALTER SEQUENCE {} AS {}",
                identifier(sequence),
                change.new.ty
            )]
        }
        (Fill::Nothing | Fill::Default(_), Fill::Identity { sequence, .. }) => vec![
            alter_column(table, name, &format!("ADD {}", ddl::identity(sequence))),
            format!(
                "SELECT setval({}, max({column})) FROM {} HAVING max({column}) > 0",
                text(&identifier(sequence)),
                identifier(table),
            ),
        ],
        _ => return None,
    };
    let mut step = Step::new(format!("Set the default of {table}.{name}."), statements);
    if change.old.sequence().is_none() && change.new.sequence().is_some() {
        step.locks("its largest value is looked for");
    }
    Some(step)
}

pub fn add(changes: &Comparison) -> Vec<Step> {
    let tables = changes.tables.values();
    tables
        .filter(|table| table.old.sides.is_empty())
        .flat_map(|table| {
            table
                .added
                .iter()
                .map(|column| add_one(&table.new.name, column))
        })
        .collect()
}

fn add_column(table: &str, column: &Column) -> String {
    let mut lines = ddl::comments(&column.docs);
    lines.push(alter_table(
        table,
        &format!("ADD COLUMN {}", ddl::column(column)),
    ));
    lines.join("\n")
}

pub fn add_as_optional(table: &str, column: &Column) -> String {
    let optional = Column {
        nullable: true,
        ..column.clone()
    };
    add_column(table, &optional)
}

fn add_one(table: &str, column: &Column) -> Step {
    let summary = format!("Add the column {table}.{}.", column.name);
    if !column.nullable && column.fill == Fill::Nothing {
        let mut step = Step::new(summary, [add_as_optional(table, column)]);
        step.statements.extend(require(table, &column.name));
        step.can_fail(
            "if the table has rows, as the column is required and has no default. \
             Give the field a default, or complete the UPDATE below",
        );
        step.locks("every row is checked");
        return step;
    }
    let mut step = Step::new(summary, [add_column(table, column)]);
    let is_one_value = match &column.fill {
        Fill::Nothing => true,
        Fill::Default(value) => is_stable(value),
        Fill::Identity { .. } | Fill::Generated(_) => false,
    };
    if !is_one_value {
        step.locks("every row is given its value");
    }
    step
}

/// Whether a default calls nothing that could give each row a different value.
fn is_stable(sql: &str) -> bool {
    let mut code = sql.split('\'').step_by(2);
    code.all(|code| {
        code.match_indices('(').all(|(at, _)| {
            let is_of_a_name = |c: char| c.is_alphanumeric() || "_$\".".contains(c);
            let mut words = code[..at].trim_end().rsplit(|c| !is_of_a_name(c));
            matches!(words.next(), None | Some("" | "now" | "decode"))
        })
    })
}

pub fn drop(changes: &Comparison, renames: &Renames) -> Vec<Step> {
    let mut steps = Vec::new();
    for pair in changes.tables.values() {
        let (old_table, table) = (&pair.old.name, &pair.new.name);
        for column in pair.dropped.iter().filter(|one| !is_live_column(one)) {
            let place = format!("{table}.{}", column.name);
            let statement = drop_column(table, renames.doomed_column(old_table, &column.name));
            let mut step = Step::new(format!("Drop the column {place}."), [statement]);
            // A join table's pairs are in its new columns, and a marker's rows are gone already.
            if pair.old.sides.is_empty() && pair.old.soft_delete.as_ref() != Some(&column.name) {
                let rows = rows_with_a_value(old_table, &column.name);
                step.loses(format!("every value in {place} is deleted"), rows);
                step.drops = Some(Place {
                    table: old_table.clone(),
                    column: Some(column.name.clone()),
                });
                step.hint = hints::column(pair, column);
            }
            step.warn_of_dependents(&column.dependents);
            steps.push(step);
        }
    }
    steps
}
