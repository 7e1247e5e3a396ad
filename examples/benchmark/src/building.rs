//! The wait for `cargo check`, in a server of 50 models with 10 fields each.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::tools::{self, Cost, cargo, here};
use crate::{Result, report};

const MODELS: usize = 50;

/// In the spelling that both take. Each `edit` renames one field of one model.
fn schema(edit: u32) -> String {
    let model = |number: usize| {
        let renamed = if number == 0 { edit } else { 0 };
        format!(
            "model Thing{number} {{
  id Int @id
  ownerId Int
  title String
  note{renamed} String?
  rank Int
  weight Float
  published Boolean
  token Uuid
  createdAt DateTime
  closedAt DateTime?

  @@allow(\"read\", published || ownerId == auth().id)
  @@allow(\"create\", ownerId == auth().id)
  @@allow(\"update\", ownerId == auth().id)
  @@allow(\"delete\", ownerId == auth().id)
}}\n\n"
        )
    };
    let start = "datasource db {\n  provider = \"postgresql\"\n  url = env(\"DATABASE_URL\")\n}\n\n\
                 auth Caller {\n  id Int\n}\n\n";
    start.to_owned() + &String::from_iter((0..MODELS).map(model))
}

/// A copy of one of the benchmark's servers, with the larger schema.
struct Project {
    folder: PathBuf,
    /// Runs before cargo, after each edit of the schema.
    generate: Option<Command>,
}

impl Project {
    fn new(folder: PathBuf, server: &str, lock: &str, manifest: &str) -> Result<Self> {
        fs::create_dir_all(folder.join("src"))?;
        fs::copy(here(server).join("src/main.rs"), folder.join("src/main.rs"))?;
        fs::copy(here(lock), folder.join("Cargo.lock"))?;
        fs::write(folder.join("Cargo.toml"), manifest)?;
        Ok(Self {
            folder,
            generate: None,
        })
    }

    fn peer(folder: PathBuf) -> Result<Self> {
        let manifest = fs::read_to_string(here("peer/Cargo.toml"))?;
        let manifest = manifest.replace("benchmark-peer", "large-peer");
        Self::new(folder, "peer", "peer/Cargo.lock", &manifest)
    }

    fn ours(folder: PathBuf) -> Result<Self> {
        let runtime = here("../../runtime").canonicalize()?;
        let manifest = format!(
            "[package]\nname = 'large-ours'\nedition = '2024'\n[workspace]\n[dependencies]\n\
             benchmark_schema = {{ path = 'gen', features = ['json'] }}\n\
             cratestack-runtime = {{ path = {runtime:?} }}\n\
             tokio = {{ version = '1', features = ['macros', 'rt-multi-thread'] }}\n\
             [profile.dev]\ndebug = false\n"
        );
        let mut generate = Command::new(tools::generator()?);
        generate
            .current_dir(&folder)
            .args(["gen", "--out", "gen", "--name", "benchmark_schema"]);
        generate.arg("--runtime").arg(runtime);
        let project = Self::new(folder, "ours", "../../Cargo.lock", &manifest)?;
        Ok(Self {
            generate: Some(generate),
            ..project
        })
    }

    fn check(&self) -> Result<Cost> {
        Cost::of(cargo(&self.folder).arg("check"))
    }

    fn edit_schema(&self, edit: u32) -> Result<Cost> {
        fs::write(self.folder.join("schema.cstack"), schema(edit))?;
        let generated = self.generate.as_ref().map(Cost::of).transpose()?;
        let checked = self.check()?;
        Ok(generated.map_or(checked, |generated| generated.then(checked)))
    }

    fn touch_main(&self) -> Result<Cost> {
        let main = self.folder.join("src/main.rs");
        fs::write(&main, fs::read(&main)?)?;
        self.check()
    }
}

pub fn run(rounds: u32) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let projects = [
        Project::ours(scratch.path().join("ours"))?,
        Project::peer(scratch.path().join("peer"))?,
    ];
    eprintln!("building: the dependencies");
    for project in &projects {
        project.edit_schema(0)?;
    }
    let (mut edits, mut touches) = <([Vec<Cost>; 2], [Vec<Cost>; 2])>::default();
    for round in 1..=rounds {
        eprintln!("building: round {round}");
        for (place, project) in projects.iter().enumerate() {
            edits[place].push(project.edit_schema(round)?);
            touches[place].push(project.touch_main()?);
        }
    }
    report::heading("`cargo check`", &["ours", "peer", "peer's time ÷ ours"]);
    for (name, costs) in [
        ("after a schema edit", edits),
        ("after touching main.rs", touches),
    ] {
        let [ours, peer] = costs.map(|rounds| Cost::median(&rounds));
        let ratio = format!("{:.1}", peer.seconds / ours.seconds);
        report::row(name, [ours.to_string(), peer.to_string(), ratio]);
    }

    report::heading("dependencies", &["ours, CBOR only", "hand-written", "peer"]);
    let counts = [
        // With the host's own program, as for the other two.
        count_crates(&here("."), "benchmark_schema")? + 1,
        count_crates(&here("."), "benchmark-by-hand")?,
        count_crates(&here("peer"), "benchmark-peer")?,
    ];
    report::row("crates in the tree", counts.map(|count| count.to_string()));
    Ok(())
}

fn count_crates(folder: &Path, package: &str) -> Result<usize> {
    let mut tree = cargo(folder);
    tree.args([
        "tree",
        "--edges",
        "normal,build",
        "--prefix",
        "none",
        "--package",
        package,
    ]);
    let tree = String::from_utf8(tools::output(&mut tree)?)?;
    let crates = tree
        .lines()
        .map(|line| Vec::from_iter(line.split(' ').take(2)));
    Ok(crates.collect::<BTreeSet<_>>().len())
}
