//! The subcommands, one a file: each has its `Args` and a `run`.

mod check;
mod completions;
mod database;
mod db;
mod dev;
mod diff;
mod explain;
mod format;
mod generate;
mod import;
mod init;
mod introspect;
mod lsp;
mod migrate;
mod print_ir;
mod revision;
mod schema;
mod sql;
pub mod terminal;
mod verify;
mod watch;

use clap::{Parser, Subcommand};

pub use schema::with_schema_tip;

/// Turns a .cstack schema into a readable, policy-protected Rust API
#[derive(Parser)]
#[command(
    name = "cratestack",
    version,
    after_help = "Exit status: 0 fine; 1 a finding, such as a schema error or drift; \
                  2 a wrong call or a broken environment."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Start a project: a schema, its generated crate, a migration, a server and tests
    Init(init::Args),
    /// Generate a crate from a schema, or check that one is up to date
    Gen(generate::Args),
    /// Report every error and warning in a schema
    Check(check::Args),
    /// Rewrite a schema in the canonical layout, or check that it has it
    Format(format::Args),
    /// Print the checked schema as JSON, with every name and default decided
    PrintIr(print_ir::Args),
    /// Print the SQL that creates the tables in an empty database
    Sql(sql::Args),
    /// Write and apply the SQL that changes a database as its schema changes
    Migrate(migrate::Args),
    /// Print a schema for the tables of an existing database
    Introspect(introspect::Args),
    /// Print a schema for a Prisma or ZenStack one
    Import(import::Args),
    /// List every route, table, index and status, with the convention or override behind it
    Explain(explain::Args),
    /// Say what a change to a schema means: wider access, breaking changes, lost data
    Diff(diff::Args),
    /// Build a schema and serve it on this machine, with a database
    Dev(dev::Args),
    /// Run a command with a private PostgreSQL in DATABASE_URL
    Db(db::Args),
    /// Be a language server for an editor, on standard input and output
    Lsp(lsp::Args),
    /// Test an API against its schema: its own server, or your running app
    Verify(verify::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Self::Init(args) => init::run(&args),
            Self::Gen(args) => generate::run(args),
            Self::Check(args) => check::run(args),
            Self::Format(args) => format::run(args),
            Self::PrintIr(args) => print_ir::run(args),
            Self::Sql(args) => sql::run(args),
            Self::Migrate(args) => migrate::run(args),
            Self::Introspect(args) => introspect::run(args),
            Self::Import(args) => import::run(args),
            Self::Explain(args) => explain::run(args),
            Self::Diff(args) => diff::run(args),
            Self::Dev(args) => dev::run(args),
            Self::Db(args) => db::run(&args),
            Self::Lsp(args) => lsp::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}

pub type Outcome<T = ()> = Result<T, Failure>;

/// Why a command does not exit with 0.
pub enum Failure {
    /// Status 1: a schema error, drift or a failed check, which has been printed.
    Finding,
    /// Status 2: arguments that do not parse, which has been printed.
    Usage,
    /// Status 2: a wrong call or a broken environment, which has yet to be printed.
    Broken(miette::Report),
}

impl Failure {
    /// Prints what has not been printed yet.
    pub fn print(&self) {
        if let Self::Broken(report) = self {
            terminal::error(report);
        }
    }
}

impl From<miette::Report> for Failure {
    fn from(report: miette::Report) -> Self {
        Self::Broken(report)
    }
}
