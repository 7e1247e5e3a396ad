use std::borrow::Cow;
use std::time::Duration;

use sqlx::postgres::PgRow;

use super::Engine;
use crate::db::{Nesting, Transaction};
use crate::schema::{Composite, Kind, Table};
use crate::sql::{Scope, Sql};
use crate::wire::{Origin, Reader, Shape};
use crate::{CoolContext, CoolError, Limits, Value};

/// How often an operation is tried when it loses a race with another.
pub(crate) const ATTEMPTS: u32 = 6;

static NO_CLAIMS: Composite = Composite::new(&[]);

/// A context, with its claims read as the types of the `auth` block.
pub(crate) struct Caller<'a> {
    pub ctx: Cow<'a, CoolContext>,
    /// Null for an anonymous caller.
    claims: Value,
    shape: &'static Composite,
}

impl<'a> Caller<'a> {
    pub fn new(engine: &Engine, ctx: &'a CoolContext) -> Result<Self, CoolError> {
        let shape = engine.settings.schema.auth.unwrap_or(&NO_CLAIMS);
        let Some(identity) = &ctx.auth else {
            return Ok(Self {
                ctx: Cow::Borrowed(ctx),
                claims: Value::Null,
                shape,
            });
        };
        let mut reader = Reader::new(Origin::Claims);
        let given = shape
            .fields
            .iter()
            .map(|field| identity.fields.get(field.name).cloned())
            .collect();
        let slots = reader.slots(Shape::Type(shape), given);
        let slots = reader.finish(slots).map_err(|error| {
            CoolError::Unauthorized(format!("a claim has the wrong type: {error}"))
        })?;
        Ok(Self {
            ctx: Cow::Borrowed(ctx),
            claims: Shape::Type(shape).to_map(slots),
            shape,
        })
    }

    /// The `auth` block, and the claims that it declares.
    pub fn claims(&self) -> (&'static Composite, &Value) {
        (self.shape, &self.claims)
    }

    pub fn into_owned(self) -> Caller<'static> {
        Caller {
            ctx: Cow::Owned(self.ctx.into_owned()),
            claims: self.claims,
            shape: self.shape,
        }
    }
}

/// One caller's use of the engine.
#[derive(Clone)]
pub(crate) struct Call<'a> {
    pub engine: Engine,
    pub caller: &'a Caller<'a>,
}

impl<'a> Call<'a> {
    pub fn new(engine: &Engine, caller: &'a Caller<'a>) -> Self {
        Self {
            engine: engine.clone(),
            caller,
        }
    }

    pub fn limits(&self) -> &Limits {
        &self.engine.settings.limits
    }

    pub fn scope(&self) -> Scope<'a> {
        Scope::of_claims(Kind::Type(self.caller.shape), &self.caller.claims)
    }

    pub fn sql(&self) -> Sql<'a> {
        Sql::new(self.scope())
    }

    pub async fn fetch(&self, sql: &Sql<'_>, text: &str) -> Result<Vec<PgRow>, CoolError> {
        self.engine.db.fetch(sql.finish(text)?).await
    }

    /// For a statement that always yields one row.
    pub async fn fetch_one(&self, sql: &Sql<'_>, text: &str) -> Result<PgRow, CoolError> {
        self.fetch(sql, text)
            .await?
            .pop()
            .ok_or(CoolError::Database(sqlx::Error::RowNotFound))
    }

    /// 401 for an anonymous caller, who might get further by signing in, and 403 for a known one.
    pub fn refusal(&self, deed: &str) -> CoolError {
        match self.caller.claims {
            Value::Null => CoolError::Unauthorized(format!("an anonymous caller may not {deed}")),
            _ => CoolError::Forbidden(format!("you may not {deed}")),
        }
    }

    /// The same call in a scope that can be undone by itself.
    pub async fn begin(&self, nesting: Nesting) -> Result<(Self, Transaction), CoolError> {
        let transaction = Box::pin(self.engine.db.begin(nesting, None)).await?;
        Ok((
            Self {
                engine: self.engine.on(transaction.db()),
                caller: self.caller,
            },
            transaction,
        ))
    }

    /// Runs `work`, all or nothing if it `takes_several` statements. Outside a transaction, it runs
    /// again if it loses a race.
    pub async fn atomically<T, F>(
        &self,
        takes_several: bool,
        work: impl Fn(Self) -> F,
    ) -> Result<T, CoolError>
    where
        F: Future<Output = Result<T, CoolError>>,
    {
        let mut attempt = 1;
        loop {
            let outcome = async {
                let (call, transaction) = match takes_several && !self.engine.db.is_atomic() {
                    true => self
                        .begin(Nesting::Engine)
                        .await
                        .map(|(call, transaction)| (call, Some(transaction)))?,
                    false => (self.clone(), None),
                };
                let result = work(call).await?;
                if let Some(transaction) = transaction {
                    Box::pin(transaction.commit()).await?;
                }
                Ok::<_, CoolError>(result)
            };
            match outcome.await {
                Err(error)
                    if error.lost_a_race()
                        && attempt < ATTEMPTS
                        && !self.engine.db.in_transaction() => {}
                outcome => return outcome,
            }
            back_off(attempt).await;
            attempt += 1;
        }
    }
}

/// Waits a random while, so that two racers do not meet again.
pub(crate) async fn back_off(attempt: u32) {
    tokio::time::sleep(Duration::from_micros(rand::random_range(
        0..2000 << attempt.min(7),
    )))
    .await;
}

/// The same whether the row is missing or hidden.
pub(crate) fn not_found(table: &Table) -> CoolError {
    CoolError::NotFound(format!("there is no such {}", table.model))
}
