//! `cratestack verify`, against servers that are right and servers that are not.

mod app;
mod broken;
mod own_server;
mod running_app;

use serde_json::Value;

/// Rows of `desk.cstack` that `verify` has not made.
const ROWS: &str = "
    INSERT INTO tickets (title, owner_id, cost) VALUES ('of ann', 1, 5), ('of bob', 2, 7), ('of cy', 9, 1);
    INSERT INTO notes (text, ticket_id) SELECT 'on ' || title, id FROM tickets WHERE owner_id < 9;
    INSERT INTO notices VALUES (1, 'for ann', 1), (2, 'for bob', 2)";

/// The entry of a JSON report for a route such as `GET /tickets`.
#[track_caller]
fn route<'a>(report: &'a Value, name: &str) -> &'a Value {
    let (method, path) = name.split_once(' ').unwrap();
    let mut routes = report["routes"].as_array().unwrap().iter();
    (routes.find(|it| it["method"] == method && it["path"] == path)).expect(name)
}
