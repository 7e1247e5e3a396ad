//! What the commands that use a database share.

use std::path::Path;

use cratestack_gen::dev::tables;
use cratestack_gen::ir::DatabaseUrl;
use cratestack_gen::postgres::{self, ErrorKind};
use miette::{IntoDiagnostic, Report, miette};
use sqlx::PgConnection;

use super::Outcome;
use super::schema::SchemaArg;

const HELP: &str = r#"give --database-url, or let the schema's `datasource` name a variable that is set: `url = env("DATABASE_URL")`"#;

#[derive(clap::Args)]
pub struct DatabaseArg {
    /// The database [default: the url of the schema's datasource]
    #[arg(long, value_name = "URL")]
    database_url: Option<String>,
}

impl DatabaseArg {
    /// The schema is read only if there is no flag.
    pub async fn connect(&self, schema: &SchemaArg) -> Outcome<PgConnection> {
        let url = match &self.database_url {
            Some(url) => url.clone(),
            None => datasource_url(schema)?,
        };
        Ok(tables::connect(&url).await?)
    }
}

fn datasource_url(schema: &SchemaArg) -> Outcome<String> {
    let problem = match schema.path().map(|_| schema.compile()) {
        Err(_) => "there is no schema here to name a database".to_owned(),
        Ok(schema) => match schema?.database_url {
            Some(DatabaseUrl::Literal(url)) => return Ok(url),
            Some(DatabaseUrl::Env(name)) => match std::env::var(&name) {
                Ok(url) if !url.is_empty() => return Ok(url),
                _ => format!("the schema's datasource reads {name}, which is not set"),
            },
            None => "the schema has no datasource with a url".to_owned(),
        },
    };
    Err(miette!(help = HELP, "{problem}").into())
}

/// Why a private database did not start. `if_in_use` gives the way out for its folder.
pub fn not_started(error: &postgres::Error, if_in_use: impl FnOnce(&Path) -> String) -> Report {
    let help = match error.kind() {
        ErrorKind::InUse(folder) => if_in_use(folder),
        ErrorKind::OtherVersion { needed, .. } => {
            format!("install PostgreSQL {needed}, or discard the data with --reset")
        }
        _ => return miette!("{error}"),
    };
    miette!(help = help, "{error}")
}

pub fn block_on(work: impl Future<Output = Outcome>) -> Outcome {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime
        .enable_all()
        .build()
        .into_diagnostic()?
        .block_on(work)
}
