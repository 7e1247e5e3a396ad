//! `cratestack init`. `fixtures/newcomer` builds and runs what it writes.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use crate::project::{Project, assert_has, finish};

/// The names of the packages in the workspace that `folder` belongs to.
fn members(project: &Project, folder: &str) -> Vec<String> {
    let mut cargo = std::process::Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1"]);
    let done = finish(cargo.current_dir(project.path(folder)), 0);
    let metadata: serde_json::Value = serde_json::from_str(&done.stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap().iter();
    let mut names: Vec<_> = packages
        .map(|package| package["name"].as_str().unwrap().to_owned())
        .collect();
    names.sort();
    names
}

#[test]
fn it_writes_what_the_other_commands_would() {
    let project = Project::empty();
    project.run("init --name notes", 0);
    assert!(!project.run("check", 0).stderr.contains("warning"));
    project.run("format --check", 0);
    project.run("gen --out gen --check", 0);
    project.run("migrate new init --dir again", 0);
    assert_eq!(project.files("again"), project.files("migrations"));
    project.cargo("", "fmt --check", 0);

    let workflow = project.read(".github/workflows/cratestack.yml");
    let lines = workflow.lines();
    let checks: Vec<_> = lines
        .filter_map(|line| line.trim().strip_prefix("- run: cratestack "))
        .collect();
    assert_eq!(checks.len(), 2);
    let schema = project.read("app.cstack");
    for (schema, status) in [
        (schema.clone(), 0),
        (schema.replace("  text ", "  body "), 1),
    ] {
        project.write("app.cstack", schema);
        for check in &checks {
            project.run(check, status);
        }
    }
}

#[test]
fn any_folder_gives_a_name_that_cargo_takes() {
    let project = Project::empty();
    for (folder, name) in [
        ("my_api", "my_api"),
        ("new/deep/../Shop API (v2)", "shop-api-v2"),
        ("2048", "app-2048"),
        ("日本語", "app"),
        ("it's \"$x\"\n{{y}}", "it-s-x-y"),
        (".hidden", "hidden"),
        ("-v", "v"),
        ("test", "app-test"),
        ("fn", "app-fn"),
        ("gen", "app-gen"),
        ("tokio", "app-tokio"),
        ("build", "app-build"),
        ("cratestack", "app-cratestack"),
        (&"x".repeat(200), &"x".repeat(46)),
    ] {
        finish(project.command("init --").arg(folder), 0);
        let found = members(&project, &folder.replace("deep/../", ""));
        assert!(found.contains(&name.to_owned()), "{folder}: {found:?}");
    }
    for name in ["2048", "a.b", "self", "serde-json", &"x".repeat(51)] {
        project.run(&format!("init refused --name {name}"), 2);
    }
    assert!(!project.path("refused").exists());
}

/// Compiles the imports from `std` and from the library, with a stand-in for that.
#[test]
fn the_library_may_be_named_like_an_import() {
    let project = Project::empty();
    project.write("library.rs", "pub fn app() {}");
    let rustc = |arguments: String| {
        let mut rustc = std::process::Command::new("rustc");
        rustc.args(["--edition=2024", "--crate-type=lib", "--emit=metadata"]);
        rustc.args(arguments.split(' '));
        finish(rustc.current_dir(project.path("")), 0);
    };
    for (name, file) in [("env", "src/main.rs"), ("fs", "tests/support/mod.rs")] {
        project.run(&format!("init {name}"), 0);
        let source = project.read(&format!("{name}/{file}"));
        let is_kept = |line: &&str| line.starts_with("use std::") || line.ends_with("::app;");
        let imports: String = source.lines().filter(is_kept).collect();
        assert_has(&imports, &format!("{name}::app;"));
        project.write("imports.rs", imports);
        rustc(format!("library.rs --crate-name {name}"));
        rustc(format!("imports.rs --extern {name}=lib{name}.rmeta"));
    }
}

#[test]
fn its_own_queries_wait_two_seconds_for_a_connection() {
    let project = Project::empty();
    project.run("init --name notes", 0);
    let limit = ".acquire_timeout(Duration::from_secs(2))";
    assert_has(&project.read("src/lib.rs"), limit);
}

#[test]
fn it_overwrites_nothing() {
    for (own, named) in [
        ("Cargo.toml", "Cargo.toml"),
        ("Cargo.lock", "Cargo.lock"),
        ("app.cstack", "app.cstack"),
        ("src/main.rs", "src/main.rs"),
        ("gen/notes.txt", "has gen"),
        ("migrations/0001_start.sql", "has migrations"),
        ("tests", "tests/api.rs"),
    ] {
        let project = Project::empty();
        project.write(own, "mine");
        let before = project.files("");
        assert_has(&project.run("init", 2).stderr, named);
        assert_eq!(project.files(""), before);
    }

    let project = Project::empty();
    symlink("elsewhere", project.path("app.cstack")).unwrap();
    assert_has(&project.run("init", 2).stderr, "app.cstack");
    project.write("file", "mine");
    assert_has(&project.run("init file", 2).stderr, "not a folder");

    project.run("init twice", 0);
    let before = project.files("twice");
    project.run("init twice", 2);
    assert_eq!(project.files("twice"), before);
}

#[test]
fn in_a_repository_it_keeps_what_is_there() {
    let project = Project::empty();
    for own in [".git/HEAD", ".gitignore", "README.md"] {
        project.write(own, "mine");
    }
    let said = project.run("init", 0).stderr;
    for own in [".gitignore", "README.md"] {
        assert_has(&said, &format!("your {own} is kept"));
        assert_eq!(project.read(own), "mine");
    }
    let workflow = ".github/workflows/cratestack.yml";
    assert_has(&project.read(workflow), r#"working-directory: ".""#);

    let said = project.run("init services/#1", 0).stderr;
    assert_has(&said, "move it to the top");
    let below = project.read(&format!("services/#1/{workflow}"));
    assert_has(&below, r#"working-directory: "services/#1""#);
}

#[test]
fn it_joins_a_workspace_that_lists_it_and_shares_its_runtime() {
    let project = Project::empty();
    let manifest = "[workspace]\nmembers = [\"./crates/*/\"]\nexclude = [\"crates/old\"]\n";
    project.write("ws/Cargo.toml", manifest);
    for folder in ["crates/a", "crates/b"] {
        let said = project.run(&format!("init ws/{folder}"), 0).stderr;
        assert_has(&said, "is a member");
    }
    let joined = ["a", "a-schema", "b", "b-schema", "cratestack-runtime"];
    assert_eq!(members(&project, "ws"), joined);
    assert!(!project.path("ws/crates/b/Cargo.lock").exists());
    let refusal = project.run("init ws/crates/c --name a", 2).stderr;
    assert_has(&refusal, "already has a package `a`");

    for folder in ["ws/crates/old", "ws/tools", "ws/crates/a/inner"] {
        let said = project.run(&format!("init {folder} --name own"), 0).stderr;
        assert_has(&said, "a workspace of its own");
        let own = ["cratestack-runtime", "own", "own-schema"];
        assert_eq!(members(&project, folder), own);
    }
    assert_eq!(members(&project, "ws"), joined);
    assert_eq!(project.read("ws/Cargo.toml"), manifest);
}

#[test]
fn its_tests_are_told_where_the_command_is_unless_that_is_on_path() {
    let project = Project::empty();
    let command = Path::new(env!("CARGO_BIN_EXE_cratestack"));
    finish(project.command("init off").env("PATH", ""), 0);
    let noted = project.read("off/.cratestack/command");
    assert_eq!(Path::new(&noted), fs::canonicalize(command).unwrap());
    assert_eq!(project.read("off/.cratestack/.gitignore"), "*\n");

    let folder = command.parent().unwrap();
    finish(project.command("init on").env("PATH", folder), 0);
    assert!(!project.path("on/.cratestack").exists());
}
