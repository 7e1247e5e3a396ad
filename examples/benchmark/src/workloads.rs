//! What is asked of the servers, and the statements that pgbench runs in its place.

use serde_json::{Value as Json, json};

const USERS: u64 = 1000;
pub const POSTS: u64 = 100_000;
const BODY: &str = "Some words about it, which are as many as a short post has.";

pub struct Request {
    pub method: &'static str,
    pub target: String,
    pub user: u64,
    pub body: Option<Json>,
}

pub struct Workload {
    pub name: &'static str,
    /// A request by the author of this post.
    request: fn(u64) -> (&'static str, String, Option<Json>),
    /// Files in `statements/`, each with its parameters after the first, which is the caller.
    pub statements: &'static [(&'static str, &'static [&'static str])],
}

pub const WORKLOADS: [Workload; 7] = [
    Workload {
        name: "get by id",
        request: |post| ("GET", format!("/posts/{post}"), None),
        statements: &[("post", &[":post"])],
    },
    Workload {
        name: "list of 20",
        request: |_| ("GET", "/posts?sort=id&limit=20".into(), None),
        statements: &[("posts", &[])],
    },
    Workload {
        name: "20 with a to-one include",
        request: |_| ("GET", "/posts?sort=id&limit=20&include=author".into(), None),
        statements: &[("posts_with_author", &[])],
    },
    Workload {
        name: "20 with a to-many include",
        request: |_| ("GET", "/users?sort=id&limit=20&include=posts".into(), None),
        statements: &[
            ("users", &[]),
            (
                "posts_of_users",
                &["'{1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20}'::bigint[]"],
            ),
        ],
    },
    Workload {
        name: "relation filter",
        request: |post| {
            let email = format!("user{}%40example.com", author_of(post + 1));
            (
                "GET",
                format!("/posts?sort=id&limit=20&author.email={email}"),
                None,
            )
        },
        statements: &[(
            "posts_by_email",
            &["'user' || :other::bigint || '@example.com'"],
        )],
    },
    Workload {
        name: "POST",
        request: |post| {
            let author = author_of(post);
            let new = json!({"title": "New", "body": BODY, "published": true, "authorId": author});
            ("POST", "/posts".into(), Some(new))
        },
        statements: &[("insert_post", &["'New'", "repeat('x', 59)", "true"])],
    },
    Workload {
        name: "PATCH",
        request: |post| {
            let changes = json!({"title": format!("Edited post {post}")});
            ("PATCH", format!("/posts/{post}"), Some(changes))
        },
        statements: &[("update_post", &[":post", "'Edited post'", "NULL", "NULL"])],
    },
];

fn author_of(post: u64) -> u64 {
    (post - 1) % USERS + 1
}

impl Workload {
    /// An endless series, spread over all posts and users, and the same every time.
    pub fn requests(&self) -> impl Iterator<Item = Request> {
        (1..).map(|turn: u64| {
            let post = turn * 7919 % POSTS + 1;
            let (method, target, body) = (self.request)(post);
            Request {
                method,
                target,
                user: author_of(post),
                body,
            }
        })
    }

    pub fn pgbench_script(&self) -> std::io::Result<String> {
        let mut script = format!(
            "\\set post random(1, {POSTS})\n\
             \\set caller (:post - 1) % {USERS} + 1\n\
             \\set other :post % {USERS} + 1\n"
        );
        for (name, parameters) in self.statements {
            let file = crate::tools::here(&format!("statements/{name}.sql"));
            let mut sql = std::fs::read_to_string(file)?;
            for (index, value) in [":caller"].iter().chain(*parameters).enumerate() {
                sql = sql.replace(&format!("${}", index + 1), value);
            }
            script += &format!("{};\n", sql.trim_end());
        }
        Ok(script)
    }
}
