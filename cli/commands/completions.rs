//! `cratestack completions`

use clap::CommandFactory;

use super::{Cli, Outcome, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "cratestack", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))
}
