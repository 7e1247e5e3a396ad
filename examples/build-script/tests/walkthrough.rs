//! Each step from a schema to a protected API.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use cratestack::axum::body::{Body, to_bytes};
use cratestack::axum::http::{Request, StatusCode};
use cratestack::axum::{Router, routing};
use cratestack::sqlx::{PgPool, raw_sql};
use cratestack::{
    CborCodec, CoolCodec, CoolContext, CoolEnvelope, CoolError, CoolErrorResponse, Value,
};
use example_build_script::cratestack_schema::{
    CrateStack, CreateNoticeInput, Notice, SCHEMA_SQL, Totals, notice,
};
use example_build_script::{Board, app, stack};
use tower::ServiceExt;

const CBOR: &str = "application/cbor";

/// Member 1 has written an approved notice, and a second that waits.
async fn database() -> (String, PgPool) {
    const ROWS: &str = "INSERT INTO notices (text, approved, author_id) VALUES ('Choir', true, 1), ('Kittens', false, 1)";
    let url = cratestack_gen::postgres::test_database();
    let pool = PgPool::connect(&url).await.unwrap();
    for sql in [SCHEMA_SQL, ROWS] {
        raw_sql(sql).execute(&pool).await.unwrap();
    }
    (url, pool)
}

async fn board() -> CrateStack {
    stack(database().await.1)
}

fn member(id: i64, role: &str) -> CoolContext {
    CoolContext::authenticated([("id", Value::from(id)), ("role", Value::from(role))])
}

fn cbor<const N: usize>(entries: [(&str, Value); N]) -> Vec<u8> {
    CborCodec.encode(&Value::map(entries)).unwrap()
}

struct Reply {
    status: StatusCode,
    media_type: String,
    body: Vec<u8>,
}

impl Reply {
    fn value(&self) -> Value {
        CborCodec.decode(&self.body).unwrap()
    }
}

async fn send_as(
    media_type: &str,
    app: &Router,
    who: &CoolContext,
    line: &str,
    body: Vec<u8>,
) -> Reply {
    let (method, uri) = line.split_once(' ').unwrap();
    let request = (Request::builder().method(method).uri(uri))
        .header("content-type", media_type)
        .extension(who.clone());
    let request = request.body(Body::from(body)).unwrap();
    let (head, body) = app.clone().oneshot(request).await.unwrap().into_parts();
    let media_type = head.headers.get("content-type");
    Reply {
        status: head.status,
        media_type: media_type.map_or("", |name| name.to_str().unwrap()).into(),
        body: to_bytes(body, usize::MAX).await.unwrap().to_vec(),
    }
}

async fn send(app: &Router, who: &CoolContext, line: &str, body: Vec<u8>) -> Reply {
    send_as(CBOR, app, who, line, body).await
}

#[test]
fn a_schema_holds_models_policies_types_and_procedures() {
    let text = include_str!("../schema.cstack");
    let compiled = cratestack_gen::compile(&cratestack_gen::source::Sources::single(
        "schema.cstack",
        text,
    ));
    assert!(compiled.diagnostics.is_empty());
    let schema = compiled.schema.unwrap();
    assert_eq!(schema.models["Notice"].access.list.allow.len(), 1);
    assert_eq!(Vec::from_iter(schema.types.keys()), ["Totals"]);
    assert_eq!(
        Vec::from_iter(schema.procedures.keys()),
        ["totals", "approve"]
    );
}

#[test]
fn including_the_schema_gives_its_types_and_its_sql() {
    let bytes = cbor([("approved", 1.into()), ("waiting", 2.into())]);
    let totals: Totals = CborCodec.decode(&bytes).unwrap();
    assert_eq!((totals.approved, totals.waiting), (1, 2));
    assert!(SCHEMA_SQL.contains(r#"CREATE TABLE "notices""#));
}

#[tokio::test]
async fn the_stack_is_built_on_the_pool_of_the_host() {
    let (_, pool) = database().await;
    let cool = stack(pool.clone());
    raw_sql("UPDATE notices SET approved = true")
        .execute(&pool)
        .await
        .unwrap();
    let count = cool.notice().count().run(&CoolContext::anonymous()).await;
    assert_eq!(count.unwrap(), 2);
    pool.close().await;
    assert!(cool.pool().is_closed());
}

#[tokio::test]
async fn a_registered_procedure_can_be_called() {
    let (cool, moderator) = (board().await, member(9, "moderator"));
    let notice = cool.procs().approve(2).run(&moderator).await.unwrap();
    assert!(notice.approved);
}

#[tokio::test]
async fn the_orm_writes_and_reads_rows() {
    let (cool, ctx) = (board().await, member(2, "reader"));
    let input = CreateNoticeInput {
        text: "Bicycle".to_owned(),
        approved: None,
    };
    let created = cool.notice().create(input).run(&ctx).await.unwrap();
    let own = cool.notice().find_many().where_(notice::author_id().eq(2));
    assert_eq!(own.run(&ctx).await.unwrap(), [created]);
}

#[tokio::test]
async fn the_routes_are_mounted_beside_those_of_the_host() {
    let app = app(board().await).route("/health", routing::get(async || "up"));
    let who = CoolContext::anonymous();
    for (line, status) in [
        ("GET /health", 200),
        ("GET /api/notices", 200),
        ("GET /notices", 404),
    ] {
        assert_eq!(
            send(&app, &who, line, vec![]).await.status,
            status,
            "{line}"
        );
    }
}

#[tokio::test]
async fn crud_routes_take_cbor() {
    let (app, who) = (app(board().await), member(9, "moderator"));
    let text = |text: &str| cbor([("text", text.into())]);
    let created = send(&app, &who, "POST /api/notices", text("Piano")).await;
    assert_eq!(created.status, 201);
    let patched = send(&app, &who, "PATCH /api/notices/3", text("Organ")).await;
    assert_eq!(patched.status, 200);
    let read = send(&app, &who, "GET /api/notices/3", vec![]).await;
    assert_eq!(read.value().get("teaser"), Some(&"Organ".into()));
}

#[tokio::test]
async fn procedure_routes_take_cbor() {
    let (app, who) = (app(board().await), member(9, "moderator"));
    let body = cbor([("noticeId", 2.into())]);
    let reply = send(&app, &who, "POST /api/$procs/approve", body).await;
    assert_eq!(reply.value().get("approved"), Some(&true.into()));
}

#[tokio::test]
async fn replies_and_errors_are_cbor() {
    let (app, who) = (app(board().await), CoolContext::anonymous());
    let found = send(&app, &who, "GET /api/notices/1", vec![]).await;
    let missing = send(&app, &who, "GET /api/notices/9", vec![]).await;
    assert_eq!([&found.media_type, &missing.media_type], [CBOR; 2]);
    assert_eq!(
        CborCodec.decode::<Notice>(&found.body).unwrap().text,
        "Choir"
    );
    let error: CoolErrorResponse = CborCodec.decode(&missing.body).unwrap();
    assert_eq!(error.code, "NOT_FOUND");
}

#[tokio::test]
async fn the_rules_of_a_model_go_by_the_caller() {
    let app = app(board().await);
    for (who, read, update) in [
        (CoolContext::anonymous(), 404, 404),
        (member(2, "reader"), 404, 404),
        (member(1, "reader"), 200, 403),
        (member(9, "moderator"), 200, 200),
    ] {
        let reply = send(&app, &who, "GET /api/notices/2", vec![]).await;
        assert_eq!(reply.status, read);
        let changes = cbor([("text", "Cats".into())]);
        let reply = send(&app, &who, "PATCH /api/notices/2", changes).await;
        assert_eq!(reply.status, update);
    }
}

#[tokio::test]
async fn the_rules_of_a_procedure_go_by_the_caller() {
    let app = app(board().await);
    for (who, status) in [
        (CoolContext::anonymous(), 401),
        (member(1, "reader"), 403),
        (member(9, "moderator"), 200),
    ] {
        let body = cbor([("noticeId", 2.into())]);
        let reply = send(&app, &who, "POST /api/$procs/approve", body).await;
        assert_eq!(reply.status, status);
    }
}

#[tokio::test]
async fn what_no_rule_allows_is_denied() {
    let (cool, who) = (board().await, member(1, "moderator"));
    let reply = send(&app(cool.clone()), &who, "DELETE /api/notices/1", vec![]).await;
    assert_eq!(reply.status, 405, "there is not even a route");
    let local = cool.notice().delete(1).run(&who).await;
    assert!(matches!(local, Err(CoolError::Forbidden(_))));
    assert_eq!(cool.notice().count().run(&who).await.unwrap(), 2);
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

/// In a workspace, cargo gives every member the features that any of them asks for. So CI builds
/// the server alone, and names that one in `BULLETIN`.
#[tokio::test]
async fn the_server_runs_without_json() {
    let program = std::env::var("BULLETIN").unwrap_or(env!("CARGO_BIN_EXE_bulletin").to_owned());
    let server = Command::new(program)
        .env("DATABASE_URL", database().await.0)
        .env("ADDRESS", "127.0.0.1:0")
        .stdout(Stdio::piped())
        .spawn();
    let (mut server, mut said) = (Running(server.unwrap()), String::new());
    let mut output = BufReader::new(server.0.stdout.take().unwrap());
    output.read_line(&mut said).unwrap();
    let address = said.trim().strip_prefix("listening on ").unwrap();
    for (accept, status) in [(CBOR, "200"), ("application/json", "406")] {
        let (mut stream, mut reply) = (TcpStream::connect(address).unwrap(), Vec::new());
        write!(
            stream,
            "GET /api/notices HTTP/1.0\r\naccept: {accept}\r\n\r\n"
        )
        .unwrap();
        stream.read_to_end(&mut reply).unwrap();
        let reply = String::from_utf8_lossy(&reply);
        assert_eq!(reply.split(' ').nth(1), Some(status), "{reply}");
        assert!(reply.contains("content-type: application/cbor"), "{reply}");
    }
}

/// It only frames a body, where a real one would sign or encrypt it.
#[derive(Clone)]
struct Framed;

impl CoolEnvelope for Framed {
    fn request_content_type(&self) -> &'static str {
        "application/x-framed"
    }

    fn response_content_type(&self) -> &'static str {
        "application/x-framed"
    }

    fn open_request(&self, bytes: &[u8], _: &mut CoolContext) -> Result<Vec<u8>, CoolError> {
        let inside = bytes.strip_prefix(b"frame:").map(<[u8]>::to_vec);
        inside.ok_or_else(|| CoolError::Unauthorized("the body has no frame".to_owned()))
    }

    fn seal_response(&self, bytes: &[u8], _: &CoolContext) -> Result<Vec<u8>, CoolError> {
        Ok([b"frame:", bytes].concat())
    }
}

#[tokio::test]
async fn an_envelope_can_wrap_requests_and_replies() {
    let builder = CrateStack::builder(database().await.1).envelope(Framed);
    let app = app(builder.procedures(Board).resolvers(Board).build());
    let (mut who, media_type) = (member(1, "reader"), Framed.request_content_type());
    let bare = cbor([("text", "Piano".into())]);
    let framed = Framed.seal_response(&bare, &who).unwrap();
    let refused = send_as(media_type, &app, &who, "POST /api/notices", bare).await;
    assert_eq!(refused.status, 401);
    let reply = send_as(media_type, &app, &who, "POST /api/notices", framed).await;
    assert_eq!(
        (reply.status.as_u16(), &*reply.media_type),
        (201, media_type)
    );
    let opened = Framed.open_request(&reply.body, &mut who).unwrap();
    assert_eq!(CborCodec.decode::<Notice>(&opened).unwrap().text, "Piano");
}
