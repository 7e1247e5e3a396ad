//! The checked-in client against the running blog. Its manual page quotes this file.

use blog_client::{
    CrateStackClient, CreateCommentInput, CreatePostInput, SignUpInput, UpdatePostInput, post, user,
};
use cratestack::JsonCodec;
use cratestack::client::{BoxError, HeaderMap, Method, reqwest};

use super::{Blog, EDITOR};

/// The base URL of a new blog.
async fn serve() -> Result<String, BoxError> {
    // The crate that starts PostgreSQL turns on reqwest's rustls, and leaves this choice open.
    #[allow(deprecated, reason = "the other provider needs aws-lc")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}/api", listener.local_addr()?);
    tokio::spawn(cratestack::axum::serve(listener, Blog::start().await.0).into_future());
    Ok(url)
}

async fn fresh_token() -> Result<&'static str, BoxError> {
    Ok(EDITOR.ok_or("signed out")?)
}

#[tokio::test]
async fn an_author_drafts_and_an_editor_publishes() -> Result<(), BoxError> {
    let url = serve().await?;
    let visitor = CrateStackClient::builder(&url).build()?;
    let newcomer = SignUpInput {
        name: "New author".into(),
        email: "new@example.com".into(),
    };
    let token = visitor.procs().sign_up(newcomer).send().await?.token;

    let client = CrateStackClient::builder(&url)
        .header("authorization", &format!("Bearer {token}"))
        .build()?;
    let posts = client
        .post()
        .list()
        .where_(post::published().is_true())
        .order_by(post::author().name().asc())
        .limit(20)
        .send()
        .await?;
    assert_eq!(posts.len(), 1);

    let input = CreatePostInput {
        title: "Tides".into(),
        ..Default::default()
    };
    let id = client
        .post()
        .create(input)
        .send()
        .await?
        .ok_or("no row")?
        .id;
    let hidden = visitor.post().get(id).send().await.unwrap_err();
    assert_eq!(hidden.code(), Some("NOT_FOUND"));

    let read = client.post().get(id).reply().await?;
    let changes = UpdatePostInput {
        body: Some(read.body.body.clone() + "They turn."),
        ..Default::default()
    };
    let tag = read.etag().ok_or("no tag")?;
    client
        .post()
        .update(id, changes)
        .if_match(tag)
        .send()
        .await?;

    let editor = CrateStackClient::builder(&url)
        .http(reqwest::Client::builder().user_agent("newsroom").build()?)
        .codec(JsonCodec)
        .headers(|| async {
            let bearer = format!("Bearer {}", fresh_token().await?).parse()?;
            Ok(HeaderMap::from_iter([("authorization".parse()?, bearer)]))
        })
        .build()?;
    assert!(editor.procs().publish_post(id).send().await?.published);
    let comment = CreateCommentInput {
        text: "So they do.".into(),
        ..Default::default()
    };
    editor.post().create_in_comments(id, comment).send().await?;
    assert_eq!(visitor.post().list_comments(id).send().await?.len(), 1);
    assert_eq!(
        visitor.procs().feed(None, None).send().await?.items[0].body,
        "They turn."
    );

    let mut bylines = Vec::new();
    let selection = post::select()
        .title()
        .include_author_selected(user::select().name());
    let mut views = client.post().list_view(selection).stream();
    while let Some(view) = views.next().await {
        bylines.push(view?.get(post::author().name())?);
    }
    assert_eq!(bylines, ["Demo author", "New author"]);

    let feed = client
        .request(Method::GET, "/feed")
        .query("limit", 1)
        .send()
        .await?;
    assert_eq!(feed.body.get("totalCount"), Some(&2.into()));
    Ok(())
}

#[test]
fn the_manual_shows_only_what_runs_here() {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let blocks = include_str!("../../../../docs/rust-client.md").split("```rust\n");
    for block in blocks.skip(1).filter_map(|rest| rest.split("```").next()) {
        assert!(
            squeezed(include_str!("mod.rs")).contains(&squeezed(block)),
            "{block}"
        );
    }
}
