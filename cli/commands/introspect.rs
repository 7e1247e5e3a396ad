//! `cratestack introspect`

use cratestack_gen::introspect;
use miette::miette;

use super::database::{DatabaseArg, block_on};
use super::schema::SchemaArg;
use super::{Failure, Outcome, terminal};

#[derive(clap::Args)]
#[command(after_help = "It reads the first schema on the search_path, and changes nothing.")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArg,
    #[command(flatten)]
    schema: SchemaArg,
}

pub fn run(args: Args) -> Outcome {
    block_on(async {
        let mut connection = args.database.connect(&args.schema).await?;
        let database = introspect::read(&mut connection).await?;
        if database.catalog.tables.is_empty() {
            terminal::say("warning: the database's current schema has no tables");
        }
        let found = introspect::schema(&database);
        for note in &found.left_out {
            terminal::say(format_args!("warning: the schema leaves out {note}"));
        }
        terminal::print(&found.text)
    })
}

impl From<introspect::Error> for Failure {
    fn from(error: introspect::Error) -> Self {
        miette!("{error}").into()
    }
}
