//! What keeps a write from handing a row out of its caller's reach.

use super::rules::{self, Rules};
use crate::ir::{Condition, Model, Policy, Schema};
use crate::logic::{self, Goal, Version};

/// A rule that must also hold with the new values of `tied`, unless `transfer` permits.
pub struct Handover<'a> {
    pub rule: &'a Policy,
    pub tied: Vec<String>,
}

impl<'a> Handover<'a> {
    pub fn of_update(model: &'a Model) -> Self {
        Self {
            rule: &model.access.update,
            tied: model.access.tied_fields.clone(),
        }
    }

    /// `base`, with this in the place of its condition. `also_holds` says that of `rule` in words.
    pub fn rules(&self, base: Rules<'a>, model: &'a Model, also_holds: &str) -> Rules<'a> {
        let transfer = &model.access.transfer;
        let kept = (!self.tied.is_empty())
            .then(|| format!("{also_holds} with the new {}", self.tied.join(", ")));
        let exceptions = rules::lines(transfer).into_iter();
        let exceptions = exceptions.map(|line| format!("transfer: {line}"));
        let rules = transfer.rules().chain(self.rule.rules());
        Rules {
            condition: Condition::Constant(true),
            besides: Some(self.goal(base.schema, model)),
            reuses: rules.flat_map(|it| logic::reused(&it.condition)).collect(),
            lines: kept.into_iter().chain(exceptions).collect(),
            ..base
        }
    }

    pub fn goal(&self, schema: &'a Schema, model: &Model) -> Goal<'a> {
        if self.tied.is_empty() {
            return Goal::ALWAYS;
        }
        let version = Version::PartlyUpdated(self.tied.clone());
        Goal::Any(vec![
            Goal::Holds(schema, logic::permits(self.rule), version),
            Goal::holds(schema, logic::permits(&model.access.transfer)),
        ])
    }
}
