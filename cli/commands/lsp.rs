//! `cratestack lsp`

use std::io;

use cratestack_gen::lsp::{self, Ending};
use miette::{IntoDiagnostic, WrapErr};

use super::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Args {
    /// Changes nothing; many editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(_: Args) -> Outcome {
    let ending = lsp::serve(io::stdin(), io::stdout().lock());
    match (ending.into_diagnostic()).wrap_err("the connection to the editor is broken")? {
        Ending::ShutDown => Ok(()),
        // The protocol asks for status 1.
        Ending::Abrupt => Err(Failure::Finding),
    }
}
