//! `cratestack diff` and `cratestack explain`, as a user runs them.

use std::process::Command;

use serde_json::Value;

use crate::project::{LABELS, NOTES, Project, assert_has, finish};

fn opened() -> String {
    NOTES.replace("\"all\", ownerId == auth().id", "\"all\", auth() != null")
}

fn git(project: &Project, arguments: &str) {
    let mut git = Command::new("git");
    git.args([
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.com",
        "-c",
        "commit.gpgsign=false",
    ]);
    finish(
        git.args(arguments.split_whitespace())
            .current_dir(project.path("")),
        0,
    );
}

fn commit(project: &Project) {
    for step in ["init -q", "add -A", "commit -q -m schema"] {
        git(project, step);
    }
}

#[test]
fn a_revision_without_a_path_gets_a_hint() {
    let project = Project::new();
    commit(&project);
    let said = |old| project.run(&format!("diff {old} app.cstack"), 2).stderr;
    assert_has(&said("HEAD"), "`HEAD:app.cstack`");
    assert_has(&said("absent"), "cannot read absent");
}

#[test]
fn explain_prints_the_routes() {
    assert_has(
        &Project::new().run("explain", 0).stdout,
        "DELETE /notes/{id}",
    );
}

#[test]
fn the_status_follows_fail_on() {
    let project = Project::new();
    project.write("wide.cstack", opened());
    project.write("short.cstack", NOTES.replace("text ", "// "));
    for (arguments, status) in [
        ("app.cstack wide.cstack", 0),
        ("app.cstack wide.cstack --fail-on widening", 1),
        ("app.cstack wide.cstack --fail-on breaking,data-loss", 0),
        ("wide.cstack app.cstack --fail-on breaking,widening", 0),
        ("wide.cstack app.cstack --fail-on narrowing", 1),
        (
            "app.cstack short.cstack --fail-on widening --fail-on data-loss",
            1,
        ),
        ("app.cstack short.cstack --fail-on breaking", 1),
        ("app.cstack wide.cstack --fail-on anything", 2),
        ("app.cstack absent.cstack", 2),
    ] {
        project.run(&format!("diff {arguments}"), status);
    }
    assert_has(
        &project.run("diff app.cstack app.cstack", 0).stdout,
        "Nothing changes",
    );
    assert_has(
        &project
            .run("diff app.cstack wide.cstack --format markdown", 0)
            .stdout,
        "### Wider access",
    );
    let failed = project.run(
        "diff app.cstack wide.cstack --format json --fail-on widening",
        1,
    );
    let report: Value = serde_json::from_str(&failed.stdout).unwrap();
    assert_eq!(report["changes"][0]["example"]["model"], "Note");
    project.write("bad.cstack", "model A {\n  id Itn @id\n}\n");
    assert_has(
        &project.run("diff bad.cstack app.cstack", 1).stderr,
        "bad.cstack",
    );
}

#[test]
fn either_side_can_be_a_file_or_a_folder_in_git() {
    let project = Project::empty();
    project.write("api/schema/notes.cstack", NOTES.replace('\n', "\r\n"));
    project.write("api/schema/más/labels.cstack", LABELS);
    project.write("api/schema/.draft.cstack", "not a schema");
    project.write("api/schema/README.md", "not a schema");
    commit(&project);
    project.write("api/schema/notes.cstack", opened());
    let same = |arguments: &str| assert_has(&project.run(arguments, 0).stdout, "Nothing changes");

    project.run("diff HEAD:api/schema api/schema --fail-on widening", 1);
    project.run("diff HEAD:api/schema/ api/schema --fail-on breaking", 0);
    project.run(
        "diff HEAD:api/schema/notes.cstack api/schema/notes.cstack --fail-on widening",
        1,
    );
    commit(&project);
    same("diff HEAD:api/schema api/schema");
    project.run(
        "diff HEAD~1:api/schema HEAD:api/schema --fail-on widening",
        1,
    );
    for path in ["./schema", "api/schema", "schema"] {
        let mut below = project.command(&format!("diff HEAD~1:{path} schema --fail-on widening"));
        assert_has(
            &finish(below.current_dir(project.path("api")), 1).stdout,
            "can now",
        );
    }

    assert_has(
        &project.run("diff HEAD:absent api/schema", 2).stderr,
        "absent",
    );
    assert_has(
        &project.run("diff nowhere:api/schema api/schema", 2).stderr,
        "nowhere",
    );
    assert_has(
        &project.run("diff -- --output=x:api api/schema", 2).stderr,
        "--output=x",
    );
    assert!(!project.path("x").exists());
}

#[test]
fn a_revision_needs_a_repository() {
    let project = Project::new();
    let mut diff = project.command("diff main:app.cstack app.cstack");
    diff.env(
        "GIT_CEILING_DIRECTORIES",
        project.path("..").canonicalize().unwrap(),
    );
    assert_has(&finish(&mut diff, 2).stderr, "main:app.cstack");
}
