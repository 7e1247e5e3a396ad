mod support;

use serde_json::json;

use support::{Api, cratestack};

#[tokio::test]
async fn a_note_is_for_its_owner_only() {
    let api = Api::start().await;
    let (ann, bob) = (api.sign_up("Ann").await, api.sign_up("Bob").await);
    let note = json!({"text": "Buy milk"});

    assert_eq!(api.post("/notes", &[], &note).await.0, 401);
    assert_eq!(api.post("/notes", &[&ann], &note).await.0, 201);

    let list = "/notes?fields=text";
    assert_eq!(api.get(list, &[&ann]).await, (200, json!([note])));
    assert_eq!(api.get(list, &[&bob]).await, (200, json!([])));
    assert_eq!(api.get("/notes/1", &[&bob]).await.0, 404);
}

#[tokio::test]
async fn only_a_token_says_who_is_calling() {
    let api = Api::start().await;
    let (_, users) = api.get("/users", &[&api.sign_up("Ann").await]).await;
    assert_eq!(users[0]["name"], "Ann");

    // This header is for `cratestack dev`, and means nothing here.
    let claim = format!("x-dev-auth: {}", json!({"id": users[0]["id"]}));
    assert_eq!(api.get("/users", &[&claim]).await, (200, json!([])));
    let guess = "authorization: Bearer guess";
    assert_eq!(api.get("/users", &[guess]).await.0, 401);
}

#[test]
fn the_generated_crate_and_the_migrations_match_the_schema() {
    for check in ["gen --out gen --check", "migrate new --check"] {
        let arguments = format!("{check} --schema app.cstack");
        assert!(cratestack(&arguments), "`cratestack {check}` failed");
    }
}
