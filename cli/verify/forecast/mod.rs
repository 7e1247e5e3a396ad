//! What a correct server does with a request: the refusals that it must or may give, and
//! otherwise the rows that it leaves behind.

mod calls;
mod changes;
mod deletes;
mod writes;

use std::rc::Rc;

use super::oracle::{Oracle, Truth, View, all};
use super::report::Check;
use super::step::Step;
use super::world::World;
use crate::ir::{Action, Model, Operation, Route, Schema};
use crate::logic::{Record, Value};
pub use calls::arguments;

pub struct Refusal {
    pub status: u16,
    /// What a success would be a failure of.
    pub check: Check,
    pub reason: String,
    /// Whether the request cannot succeed.
    pub is_certain: bool,
}

/// A row as a write leaves it, or as a delete finds it.
pub struct Written<'a> {
    pub model: &'a Model,
    pub action: Action,
    pub row: Record,
    /// What its read rules see for the reply.
    pub world: Rc<World>,
}

pub struct Forecast<'a> {
    pub refusals: Vec<Refusal>,
    /// After a success.
    pub world: Rc<World>,
    pub written: Vec<Written<'a>>,
    /// Whether too little is known to tell what a success leaves behind.
    pub is_blind: bool,
    schema: &'a Schema,
    oracle: &'a Oracle<'a>,
    start: Rc<World>,
    /// Whether the caller can read the row in question. If not, every refusal is a 404.
    is_readable: Truth,
    /// An earlier item of a batch may have written a hidden row, which a refusal must not give away.
    has_written_unseen: bool,
}

/// `None` once a refusal is certain, and no later one can be given in its place.
type Onward<T = ()> = Option<T>;

impl<'a> Forecast<'a> {
    pub fn of(oracle: &'a Oracle<'a>, world: &Rc<World>, route: &Route<'a>, step: &Step) -> Self {
        let mut forecast = Self {
            refusals: Vec::new(),
            world: world.clone(),
            written: Vec::new(),
            is_blind: false,
            schema: oracle.schema,
            oracle,
            start: world.clone(),
            is_readable: Some(true),
            has_written_unseen: false,
        };
        if forecast.follow(route, step).is_some() && !super::routes::only_reads(route) {
            forecast.keep_invariants();
        }
        if let Some(flaw) = &step.flaw {
            // Some routes look at the caller, or for the parent, before they look at the input.
            let looks_first = match route.operation {
                Operation::CreateRelated(..) => [401, 403, 404, 409].as_slice(),
                Operation::Create(_)
                | Operation::Signal(..)
                | Operation::Call(_)
                | Operation::CallByPath(_) => &[401, 403],
                _ => &[],
            };
            (forecast.refusals).retain(|refusal| looks_first.contains(&refusal.status));
            let refusal = Refusal {
                status: flaw.status(),
                check: Check::Validation,
                reason: flaw.reason(),
                is_certain: true,
            };
            forecast.refusals.insert(0, refusal);
        }
        forecast
    }

    /// The first refusal that rules a success out.
    pub fn certain(&self) -> Option<&Refusal> {
        self.refusals.iter().find(|refusal| refusal.is_certain)
    }

    fn follow(&mut self, route: &Route<'a>, step: &Step) -> Onward {
        let Step { key, input, .. } = step;
        match route.operation {
            Operation::List(_) | Operation::Search(_) | Operation::Aggregate(_) => Some(()),
            Operation::Detail(model) | Operation::ListRelated(model, _) => {
                self.read(model, key).map(drop)
            }
            Operation::Signal(_, signal) => {
                let may = self.view().permits(&signal.policy, &Record::new());
                self.by_rule(may, "the signal's rules refuse the caller")
            }
            Operation::Create(model) => self.create(model, input).map(drop),
            Operation::CreateRelated(model, relation) => {
                self.create_related(model, relation, key, input)
            }
            Operation::Patch(model) => self.update(model, key, input, false, step.is_stale),
            Operation::Replace(model) => self.update(model, key, input, true, step.is_stale),
            Operation::Delete(model) => self.delete(model, key, step.is_stale),
            Operation::Batch(model) => step.batch.iter().try_for_each(|item| {
                match item.action {
                    Action::Create => drop(self.create(model, &item.input)?),
                    Action::Update => self.update(model, &item.key, &item.input, false, false)?,
                    _ => self.delete(model, &item.key, false)?,
                }
                self.has_written_unseen |= self.is_readable != Some(true);
                Some(())
            }),
            Operation::Link(model, relation) | Operation::Unlink(model, relation) => {
                let is_link = matches!(route.operation, Operation::Link(..));
                let near = self.locate(model, key)?;
                let far = (self.world).find(&self.schema.models[&relation.target], &step.far);
                self.link(model, relation, &near, far.cloned(), is_link)
            }
            Operation::Transition(model, lifecycle, transition) => {
                self.transition(model, lifecycle, transition, step)
            }
            Operation::Call(procedure) | Operation::CallByPath(procedure) => {
                self.call(procedure, input)
            }
        }
    }

    fn view(&self) -> View<'a> {
        self.oracle.view(&self.world)
    }

    /// Notes the refusal that follows unless `holds`.
    fn require(&mut self, holds: Truth, status: u16, check: Check, reason: &str) -> Onward {
        let reason = match self.is_readable {
            Some(false) if status != 404 => &format!("{reason}, and the row is hidden"),
            _ => reason,
        };
        let statuses = match (holds, self.is_readable) {
            (Some(true), _) => vec![],
            (_, Some(true)) if !self.has_written_unseen => vec![status],
            (_, Some(false)) => vec![404],
            _ => vec![status, 404],
        };
        self.refusals
            .extend(statuses.into_iter().map(|status| Refusal {
                status,
                check,
                reason: reason.to_owned(),
                is_certain: holds.is_some(),
            }));
        (holds != Some(false)).then_some(())
    }

    /// The same for one of several checks whose order is the server's to choose.
    fn also(&mut self, holds: Truth, status: u16, check: Check, reason: &str) {
        let _ = self.require(holds, status, check, reason);
    }

    fn by_rule(&mut self, holds: Truth, reason: &str) -> Onward {
        self.require(holds, self.oracle.refusal(), Check::Access, reason)
    }

    /// For when the request is about a row of which nothing is known.
    fn give_up<T>(&mut self) -> Onward<T> {
        (self.is_readable, self.is_blind) = (None, true);
        for status in [self.oracle.refusal(), 409, 412, 422] {
            self.also(None, status, Check::Status, "nothing is known of the row");
        }
        None
    }

    /// The row that a write is for.
    fn locate(&mut self, model: &Model, key: &[Value]) -> Onward<Record> {
        let Some(row) = self.world.find(model, key).cloned() else {
            return self.absent(model);
        };
        self.is_readable = self.view().may(model, Action::Detail, &row);
        // A batch that fails is undone before it is asked what the caller may know.
        if !Rc::ptr_eq(&self.world, &self.start) {
            let start = self.oracle.view(&self.start);
            let at_first = start.world.find(model, key);
            let at_first = at_first.and_then(|row| start.may(model, Action::Detail, row));
            self.is_readable = super::oracle::either(self.is_readable, at_first);
        }
        Some(row)
    }

    fn absent<T>(&mut self, model: &Model) -> Onward<T> {
        if !self.world.is_complete(model) {
            return self.give_up();
        }
        let reason = format!("there is no such {}", model.name);
        self.also(Some(false), 404, Check::Effect, &reason);
        None
    }

    fn read(&mut self, model: &Model, key: &[Value]) -> Onward<Record> {
        let row = self.locate(model, key)?;
        let reason = format!("the rules hide this {} from the caller", model.name);
        self.require(self.is_readable, 404, Check::Leak, &reason)?;
        self.is_readable = Some(true);
        Some(row)
    }

    fn match_version(&mut self, is_stale: bool) -> Onward {
        let reason = "If-Match names another version";
        self.require(Some(!is_stale), 412, Check::Status, reason)
    }

    fn note(&mut self, model: &'a Model, action: Action, row: Record) {
        let world = self.world.clone();
        self.written.push(Written {
            model,
            action,
            row,
            world,
        });
    }

    /// A row that was in breach before may hold the write back, but need not.
    fn keep_invariants(&mut self) {
        if Rc::ptr_eq(&self.world, &self.start) {
            return;
        }
        let (before, after) = (self.oracle.view(&self.start), self.view());
        for invariant in self.schema.invariants.values() {
            let (model, rule) = (
                &self.schema.models[&invariant.model],
                &invariant.rule.condition,
            );
            let is_kept = |row| {
                let earlier = super::world::key_of(model, row);
                let earlier = earlier.and_then(|key| before.world.find(model, &key));
                let held = earlier.is_none_or(|row| before.holds(rule, row) == Some(true));
                after.holds(rule, row).filter(|holds| *holds || held)
            };
            let others = after.world.complete.contains(&model.name).then_some(true);
            let holds = all(after.world.live(model).map(is_kept).chain([others]));
            let reason = format!("it would break the invariant {}", invariant.name);
            self.also(holds, 409, Check::Invariant, &reason);
        }
    }
}
