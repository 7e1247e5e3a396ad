//! `cratestack introspect` and `migrate baseline`, as a user runs them.

use std::fs;

use cratestack_gen::migrate::snapshot::Snapshot;

use super::adoption::LEGACY;
use super::commands::{SNAPSHOT, edit, on, started};
use super::database::Database;
use crate::project::{Project, assert_has};

#[test]
fn a_lost_snapshot_is_made_again_from_a_database() {
    let (project, database) = started();
    let snapshot = project.read(SNAPSHOT);
    edit(&project, SNAPSHOT, "\"format\": 1", "\"format\": 2");
    assert_has(
        &project.run("migrate new x", 2).stderr,
        "upgrade cratestack",
    );
    fs::remove_file(project.path(SNAPSHOT)).unwrap();
    assert_has(&project.run("migrate new x", 1).stderr, "migrate baseline");
    assert_has(
        &project.run(&on(&Database::new(), "baseline"), 1).stderr,
        "differ at 0001_init",
    );
    project.run(&on(&database, "baseline"), 0);
    assert_eq!(project.read(SNAPSHOT), snapshot);
}

#[test]
fn a_database_and_its_copies_are_adopted() {
    let project = Project::empty();
    let [mut staging, mut production, empty] = [(); 3].map(|()| Database::new());
    staging.run(LEGACY);
    production.run(LEGACY);
    let found = project.run(&format!("introspect --database-url {}", staging.url), 0);
    assert_has(
        &found.stderr,
        "warning: the schema leaves out the view titles",
    );
    project.write("app.cstack", found.stdout);
    project.run("format --check", 0);
    assert_has(&project.run(&on(&empty, "baseline"), 1).stderr, "no tables");
    assert_has(
        &project.run(&on(&staging, "baseline"), 0).stdout,
        "recorded 0001_baseline",
    );
    project.run("migrate new adopt", 0);
    edit(
        &project,
        "app.cstack",
        "model Post {",
        "model Post {\npinned Boolean @default(false)",
    );
    project.run("migrate new pinned", 0);
    // A snapshot that is made again still knows the tables of the baseline.
    project.run(&on(&empty, "apply"), 0);
    let snapshot = project.read(SNAPSHOT);
    fs::remove_file(project.path(SNAPSHOT)).unwrap();
    project.run(&on(&empty, "baseline"), 0);
    let baseline = |text: &str| Snapshot::parse(text).unwrap().baseline;
    assert_eq!(baseline(&project.read(SNAPSHOT)), baseline(&snapshot));
    project.write(SNAPSHOT, snapshot);

    assert_has(
        &project.run(&on(&production, "apply"), 1).stderr,
        "migrate baseline",
    );
    production.run("ALTER TABLE posts RENAME opens TO starts");
    assert_has(
        &project.run(&on(&production, "baseline"), 1).stderr,
        "baseline: posts",
    );
    production.run("ALTER TABLE posts RENAME starts TO opens");
    project.run(&on(&production, "baseline"), 0);
    for database in [&mut staging, &mut production] {
        assert_has(
            &project.run(&on(database, "apply"), 0).stdout,
            "applied 0003_pinned",
        );
    }
    assert_eq!(
        production.run("SELECT title || pinned FROM posts"),
        ["Firstfalse"]
    );
    assert_has(
        &project.run(&on(&staging, "baseline"), 1).stderr,
        "past the baseline",
    );
}
