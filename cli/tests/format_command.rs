//! `cratestack format` on real files.

use std::fs;

use crate::project::{Project, assert_has};

const UNTIDY: &str = "// café\nmodel A{id Int @id}\n";
const TIDY: &str = "// café\nmodel A {\n  id Int @id\n}\n";

#[test]
fn check_shows_what_format_then_writes() {
    let project = Project::empty();
    project.write("schema/a.cstack", UNTIDY);
    project.write("schema/b.cstack", TIDY);
    let before = project.files("schema");
    let found = project.run("format --schema schema --check", 1);
    assert_has(&found.stdout, "-model A{id Int @id}\n+model A {\n");
    assert!(!found.stdout.contains("b.cstack"));
    assert_eq!(project.files("schema"), before);

    project.run("format --schema schema", 0);
    assert_eq!(project.read("schema/a.cstack"), TIDY);
    assert_eq!(project.files("schema").len(), 2);
    assert_eq!(project.run("format --schema schema --check", 0).stdout, "");
    project.run("format --schema absent.cstack", 2);
}

#[test]
fn a_file_stays_saved_as_it_was() {
    let windows = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf8 = |text: &str| windows(text).into_bytes();
    let utf16 = |text: &str| {
        windows(text)
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    };
    let project = Project::empty();
    for save in [&utf8 as &dyn Fn(&str) -> Vec<u8>, &utf16] {
        project.write("app.cstack", save(UNTIDY));
        project.run("format", 0);
        assert_eq!(fs::read(project.path("app.cstack")).unwrap(), save(TIDY));
        project.run("format --check", 0);
    }
}

#[test]
fn one_unreadable_file_leaves_all_as_they_are() {
    for (broken, code) in [
        (&b"model B {"[..], "unclosed-block"),
        (b"// caf\xe9", "invalid-encoding"),
    ] {
        let project = Project::empty();
        project.write("schema/a.cstack", UNTIDY);
        project.write("schema/b.cstack", broken);
        let before = project.files("schema");
        let refusal = project.run("format --schema schema", 1).stderr;
        assert_has(&refusal, code);
        assert_has(&refusal, "b.cstack:1:");
        assert_eq!(project.files("schema"), before);
    }
}

#[test]
fn a_diff_shows_no_password() {
    let project = Project::empty();
    project.write(
        "app.cstack",
        "datasource db{url=\"postgres://me:hunter2@localhost/db\"}",
    );
    assert!(!project.run("format --check", 1).stdout.contains("hunter2"));
    project.run("format", 0);
    assert_has(&project.read("app.cstack"), "hunter2");
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let project = Project::empty();
    project.write("real.cstack", UNTIDY);
    let (real, link) = (project.path("real.cstack"), project.path("link.cstack"));
    symlink(&real, &link).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o444)).unwrap();
    assert_has(
        &project.run("format --schema link.cstack", 2).stderr,
        "read-only",
    );

    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    project.run("format --schema link.cstack", 0);
    assert!(link.is_symlink());
    assert_eq!(project.read("real.cstack"), TIDY);
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
