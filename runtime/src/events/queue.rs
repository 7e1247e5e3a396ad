//! The statements that move an event from the outbox to its subscribers.
//!
//! An event is dispatched once: it gets a delivery for each stored subscription. A worker leases a
//! delivery by moving its `due_at` on, and deletes it when it is done. Each step is one statement,
//! so no connection, lock or session state is held while a subscriber runs.

use std::time::Duration;

use sqlx::Row;
use sqlx::postgres::PgRow;

use super::statement;
use super::subscriptions::Subscriber;
use crate::CoolError;
use crate::db::Db;
use crate::sql::Statement;

/// The most events that one statement dispatches or prunes.
pub(super) const BATCH: u64 = 1000;

/// A leased delivery, with its event.
pub(super) struct Leased {
    seq: i64,
    /// With this one. It also tells this lease from a later one, taken after this ran out.
    pub attempts: i32,
    pub topic: String,
    pub event: PgRow,
}

pub(super) async fn register(db: &Db, subscribers: &[Subscriber]) -> Result<(), CoolError> {
    const SQL: &str = "\
INSERT INTO _cratestack_subscriptions (subscriber, topic)
SELECT * FROM unnest($1::text[], $2::text[]) ON CONFLICT DO NOTHING";
    let pairs = subscribers.iter().flat_map(|subscriber| {
        let topics = subscriber.topics().into_iter();
        topics.map(|topic| (subscriber.name.as_str(), topic))
    });
    let (names, topics): (Vec<_>, Vec<_>) = pairs.unzip();
    db.count(statement!(SQL, names, topics)).await.map(drop)
}

pub(super) async fn retire(db: &Db, name: &str, kept: &[&str]) -> Result<(), CoolError> {
    for table in ["_cratestack_subscriptions", "_cratestack_deliveries"] {
        let text = format!("DELETE FROM {table} WHERE subscriber = $1 AND topic <> ALL($2)");
        db.count(statement!(text, name, kept)).await?;
    }
    Ok(())
}

/// How many events it dispatched.
///
/// A mark on each event, unlike a cursor, misses none that commits late. The lock is waited for,
/// never skipped, or a row's second event could get its deliveries before the first.
pub(super) async fn dispatch(db: &Db) -> Result<u64, CoolError> {
    let text = format!(
        "\
WITH waiting AS MATERIALIZED (
  SELECT seq AS next FROM _cratestack_events WHERE dispatched_at IS NULL ORDER BY seq LIMIT {BATCH} FOR UPDATE
), marked AS (
  UPDATE _cratestack_events SET dispatched_at = now() FROM waiting WHERE seq = next
  RETURNING seq, model || '.' || kind AS topic, sha256(convert_to(model || key::text, 'UTF8')) AS row_hash
), handed_out AS (
  INSERT INTO _cratestack_deliveries (event_seq, subscriber, topic, row_hash)
  SELECT seq, subscriber, topic, row_hash FROM marked JOIN _cratestack_subscriptions USING (topic)
)
SELECT FROM marked"
    );
    db.count(Statement::plain(text)).await
}

/// Ends a statement by leasing the deliveries in `chosen` for `$3` seconds. `IS TRUE` keeps a plan
/// that was made while deliveries were few from walking the whole backlog by `due_at`.
const LEASE_CHOSEN: &str = "\
UPDATE _cratestack_deliveries d SET attempts = d.attempts + 1, due_at = now() + make_interval(secs => $3)
FROM chosen JOIN _cratestack_events e ON e.seq = chosen.event_seq
WHERE d.event_seq = chosen.event_seq AND d.subscriber = chosen.subscriber AND (d.due_at <= now()) IS TRUE
RETURNING d.attempts, d.topic, e.*";

/// Deliveries that are due, and each the first of its row. A dead letter has no `due_at`.
///
/// The first of a row is a subquery, not a join, so that it stays an index probe however stale the
/// statistics of this ever-changing table are.
pub(super) async fn lease(
    db: &Db,
    subscriber: &Subscriber,
    most: usize,
    term: Duration,
) -> Result<Vec<Leased>, CoolError> {
    let text = format!(
        "\
WITH chosen AS MATERIALIZED (
  SELECT event_seq, subscriber FROM _cratestack_deliveries d
  WHERE subscriber = $1 AND due_at <= now() AND event_seq = (
    SELECT event_seq FROM _cratestack_deliveries
    WHERE subscriber = $1 AND row_hash = d.row_hash AND topic = ANY($2) ORDER BY event_seq LIMIT 1
  )
  ORDER BY due_at, event_seq LIMIT {most} FOR UPDATE SKIP LOCKED
)
{LEASE_CHOSEN}"
    );
    let lease = statement!(text, &subscriber.name, subscriber.topics(), seconds(term));
    db.fetch(lease).await?.into_iter().map(leased).collect()
}

/// Deletes a delivery and, given a `next_term`, leases the next one of the same row.
pub(super) async fn complete(
    db: &Db,
    subscriber: &Subscriber,
    done: &Leased,
    next_term: Option<Duration>,
) -> Result<Option<Leased>, CoolError> {
    let text = format!(
        "\
WITH done AS (
  DELETE FROM _cratestack_deliveries WHERE event_seq = $4 AND subscriber = $1 AND attempts = $5 RETURNING row_hash
), chosen AS MATERIALIZED (
  SELECT event_seq, subscriber FROM _cratestack_deliveries
  WHERE subscriber = $1 AND row_hash = (SELECT row_hash FROM done) AND event_seq > $4 AND topic = ANY($2)
    AND $3::float8 IS NOT NULL
  ORDER BY event_seq LIMIT 1
)
{LEASE_CHOSEN}"
    );
    let complete = statement!(
        text,
        &subscriber.name,
        subscriber.topics(),
        next_term.map(seconds),
        done.seq,
        done.attempts
    );
    db.fetch(complete).await?.pop().map(leased).transpose()
}

/// Without a `wait` before the next attempt, it is a dead letter.
pub(super) async fn fail(
    db: &Db,
    subscriber: &Subscriber,
    failed: &Leased,
    error: &str,
    wait: Option<Duration>,
) -> Result<(), CoolError> {
    const SQL: &str = "\
UPDATE _cratestack_deliveries SET due_at = now() + make_interval(secs => $4), error = $5, failed_at = now()
WHERE event_seq = $1 AND subscriber = $2 AND attempts = $3";
    let fail = statement!(
        SQL,
        failed.seq,
        &subscriber.name,
        failed.attempts,
        wait.map(seconds),
        error
    );
    db.count(fail).await.map(drop)
}

/// Deletes the events that every subscriber is done with.
pub(super) async fn prune(db: &Db) -> Result<(), CoolError> {
    let text = format!(
        "\
DELETE FROM _cratestack_events WHERE seq = ANY(ARRAY(
  SELECT seq FROM _cratestack_events e
  WHERE dispatched_at IS NOT NULL
    AND (SELECT 1 FROM _cratestack_deliveries WHERE event_seq = e.seq LIMIT 1) IS NULL
  LIMIT {BATCH} FOR UPDATE SKIP LOCKED
))
RETURNING 1"
    );
    while db.count(Statement::plain(text.clone())).await? == BATCH {}
    Ok(())
}

fn leased(event: PgRow) -> Result<Leased, CoolError> {
    Ok(Leased {
        seq: event.try_get("seq")?,
        attempts: event.try_get("attempts")?,
        topic: event.try_get("topic")?,
        event,
    })
}

/// No more than a timestamp can be moved by.
fn seconds(duration: Duration) -> f64 {
    duration.as_secs_f64().min(f64::from(u32::MAX))
}
