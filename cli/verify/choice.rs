//! Picks the request that suits an aim best, among some that are made up.

use std::collections::{HashMap, HashSet};

use super::coverage;
use super::forecast::{Forecast, Refusal};
use super::generate::{Maker, Stage};
use super::oracle::{Truth, all};
use super::plan::Aim;
use super::report::Check;
use super::session::Session;
use super::step::Step;
use crate::ir::Operation;

/// How many requests are made up to find one that suits an aim.
const CANDIDATES: usize = 16;
/// The cost of a request that should succeed, and cannot.
const HOPELESS: usize = 2;

#[derive(Default)]
pub struct Chooser {
    /// How often each route has been sent each kind of request.
    seen: HashMap<(usize, String), usize>,
    /// The features and conflicts of its route that the present sequence has tried.
    covered: HashSet<String>,
}

fn kind_of(refusal: &Refusal) -> String {
    format!("{} {}", refusal.status, refusal.reason)
}

/// Whether the row that `step` creates meets the `@requires` of the transition at `route`.
fn meets(session: &Session, step: &Step, forecast: &Forecast, route: usize) -> Truth {
    let Operation::Transition(.., transition) = session.routes[route].operation else {
        return None;
    };
    let oracle = session.oracle(&session.callers[step.caller]);
    let (view, row) = (oracle.view(&forecast.world), &forecast.written.first()?.row);
    all(transition
        .requires
        .iter()
        .map(|it| view.meets(&it.rule, row)))
}

impl Chooser {
    pub fn begin_sequence(&mut self) {
        self.covered.clear();
    }

    /// `None` if no request suits `aim`.
    pub fn choose(
        &mut self,
        session: &Session,
        maker: &mut Maker,
        route: usize,
        aim: Aim,
        stage: &Stage,
    ) -> Option<Step> {
        let (caller, lead) = match aim {
            Aim::Lead => (Some(0), Some(stage.lead.as_ref()?)),
            Aim::Plain(caller) | Aim::SuccessBy(caller) => (Some(caller), None),
            Aim::Coverage => return self.cover(session, maker, route),
            Aim::Conflict => return self.conflict(session, maker, route),
            _ => (None, None),
        };
        let must_succeed = matches!(aim, Aim::Success | Aim::SuccessBy(_) | Aim::Meeting(..));
        let is_vital = matches!(aim, Aim::Success | Aim::Meeting(..));
        let mut best: Option<(usize, String, Step)> = None;
        for _ in 0..CANDIDATES * if is_vital { 4 } else { 1 } {
            let Some(mut step) = maker.step(session, route, caller, lead) else {
                continue;
            };
            if let Aim::Plain(_) = aim {
                step.query = maker.plain_query(&session.routes[route]);
            }
            let (cost, kind) = session.foresee(&step, |forecast| {
                let refusal = forecast.certain();
                let kind = refusal.map(kind_of).unwrap_or_default();
                let mut doubts = forecast.refusals.iter();
                let cost = match aim {
                    Aim::Novelty => self.times_seen(route, &kind),
                    // A row that this caller must not get is the one to ask for.
                    Aim::Plain(_) if refusal.is_some_and(|it| it.check == Check::Leak) => 0,
                    Aim::Plain(_) => usize::from(!step.key.is_empty()),
                    _ if refusal.is_some() => HOPELESS,
                    Aim::Meeting(later, wanted) => {
                        usize::from(meets(session, &step, forecast, later) != Some(wanted))
                    }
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
            let flaws = maker.flaws(&session.routes[route], &step);
            let least = flaws
                .iter()
                .map(|it| self.times_seen(route, &it.reason()))
                .min();
            let rarest: Vec<_> = (flaws.into_iter())
                .filter(|it| Some(self.times_seen(route, &it.reason())) == least)
                .collect();
            step.flaw = maker.pick(rarest);
            kind = step.flaw.as_ref()?.reason();
        }
        *self.seen.entry((route, kind)).or_default() += 1;
        (!must_succeed || cost < HOPELESS).then_some(step)
    }

    fn cover(&mut self, session: &Session, maker: &mut Maker, route: usize) -> Option<Step> {
        let mut best: Option<(Vec<String>, Step)> = None;
        for _ in 0..CANDIDATES * 3 {
            let Some(step) = maker.step(session, route, None, None) else {
                continue;
            };
            let mut untried = coverage::features(session, &step);
            untried.retain(|feature| !self.covered.contains(feature));
            if untried.len() > best.as_ref().map_or(0, |(most, _)| most.len())
                && session.foresee(&step, |it| it.certain().is_none())
            {
                best = Some((untried, step));
            }
        }
        let (untried, step) = best?;
        self.covered.extend(untried);
        Some(step)
    }

    fn conflict(&mut self, session: &Session, maker: &mut Maker, route: usize) -> Option<Step> {
        let steps = (0..CANDIDATES * 3).filter_map(|_| maker.step(session, route, None, None));
        let mut conflicts = steps.filter_map(|step| {
            let kind = session.foresee(&step, |forecast| {
                // With two reasons to refuse, a server that forgets one still passes.
                let mut reasons = forecast.refusals.iter().filter(|it| it.is_certain);
                let only = reasons.next().filter(|_| reasons.next().is_none());
                only.filter(|it| it.status == 409).map(kind_of)
            })?;
            Some((kind, step))
        });
        let (_, step) = conflicts.find(|(kind, _)| self.covered.insert(kind.clone()))?;
        Some(step)
    }

    fn times_seen(&self, route: usize, kind: &str) -> usize {
        self.seen
            .get(&(route, kind.to_owned()))
            .copied()
            .unwrap_or(0)
    }
}
