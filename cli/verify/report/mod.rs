//! What a run found, as data, as text and as JUnit XML.

mod script;

use std::collections::{BTreeMap, BTreeSet};

use askama::Template;
use serde::Serialize;

use super::callers::Secrets;
use super::session::Exchange;
use super::{Depth, Options};
use crate::emit::markdown::visible;
use crate::ir::{Route, Schema};
pub use script::script;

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

impl Check {
    fn name(&self) -> String {
        heck::ToKebabCase::to_kebab_case(format!("{self:?}").as_str())
    }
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

/// What has been seen of one route.
#[derive(Default)]
pub struct Tally {
    statuses: BTreeMap<u16, usize>,
    undecided: BTreeSet<String>,
    pub was_limited: bool,
    pub failure: Option<Failure>,
}

impl Tally {
    /// Returns whether the route has had no failure so far.
    pub fn count(&mut self, exchange: &Exchange) -> bool {
        match exchange.reply.status {
            429 => self.was_limited = true,
            status => *self.statuses.entry(status).or_default() += 1,
        }
        self.undecided.extend(exchange.undecided.iter().cloned());
        self.failure.is_none()
    }

    pub fn requests(&self) -> usize {
        self.statuses.values().sum()
    }

    pub fn outcome(&self, route: &Route, why_skipped: impl FnOnce() -> String) -> RouteReport {
        let outcome = match self.failure {
            Some(_) => Outcome::Failed,
            None if self.statuses.is_empty() => Outcome::Skipped,
            None => Outcome::Passed,
        };
        let mut notes = Vec::new();
        if outcome == Outcome::Passed {
            if self.statuses.contains_key(&501) {
                notes.push("no implementation was run, so its result is untested".to_owned());
            } else if self.statuses.range(200..300).next().is_none() {
                notes.push("no request succeeded, so only its refusals are tested".to_owned());
            }
            notes.extend(
                self.was_limited
                    .then(|| "its rate limit cut the test short".to_owned()),
            );
            let undecided = self.undecided.iter();
            notes.extend(undecided.map(|rule| format!("could not always decide `{rule}`")));
        }
        RouteReport {
            method: route.method.to_owned(),
            path: route.path.clone(),
            outcome,
            reason: (outcome == Outcome::Skipped).then(why_skipped),
            statuses: self.statuses.clone(),
            notes,
            failure: self.failure.clone(),
        }
    }
}

impl RouteReport {
    fn name(&self) -> String {
        format!("{} {}", self.method, self.path)
    }

    /// As in `12×200 3×404`, or why there are none.
    fn detail(&self) -> String {
        let each = self
            .statuses
            .iter()
            .map(|(status, times)| format!("{times}×{status}"));
        (self.reason.clone()).unwrap_or_else(|| each.collect::<Vec<_>>().join(" "))
    }
}

#[derive(Template)]
#[template(path = "verify/report.txt", escape = "none")]
struct Text<'a> {
    report: &'a Report,
    width: usize,
    has_colour: bool,
}

impl Text<'_> {
    fn label(&self, route: &RouteReport) -> String {
        use anstream::adapter::strip_str;
        let coloured = match route.outcome {
            Outcome::Passed => "\x1b[32mok     \x1b[0m",
            Outcome::Failed => "\x1b[31mFAILED \x1b[0m",
            Outcome::Skipped => "\x1b[33mskipped\x1b[0m",
        };
        if self.has_colour {
            coloured.to_owned()
        } else {
            strip_str(coloured).to_string()
        }
    }

    fn padded(&self, route: &RouteReport) -> String {
        format!(
            "{:6} {:width$}",
            route.method,
            route.path,
            width = self.width
        )
    }
}

#[derive(Template)]
#[template(path = "verify/junit.xml")]
struct Junit<'a> {
    report: &'a Report,
}

impl Report {
    pub(super) fn new(
        options: &Options,
        routes: Vec<RouteReport>,
        notes: Vec<String>,
        stopped: Option<String>,
    ) -> Self {
        let count = |outcome| routes.iter().filter(|it| it.outcome == outcome).count();
        Self {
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
        }
    }

    /// Of a run that ended before its first sequence.
    pub fn unstarted(schema: &Schema, options: &Options) -> Self {
        let skipped =
            |route| Tally::default().outcome(route, || "the run stopped early".to_owned());
        let (routes, reason) = (schema.routes(), "it could not start".to_owned());
        Self::new(
            options,
            routes.iter().map(skipped).collect(),
            Vec::new(),
            Some(reason),
        )
    }

    /// Takes the secrets out of all that a server had a say in, and what would upset a terminal or XML.
    pub(super) fn sanitize(&mut self, secrets: &Secrets) {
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
            *text = visible(&secrets.mask(text)).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
        }
    }

    pub fn text(&self, has_colour: bool) -> String {
        let widths = self.routes.iter().map(|route| route.path.chars().count());
        let text = Text {
            report: self,
            width: widths.filter(|width| *width <= 60).max().unwrap_or(0),
            has_colour,
        };
        format!("{text}\n")
    }

    pub fn junit(&self) -> String {
        format!("{}\n", Junit { report: self })
    }
}
