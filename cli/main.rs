//! The `cratestack` command.

mod commands;

use std::process::ExitCode;

use clap::Parser;

use commands::{Cli, Failure, terminal};

fn main() -> ExitCode {
    let outcome = match Cli::try_parse() {
        Ok(cli) => cli.command.run(),
        Err(usage) => terminal::usage(&commands::with_schema_tip(usage)),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Finding) => ExitCode::from(1),
        Err(failure) => {
            failure.print();
            ExitCode::from(2)
        }
    }
}
