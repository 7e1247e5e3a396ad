//! Reads a request's body, within the limits on its size and time.

use axum::body::{Body, Bytes, HttpBody};
use axum::http::StatusCode;
use http_body_util::BodyExt;

use super::reply::Reply;
use crate::{CoolError, Limits};

/// A body that says it is too long is refused unread, and nothing is set aside for what it says.
pub(super) async fn read(mut body: Body, limits: &Limits) -> Result<Bytes, Reply> {
    let (most, time) = (limits.max_body, limits.body_timeout);
    let too_large = || {
        let message = format!("the body is larger than {most} bytes, which is the limit");
        Reply::refusal(StatusCode::PAYLOAD_TOO_LARGE, message)
    };
    if body.is_end_stream() {
        return Ok(Bytes::new());
    }
    if body.size_hint().lower() > most as u64 {
        return Err(too_large());
    }
    let whole = async {
        let mut bytes = Vec::new();
        while let Some(frame) = body.frame().await {
            let frame = frame.map_err(|_| CoolError::BadRequest("the body was cut off".into()))?;
            let piece = frame.into_data().unwrap_or_default();
            if bytes.len() + piece.len() > most {
                return Err(too_large());
            }
            bytes.extend_from_slice(&piece);
        }
        Ok(bytes.into())
    };
    tokio::time::timeout(time, whole).await.unwrap_or_else(|_| {
        let message = format!("the body did not arrive within {time:?}, which is the limit");
        Err(Reply::refusal(StatusCode::REQUEST_TIMEOUT, message))
    })
}
