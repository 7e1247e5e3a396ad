//! `cratestack diff`

use std::path::{Path, PathBuf};

use cratestack_gen::diff::{self, Kind};
use cratestack_gen::source::Sources;
use miette::miette;

use super::{Failure, Outcome, revision, schema, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// The schema before: a file, a folder, or REV:path for one in git
    #[arg(value_hint = clap::ValueHint::AnyPath)]
    old: PathBuf,
    /// The schema after, named in the same way
    #[arg(value_hint = clap::ValueHint::AnyPath)]
    new: PathBuf,
    /// Markdown suits a comment on a pull request
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Exit with 1 if there is a change of one of these kinds
    #[arg(long, value_enum, value_name = "KINDS", value_delimiter = ',')]
    fail_on: Vec<FailOn>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Markdown,
    Json,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FailOn {
    Widening,
    Breaking,
    DataLoss,
    Narrowing,
}

pub fn run(args: Args) -> Outcome {
    let (old, new) = (load(&args.old)?, load(&args.new)?);
    // The old schema's warnings are nobody's concern any more.
    let old = cratestack_gen::compile(&old)
        .schema
        .map_or_else(|| schema::compile(&old), Ok);
    let new = schema::compile(&new);
    let report = diff::compare(&old?, &new?);
    match args.format {
        Format::Text => terminal::print(&report.text(terminal::stdout_has_colour()))?,
        Format::Markdown => terminal::print(&report.markdown())?,
        Format::Json => terminal::print_json(&report.json())?,
    }
    let kinds = args.fail_on.iter().map(|kind| match kind {
        FailOn::Widening => Kind::Widening,
        FailOn::Breaking => Kind::Breaking,
        FailOn::DataLoss => Kind::DataLoss,
        FailOn::Narrowing => Kind::Narrowing,
    });
    let found: Vec<_> = kinds
        .filter(|kind| report.count(*kind) > 0)
        .map(Kind::name)
        .collect();
    if found.is_empty() {
        return Ok(());
    }
    terminal::say(format_args!(
        "failing because of --fail-on {}",
        found.join(",")
    ));
    Err(Failure::Finding)
}

fn load(place: &Path) -> Outcome<Sources> {
    let Some(text) = place.to_str().filter(|_| !place.exists()) else {
        return schema::load(place);
    };
    match text.split_once(':') {
        Some((revision, path)) => revision::load(revision, path),
        None if revision::exists(text) => {
            let help = format!("add the schema's path, as in `{text}:app.cstack`");
            Err(miette!(help = help, "`{text}` is a git revision, and not a file").into())
        }
        None => schema::load(place),
    }
}
