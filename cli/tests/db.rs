//! `cratestack db`

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::harness::{eventually, query, try_query};
use crate::project::{Project, Running, assert_has, finish};

/// A running `cratestack db`, and its URL.
pub fn started(command: &mut Command) -> (Running, String) {
    let mut running = Running::start(command);
    running.wait_for("/url");
    let file = running.log().lines().last().unwrap().to_owned();
    let url = fs::read_to_string(file).unwrap().trim().to_owned();
    (running, url)
}

fn shell(project: &Project, flags: &str, script: &str) -> Command {
    let mut command = project.command(&format!("db {flags} -- sh -c"));
    command.arg(script);
    command
}

#[test]
fn the_data_is_kept_until_a_reset() {
    let project = Project::empty();
    let (running, url) = started(&mut project.command("db"));
    query(&url, "CREATE TABLE kept AS SELECT 'yes' AS note");
    let password = url.split([':', '@']).nth(2).unwrap();
    assert!(!running.log().contains(password));
    assert_has(&project.run("db -- true", 2).stderr, ".cratestack/db/url");
    assert_eq!(project.read(".cratestack/.gitignore"), "*\n");
    drop(running);
    eventually("it stops", || {
        !project
            .path(".cratestack/db/cluster/data/postmaster.pid")
            .exists()
    });

    let read = r#"psql "$DATABASE_URL" -XAtc 'SELECT note FROM kept'"#;
    assert_eq!(finish(&mut shell(&project, "", read), 0).stdout, "yes\n");
    let emptied = finish(&mut shell(&project, "--reset", read), 1);
    assert_has(&emptied.stderr, "does not exist");
}

#[test]
fn a_temporary_database_goes_with_its_owner() {
    let project = Project::empty();
    let (running, url) = started(&mut project.command("db --temporary"));
    assert_eq!(query(&url, "SELECT 'up'"), ["up"]);
    let file = running.log();
    drop(running);
    eventually("its folder goes", || !Path::new(file.trim()).exists());
    assert!(try_query(&url, "SELECT ''").is_err());
    assert!(project.files("").is_empty());
}

#[test]
fn the_command_decides_the_status_and_has_its_database_to_the_end() {
    let project = Project::empty();
    let missing = project.run("db --temporary -- no-such-program", 2);
    assert_has(&missing.stderr, "cannot run no-such-program");

    let script = r#"
        trap 'psql "$DATABASE_URL" -XAtc "SELECT 6 * 7"; exit 9' TERM
        echo ready
        while kill -0 $PPID; do sleep 0.1; done
    "#;
    let mut running = Running::start(&mut shell(&project, "--temporary", script));
    running.wait_for("ready");
    assert_eq!(running.signal("TERM"), Some(9));
    assert_eq!(running.log(), "ready\n42\n");
}
