//! Apps that are broken on purpose.

use std::process::Command;
use std::sync::Mutex;

use serde_json::{Value, json};

use super::app::{App, CALLERS, CBOR, JSON, LEAD, Message, Origin};
use super::{ROWS, commands, route, run_in_shell};
use crate::harness::query;
use crate::project::{assert_has, finish};

/// Checks that `name` fails `check` in no more than `most` commands. Returns what the last prints
/// when a shell runs them.
#[track_caller]
fn reproduce(report: &Value, name: &str, check: &str, most: usize) -> Value {
    let failure = &route(report, name)["failure"];
    assert_eq!(failure["check"], check, "{report:#}");
    assert!(commands(failure).len() <= most, "{failure:#}");
    run_in_shell(&commands(failure), &[])
}

fn fetch(request: &Message, origin: Origin) -> Message {
    let path: Vec<_> = request.line.split(['/', ' ']).skip(2).take(3).collect();
    origin.send(request.with_line(format!("GET /{}", path.join("/"))))
}

#[test]
fn a_leaked_row_is_found() {
    let app = App::new(|request, origin| match request.is("GET /tickets") {
        true => {
            let reply = origin.send(request.clone().with_header("x-dev-auth", LEAD));
            let mut rows = reply.json();
            for row in rows.as_array_mut().into_iter().flatten() {
                row.as_object_mut()
                    .unwrap()
                    .retain(|name, _| name != "cost" || request.header("x-dev-auth") == Some(LEAD));
            }
            reply.with_json(&rows)
        }
        false => origin.send(request),
    });
    // On an empty database, it has to make the row that leaks.
    let report = app.report("--stateful", 1);
    assert!(!reproduce(&report, "GET /tickets", "leak", 2)[0].is_null());
    query(&app.database, ROWS);
    let report = app.report("", 1);
    assert_eq!(report["failed"], 1, "{report:#}");
    assert!(
        reproduce(&report, "GET /tickets", "leak", 1)
            .to_string()
            .contains("of cy")
    );
}

#[test]
fn a_leak_that_replies_cannot_prove_is_found_with_the_database() {
    let app = App::new(|request, origin| match request.is("GET /notices") {
        true => origin.send(request.with_header("x-dev-auth", CALLERS[0].2)),
        false => origin.send(request),
    });
    query(&app.database, ROWS);
    // Without an anonymous caller, whom no value of the hidden field could let in.
    let only_bob =
        r#"{"bob": {"claims": {"id": 2}, "headers": {"authorization": "Bearer ${BOB_TOKEN}"}}}"#;
    app.project.write("callers.json", only_bob);
    let report = app.report(&format!("--database-url {}", app.database), 1);
    assert_eq!(
        reproduce(&report, "GET /notices", "leak", 1)[0]["text"],
        "for ann"
    );
    assert_has(
        &route(&report, "GET /notices")["failure"].to_string(),
        "BOB_AUTHORIZATION",
    );
}

#[test]
fn an_ignored_patch_is_found_though_the_reply_looks_right() {
    let app = App::new(|request, origin| {
        if !request.is("PATCH /tickets/*") {
            return origin.send(request);
        }
        let (before, reply) = (fetch(&request, origin).json(), origin.send(request.clone()));
        if reply.status() == 200 {
            origin.send(request.with_json(&json!({"title": before["title"]})));
        }
        reply
    });
    let report = app.report("--stateful", 1);
    assert_eq!(report["failed"], 1, "{report:#}");
    let row = reproduce(&report, "PATCH /tickets/{id}", "effect", 3);
    let message = route(&report, "PATCH /tickets/{id}")["failure"]["message"]
        .as_str()
        .unwrap();
    assert_has(message, &format!("is {}, not", row["title"]));
}

#[test]
fn an_illegal_transition_is_found() {
    let app = App::new(|request, origin| {
        let reply = origin.send(request.clone());
        if !request.is("POST /tickets/*/close") || reply.status() != 409 {
            return reply;
        }
        origin.send(request.with_line(request.line.replace("close", "take")));
        origin.send(request)
    });
    let report = app.report("--stateful", 1);
    assert_eq!(report["failed"], 1, "{report:#}");
    assert_eq!(
        reproduce(&report, "POST /tickets/{id}/close", "lifecycle", 2)["stage"],
        "Closed"
    );
    assert_has(&report.to_string(), "`close` does not start from Open");
}

#[test]
fn a_breached_ensures_is_found_and_reported_in_each_format() {
    let app = App::new(|request, origin| match origin.send(request.clone()) {
        reply if request.is("POST /$procs/estimate") && reply.status() == 200 => {
            reply.with_json(&json!(-1))
        }
        reply => reply,
    });
    assert_eq!(
        reproduce(&app.report("", 1), "POST /$procs/estimate", "contract", 1),
        -1
    );
    let text = app.verify("", 1).stdout;
    assert_has(&text, "FAILED  POST   /$procs/estimate");
    assert_has(&text, "fails (contract) as ");
    assert!(!text.contains("check that its claims"), "{text}");
    assert_has(
        &text,
        ": the result breaks `@ensures(result >= hours)`\n\n  curl ",
    );

    app.project
        .write("junit.xml", app.verify("--format junit", 1).stdout);
    let read = "import xml.etree.ElementTree as E; s = E.parse('junit.xml').getroot()[0]; f = s.find('*/failure'); \
        print(s.get('tests'), len(s.findall('testcase')), len(s.findall('*/skipped')), f.get('message'), f.text)";
    let parsed = finish(
        Command::new("python3")
            .args(["-c", read])
            .current_dir(app.project.path("")),
        0,
    );
    assert_has(&parsed.stdout, "25 25 11 as ");
    assert_has(
        &parsed.stdout,
        ": the result breaks `@ensures(result >= hours)` curl -sS -X POST 'http",
    );
}

#[test]
fn other_faults_are_found_each_on_its_route() {
    let app = App::new(|request, origin| {
        let as_lead = || origin.send(request.clone().with_header("x-dev-auth", LEAD));
        if request.is("DELETE /tickets/*") && request.header("x-dev-auth") == Some(CALLERS[1].2) {
            return fetch(&request, origin);
        }
        let mut reply = origin.send(request.clone());
        let mut body = reply.json();
        match reply.status() {
            200 if request.is("GET /tickets/$aggregate") => return as_lead(),
            200 if request.is("POST /tickets/$search") && body[0].is_object() => {
                body[0]["pin"] = json!("1234")
            }
            200 if request.is("GET /tickets/*/notes") => body = json!([]),
            200 if request.is("GET /notes/*") => body["ticketId"] = json!("one"),
            404 if request.is("POST /tickets/*/take") => {
                reply = Message::error(403, "FORBIDDEN", "")
            }
            422 if request.is("PUT /tickets/*") => return fetch(&request, origin),
            // As a careless error page does.
            200 if request.is("POST /$procs/estimate") => {
                return Message::error(500, "INTERNAL_ERROR", &format!("{:?}", request.headers));
            }
            _ => return reply,
        }
        reply.with_json(&body)
    });
    query(&app.database, ROWS);
    let report = app.report("--stateful", 1);
    for (name, check) in [
        ("GET /tickets/$aggregate", "leak"),
        ("POST /tickets/$search", "leak"),
        ("GET /tickets/{id}/notes", "access"),
        ("GET /notes/{id}", "shape"),
        ("POST /tickets/{id}/take", "status"),
        ("PUT /tickets/{id}", "validation"),
        ("POST /$procs/estimate", "server-error"),
    ] {
        assert_eq!(
            route(&report, name)["failure"]["check"],
            check,
            "{name}: {report:#}"
        );
    }
    assert_eq!(route(&report, "DELETE /tickets/{id}")["outcome"], "failed");
    assert_has(&report.to_string(), "***");
    assert!(!report.to_string().contains("s3cret"), "{report:#}");
}

#[test]
fn awkward_text_and_new_keys_survive_the_shell_in_either_codec() {
    for codec in [JSON, CBOR] {
        let app = App::speaking(codec, move |request, origin| {
            let body = String::from_utf8_lossy(&request.body);
            let is_awkward = body.contains("it's") || body.contains("$HOME");
            if is_awkward && request.is("POST /tickets") {
                return Message::error(500, "INTERNAL_ERROR", "awkward");
            }
            let reply = origin.send(request.clone());
            // This takes the key of a ticket and that of a note, which the server makes up.
            let is_answer = request.is("POST /notes") && request.json()["replyToId"].is_string();
            match is_answer && reply.status() == 201 {
                true => Message::error(500, "INTERNAL_ERROR", "answered"),
                false => reply,
            }
        });
        let report = app.report("--stateful", 1);
        assert_eq!(
            reproduce(&report, "POST /tickets", "server-error", 1)["message"],
            "awkward"
        );
        let last = reproduce(&report, "POST /notes", "server-error", 6);
        assert_eq!(last["message"], "answered");
    }
}

#[test]
fn a_mutation_is_called_only_if_stateful_and_its_ensures_is_checked() {
    let app = App::new(|request, origin| match origin.send(request.clone()) {
        reply if request.is("POST /$procs/remind") && reply.status() == 200 => {
            reply.with_json(&json!(6))
        }
        reply => reply,
    });
    query(&app.database, ROWS);
    let report = app.report("", 0);
    assert_eq!(route(&report, "POST /$procs/remind")["outcome"], "skipped");
    assert_eq!(app.heard("remind"), 0);

    let report = app.report("--stateful", 1);
    assert_eq!(report["failed"], 1, "{report:#}");
    assert_eq!(reproduce(&report, "POST /$procs/remind", "contract", 2), 6);
    assert_has(&report.to_string(), "breaks `@ensures(result <= times)`");
}

#[test]
fn a_created_row_that_cannot_be_fetched_is_found_though_a_batch_made_it() {
    let titles = Mutex::new(Vec::new());
    let app = App::new(move |request, origin| {
        let (reply, mut titles) = (origin.send(request.clone()), titles.lock().unwrap());
        let body = reply.json();
        let created = body["created"].as_array().into_iter().flatten();
        titles.extend(created.filter_map(|row| row.get("title").cloned()));
        match request.is("GET /tickets/*") && titles.contains(&body["title"]) {
            true => Message::error(404, "NOT_FOUND", "lost"),
            false => reply,
        }
    });
    let report = app.report("--stateful", 1);
    let last = reproduce(&report, "GET /tickets/{id}", "access", 2);
    assert_eq!(last["message"], "lost");
}

#[test]
fn a_run_that_stops_after_a_failure_says_why_in_each_format() {
    let app = App::new(|request, origin| match request.line.as_str() {
        line if line.contains("/tickets/$aggregate") => Message::error(500, "INTERNAL_ERROR", ""),
        line if line.contains("/$procs/estimate") => Message::hang_up(),
        _ => origin.send(request),
    });
    for (format, start) in [
        ("text", "\nthe run stopped early: no reply from "),
        ("json", r#""stopped": "no reply from "#),
        ("junit", "<system-err>the run stopped early: no reply from "),
    ] {
        let report = app.verify(&format!("--format {format}"), 1).stdout;
        assert_has(&report, start);
        assert_has(&report, ", while testing POST /$procs/estimate");
        assert_has(&report, "it answered 500");
    }
}
