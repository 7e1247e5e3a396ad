//! `cratestack migrate`, as a user runs it.

use std::fs;

use super::database::Database;
use super::host;
use crate::project::{LABELS, NOTES, Project, assert_has, finish};
use crate::schemas::edited;

const INIT: &str = "migrations/0001_init.sql";
pub const SNAPSHOT: &str = "migrations/snapshot.json";

pub fn on(database: &Database, command: &str) -> String {
    format!("migrate {command} --database-url {}", database.url)
}

pub fn edit(project: &Project, file: &str, from: &str, to: &str) {
    project.write(file, edited(&project.read(file), &[(from, to)]));
}

/// With its first migration applied, and one row.
pub fn started() -> (Project, Database) {
    let (project, mut database) = (Project::new(), Database::new());
    assert_has(&project.run("migrate new init", 0).stdout, "0001_init.sql");
    assert_eq!(
        project.run(&on(&database, "status"), 0).stdout,
        "pending 0001_init\n"
    );
    assert_eq!(database.catalog(), [""; 0]);
    assert_eq!(
        project.run(&on(&database, "apply"), 0).stdout,
        "applied 0001_init\n"
    );
    database.run("INSERT INTO notes (text, owner_id) VALUES ('kept', 1)");
    (project, database)
}

#[test]
fn check_fails_only_while_a_migration_is_owed() {
    let (project, database) = started();
    project.run("migrate new --check", 0);
    project.write("app.cstack", [NOTES, LABELS].concat());
    let before = project.files("migrations");
    assert_has(
        &project.run("migrate new x --check", 1).stdout,
        "CREATE TABLE \"labels\"",
    );
    assert_has(
        &project.run(&on(&database, "status"), 0).stderr,
        "no migration makes",
    );
    assert_eq!(project.files("migrations"), before);

    assert_has(
        &project.run("migrate new ../Add-Labels", 0).stdout,
        "0002_add_labels.sql",
    );
    project.run("migrate new --check", 0);
    let before = project.files("migrations");
    assert_has(&project.run("migrate new again", 0).stderr, "up to date");
    assert_eq!(project.files("migrations"), before);
}

#[test]
fn a_schema_may_be_absent_unless_it_is_named() {
    let (project, mut database) = (Project::new(), Database::new());
    project.run("migrate new init", 0);
    for command in ["apply", "status"] {
        let misspelt = on(&database, command) + " --schema ap.cstack";
        assert_has(&project.run(&misspelt, 2).stderr, "ap.cstack");
    }
    assert_eq!(database.catalog(), [""; 0]);
    fs::remove_file(project.path("app.cstack")).unwrap();
    let applied = project.run(&on(&database, "apply"), 0);
    assert_eq!(
        (&*applied.stdout, &*applied.stderr),
        ("applied 0001_init\n", "")
    );
    project.write("one.cstack", NOTES);
    project.write("other.cstack", NOTES);
    let unsure = project.run(&on(&database, "apply"), 0);
    assert_has(&unsure.stderr, "name one with --schema");
}

#[test]
fn losing_data_takes_a_flag() {
    let (project, _) = started();
    edit(&project, "app.cstack", "text    String", "body String?");
    let before = project.files("migrations");
    let refusal = project.run("migrate new body", 1).stderr;
    assert_has(&refusal, "every value in notes.text is deleted");
    assert_has(&refusal, "@was(\"text\")");
    assert_eq!(project.files("migrations"), before);
    assert_has(
        &project.run("migrate new body --allow-data-loss", 0).stderr,
        "Loses data",
    );
}

#[test]
fn a_rename_that_needs_no_sql_is_remembered() {
    let (project, mut database) = started();
    edit(
        &project,
        "app.cstack",
        "text    String",
        "body String @map(\"text\")",
    );
    project.run("migrate new nothing", 0);
    edit(
        &project,
        "app.cstack",
        "body String @map(\"text\")",
        "words String @was(\"body\")",
    );
    project.run("migrate new words", 0);
    project.run(&on(&database, "apply"), 0);
    assert_eq!(database.run("SELECT words FROM notes"), ["kept"]);
}

#[test]
fn a_failed_migration_leaves_the_database_as_it_was() {
    let (project, mut database) = started();
    project.write(
        "app.cstack",
        [&NOTES.replace("text ", "rank Int\ntext "), LABELS].concat(),
    );
    assert_has(&project.run("migrate new rank", 0).stderr, "Can fail");
    let before = database.catalog();
    assert_has(
        &project.run(&on(&database, "apply"), 1).stderr,
        "0002_rank failed: column \"rank\"",
    );
    assert_eq!(database.catalog(), before);
    edit(
        &project,
        "migrations/0002_rank.sql",
        "-- UPDATE \"notes\" SET \"rank\" = ...",
        "UPDATE notes SET rank = 1",
    );
    assert_eq!(
        project.run(&on(&database, "apply"), 0).stdout,
        "applied 0002_rank\n"
    );
}

#[test]
fn of_several_at_once_one_applies_each_migration() {
    let (project, mut database) = started();
    project.write(
        "migrations/0002_by_hand.sql",
        "UPDATE notes SET text = text || '!'; SELECT pg_sleep(0.3)",
    );
    let apply = on(&database, "apply");
    let printed: String = std::thread::scope(|scope| {
        let runs = [(); 4].map(|()| scope.spawn(|| project.run(&apply, 0).stdout));
        runs.map(|run| run.join().unwrap()).concat()
    });
    assert_eq!(printed, "applied 0002_by_hand\n");
    assert_eq!(database.run("SELECT text FROM notes"), ["kept!"]);
    project.write("app.cstack", [NOTES, LABELS].concat());
    assert_has(
        &project.run("migrate new labels", 0).stdout,
        "0003_labels.sql",
    );
}

#[test]
fn line_ends_are_no_edit_but_anything_else_is() {
    let (project, database) = started();
    for file in [INIT, SNAPSHOT] {
        project.write(
            file,
            format!("\u{feff}{}", project.read(file).replace('\n', "\r\n")),
        );
    }
    assert_has(
        &project.run(&on(&database, "apply"), 0).stderr,
        "up to date",
    );
    project.run("migrate new --check", 0);
    edit(&project, INIT, "bigint", "integer");
    assert_eq!(
        project.run(&on(&database, "status"), 1).stdout,
        "changed 0001_init\n"
    );
    assert_has(
        &project.run(&on(&database, "apply"), 1).stderr,
        "0001_init was edited",
    );
    fs::create_dir(project.path("none")).unwrap();
    assert_eq!(
        project.run(&on(&database, "status --dir none"), 1).stdout,
        "missing 1\n"
    );
}

#[test]
fn sqlx_itself_runs_the_folder_and_agrees_on_the_checksums() {
    let (project, mut database) = (Project::new(), Database::new());
    project.run("migrate new init", 0);
    let migrator = sqlx::migrate::Migrator::new(project.path("migrations"));
    let migrator = database.runtime.block_on(migrator).unwrap();
    database
        .runtime
        .block_on(migrator.run(&mut database.connection))
        .unwrap();
    assert_eq!(
        project.run(&on(&database, "status"), 0).stdout,
        "applied 0001_init\n"
    );
}

#[test]
fn a_host_applies_the_same_migrations_at_start_up() {
    let (project, database) = (Project::new(), Database::new());
    project.run("migrate new init", 0);
    let as_written = project.read(INIT);
    project.write(INIT, as_written.replace('\n', "\r\n"));
    project.write("migrations/0002_broken.sql", "SELECT 1 / 0");
    database.runtime.block_on(async {
        let pool = sqlx::PgPool::connect(&database.url).await.unwrap();
        let apply = || host::apply(&pool, project.path("migrations"));
        // Neither waits for ever on a lock that the other kept when it failed.
        let (first, second) = tokio::join!(apply(), apply());
        assert!(first.is_err() && second.is_err());
        project.write("migrations/0002_broken.sql", "SELECT 1");
        apply().await.unwrap();
        pool.close().await;
    });
    project.write(INIT, as_written);
    let listed = project.run(&on(&database, "status"), 0).stdout;
    assert_eq!(listed, "applied 0001_init\napplied 0002_broken\n");
}

#[test]
fn migrations_from_two_branches_are_noticed() {
    let (project, database) = started();
    let common = project.read(SNAPSHOT);
    project.write("app.cstack", [NOTES, LABELS].concat());
    project.run("migrate new theirs", 0);
    project.write(SNAPSHOT, &common);
    assert_has(
        &project.run("migrate new --check", 1).stderr,
        "does not account for 0002_theirs.sql",
    );

    let theirs = project.read("migrations/0002_theirs.sql");
    fs::remove_file(project.path("migrations/0002_theirs.sql")).unwrap();
    project.run("migrate new ours", 0);
    project.write("migrations/0002_theirs.sql", &theirs);
    assert_has(
        &project.run(&on(&database, "apply"), 1).stderr,
        "have the same number",
    );
    fs::rename(
        project.path("migrations/0002_theirs.sql"),
        project.path("migrations/0003_theirs.sql"),
    )
    .unwrap();
    assert_has(
        &project.run(&on(&database, "apply"), 1).stderr,
        "does not account for 0003_theirs.sql",
    );

    for name in ["0002_ours", "0003_theirs"] {
        fs::remove_file(project.path(&format!("migrations/{name}.sql"))).unwrap();
    }
    assert_has(
        &project.run("migrate new again", 1).stderr,
        "0002_ours.sql, which is not there",
    );
}

#[test]
fn a_migration_has_no_time_limit() {
    let (project, mut database) = started();
    let name = database
        .run("SELECT quote_ident(current_database())")
        .remove(0);
    database.run(&format!(
        "ALTER DATABASE {name} SET statement_timeout = '1h'"
    ));
    project.write(
        "migrations/0002_look.sql",
        "UPDATE notes SET text = current_setting('statement_timeout')",
    );
    project.run(&on(&database, "apply"), 0);
    assert_eq!(database.run("SELECT text FROM notes"), ["0"]);
}

#[test]
fn a_password_with_a_space_is_not_repeated() {
    let project = Project::new();
    for url in [
        "postgres://ann:s3 cr3t@127.0.0.1:1/app",
        "postgres://127.0.0.1:1/app?password=s3 cr3t",
    ] {
        for command in ["migrate apply", "migrate new x --schema", "diff app.cstack"] {
            let said = finish(project.command(command).arg(url), 2).stderr;
            assert!(!said.contains("cr3t"), "{said}");
        }
    }
}

#[test]
fn the_url_falls_back_to_the_datasource() {
    let (project, database) = started();
    assert_has(&project.run("migrate status", 2).stderr, "--database-url");
    let datasource = "datasource db {\nprovider = \"postgresql\"\nurl = env(\"NOTES_URL\")\n}";
    project.write("app.cstack", [datasource, NOTES].concat());
    assert_has(&project.run("migrate status", 2).stderr, "NOTES_URL");
    let printed = finish(
        project
            .command("introspect")
            .env("NOTES_URL", &database.url),
        0,
    );
    assert_has(&printed.stdout, "model Note {");
    assert_eq!(printed.stderr, "");
    assert_has(
        &project.run(&on(&database, "apply --dir absent"), 2).stderr,
        "no folder absent",
    );
    assert_has(
        &project.run("migrate new ***", 2).stderr,
        "no name for a migration",
    );
}
