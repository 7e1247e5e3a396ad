//! `cratestack migrate status`

use cratestack_gen::migrate::Plan;
use cratestack_gen::migrate::database::State;
use cratestack_gen::migrate::folder::Folder;
use cratestack_gen::sql::catalog::Catalog;
use miette::miette;

use super::{Target, finding, load};
use crate::commands::{Outcome, terminal};

pub async fn run(target: &Target) -> Outcome {
    let compiled = target.source.schema.compile_if_there()?;
    let folder = Folder::open(&target.source.dir)?;
    let migrations = load(&folder).await?;
    let entries = migrations.status(&mut target.connect().await?).await?;
    for entry in &entries {
        let state = match entry.state {
            State::Applied => "applied",
            State::Pending => "pending",
            State::Changed => "changed",
            State::Missing => "missing",
        };
        terminal::print(&format!("{state} {}\n", entry.name))?;
    }
    if folder.has_snapshot() {
        let recorded = folder.snapshot()?.catalog;
        // Where the schema is not at hand or not sound, the list is still of use.
        if let Some(schema) = compiled.and_then(|compiled| compiled.schema)
            && !Plan::new(&recorded, Catalog::of(&schema)).steps.is_empty()
        {
            terminal::say("warning: the schema has changes that no migration makes");
        }
    }
    match entries
        .iter()
        .any(|entry| matches!(entry.state, State::Changed | State::Missing))
    {
        true => Err(finding(miette!(
            "the database has had other migrations than these"
        ))),
        false => Ok(()),
    }
}
