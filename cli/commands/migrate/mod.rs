//! `cratestack migrate`

mod apply;
mod baseline;
mod invariants;
mod new;
mod status;

use std::path::PathBuf;

use cratestack_gen::migrate::database::{Migrations, explain};
use cratestack_gen::migrate::folder::{self, Folder};
use cratestack_gen::migrate::snapshot;
use miette::{Report, miette};
use sqlx::migrate::MigrateError;

use super::database::{DatabaseArg, block_on};
use super::schema::SchemaArg;
use super::{Failure, Outcome, terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write the migration from the last one to the schema; needs no database
    New(new::Args),
    /// Run the migrations that the database has not had
    Apply(Target),
    /// List the migrations, and which of them the database has had
    Status(Target),
    /// Take an existing database as the starting point of the migrations
    Baseline(Target),
}

#[derive(clap::Args)]
struct Source {
    #[command(flatten)]
    schema: SchemaArg,
    /// The folder of migrations
    #[arg(long, default_value = "migrations", value_hint = clap::ValueHint::DirPath)]
    dir: PathBuf,
}

#[derive(clap::Args)]
struct Target {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    database: DatabaseArg,
}

pub fn run(args: Args) -> Outcome {
    match args.command {
        Command::New(args) => new::run(&args),
        Command::Apply(target) => block_on(apply::run(&target)),
        Command::Status(target) => block_on(status::run(&target)),
        Command::Baseline(target) => block_on(baseline::run(&target)),
    }
}

impl Target {
    async fn connect(&self) -> Outcome<sqlx::PgConnection> {
        self.database.connect(&self.source.schema).await
    }
}

async fn load(folder: &Folder) -> Outcome<Migrations> {
    if !folder.path().is_dir() {
        let help = "name the folder with --dir, or start one with `cratestack migrate new init`";
        return Err(miette!(
            help = help,
            "there is no folder {}",
            folder.path().display()
        )
        .into());
    }
    Ok(Migrations::load(folder).await?)
}

/// Prints `report`, and exits with 1.
fn finding(report: Report) -> Failure {
    terminal::error(&report);
    Failure::Finding
}

impl From<MigrateError> for Failure {
    fn from(error: MigrateError) -> Self {
        match error {
            MigrateError::Execute(error) => miette!("the database says: {}", explain(&error)),
            error => miette!("{error}"),
        }
        .into()
    }
}

impl From<folder::Error> for Failure {
    fn from(error: folder::Error) -> Self {
        use folder::Error::{BadName, Io, Snapshot};
        let report = match error.help() {
            Some(help) => miette!(help = help, "{error}"),
            None => miette!("{error}"),
        };
        match error {
            Io { .. }
            | BadName(_)
            | Snapshot {
                source: snapshot::Error::Newer(_),
                ..
            } => report.into(),
            _ => finding(report),
        }
    }
}
