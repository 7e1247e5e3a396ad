use std::marker::PhantomData;

use super::validated_as;
use crate::engine::{Call, Caller, Engine, procedure};
use crate::schema::Procedure;
use crate::wire::Shape;
use crate::{Convert, CoolContext, CoolError, Value};

/// A local call of a procedure that returns `Output`. It is checked as one over HTTP would be.
#[must_use = "nothing happens until `run`"]
pub struct ProcedureCall<Output> {
    engine: Engine,
    procedure: &'static Procedure,
    arguments: Vec<Option<Value>>,
    output: PhantomData<fn() -> Output>,
}

impl<Output: Convert> ProcedureCall<Output> {
    #[doc(hidden)]
    pub fn new(engine: &Engine, procedure: &'static Procedure) -> Self {
        Self {
            engine: engine.clone(),
            procedure,
            arguments: Vec::new(),
            output: PhantomData,
        }
    }

    #[doc(hidden)]
    pub fn argument(mut self, value: impl Convert) -> Self {
        self.arguments.push(Some(value.to_value()));
        self
    }

    /// Its result.
    pub async fn run(self, ctx: &CoolContext) -> Result<Output, CoolError> {
        let caller = Caller::new(&self.engine, ctx)?;
        let call = Call::new(&self.engine, &caller);
        procedure::screen(&call, self.procedure)?;
        let arguments = validated_as(Shape::Type(self.procedure.parameters), self.arguments)?;
        Output::from_value(procedure::invoke(&call, self.procedure, arguments).await?)
    }
}
