//! `cratestack verify`, against servers that are right and servers that are not.

mod app;
mod behaviours;
mod broken;
mod own_server;
mod running_app;
mod secrets;

use std::process::Command;

use serde_json::Value;

use crate::project::finish;
use app::CALLERS;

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

/// The lines of a failure that are no comments.
fn commands(failure: &Value) -> Vec<&str> {
    let lines = failure["commands"].as_array().unwrap().iter();
    let lines = lines.map(|line| line.as_str().unwrap());
    lines.filter(|line| !line.starts_with('#')).collect()
}

/// Runs `lines` with the callers' headers and `variables` set. Returns the last reply.
#[track_caller]
fn run_in_shell(lines: &[&str], variables: &[(&str, &str)]) -> Value {
    let header = |(name, token, _)| (format!("{name}_AUTHORIZATION"), format!("Bearer {token}"));
    let mut shell = Command::new("sh");
    shell.args(["-euc", &lines.join("\necho\n")]);
    shell.env("no_proxy", "*").envs(CALLERS.map(header));
    let said = finish(shell.envs(variables.iter().copied()), 0).stdout;
    serde_json::from_str(said.trim().lines().last().unwrap()).unwrap()
}
