//! `cratestack init`

use std::path::{Path, PathBuf};

use cratestack_gen::emit::package::Runtime;
use cratestack_gen::starter::Starter;

use super::{Outcome, terminal};

#[derive(clap::Args)]
#[command(after_help = "It changes no file that exists.")]
pub struct Args {
    /// The project's folder, which is made if need be
    #[arg(default_value = ".", value_hint = clap::ValueHint::DirPath)]
    dir: PathBuf,
    /// The package's name [default: after the folder]
    #[arg(long)]
    name: Option<String>,
    /// Where it finds the runtime, as for `gen` [default: vendor, or the workspace's]
    #[arg(long, value_name = "SOURCE")]
    runtime: Option<Runtime>,
}

pub fn run(args: &Args) -> Outcome {
    let starter = Starter::new(&args.dir, args.name.as_deref(), args.runtime.clone())?;
    let notes = starter.write()?;
    let place = match args.dir == Path::new(".") {
        true => "this folder".to_owned(),
        false => args.dir.display().to_string(),
    };
    terminal::say(format_args!("created `{}` in {place}", starter.name()));
    for note in notes {
        terminal::say(format_args!("note: {note}"));
    }
    terminal::say(
        "its schema is app.cstack. In that folder:\n  \
         cargo test                   runs its tests\n  \
         cratestack db -- cargo run   serves its API on port 3000",
    );
    Ok(())
}
