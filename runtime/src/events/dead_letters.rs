//! Deliveries that have used up their attempts.

use sqlx::Row;
use sqlx::postgres::PgRow;

use super::event::document;
use super::{Events, statement};
use crate::{CoolError, DateTime, Uuid, Value};

/// An event that one subscriber has given up on. Later events of its row wait behind it, for that
/// subscriber alone, until it is retried or discarded.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DeadLetter {
    /// The name of the subscriber.
    pub subscriber: String,
    /// The id of the event.
    pub event_id: Uuid,
    /// As in `Post.created`.
    pub topic: String,
    /// The primary key of the row, by field.
    pub key: Value,
    /// How often it was tried.
    pub attempts: u32,
    /// Why the last attempt failed.
    pub error: String,
    /// When it did.
    pub failed_at: DateTime,
}

/// The dead letter of the subscriber `$1` and the event `$2`.
const NAMED: &str = "_cratestack_events e \
WHERE d.subscriber = $1 AND d.due_at IS NULL AND e.seq = d.event_seq AND e.id = $2 RETURNING 1";

impl<App> Events<App> {
    /// The oldest dead letters, of any subscriber.
    pub async fn dead_letters(&self, limit: u32) -> Result<Vec<DeadLetter>, CoolError> {
        const SQL: &str = "\
SELECT subscriber, id, topic, key, attempts, error, failed_at
FROM _cratestack_deliveries JOIN _cratestack_events ON seq = event_seq
WHERE due_at IS NULL ORDER BY event_seq, subscriber LIMIT $1";
        let select = statement!(SQL, i64::from(limit));
        let rows = self.engine.db.fetch(select).await?;
        rows.iter().map(dead_letter).collect()
    }

    /// Gives a dead letter all its attempts again. False if there is no such dead letter.
    pub async fn retry(&self, subscriber: &str, event_id: Uuid) -> Result<bool, CoolError> {
        let text = format!(
            "UPDATE _cratestack_deliveries d SET attempts = 0, due_at = now() FROM {NAMED}"
        );
        let retry = statement!(text, subscriber, event_id);
        Ok(self.engine.db.count(retry).await? > 0)
    }

    /// Drops a dead letter, so that its row's later events go on. False if there is no such dead letter.
    pub async fn discard(&self, subscriber: &str, event_id: Uuid) -> Result<bool, CoolError> {
        let text = format!("DELETE FROM _cratestack_deliveries d USING {NAMED}");
        let discard = statement!(text, subscriber, event_id);
        Ok(self.engine.db.count(discard).await? > 0)
    }
}

fn dead_letter(row: &PgRow) -> Result<DeadLetter, CoolError> {
    Ok(DeadLetter {
        subscriber: row.try_get("subscriber")?,
        event_id: row.try_get("id")?,
        topic: row.try_get("topic")?,
        key: document(row, "key")?,
        attempts: row.try_get::<i32, _>("attempts")?.unsigned_abs(),
        error: row.try_get("error")?,
        failed_at: row.try_get("failed_at")?,
    })
}
