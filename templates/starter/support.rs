//! The API on a PostgreSQL of its own, which the `cratestack` command starts.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use cratestack_schema::cratestack::axum::Router;
use cratestack_schema::cratestack::axum::body::{Body, to_bytes};
use cratestack_schema::cratestack::axum::http::{Request, request::Builder};
use serde_json::{Value, json};
use tower::ServiceExt;

use ::{{ project.library() }}::app;

pub struct Api {
    routes: Router,
    _database: Database,
}

impl Api {
    pub async fn start() -> Self {
        let mut database = Database(spawn("db --temporary", Stdio::piped()));
        let mut lines = BufReader::new(database.0.stdout.take().unwrap()).lines();
        let url_file = lines.next().expect("PostgreSQL starts").unwrap();
        let url = fs::read_to_string(url_file).unwrap();
        Self {
            routes: app(url.trim()).await.unwrap(),
            _database: database,
        }
    }

    /// Returns the new user's header.
    pub async fn sign_up(&self, name: &str) -> String {
        let arguments = json!({"name": name});
        let (_, token) = self.post("/$procs/signUp", &[], &arguments).await;
        format!("authorization: Bearer {}", token.as_str().unwrap())
    }

    pub async fn get(&self, path: &str, headers: &[&str]) -> (u16, Value) {
        let request = Request::get(format!("/api{path}"));
        self.send(request, headers, Body::empty()).await
    }

    pub async fn post(&self, path: &str, headers: &[&str], body: &Value) -> (u16, Value) {
        let request = Request::post(format!("/api{path}"));
        let request = request.header("content-type", "application/json");
        self.send(request, headers, body.to_string().into()).await
    }

    async fn send(&self, mut request: Builder, headers: &[&str], body: Body) -> (u16, Value) {
        for header in headers {
            let (name, value) = header.split_once(": ").unwrap();
            request = request.header(name, value);
        }
        let reply = self.routes.clone().oneshot(request.body(body).unwrap());
        let (head, body) = reply.await.unwrap().into_parts();
        let body = to_bytes(body, usize::MAX).await.unwrap();
        let body = serde_json::from_slice(&body).unwrap_or_default();
        (head.status.as_u16(), body)
    }
}

struct Database(Child);

impl Drop for Database {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Whether `cratestack` succeeds with the words of `arguments`.
pub fn cratestack(arguments: &str) -> bool {
    spawn(arguments, Stdio::inherit()).wait().unwrap().success()
}

fn spawn(arguments: &str, output: Stdio) -> Child {
    // `cratestack init` notes its own path there when it is not on PATH.
    let noted = fs::read_to_string(".cratestack/command").ok();
    let noted = noted.filter(|path| Path::new(path).exists());
    Command::new(noted.as_deref().unwrap_or("cratestack"))
        .args(arguments.split(' '))
        .stdout(output)
        .spawn()
        .expect("the tests need `cratestack` on PATH")
}

