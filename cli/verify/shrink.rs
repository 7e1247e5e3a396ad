//! Cuts a failing sequence down, by running less and less of it for as long as it still fails.

use super::generate::{Maker, Stage};
use super::judge::Fault;
use super::plan::follow_up;
use super::report::{Check, Failure, script};
use super::routes;
use super::session::{Exchange, Session};
use super::step::{Item, Query, Step};
use super::world::Key;
use crate::ir::{Action, Model, Operation};

/// How many times a sequence is run again. Someone else's server is spared more.
const REPLAYS_IN_SANDBOX: usize = 150;
const REPLAYS: usize = 40;

struct Shrinker<'s, 'a> {
    session: &'s mut Session<'a>,
    maker: &'s mut Maker<'a>,
    replays: usize,
    /// The smallest so far. Only the last exchange has the fault.
    stage: Stage,
    planted: Vec<String>,
    history: Vec<Exchange>,
    /// A read that shows what the last one did.
    evidence: Option<Exchange>,
}

/// The last of `history` has a fault.
pub fn failure<'a>(
    session: &mut Session<'a>,
    maker: &mut Maker<'a>,
    stage: Stage,
    history: Vec<Exchange>,
) -> Failure {
    let mut shrinker = Shrinker {
        replays: if session.is_sandbox {
            REPLAYS_IN_SANDBOX
        } else {
            REPLAYS
        },
        planted: session.planted.clone(),
        session,
        maker,
        stage,
        history,
        evidence: None,
    };
    shrinker.gather_evidence();
    shrinker.drop_steps();
    shrinker.split_batches();
    shrinker.simplify_steps();
    shrinker.drop_rows();
    shrinker.drop_steps();
    let Fault { check, message } = shrinker.fault().clone();
    let caller = shrinker.history[shrinker.history.len() - 1].step.caller;
    shrinker.history.extend(shrinker.evidence.take());
    Failure {
        check,
        caller: shrinker.session.callers[caller].name.clone(),
        message,
        commands: script(shrinker.session, &shrinker.planted, &shrinker.history),
    }
}

impl Shrinker<'_, '_> {
    fn fault(&self) -> &Fault {
        let last = self.history.last().and_then(|it| it.fault.as_ref());
        last.expect("only a failing sequence is kept")
    }

    fn gather_evidence(&mut self) {
        let last = self
            .history
            .last()
            .filter(|_| self.fault().check == Check::Effect);
        let step = last.and_then(|last| follow_up(self.session, self.maker, last));
        self.evidence = step.and_then(|step| self.session.execute(&step).ok().flatten());
    }

    fn drop_steps(&mut self) {
        let last = self.history.len() - 1;
        let routes = self.session.routes.clone();
        let keeping = |history: &[Exchange], keeps: &dyn Fn(usize, &Exchange) -> bool| {
            let kept = history
                .iter()
                .enumerate()
                .filter(|(index, it)| keeps(*index, it));
            kept.map(|(_, it)| it.clone()).collect::<Vec<_>>()
        };
        let wrote =
            |it: &Exchange| !routes::only_reads(&routes[it.step.route]) && it.reply.is_success();
        if last == 0 || self.attempt(None, keeping(&self.history, &|index, _| index == last)) {
            return;
        }
        self.attempt(
            None,
            keeping(&self.history, &|index, it| index == last || wrote(it)),
        );
        for dropped in (0..self.history.len() - 1).rev() {
            if dropped + 1 < self.history.len() {
                self.attempt(None, keeping(&self.history, &|index, _| index != dropped));
            }
        }
    }

    /// Only the reply to a plain create gives a shell the key of the new row.
    fn split_batches(&mut self) {
        let (mut history, mut has_split) = (Vec::new(), false);
        for (place, exchange) in self.history.iter().enumerate() {
            let (step, is_last) = (&exchange.step, place + 1 == self.history.len());
            let create = match self.session.routes[step.route].operation {
                Operation::Batch(model) if !is_last && !exchange.created.is_empty() => {
                    (self.session).route(model, |it| matches!(it, Operation::Create(_)))
                }
                _ => None,
            };
            let mut rest = exchange.clone();
            if let Some(route) = create {
                let is_create = |item: &mut Item| item.action == Action::Create;
                let mut keys = rest.created.drain(..);
                for Item { input, .. } in rest.step.batch.extract_if(.., is_create) {
                    history.push(Exchange {
                        step: Step {
                            input,
                            ..Step::new(route, step.caller, step.codec)
                        },
                        created: Vec::from_iter(keys.next()),
                        ..exchange.clone()
                    });
                }
                has_split = true;
            }
            history.extend((create.is_none() || !rest.step.batch.is_empty()).then_some(rest));
        }
        if has_split && self.attempt(None, history) {
            self.drop_steps();
        }
    }

    fn simplify_steps(&mut self) {
        for place in (0..self.history.len()).rev() {
            let mut tried = 0;
            while let Some(step) = self
                .history
                .get(place)
                .and_then(|it| self.simpler(&it.step).into_iter().nth(tried))
            {
                let mut history = self.history.clone();
                history[place].step = step;
                tried += usize::from(!self.attempt(None, history));
            }
        }
    }

    fn drop_rows(&mut self) {
        let mut size = self.stage.rows.len();
        while size > 0 {
            let mut end = self.stage.rows.len();
            while end > 0 {
                let mut stage = self.stage.clone();
                stage.rows.drain(end.saturating_sub(size)..end);
                self.attempt(Some(stage), self.history.clone());
                end = end.saturating_sub(size);
            }
            size /= 2;
        }
    }

    /// Steps that are as valid as `step`, with one thing less.
    fn simpler(&self, step: &Step) -> Vec<Step> {
        let route = &self.session.routes[step.route];
        let mut options = Vec::new();
        let mut offer = |change: &dyn Fn(&mut Step)| {
            let mut option = step.clone();
            change(&mut option);
            options.extend(Some(option).filter(|option| option != step));
        };
        offer(&|it| (it.codec, it.is_stale) = (self.session.codecs[0], false));
        offer(&|it| it.flaw = None);
        let is_read = step.query != Query::default();
        let plain = Some(self.maker.plain_query(route))
            .filter(|_| is_read)
            .unwrap_or_default();
        offer(&|it| it.query = plain.clone());
        offer(&|it| it.query.filter = None);
        offer(&|it| it.query.include = None);
        offer(&|it| (it.query.fields, it.query.sort) = (None, None));
        for index in (0..step.batch.len()).filter(|_| step.batch.len() > 1) {
            offer(&|it| drop(it.batch.remove(index)));
        }
        let fields = routes::input_fields(self.session.schema, route);
        let is_patch = matches!(route.operation, Operation::Patch(_));
        let is_spare = |name: &str| is_patch || fields.is_some_and(|it| !it[name].is_required());
        offer(&|it| it.input.retain(|name, _| !is_spare(name)));
        for name in step.input.keys().filter(|name| is_spare(name)) {
            offer(&|it| drop(it.input.remove(name)));
        }
        options
    }

    /// Runs the steps of `earlier`, and keeps what happened if it has the same fault.
    fn attempt(&mut self, stage: Option<Stage>, earlier: Vec<Exchange>) -> bool {
        let Some(replays) = self.replays.checked_sub(1) else {
            return false;
        };
        self.replays = replays;
        let stage = stage.unwrap_or_else(|| self.stage.clone());
        let Ok(history) = self.replay(&stage, &earlier) else {
            self.replays = 0;
            return false;
        };
        let essence = |history: &[Exchange]| {
            let last = history.last()?;
            Some((
                last.step.route,
                last.reply.status,
                last.fault.as_ref()?.check,
            ))
        };
        let is_the_same = essence(&history) == essence(&self.history);
        if is_the_same {
            (self.stage, self.history) = (stage, history);
            self.planted = self.session.planted.clone();
            self.gather_evidence();
        }
        is_the_same
    }

    /// A row that is created again may get another key, which the later steps then use.
    fn replay(&mut self, stage: &Stage, earlier: &[Exchange]) -> miette::Result<Vec<Exchange>> {
        self.session.begin(stage)?;
        let (schema, mut history) = (self.session.schema, Vec::new());
        let mut renamed: Vec<((String, Key), Key)> = Vec::new();
        for exchange in earlier {
            let (mut step, route) = (
                exchange.step.clone(),
                self.session.routes[exchange.step.route].clone(),
            );
            step.rename(schema, &route, &|model: &Model, key: &Key| {
                let mut known = renamed.iter();
                let (_, new) = known.find(|((name, old), _)| *name == model.name && old == key)?;
                Some(new.clone())
            });
            let model = routes::row_model(schema, &route);
            if let Some(model) =
                model.filter(|_| self.session.left_behind > 0 && !exchange.created.is_empty())
            {
                let items = step
                    .batch
                    .iter_mut()
                    .filter(|it| it.action == Action::Create);
                for input in items.map(|it| &mut it.input).chain([&mut step.input]) {
                    self.maker.renew(model, input);
                }
            }
            if let Some(done) = self.session.execute(&step)? {
                let keys = done.created.iter().map(|(_, key)| key.clone());
                renamed.extend(exchange.created.iter().cloned().zip(keys));
                history.push(done);
            }
        }
        Ok(history)
    }
}
