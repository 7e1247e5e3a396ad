//! A server under test: sends it steps, judges them, and keeps up with its rows.

mod preflight;
mod survey;
mod writes;

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::SystemTime;

use chrono::{DateTime, TimeDelta, Utc};
use miette::Result;

use super::callers::Caller;
use super::client::{Client, Reply};
use super::database::Database;
use super::forecast::Forecast;
use super::generate::Stage;
use super::judge::{Fault, Judge};
use super::oracle::Oracle;
use super::request::Request;
use super::routes;
use super::secrets::Secrets;
use super::step::Step;
use super::wire::Codec;
use super::world::{Key, World};
use crate::explain::{Status, Statuses};
use crate::ir::{Model, Operation, Route, Schema};
pub use preflight::preflight;
pub use survey::page_length;

/// One step that has been taken.
#[derive(Clone)]
pub struct Exchange {
    pub step: Step,
    pub request: Request,
    pub reply: Reply,
    /// The rows that it created, by model, as far as their keys are known.
    pub created: Vec<(String, Key)>,
    pub fault: Option<Fault>,
    pub undecided: BTreeSet<String>,
}

pub struct Session<'a> {
    pub schema: &'a Schema,
    pub routes: Vec<Route<'a>>,
    pub client: Client,
    /// Those that the server speaks. JSON comes first.
    pub codecs: Vec<Codec>,
    pub callers: Vec<Caller>,
    pub secrets: Secrets,
    pub world: Rc<World>,
    /// Whether the database is this run's alone, to empty and fill.
    pub is_sandbox: bool,
    /// The SQL of the rows that the present sequence started from.
    pub planted: Vec<String>,
    /// How many rows were made that nobody could delete again.
    pub left_behind: usize,
    database: Option<Database<'a>>,
    declared: Vec<Vec<Status>>,
    /// The rows that the present sequence has created, deleted or not.
    made: Vec<(&'a Model, Key)>,
}

impl<'a> Session<'a> {
    pub fn new(schema: &'a Schema, client: Client, database: Option<Database<'a>>) -> Self {
        let (routes, statuses) = (schema.routes(), Statuses::new(schema));
        Self {
            schema,
            declared: routes.iter().map(|route| statuses.of(route)).collect(),
            routes,
            client,
            codecs: vec![Codec::Json, Codec::Cbor],
            callers: Vec::new(),
            secrets: Secrets::default(),
            world: Rc::default(),
            is_sandbox: false,
            planted: Vec::new(),
            left_behind: 0,
            database,
            made: Vec::new(),
        }
    }

    /// The place of a route of `model`.
    pub fn route(&self, model: &Model, is_it: impl Fn(Operation) -> bool) -> Option<usize> {
        self.routes.iter().position(|route| {
            route
                .operation
                .model()
                .is_some_and(|it| it.name == model.name)
                && is_it(route.operation)
        })
    }

    pub fn made_of(&self, model: &Model) -> impl Iterator<Item = &Key> {
        let made = self.made.iter().filter(|(it, _)| it.name == model.name);
        made.map(|(_, key)| key)
    }

    pub fn has_made(&self, model: &Model, key: &Key) -> bool {
        self.made_of(model).any(|made| made == key)
    }

    pub fn knows_a_row(&self) -> bool {
        (self.schema.models.values()).any(|model| self.world.live(model).next().is_some())
    }

    pub fn oracle<'o>(&'o self, caller: &'o Caller) -> Oracle<'o> {
        self.oracle_since(caller, SystemTime::now().into())
    }

    fn oracle_since<'o>(&self, caller: &'o Caller, sent: DateTime<Utc>) -> Oracle<'o>
    where
        'a: 'o,
    {
        // The database may be on another machine, with another clock.
        let skew = TimeDelta::minutes(2);
        Oracle {
            schema: self.schema,
            caller: caller.claims.as_ref(),
            clock: [sent - skew, DateTime::from(SystemTime::now()) + skew],
            undecided: Default::default(),
        }
    }

    pub fn foresee<T>(&self, step: &Step, read: impl FnOnce(&Forecast) -> T) -> T {
        let oracle = self.oracle(&self.callers[step.caller]);
        read(&Forecast::of(
            &oracle,
            &self.world,
            &self.routes[step.route],
            step,
        ))
    }

    /// Gets ready for a sequence.
    pub fn begin(&mut self, stage: &Stage) -> Result<()> {
        self.clean_up()?;
        if let Some(database) = self.database.as_mut().filter(|_| self.is_sandbox) {
            self.callers = stage.callers.clone();
            self.planted = database.plant(&stage.rows)?;
            self.world = Rc::new(database.read()?);
        }
        Ok(())
    }

    /// The rows as they are now. Without the database, only those of `models` are looked at.
    pub fn observe(&mut self, models: &[&Model]) -> Result<World> {
        let mut models = models.to_vec();
        models.sort_by_key(|model| &model.name);
        models.dedup_by_key(|model| &model.name);
        match &mut self.database {
            Some(database) => database.read(),
            None => self.survey(&models),
        }
    }

    pub fn observe_all(&mut self) -> Result<World> {
        self.observe(&self.schema.models.values().collect::<Vec<_>>())
    }

    /// Goes on from `found`, and from what `expected` adds about this run's rows.
    fn settle(&mut self, mut found: World, expected: &World) {
        for (model, key) in self.made.iter().filter(|_| !self.is_sandbox) {
            if let Some(mut row) = expected.find(model, key).cloned() {
                row.extend(found.find(model, key).cloned().unwrap_or_default());
                found.merge(model, row);
            }
        }
        // In the order of keys that the server draws at random, a seed would pick other rows.
        for model in self.schema.models.values() {
            found.order_like(model, expected);
        }
        if self.database.is_none() {
            found.pairs = expected.pairs.clone();
        }
        self.world = Rc::new(found);
    }

    /// `None` for a step that cannot be sent, or that would change someone else's row.
    pub fn execute(&mut self, step: &Step) -> Result<Option<Exchange>> {
        let (route, caller) = (
            self.routes[step.route].clone(),
            self.callers[step.caller].clone(),
        );
        let is_ours = |(model, key): (&Model, &Key)| self.is_sandbox || self.has_made(model, key);
        let may_send = step.written(self.schema, &route).into_iter().all(is_ours);
        let Some(request) = Request::of(self.schema, &route, step).filter(|_| may_send) else {
            return Ok(None);
        };
        let sent = SystemTime::now().into();
        let reply = self.client.send(&caller, &request)?;
        let oracle = self.oracle_since(&caller, sent);
        let forecast = Forecast::of(&oracle, &self.world, &route, step);
        let mut exchange = Exchange {
            step: step.clone(),
            request,
            reply,
            created: Vec::new(),
            fault: None,
            undecided: BTreeSet::new(),
        };
        if exchange.reply.status == 429 {
            return Ok(Some(exchange));
        }
        exchange.fault = self.judge(&oracle, &forecast, &exchange);
        if !routes::only_reads(&route) {
            self.follow_write(&forecast, &mut exchange)?;
        } else if exchange.fault.is_some() && !self.is_sandbox {
            // Others may have written since the rows were seen. A true fault stays the same.
            let (found, believed) = (self.observe_all()?, self.world.clone());
            self.settle(found, &believed);
            let forecast = Forecast::of(&oracle, &self.world, &route, step);
            let again = self.judge(&oracle, &forecast, &exchange);
            exchange
                .fault
                .take_if(|fault| Some(&*fault) != again.as_ref());
        }
        exchange.undecided = oracle.undecided.take();
        Ok(Some(exchange))
    }

    fn judge(&self, oracle: &Oracle, forecast: &Forecast, exchange: &Exchange) -> Option<Fault> {
        let judge = Judge {
            oracle,
            world: &self.world,
            route: &self.routes[exchange.step.route],
            declared: &self.declared[exchange.step.route],
            step: &exchange.step,
            reply: &exchange.reply,
            secrets: &self.secrets,
            has_implementations: !self.is_sandbox,
        };
        judge.verdict(forecast).err()
    }
}
