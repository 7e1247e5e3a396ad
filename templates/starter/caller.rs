//! Who is calling. Here a bearer token names a user; put your own sign-in in its place.

use cratestack_schema::Auth;
use cratestack_schema::cratestack::axum::http::HeaderValue;
use cratestack_schema::cratestack::sqlx::{self, PgPool};
use cratestack_schema::cratestack::{CoolContext, CoolError};
use sha2::{Digest, Sha256};

pub async fn identify(
    pool: PgPool,
    authorization: Option<HeaderValue>,
) -> Result<CoolContext, CoolError> {
    let Some(header) = authorization else {
        return Ok(CoolContext::anonymous());
    };
    let unknown = || CoolError::Unauthorized("the bearer token is not known".to_owned());
    let token = bearer_token(&header).ok_or_else(unknown)?;
    // There is no caller yet for the rules to judge, so this is plain SQL.
    let id = sqlx::query_scalar("SELECT id FROM users WHERE token_hash = $1")
        .bind(token_hash(token))
        .fetch_optional(&pool)
        .await?
        .ok_or_else(unknown)?;
    Ok(Auth { id }.into())
}

/// Only this is stored, so a copy of the database lets nobody in.
pub fn token_hash(token: &str) -> Vec<u8> {
    Sha256::digest(token).to_vec()
}

fn bearer_token(header: &HeaderValue) -> Option<&str> {
    let (scheme, token) = header.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token)
}
