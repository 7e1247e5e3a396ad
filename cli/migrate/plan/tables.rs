//! Steps on whole tables.

use super::hints;
use super::statements::rows_with_a_value;
use crate::migrate::compare::Comparison;
use crate::migrate::step::{Place, Step};
use crate::sql::catalog::{ForeignKey, Table, own_tables};
use crate::sql::ddl;
use crate::sql::quote::identifier;

pub fn create(changes: &Comparison) -> Vec<Step> {
    let create = |table: &&Table| {
        let summary = format!("Create the table {}.", table.name);
        Step::new(summary, ddl::create_table(table))
    };
    changes.added_tables.iter().map(create).collect()
}

pub fn drop(changes: &Comparison) -> Vec<Step> {
    let drop = |table: &&Table| {
        let name = identifier(&table.name);
        let summary = format!("Drop the table {}.", table.name);
        let mut step = Step::new(summary, [format!("DROP TABLE {name}")]);
        let loss = format!("every row of {} is deleted", table.name);
        match own_tables::named(&table.name).map(|own| own.holds) {
            None => step.loses(loss, name),
            Some(Some(rows)) => step.loses(format!("{loss}: {rows}"), name),
            Some(None) => {}
        }
        step.warn_of_dependents(table.columns.iter().flat_map(|one| &one.dependents));
        step.drops = Some(Place {
            table: table.name.clone(),
            column: None,
        });
        step.hint = hints::table(changes, table);
        step
    };
    changes.dropped_tables.iter().map(drop).collect()
}

/// Where soft delete ends, the rows that it hid would show again.
pub fn purge(changes: &Comparison) -> Vec<Step> {
    let ended: Vec<(&String, String)> = (changes.tables.values())
        .filter(|table| table.new.soft_delete.is_none())
        .filter_map(|table| Some((&table.old.name, table.old.soft_delete.as_ref()?)))
        .map(|(table, marker)| (table, rows_with_a_value(table, marker)))
        .collect();
    let Some(((_, last), others)) = ended.split_last() else {
        return Vec::new();
    };
    // One statement, so that the dead rows of one table do not hold back those of another.
    let others: Vec<String> = (others.iter().enumerate())
        .map(|(position, (_, rows))| format!("\"purged {position}\" AS (DELETE FROM {rows})"))
        .collect();
    let with = match others.is_empty() {
        true => String::new(),
        false => format!("WITH {}\n", others.join(",\n  ")),
    };
    let names: Vec<&str> = ended.iter().map(|(name, _)| name.as_str()).collect();
    let summary = format!("End soft delete in {}.", names.join(", "));
    let mut step = Step::new(summary, [format!("{with}DELETE FROM {last}")]);
    for (name, rows) in &ended {
        let text = format!(
            "the soft-deleted rows of {name} are removed for good, or they would show again"
        );
        step.loses(text, rows.clone());
    }
    step.can_fail("if another row still refers to one of them");
    warn_of_cascades(&mut step, changes, ended);
    vec![step]
}

/// The live rows that foreign keys delete or change along with the `doomed` rows of each table.
fn warn_of_cascades<'a>(
    step: &mut Step,
    changes: &Comparison<'a>,
    mut doomed: Vec<(&'a String, String)>,
) {
    // A pair of a join table is of no use without its rows.
    let tables = changes
        .tables
        .values()
        .filter(|table| table.old.sides.is_empty());
    let mut keys: Vec<(&Table, &ForeignKey)> = Vec::new();
    for table in tables {
        let standing = table
            .old
            .foreign_keys()
            .filter(|(one, _)| !table.constraints.dropped.contains(one));
        keys.extend(standing.map(|(_, key)| (table.old, key)));
    }
    while let Some((parent, parents)) = doomed.pop() {
        for (table, key) in keys.extract_if(.., |(_, key)| key.table == *parent) {
            let (name, columns) = (&table.name, key.columns.join(", "));
            let rows = format!(
                "{} WHERE ({}) IN (SELECT {} FROM {parents})",
                identifier(name),
                ddl::list(&key.columns),
                ddl::list(&key.references)
            );
            let referring = format!("every row of {name} that refers to a removed row of {parent}");
            match key.on_delete.as_str() {
                "CASCADE" => {
                    step.loses(
                        format!("{referring} is deleted too, even a live one"),
                        rows.clone(),
                    );
                    doomed.push((name, rows));
                }
                "SET NULL" | "SET DEFAULT" => {
                    step.loses(format!("{referring} loses its {columns}"), rows)
                }
                _ => {}
            }
        }
    }
}
