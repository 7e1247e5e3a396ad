//! The rows that were there before an invariant, and break it.

use cratestack_gen::Compiled;
use cratestack_gen::ir::{Invariant, Schema};
use cratestack_gen::markdown::visible;
use cratestack_gen::migrate::database::{explain, has_table};
use cratestack_gen::sql::assertions;
use miette::miette;
use sqlx::{AssertSqlSafe, PgConnection};

use super::{Target, finding};
use crate::commands::{Outcome, terminal};

const MOST_KEYS_SHOWN: usize = 10;

/// Most invariants change no table, and so come without a migration. All are looked at.
pub async fn check(target: &Target, compiled: Compiled) -> Outcome {
    let Some(schema) = compiled.schema else {
        terminal::say("warning: the schema has errors, so no invariant was checked");
        return Ok(());
    };
    if schema.invariants.is_empty() {
        return Ok(());
    }
    let (mut connection, mut is_broken) = (target.connect().await?, false);
    let stamps = has_table(&mut connection, assertions::INVARIANT_STAMPS).await;
    if schema.invariants.values().any(assertions::spans_rows) && matches!(stamps, Ok(false)) {
        terminal::say(
            "warning: an invariant that reads related rows needs a table that no migration makes, \
             and writes will fail without it; run `cratestack migrate new`",
        );
    }
    for invariant in schema.invariants.values() {
        match offenders(&mut connection, &schema, invariant).await {
            Ok(keys) if keys.is_empty() => {}
            Ok(keys) => {
                is_broken = true;
                terminal::print(&breach(invariant, &keys))?;
            }
            Err(error) => {
                let (name, cause) = (&invariant.name, explain(&error));
                let problem = format!("cannot check the invariant {name}: {cause}");
                if !is_ahead_of_tables(&error) {
                    return Err(miette!("the migrations are applied, but {problem}").into());
                }
                terminal::say(format!("warning: {problem}"));
            }
        }
    }
    match is_broken {
        true => Err(finding(miette!(
            help = "mend these rows: until then, a write that concerns one is refused unless it mends it",
            "the migrations are applied, but existing rows break an invariant"
        ))),
        false => Ok(()),
    }
}

/// The schema may name tables, columns and types that no migration has made yet.
fn is_ahead_of_tables(error: &sqlx::Error) -> bool {
    const NO_PRIVILEGE: &str = "42501";
    let state = error.as_database_error().and_then(|error| error.code());
    state.is_some_and(|state| state.starts_with("42") && state != NO_PRIVILEGE)
}

fn breach(Invariant { name, model, .. }: &Invariant, offenders: &[(String, i64)]) -> String {
    let count = offenders.first().map_or(0, |(_, count)| *count);
    let mut keys: Vec<_> = offenders.iter().map(|(key, _)| visible(key)).collect();
    if count as usize > keys.len() {
        keys.push("...".to_owned());
    }
    let (rows, keys) = (if count == 1 { "row" } else { "rows" }, keys.join(", "));
    format!("invariant {name} is broken by {count} {model} {rows}: {keys}\n")
}

/// The first few keys, each with the number of all.
async fn offenders(
    connection: &mut PgConnection,
    schema: &Schema,
    invariant: &Invariant,
) -> sqlx::Result<Vec<(String, i64)>> {
    let model = &schema.models[&invariant.model];
    let query = assertions::violations(schema, model, &invariant.rule.condition).join("\n");
    let text = format!(
        "SELECT ROW(broken.*)::text, count(*) OVER () FROM ({query}) broken ORDER BY ROW(broken.*) LIMIT {MOST_KEYS_SHOWN}"
    );
    sqlx::query_as(AssertSqlSafe(text))
        .fetch_all(connection)
        .await
}
