//! A statement about a caller and rows that is true or false, and may draw on two schemas.

use super::{all, field_term, not, permission, permits};
use crate::ir::{
    Action, Authorization, Comparison, Condition, Field, Model, Procedure, Root, Schema, TermKind,
};

#[derive(Clone, Debug)]
pub enum Goal<'a> {
    All(Vec<Goal<'a>>),
    Any(Vec<Goal<'a>>),
    Not(Box<Goal<'a>>),
    /// The condition is true: neither false nor unknown.
    Holds(&'a Schema, Condition, Version),
    Authorized(&'a Schema, &'a Authorization),
}

/// Which row `this` is. `before()` is always the stored one.
#[derive(Clone, Debug, PartialEq)]
pub enum Version {
    /// Also the row that a create is about to store.
    Stored,
    Updated,
    /// Only these fields have their new values.
    PartlyUpdated(Vec<String>),
}

impl<'a> Goal<'a> {
    pub const ALWAYS: Self = Self::All(Vec::new());

    pub fn holds(schema: &'a Schema, condition: Condition) -> Self {
        Self::Holds(schema, condition, Version::Stored)
    }

    pub fn holds_after_update(schema: &'a Schema, condition: Condition) -> Self {
        Self::Holds(schema, condition, Version::Updated)
    }

    pub fn may(schema: &'a Schema, model: &Model, action: Action) -> Self {
        Self::holds(schema, permission(schema, model, action))
    }

    /// The update leaves the row within the caller's reach.
    pub fn keeps(schema: &'a Schema, model: &Model) -> Self {
        let access = &model.access;
        if access.tied_fields.is_empty() {
            return Self::ALWAYS;
        }
        let version = Version::PartlyUpdated(access.tied_fields.clone());
        Self::Holds(schema, permits(&access.update), version)
    }

    pub fn keeps_or_transfers(schema: &'a Schema, model: &Model) -> Self {
        let transfers = Self::holds(schema, permits(&model.access.transfer));
        Self::Any(vec![Self::keeps(schema, model), transfers])
    }

    /// The update passes every rule of the model itself.
    pub fn may_change(schema: &'a Schema, model: &Model) -> Self {
        Self::All(vec![
            Self::may(schema, model, Action::Update),
            Self::keeps_or_transfers(schema, model),
            Self::holds_after_update(schema, permits(model.access.post_update.as_ref())),
        ])
    }

    /// The update gives `field`, a single value, another one.
    pub fn changes(schema: &'a Schema, model: &Model, field: &Field) -> Self {
        let new = field_term(model, field);
        let mut old = new.clone();
        if let TermKind::Path(path) = &mut old.kind {
            path.root = Root::Before;
        }
        let both_null = all([
            Condition::IsNull(new.clone()),
            Condition::IsNull(old.clone()),
        ]);
        let differs = Condition::Compare(new, Comparison::NotEqual, old);
        Self::holds_after_update(schema, all([differs, not(both_null)]))
    }

    pub fn may_call(schema: &'a Schema, procedure: &'a Procedure) -> Self {
        let authorized = procedure
            .authorizations
            .iter()
            .map(|needed| Self::Authorized(schema, needed));
        let permitted = Self::holds(schema, permits(&procedure.policy));
        Self::All(std::iter::once(permitted).chain(authorized).collect())
    }

    pub fn and(&self, other: &Self) -> Self {
        Self::All(vec![self.clone(), other.clone()])
    }

    pub fn unless(&self, other: &Self) -> Self {
        Self::All(vec![self.clone(), Self::Not(Box::new(other.clone()))])
    }
}
