//! The benchmark's requests, served by plain axum and sqlx. Each statement is written for its one
//! request, and each page has 20 rows.

mod connections;
mod rows;

use std::collections::HashMap;

use axum::extract::{FromRequestParts, Path, Query, State};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use serde::Deserialize;
use sqlx::postgres::{PgArguments, PgRow};
use sqlx::query::QueryAs;
use sqlx::{FromRow, PgPool, Postgres, query_as};

use connections::Connections;
use rows::{Post, PostWithAuthor, User, UserWithPosts};

macro_rules! statement {
    ($name:literal) => {
        include_str!(concat!("../../statements/", $name, ".sql"))
    };
}

struct Caller(i64);

impl FromRequestParts<Connections> for Caller {
    type Rejection = StatusCode;

    async fn from_request_parts(head: &mut Parts, _: &Connections) -> Result<Self, StatusCode> {
        let header = head.headers.get("x-user");
        let id = header.and_then(|id| id.to_str().ok()?.parse().ok());
        id.map(Self).ok_or(StatusCode::UNAUTHORIZED)
    }
}

fn failed(error: sqlx::Error) -> StatusCode {
    match error {
        sqlx::Error::RowNotFound => StatusCode::NOT_FOUND,
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

async fn fetch_one<T: for<'r> FromRow<'r, PgRow> + Send + Unpin>(
    pool: &Connections,
    query: QueryAs<'_, Postgres, T, PgArguments>,
) -> Result<T, StatusCode> {
    let mut connection = pool.take().await.map_err(failed)?;
    query.fetch_one(connection.get()).await.map_err(failed)
}

async fn fetch_all<T: for<'r> FromRow<'r, PgRow> + Send + Unpin>(
    pool: &Connections,
    query: QueryAs<'_, Postgres, T, PgArguments>,
) -> Result<Vec<T>, StatusCode> {
    let mut connection = pool.take().await.map_err(failed)?;
    query.fetch_all(connection.get()).await.map_err(failed)
}

fn check_title(title: &str) -> Result<(), StatusCode> {
    match title.chars().count() {
        1..=200 => Ok(()),
        _ => Err(StatusCode::UNPROCESSABLE_ENTITY),
    }
}

async fn get_post(
    State(pool): State<Connections>,
    Caller(caller): Caller,
    Path(id): Path<i64>,
) -> Result<Json<Post>, StatusCode> {
    let query = query_as(statement!("post")).bind(caller).bind(id);
    fetch_one(&pool, query).await.map(Json)
}

#[derive(Deserialize)]
struct Listing {
    include: Option<String>,
    #[serde(rename = "author.email")]
    email: Option<String>,
}

async fn list_posts(
    State(pool): State<Connections>,
    Caller(caller): Caller,
    Query(listing): Query<Listing>,
) -> Result<Response, StatusCode> {
    if listing.include.is_some() {
        let query = query_as(statement!("posts_with_author")).bind(caller);
        let posts: Vec<PostWithAuthor> = fetch_all(&pool, query).await?;
        return Ok(Json(posts).into_response());
    }
    let query = match listing.email {
        Some(email) => query_as(statement!("posts_by_email"))
            .bind(caller)
            .bind(email),
        None => query_as(statement!("posts")).bind(caller),
    };
    let posts: Vec<Post> = fetch_all(&pool, query).await?;
    Ok(Json(posts).into_response())
}

async fn list_users_with_posts(
    State(pool): State<Connections>,
    Caller(caller): Caller,
) -> Result<Json<Vec<UserWithPosts>>, StatusCode> {
    // One connection for both statements saves two of the pool's pings.
    let mut connection = pool.take().await.map_err(failed)?;
    let query = query_as(statement!("users"));
    let users: Vec<User> = query.fetch_all(connection.get()).await.map_err(failed)?;
    let ids: Vec<i64> = users.iter().map(|user| user.id).collect();
    let query = query_as(statement!("posts_of_users"))
        .bind(caller)
        .bind(ids);
    let mut posts: Vec<Post> = query.fetch_all(connection.get()).await.map_err(failed)?;
    drop(connection);
    // Quicker than `ORDER BY`.
    posts.sort_unstable_by_key(|post| post.id);

    let mut by_author = HashMap::<i64, Vec<Post>>::new();
    for post in posts {
        by_author.entry(post.author_id).or_default().push(post);
    }
    let with_posts = users.into_iter().map(|user| UserWithPosts {
        posts: by_author.remove(&user.id).unwrap_or_default(),
        id: user.id,
        email: user.email,
        name: user.name,
    });
    Ok(Json(with_posts.collect()))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct NewPost {
    title: String,
    body: String,
    published: bool,
    author_id: i64,
}

async fn create_post(
    State(pool): State<Connections>,
    Caller(caller): Caller,
    Json(post): Json<NewPost>,
) -> Result<(StatusCode, Json<Post>), StatusCode> {
    check_title(&post.title)?;
    if post.author_id != caller {
        return Err(StatusCode::FORBIDDEN);
    }
    let query = query_as(statement!("insert_post"))
        .bind(caller)
        .bind(post.title)
        .bind(post.body)
        .bind(post.published);
    let post = fetch_one(&pool, query).await?;
    Ok((StatusCode::CREATED, Json(post)))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Changes {
    title: Option<String>,
    body: Option<String>,
    published: Option<bool>,
}

async fn update_post(
    State(pool): State<Connections>,
    Caller(caller): Caller,
    Path(id): Path<i64>,
    Json(changes): Json<Changes>,
) -> Result<Json<Post>, StatusCode> {
    changes.title.as_deref().map(check_title).transpose()?;
    let query = query_as(statement!("update_post"))
        .bind(caller)
        .bind(id)
        .bind(changes.title)
        .bind(changes.body)
        .bind(changes.published);
    fetch_one(&pool, query).await.map(Json)
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pool = PgPool::connect(&std::env::var("DATABASE_URL")?).await?;
    let pings = std::env::args().all(|argument| argument != "--no-pings");
    let app = Router::new()
        .route("/posts", get(list_posts).post(create_post))
        .route("/posts/{id}", get(get_post).patch(update_post))
        .route("/users", get(list_users_with_posts))
        .with_state(Connections::new(pool, pings));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("{}", listener.local_addr()?);
    Ok(axum::serve(listener, app).await?)
}
