//! `cratestack migrate apply`

use cratestack_gen::migrate::database::{Migrations, explain};
use cratestack_gen::migrate::folder::Folder;
use miette::miette;
use sqlx::migrate::MigrateError;

use super::{Target, finding, invariants, load};
use crate::commands::{Failure, Outcome, terminal};

/// PostgreSQL's codes for a table, and for a type, that exists already.
const DUPLICATES: [&str; 2] = ["42P07", "42710"];

const OUT_OF_LOCKS: &str = "53200";

pub async fn run(target: &Target) -> Outcome {
    let compiled = target.source.schema.compile_if_there()?;
    let folder = Folder::open(&target.source.dir)?;
    // A deployment may leave the snapshot behind. Where it is there, a bad merge shows in it.
    if folder.has_snapshot() {
        folder.snapshot()?;
    }
    let migrations = load(&folder).await?;
    let mut printed = Vec::new();
    let report = |name: &str| printed.push(terminal::print(&format!("applied {name}\n")));
    let Err(error) = migrations.apply(target.connect().await?, report).await else {
        if printed.is_empty() {
            terminal::say("the database is up to date");
        }
        printed.into_iter().collect::<Outcome>()?;
        return match compiled {
            Some(compiled) => invariants::check(target, compiled).await,
            None => Ok(()),
        };
    };
    Err(failure(error, &folder, &migrations))
}

fn failure(error: MigrateError, folder: &Folder, migrations: &Migrations) -> Failure {
    finding(match error {
        MigrateError::ExecuteMigration(error, version) => {
            let code = error.as_database_error().and_then(|error| error.code());
            let is_first = folder
                .files
                .first()
                .is_some_and(|file| file.version == version);
            let help = match code {
                Some(code) if is_first && DUPLICATES.contains(&&*code) => {
                    "for a database that has its tables already, run `cratestack migrate baseline`"
                }
                Some(code) if code == OUT_OF_LOCKS => {
                    "raise the server's max_locks_per_transaction, or split the migration"
                }
                _ => "mend the rows or the file, and apply it again",
            };
            miette!(
                help = help,
                "{} failed: {}",
                migrations.name(version),
                explain(&error)
            )
        }
        MigrateError::VersionMismatch(version) => miette!(
            help = "restore the file, and make the change in a new migration",
            "{} was edited after it was applied",
            migrations.name(version)
        ),
        MigrateError::VersionMissing(version) => miette!(
            help = "this checkout may be older than the database, or on another branch",
            "the database has had migration {version}, which is not in {}",
            folder.path().display()
        ),
        error => return error.into(),
    })
}
