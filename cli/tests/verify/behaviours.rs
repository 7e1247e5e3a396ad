//! Apps that forget a rule of their schema, or that get its lists wrong.

use serde_json::{Value, json};

use super::app::{App, Message, Origin};
use super::route;
use crate::harness::query;
use crate::project::assert_has;

const STORE: &str = include_str!("../../../fixtures/verify/store.cstack");
const ORDERS: &str = include_str!("../../../fixtures/verify/orders.cstack");
const ROWS: &str = "
    INSERT INTO shelves (code, capacity) VALUES ('top', 60), ('low', 30);
    INSERT INTO parcels (weight, shelf_id) VALUES (20, 1), (5, 1), (30, 2)";

/// The report on a server that has `schema` without `rules`, and whose deletes all cascade.
fn without(schema: &str, rules: &[&str]) -> Value {
    let lax = rules.iter().fold(schema.to_owned(), |text, rule| {
        assert_has(&text, rule);
        text.replace(rule, "")
    });
    let app = App::serving(&lax.replace("Restrict", "Cascade"), |request, origin| {
        origin.send(request)
    });
    app.project.write("strict/app.cstack", schema);
    app.report("--stateful --schema strict", 1)
}

/// The report on the reads of a server behind `answer`.
fn reads(answer: fn(Message, Origin) -> Message) -> Value {
    let app = App::serving(STORE, answer);
    query(&app.database, ROWS);
    app.report("", 1)
}

#[track_caller]
fn assert_found(report: &Value, name: &str, check: &str, message: &str) {
    let failure = &route(report, name)["failure"];
    assert_eq!(failure["check"], check, "{name}: {report:#}");
    assert_has(failure["message"].as_str().unwrap(), message);
}

#[test]
fn a_server_that_keeps_every_rule_passes() {
    let app = App::serving(STORE, |request, origin| origin.send(request));
    query(&app.database, ROWS);
    let report = app.report("--stateful", 0);
    assert_eq!(report["skipped"], 0, "{report:#}");
}

#[test]
fn a_forgotten_invariant_or_constraint_is_found() {
    let invariant = "invariant fits on Shelf: sum(parcels.weight) <= capacity";
    let report = without(STORE, &[invariant, "@unique"]);
    for (name, check, message) in [
        ("POST /parcels", "invariant", "break the invariant fits"),
        (
            "PATCH /parcels/{id}",
            "invariant",
            "break the invariant fits",
        ),
        (
            "POST /shelves",
            "constraint",
            "another row has the same code",
        ),
        (
            "DELETE /shelves/{id}",
            "constraint",
            "a Parcel still refers to it",
        ),
    ] {
        assert_found(&report, name, check, message);
    }
}

#[test]
fn a_forgotten_limit_of_a_lifecycle_is_found() {
    let limits = ["@requires(weight > 2)", "in Sealed @editable() @no_delete"];
    let report = without(ORDERS, &limits);
    for (name, message) in [
        ("POST /orders/{id}/pack", "`@requires(weight > 2)` fails"),
        ("PATCH /orders/{id}", "freezes `weight`"),
        ("PUT /orders/{id}", "freezes `weight`"),
        ("DELETE /orders/{id}", "has @no_delete"),
    ] {
        assert_found(&report, name, "lifecycle", message);
    }
}

/// `request`, less the parameters whose names `is_dropped` picks.
fn dropping(request: &Message, is_dropped: fn(&str) -> bool) -> Message {
    let (path, parameters) = request.line.split_once('?').unwrap_or((&request.line, ""));
    let kept = (parameters.split('&')).filter(|it| !is_dropped(it.split('=').next().unwrap()));
    request.with_line(format!("{path}?{}", kept.collect::<Vec<_>>().join("&")))
}

#[test]
fn a_wrong_order_filter_or_sum_is_found() {
    let report = reads(|request, origin| {
        if request.is("GET /shelves") {
            let is_filter = |name: &str| ["id", "code", "capacity"].contains(&name);
            return origin.send(dropping(&request, is_filter));
        }
        let reply = origin.send(request.clone());
        let mut body = reply.json();
        match body.as_array_mut() {
            Some(rows) if request.is("GET /parcels") => rows.reverse(),
            Some(groups) if request.is("GET /parcels/$aggregate") => {
                let sums = groups[0].get_mut("sum").and_then(Value::as_object_mut);
                for sum in sums.into_iter().flat_map(|it| it.values_mut()) {
                    *sum = json!(-1);
                }
            }
            _ => return reply,
        }
        reply.with_json(&body)
    });
    assert_found(&report, "GET /parcels", "query", "not in the order");
    assert_found(&report, "GET /shelves", "query", "the filter leaves out");
    assert_found(&report, "GET /parcels/$aggregate", "query", "the sum of");
    assert_eq!(report["failed"], 3, "{report:#}");
}

#[test]
fn an_emptied_signal_is_found() {
    let report = reads(|request, origin| match origin.send(request.clone()) {
        reply if request.is("GET /$signals/heavy") && reply.status() == 200 => {
            reply.with_json(&json!([]))
        }
        reply => reply,
    });
    assert_found(&report, "GET /$signals/heavy", "access", "it lacks Parcel");
    assert_eq!(report["failed"], 1, "{report:#}");
}

#[test]
fn a_signal_that_lists_a_sound_row_is_found() {
    let report = reads(|request, origin| {
        origin.send(request.with_line(request.line.replace("$signals/heavy", "parcels")))
    });
    let message = "Parcel 2, which does not break the signal";
    assert_found(&report, "GET /$signals/heavy", "query", message);
    assert_eq!(report["failed"], 1, "{report:#}");
}
