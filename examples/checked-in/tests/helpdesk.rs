use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use cratestack::axum::body::{Body, to_bytes};
use cratestack::axum::http::Request;
use cratestack::chrono::Utc;
use cratestack::sqlx::{PgPool, raw_sql};
use cratestack_schema::{CrateStack, SCHEMA_SQL, routes};
use example_checked_in::{bearer::Verifier, stack, subscribers};
use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value as Json, json};
use tower::ServiceExt;

const KEY: &[u8] = &[7; 32];

async fn helpdesk() -> CrateStack {
    let url = cratestack_gen::postgres::test_database();
    let pool = PgPool::connect(&url).await.unwrap();
    raw_sql(SCHEMA_SQL).execute(&pool).await.unwrap();
    stack(pool, Verifier::new(KEY).unwrap())
}

/// A header with good claims, apart from `changes`.
fn bearer(key: &[u8], algorithm: &str, changes: Json) -> String {
    let mut claims = json!({"sub": "ada", "aud": "helpdesk", "exp": Utc::now().timestamp() + 3600});
    for (name, value) in changes.as_object().unwrap() {
        claims[name] = value.clone();
    }
    let parts = [json!({"alg": algorithm}), claims];
    let signed = parts
        .map(|part| URL_SAFE_NO_PAD.encode(part.to_string()))
        .join(".");
    let signer = Hmac::<sha2::Sha256>::new_from_slice(key).unwrap();
    let signature = signer.chain_update(&signed).finalize().into_bytes();
    format!("Bearer {signed}.{}", URL_SAFE_NO_PAD.encode(signature))
}

async fn send(cool: &CrateStack, header: Option<&str>, ticket: Option<Json>) -> (u16, Json) {
    let mut request = Request::builder()
        .method(if ticket.is_some() { "POST" } else { "GET" })
        .uri("/tickets")
        .header("content-type", "application/json");
    if let Some(header) = header {
        request = request.header("authorization", header);
    }
    let body = ticket.map_or(Body::empty(), |ticket| ticket.to_string().into());
    let reply = routes(cool.clone()).oneshot(request.body(body).unwrap());
    let (head, body) = reply.await.unwrap().into_parts();
    let body = to_bytes(body, usize::MAX).await.unwrap();
    (head.status.as_u16(), serde_json::from_slice(&body).unwrap())
}

#[tokio::test]
async fn a_ticket_belongs_to_the_holder_of_the_token_and_is_put_in_a_queue() {
    let (cool, ada) = (helpdesk().await, bearer(KEY, "HS256", json!({})));
    let ticket = Some(json!({"subject": "A wrong invoice"}));
    assert_eq!(send(&cool, None, ticket.clone()).await.0, 401);
    assert_eq!(send(&cool, Some(&ada), ticket).await.0, 201);
    let drained = subscribers::triage(&cool).drain().await.unwrap();
    assert_eq!(drained.delivered, 1);

    let tickets =
        json!([{"id": 1, "subject": "A wrong invoice", "ownerId": "ada", "queue": "billing"}]);
    assert_eq!(send(&cool, Some(&ada), None).await.1, tickets);
    for (claims, expected) in [
        (json!({"sub": "bo"}), json!([])),
        (json!({"sub": "bo", "role": "agent"}), tickets),
    ] {
        let header = bearer(KEY, "HS256", claims);
        assert_eq!(send(&cool, Some(&header), None).await, (200, expected));
    }
}

#[tokio::test]
async fn a_bad_token_is_refused_and_never_taken_as_no_token() {
    let cool = helpdesk().await;
    assert_eq!(send(&cool, None, None).await.0, 200);
    for header in [
        bearer(&[8; 32], "HS256", json!({})),
        bearer(KEY, "none", json!({})),
        bearer(KEY, "HS256", json!({"exp": 1})),
        bearer(KEY, "HS256", json!({"exp": null})),
        bearer(KEY, "HS256", json!({"nbf": Utc::now().timestamp() + 1800})),
        bearer(KEY, "HS256", json!({"aud": "shop"})),
        bearer(KEY, "HS256", json!({"sub": null})),
        bearer(KEY, "HS256", json!({"role": 5})),
        "Bearer ..".to_owned(),
        "Basic YTpi".to_owned(),
    ] {
        assert_eq!(send(&cool, Some(&header), None).await.0, 401, "{header}");
    }
    assert!(Verifier::new(&KEY[1..]).is_none());
}
