//! Generated code in users' builds: as a crate, and through a build script.
//!
//! All share one target folder, where cargo would confuse packages of the same name and relative
//! path. So each test has names of its own.

use std::fs;

use crate::project::{LABELS, NOTES, Project, REPOSITORY, assert_has};

const CLIPPY: &str = "clippy --workspace --all-targets -- -D warnings";

fn package(name: &str, rest: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2024\"\n\n{rest}\n")
}

#[test]
fn the_crate_builds_alone_then_under_a_host_then_in_a_workspace() {
    let project = Project::new();
    project.run("gen --out gen --name first", 0);
    project.cargo("gen", "clippy -- -D warnings", 0);

    let first = "[dependencies]\nfirst = { path = \"gen\", features = [\"json\"] }";
    project.write("Cargo.toml", package("host", first));
    project.write(
        "src/lib.rs",
        "pub use first::{Note, cratestack::JsonCodec};\n",
    );
    project.cargo("", CLIPPY, 0);

    // Two copies of the runtime could not be in one lock file.
    project.write("labels/app.cstack", LABELS);
    project.run(
        "gen --schema labels --out crates/second --name second --runtime gen",
        0,
    );
    let workspace = format!("{first}\n\n[workspace]\nmembers = [\"gen\", \"crates/*\"]");
    project.write("Cargo.toml", package("host", &workspace));
    project.write("rustfmt.toml", "hard_tabs = true\n");
    project.cargo("", CLIPPY, 0);
    project.cargo("", "fmt --all", 0);
    project.run("gen --check --out gen", 0);
    project.run("gen --check --schema labels --out crates/second", 0);
}

fn with_build_script(name: &str, dependencies: &str, calls: &str) -> Project {
    let project = Project::new();
    let generator =
        format!("cratestack-gen = {{ path = {REPOSITORY:?}, default-features = false }}");
    let rest = format!("[dependencies]\n{dependencies}\n[build-dependencies]\n{generator}");
    project.write("host/Cargo.toml", package(name, &rest));
    project.write("host/build.rs", format!("fn main() {{ {calls} }}"));
    project.write("host/src/lib.rs", "");
    project
}

#[test]
fn a_build_script_makes_modules_and_reruns_only_for_its_schemas() {
    let runtime = format!("{REPOSITORY}/runtime");
    let project = with_build_script(
        "included",
        &format!("cratestack = {{ package = \"cratestack-runtime\", path = {runtime:?} }}"),
        r#"cratestack_gen::build("../app.cstack"); cratestack_gen::build("app");"#,
    );
    project.write("host/app/labels.cstack", LABELS);
    let library = r#"
        pub mod notes { cratestack::include_schema!("../app.cstack"); }
        pub mod labels { cratestack::include_schema!("app"); }
        pub use {labels::cratestack_schema::Label, notes::cratestack_schema::Note};
    "#;
    project.write("host/src/lib.rs", library);
    let check = |status| project.cargo("host", "check --verbose", status).stderr;
    check(0);
    project.write("host/notes.txt", "unrelated");
    assert_has(&check(0), "Fresh included");

    project.write("host/app/more.cstack", LABELS.replace("Label", "Colour"));
    let extended = format!("{library} pub use labels::cratestack_schema::Colour;");
    project.write("host/src/lib.rs", extended);
    check(0);

    let doubtful = NOTES.replace("@@allow", "@@index([text]) @@index([text]) @@allow");
    project.write("app.cstack", doubtful);
    let report = check(0);
    assert_has(&report, "warning: included@");
    assert_has(&report, "duplicate-index");
    project.write(
        "app.cstack",
        NOTES.replace("text    String", "text    Strng"),
    );
    let report = check(101);
    assert_has(&report, "did you mean `String`?");
    assert!(!report.contains("panicked"), "{report}");
}

#[test]
fn a_build_script_refreshes_or_checks_a_folder() {
    let builder = r#"cratestack_gen::Builder::new("../app.cstack")"#;
    let refresh = format!(r#"{builder}.name("api").runtime("0.1").refresh("gen")"#);
    let project = with_build_script("refreshed", "", &refresh);
    let check = |status| project.cargo("host", "check", status).stderr;
    assert_has(&check(0), "regenerated");
    project.run("gen --check --out host/gen --name api --runtime 0.1", 0);
    fs::remove_file(project.path("host/gen/src/lib.rs")).unwrap();
    check(0);

    project.write(
        "host/build.rs",
        format!(r#"fn main() {{ {builder}.check("gen") }}"#),
    );
    check(0);
    project.write("app.cstack", [NOTES, LABELS].concat());
    let before = project.files("host/gen");
    assert_has(&check(101), "+pub struct Label");
    assert_eq!(project.files("host/gen"), before);
}
