//! What every command shares, and the commands that only print.

use cratestack_gen::password::mask;
use cratestack_gen::postgres::test_database;
use serde_json::Value;

use crate::harness::query;
use crate::project::{LABELS, NOTES, Project, assert_has, finish};

const MISTAKE: &str = "model A {\n  id Int @id\n  name Strng\n}\n";

#[test]
fn the_status_tells_a_finding_from_a_wrong_call() {
    let project = Project::new();
    project.write("bad/a.cstack", MISTAKE);
    assert_eq!(project.run("check", 0).stdout, "");
    for command in ["check", "sql", "print-ir", "gen --out gen", "dev"] {
        let finding = project.run(&format!("{command} --schema bad"), 1);
        assert_has(&finding.stderr, "Strng");
        assert_eq!(finding.stdout, "");
        let absent = project.run(&format!("{command} --schema absent.cstack"), 2);
        assert_has(&absent.stderr, "cannot read absent.cstack");
    }
    project.run("", 2);
    project.run("check --no-such-flag", 2);
    assert_has(&project.run("--help", 0).stdout, "print-ir");
    assert!(!project.path("gen").exists() && !project.path(".cratestack").exists());
}

#[test]
fn a_schema_in_the_wrong_place_gets_a_hint() {
    let project = Project::new();
    for command in ["check", "gen", "migrate status"] {
        let said = project.run(&format!("{command} app.cstack"), 2).stderr;
        assert_has(&said, "write '--schema app.cstack'");
    }
    for call in ["check stray", "diff app.cstack app.cstack third.cstack"] {
        assert!(!project.run(call, 2).stderr.contains("to name the schema"));
    }
    let said = project.run("introspect", 2).stderr;
    assert_has(&said, r#"url = env("DATABASE_URL")"#);
}

#[test]
fn diagnostics_come_as_json_too() {
    let project = Project::new();
    let first = |status| {
        let report = project.run("check --format json", status).stdout;
        serde_json::from_str::<Value>(&report).unwrap()["diagnostics"][0].clone()
    };
    assert_eq!(first(0), Value::Null);
    project.write("app.cstack", MISTAKE);
    let found = first(1);
    assert_eq!(found["file"], "app.cstack");
    assert_eq!(found["line"], 3);
    project.write("app.cstack", b"// caf\xe9\n");
    assert_eq!(first(1)["code"], "invalid-encoding");
    assert_has(&project.run("check", 1).stderr, "UTF-8");
}

#[test]
fn the_only_schema_in_the_folder_is_found() {
    let project = Project::empty();
    assert_has(&project.run("check", 2).stderr, "--schema");
    project.write("models/notes.cstack", NOTES);
    project.write("models/labels.cstack", LABELS);
    let ir: Value = serde_json::from_str(&project.run("print-ir", 0).stdout).unwrap();
    assert_eq!(ir["models"].as_object().unwrap().len(), 2);
    project.write("a.cstack", LABELS);
    project.write(".#a.cstack", "an editor's lock file");
    assert_has(&project.run("check", 0).stderr, "a.cstack");
    project.write("b.cstack", LABELS);
    assert_has(&project.run("check", 2).stderr, "a.cstack, b.cstack");
}

#[test]
fn the_printed_sql_applies() {
    let url = test_database();
    query(&url, &Project::new().run("sql", 0).stdout);
    assert_eq!(
        query(&url, "SELECT count(owner_id)::text FROM notes"),
        ["0"]
    );
}

#[test]
fn each_shell_gets_completions() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = Project::empty().run(&format!("completions {shell}"), 0);
        assert_has(&script.stdout, "print-ir");
    }
}

#[test]
fn a_closed_pipe_does_not_change_the_status() {
    let project = Project::new();
    for (arguments, status) in [("print-ir", 0), ("--help", 0), ("gen --check --out gen", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = project.command(arguments);
        command.stdout(writer.try_clone().unwrap());
        finish(command.stderr(writer), status);
    }
}

#[test]
fn colour_is_for_terminals_and_yields_to_no_color() {
    let project = Project::new();
    project.write("gen/.keep", "");
    project.write("bad.cstack", MISTAKE);
    for (arguments, status) in [
        ("check --schema bad.cstack", 1),
        ("check --schema absent", 2),
        ("check --wrong", 2),
        ("gen --schema app.cstack --out gen --check", 1),
    ] {
        let mut command = project.command(arguments);
        let has_colour = |command: &mut _| {
            let done = finish(command, status);
            (done.stdout + &done.stderr).contains('\u{1b}')
        };
        assert!(!has_colour(&mut command), "{arguments}");
        assert!(
            has_colour(command.env("CLICOLOR_FORCE", "1")),
            "{arguments}"
        );
        assert!(!has_colour(command.env("NO_COLOR", "1")), "{arguments}");
    }
}

#[test]
fn passwords_are_masked_in_every_spelling() {
    for (text, masked) in [
        ("postgres://ann:abc@db/app", "postgres://ann:***@db/app"),
        (
            "at postgres://a:b@/:c@db now",
            "at postgres://a:*****@db now",
        ),
        ("postgres://:é@db", "postgres://:**@db"),
        (
            "postgres://db/?password=ab&x=1",
            "postgres://db/?password=**&x=1",
        ),
        (
            "host=db password='a b' port=1",
            "host=db password=***** port=1",
        ),
        ("postgres://ann@db:5432/app", "postgres://ann@db:5432/app"),
        ("http://localhost:3000/a", "http://localhost:3000/a"),
        ("password==other", "password==other"),
    ] {
        assert_eq!(mask(text), masked);
    }
}

#[test]
fn no_message_shows_a_password() {
    let url = "postgres://ann:hunter2@127.0.0.1:1/app";
    let project = Project::new();
    let source = format!("datasource db {{\n  provider = \"postgresql\"\n  uri = \"{url}\"\n}}\n");
    project.write("bad/a.cstack", source);
    for (arguments, status) in [
        (format!("dev {url}"), 2),
        (format!("check --schema {url}"), 2),
        ("check --schema bad".to_owned(), 1),
    ] {
        let done = finish(
            project.command(&arguments).env("CLICOLOR_FORCE", "1"),
            status,
        );
        let plain = anstream::adapter::strip_str(&done.stderr).to_string();
        assert_has(&plain, "ann:*******@");
    }
}
