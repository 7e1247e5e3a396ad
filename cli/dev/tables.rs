//! Gives a database the schema's tables, and keeps them in step with it.

use std::time::Duration;

use miette::{Result, miette};
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use crate::ir::Schema;
use crate::migrate::develop;
use crate::sql::catalog::Catalog;

/// A statement that drops each table, view and enum in the current schema, but for extensions'.
const DROPS: &str = "
    SELECT format('DROP %s IF EXISTS %s CASCADE', found.type, found.identity)
    FROM (
        SELECT tableoid, oid, relnamespace FROM pg_class WHERE relkind IN ('r', 'p', 'v', 'm')
        UNION ALL
        SELECT tableoid, oid, typnamespace FROM pg_type WHERE typtype = 'e'
    ) AS object (catalog, id, namespace), pg_identify_object(catalog, id, 0) AS found
    WHERE namespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
      AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = catalog AND objid = id AND deptype = 'e')";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tables {
    /// They fit the schema. With what was changed or left for that, a sentence each.
    Synced(Vec<String>),
    /// They were made by other means, and have been left as they were.
    Kept,
}

pub async fn connect(url: &str) -> Result<PgConnection> {
    if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
        let help = "write it as postgres://user@host:5432/database";
        return Err(miette!(
            help = help,
            "the database's URL is not PostgreSQL's"
        ));
    }
    let attempt = tokio::time::timeout(Duration::from_secs(30), PgConnection::connect(url));
    let problem = match attempt.await {
        Ok(Ok(connection)) => return Ok(connection),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "no answer in 30 seconds".to_owned(),
    };
    Err(miette!("cannot connect to the database: {problem}"))
}

/// With `reset`, first drops what is there. It all happens in one transaction.
pub async fn prepare(url: &str, schema: &Schema, reset: bool) -> Result<Tables> {
    let mut connection = connect(url).await?;
    let prepared = sync(&mut connection, schema, reset).await;
    let _ = connection.close().await;
    let help = "change the schema or the rows, or start again without any rows with --reset";
    prepared.map_err(|error| match error {
        develop::Error::Database(_) => miette!("{error}"),
        _ => miette!(help = help, "{error}"),
    })
}

async fn sync(
    connection: &mut PgConnection,
    schema: &Schema,
    reset: bool,
) -> Result<Tables, develop::Error> {
    let mut transaction = connection.begin().await?;
    // Two servers may start on one empty database at once.
    let take_turns = sqlx::raw_sql("SELECT pg_advisory_xact_lock(hashtext('cratestack dev'))");
    take_turns.execute(&mut *transaction).await?;
    let drops: Vec<String> = sqlx::query_scalar(DROPS)
        .fetch_all(&mut *transaction)
        .await?;
    if reset {
        let drops = sqlx::raw_sql(AssertSqlSafe(drops.join(";\n")));
        drops.execute(&mut *transaction).await?;
    } else if !drops.is_empty() && !develop::is_synced(&mut transaction).await? {
        return Ok(Tables::Kept);
    }
    let told = develop::sync(&mut transaction, Catalog::of(schema)).await?;
    transaction.commit().await?;
    Ok(Tables::Synced(told))
}
