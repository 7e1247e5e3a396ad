//! Tests a running API against its schema.
//!
//! ```text
//! plan ─ choice ─ generate ─ step ─ request ─ client ─ reply ─ judge ─ shrink ─ report
//!                              └─ forecast ─ oracle ─ world ─ database | survey
//! ```
//!
//! The rules are evaluated by their definition, on what is known of the rows. Whatever turns on
//! something that is not known is left undecided, and never reported as a failure.

mod callers;
mod choice;
mod client;
mod coverage;
mod database;
mod forecast;
mod generate;
mod identities;
mod judge;
mod oracle;
mod plan;
mod report;
mod request;
mod routes;
mod runner;
mod sandbox;
mod secrets;
mod session;
mod shrink;
mod step;
mod wire;
mod world;

use std::path::Path;
use std::rc::Rc;
use std::sync::atomic::AtomicBool;

use miette::Result;
use tokio::runtime::Handle;

use crate::ir::Schema;
use client::Client;
use database::Database;
pub use report::Report;
use runner::Runner;
use sandbox::Sandbox;
use secrets::Secrets;
use session::Session;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Depth {
    Quick,
    Standard,
    Thorough,
}

impl Depth {
    /// How many sequences each route gets.
    fn rounds(self) -> usize {
        match self {
            Self::Quick => 1,
            Self::Standard => 4,
            Self::Thorough => 20,
        }
    }
}

/// In sequences.
pub struct Progress {
    pub done: usize,
    pub total: usize,
    pub requests: usize,
    pub failures: usize,
}

pub struct Options<'a> {
    pub seed: u64,
    pub depth: Depth,
    pub database_url: Option<&'a str>,
    /// Of a runtime with threads of its own. The run blocks on it.
    pub runtime: Handle,
    pub progress: &'a dyn Fn(&Progress),
    /// Called before anything is made that has to be cleared away again.
    pub on_start: &'a dyn Fn(),
    /// Once it is set, the run clears up and ends.
    pub stop: &'a AtomicBool,
}

/// Builds the schema's server in the cargo folder `target`, and tests that.
pub fn own_server(schema: &Schema, target: &Path, options: &Options) -> Result<Report> {
    let (schema, runtime) = (&sandbox::without_rate_limits(schema), &options.runtime);
    let sandbox = Sandbox::start(
        schema,
        target,
        options.database_url,
        runtime,
        options.on_start,
    )?;
    let database = Database::open(schema, &sandbox.database_url, true, runtime.clone())?;
    let client = Client::new(&sandbox.base(), runtime.clone())?;
    let mut session = Session::new(schema, client, Some(database));
    session.is_sandbox = true;
    Ok(Runner::new(session, options).run(Vec::new(), true))
}

/// Tests the app whose routes are mounted at `url`.
pub fn running_app(
    schema: &Schema,
    url: &str,
    identities: Option<&Path>,
    may_write: bool,
    options: &Options,
) -> Result<Report> {
    let client = Client::new(url, options.runtime.clone())?;
    let callers = identities
        .map(|path| identities::load(schema, path))
        .transpose()?;
    let open = |url| Database::open(schema, url, false, options.runtime.clone());
    let mut session = Session::new(schema, client, options.database_url.map(open).transpose()?);
    session.callers = callers.unwrap_or_default();
    session.secrets = Secrets::of(&session.callers, options.database_url);
    let mut notes = Vec::from_iter(session::preflight(&mut session)?);
    if identities.is_none() && schema.auth.is_some() {
        notes.push("only the anonymous caller was tried; give others with --identities".to_owned());
    }
    session.world = Rc::new(session.observe_all()?);
    (options.on_start)();
    Ok(Runner::new(session, options).run(notes, may_write))
}
