//! What `gen` does to a folder.

use std::fs;

use crate::harness::eventually;
use crate::project::{LABELS, NOTES, Project, REPOSITORY, Running, assert_has, finish};

const GEN: &str = "gen --out gen";
const CHECK: &str = "gen --out gen --check";

fn generated() -> Project {
    let project = Project::new();
    project.run(GEN, 0);
    project
}

fn manifest(project: &Project, folder: &str) -> toml::Table {
    project
        .read(&format!("{folder}/Cargo.toml"))
        .parse()
        .unwrap()
}

#[test]
fn the_bytes_do_not_depend_on_the_place() {
    let (here, there) = (generated(), Project::empty());
    there.write("deep/other name.cstack", NOTES.replace('\n', "\r\n"));
    there.run("gen --schema deep --out a/b/../c", 0);
    assert_eq!(here.files("gen"), there.files("a/c"));
}

#[test]
fn the_manifest_has_one_dependency_and_forwards_its_features() {
    let manifest = manifest(&generated(), "gen");
    let wanted = toml::toml! {
        [cratestack]
        package = "cratestack-runtime"
        path = "vendor/cratestack-runtime"
        default-features = false
        features = ["server", "cbor"]
    };
    assert_eq!(manifest["dependencies"].as_table(), Some(&wanted));
    assert_eq!(
        manifest["features"]["json"][0].as_str(),
        Some("cratestack/json")
    );
    assert_eq!(manifest["features"].get("client"), None);
}

#[test]
fn the_vendored_runtime_has_no_tests() {
    for (path, bytes) in generated().files("gen/vendor") {
        let text = String::from_utf8_lossy(bytes.as_deref().unwrap_or_default());
        let has_tests = text.contains("#[test]") || text.contains("dev-dependencies");
        assert!(!has_tests, "{}", path.display());
    }
}

#[test]
fn only_changed_files_are_touched() {
    let project = generated();
    let stamp = |name| project.path(name).metadata().unwrap().modified().unwrap();
    let kept = ["gen/Cargo.toml", "gen/src/models/note.rs"];
    let before = kept.map(stamp);
    project.write("app.cstack", [NOTES, LABELS].concat());
    project.run(GEN, 0);
    assert!(project.path("gen/src/models/label.rs").exists());
    assert_eq!(kept.map(stamp), before);
}

#[test]
fn check_shows_every_kind_of_drift_and_gen_mends_it() {
    let project = generated();
    let clean = project.files("gen");
    project.write(
        "gen/rustfmt.toml",
        project.read("gen/rustfmt.toml") + "edited = 1\n",
    );
    project.write("gen/vendor/cratestack-runtime/LICENSE", "edited too\n");
    fs::create_dir(project.path("gen/old")).unwrap();
    fs::rename(
        project.path("gen/src/lib.rs"),
        project.path("gen/old/moved.rs"),
    )
    .unwrap();
    let drifted = project.files("gen");

    let report = project.run(CHECK, 1);
    assert_has(&report.stdout, "\n-edited = 1\n");
    assert_has(&report.stdout, "\n-edited too\n");
    assert_has(&report.stdout, "--- /dev/null\n+++ gen/src/lib.rs\n");
    assert_has(&report.stdout, "--- gen/old/moved.rs\n+++ /dev/null\n");
    assert_has(&report.stderr, "orphaned gen/old/moved.rs");
    assert_eq!(project.files("gen"), drifted);

    project.run(GEN, 0);
    assert_eq!(project.files("gen"), clean);
}

#[test]
fn check_does_not_create_the_folder() {
    let project = Project::new();
    assert_has(&project.run(CHECK, 1).stderr, "missing  gen/Cargo.toml");
    assert!(!project.path("gen").exists());
}

#[test]
fn windows_line_ends_and_build_products_are_not_drift() {
    let project = generated();
    project.write("gen/target/debug/copy.rs", project.read("gen/src/lib.rs"));
    project.write("gen/Cargo.lock", "version = 4\n");
    project.write("gen/vendor/cratestack-runtime/Cargo.lock", "version = 4\n");
    project.write("gen/src/.DS_Store", "x");
    project.write("gen/README.md", "Mine.\n");
    project.run("gen --out gen/nested --name nested", 0);
    for (path, bytes) in project.files("gen") {
        if let Some(Ok(text)) = bytes.map(String::from_utf8) {
            fs::write(project.path("gen").join(path), text.replace('\n', "\r\n")).unwrap();
        }
    }
    let before = project.files("gen");
    project.run(CHECK, 0);
    project.run(GEN, 0);
    assert_eq!(project.files("gen"), before);
}

#[test]
fn a_users_file_is_reported_but_never_changed() {
    let project = generated();
    project.write("gen/src/mine.rs", "// mine\n");
    assert_has(&project.run(CHECK, 1).stderr, "foreign  gen/src/mine.rs");
    assert_has(&project.run(GEN, 0).stderr, "mine.rs");
    assert_eq!(project.read("gen/src/mine.rs"), "// mine\n");

    project.write("gen/src/lib.rs", "// mine now\n");
    project.write("app.cstack", LABELS);
    let before = project.files("gen");
    assert_has(&project.run(CHECK, 1).stdout, "-// mine now");
    assert_has(&project.run(GEN, 2).stderr, "lib.rs is in the way");
    assert_eq!(project.files("gen"), before);
}

#[test]
fn someone_elses_package_is_refused() {
    for name in ["gen/Cargo.toml", "gen/package.json", "gen"] {
        let project = Project::new();
        project.write(name, "# mine\n");
        let before = project.files("");
        project.run(GEN, 2);
        project.run(CHECK, 2);
        assert_eq!(project.files(""), before);
    }
}

#[test]
fn a_failed_write_leaves_the_old_output_whole() {
    let project = Project::new();
    project.run("gen --out gen --runtime 0.1", 0);
    // The vendored files come last, so files have been added, changed and removed by then.
    project.write("gen/vendor", "a file where a folder must go\n");
    project.write("app.cstack", LABELS);
    let before = project.files("gen");
    assert_has(
        &project.run("gen --out gen --runtime vendor", 2).stderr,
        "cannot write",
    );
    assert_eq!(project.files("gen"), before);
}

#[test]
fn options_are_remembered() {
    let project = generated();
    project.run(
        "gen --out gen --name notes-api --runtime 0.1 --target server",
        0,
    );
    assert!(!project.path("gen/vendor").exists());
    project.run(CHECK, 0);
    project.write("app.cstack", LABELS);
    fs::remove_file(project.path("gen/Cargo.toml")).unwrap();
    project.run(GEN, 0);
    assert_has(&project.read("gen/Cargo.toml"), "name = \"notes-api\"");
    assert_has(
        &project.run(&format!("{CHECK} --name other"), 1).stdout,
        "+name = \"other\"",
    );

    let newer = project
        .read("gen/cratestack-gen.toml")
        .replace("target =", "later = true\ntarget =");
    project.write("gen/cratestack-gen.toml", &newer);
    assert_has(&project.run(GEN, 2).stderr, "`later`");
    assert_eq!(project.read("gen/cratestack-gen.toml"), newer);

    project.write("gen/cratestack-gen.toml", "<<<<<<< HEAD\n");
    assert_has(&project.run(GEN, 2).stderr, "cratestack-gen.toml");
}

#[test]
fn each_kind_of_runtime_reaches_the_manifest() {
    let project = generated();
    std::os::unix::fs::symlink("gen/vendor", project.path("link")).unwrap();
    for (given, written) in [
        ("=0.1.2", r#"version = "=0.1.2""#),
        (
            "https://example.com/a.git",
            r#"git = "https://example.com/a.git","#,
        ),
        (
            "git@example.com:a/b#v1",
            r#"git = "ssh://git@example.com/a/b", rev = "v1""#,
        ),
        ("gen", r#"path = "../../gen/vendor/cratestack-runtime""#),
        (
            "link/cratestack-runtime",
            r#"path = "../../gen/vendor/cratestack-runtime""#,
        ),
    ] {
        project.run(&format!("gen --out crates/api --runtime {given}"), 0);
        assert_has(&project.read("crates/api/Cargo.toml"), written);
        let mut elsewhere = project.command("gen --check --schema ../app.cstack --out api");
        finish(elsewhere.current_dir(project.path("crates")), 0);
    }
    // Its own copy must not be removed from under it.
    project.run(
        "gen --out gen --check --runtime gen/vendor/cratestack-runtime",
        0,
    );

    let mut absolute = project.command("gen --out gen --runtime");
    finish(absolute.arg(format!("{REPOSITORY}/runtime")), 0);
    let manifest = manifest(&project, "gen");
    let path = manifest["dependencies"]["cratestack"]["path"]
        .as_str()
        .unwrap();
    assert!(path.starts_with("../") && project.path("gen").join(path).join("src").is_dir());
}

#[test]
fn wrong_options_write_nothing() {
    let project = Project::new();
    for (option, problem) in [
        ("--name 9lives", "no crate name"),
        ("--name a\"b", "no crate name"),
        ("--name match", "already uses it"),
        ("--name cratestack", "already uses it"),
        ("--runtime nowhere", "does not hold"),
        ("--runtime https://ann:x@example.com/a", "password"),
        ("--target cobol", "server"),
        ("--check --watch", "--watch"),
    ] {
        assert_has(&project.run(&format!("{GEN} {option}"), 2).stderr, problem);
    }
    assert!(!project.path("gen").exists());
}

#[test]
fn watch_follows_edits_through_a_mistake() {
    let project = Project::empty();
    project.write("schema/notes.cstack", NOTES);
    let mut watcher = Running::start(&mut project.command("gen --out gen --watch"));
    watcher.wait_for("waiting");
    let before = project.files("gen");
    project.write("schema/labels.cstack", LABELS.replace("Int", "Itn"));
    watcher.wait_for("Itn");
    watcher.wait_for("waiting");
    assert_eq!(project.files("gen"), before);

    // As editors save.
    project.write("saved", LABELS);
    fs::rename(project.path("saved"), project.path("schema/labels.cstack")).unwrap();
    let label = project.path("gen/src/models/label.rs");
    eventually("the new model is generated", || label.exists());
    fs::remove_file(project.path("schema/labels.cstack")).unwrap();
    eventually("the model is removed", || !label.exists());
}

#[test]
fn a_slip_in_the_folder_or_the_target_costs_nothing() {
    let project = Project::new();
    let checked = project.run("gen --out nowhere --check", 1);
    assert!(checked.stdout.is_empty() && checked.stderr.contains("nowhere/Cargo.toml"));
    project.run("gen --out gen --runtime 0.1", 0);
    let before = project.files("gen");
    assert!(
        project
            .run("gen --out gen --target typescript", 2)
            .stderr
            .contains("target")
    );
    assert_eq!(project.files("gen"), before);
}
