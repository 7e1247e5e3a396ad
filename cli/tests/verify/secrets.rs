//! Headers and passwords stay out of every report, and its commands still work.

use std::sync::{Arc, OnceLock};

use cratestack_gen::postgres::test_database;
use serde_json::{Value, json};

use super::app::{App, CBOR, DESK, JSON, Message};
use super::{ROWS, commands, route, run_in_shell};
use crate::harness::query;
use crate::project::{Done, Project, assert_has};

const FORMATS: [&str; 3] = ["text", "json", "junit"];

#[track_caller]
fn assert_unprinted(done: &Done, secret: &str) {
    let all = format!("{}{}", done.stdout, done.stderr);
    assert!(!all.contains(secret), "`{secret}` in:\n{all}");
}

fn failure_saying(text: &str) -> Message {
    Message::error(500, "INTERNAL_ERROR", text)
}

#[test]
fn a_header_that_resembles_the_report_does_not_spoil_it() {
    let app = App::new(|request, origin| {
        let reply = origin.send(request.clone());
        match request.is("POST /tickets/*/take") && reply.status() == 200 {
            true => Message::reply(500, &json!({"ownerId": reply.json()["ownerId"]})),
            false => reply,
        }
    });
    let origin = app.url.trim_end_matches("/api");
    let headers = json!({
        "origin": origin,
        "x-dev-auth": {"id": 1234},
        "x-words": "answered tickets application/json",
        "accept": "text/html",
    });
    let callers = json!({"ann": {"claims": {"id": 1234}, "headers": headers}});
    app.project.write("callers.json", callers.to_string());
    let report = app.report("--stateful", 1);
    let failure = &route(&report, "POST /tickets/{id}/take")["failure"];
    assert_eq!(failure["message"], "it answered 500");
    assert!(!report.to_string().contains("***"), "{failure:#}");
    let variables = [
        ("ANN_ORIGIN", origin),
        ("ANN_X_DEV_AUTH", r#"{"id":1234}"#),
        ("ANN_X_WORDS", "answered tickets application/json"),
    ];
    let last = run_in_shell(&commands(failure), &variables);
    assert_eq!(last, json!({"ownerId": 1234}));
}

#[test]
fn a_secret_that_a_reply_repeats_is_in_no_format() {
    let database = Arc::new(OnceLock::<String>::new());
    let known = database.clone();
    let app = App::new(move |request, origin| {
        let (reply, header) = (
            origin.send(request.clone()),
            request.header("authorization"),
        );
        let Some(header) = header.filter(|_| reply.status() == 200) else {
            return reply;
        };
        let (mut body, token) = (reply.json(), header.trim_start_matches("Bearer "));
        match () {
            _ if request.is("GET /tickets/*") => body["title"] = token.into(),
            _ if request.is("GET /notes/*") => body[token] = true.into(),
            _ if request.is("POST /estimates") => return failure_saying(header),
            _ if request.is("POST /$procs/estimate") => {
                return failure_saying(known.get().unwrap());
            }
            _ => {}
        }
        reply.with_json(&body)
    });
    database.set(app.database.clone()).unwrap();
    query(&app.database, ROWS);
    for format in FORMATS {
        let done = app.verify(
            &format!("--format {format} --database-url {}", app.database),
            1,
        );
        assert_unprinted(&done, "s3cret");
        assert_unprinted(&done, &password_of(&app.database));
        assert_has(&done.stdout, "it has a stray `Note.***`");
        assert_has(&done.stdout, "postgres://postgres:***@");
        assert_has(&done.stdout, "it shows `title` of Ticket ");
    }
}

#[test]
fn a_secret_that_a_request_takes_from_a_row_is_read_from_its_variable() {
    const TOKEN: &str = "s3cret+of/ann=";
    // `verify` makes this text up as a title, too.
    const MOTTO: &str = r#"a "b" \c"#;
    for codec in [JSON, CBOR] {
        let app = App::speaking(codec, |request, origin| {
            let target = request.line.split(' ').nth(1).unwrap();
            let pairs = target.split_once('?').unwrap_or_default().1.as_bytes();
            let mut pairs = url::form_urlencoded::parse(pairs);
            let body = request.json();
            let is_hit = pairs.any(|(_, value)| value == TOKEN)
                || body["text"] == TOKEN
                || body["title"] == MOTTO;
            match is_hit {
                true => failure_saying("hit"),
                false => origin.send(request),
            }
        });
        let rows = format!("INSERT INTO notices VALUES (1, '{TOKEN}', 1)");
        query(&app.database, &rows);
        let cookie = format!("theme=dark; session={TOKEN}");
        let headers = json!({"x-dev-auth": {"id": 1}, "cookie": cookie, "x-motto": MOTTO});
        let callers = json!({"ann": {"claims": {"id": 1}, "headers": headers}});
        app.project.write("callers.json", callers.to_string());
        let done = app.verify("--stateful --format json", 1);
        assert_unprinted(&done, "s3cret");
        let report: Value = serde_json::from_str(&done.stdout).unwrap();
        let variables = [
            ("ANN_X_DEV_AUTH", r#"{"id":1}"#),
            ("ANN_COOKIE", &cookie),
            ("ANN_X_MOTTO", MOTTO),
        ];
        let mut scripts = String::new();
        for route in report["routes"].as_array().unwrap() {
            if route["outcome"] == "failed" {
                let lines = commands(&route["failure"]);
                assert_eq!(
                    run_in_shell(&lines, &variables)["message"],
                    "hit",
                    "{route:#}"
                );
                scripts += &lines.concat();
            }
        }
        assert_has(&scripts, r#"text='"$(printf %s "$ANN_COOKIE" | cut "#);
        assert_has(&scripts, r#"$(printf %s "$ANN_X_MOTTO""#);
    }
}

fn password_of(url: &str) -> String {
    url::Url::parse(url).unwrap().password().unwrap().to_owned()
}

#[test]
fn a_database_that_does_not_work_is_named_without_its_password() {
    let (project, url) = (Project::empty(), test_database());
    project.write("app.cstack", DESK);
    let password = password_of(&url);
    // The database is tried before the app, so nothing needs to answer here.
    let idle = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let app = format!("--url http://{}/api", idle.local_addr().unwrap());
    for (url, problem) in [
        (url.replace(&password, "s3cret"), "authentication failed"),
        (format!("{url}?password=s3cret"), "authentication failed"),
        (format!("{url}_missing"), "does not exist"),
        (format!("{url}?sslmode=often"), "cannot connect"),
        (url.replace(&password, "s3cret/more"), "cannot connect"),
        (url.replace("postgres://", "mysql://"), "not PostgreSQL"),
    ] {
        for (target, format) in [("", "text"), ("", "json"), (&app, "junit")] {
            let arguments = format!("verify {target} --format {format} --database-url {url}");
            let done = project.run(&arguments, 2);
            assert_has(&done.stderr, problem);
            assert!(
                format == "text" || done.stdout.contains(problem),
                "{}",
                done.stdout
            );
            assert_unprinted(&done, &password);
            assert_unprinted(&done, "s3cret");
        }
    }
}
