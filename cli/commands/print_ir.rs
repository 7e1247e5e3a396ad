//! `cratestack print-ir`

use super::schema::SchemaArg;
use super::{Outcome, terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    schema: SchemaArg,
}

pub fn run(args: Args) -> Outcome {
    terminal::print_json(&args.schema.compile()?)
}
