//! An invoice's way from draft to paid, over HTTP and through the ORM.

use std::sync::mpsc;

use cratestack::axum::body::{Body, to_bytes};
use cratestack::axum::http::Request;
use cratestack::sqlx::{self, AssertSqlSafe, PgPool};
use cratestack::{CoolContext, CoolError};
use invoicing_schema::{Auth, CrateStack, Role, Status, invoice};
use serde_json::{Value, json};
use tower::ServiceExt;

const SALES: u8 = 1;
const ACCOUNTS: u8 = 2;

async fn start() -> CrateStack {
    let pool = PgPool::connect(&cratestack_gen::postgres::test_database())
        .await
        .unwrap();
    let setup = [invoicing_schema::SCHEMA_SQL, include_str!("../demo.sql")].concat();
    sqlx::raw_sql(AssertSqlSafe(setup))
        .execute(&pool)
        .await
        .unwrap();
    invoicing::build(pool)
}

#[tokio::test]
async fn an_invoice_is_sent_within_credit_and_paid() {
    let cool = start().await;
    let (outgoing, posted) = mpsc::channel();
    let mailroom = invoicing::mailroom(&cool, move |it| outgoing.send(it.id).unwrap());
    mailroom.drain().await.unwrap();
    let expect = async |status: u16, user: u8, method: &str, path: &str, body: Value| {
        let request = Request::builder()
            .method(method)
            .uri(format!("/api{path}"))
            .header("authorization", format!("Bearer {user:032}"))
            .header("content-type", "application/json")
            .body(Body::from(body.to_string()));
        let reply = invoicing::router(cool.clone())
            .oneshot(request.unwrap())
            .await
            .unwrap();
        assert_eq!(reply.status(), status, "{method} {path}");
        serde_json::from_slice::<Value>(&to_bytes(reply.into_body(), usize::MAX).await.unwrap())
            .unwrap()
    };

    expect(403, SALES, "GET", "/$signals/unsent", json!({})).await;
    let large = expect(
        200,
        ACCOUNTS,
        "GET",
        "/$signals/unsent?fields=id",
        json!({}),
    )
    .await;
    assert_eq!(large, json!([{"id": 1}]));

    let sent = expect(200, SALES, "POST", "/invoices/1/send", json!({})).await;
    assert_eq!(sent["due"], "1200");
    expect(409, SALES, "DELETE", "/invoices/1", json!({})).await;
    expect(403, SALES, "PATCH", "/lines/1", json!({"amount": 1})).await;
    let refused = expect(409, SALES, "POST", "/invoices/2/send", json!({})).await;
    assert_eq!(
        refused["message"],
        "Credit limit exceeded (invariant `withinCredit`)"
    );

    expect(
        403,
        SALES,
        "POST",
        "/invoices/1/pay",
        json!({"reference": "T-1"}),
    )
    .await;
    expect(
        200,
        ACCOUNTS,
        "POST",
        "/invoices/1/pay",
        json!({"reference": "T-1"}),
    )
    .await;
    assert_eq!(
        expect(200, SALES, "GET", "/accounts/1", json!({})).await["received"],
        "1200"
    );
    expect(200, SALES, "POST", "/invoices/2/send", json!({})).await;

    mailroom.drain().await.unwrap();
    let mut posted: Vec<_> = posted.try_iter().collect();
    posted.sort_unstable();
    assert_eq!(posted, [1, 2]);
}

#[tokio::test]
async fn a_bad_token_is_never_taken_as_no_token() {
    let router = invoicing::router(start().await);
    for header in ["Bearer 7", "Bearer é"] {
        let request = Request::get("/api/invoices").header("authorization", header.as_bytes());
        let reply = router.clone().oneshot(request.body(Body::empty()).unwrap());
        assert_eq!(reply.await.unwrap().status(), 401, "{header}");
    }
}

#[tokio::test]
async fn the_limit_may_be_passed_inside_a_transaction() -> Result<(), CoolError> {
    let cool = start().await;
    let ctx = CoolContext::from(Auth {
        id: 1,
        role: Role::Sales,
    });
    let clerk = CoolContext::from(Auth {
        id: 2,
        role: Role::Accounts,
    });
    let large = cool
        .signals()
        .unsent()
        .where_(invoice::account_id().eq(1))
        .run(&clerk)
        .await?;
    assert_eq!(large.len(), 1);
    cool.invoice().send(1).run(&ctx).await?;

    let replace = async |tx: CrateStack| {
        tx.invoice().send(2).run(&ctx).await?;
        tx.invoice().void(1).run(&ctx).await
    };
    assert_eq!(cool.transaction(replace).await?.status, Status::Void);
    let paid = cool.invoice().pay(2, "T-2".into()).run(&clerk).await?;
    assert_eq!(paid.status, Status::Paid);
    Ok(())
}
