//! `cratestack dev`

use std::path::{Path, PathBuf};

use cratestack_gen::dev::tables::{self, Tables};
use cratestack_gen::dev::{self, Api, Home, Port, Program};
use cratestack_gen::ir::Schema;
use cratestack_gen::migrate;
use cratestack_gen::postgres::Server;
use miette::IntoDiagnostic;

use super::database::{block_on, not_started};
use super::schema::SchemaArg;
use super::watch::Watched;
use super::{Outcome, terminal};

#[derive(clap::Args)]
#[command(
    after_help = "The caller is the JSON object in the header x-dev-auth, such as {\"id\": 1}."
)]
pub struct Args {
    #[command(flatten)]
    schema: SchemaArg,
    /// The port on 127.0.0.1, or 0 for any free one
    #[arg(long, default_value_t = 3000)]
    port: u16,
    /// The database to use [default: a private one, kept in .cratestack/ beside the schema]
    #[arg(long, value_name = "URL")]
    database_url: Option<String>,
    /// Drop every table in the database, with its rows, before starting
    #[arg(long)]
    reset: bool,
}

pub fn run(args: Args) -> Outcome {
    let path = args.schema.path()?;
    let watched = Watched::new(path.clone())?;
    let schema = watched.compile()?;
    let port = Port::reserve(args.port)?;
    let home = Home::beside(&path)?;
    let (database_url, _private) = match args.database_url {
        Some(url) => (url, None),
        None => {
            let server = start_private_database(&home.database()?, args.reset)?;
            (server.url(), Some(server))
        }
    };
    let mut session = Session {
        watched,
        database_url,
        target: home.target()?,
    };
    block_on(async {
        tokio::select! {
            biased;
            signalled = stop_signal() => Ok(signalled.into_diagnostic()?),
            outcome = session.serve(schema, port, args.reset) => outcome,
        }
    })
}

fn start_private_database(folder: &Path, reset: bool) -> Outcome<Server> {
    terminal::say("starting PostgreSQL");
    let help = "stop the other `cratestack dev`, or give this one a --database-url";
    let started = Server::persistent(folder, reset);
    let server = started.map_err(|error| not_started(&error, |_| help.to_owned()))?;
    terminal::say(format_args!(
        "its URL is in {}",
        folder.join("url").display()
    ));
    Ok(server)
}

struct Session {
    watched: Watched,
    database_url: String,
    target: PathBuf,
}

impl Session {
    /// Returns only on failure.
    async fn serve(&mut self, mut schema: Schema, mut port: Port, reset: bool) -> Outcome {
        // A wrong URL should not cost a whole build.
        tables::connect(&self.database_url).await?;
        let mut program = self.build(&schema).await?;
        match tables::prepare(&self.database_url, &schema, reset).await? {
            Tables::Synced(changes) => changes.iter().for_each(terminal::say),
            Tables::Kept => {
                terminal::say("keeping the database's tables as they are; --reset recreates them");
            }
        }
        loop {
            let mut api = Api::start(&program, port, &self.database_url).await?;
            announce(&schema, &api)?;
            (schema, program) = tokio::select! {
                failure = api.failure() => return Err(failure.into()),
                next = self.next_version(&schema, &program) => next,
            };
            port = api.stop()?;
        }
    }

    /// Waits for an edit that builds, and that makes a difference.
    async fn next_version(&mut self, served: &Schema, running: &Program) -> (Schema, Program) {
        loop {
            while !self.watched.has_changed() {
                tokio::time::sleep(self.watched.pause()).await;
            }
            match self.rebuild(served).await {
                Ok((_, program)) if program == *running => terminal::say("the API is unchanged"),
                Ok(next) => return next,
                Err(failure) => {
                    failure.print();
                    terminal::say("still serving the last good schema");
                }
            }
        }
    }

    async fn rebuild(&self, served: &Schema) -> Outcome<(Schema, Program)> {
        let schema = self.watched.compile()?;
        let program = self.build(&schema).await?;
        match tables::prepare(&self.database_url, &schema, false).await? {
            Tables::Synced(changes) => changes.iter().for_each(terminal::say),
            Tables::Kept if migrate::plan(served, &schema).steps.is_empty() => {}
            Tables::Kept => terminal::say(
                "warning: this edit changes tables that `dev` did not make; \
                 use `cratestack migrate`, or --reset to recreate them",
            ),
        }
        Ok((schema, program))
    }

    async fn build(&self, schema: &Schema) -> Outcome<Program> {
        terminal::say("building the server");
        Ok(Program::build(schema, &self.target).await?)
    }
}

fn announce(schema: &Schema, api: &Api) -> Outcome {
    let origin = api.origin();
    let mut text = format!("listening on {origin}\n");
    for request in dev::suggestions(schema, &origin) {
        text += &format!("  {request}\n");
    }
    text += &format!("or try it in a browser: {origin}/docs\n");
    terminal::print(&text)
}

/// Caught so that the children have ended, and the port is free, by the time this process has.
#[cfg(unix)]
pub async fn stop_signal() -> std::io::Result<()> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    tokio::select! {
        interrupted = tokio::signal::ctrl_c() => interrupted,
        _ = terminate.recv() => Ok(()),
    }
}

#[cfg(not(unix))]
pub async fn stop_signal() -> std::io::Result<()> {
    tokio::signal::ctrl_c().await
}
