//! Takes a sequence for each route, round after round, and keeps the score.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use miette::Result;

use super::choice::Chooser;
use super::generate::{Maker, Stage};
use super::report::{Report, Tally, remarks};
use super::session::Session;
use super::{Options, Progress, plan, routes, shrink};
use crate::ir::Operation;

/// How often a sequence tries again for a row that a faulty route has not made.
const RETRIES: usize = 3;

pub struct Runner<'a> {
    session: Session<'a>,
    maker: Maker<'a>,
    options: &'a Options<'a>,
    tallies: Vec<Tally>,
    chooser: Chooser,
    has_seen_a_row: bool,
}

impl<'a> Runner<'a> {
    pub fn new(session: Session<'a>, options: &'a Options<'a>) -> Self {
        Self {
            maker: Maker::new(session.schema, options.seed, session.is_sandbox),
            tallies: session.routes.iter().map(|_| Tally::default()).collect(),
            has_seen_a_row: session.is_sandbox || session.knows_a_row(),
            session,
            options,
            chooser: Chooser::default(),
        }
    }

    pub fn run(mut self, mut notes: Vec<String>, may_write: bool) -> Report {
        let routes = self.session.routes.clone();
        let is_due = |index: &usize| may_write || routes::only_reads(&routes[*index]);
        let round: Vec<_> = (0..routes.len()).filter(is_due).collect();
        let due = round.repeat(self.options.depth.rounds());
        let mut stopped = None;
        for (done, focus) in due.iter().copied().enumerate() {
            (self.options.progress)(&Progress {
                done,
                total: due.len(),
                requests: self.tallies.iter().map(Tally::requests).sum(),
                failures: self
                    .tallies
                    .iter()
                    .filter(|it| it.failure.is_some())
                    .count(),
            });
            if self.options.stop.load(Ordering::Relaxed) {
                stopped = Some("interrupted".to_owned());
            } else if let Err(error) = self.sequence(focus, may_write) {
                let route = &routes[focus];
                stopped = Some(format!(
                    "{error}, while testing {} {}",
                    route.method, route.path
                ));
            }
            if stopped.is_some() {
                break;
            }
        }
        if let Err(error) = self.session.clean_up() {
            notes.push(format!(
                "the last rows that were made could not be deleted: {error}"
            ));
        }
        if let count @ 1.. = self.session.left_behind {
            notes.push(format!(
                "rows that were made, and that no identity could delete: {count}"
            ));
        }
        notes.extend(remarks::doubt_about_claims(&self.session, &self.tallies));
        let has_rows = |index: &usize| routes[*index].operation.model().is_some();
        let lacked_rows = !self.has_seen_a_row && round.iter().any(has_rows);
        if lacked_rows {
            notes.push("no row was seen, so no rule was tried on one".to_owned());
        }
        let reason = |index: usize| {
            if !is_due(&index) {
                "it writes, and --stateful is not given".to_owned()
            } else if self.tallies[index].was_limited {
                "its rate limit was reached".to_owned()
            } else if stopped.is_some() {
                "the run stopped early".to_owned()
            } else {
                remarks::obstacle(&self.session, &routes[index])
            }
        };
        let outcomes = (routes.iter().zip(&self.tallies).enumerate())
            .map(|(index, (route, tally))| tally.outcome(route, || reason(index)));
        Report {
            lacked_rows,
            ..Report::new(self.options, outcomes.collect(), notes, stopped.clone())
        }
    }

    fn sequence(&mut self, focus: usize, may_write: bool) -> Result<()> {
        if self.tallies[focus].failure.is_some() || self.tallies[focus].was_limited {
            return Ok(());
        }
        let stage = match self.session.is_sandbox {
            true => self.maker.stage(&self.session.routes[focus]),
            false => Stage::default(),
        };
        self.session.begin(&stage)?;
        self.chooser.begin_sequence();
        let mut history = Vec::new();
        let plan = plan::sequence(&self.session, &mut self.maker, focus, may_write);
        let (mut plan, mut retries) = (VecDeque::from(plan), 0..RETRIES);
        while let Some((route, aim)) = plan.pop_front() {
            let tally = &self.tallies[route];
            let is_spent = tally.failure.is_some() || tally.was_limited;
            // A route that has failed is still needed to make rows for the others.
            let is_needed = matches!(self.session.routes[route].operation, Operation::Create(_));
            if is_spent && !is_needed {
                continue;
            }
            let mut next =
                (self.chooser).choose(&self.session, &mut self.maker, route, aim, &stage);
            while let Some(step) = next.take() {
                let Some(exchange) = self.session.execute(&step)? else {
                    break;
                };
                self.has_seen_a_row |= self.session.knows_a_row();
                let is_first = self.tallies[step.route].count(&exchange);
                let is_faulty = exchange.fault.is_some();
                let lacks_row = is_needed && step.route == route && exchange.created.is_empty();
                if is_faulty && lacks_row && retries.next().is_some() {
                    plan.push_front((route, aim));
                }
                next = plan::follow_up(&self.session, &self.maker, &exchange);
                history.push(exchange);
                if is_faulty && is_first {
                    let failure =
                        shrink::failure(&mut self.session, &mut self.maker, stage, history);
                    self.tallies[step.route].failure = Some(failure);
                    // If it was another route's, this one has yet to have its turn.
                    return self.sequence(focus, may_write);
                }
            }
        }
        Ok(())
    }
}
