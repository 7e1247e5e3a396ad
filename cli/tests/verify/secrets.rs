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

/// The value of a header, and what a server may take out of it.
const INNER: [(&str, &str); 11] = [
    ("sid=s%3Aabc.def", "s:abc.def"),
    ("a=b; connect.sid=s%3Asession7.signature7", "session7"),
    ("sid=tw%2569ce%253a%25C3%25A9", "twice:é"),
    ("user=ann&key=in+a+f%6Frm", "in a form"),
    ("Token id:latter-half", "latter-half"),
    ("Bearer 17|behind-a-bar", "behind-a-bar"),
    ("Basic YW5uOm9wIGVuOnNlO3NhIm1l", r#"op en:se;sa"me"#),
    ("Basic YW5uOmdy/N9lLTE=", "grüße-1"),
    (
        "Bearer e30.eyJrZXkiOiJpbiBhIGp3dD8_PyJ9.c2ln",
        "in a jwt???",
    ),
    (r#"{"key":"a \"b\" c/d"}"#, r#"a "b" c/d"#),
    (
        "0A1B2C3D-0000-4000-8000-00000000000F",
        "0a1b2c3d-0000-4000-8000-00000000000f",
    ),
];

/// Gives `ann` each of `values` as a header. Returns the variables that hold them.
fn sign_in_with<'a>(app: &App, values: &[&'a str]) -> Vec<(String, &'a str)> {
    let mut headers = json!({"x-dev-auth": {"id": 1}});
    let mut variables = vec![("ANN_X_DEV_AUTH".to_owned(), r#"{"id":1}"#)];
    for (index, value) in values.iter().enumerate() {
        headers[format!("x-{index}")] = json!(value);
        variables.push((format!("ANN_X_{index}"), value));
    }
    let callers = json!({"ann": {"claims": {"id": 1}, "headers": headers}});
    app.project.write("callers.json", callers.to_string());
    variables
}

#[test]
fn a_secret_is_masked_though_a_reply_decodes_it_cuts_it_up_or_escapes_it() {
    let escaped = [
        "x&lt;y&#x2F;z&amp;&#39;é",
        r"x\u003cy\/z\u0026\'\u00e9",
        "x%3cy/z%26'%c3%a9",
        "x%253Cy%252Fz%2526%2527%25C3%25A9",
    ];
    let quotes = [INNER.map(|it| it.1).as_slice(), &escaped].concat();
    let (page, stars) = (quotes.join(" ~ "), vec!["***"; quotes.len()].join(" ~ "));
    let app = App::new(move |request, origin| match () {
        _ if request.is("POST /estimates") => failure_saying(&page),
        _ if request.is("POST /$procs/estimate") => Message {
            body: format!("<p>{page} 100% &c; \\u12é</p>").into(),
            ..failure_saying("").with_header("content-type", "text/html")
        },
        _ => origin.send(request),
    });
    sign_in_with(
        &app,
        &[INNER.map(|it| it.0).as_slice(), &["x<y/z&'é"]].concat(),
    );
    let text = app.verify("", 1).stdout;
    assert_has(&text, &format!(r#""message":"{stars}""#));
    assert_has(&text, &format!("# 500 <p>{stars} 100% &c; \\u12é</p>"));
}

#[test]
fn a_command_decodes_a_secret_from_its_variable() {
    let row = INNER.map(|it| it.1).join(" ~ ");
    let rows = format!("INSERT INTO notices VALUES (1, '{row}', 1), (2, '{row}.', 1)");
    let app = App::new(move |request, origin| {
        let pairs = request.line.split_once('?').unwrap_or_default().1;
        let mut pairs = url::form_urlencoded::parse(pairs.as_bytes());
        let is_row = |text: &str| text.trim_end_matches('.') == row;
        match pairs.any(|it| is_row(&it.1)) || request.json()["text"].as_str().is_some_and(is_row) {
            true => failure_saying("hit"),
            false => origin.send(request),
        }
    });
    query(&app.database, &rows);
    let variables = sign_in_with(&app, &INNER.map(|it| it.0));
    let variables: Vec<_> = variables.iter().map(|it| (it.0.as_str(), it.1)).collect();
    let report = app.report("", 1);
    let routes = report["routes"].as_array().unwrap().iter();
    for route in routes.filter(|it| it["outcome"] == "failed") {
        let lines = commands(&route["failure"]);
        let script = lines.concat();
        assert_eq!(
            script.matches("$(printf %s ").count(),
            INNER.len(),
            "{script}"
        );
        assert_eq!(
            run_in_shell(&lines, &variables)["message"],
            "hit",
            "{script}"
        );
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
