//! What PostgreSQL's errors mean to a caller. Its own words go only to `tracing`.

use sqlx::error::DatabaseError;
use sqlx::postgres::{PgDatabaseError, PgSeverity};

use super::preparing;
use crate::schema::{Relation, Table};
use crate::{CoolError, FieldError};

const SERIALIZATION_FAILURE: &str = "40001";
const DEADLOCK: &str = "40P01";
const CANCELLED: &str = "57014";
const READ_ONLY: &str = "25006";

const OVERDUE: &str = "a statement ran past its time limit, and was stopped";

impl CoolError {
    /// Whether running the whole transaction again may well succeed.
    pub(crate) fn lost_a_race(&self) -> bool {
        let Self::Database(sqlx::Error::Database(error)) = self else {
            return false;
        };
        let state = error.code();
        matches!(state.as_deref(), Some(SERIALIZATION_FAILURE | DEADLOCK)) || self.is_stale()
    }

    /// Whether the race was lost to a migration, which changed a prepared statement's columns.
    pub(crate) fn is_stale(&self) -> bool {
        matches!(self, Self::Database(error) if preparing::is_stale(error))
    }
}

pub(super) fn is_overdue(error: &CoolError) -> bool {
    matches!(error, CoolError::Unavailable(message) if message == OVERDUE)
}

/// Whether the connection has ended, or leads to a server that a failover has made read-only.
pub(super) fn spoils_connection(error: &sqlx::Error) -> bool {
    match error {
        sqlx::Error::Io(_) | sqlx::Error::Tls(_) | sqlx::Error::Protocol(_) => true,
        sqlx::Error::Database(cause) => cause.try_downcast_ref().is_some_and(|cause| {
            PgDatabaseError::code(cause) == READ_ONLY
                || matches!(cause.severity(), PgSeverity::Fatal | PgSeverity::Panic)
        }),
        _ => false,
    }
}

impl From<sqlx::Error> for CoolError {
    fn from(error: sqlx::Error) -> Self {
        explain(error, None)
    }
}

pub(super) fn explain(error: sqlx::Error, written: Option<&'static Table>) -> CoolError {
    let explained = match &error {
        // The statement is not to blame, whatever the state says.
        sqlx::Error::Database(_) if spoils_connection(&error) => Some(unreachable_database()),
        sqlx::Error::Database(cause) => by_state(cause.as_ref(), written),
        sqlx::Error::PoolTimedOut => Some(CoolError::Unavailable(
            "no database connection became free in time".to_owned(),
        )),
        sqlx::Error::Io(_)
        | sqlx::Error::Tls(_)
        | sqlx::Error::PoolClosed
        | sqlx::Error::WorkerCrashed => Some(unreachable_database()),
        _ => None,
    };
    match explained {
        Some(explained @ CoolError::Unavailable(_)) => {
            tracing::warn!(%error, "the database is unavailable");
            explained
        }
        Some(explained) => {
            // The text of a data error may quote a bound value.
            let cause = error.as_database_error();
            let (state, constraint) = (
                cause.and_then(DatabaseError::code),
                cause.and_then(DatabaseError::constraint),
            );
            tracing::debug!(
                state = state.as_deref(),
                constraint,
                "the database refused a statement"
            );
            explained
        }
        None => CoolError::Database(error),
    }
}

pub(super) fn unreachable_database() -> CoolError {
    CoolError::Unavailable("the database cannot be reached".to_owned())
}

fn by_state(error: &dyn DatabaseError, written: Option<&'static Table>) -> Option<CoolError> {
    let (state, constraint) = (error.code()?, error.constraint().unwrap_or_default());
    let conflict = |message: &str| CoolError::Conflict(message.to_owned());
    let invalid = |message: &str| CoolError::Validation(message.to_owned());
    Some(match (&*state, state.get(..2)?) {
        ("23505", _) => written
            .and_then(|table| duplicate(table, constraint))
            .unwrap_or_else(|| conflict("a unique value is already in use")),
        ("23503" | "23001", _) => match written {
            Some(table) if error.table() == Some(table.name) => {
                let relation = table
                    .relations
                    .iter()
                    .find(|relation| relation.constraint == Some(constraint));
                relation.map_or_else(
                    || invalid("a foreign key names no row"),
                    |relation| CoolError::Fields(missing_target(table, relation)),
                )
            }
            _ => conflict("other rows still refer to this one"),
        },
        ("23P01", _) => conflict("the row overlaps another"),
        ("23514", _) => written
            .and_then(|table| failed_check(table, constraint))
            .unwrap_or_else(|| invalid("the row fails a check")),
        ("23502", _) => invalid("a required value is missing"),
        (_, "22") => invalid("a value is outside what the database can hold"),
        ("54000", _) => invalid("a value is too large for the database to index or store"),
        (_, "54") => CoolError::BadRequest("the query is too large for the database".to_owned()),
        ("55P03", _) => conflict("another request holds these rows; try again"),
        (CANCELLED, _) => CoolError::Unavailable(OVERDUE.to_owned()),
        (_, "08" | "53" | "57") => unreachable_database(),
        _ => return None,
    })
}

fn duplicate(table: &'static Table, constraint: &str) -> Option<CoolError> {
    let key = table.keys.iter().find(|key| key.constraint == constraint)?;
    let names = named_on_the_wire(table, key.fields);
    (!names.is_empty()).then(|| {
        CoolError::Conflict(format!(
            "another {} has the same {}",
            table.model,
            names.join(" and ")
        ))
    })
}

fn failed_check(table: &'static Table, constraint: &str) -> Option<CoolError> {
    let check = table
        .checks
        .iter()
        .find(|check| check.constraint == constraint)?;
    Some(match &named_on_the_wire(table, check.fields)[..] {
        [] => CoolError::Validation(check.message.to_owned()),
        names => CoolError::Fields(
            names
                .iter()
                .map(|name| FieldError::new(*name, check.message))
                .collect(),
        ),
    })
}

fn named_on_the_wire(table: &'static Table, names: &'static [&'static str]) -> Vec<&'static str> {
    table
        .fields_named(names)
        .filter(|field| field.is_sent() || field.is_received())
        .map(|field| field.name)
        .collect()
}

/// The same whether the row is missing or hidden.
pub(crate) fn missing_target(table: &'static Table, relation: &Relation) -> Vec<FieldError> {
    let message = format!("names no {}", relation.target.model);
    let on_the_wire = relation
        .near(table)
        .filter(|field| field.is_sent() || field.is_received());
    let errors: Vec<_> = on_the_wire
        .map(|field| FieldError::new(field.name, &message))
        .collect();
    if errors.is_empty() {
        vec![FieldError::new(relation.name, message)]
    } else {
        errors
    }
}
