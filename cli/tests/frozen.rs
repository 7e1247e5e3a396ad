//! A project from version 0.1, given to today's generator. See `fixtures/frozen/README.md`.

use std::fs;
use std::path::Path;

use crate::project::{Project, REPOSITORY, assert_has};
use crate::storage::database::Database;

fn released() -> Project {
    let (project, frozen) = (
        Project::empty(),
        Path::new(REPOSITORY).join("fixtures/frozen"),
    );
    for entry in walkdir::WalkDir::new(&frozen) {
        let path = entry.unwrap().into_path();
        if path.is_file() {
            let name = path.strip_prefix(&frozen).unwrap().to_str().unwrap();
            project.write(name, fs::read(&path).unwrap());
        }
    }
    project
}

#[test]
fn its_outputs_are_regenerated_with_the_options_that_they_record() {
    let project = released();
    let runtime = Path::new(REPOSITORY).join("runtime");
    for (folder, name) in [("gen", "frozen_schema"), ("client", "frozen_client")] {
        project.run(
            &format!("gen --out {folder} --runtime {}", runtime.display()),
            0,
        );
        project.run(&format!("gen --out {folder} --check"), 0);
        assert_has(&project.read(&format!("{folder}/Cargo.toml")), name);
    }
    assert!(
        project
            .read("client/src/lib.rs")
            .contains("CrateStackClient")
    );
}

#[test]
fn its_database_is_migrated_further_and_keeps_its_rows() {
    let (project, mut database) = (released(), Database::new());
    database.run(&project.read("database.sql"));
    let on_it = format!("--database-url {}", database.url);
    let status = project.run(&format!("migrate status {on_it}"), 0);
    assert_eq!(status.stdout, "applied 0001_init\n");

    let schema = project.read("schema.cstack");
    let schema =
        schema
            .replacen("email ", "mail  ", 1)
            .replacen("@email", "@email @was(\"email\")", 1);
    project.write("schema.cstack", &schema);
    project.run("migrate new rename", 0);
    project.run(&format!("migrate apply {on_it}"), 0);
    assert_eq!(
        database.run("SELECT mail FROM customers ORDER BY id"),
        ["ada@example.com", "bo@example.com"]
    );
    assert_eq!(
        database.run("SELECT count(*) FROM _cratestack_audit"),
        ["6"]
    );

    let mut fresh = Database::new();
    fresh.run(&project.run("sql", 0).stdout);
    database.run("DROP TABLE _sqlx_migrations");
    assert_eq!(database.catalog(), fresh.catalog());
}
