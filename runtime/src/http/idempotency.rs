//! `Idempotency-Key`: a write and its reply are committed together, so that a retry gets the reply.
//!
//! The reply is kept in each of the router's codecs, as it cannot be made again: the rows may have
//! changed, and a codec need not be able to read what another wrote.

use axum::http::header::RETRY_AFTER;
use axum::http::{HeaderName, HeaderValue, StatusCode};
use sqlx::Row;
use sqlx::postgres::PgRow;

use super::dispatch;
use super::fingerprint::Fingerprint;
use super::reply::{Content, Reply, Written};
use super::request::Request;
use super::settings::Codec;
use crate::db::Nesting;
use crate::db::cell::Cell;
use crate::engine::{ATTEMPTS, Call, back_off};
use crate::schema::{Handler, Kind};
use crate::{CoolError, Value};

const KEY: HeaderName = HeaderName::from_static("idempotency-key");
const REPLAYED: HeaderName = HeaderName::from_static("idempotent-replayed");
const LONGEST_KEY: usize = 255;

/// A hash of the caller's key and of who they are, if the request is to run once.
pub(super) fn key(request: &Request<'_>) -> Result<Option<[u8; 32]>, CoolError> {
    let schema = request.call.engine.settings.schema;
    let writes = match request.route.handler {
        Handler::Search(_) => false,
        Handler::Call(procedure) => procedure.mutation,
        _ => true,
    };
    if !schema.idempotency || !writes || request.route.method != "POST" {
        return Ok(None);
    }
    let refusal = |fault: &str| CoolError::BadRequest(format!("`Idempotency-Key` {fault}"));
    let mut given = request.head.headers.get_all(KEY).into_iter();
    let key = match (given.next(), given.next()) {
        (None, _) => return Ok(None),
        (Some(_), Some(_)) => return Err(refusal("is given twice")),
        (Some(key), None) => key.to_str().unwrap_or_default(),
    };
    if !(1..=LONGEST_KEY).contains(&key.len()) {
        return Err(refusal(&format!(
            "must be 1 to {LONGEST_KEY} characters of ASCII"
        )));
    }
    let identity = request.call.caller.ctx.auth.as_ref();
    let identity = identity.ok_or_else(|| refusal("needs a caller who is signed in"))?;
    let caller = Fingerprint::of_caller(schema, identity);
    Ok(Some(caller.text(key).finish()))
}

/// `codec` is that of the reply.
pub(super) async fn once(
    request: &Request<'_>,
    key: [u8; 32],
    codec: &dyn Codec,
) -> Result<Reply, CoolError> {
    let uri = &request.head.uri;
    let asked = Fingerprint::default()
        .text(uri.path())
        .text(uri.query().unwrap_or_default())
        .value(&request.value_or_empty()?)
        .finish();
    // Inside this transaction the engine leaves a lost race to its owner. As ever, the host's code
    // is not run twice.
    let may_repeat = !matches!(request.route.handler, Handler::Call(_));
    let mut attempt = 1;
    loop {
        match run(request, key, asked, codec).await {
            Err(error) if error.lost_a_race() && may_repeat && attempt < ATTEMPTS => {}
            outcome => return outcome,
        }
        back_off(attempt).await;
        attempt += 1;
    }
}

async fn run(
    request: &Request<'_>,
    key: [u8; 32],
    asked: [u8; 32],
    codec: &dyn Codec,
) -> Result<Reply, CoolError> {
    let (call, transaction) = request.call.begin(Nesting::Request).await?;
    // In this order: whoever held the lock before has committed by the time of the second look.
    let is_first = lock(&call, key).await?;
    if let Some(row) = find(&call, key).await? {
        transaction.commit().await?;
        if Cell::at(&row, 0).bytes != Some(&asked[..]) {
            return Err(CoolError::Validation(
                "this `Idempotency-Key` was used for another request".to_owned(),
            ));
        }
        return Ok(Kept::read(&row)?.reply(codec)?.with(REPLAYED, "true"));
    }
    if !is_first {
        let message = "a request with this `Idempotency-Key` is still running; try again";
        let reply = Reply::from(CoolError::Conflict(message.to_owned()));
        return Ok(reply.with(RETRY_AFTER, "1"));
    }
    let inside = Request {
        call: call.clone(),
        ..*request
    };
    let kept = match dispatch::run(&inside).await {
        Ok(reply) => Kept::new(&call, reply)?,
        Err(error) => {
            // Before answering, or a prompt retry would be told that this try is still running.
            transaction.roll_back().await;
            return Err(error);
        }
    };
    kept.store(&call, key, asked).await?;
    transaction.commit().await?;
    kept.reply(codec)
}

/// A retry does not wait for the first try: it would hold a connection for as long.
async fn lock(call: &Call<'_>, key: [u8; 32]) -> Result<bool, CoolError> {
    let mut sql = call.sql();
    let number = i64::from_be_bytes(std::array::from_fn(|index| key[index]));
    let number = sql.bind(Kind::BigInt, false, number.into());
    let text = format!("SELECT pg_try_advisory_xact_lock({number})");
    Ok(Cell::at(&call.fetch_one(&sql, &text).await?, 0).is_true())
}

async fn find(call: &Call<'_>, key: [u8; 32]) -> Result<Option<PgRow>, CoolError> {
    let mut sql = call.sql();
    let key = sql.bind(Kind::Bytes, false, key.to_vec().into());
    let text = format!(
        "SELECT request, status, headers, row_version, media_types, bodies \
         FROM _cratestack_idempotency WHERE id = {key} AND expires_at > now()"
    );
    Ok(call.fetch(&sql, &text).await?.pop())
}

/// A reply as the table holds it.
struct Kept {
    status: i32,
    /// Each is `name: value`.
    headers: Vec<String>,
    version: Option<String>,
    media_types: Vec<String>,
    bodies: Vec<Vec<u8>>,
}

impl Kept {
    fn new(call: &Call<'_>, reply: Reply) -> Result<Self, CoolError> {
        let lines = reply.headers.iter().filter_map(|(name, value)| {
            Some(format!(
                "{name}: {}",
                str::from_utf8(value.as_bytes()).ok()?
            ))
        });
        let mut kept = Self {
            status: reply.status.as_u16().into(),
            headers: lines.collect(),
            version: None,
            media_types: Vec::new(),
            bodies: Vec::new(),
        };
        if let Some(Content::Body(body)) = reply.content.as_deref() {
            for codec in &call.engine.settings.http.codecs {
                let written = codec.represent(body)?;
                kept.version = written.version;
                kept.media_types.push(codec.media_type().to_owned());
                kept.bodies.push(written.bytes);
            }
        }
        Ok(kept)
    }

    fn read(row: &PgRow) -> Result<Self, sqlx::Error> {
        Ok(Self {
            status: row.try_get("status")?,
            headers: row.try_get("headers")?,
            version: row.try_get("row_version")?,
            media_types: row.try_get("media_types")?,
            bodies: row.try_get("bodies")?,
        })
    }

    /// Each row that is added removes a few that have expired.
    async fn store(
        &self,
        call: &Call<'_>,
        key: [u8; 32],
        asked: [u8; 32],
    ) -> Result<(), CoolError> {
        let mut sql = call.sql();
        let texts = |texts: &[String]| texts.iter().cloned().collect::<Value>();
        let key = sql.bind(Kind::Bytes, false, key.to_vec().into());
        let values = [
            sql.bind(Kind::Bytes, false, asked.to_vec().into()),
            sql.bind(Kind::Int, false, self.status.into()),
            sql.bind(Kind::String, true, texts(&self.headers)),
            sql.bind(Kind::String, false, self.version.clone().into()),
            sql.bind(Kind::String, true, texts(&self.media_types)),
            sql.bind(Kind::Bytes, true, self.bodies.iter().cloned().collect()),
        ];
        const CENTURY: f64 = 100.0 * 365.0 * 86_400.0;
        let seconds = call.limits().idempotency_lifetime.as_secs_f64();
        let seconds = sql.bind(Kind::Float, false, seconds.min(CENTURY).into());
        let text = format!(
            "WITH pruned AS (DELETE FROM _cratestack_idempotency WHERE id IN (\
               SELECT id FROM _cratestack_idempotency WHERE expires_at <= now() AND id <> {key} \
               ORDER BY expires_at LIMIT 8 FOR UPDATE SKIP LOCKED)) \
             INSERT INTO _cratestack_idempotency \
               (id, request, status, headers, row_version, media_types, bodies, expires_at) \
             VALUES ({key}, {}, clock_timestamp() + make_interval(secs => {seconds})) \
             ON CONFLICT (id) DO UPDATE SET request = excluded.request, status = excluded.status, \
               headers = excluded.headers, row_version = excluded.row_version, \
               media_types = excluded.media_types, bodies = excluded.bodies, \
               expires_at = excluded.expires_at",
            values.join(", ")
        );
        call.fetch(&sql, &text).await.map(drop)
    }

    /// In `codec`, unless the router did not have that one at the time.
    fn reply(self, codec: &dyn Codec) -> Result<Reply, CoolError> {
        let damaged = || CoolError::Internal("a stored reply is damaged".to_owned());
        let status = u16::try_from(self.status).map_err(|_| damaged())?;
        let mut reply = Reply::empty(StatusCode::from_u16(status).map_err(|_| damaged())?);
        for line in &self.headers {
            let (name, value) = line.split_once(": ").ok_or_else(damaged)?;
            reply = reply.with(name.parse().map_err(|_| damaged())?, value);
        }
        let mut types = self.media_types.iter();
        let place = types.position(|stored| stored == codec.media_type());
        let mut stored = self.media_types.into_iter().zip(self.bodies);
        if let Some((media_type, bytes)) = stored.nth(place.unwrap_or(0)) {
            reply.content = Some(Box::new(Content::Written(Written {
                media_type: HeaderValue::try_from(media_type).map_err(|_| damaged())?,
                bytes,
                version: self.version,
            })));
        }
        Ok(reply)
    }
}
