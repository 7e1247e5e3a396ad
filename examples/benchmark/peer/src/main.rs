//! The benchmark's schema, served by the macro-based crate.

use cratestack::sqlx::PgPool;
use cratestack::{AuthProvider, CratestackContext, CratestackError, RequestContext, Value};

cratestack::include_server_schema!("schema.cstack", db = Postgres);

#[derive(Clone)]
struct UserHeader;

impl AuthProvider for UserHeader {
    type Error = CratestackError;

    async fn authenticate(
        &self,
        request: &RequestContext<'_>,
    ) -> Result<CratestackContext, CratestackError> {
        let header = request.headers.get("x-user");
        let id = header.and_then(|id| id.to_str().ok()?.parse().ok());
        Ok(id.map_or_else(CratestackContext::anonymous, |id| {
            CratestackContext::authenticated([("id".to_owned(), Value::Int(id))])
        }))
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pool = PgPool::connect(&std::env::var("DATABASE_URL")?).await?;
    let db = cratestack_schema::Cratestack::builder(pool).build();
    let codec = cratestack_codec_json::JsonCodec;
    let app = cratestack_schema::axum::model_router(db, (), codec, UserHeader);
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("{}", listener.local_addr()?);
    Ok(cratestack::axum::serve(listener, app).await?)
}
