//! Replies. Columns are read by position and nothing is flattened, as both are quicker.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Post {
    pub id: i64,
    title: String,
    body: String,
    published: bool,
    created_at: DateTime<Utc>,
    pub author_id: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    author: Option<User>,
}

#[derive(Serialize)]
pub struct PostWithAuthor(Post);

#[derive(Serialize)]
pub struct User {
    pub id: i64,
    pub email: String,
    pub name: String,
}

#[derive(Serialize)]
pub struct UserWithPosts {
    pub id: i64,
    pub email: String,
    pub name: String,
    pub posts: Vec<Post>,
}

impl FromRow<'_, PgRow> for Post {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get(0)?,
            title: row.try_get(1)?,
            body: row.try_get(2)?,
            published: row.try_get(3)?,
            created_at: row.try_get(4)?,
            author_id: row.try_get(5)?,
            author: None,
        })
    }
}

impl FromRow<'_, PgRow> for PostWithAuthor {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let mut post = Post::from_row(row)?;
        post.author = Some(User {
            id: post.author_id,
            email: row.try_get(6)?,
            name: row.try_get(7)?,
        });
        Ok(Self(post))
    }
}

impl FromRow<'_, PgRow> for User {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get(0)?,
            email: row.try_get(1)?,
            name: row.try_get(2)?,
        })
    }
}
