//! Calls the host's procedures, under the same checks whether the call is local or over HTTP.

use std::any::Any;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures_util::FutureExt;
use tracing::Instrument;

use super::{Call, Engine, permit};
use crate::db::Nesting;
use crate::db::cell::Cell;
use crate::schema::{Action, Implementation, Kind, Procedure, Rule};
use crate::sql::{Condition, Row, Scope, Sql};
use crate::wire::{Shape, Slots};
use crate::{Convert, CoolContext, CoolError, Value};

/// What becomes of a result that breaks an `@ensures`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contracts {
    /// It is not checked.
    Off,
    /// It is logged, and returned.
    Warn,
    /// The call fails with 500, and a mutation is rolled back.
    #[default]
    Error,
}

/// One call of the host's code, as generated code receives it.
pub struct Invocation {
    engine: Engine,
    ctx: CoolContext,
    arguments: Arguments,
}

pub struct Arguments(std::vec::IntoIter<Value>);

impl Arguments {
    /// The next one, in the order of the parameters.
    pub fn take<T: Convert>(&mut self) -> Result<T, CoolError> {
        T::from_value(self.0.next().unwrap_or_default())
    }
}

impl Invocation {
    /// The host's implementation of `Trait`, the generated `CrateStack`, the caller and the arguments.
    pub fn open<Trait: ?Sized + 'static, App: From<Engine>>(
        self,
    ) -> Result<(Arc<Trait>, App, CoolContext, Arguments), CoolError> {
        let settings = &self.engine.settings;
        let host = [&settings.procedures, &settings.resolvers]
            .into_iter()
            .flatten()
            .find_map(|host| host.downcast_ref::<Arc<Trait>>());
        let host = host.cloned().ok_or_else(|| {
            CoolError::NotImplemented("this server does not implement the procedure".to_owned())
        })?;
        Ok((host, self.engine.into(), self.ctx, self.arguments))
    }
}

/// Refuses a caller who could not call it with any arguments, before those are looked at.
pub(crate) fn screen(call: &Call<'_>, procedure: &Procedure) -> Result<(), CoolError> {
    match call.sql().rule(procedure.rule, Row::TARGET) {
        Condition::False => Err(refusal(call, procedure)),
        _ => Ok(()),
    }
}

fn refusal(call: &Call<'_>, procedure: &Procedure) -> CoolError {
    call.refusal(&format!("call {}", procedure.name))
}

/// `arguments` have been validated.
pub(crate) async fn invoke(
    call: &Call<'_>,
    procedure: &'static Procedure,
    arguments: Slots,
) -> Result<Value, CoolError> {
    let span = tracing::info_span!("procedure", name = procedure.name);
    checked(call, procedure, arguments).instrument(span).await
}

async fn checked(
    call: &Call<'_>,
    procedure: &'static Procedure,
    arguments: Slots,
) -> Result<Value, CoolError> {
    let named = Shape::Type(procedure.parameters).to_map(arguments.clone());
    let claims = call.scope();
    let scope = claims.with("args", Kind::Type(procedure.parameters), false, &named);
    if !holds(call, scope, procedure.rule).await? {
        return Err(refusal(call, procedure));
    }
    let (call, transaction) = match procedure.mutation {
        true => call
            .begin(Nesting::Host)
            .await
            .map(|(call, transaction)| (call, Some(transaction)))?,
        false => (call.clone(), None),
    };
    authorize(&call, scope, procedure).await?;
    for contract in procedure.requires {
        if !holds(&call, scope, contract.rule).await? {
            return Err(CoolError::Validation(contract.message.to_owned()));
        }
    }
    let result = hand_over(
        &call,
        procedure.implementation,
        arguments
            .into_iter()
            .map(Option::unwrap_or_default)
            .collect(),
    )
    .await?;
    ensure(&call, scope, procedure, &result).await?;
    if let Some(transaction) = transaction {
        transaction.commit().await?;
    }
    Ok(result)
}

async fn authorize(
    call: &Call<'_>,
    scope: Scope<'_>,
    procedure: &Procedure,
) -> Result<(), CoolError> {
    for authorization in procedure.authorizations {
        let key: Vec<_> = authorization
            .key
            .iter()
            .map(|path| {
                scope
                    .find(path)
                    .map(|found| found.value.clone())
                    .unwrap_or_default()
            })
            .collect();
        let holds_row =
            procedure.mutation && matches!(authorization.action, Action::Update | Action::Delete);
        permit::require(
            call,
            authorization.table,
            &key,
            authorization.action,
            holds_row,
        )
        .await?;
    }
    Ok(())
}

async fn ensure(
    call: &Call<'_>,
    scope: Scope<'_>,
    procedure: &Procedure,
    result: &Value,
) -> Result<(), CoolError> {
    let mode = call.engine.settings.contracts;
    let (kind, list) = procedure
        .result
        .map_or((Kind::Json, false), |field| (field.kind, field.list));
    let scope = scope.with("result", kind, list, result);
    for contract in if mode == Contracts::Off {
        &[]
    } else {
        procedure.ensures
    } {
        match holds(call, scope, contract.rule).await? {
            true => {}
            false if mode == Contracts::Warn => tracing::warn!(
                procedure = procedure.name,
                contract = contract.message,
                "a result breaks its contract"
            ),
            false => {
                return Err(CoolError::Internal(format!(
                    "the result of {} breaks its contract: {}",
                    procedure.name, contract.message
                )));
            }
        }
    }
    Ok(())
}

/// Only arithmetic and sums need the database.
pub(super) async fn holds(
    call: &Call<'_>,
    scope: Scope<'_>,
    rule: &Rule,
) -> Result<bool, CoolError> {
    let mut sql = Sql::new(scope);
    match sql.rule(rule, Row::TARGET) {
        Condition::Sql(condition) => Ok(Cell::at(
            &call.fetch_one(&sql, &format!("SELECT {condition}")).await?,
            0,
        )
        .is_true()),
        settled => Ok(settled == Condition::True),
    }
}

/// Runs the host's code. A panic there fails this call and no other.
pub(super) async fn hand_over(
    call: &Call<'_>,
    implementation: Implementation,
    arguments: Vec<Value>,
) -> Result<Value, CoolError> {
    let mut engine = call.engine.clone();
    // It may write, or read in order to write.
    engine.db.read_from(None);
    let invocation = Invocation {
        engine,
        ctx: call.caller.ctx.clone().into_owned(),
        arguments: Arguments(arguments.into_iter()),
    };
    AssertUnwindSafe(implementation(invocation))
        .catch_unwind()
        .await
        .unwrap_or_else(|panic| Err(panicked(&*panic)))
}

pub(crate) fn panicked(panic: &(dyn Any + Send)) -> CoolError {
    let message = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    CoolError::Internal(format!(
        "the host's code panicked: {}",
        message.unwrap_or("no message")
    ))
}
