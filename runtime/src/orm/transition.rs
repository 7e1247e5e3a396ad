use std::marker::PhantomData;

use super::write::Addressed;
use super::{validated_as, written};
use crate::engine::{Audience, Call, Caller, transition};
use crate::wire::Shape;
use crate::{Convert, CoolContext, CoolError, Model, Value};

/// The move of one row to another state of its lifecycle.
#[must_use = "nothing happens until `run`"]
pub struct Transition<M> {
    pub(super) row: Addressed,
    pub(super) name: &'static str,
    pub(super) arguments: Vec<Option<Value>>,
    pub(super) model: PhantomData<fn() -> M>,
}

impl<M: Model> Transition<M> {
    #[doc(hidden)]
    pub fn argument(mut self, value: impl Convert) -> Self {
        self.arguments.push(Some(value.to_value()));
        self
    }

    /// Fails with [`CoolError::PreconditionFailed`] unless the row's `@version` is still this.
    pub fn if_version(mut self, version: i64) -> Self {
        self.row.version = Some(version);
        self
    }

    /// The row in its new state.
    pub async fn run(self, ctx: &CoolContext) -> Result<M, CoolError> {
        let (table, caller) = (M::table(), Caller::new(&self.row.engine, ctx)?);
        let call = Call::new(&self.row.engine, &caller);
        let (declared, target) = (table.transition(self.name)?, self.row.target(table)?);
        let arguments = validated_as(Shape::Type(declared.parameters), self.arguments)?;
        let rows = transition::make(&call, table, declared, target, arguments, Audience::Records);
        written(&Box::pin(rows).await?)
    }
}
