//! Authentication is the host's business. Here, a bearer token names a user.

use blog_schema::{Auth, User};
use cratestack::axum::http::HeaderValue;
use cratestack::sqlx::{self, PgPool};
use cratestack::{CoolContext, CoolError, Uuid};

pub async fn identify(
    pool: PgPool,
    authorization: Option<HeaderValue>,
) -> Result<CoolContext, CoolError> {
    let Some(authorization) = authorization else {
        return Ok(CoolContext::anonymous());
    };
    let unknown = || CoolError::Unauthorized("the bearer token is not known".to_owned());
    let token = authorization
        .to_str()
        .ok()
        .and_then(|text| text.strip_prefix("Bearer ")?.parse::<Uuid>().ok());
    // There is no caller yet for rules to judge, so this is a query of the host's own.
    let query =
        sqlx::query_as("SELECT * FROM users WHERE token = $1").bind(token.ok_or_else(unknown)?);
    let user: User = query.fetch_optional(&pool).await?.ok_or_else(unknown)?;
    Ok(Auth {
        id: user.id,
        role: user.role,
    }
    .into())
}
