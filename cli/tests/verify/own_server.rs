//! Without `--url`.

use cratestack_gen::postgres::test_database;
use serde_json::Value;

use super::app::DESK;
use super::{commands, route, run_in_shell};
use crate::harness::query;
use crate::project::{Project, REPOSITORY, Running, assert_has};

fn report(project: &Project, arguments: &str) -> Value {
    let done = project.run(
        &format!("verify --depth quick --format json {arguments}"),
        0,
    );
    assert_has(&done.stderr, " sequences, ");
    serde_json::from_str(&done.stdout).unwrap()
}

#[test]
fn every_route_is_tested_and_a_seed_repeats_the_run() {
    let project = Project::empty();
    // A limit that the run could not live with.
    project.write(
        "app.cstack",
        format!("conventions {{\n rate_limit = \"1/hour\"\n}}\n{DESK}"),
    );
    let first = report(&project, "--seed 7");
    assert_eq!(
        (&first["passed"], &first["skipped"]),
        (&25.into(), &0.into()),
        "{first:#}"
    );
    for name in [
        "GET /notices",
        "POST /tickets/{id}/close",
        "PUT /tickets/{id}",
    ] {
        assert!(route(&first, name)["statuses"]["200"].is_u64(), "{first:#}");
        assert_eq!(route(&first, name)["notes"], Value::Array(Vec::new()));
    }
    for status in ["404", "409", "422"] {
        assert!(
            route(&first, "PATCH /tickets/{id}")["statuses"][status].is_u64(),
            "{first:#}"
        );
    }
    assert_has(
        &route(&first, "POST /$procs/estimate")["notes"].to_string(),
        "no implementation",
    );
    assert_ne!(report(&project, "--seed 8")["routes"], first["routes"]);

    // A database of the user's is left as it was, even with a table of the same name.
    let url = test_database();
    query(&url, "CREATE TABLE tickets AS SELECT 'kept' AS title");
    assert_eq!(
        report(&project, &format!("--seed 7 --database-url {url}")),
        first
    );
    assert_eq!(query(&url, "SELECT title FROM tickets"), ["kept"]);
    let left = "SELECT nspname::text FROM pg_namespace WHERE nspname LIKE 'cratestack%'";
    assert_eq!(query(&url, left), [""; 0]);
}

#[test]
fn correct_servers_raise_no_alarm() {
    for name in ["billing", "harbor"] {
        let schema = format!("{REPOSITORY}/fixtures/apps/schemas/{name}.cstack");
        let project = Project::empty();
        project.write("app.cstack", std::fs::read(schema).unwrap());
        assert_eq!(report(&project, "--seed 1")["skipped"], 0, "{name}");
    }
}

#[test]
fn many_features_at_once_raise_no_alarm_and_a_counter_has_room_in_its_range() {
    let project = Project::empty();
    project.write(
        "app.cstack",
        include_str!("../../../fixtures/verify/depot.cstack"),
    );
    let report = report(&project, "--seed 1");
    assert_eq!(report["skipped"], 0, "{report:#}");
    for name in ["POST /crates", "POST /hazards"] {
        let route = route(&report, name);
        assert!(route["statuses"]["201"].is_u64(), "{route:#}");
    }
}

#[test]
fn a_fault_is_shrunk_to_the_rows_that_it_needs() {
    let (project, url) = (Project::empty(), test_database());
    project.write("app.cstack", DESK);
    // Whatever table `tickets` is made in this database forgets new titles.
    query(&url, "
        CREATE FUNCTION forget() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN NEW.title := OLD.title; RETURN NEW; END';
        CREATE FUNCTION spoil() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN
            IF EXISTS (SELECT FROM pg_event_trigger_ddl_commands() WHERE object_identity LIKE ''%.tickets'') THEN
                CREATE TRIGGER forget BEFORE UPDATE ON tickets FOR EACH ROW EXECUTE FUNCTION public.forget();
            END IF;
        END';
        CREATE EVENT TRIGGER spoil ON ddl_command_end WHEN TAG IN ('CREATE TABLE') EXECUTE FUNCTION spoil()");
    let arguments = format!("verify --depth quick --seed 1 --format json --database-url {url}");
    let report: Value = serde_json::from_str(&project.run(&arguments, 1).stdout).unwrap();
    let failure = &route(&report, "PATCH /tickets/{id}")["failure"];
    assert_has(failure["message"].as_str().unwrap(), "`title` of Ticket");
    let lines = commands(failure);
    assert!(lines.len() <= 4, "{failure:#}");

    // On a sound server, the same commands do change the title.
    let sound = test_database();
    let mut dev =
        Running::start(&mut project.command(&format!("dev --port 0 --database-url {sound}")));
    let port = dev.wait_for("listening on http://127.0.0.1:");
    let script = lines
        .join("\necho\n")
        .replace(":3000/", &format!(":{port}/"));
    let row = run_in_shell(&[&script], &[("DEV_DATABASE", &sound)]);
    assert_has(
        failure["message"].as_str().unwrap(),
        &format!(", not {}", row["title"]),
    );
}

#[test]
fn a_schema_without_routes_is_an_error() {
    let project = Project::empty();
    project.write("app.cstack", "model Secret {\n id Int @id\n}");
    assert_has(&project.run("verify", 2).stderr, "nothing was tested");
    assert_has(&project.run("verify --stateful", 2).stderr, "--url");
}
