//! Takes a sequence for each route, round after round, and keeps the score.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::Ordering;

use miette::Result;

use super::generate::{Maker, Stage};
use super::plan::{self, Aim};
use super::report::{Check, Report, Tally};
use super::session::{Exchange, Session};
use super::step::{self, Step};
use super::{Options, Progress, coverage, shrink};
use crate::ir::Operation;
use crate::logic::Value;

/// How many requests are made up to find one that suits an aim.
const CANDIDATES: usize = 16;
/// The cost of a request that should succeed, and cannot.
const HOPELESS: usize = 2;

pub struct Runner<'a> {
    session: Session<'a>,
    maker: Maker<'a>,
    options: &'a Options<'a>,
    tallies: Vec<Tally>,
    /// How often each route has been sent each kind of request.
    seen: HashMap<(usize, String), usize>,
    /// The features of its route that the present sequence has tried.
    covered: HashSet<String>,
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
            seen: HashMap::new(),
            covered: HashSet::new(),
        }
    }

    pub fn run(mut self, mut notes: Vec<String>, may_write: bool) -> Report {
        let routes = self.session.routes.clone();
        let is_due = |index: &usize| may_write || step::only_reads(&routes[*index]);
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
        notes.extend(self.doubt_about_claims());
        let has_rows = |index: &usize| step::path_model(&routes[*index]).is_some();
        let lacked_rows = !self.has_seen_a_row && round.iter().any(has_rows);
        if lacked_rows {
            notes.push("no row was seen, so no rule was tried on one".to_owned());
        }
        let reason = |index: usize| match routes[index].operation {
            _ if !is_due(&index) => "it writes, and --stateful is not given".to_owned(),
            _ if self.tallies[index].was_limited => "its rate limit was reached".to_owned(),
            _ if stopped.is_some() => "the run stopped early".to_owned(),
            _ => self.obstacle(index),
        };
        let outcomes = (routes.iter().zip(&self.tallies).enumerate())
            .map(|(index, (route, tally))| tally.outcome(route, || reason(index)));
        Report {
            lacked_rows,
            ..Report::new(self.options, outcomes.collect(), notes, stopped.clone())
        }
    }

    /// Wrong claims in the file of identities look like holes in the app, but only for that caller.
    fn doubt_about_claims(&self) -> Option<String> {
        let failures = || self.tallies.iter().filter_map(|it| it.failure.as_ref());
        let is_about_rules = |check| matches!(check, Check::Leak | Check::Access | Check::Status);
        let name = &failures().find(|it| is_about_rules(it.check))?.caller;
        if self.session.is_sandbox || failures().any(|it| it.caller != *name) {
            return None;
        }
        let mut callers = self.session.callers.iter();
        let caller = callers.find(|it| it.name == *name && !it.headers.is_empty())?;
        let claims = caller.claims.clone().map_or(Value::Null, Value::Record);
        Some(format!(
            "only `{name}` met failures; check that its claims, {claims}, are all that the app makes of its headers"
        ))
    }

    /// Why no request could be made for a route.
    fn obstacle(&self, index: usize) -> String {
        let route = &self.session.routes[index];
        let fields = step::input_fields(self.session.schema, route)
            .into_iter()
            .flatten();
        let creates = matches!(
            route.operation,
            Operation::Create(_) | Operation::CreateRelated(..)
        );
        let mut closed = fields.filter(|(_, it)| creates && it.is_required() && !it.is_received());
        let needs_a_row =
            !step::only_reads(route) && !matches!(route.operation, Operation::Create(_));
        match (closed.next(), step::path_model(route)) {
            (Some((name, _)), _) => format!("`{name}` is required, and no request may hold it"),
            (None, Some(_)) if needs_a_row && !self.session.is_sandbox => {
                "it is tried only on rows that this run creates, and none could be".to_owned()
            }
            _ => "no valid input could be made up for it".to_owned(),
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
        self.covered.clear();
        let mut history = Vec::new();
        for (route, aim) in plan::sequence(&self.session, &mut self.maker, focus, may_write) {
            let tally = &self.tallies[route];
            let is_spent = tally.failure.is_some() || tally.was_limited;
            // A route that has failed is still needed to make rows for the others.
            let is_needed = matches!(self.session.routes[route].operation, Operation::Create(_));
            let mut next = (!is_spent || is_needed)
                .then(|| self.choose(route, aim, &stage))
                .flatten();
            while let Some(step) = next.take() {
                let Some(exchange) = self.session.execute(&step)? else {
                    break;
                };
                self.has_seen_a_row |= self.session.knows_a_row();
                let is_first = self.tallies[step.route].count(&exchange);
                let is_faulty = exchange.fault.is_some();
                next = follow_up(&self.session, &self.maker, &exchange);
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

    fn choose(&mut self, route: usize, aim: Aim, stage: &Stage) -> Option<Step> {
        let (caller, lead) = match aim {
            Aim::Lead => (Some(0), Some(stage.lead.as_ref()?)),
            Aim::Plain(caller) => (Some(caller), None),
            Aim::Coverage => return self.cover(route),
            _ => (None, None),
        };
        let mut best: Option<(usize, String, Step)> = None;
        for _ in 0..CANDIDATES * if aim == Aim::Success { 4 } else { 1 } {
            let Some(mut step) = self.maker.step(&self.session, route, caller, lead) else {
                continue;
            };
            if let Aim::Plain(_) = aim {
                step.query = self.maker.plain_query(&self.session.routes[route]);
            }
            let (cost, kind) = self.session.foresee(&step, |forecast| {
                let refusal = forecast.certain();
                let kind =
                    refusal.map_or(String::new(), |it| format!("{} {}", it.status, it.reason));
                let mut doubts = forecast.refusals.iter();
                let cost = match aim {
                    Aim::Novelty => self.times_seen(route, &kind),
                    // A row that this caller must not get is the one to ask for.
                    Aim::Plain(_) if refusal.is_some_and(|it| it.check == Check::Leak) => 0,
                    Aim::Plain(_) => usize::from(!step.key.is_empty()),
                    _ if refusal.is_some() => HOPELESS,
                    _ => usize::from(doubts.any(|it| it.check != Check::Constraint)),
                };
                (cost, kind)
            });
            if best.as_ref().is_none_or(|(least, ..)| cost < *least) {
                best = Some((cost, kind, step));
            }
            if cost == 0 {
                break;
            }
        }
        let (cost, mut kind, mut step) = best?;
        if aim == Aim::Invalid {
            let flaws = self.maker.flaws(&self.session.routes[route], &step);
            let least = flaws
                .iter()
                .map(|it| self.times_seen(route, &it.reason()))
                .min();
            let rarest: Vec<_> = (flaws.into_iter())
                .filter(|it| Some(self.times_seen(route, &it.reason())) == least)
                .collect();
            step.flaw = self.maker.pick(rarest);
            kind = step.flaw.as_ref()?.reason();
        }
        *self.seen.entry((route, kind)).or_default() += 1;
        (aim != Aim::Success || cost < HOPELESS).then_some(step)
    }

    fn cover(&mut self, route: usize) -> Option<Step> {
        let mut best: Option<(Vec<String>, Step)> = None;
        for _ in 0..CANDIDATES * 3 {
            let Some(step) = self.maker.step(&self.session, route, None, None) else {
                continue;
            };
            let mut untried = coverage::features(&self.session, &step);
            untried.retain(|feature| !self.covered.contains(feature));
            if untried.len() > best.as_ref().map_or(0, |(most, _)| most.len())
                && self.session.foresee(&step, |it| it.certain().is_none())
            {
                best = Some((untried, step));
            }
        }
        let (untried, step) = best?;
        self.covered.extend(untried);
        Some(step)
    }

    fn times_seen(&self, route: usize, kind: &str) -> usize {
        self.seen
            .get(&(route, kind.to_owned()))
            .copied()
            .unwrap_or(0)
    }
}

/// The read that shows what a write did, by a caller who may see that, if there is one.
pub fn follow_up(session: &Session, maker: &Maker, exchange: &Exchange) -> Option<Step> {
    let (done, route) = (&exchange.step, &session.routes[exchange.step.route]);
    if step::only_reads(route) || !exchange.reply.is_success() && exchange.fault.is_none() {
        return None;
    }
    let (index, key) = match route.operation {
        Operation::Link(model, relation) | Operation::Unlink(model, relation) => {
            let is_it = |it: Operation| matches!(it, Operation::ListRelated(_, it) if it.name == relation.name);
            (session.route(model, is_it)?, &done.key)
        }
        _ => {
            let model = step::row_model(session.schema, route)?;
            let written = done.written(session.schema, route).into_iter();
            let mut own =
                written.filter(|_| !matches!(route.operation, Operation::CreateRelated(..)));
            let key = exchange.created.first().map(|(_, key)| key);
            let key = key.or_else(|| own.next().map(|(_, key)| key))?;
            (
                session.route(model, |it| matches!(it, Operation::Detail(_)))?,
                key,
            )
        }
    };
    let by = |caller| Step {
        key: key.clone(),
        query: maker.plain_query(&session.routes[index]),
        ..Step::new(index, caller, done.codec)
    };
    let mut steps = std::iter::once(done.caller)
        .chain(0..session.callers.len())
        .map(by);
    let permitted = steps.find(|step| session.foresee(step, |it| it.refusals.is_empty()));
    permitted.or(Some(by(done.caller)))
}
