//! Keeps a development database in step with its schema, without migration files and without
//! losing a row. The database holds its own snapshot, so edits between runs are seen too.

use std::collections::HashSet;

use sqlx::{AssertSqlSafe, Connection, PgConnection};

use super::database::{explain, has_table};
use super::snapshot::{self, Snapshot};
use super::{Place, Plan, Risk, Step};
use crate::sql::catalog::Catalog;
use crate::sql::quote::{identifier, text};

/// A view, which emptying every table leaves alone.
pub const RECORD: &str = "_cratestack_dev";

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("this edit would lose data, so none of it was applied:\n{}", .0.join("\n"))]
    LosesData(Vec<String>),
    #[error("this edit does not fit the database, so none of it was applied:\n{step}\n{cause}")]
    Failed { step: String, cause: String },
    #[error("cannot read the view {RECORD}: {0}")]
    Record(#[from] snapshot::Error),
    #[error("cannot change the tables: {}", explain(.0))]
    Database(#[from] sqlx::Error),
}

/// Whether the database's tables were made by [`sync`].
pub async fn is_synced(connection: &mut PgConnection) -> sqlx::Result<bool> {
    has_table(connection, RECORD).await
}

/// Makes an empty or earlier synced database fit `wanted`, wholly or not at all. Returns a
/// sentence for each thing that the user should know.
pub async fn sync(connection: &mut PgConnection, wanted: Catalog) -> Result<Vec<String>, Error> {
    let mut transaction = connection.begin().await?;
    let mut recorded: Option<String> = None;
    if is_synced(&mut transaction).await? {
        let read = sqlx::query_scalar(AssertSqlSafe(format!("TABLE {RECORD}")));
        recorded = Some(read.fetch_one(&mut *transaction).await?);
    }
    let old = recorded.as_deref().map(Snapshot::parse).transpose()?;
    let old = old.unwrap_or_default().catalog;

    let whole = Plan::new(&old, wanted.clone());
    let keep = places_with_data(&mut transaction, &old, &whole).await?;
    let plan = Plan::keeping(&old, wanted, &keep);
    refuse_losses(&mut transaction, &plan).await?;
    for step in &plan.steps {
        let done = run(&mut transaction, step.statements.join(";\n")).await;
        done.map_err(|error| failure(&whole, step, &error))?;
    }

    let mut told = Vec::new();
    if recorded.is_some() {
        told.extend(
            plan.steps
                .iter()
                .map(|step| match step.statements.is_empty() {
                    true => step.sentences().join(" "),
                    false => step.summary.clone(),
                }),
        );
    }
    let kept = whole.steps.iter().filter_map(|step| step.drops.as_ref());
    let kept = kept.filter(|place| keep.contains(place));
    told.extend(kept.map(|place| {
        let name = (place.column.as_ref()).map_or(String::new(), |column| format!(".{column}"));
        format!(
            "{}{name} holds data, so it stays until `--reset`.",
            place.table
        )
    }));
    if !keep.is_empty() {
        told.extend(hints(&whole));
    }
    let snapshot = Snapshot {
        catalog: plan.result,
        ..Snapshot::default()
    };
    let snapshot = text(&snapshot.to_json());
    let save = format!("CREATE OR REPLACE VIEW {RECORD} AS SELECT {snapshot}::text AS snapshot");
    run(&mut transaction, save).await?;
    transaction.commit().await?;
    Ok(told)
}

async fn run(connection: &mut PgConnection, sql: String) -> sqlx::Result<()> {
    sqlx::raw_sql(AssertSqlSafe(sql))
        .execute(connection)
        .await
        .map(drop)
}

async fn any(connection: &mut PgConnection, rows: &str) -> sqlx::Result<bool> {
    let query = AssertSqlSafe(format!("SELECT EXISTS (SELECT FROM {rows})"));
    sqlx::query_scalar(query)
        .persistent(false)
        .fetch_one(connection)
        .await
}

async fn places_with_data(
    connection: &mut PgConnection,
    old: &Catalog,
    plan: &Plan,
) -> sqlx::Result<HashSet<Place>> {
    let mut found = HashSet::new();
    if !plan.steps.iter().any(|step| step.has(Risk::LosesData)) {
        return Ok(found);
    }
    // Or the running server could add a row between the look and the drop.
    let tables: Vec<String> = old.tables.iter().map(|one| identifier(&one.name)).collect();
    run(
        connection,
        format!("LOCK TABLE {} IN SHARE MODE", tables.join(", ")),
    )
    .await?;
    for step in &plan.steps {
        let rows = step.hazards.iter().find_map(|hazard| hazard.rows.as_ref());
        if let (Some(place), Some(rows)) = (&step.drops, rows)
            && any(connection, rows).await?
        {
            found.insert(place.clone());
        }
    }
    Ok(found)
}

async fn refuse_losses(connection: &mut PgConnection, plan: &Plan) -> Result<(), Error> {
    let mut losses = Vec::new();
    for step in &plan.steps {
        for hazard in &step.hazards {
            if let Some(rows) = &hazard.rows
                && any(connection, rows).await?
            {
                losses.push(format!("{} {hazard}", step.summary));
            }
        }
    }
    match losses.is_empty() {
        true => Ok(()),
        false => Err(Error::LosesData(losses)),
    }
}

fn hints(plan: &Plan) -> impl Iterator<Item = String> {
    let drops = plan.steps.iter().filter(|step| step.has(Risk::LosesData));
    drops.filter_map(|step| step.hint.clone())
}

fn failure(whole: &Plan, step: &Step, error: &sqlx::Error) -> Error {
    let said = std::iter::once(format!("PostgreSQL says: {}.", explain(error)));
    let lines: Vec<String> = said.chain(step.hint.clone()).chain(hints(whole)).collect();
    Error::Failed {
        step: step.summary.clone(),
        cause: lines.join("\n"),
    }
}
