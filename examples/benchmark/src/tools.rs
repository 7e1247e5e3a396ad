//! Running cargo and the other programs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Result;

/// A path from the benchmark's own folder.
pub fn here(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn target_folder() -> PathBuf {
    let chosen = std::env::var_os("CARGO_TARGET_DIR");
    chosen.map_or_else(|| here("../../target"), PathBuf::from)
}

pub fn cargo(folder: &Path) -> Command {
    let mut command = Command::new("cargo");
    command
        .current_dir(folder)
        .env("CARGO_TARGET_DIR", target_folder());
    command
}

/// Builds `packages` of the workspace in `folder`, and gives the folder of their programs.
pub fn build_release(folder: &Path, packages: &[&str]) -> Result<PathBuf> {
    let mut build = cargo(folder);
    build
        .args(["build", "--release", "--locked"])
        .stderr(Stdio::inherit());
    output(build.args(packages.iter().flat_map(|name| ["--package", name])))?;
    Ok(target_folder().join("release"))
}

/// The `cratestack` command, built as `cargo install` builds it.
pub fn generator() -> Result<PathBuf> {
    Ok(build_release(&here("../.."), &["cratestack-gen"])?.join("cratestack"))
}

pub fn output(command: &mut Command) -> Result<Vec<u8>> {
    let program = command.get_program().display().to_string();
    let done = (command.output()).map_err(|error| format!("cannot run {program}: {error}"))?;
    match done.status.success() {
        true => Ok(done.stdout),
        false => Err(format!(
            "{program} failed: {}",
            String::from_utf8_lossy(&done.stderr)
        )
        .into()),
    }
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// The peak resident size of the largest process.
    pub megabytes: f64,
}

impl Cost {
    pub fn of(command: &Command) -> Result<Self> {
        let report = tempfile::NamedTempFile::new()?;
        let mut timed = Command::new("time");
        timed
            .args(["--format", "%M", "--output"])
            .arg(report.path());
        timed.arg(command.get_program()).args(command.get_args());
        timed.envs(
            command
                .get_envs()
                .filter_map(|(name, value)| Some((name, value?))),
        );
        timed.current_dir(command.get_current_dir().unwrap_or(Path::new(".")));
        let start = Instant::now();
        output(&mut timed)?;
        let seconds = start.elapsed().as_secs_f64();
        let kilobytes: f64 = std::fs::read_to_string(report.path())?.trim().parse()?;
        Ok(Self {
            seconds,
            megabytes: kilobytes / 1024.0,
        })
    }

    pub fn then(self, next: Self) -> Self {
        Self {
            seconds: self.seconds + next.seconds,
            megabytes: self.megabytes.max(next.megabytes),
        }
    }

    pub fn median(rounds: &[Self]) -> Self {
        Self {
            seconds: crate::report::median(rounds.iter().map(|cost| cost.seconds)),
            megabytes: crate::report::median(rounds.iter().map(|cost| cost.megabytes)),
        }
    }
}

impl std::fmt::Display for Cost {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:.2} s, {:.0} MB", self.seconds, self.megabytes)
    }
}
