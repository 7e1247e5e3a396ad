//! `cratestack check`

use std::path::Path;

use cratestack_gen::diagnostic::{self, Diagnostic};
use cratestack_gen::password::mask;
use cratestack_gen::source::{self, LoadError};

use super::schema::{self, SchemaArg};
use super::{Failure, Outcome, terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    schema: SchemaArg,
    /// Text goes to standard error, JSON to standard output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

pub fn run(args: Args) -> Outcome {
    let path = args.schema.path()?;
    match args.format {
        Format::Text => {
            schema::compile(&schema::load(&path)?)?;
            terminal::say(format_args!("{} has no errors", path.display()));
            Ok(())
        }
        Format::Json => as_json(&path),
    }
}

fn as_json(path: &Path) -> Outcome {
    let (mut diagnostics, sources) = match source::load(path) {
        Ok(sources) => (cratestack_gen::compile(&sources).diagnostics, sources),
        Err(LoadError::Undecodable {
            sources,
            diagnostics,
        }) => (diagnostics, sources),
        Err(error) => return Err(schema::unloadable(&error)),
    };
    for diagnostic in &mut diagnostics {
        diagnostic.message = mask(&diagnostic.message);
        diagnostic.help = diagnostic.help.as_deref().map(mask);
    }
    terminal::print_json(&diagnostic::to_json(&diagnostics, &sources))?;
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(Failure::Finding);
    }
    Ok(())
}
