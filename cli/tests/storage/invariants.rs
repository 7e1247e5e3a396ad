//! What `migrate apply` says of invariants.

use super::commands::{on, started};
use crate::project::{NOTES, assert_has};

#[test]
fn rows_that_break_a_new_invariant_are_reported() {
    let (project, mut database) = started();
    project.write(
        "app.cstack",
        [NOTES, "invariant wordy on Note: length(text) > 4\n"].concat(),
    );
    let report = project.run(&on(&database, "apply"), 1);
    assert_eq!(
        report.stdout,
        "invariant wordy is broken by 1 Note row: (1)\n"
    );
    database.run("UPDATE notes SET text = 'mended'");
    project.run(&on(&database, "apply"), 0);
}

#[test]
fn an_invariant_that_cannot_be_checked_fails_unless_a_migration_is_owed() {
    let (project, mut database) = started();
    let large = "invariant large on Note: ownerId * ownerId > 0\n";
    project.write("app.cstack", [NOTES, large].concat());
    database.run("ALTER TABLE notes RENAME TO stored");
    let owed = project.run(&on(&database, "apply"), 0);
    assert_has(&owed.stderr, "warning: cannot check the invariant large");
    database.run("CREATE VIEW notes AS SELECT id, id / 0 AS owner_id FROM stored");
    let failed = project.run(&on(&database, "apply"), 2);
    assert_has(&failed.stderr, "division by zero");
}

#[test]
fn the_first_invariant_over_related_rows_needs_a_migration() {
    let (project, database) = started();
    let tree = "model Twig { id Int @id\nupId Int?\nup Twig? @relation(fields: [upId], references: [id]) }\n";
    project.write("app.cstack", [NOTES, tree].concat());
    project.run("migrate new twigs", 0);
    project.write(
        "app.cstack",
        [NOTES, tree, "invariant grows on Twig: !(up.id > id)\n"].concat(),
    );
    assert_has(
        &project.run(&on(&database, "apply"), 0).stderr,
        "writes will fail",
    );
    project.run("migrate new grows", 0);
    assert!(
        !project
            .run(&on(&database, "apply"), 0)
            .stderr
            .contains("warning")
    );
}
