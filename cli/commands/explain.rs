//! `cratestack explain`

use super::schema::SchemaArg;
use super::{Outcome, terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    schema: SchemaArg,
}

pub fn run(args: Args) -> Outcome {
    terminal::print(&cratestack_gen::explain::text(&args.schema.compile()?))
}
