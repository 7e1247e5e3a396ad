//! What a run found.

mod formats;
pub(super) mod remarks;
mod script;
mod shell;
mod tally;

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Depth, Options};
use crate::ir::Schema;
use crate::markdown::visible;
use crate::password::mask_arguments;
pub use script::script;
pub use tally::Tally;

const NOT_IN_XML: [char; 2] = ['\u{fffe}', '\u{ffff}'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Check {
    Leak,
    Access,
    Effect,
    Lifecycle,
    Invariant,
    Contract,
    Constraint,
    Validation,
    Query,
    Shape,
    Status,
    ServerError,
}

#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    pub check: Check,
    /// The name of an identity, or the claims of a caller who was made up.
    pub caller: String,
    pub message: String,
    /// Lines for a POSIX shell.
    pub commands: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Passed,
    Failed,
    Skipped,
}

#[derive(Debug, Serialize)]
pub struct RouteReport {
    pub method: String,
    pub path: String,
    pub outcome: Outcome,
    /// Why it was skipped.
    pub reason: Option<String>,
    /// How often it gave each.
    pub statuses: BTreeMap<u16, usize>,
    /// What a pass does not show.
    pub notes: Vec<String>,
    pub failure: Option<Failure>,
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub seed: u64,
    pub depth: Depth,
    pub requests: usize,
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
    /// Why the run ended early.
    pub stopped: Option<String>,
    pub notes: Vec<String>,
    pub routes: Vec<RouteReport>,
    /// Whether routes of models were tried without a single row. A note says so.
    #[serde(skip)]
    pub lacked_rows: bool,
}

impl Report {
    pub(super) fn new(
        options: &Options,
        routes: Vec<RouteReport>,
        notes: Vec<String>,
        stopped: Option<String>,
    ) -> Self {
        let count = |outcome| routes.iter().filter(|it| it.outcome == outcome).count();
        let mut report = Self {
            seed: options.seed,
            depth: options.depth,
            requests: routes.iter().flat_map(|it| it.statuses.values()).sum(),
            passed: count(Outcome::Passed),
            failed: count(Outcome::Failed),
            skipped: count(Outcome::Skipped),
            stopped,
            notes,
            routes,
            lacked_rows: false,
        };
        report.make_printable();
        report
    }

    /// Of a run that ended before its first sequence.
    pub fn unstarted(schema: &Schema, options: &Options, cause: &miette::Report) -> Self {
        let skipped =
            |route| Tally::default().outcome(route, || "the run stopped early".to_owned());
        let reason = format!("it could not start: {cause:#}");
        let reason = mask_arguments(&reason, options.database_url.map(str::to_owned));
        Self::new(
            options,
            schema.routes().iter().map(skipped).collect(),
            Vec::new(),
            Some(reason),
        )
    }

    /// Spells out what would upset a terminal or XML. In commands, only the comments have any.
    fn make_printable(&mut self) {
        let of_routes = self.routes.iter_mut().flat_map(|route| {
            let failure = route.failure.iter_mut();
            let failure = failure.flat_map(|it| {
                it.commands
                    .iter_mut()
                    .chain([&mut it.message, &mut it.caller])
            });
            route.notes.iter_mut().chain(failure)
        });
        for text in of_routes.chain(&mut self.notes).chain(&mut self.stopped) {
            *text = visible(text).replace(NOT_IN_XML, "\u{fffd}");
        }
    }
}
