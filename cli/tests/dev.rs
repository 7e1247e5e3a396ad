//! `cratestack dev`, from its start to the end of its children.

use std::fs;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;

use cratestack_gen::dev::suggestions;
use cratestack_gen::postgres::test_database;

use crate::harness::{eventually, query};
use crate::project::{LABELS, NOTES, Project, Running, assert_has, finish};
use crate::schemas::analyzed;

const ANN: &str = r#"x-dev-auth: {"id": 1}"#;
const BOB: &str = r#"x-dev-auth: {"id": 2}"#;

struct Dev {
    running: Running,
    port: u16,
}

impl Dev {
    fn start(project: &Project, arguments: &str) -> Self {
        Self::ready(launch(project, arguments))
    }

    fn ready(mut running: Running) -> Self {
        let port = running.wait_for("listening on http://127.0.0.1:");
        let port = port.parse().unwrap();
        Self { running, port }
    }

    /// The status and the body. `request` is such as `GET /notes`.
    fn call(&self, request: &str, headers: &[&str], body: &str) -> (u16, String) {
        let (method, path) = request.split_once(' ').unwrap();
        self.send(method, &format!("/api{path}"), headers, body)
    }

    fn send(&self, method: &str, path: &str, headers: &[&str], body: &str) -> (u16, String) {
        let mut head = format!(
            "{method} {path} HTTP/1.0\r\ncontent-length: {}\r\n",
            body.len()
        );
        if !headers.iter().any(|header| header.starts_with("host:")) {
            head += &format!("host: localhost:{}\r\n", self.port);
        }
        let json = ["accept: application/json", "content-type: application/json"];
        head.extend(
            json.iter()
                .chain(headers)
                .flat_map(|header| [header, "\r\n"]),
        );
        let mut stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        stream
            .write_all(format!("{head}\r\n{body}").as_bytes())
            .unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).unwrap();
        let body = reply.split_once("\r\n\r\n").unwrap().1;
        (reply[9..12].parse().unwrap(), body.to_owned())
    }

    fn get(&self, path: &str, headers: &[&str]) -> (u16, String) {
        self.call(&format!("GET {path}"), headers, "")
    }
}

fn launch(project: &Project, arguments: &str) -> Running {
    Running::start(&mut project.command(&format!("dev --port 0 {arguments}")))
}

fn is_open(port: u16) -> bool {
    TcpStream::connect(("127.0.0.1", port)).is_ok()
}

#[test]
fn it_serves_the_caller_in_the_header_to_this_machine_only() {
    let (project, url) = (Project::new(), test_database());
    project.write("Cargo.toml", "[workspace]\nmembers = []\n");
    let mut dev = Dev::start(&project, &format!("--database-url {url}"));

    // The first request that it suggests works as it is printed.
    let suggestion = format!("curl --noproxy '*' {}", dev.running.wait_for("  curl "));
    let created = finish(Command::new("sh").args(["-c", &suggestion]), 0).stdout;
    assert_eq!(created, r#"{"id":1,"text":"example","ownerId":2}"#);
    assert_eq!(dev.get("/notes", &[BOB]), (200, format!("[{created}]")));
    assert_eq!(dev.get("/notes", &[ANN]), (200, "[]".to_owned()));
    assert_eq!(dev.call("POST /$procs/summary", &[], "{}").0, 401);
    assert_eq!(dev.call("POST /$procs/summary", &[ANN], "{}").0, 501);

    for wrong in [
        &["x-dev-auth: {id: 1}"][..],
        &["x-dev-auth: 1"],
        &[ANN, BOB],
    ] {
        let (status, body) = dev.get("/notes", wrong);
        assert_eq!(status, 400);
        assert_has(&body, "x-dev-auth");
    }
    assert_eq!(dev.send("GET", "/", &[], "").0, 307);
    assert_has(&dev.send("GET", "/docs", &[], "").1, "docs/viewer.js");
    for foreign in ["example.com", "localhost.example.com:80", "localhost:x", ""] {
        assert_eq!(dev.get("/notes", &[&format!("host: {foreign}")]).0, 403);
    }

    query(&url, "DROP TABLE notes");
    assert_eq!(dev.get("/notes", &[ANN]).0, 500);
    dev.running.wait_for("does not exist");
    let password = url.split([':', '@']).nth(2).unwrap();
    assert!(!dev.running.log().contains(password));
    assert!(!project.path(".cratestack").exists());
}

#[test]
fn the_create_that_it_suggests_passes_the_rules() {
    let first = |rule: &str| {
        let schema = analyzed(&format!(
            "auth Me {{ id Int, role String? }}
            model Shed {{ id Int @id @default(autoincrement()) }}
            model Tool {{
              id Int @id @default(autoincrement()), name String, lent Boolean @default(false)
              shedId Int?, shed Shed? @relation(fields: [shedId], references: [id])
              @@allow('read', true) @@allow('create', {rule})
            }}"
        ));
        suggestions(&schema, "").remove(0)
    };
    for (rule, claims, body) in [
        ("true", r#"{"id":2}"#, r#"{"name":"example"}"#),
        (
            "hasRole('staff')",
            r#"{"id":2,"role":"staff"}"#,
            r#"{"name":"example"}"#,
        ),
        (
            "auth().id == 7 && lent",
            r#"{"id":7}"#,
            r#"{"lent":true,"name":"example"}"#,
        ),
        ("name == 'saw'", r#"{"id":2}"#, r#"{"name":"saw"}"#),
    ] {
        let command = first(rule);
        assert_has(&command, &format!("x-dev-auth: {claims}'"));
        assert_has(&command, &format!("-d '{body}'"));
    }
    for hopeless in ["false", "shed != null"] {
        assert!(!first(hopeless).contains(" -d "), "{hopeless}");
    }
}

#[test]
fn it_follows_edits_and_outlasts_mistakes() {
    let (project, url) = (Project::new(), test_database());
    let mut dev = Dev::start(&project, &format!("--database-url {url}"));
    dev.call("POST /notes", &[ANN], r#"{"text": "kept"}"#);

    project.write("app.cstack", format!("{NOTES} model {{"));
    dev.running.wait_for("still serving");
    assert_has(&dev.get("/notes", &[ANN]).1, "kept");
    assert_eq!(dev.get("/notes", &[BOB]).1, "[]");

    project.write(
        "app.cstack",
        NOTES.replace("ownerId == auth().id", "auth() != null"),
    );
    let port = dev.running.wait_for("listening on http://127.0.0.1:");
    assert_eq!(port, dev.port.to_string());
    assert_has(&dev.get("/notes", &[BOB]).1, "kept");
}

#[test]
fn two_at_once_each_serve_their_own_schema() {
    let projects = [Project::new(), Project::new()];
    // Text that is new on every run, so that both really build.
    let unseen = format!("/// {}\n", projects[0].path("").display());
    projects[0].write("app.cstack", [&unseen, NOTES.trim_start()].concat());
    projects[1].write("app.cstack", [&unseen, LABELS.trim_start()].concat());
    let start = |project| launch(project, &format!("--database-url {}", test_database()));
    let [notes, labels] = projects.each_ref().map(start).map(Dev::ready);
    let statuses = |dev: &Dev| ["/notes", "/labels"].map(|path| dev.get(path, &[ANN]).0);
    assert_eq!(
        [statuses(&notes), statuses(&labels)],
        [[200, 404], [404, 200]]
    );

    let log = notes.running.log() + &labels.running.log();
    assert!(
        log.matches("Compiling cratestack-runtime").count() <= 1,
        "{log}"
    );
}

#[test]
fn a_given_database_loses_data_only_with_reset() {
    let (project, url) = (Project::new(), test_database());
    let tables = "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'";
    query(
        &url,
        r#"CREATE TYPE mood AS ENUM ('ok'); CREATE TABLE "Old one" (mood mood)"#,
    );
    query(&url, r#"CREATE VIEW moods AS SELECT * FROM "Old one""#);
    drop(Dev::start(&project, &format!("--database-url {url}")));
    assert_eq!(query(&url, tables), ["Old one"]);
    drop(Dev::start(
        &project,
        &format!("--database-url {url} --reset"),
    ));
    assert_eq!(query(&url, tables), ["notes"]);
}

#[test]
fn the_private_database_lasts_and_no_signal_leaves_a_child() {
    let project = Project::new();
    let home = project.path(".cratestack/databases/app");
    for (round, signal) in ["INT", "TERM", "KILL"].into_iter().enumerate() {
        let mut dev = Dev::start(&project, "");
        assert_eq!(dev.get("/notes", &[ANN]).1.matches("again").count(), round);
        assert_eq!(
            dev.call("POST /notes", &[ANN], r#"{"text": "again"}"#).0,
            201
        );
        let url = fs::read_to_string(home.join("url")).unwrap();
        let database_port = query(url.trim(), "SHOW port")[0].parse().unwrap();
        let ports = [dev.port, database_port];
        if signal == "KILL" {
            assert_has(&project.run("dev --port 0 --reset", 2).stderr, "in use");
            assert_eq!(dev.running.signal(signal), None);
            eventually("the children end", || !ports.into_iter().any(is_open));
        } else {
            assert_eq!(dev.running.signal(signal), Some(0));
            assert!(!ports.into_iter().any(is_open));
        }
    }
    assert_eq!(project.read(".cratestack/.gitignore"), "*\n");
    eventually("PostgreSQL ends", || {
        !home.join("cluster/data/postmaster.pid").exists()
    });
    assert_eq!(
        Dev::start(&project, "--reset").get("/notes", &[ANN]).1,
        "[]"
    );
}

#[test]
fn a_busy_port_or_a_wrong_database_fails_before_the_build() {
    let project = Project::new();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    let absent = test_database() + "_absent";
    for (arguments, problem) in [
        (format!("--port {port}"), "cannot listen on port"),
        (
            format!("--port 0 --database-url {absent}"),
            "does not exist",
        ),
        ("--port 0 --database-url sqlite:a".to_owned(), "postgres://"),
    ] {
        let messages = project.run(&format!("dev {arguments}"), 2).stderr;
        assert_has(&messages, problem);
        assert!(!messages.contains("building"), "{messages}");
    }
}

#[test]
fn a_missing_cargo_is_named() {
    let project = Project::new();
    let mut command = project.command(&format!("dev --port 0 --database-url {}", test_database()));
    command
        .env_remove("CARGO_TARGET_DIR")
        .env("CARGO", "/absent");
    assert_has(&finish(&mut command, 2).stderr, "install Rust");
    assert!(project.path(".cratestack/target").is_dir());
}

#[test]
fn its_tables_follow_edits_and_keep_their_rows() {
    let (project, url) = (Project::new(), test_database());
    let mut dev = Dev::start(&project, &format!("--database-url {url}"));
    dev.call("POST /notes", &[ANN], r#"{"text": "kept"}"#);

    project.write("app.cstack", NOTES.replace("text    String", "body String"));
    dev.running.wait_for("@was(\"text\")");
    dev.running.wait_for("still serving");
    assert_has(&dev.get("/notes", &[ANN]).1, r#""text":"kept""#);

    let renamed = NOTES.replace("text    String", "body String @was(\"text\")");
    project.write("app.cstack", renamed);
    dev.running.wait_for("listening on");
    assert_has(&dev.get("/notes", &[ANN]).1, r#""body":"kept""#);
}

#[test]
fn it_serves_an_introspected_database_as_it_is() {
    let (project, url) = (Project::empty(), test_database());
    query(&url, include_str!("../../fixtures/storage/legacy.sql"));
    let found = project
        .run(&format!("introspect --database-url {url}"), 0)
        .stdout;
    let open = |line: &str| match line.starts_with("model ") {
        true => format!("{line}\n@@allow(\"all\", true)\n"),
        false => format!("{line}\n"),
    };
    project.write("app.cstack", found.lines().map(open).collect::<String>());
    let dev = Dev::start(&project, &format!("--database-url {url}"));

    assert_has(
        &dev.get("/users?include=posts&role=read_only", &[]).1,
        "First",
    );
    for (request, body, status) in [
        (
            "POST /users",
            r#"{"email": "b@example.com", "role": "ADMIN"}"#,
            201,
        ),
        ("POST /users", r#"{"email": "b@example.com"}"#, 409),
        ("POST /users", r#"{"email": "not for the domain"}"#, 422),
        (
            "POST /posts",
            r#"{"authorId": 2, "title": "Second", "state": "in_review"}"#,
            201,
        ),
        (
            "POST /posts",
            r#"{"authorId": 9, "title": "Nobody's"}"#,
            422,
        ),
        ("PATCH /posts/1", r#"{"title": "rude"}"#, 422),
        ("DELETE /posts/1", "", 409),
        ("POST /tags", "{}", 201),
        ("POST /countries", r#"{"code": "NZ", "area": "1.5"}"#, 201),
    ] {
        let reply = dev.call(request, &[], body);
        assert_eq!(reply.0, status, "{request} {body}: {}", reply.1);
    }
    assert_eq!(
        query(&url, "SELECT state || words FROM posts WHERE id = 2"),
        ["in review6"]
    );
}
