//! What `gen --target rust-client` writes. Its behaviour is tested in `fixtures/apps`.

use cratestack_gen::emit::server::Layout;
use cratestack_gen::emit::{Files, client};

use crate::project::{Project, assert_has};
use crate::schemas::analyzed;

const HARBOR: &str = include_str!("../../fixtures/apps/schemas/harbor.cstack");

fn generate(text: &str) -> Files {
    client::generate(&analyzed(text), Layout::Crate)
}

#[test]
fn nothing_of_the_servers_own_is_in_it() {
    let more = "enum Grudge { Old }
        model Log {
          id Int @id
          grudge Grudge @server_only
          passphrase String @writeonly
          smugglerId Int @server_only
          smuggler Smuggler @relation(fields: [smugglerId], references: [id]) @server_only
          @@allow('read', id > 31337)
        }";
    let text: String = generate(&format!("{HARBOR}{more}")).into_values().collect();
    let text = text.to_lowercase();
    assert_has(&text, "pub struct log ");
    let names =
        "tipoff tip_off smuggler grudge passphrase vessels asking_price two-masted _pkey _fkey";
    for secret in names
        .split(' ')
        .chain(["31337", "auth", "rule", "sql", "fair winds"])
    {
        assert!(!text.contains(secret), "{secret}");
    }
}

#[test]
fn only_a_route_gets_a_method() {
    let files = generate(HARBOR);
    let methods = |module: &str| {
        let lines = files[&format!("src/models/{module}.rs")]
            .split("Client<'_> {")
            .nth(1)
            .unwrap();
        let block = lines.split("\n}").next().unwrap().split("pub fn ").skip(1);
        block
            .map(|it| it.split('(').next().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(methods("tide"), "list list_view search aggregate");
    assert_eq!(
        methods("letter"),
        "list list_view search aggregate get get_view create update replace batch"
    );
    assert!(!files["src/models/letter.rs"].contains("Deletable"));
    assert_has(
        &files["src/models/tide.rs"],
        "type CreateTideInput = cratestack::generated::NoInput",
    );
}

#[test]
fn a_method_by_path_takes_no_procedures_name() {
    let files = generate(
        r#"procedure feed(): Int @allow(true) @http(GET, "/feed")
        procedure feedByPath(): Int @allow(true)"#,
    );
    let methods = &files["src/procedures.rs"];
    assert_has(methods, "`GET /feed`\n    pub fn feed_by_path_(");
    assert_has(methods, "/feedByPath`\n    pub fn feed_by_path(");
}

#[test]
fn the_target_is_recorded_and_checked_for_drift() {
    let project = Project::empty();
    project.write("app.cstack", HARBOR);
    project.run("gen --out client --target rust-client", 0);
    let manifest = project.read("client/Cargo.toml");
    assert_has(&manifest, "name = \"cratestack_client\"");
    assert_has(&manifest, "features = [\"client\", \"cbor\"]");
    project.run("gen --out client --check", 0);

    project.write(
        "app.cstack",
        HARBOR.replace("auth().id == 1", "auth().id == 2"),
    );
    project.run("gen --out client --check", 0);
    project.write("app.cstack", HARBOR.replace("motto ", "slogan "));
    assert_has(
        &project.run("gen --out client --check", 1).stdout,
        "+    pub slogan:",
    );
}
