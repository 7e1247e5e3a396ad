//! `cratestack format` on real files.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::tempdir;

const UNTIDY: &str = "// café\nmodel A{id Int @id}\n";
const TIDY: &str = "// café\nmodel A {\n  id Int @id\n}\n";

/// What `format` prints on both outputs. It must exit with `status`.
#[track_caller]
fn format(schema: &Path, flags: &[&str], status: i32) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cratestack"));
    command.args(["format", "--schema"]).arg(schema).args(flags);
    let output = command.env_remove("CLICOLOR_FORCE").output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{printed}");
    printed
}

#[test]
fn check_shows_what_format_then_writes() {
    let folder = tempdir().unwrap();
    let (schema, untidy) = (folder.path(), folder.path().join("a.cstack"));
    fs::write(&untidy, UNTIDY).unwrap();
    fs::write(schema.join("b.cstack"), TIDY).unwrap();
    let diff = format(schema, &["--check"], 1);
    assert!(
        diff.contains("-model A{id Int @id}\n+model A {\n"),
        "{diff}"
    );
    assert!(!diff.contains("b.cstack"));
    assert_eq!(fs::read_to_string(&untidy).unwrap(), UNTIDY);

    format(schema, &[], 0);
    assert_eq!(fs::read_to_string(&untidy).unwrap(), TIDY);
    assert_eq!(fs::read_dir(schema).unwrap().count(), 2);
    assert_eq!(format(schema, &["--check"], 0), "");
    format(&schema.join("absent.cstack"), &[], 2);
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
    let folder = tempdir().unwrap();
    let file = folder.path().join("a.cstack");
    for save in [&utf8 as &dyn Fn(&str) -> Vec<u8>, &utf16] {
        fs::write(&file, save(UNTIDY)).unwrap();
        format(&file, &[], 0);
        assert_eq!(fs::read(&file).unwrap(), save(TIDY));
        format(&file, &["--check"], 0);
    }
}

#[test]
fn one_unreadable_file_leaves_all_as_they_are() {
    let folder = tempdir().unwrap();
    let untidy = folder.path().join("a.cstack");
    fs::write(&untidy, UNTIDY).unwrap();
    for (broken, code) in [
        (&b"model B {"[..], "unclosed-block"),
        (b"// caf\xe9", "invalid-encoding"),
    ] {
        fs::write(folder.path().join("b.cstack"), broken).unwrap();
        let refusal = format(folder.path(), &[], 1);
        assert!(
            refusal.contains(code) && refusal.contains("b.cstack:1:"),
            "{refusal}"
        );
        assert_eq!(fs::read_to_string(&untidy).unwrap(), UNTIDY);
    }
}

#[test]
fn a_diff_shows_no_password() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("a.cstack");
    fs::write(
        &file,
        "datasource db{url=\"postgres://me:hunter2@localhost/db\"}",
    )
    .unwrap();
    assert!(!format(&file, &["--check"], 1).contains("hunter2"));
    format(&file, &[], 0);
    assert!(fs::read_to_string(&file).unwrap().contains("hunter2"));
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempdir().unwrap();
    let [real, link] = ["real.cstack", "link.cstack"].map(|name| folder.path().join(name));
    fs::write(&real, UNTIDY).unwrap();
    symlink(&real, &link).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o444)).unwrap();
    assert!(format(&link, &[], 2).contains("read-only"));

    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    format(&link, &[], 0);
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&real).unwrap(), TIDY);
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
