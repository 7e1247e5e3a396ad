//! Which requests a sequence is to try, to test one route.

use super::generate::Maker;
use super::routes::{only_reads, row_model};
use super::session::{Exchange, Session};
use super::step::Step;
use crate::ir::{Lifecycle, Model, Operation, State, Transition};

/// How many valid and how many invalid requests a sequence has for its route.
const VALID: usize = 6;
const INVALID: usize = 3;
/// How many more it may have, for what those leave untried.
const COVERING: usize = 5;
/// How many more a write may have, for the refusals that depend on the rows.
const CONFLICTS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// The solver's case.
    Lead,
    Success,
    SuccessBy(usize),
    /// A new row that meets the `@requires` of the transition at this route, or that does not.
    Meeting(usize, bool),
    /// The outcome that the route has had least often.
    Novelty,
    /// A success with fields or options that the route has not had yet, if there are any.
    Coverage,
    /// One that a lifecycle, an invariant or a constraint refuses in a new way, if there is one.
    Conflict,
    /// A read without options, by this caller.
    Plain(usize),
    Invalid,
}

/// Each entry is the place of a route, and what to try there.
pub fn sequence<'a>(
    session: &Session<'a>,
    maker: &mut Maker<'a>,
    focus: usize,
    may_write: bool,
) -> Vec<(usize, Aim)> {
    let route = &session.routes[focus];
    let own = [route.operation.model(), row_model(session.schema, route)];
    let is_own = |model: &Model| own.iter().flatten().any(|it| it.name == model.name);
    let mut plan = vec![(focus, Aim::Lead)];
    for model in maker.neighbourhood(route).into_iter().filter(|_| may_write) {
        let create = session.route(model, |it| matches!(it, Operation::Create(_)));
        let aims = match (session.is_sandbox, is_own(model)) {
            (true, false) => Vec::new(),
            (false, true) => creations(session.callers.len(), maker),
            _ => vec![Aim::Success],
        };
        plan.extend(aims.into_iter().filter_map(|aim| Some((create?, aim))));
    }
    if only_reads(route) {
        plan.extend((0..session.callers.len()).map(|caller| (focus, Aim::Plain(caller))));
    }
    let is_transition = matches!(route.operation, Operation::Transition(..));
    if let Operation::Transition(model, lifecycle, transition) = route.operation {
        for earlier in way_to(lifecycle, |state| transition.from.contains(state)) {
            plan.push((focus, Aim::Novelty));
            plan.extend(taking(session, model, earlier));
        }
    }
    let conflicts = vec![(focus, Aim::Conflict); if only_reads(route) { 0 } else { CONFLICTS }];
    plan.extend(&conflicts);
    let siblings = (session.routes.iter().enumerate())
        .filter(|(_, it)| may_write && !only_reads(it) && it.operation.model().is_some_and(is_own));
    let (moves, others): (Vec<_>, Vec<_>) =
        siblings.partition(|(_, it)| matches!(it.operation, Operation::Transition(..)));
    plan.extend([(focus, Aim::Invalid); INVALID]);
    plan.push((focus, Aim::Novelty));
    plan.extend([(focus, Aim::Coverage); COVERING]);
    plan.push((focus, Aim::Success));
    for _ in 2..VALID {
        plan.push((focus, Aim::Novelty));
        let sibling = match !moves.is_empty() && (is_transition || maker.chance(0.5)) {
            true => maker.pick(&moves),
            false => maker.pick(&others).filter(|_| maker.chance(0.4)),
        };
        plan.extend(sibling.map(|(index, _)| (*index, Aim::Success)));
    }
    if let Some(way) = way_to_a_limit(session, maker, focus) {
        plan.extend(way.into_iter().chain(conflicts));
    }
    plan
}

fn taking(session: &Session, model: &Model, transition: &Transition) -> Option<(usize, Aim)> {
    let is_it =
        |it: Operation| matches!(it, Operation::Transition(.., it) if it.name == transition.name);
    Some((session.route(model, is_it)?, Aim::Success))
}

/// Makes a row, and takes it to where its lifecycle stops the route at `focus`.
fn way_to_a_limit(session: &Session, maker: &mut Maker, focus: usize) -> Option<Vec<(usize, Aim)>> {
    let operation = session.routes[focus].operation;
    let model = operation.model()?;
    // The sandbox has its planted rows, which the solver fits to the rules.
    let is_guarded = |it: &Transition| !session.is_sandbox && !it.requires.is_empty();
    let (way, aim) = match operation {
        Operation::Transition(_, lifecycle, transition) if is_guarded(transition) => {
            let way = way_to(lifecycle, |state| transition.from.contains(state));
            (way, Aim::Meeting(focus, false))
        }
        _ => {
            let (lifecycle, goal) = maker.pick(limiting_states(model, operation))?;
            let way = way_to(lifecycle, |state| state == goal);
            let guarded = way.iter().find(|it| is_guarded(it));
            let guarded = guarded.and_then(|it| taking(session, model, it));
            (
                way,
                guarded.map_or(Aim::Success, |(route, _)| Aim::Meeting(route, true)),
            )
        }
    };
    let create = session.route(model, |it| matches!(it, Operation::Create(_)));
    let moves = way.into_iter().filter_map(|it| taking(session, model, it));
    Some(
        create
            .map(|it| (it, aim))
            .into_iter()
            .chain(moves)
            .collect(),
    )
}

fn limiting_states<'a>(model: &'a Model, operation: Operation) -> Vec<(&'a Lifecycle, &'a String)> {
    let is_limiting = |state: &State| match operation {
        Operation::Delete(_) => state.no_delete,
        Operation::Patch(_) | Operation::Replace(_) => {
            model.stored_fields().any(|it| state.freezes(&it.name))
        }
        _ => false,
    };
    let each = model.lifecycles.iter().flat_map(|lifecycle| {
        let states = lifecycle.states.iter().filter(|it| is_limiting(it.1));
        states.map(move |(name, _)| (lifecycle, name))
    });
    each.collect()
}

/// A row of each caller's own, since a write may go wrong for only one of them.
fn creations(callers: usize, maker: &mut Maker) -> Vec<Aim> {
    let first = maker.pick(0..callers).unwrap_or(0);
    let each = (0..callers.min(COVERING)).map(|step| Aim::SuccessBy((first + step) % callers));
    // One of them is anonymous as a rule, and two rows are wanted.
    each.chain((callers <= 2).then_some(Aim::Success)).collect()
}

/// The fewest transitions that take a new row to a state that `is_wanted`.
fn way_to(lifecycle: &Lifecycle, is_wanted: impl Fn(&String) -> bool) -> Vec<&Transition> {
    let (mut ways, mut next) = (vec![(&lifecycle.initial, Vec::new())], 0);
    while let Some((state, way)) = ways.get(next).cloned() {
        if is_wanted(state) {
            return way;
        }
        for step in lifecycle
            .transitions
            .iter()
            .filter(|it| it.from.contains(state))
        {
            if ways.iter().all(|(reached, _)| **reached != step.to) {
                ways.push((&step.to, [way.as_slice(), &[step]].concat()));
            }
        }
        next += 1;
    }
    Vec::new()
}

/// The read that shows what a write did, by a caller who may see that, if there is one.
pub fn follow_up(session: &Session, maker: &Maker, exchange: &Exchange) -> Option<Step> {
    let (done, route) = (&exchange.step, &session.routes[exchange.step.route]);
    if only_reads(route) || !exchange.reply.is_success() && exchange.fault.is_none() {
        return None;
    }
    let (index, key) = match route.operation {
        Operation::Link(model, relation) | Operation::Unlink(model, relation) => {
            let is_it = |it: Operation| matches!(it, Operation::ListRelated(_, it) if it.name == relation.name);
            (session.route(model, is_it)?, &done.key)
        }
        _ => {
            let model = row_model(session.schema, route)?;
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
