//! Which files are checked together.

use std::fs;

use serde_json::json;

use super::editor::{Editor, covered};

const AUTH: &str = "auth Caller {\n  id Int\n}\n";
const ROLE: &str = "enum Role {\n  Cook\n}\n";
const USER: &str = "model User {\n  id   Int  @id\n  role Role\n}\n";

fn with_files(files: &[(&str, &str)]) -> Editor {
    let editor = Editor::new();
    (files.iter()).for_each(|(name, text)| editor.project.write(name, text));
    editor
}

/// The codes for a file, once it is open.
fn opened(editor: &mut Editor, name: &str) -> Vec<String> {
    let uri = editor.uri(name);
    editor.open(&uri, &editor.project.read(name));
    editor.codes(&uri)
}

#[test]
fn an_unsaved_edit_shows_in_the_other_files_until_it_is_dropped() {
    let mut editor = with_files(&[("db/role.cstack", ROLE), ("db/user.cstack", USER)]);
    let [role, user] = ["db/role.cstack", "db/user.cstack"].map(|it| editor.uri(it));
    assert!(opened(&mut editor, "db/role.cstack").is_empty());
    editor.change(&role, json!([{"text": ROLE.replace("Role", "Rank")}]));
    assert_eq!(editor.codes(&user), ["unknown-type"]);
    assert_eq!(opened(&mut editor, "db/user.cstack"), ["unknown-type"]);
    editor.close(&role);
    assert!(editor.codes(&user).is_empty());
}

#[test]
fn closing_the_last_file_clears_the_whole_schema() {
    let broken = format!("{USER}enum Empty {{}}");
    let mut editor = with_files(&[("role.cstack", ROLE), ("user.cstack", &broken)]);
    opened(&mut editor, "role.cstack");
    assert_eq!(editor.codes(&editor.uri("user.cstack")), ["empty-enum"]);
    editor.close(&editor.uri("role.cstack"));
    assert!(editor.codes(&editor.uri("user.cstack")).is_empty());
}

#[test]
fn files_come_and_go_on_disk() {
    let mut editor = with_files(&[("user.cstack", USER)]);
    let [role, user] = ["role.cstack", "user.cstack"].map(|it| editor.uri(it));
    assert_eq!(opened(&mut editor, "user.cstack"), ["unknown-type"]);
    editor
        .project
        .write("role.cstack", format!("{ROLE}enum Empty {{}}"));
    editor.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert!(editor.codes(&user).is_empty());
    assert_eq!(editor.codes(&role), ["empty-enum"]);
    fs::remove_file(editor.project.path("role.cstack")).unwrap();
    editor.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert_eq!(editor.codes(&user), ["unknown-type"]);
    assert!(editor.codes(&role).is_empty());

    editor.open(&role, ROLE);
    assert!(
        editor.codes(&user).is_empty(),
        "a file that was never saved counts"
    );
}

#[test]
fn schemas_side_by_side_stay_apart() {
    let (whole, lacking) = (format!("{AUTH}{ROLE}{USER}"), format!("{AUTH}{USER}"));
    for names in [
        ["a.cstack", "b.cstack", "c.cstack"],
        ["a/x.cstack", "b/x.cstack", "x.cstack"],
    ] {
        let mut editor =
            with_files(&[(names[0], &whole), (names[1], &whole), (names[2], &lacking)]);
        assert!(opened(&mut editor, names[0]).is_empty());
        assert!(opened(&mut editor, names[1]).is_empty());
        assert_eq!(opened(&mut editor, names[2]), ["unknown-type"]);
    }
}

#[test]
fn a_schema_has_subfolders_but_ends_at_a_project() {
    let mut editor = with_files(&[
        ("db/enums/role.cstack", ROLE),
        ("db/models/user.cstack", USER),
        ("db/.old/role.cstack", ROLE),
        ("other/Cargo.toml", ""),
        ("other/user.cstack", USER),
    ]);
    assert!(opened(&mut editor, "db/models/user.cstack").is_empty());
    assert_eq!(opened(&mut editor, "other/user.cstack"), ["unknown-type"]);
}

#[test]
fn a_name_declared_again_in_a_schema_is_reported() {
    let files = [("a.cstack", ROLE), ("b.cstack", USER), ("c.cstack", ROLE)];
    assert_eq!(
        opened(&mut with_files(&files), "c.cstack"),
        ["duplicate-name"]
    );
    let files = [("schema/a.cstack", ROLE), ("schema/c.cstack", ROLE)];
    assert_eq!(
        opened(&mut with_files(&files), "schema/c.cstack"),
        ["duplicate-name"]
    );
}

#[test]
fn settings_overrule_the_guess() {
    let options = json!({"schemas": ["one", "two/user.cstack", "two/role.cstack"]});
    let mut editor = Editor::with(json!({"initializationOptions": options}));
    for (name, text) in [
        ("one/a", ROLE),
        ("one/b", ROLE),
        ("two/role", ROLE),
        ("two/user", USER),
    ] {
        editor.project.write(&format!("{name}.cstack"), text);
    }
    assert_eq!(opened(&mut editor, "one/b.cstack"), ["duplicate-name"]);
    assert_eq!(opened(&mut editor, "two/user.cstack"), ["unknown-type"]);
}

#[test]
fn a_uri_is_answered_as_the_editor_spells_it() {
    let role = format!("\u{feff}/* 🚲 */ {}", ROLE.replace('\n', "\r\n"));
    let mut editor = with_files(&[
        ("my db+é/role #1.cstack", &role),
        ("my db+é/user.cstack", USER),
    ]);
    let user = editor.uri("") + "/my%20db%2b%c3%a9/%75ser.cstack";
    let params = editor.open(&user, &USER.replace("Role", "‸Role @uniqe"));
    assert_eq!(editor.codes(&user), ["unknown-attribute"]);
    let found = &editor.ask("textDocument/definition", params)[0];
    assert_eq!(found["uri"], editor.uri("my db+é/role #1.cstack"));
    assert_eq!(
        covered(role.trim_start_matches('\u{feff}'), &found["range"]),
        "Role"
    );
}

#[test]
fn a_buffer_that_is_no_file_is_a_schema_by_itself() {
    let mut editor = with_files(&[("role.cstack", ROLE), ("user.cstack", USER)]);
    let in_git = editor.uri("user.cstack").replace("file://", "git:") + "?HEAD";
    editor.open(&in_git, USER);
    assert_eq!(editor.codes(&in_git), ["unknown-type"]);
    assert!(opened(&mut editor, "user.cstack").is_empty());
}

#[test]
fn a_file_in_a_legacy_encoding_is_reported() {
    let mut editor = with_files(&[("user.cstack", USER)]);
    (editor.project).write("role.cstack", [b"// caf\xe9\n", ROLE.as_bytes()].concat());
    assert!(opened(&mut editor, "user.cstack").is_empty());
    assert_eq!(
        editor.codes(&editor.uri("role.cstack")),
        ["invalid-encoding"]
    );
}
