//! `cratestack migrate new`

use cratestack_gen::migrate::folder::Folder;
use cratestack_gen::migrate::snapshot::Snapshot;
use cratestack_gen::migrate::{Plan, Risk, Step};
use cratestack_gen::sql::catalog::Catalog;
use miette::miette;

use super::{Source, finding};
use crate::commands::{Outcome, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// What the migration does, such as add_tags
    #[arg(required_unless_present = "check")]
    name: Option<String>,
    #[command(flatten)]
    source: Source,
    /// Write nothing, and exit with 1 if a migration is owed
    #[arg(long)]
    check: bool,
    /// Write it even if it drops a table or a column, or rounds values
    #[arg(long)]
    allow_data_loss: bool,
}

pub fn run(args: &Args) -> Outcome {
    let wanted = Catalog::of(&args.source.schema.compile()?);
    let folder = Folder::open(&args.source.dir)?;
    let name = args
        .name
        .as_deref()
        .map(|name| folder.next_name(name))
        .transpose()?;
    let recorded = folder.snapshot()?;
    let plan = Plan::new(&recorded.catalog, wanted);
    let next = Snapshot {
        catalog: plan.result.clone(),
        ..recorded.clone()
    };
    if plan.steps.is_empty() {
        // A field can be renamed and keep its column. A later `@was` will give the new name.
        if !args.check && next.to_json() != recorded.to_json() {
            folder.save(&next)?;
        }
        terminal::say("the migrations are up to date");
        return Ok(());
    }
    let Some(name) = name.filter(|_| !args.check) else {
        terminal::print(&plan.script())?;
        let help = "write it with `cratestack migrate new NAME`";
        return Err(finding(miette!(
            help = help,
            "the schema has changes that no migration makes"
        )));
    };
    let losses: Vec<&Step> = plan
        .steps
        .iter()
        .filter(|step| step.has(Risk::LosesData))
        .collect();
    if !losses.is_empty() && !args.allow_data_loss {
        losses.into_iter().for_each(describe);
        let help = "if that is meant, add --allow-data-loss";
        return Err(finding(miette!(
            help = help,
            "this migration would lose data, so it was not written"
        )));
    }
    let path = folder.add(&name, &plan.script(), next)?;
    plan.steps
        .iter()
        .filter(|step| !step.hazards.is_empty())
        .for_each(describe);
    terminal::print(&format!("wrote {}\n", path.display()))
}

fn describe(step: &Step) {
    terminal::say(step.sentences().join("\n  "));
}
