//! The set-up lines of `docs/editors.md`.

use std::env;
use std::path::Path;
use std::process::Command;

use super::WORKSHOP;
use crate::manual::blocks;
use crate::project::{Project, REPOSITORY, assert_has, finish};

fn documented(language: &str) -> String {
    blocks("docs/editors.md", language).remove(0)
}

#[test]
#[ignore = "needs Neovim, which .ci/run installs"]
fn neovim_is_served_with_the_documented_lines() {
    let project = Project::empty();
    project.write("init.lua", documented("lua"));
    project.write("my db/workshop.cstack", WORKSHOP.replace('\n', "\r\n"));
    let binary = Path::new(env!("CARGO_BIN_EXE_cratestack"));
    let path = env::var_os("PATH").unwrap();
    let path = (binary.parent().map(Path::to_owned).into_iter()).chain(env::split_paths(&path));
    let mut neovim = Command::new("nvim");
    neovim.args(["--headless", "-n", "-i", "NONE", "-u", "init.lua", "-S"]);
    neovim.arg(Path::new(REPOSITORY).join("cli/tests/lsp/neovim.lua"));
    neovim.current_dir(project.path(""));
    neovim.env("PATH", env::join_paths(path).unwrap());
    for home in [
        "XDG_CACHE_HOME",
        "XDG_CONFIG_HOME",
        "XDG_DATA_HOME",
        "XDG_STATE_HOME",
    ] {
        neovim.env(home, project.path("home"));
    }
    finish(&mut neovim, 0);

    let expected = "model Part {\n  id  Int    @id\n  job Job    @relation(fields: [id], references: [id])\n  tag String @default(\"🔧\") @unique\n\n  @@allow(\"read\", tag != \"🔧\" && job.cost > 0)\n}\n";
    assert_eq!(project.read("my db/part.cstack"), expected);
    assert_has(
        &project.read("my db/workshop.cstack"),
        "&& cost > 0) @was(\"price\")\r\n",
    );
    let mut check = project.command("check --schema");
    finish(check.arg("my db"), 0);
}

#[test]
fn the_lines_for_helix_name_the_command() {
    let settings: toml::Table = documented("toml").parse().unwrap();
    let name = settings["language"][0]["language-servers"][0]
        .as_str()
        .unwrap();
    let server = &settings["language-server"][name];
    assert_eq!(server["command"].as_str(), Some("cratestack"));
    let arguments = format!("{} --help", server["args"][0].as_str().unwrap());
    assert_has(
        &Project::empty().run(&arguments, 0).stdout,
        "language server",
    );
}
