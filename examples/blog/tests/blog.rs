//! From a CBOR request, through the rules and the SQL, to a CBOR reply.

mod client;

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use blog_schema::{Post, Welcome};
use cratestack::axum::Router;
use cratestack::axum::body::{Body, to_bytes};
use cratestack::axum::http::Request;
use cratestack::serde::de::DeserializeOwned;
use cratestack::sqlx::{self, PgPool};
use cratestack::{CborCodec, CoolCodec, CoolErrorResponse, Page, Value};
use tower::ServiceExt;

const AUTHOR: Option<&str> = Some("00000000-0000-0000-0000-000000000001");
const EDITOR: Option<&str> = Some("00000000-0000-0000-0000-000000000002");

struct Blog(Router);

impl Blog {
    async fn start() -> Self {
        let pool = PgPool::connect(&cratestack_gen::postgres::test_database())
            .await
            .unwrap();
        sqlx::raw_sql(blog_schema::SCHEMA_SQL)
            .execute(&pool)
            .await
            .unwrap();
        sqlx::raw_sql(include_str!("../demo.sql"))
            .execute(&pool)
            .await
            .unwrap();
        Self(blog::app(pool))
    }

    async fn call<T: DeserializeOwned>(
        &self,
        token: Option<&str>,
        line: &str,
        body: &[(&str, Value)],
        status: u16,
    ) -> T {
        let (method, path) = line.split_once(' ').unwrap();
        let mut request = Request::builder()
            .method(method)
            .uri(format!("/api{path}"))
            .header("content-type", "application/cbor");
        if let Some(token) = token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let body = Body::from(CborCodec.encode(&Value::map(body.to_vec())).unwrap());
        let response = self
            .0
            .clone()
            .oneshot(request.body(body).unwrap())
            .await
            .unwrap();
        assert_eq!(
            (
                response.status().as_u16(),
                response.headers()["content-type"].to_str().unwrap()
            ),
            (status, "application/cbor"),
            "{line}"
        );
        CborCodec
            .decode(&to_bytes(response.into_body(), usize::MAX).await.unwrap())
            .unwrap()
    }

    async fn refusal(
        &self,
        token: Option<&str>,
        line: &str,
        body: &[(&str, Value)],
        status: u16,
    ) -> String {
        self.call::<CoolErrorResponse>(token, line, body, status)
            .await
            .code
    }

    async fn titles(&self, token: Option<&str>) -> Vec<String> {
        self.call::<Vec<Post>>(token, "GET /posts", &[], 200)
            .await
            .into_iter()
            .map(|post| post.title)
            .collect()
    }
}

#[tokio::test]
async fn a_post_goes_from_a_private_draft_to_the_feed() {
    let blog = Blog::start().await;
    let args = Value::map([("name", "New author"), ("email", "new@example.com")]);
    let welcome: Welcome = blog
        .call(None, "POST /$procs/signUp", &[("args", args)], 201)
        .await;
    let token = welcome.token.to_string();
    let newcomer = Some(token.as_str());

    let draft: Post = blog
        .call(newcomer, "POST /posts", &[("title", "Mine".into())], 201)
        .await;
    assert_eq!((draft.author_id, draft.published), (welcome.user_id, false));
    assert_eq!(blog.titles(newcomer).await, ["Hello", "Mine"]);
    assert_eq!(blog.titles(AUTHOR).await, ["Hello", "Unfinished"]);
    assert_eq!(
        blog.refusal(AUTHOR, "GET /posts/3", &[], 404).await,
        "NOT_FOUND"
    );

    let publish = [("postId", draft.id.into())];
    assert_eq!(
        blog.refusal(newcomer, "POST /$procs/publishPost", &publish, 403)
            .await,
        "FORBIDDEN"
    );
    let published: Post = blog
        .call(EDITOR, "POST /$procs/publishPost", &publish, 200)
        .await;
    assert_eq!(
        blog.refusal(EDITOR, "POST /$procs/publishPost", &publish, 409)
            .await,
        "CONFLICT"
    );
    assert_eq!(
        blog.refusal(
            newcomer,
            "PATCH /posts/3",
            &[("title", "Too late".into())],
            403
        )
        .await,
        "FORBIDDEN"
    );

    let feed: Page<Post> = blog.call(None, "GET /feed?limit=1", &[], 200).await;
    assert_eq!(
        (feed.items, feed.total_count, feed.page_info.has_next_page),
        (vec![published], 2, true)
    );
}

#[tokio::test]
async fn nobody_gets_more_than_the_schema_gives() {
    let blog = Blog::start().await;
    assert_eq!(
        blog.refusal(None, "POST /posts", &[("title", "Spam".into())], 401)
            .await,
        "UNAUTHORIZED"
    );
    assert_eq!(
        blog.refusal(Some("guess"), "GET /posts", &[], 401).await,
        "UNAUTHORIZED"
    );
    assert_eq!(
        blog.refusal(AUTHOR, "PATCH /posts/2", &[("published", true.into())], 422)
            .await,
        "VALIDATION_ERROR"
    );
    assert_eq!(
        blog.refusal(AUTHOR, "PATCH /users/1", &[("role", "Editor".into())], 403)
            .await,
        "FORBIDDEN"
    );
    assert_eq!(
        blog.refusal(
            AUTHOR,
            "POST /posts/2/comments",
            &[("text", "Early".into())],
            403
        )
        .await,
        "FORBIDDEN"
    );
    assert_eq!(
        blog.refusal(EDITOR, "POST /users", &[], 405).await,
        "METHOD_NOT_ALLOWED"
    );
    let user: Value = blog.call(EDITOR, "GET /users/1", &[], 200).await;
    assert_eq!(
        user,
        Value::map([
            ("id", Value::Int(1)),
            ("name", "Demo author".into()),
            ("role", "Author".into())
        ])
    );
    assert_eq!(blog.titles(None).await, ["Hello"]);
}

#[test]
fn the_server_answers_the_readmes_requests() {
    let mut server = Command::new(env!("CARGO_BIN_EXE_blog"))
        .env("PORT", "0")
        .env_remove("DATABASE_URL")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut ready = String::new();
    BufReader::new(server.stdout.take().unwrap())
        .read_line(&mut ready)
        .unwrap();
    let address = ready.trim().strip_prefix("listening on http://").unwrap();

    let session = include_str!("../../../README.md")
        .split("```console\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let (mut script, mut promised) = (String::new(), Vec::new());
    for line in session
        .replace("\\\n", "")
        .lines()
        .filter(|line| !line.is_empty())
    {
        match line.strip_prefix("$ ") {
            Some(command) => {
                script += &format!("{}\necho\n", command.replace("localhost:3000", address))
            }
            None => promised.push(line.to_owned()),
        }
    }
    let output = Command::new("sh").arg("-c").arg(script).output().unwrap();
    server.kill().unwrap();
    server.wait().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert_eq!(
        printed
            .lines()
            .filter(|line| !line.is_empty())
            .collect::<Vec<_>>(),
        promised
    );
    assert!(promised.len() >= 3);
}
