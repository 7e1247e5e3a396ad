//! `cratestack migrate baseline`

use std::collections::BTreeMap;

use cratestack_gen::introspect::{self, Database, baseline};
use cratestack_gen::migrate::Plan;
use cratestack_gen::migrate::database::{State, history};
use cratestack_gen::migrate::folder::{Folder, SNAPSHOT};
use cratestack_gen::migrate::snapshot::Snapshot;
use cratestack_gen::sql::catalog::Catalog;
use miette::miette;
use sqlx::PgConnection;

use super::{Target, finding, load};
use crate::commands::{Outcome, terminal};

pub async fn run(target: &Target) -> Outcome {
    let folder = Folder::open(&target.source.dir)?;
    let mut connection = target.connect().await?;
    let database = introspect::read(&mut connection).await?;
    if folder.has_snapshot() {
        return join(&folder, &mut connection, &database).await;
    }
    if database.catalog.tables.is_empty() && folder.files.is_empty() {
        let help = "start an empty database with `cratestack migrate new init`";
        return Err(finding(miette!(
            help = help,
            "the database has no tables to adopt"
        )));
    }
    let wanted = Catalog::of(&target.source.schema.compile()?);
    let catalog = baseline::catalog(&mut connection, &database, &wanted).await?;
    let owed = Plan::new(&catalog, wanted).steps.len();
    let snapshot = Snapshot {
        migrations: folder.generated()?,
        baseline: match folder.files.first() {
            Some(first) => baseline::digests_in(&folder.text(first)?),
            None => Some(baseline::digests(&database)),
        },
        catalog,
    };
    match folder.files.is_empty() {
        true => start(&folder, &mut connection, &database, snapshot).await?,
        false => continue_from(&folder, &mut connection, &snapshot).await?,
    }
    if owed > 0 {
        terminal::say(
            "the schema also wants what the database lacks, such as an index for each foreign key; \
             `cratestack migrate new adopt` writes those steps",
        );
    }
    Ok(())
}

async fn start(
    folder: &Folder,
    connection: &mut PgConnection,
    database: &Database,
    snapshot: Snapshot,
) -> Outcome {
    if !history(connection).await?.is_empty() {
        let help = "give --dir the folder that has them";
        return Err(finding(miette!(
            help = help,
            "the database has had migrations that are not here"
        )));
    }
    let path = folder.add(
        &folder.next_name("baseline")?,
        &baseline::script(database),
        snapshot,
    )?;
    terminal::print(&format!("wrote {}\n", path.display()))?;
    record(&Folder::open(folder.path())?, connection).await
}

/// The folder's own migrations make the tables, so only the snapshot is missing.
async fn continue_from(
    folder: &Folder,
    connection: &mut PgConnection,
    snapshot: &Snapshot,
) -> Outcome {
    let entries = load(folder).await?.status(connection).await?;
    if let Some(entry) = entries.iter().find(|entry| entry.state != State::Applied) {
        let help = "use a database that has had all of them, and no others";
        return Err(finding(miette!(
            help = help,
            "the database and the folder differ at {}",
            entry.name
        )));
    }
    folder.save(snapshot)?;
    terminal::print(&format!(
        "wrote {}\n",
        folder.path().join(SNAPSHOT).display()
    ))
}

/// Another copy of the adopted database, such as production after staging.
async fn join(folder: &Folder, connection: &mut PgConnection, database: &Database) -> Outcome {
    let Some(expected) = folder.snapshot()?.baseline else {
        let help = "to adopt a database, start from an empty folder";
        return Err(finding(miette!(
            help = help,
            "these migrations do not start with a baseline"
        )));
    };
    let entries = load(folder).await?.status(connection).await?;
    if let Some(entry) = entries
        .iter()
        .skip(1)
        .find(|entry| entry.state != State::Pending)
    {
        return Err(finding(miette!(
            "the database is past the baseline: it has had {}",
            entry.name
        )));
    }
    let different = differences(&expected, &baseline::digests(database));
    if !different.is_empty() {
        let help = "compare their columns, constraints and indexes with the baseline's; \
                    an empty database needs `cratestack migrate apply` instead";
        let tables = different.join(", ");
        return Err(finding(miette!(
            help = help,
            "these tables are not as in the baseline: {tables}"
        )));
    }
    record(folder, connection).await
}

fn differences<'a>(
    expected: &'a BTreeMap<String, String>,
    found: &BTreeMap<String, String>,
) -> Vec<&'a str> {
    let different = expected
        .iter()
        .filter(|(table, digest)| found.get(*table) != Some(digest));
    different.map(|(table, _)| table.as_str()).collect()
}

async fn record(folder: &Folder, connection: &mut PgConnection) -> Outcome {
    let first = folder
        .files
        .first()
        .ok_or_else(|| miette!("the baseline's file is gone"))?;
    load(folder)
        .await?
        .record(connection, first.version)
        .await?;
    terminal::print(&format!("recorded {} as applied\n", first.name))
}
