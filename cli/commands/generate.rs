//! `cratestack gen`

use std::path::PathBuf;

use cratestack_gen::emit::package::{self, Runtime, Target};
use cratestack_gen::ir::Schema;
use cratestack_gen::output::{Change, Overrides, Plan};
use miette::IntoDiagnostic;

use super::schema::SchemaArg;
use super::watch::Watched;
use super::{Failure, Outcome, terminal};

#[derive(clap::Args)]
#[command(after_help = "The output records --target, --name and --runtime for later runs.")]
pub struct Args {
    #[command(flatten)]
    schema: SchemaArg,
    /// The folder to generate
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
    /// Write nothing, and exit with 1 and a diff if the folder is out of date
    #[arg(long)]
    check: bool,
    /// Keep running, and generate again whenever the schema changes
    #[arg(long, conflicts_with = "check")]
    watch: bool,
    /// What to generate [default: server]
    #[arg(long, value_enum)]
    target: Option<Target>,
    /// The generated package's name [default: cratestack_schema; for a client, cratestack_client]
    #[arg(long)]
    name: Option<String>,
    /// Where it finds the runtime: `vendor`, a version, a git URL or a path [default: vendor]
    #[arg(long, value_name = "SOURCE")]
    runtime: Option<Runtime>,
}

pub fn run(args: Args) -> Outcome {
    if !args.watch {
        return generate(&args, &args.schema.compile()?);
    }
    let mut watched = Watched::new(args.schema.path()?)?;
    // A mistake in the schema can be mended while this runs; a wrong call cannot.
    match watched.compile() {
        Ok(schema) => generate(&args, &schema)?,
        Err(failure) => failure.print(),
    }
    loop {
        terminal::say("waiting for the schema to change");
        while !watched.has_changed() {
            std::thread::sleep(watched.pause());
        }
        if let Err(failure) = watched
            .compile()
            .and_then(|schema| generate(&args, &schema))
        {
            failure.print();
        }
    }
}

fn generate(args: &Args, schema: &Schema) -> Outcome {
    let overrides = Overrides {
        target: args.target,
        name: args.name.clone(),
        runtime: args.runtime.clone(),
    };
    let options = overrides.options_for(&args.out).into_diagnostic()?;
    let package = package::generate(schema, &options);
    let plan = Plan::new(&args.out, &package).into_diagnostic()?;
    if plan.changes.is_empty() {
        terminal::say(format_args!("{} is up to date", args.out.display()));
        Ok(())
    } else if args.check {
        report_drift(&plan)
    } else {
        write(&plan)
    }
}

fn write(plan: &Plan<'_>) -> Outcome {
    plan.apply().into_diagnostic()?;
    let (mut written, mut removed) = (0, 0);
    for (path, change) in &plan.changes {
        match change {
            Change::Orphaned { .. } => removed += 1,
            Change::Stray => terminal::say(format_args!(
                "warning: {} is not generated, so `gen --check` will report it",
                plan.folder.join(path).display()
            )),
            _ => written += 1,
        }
    }
    let folder = plan.folder.display();
    terminal::say(format_args!(
        "generated {folder}: {written} written, {removed} removed"
    ));
    Ok(())
}

fn report_drift(plan: &Plan<'_>) -> Outcome {
    // For a folder that is not there, the diff would be all of the output.
    if plan.folder.exists() {
        terminal::print_diff(&plan.diff())?;
    }
    let (folder, summary) = (plan.folder.display(), plan.summary());
    terminal::say(format_args!(
        "{folder} is out of date; run `cratestack gen` without --check\n{summary}"
    ));
    Err(Failure::Finding)
}
