//! The score of one route.

use std::collections::{BTreeMap, BTreeSet};

use super::{Failure, Outcome, RouteReport};
use crate::ir::Route;
use crate::verify::session::Exchange;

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
