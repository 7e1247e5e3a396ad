//! Compiles the server for a schema.
//!
//! ```text
//! <target>/cratestack-dev/runtime-<digest>/    never changes, so every schema shares one build of it
//!                         project/             the host and the latest schema's crate, under `lock`
//!                         programs/<digest>    finished servers, named after their sources
//! ```
//!
//! One project for all schemas keeps rebuilds incremental and the folder's size bounded. Cargo runs
//! one build at a time in a target folder anyway.

use std::cmp::Reverse;
use std::env::{self, consts::EXE_SUFFIX};
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use askama::Template;
use miette::{IntoDiagnostic, Result, WrapErr, miette};
use tokio::io::AsyncReadExt;

use crate::emit::MARKER;
use crate::emit::package::{self, Options, Package, Runtime, Target, digest, runtime};
use crate::ir::Schema;
use crate::output::Plan;
use crate::tether::{self, Tethered};

const HOST: &str = include_str!("../../templates/dev/main.rs");
/// The versions that this release was tested with. Cargo drops the entries that it does not need.
pub const LOCK_FILE: &str = include_str!(concat!("../../", env!("CRATESTACK_LOCK_FILE")));
/// Unlike any user's crate, with which it would otherwise share files in the target folder.
const SCHEMA_PACKAGE: &str = "cratestack-dev-schema";
const PROGRAMS_KEPT: usize = 16;

#[derive(Template)]
#[template(path = "dev/manifest.toml", escape = "none")]
struct Manifest;

/// A compiled server.
#[derive(Debug, PartialEq, Eq)]
pub struct Program(pub(super) PathBuf);

impl Program {
    /// Cargo shows its progress on standard error. Sources that were built lately are not built again.
    pub async fn build(schema: &Schema, target: &Path) -> Result<Self> {
        let root = target.join("cratestack-dev");
        let runtime = runtime::sources();
        let runtime_folder = format!("runtime-{}", digest_of(&runtime));
        let project = project(schema, &runtime_folder);
        let name = digest([digest_of(&project).as_bytes(), LOCK_FILE.as_bytes()]);
        let program = root.join("programs").join(name + EXE_SUFFIX);
        if mark_as_used(&program) {
            return Ok(Self(program));
        }

        let unusable = || format!("cannot build in {}", root.display());
        let _lock = lock(&root)
            .await
            .into_diagnostic()
            .wrap_err_with(unusable)?;
        if !mark_as_used(&program) {
            let folder = root.join("project");
            write(&root.join(runtime_folder), &runtime)?;
            write(&folder, &project)?;
            let locked = fs::write(folder.join("Cargo.lock"), LOCK_FILE);
            locked.into_diagnostic().wrap_err_with(unusable)?;
            let built = cargo_build(&folder, target).await?;
            keep(&built, &program)
                .into_diagnostic()
                .wrap_err_with(unusable)?;
        }
        Ok(Self(program))
    }
}

fn project(schema: &Schema, runtime_folder: &str) -> Package {
    let options = Options {
        target: Target::Server,
        name: SCHEMA_PACKAGE.to_owned(),
        runtime: Runtime::Path(format!("../../{runtime_folder}")),
    };
    let generated = package::generate(schema, &options).into_iter();
    let mut project: Package = generated
        .map(|(path, bytes)| (format!("schema/{path}"), bytes))
        .collect();
    project.insert("Cargo.toml".to_owned(), Manifest.to_string().into());
    project.insert("src/main.rs".to_owned(), HOST.into());
    project
}

fn digest_of(package: &Package) -> String {
    digest((package.iter()).flat_map(|(path, bytes)| [path.as_bytes(), bytes]))
}

fn write(folder: &Path, package: &Package) -> Result<()> {
    let written = Plan::new(folder, package).and_then(|plan| plan.apply());
    written.into_diagnostic()
}

async fn lock(root: &Path) -> io::Result<File> {
    fs::create_dir_all(root.join("programs"))?;
    let file = File::create(root.join("lock"))?;
    let mut has_said_so = false;
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::Error(error)) => return Err(error),
            Err(TryLockError::WouldBlock) if has_said_so => {}
            Err(TryLockError::WouldBlock) => {
                let root = root.display();
                let _ = writeln!(io::stderr(), "waiting for another build in {root}");
                has_said_so = true;
            }
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}

/// Returns the executable.
async fn cargo_build(project: &Path, target: &Path) -> Result<PathBuf> {
    let mut command = tether::command(env::var_os("CARGO").unwrap_or("cargo".into()), "TERM");
    command.args(["build", "--message-format=json-render-diagnostics"]);
    command.arg("--target-dir").arg(target);
    command.current_dir(project).stdout(Stdio::piped());
    let no_cargo = || {
        miette!(
            help = "install Rust from https://rustup.rs",
            "cannot run `cargo`"
        )
    };
    let mut cargo = Tethered::spawn(&mut command).map_err(|_| no_cargo())?;
    let mut messages = String::new();
    let mut stdout = cargo.take_stdout().into_diagnostic()?;
    stdout
        .read_to_string(&mut messages)
        .await
        .into_diagnostic()?;
    let status = cargo.wait().into_diagnostic()?;

    let executable = messages.lines().rev().find_map(|line| {
        let message: serde_json::Value = serde_json::from_str(line).ok()?;
        message["executable"].as_str().map(PathBuf::from)
    });
    match (status.code(), executable) {
        (Some(0), Some(executable)) => Ok(executable),
        // The shell's status for a command that it cannot find.
        (Some(127), _) => Err(no_cargo()),
        _ => Err(miette!(
            "cargo could not build the server in {}",
            project.display()
        )),
    }
}

/// Copies the executable out of the way of the next build, and forgets the longest unused.
fn keep(built: &Path, program: &Path) -> io::Result<()> {
    let unfinished = program.with_file_name("unfinished");
    fs::copy(built, &unfinished)?;
    fs::rename(&unfinished, program)?;
    let entries = fs::read_dir(program.parent().unwrap_or(program))?;
    let mut kept: Vec<_> = entries.flatten().collect();
    kept.sort_by_cached_key(|entry| {
        Reverse(entry.metadata().and_then(|file| file.modified()).ok())
    });
    for unused in kept.iter().skip(PROGRAMS_KEPT) {
        let _ = fs::remove_file(unused.path());
    }
    Ok(())
}

/// Whether `program` exists.
fn mark_as_used(program: &Path) -> bool {
    // Opened for reading: a file that is open for writing cannot be run.
    let file = File::open(program);
    file.map(|file| file.set_modified(SystemTime::now()))
        .is_ok()
}
