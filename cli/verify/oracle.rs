//! What the rules give one caller, worked out without SQL.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use chrono::{DateTime, Utc};

use super::world::World;
use crate::ir::{Action, Condition, Field, Model, Policy, Relation, Rule, Schema};
use crate::logic::{Evidence, Record, Scene, Value, is_live_row, read_action};

/// `None` where too little is known to tell.
pub type Truth = Option<bool>;

pub fn all(parts: impl IntoIterator<Item = Truth>) -> Truth {
    let mut whole = Some(true);
    for part in parts {
        match part {
            Some(false) => return part,
            Some(true) => {}
            None => whole = None,
        }
    }
    whole
}

pub fn not(truth: Truth) -> Truth {
    truth.map(|it| !it)
}

pub fn any(parts: impl IntoIterator<Item = Truth>) -> Truth {
    not(all(parts.into_iter().map(not)))
}

/// For a question that the server may ask at either of two moments.
pub fn either(first: Truth, second: Truth) -> Truth {
    first.filter(|_| first == second)
}

/// For one request.
pub struct Oracle<'a> {
    pub schema: &'a Schema,
    pub caller: Option<&'a Record>,
    /// The earliest and the latest that the server's clock can have shown.
    pub clock: [DateTime<Utc>; 2],
    /// The rules that were asked, and could not be decided.
    pub undecided: RefCell<BTreeSet<String>>,
}

impl Oracle<'_> {
    pub fn view(&self, world: &Rc<World>) -> View<'_> {
        let scene = Scene {
            caller: self.caller.cloned(),
            pairs: world.pairs.clone(),
            ..Scene::default()
        };
        View {
            oracle: self,
            world: world.clone(),
            scene,
            result: None,
        }
    }

    /// The status with which a rule turns this caller away.
    pub fn refusal(&self) -> u16 {
        if self.caller.is_some() { 403 } else { 401 }
    }
}

/// The caller, at one moment.
pub struct View<'a> {
    oracle: &'a Oracle<'a>,
    pub world: Rc<World>,
    scene: Scene,
    pub result: Option<Value>,
}

impl View<'_> {
    pub fn with_arguments(mut self, arguments: &Record) -> Self {
        self.scene.arguments = arguments.clone();
        self
    }

    /// `row` is what `before()` means.
    pub fn coming_from(mut self, row: &Record) -> Self {
        self.scene.row = row.clone();
        self
    }

    pub fn evidence(&self) -> Evidence<'_> {
        Evidence {
            schema: self.oracle.schema,
            scene: &self.scene,
            tables: &self.world.tables,
            complete: &self.world.complete,
            result: self.result.as_ref(),
            clock: self.oracle.clock,
        }
    }

    pub fn holds(&self, condition: &Condition, row: &Record) -> Truth {
        self.evidence().is(true, condition, row)
    }

    /// The same, and the report tells of it if it cannot be decided.
    pub fn meets(&self, rule: &Rule, row: &Record) -> Truth {
        let truth = self.holds(&rule.condition, row);
        if truth.is_none() {
            (self.oracle.undecided.borrow_mut()).insert(rule.source.clone());
        }
        truth
    }

    /// No policy at all permits everything.
    pub fn permits<'p>(&self, policy: impl Into<Option<&'p Policy>>, row: &Record) -> Truth {
        let Some(policy) = policy.into() else {
            return Some(true);
        };
        let evidence = self.evidence();
        let allowed = (policy.allow.iter()).map(|rule| evidence.is(true, &rule.condition, row));
        let spared = (policy.deny.iter()).map(|rule| evidence.is(false, &rule.condition, row));
        let truth = all(std::iter::once(any(allowed)).chain(spared));
        for rule in policy.rules().filter(|_| truth.is_none()) {
            self.meets(rule, row);
        }
        truth
    }

    pub fn may(&self, model: &Model, action: Action, row: &Record) -> Truth {
        match is_live_row(model, row) {
            true => self.permits(model.access.policy(action), row),
            false => Some(false),
        }
    }

    pub fn sees(&self, field: &Field, row: &Record) -> Truth {
        self.permits(field.read.as_ref(), row)
    }

    /// A field as filters, sorts and sums have it: null if it is hidden.
    pub fn apparent(&self, field: &Field, row: &Record) -> Option<Value> {
        match self.sees(field, row)? {
            true => row.get(&field.name).cloned(),
            false => Some(Value::Null),
        }
    }

    /// Whether the caller gets `target`, which is related to `row`, through `relation`.
    pub fn follows(
        &self,
        model: &Model,
        relation: &Relation,
        row: &Record,
        target: &Record,
    ) -> Truth {
        let far = &self.oracle.schema.models[&relation.target];
        let near_key = (relation.fields.iter()).map(|name| self.sees(&model.fields[name], row));
        let far_key = (relation.target_fields.iter()).map(|it| self.sees(&far.fields[it], target));
        let ends = [
            self.permits(relation.read.as_ref(), row),
            self.may(far, read_action(relation), target),
        ];
        all(ends.into_iter().chain(near_key).chain(far_key))
    }
}
