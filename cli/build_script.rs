//! Generation from a `build.rs`.

use std::collections::BTreeSet;
use std::error::Error;
use std::path::{Path, PathBuf};

use crate::diagnostic;
use crate::emit::package::{self, Package, Runtime, digest};
use crate::emit::server::{self, Layout};
use crate::ir::Schema;
use crate::output::{Change, Overrides, Plan};
use crate::password::{mask, mask_sources};
use crate::source::{self, LoadError};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// Generates the module that `cratestack::include_schema!` includes when given the same path.
///
/// `schema` is a `.cstack` file or a folder of them, relative to the package's `Cargo.toml`. A
/// mistake in it is printed, and ends the build script.
///
/// ```no_run
/// // In `main` of build.rs:
/// cratestack_gen::build("schema.cstack");
/// ```
pub fn build(schema: impl AsRef<Path>) {
    exit_on_failure(build_module(schema.as_ref()));
}

/// Keeps a checked-in crate in step with its schema, as `cratestack gen` does.
///
/// Paths are relative to the package's `Cargo.toml`. An option that is not set here is taken from
/// the folder's record. A failure is printed, and ends the build script.
///
/// ```no_run
/// // In `main` of build.rs:
/// cratestack_gen::Builder::new("schema.cstack").check("gen");
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `refresh` or `check` is called"]
pub struct Builder {
    schema: PathBuf,
    name: Option<String>,
    runtime: Option<String>,
}

impl Builder {
    /// Starts from a `.cstack` file or a folder of them.
    pub fn new(schema: impl AsRef<Path>) -> Self {
        Self {
            schema: schema.as_ref().to_owned(),
            name: None,
            runtime: None,
        }
    }

    /// The generated crate's name, as with `--name`.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// `vendor`, a version, a git URL or a path, as with `--runtime`.
    pub fn runtime(mut self, runtime: impl Into<String>) -> Self {
        self.runtime = Some(runtime.into());
        self
    }

    /// Rewrites the files in `folder` that are out of date.
    ///
    /// Cargo may have compiled that crate before this script runs, so a change comes with a
    /// warning to build again.
    pub fn refresh(self, folder: impl AsRef<Path>) {
        exit_on_failure(self.with_plan(folder.as_ref(), |plan| {
            plan.apply()?;
            if (plan.changes.values()).any(|change| !matches!(change, Change::Stray)) {
                let folder = plan.folder.display();
                warn(&format!(
                    "regenerated {folder}; build again to be sure of using it"
                ));
            }
            Ok(())
        }));
    }

    /// Fails the build with a diff if `folder` is out of date. It writes nothing.
    pub fn check(self, folder: impl AsRef<Path>) {
        exit_on_failure(self.with_plan(folder.as_ref(), |plan| {
            if plan.changes.is_empty() {
                return Ok(());
            }
            eprint!("{}", plan.diff());
            let (folder, summary) = (plan.folder.display(), plan.summary());
            Err(format!("{folder} is out of date; run `cratestack gen`\n{summary}").into())
        }));
    }

    fn with_plan(self, folder: &Path, act: impl FnOnce(&Plan<'_>) -> Result) -> Result {
        let schema = compile(&self.schema)?;
        let runtime = match self.runtime.as_deref().map(str::parse).transpose()? {
            Some(Runtime::Path(path)) => {
                let path = in_package(Path::new(&path))?;
                Some(Runtime::Path(path.to_string_lossy().into_owned()))
            }
            other => other,
        };
        let overrides = Overrides {
            target: None,
            name: self.name,
            runtime,
        };
        let folder = in_package(folder)?;
        let package = package::generate(&schema, &overrides.options_for(&folder)?);
        watch_output(&folder, &package);
        act(&Plan::new(&folder, &package)?)
    }
}

fn build_module(path: &Path) -> Result {
    let key = path.to_str().filter(|key| !key.contains(['=', '\n']));
    let key = key.ok_or("a schema's path must be UTF-8, without `=` or a line break")?;
    let schema = compile(path)?;
    // A digest, because the path may be absolute or climb with `..`.
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = format!("{stem}-{}", digest([key.as_bytes()]));
    let folder = variable("OUT_DIR")?.join("cratestack").join(name);
    let package = package::from_files(server::generate(&schema, Layout::Module));
    Plan::new(&folder, &package)?.apply()?;
    let root = folder.join("src").join("lib.rs");
    println!("cargo:rustc-env=CRATESTACK_SCHEMA_{key}={}", root.display());
    Ok(())
}

fn compile(path: &Path) -> Result<Schema> {
    let path = in_package(path)?;
    watch_schema(&path)?;
    let (schema, diagnostics, sources) = match source::load(&path) {
        Ok(sources) => {
            let compiled = crate::compile(&sources);
            (compiled.schema, compiled.diagnostics, sources)
        }
        Err(LoadError::Undecodable {
            sources,
            diagnostics,
        }) => (None, diagnostics, sources),
        Err(error) => return Err(error.into()),
    };
    let report = || diagnostic::render(&diagnostics, &mask_sources(&sources), false);
    let Some(schema) = schema else {
        eprint!("{}", mask(&report()));
        return Err(format!("{} has errors", path.display()).into());
    };
    if !diagnostics.is_empty() {
        warn(&report());
    }
    Ok(schema)
}

/// A folder is watched whole, so that a new file counts. One that holds the build's own output
/// would never be at rest, so there the files are named one by one.
fn watch_schema(path: &Path) -> Result {
    let holds_output = variable("OUT_DIR")?.starts_with(path);
    let watched = match holds_output {
        true => source::files(path)?,
        false => vec![path.to_owned()],
    };
    for path in watched {
        println!("cargo:rerun-if-changed={}", path.display());
    }
    Ok(())
}

/// Not the folder itself, where a `target/` may come and go.
fn watch_output(folder: &Path, package: &Package) {
    let top_level = package.keys().filter_map(|path| path.split('/').next());
    for name in top_level.collect::<BTreeSet<_>>() {
        println!("cargo:rerun-if-changed={}", folder.join(name).display());
    }
}

fn in_package(path: &Path) -> Result<PathBuf> {
    Ok(variable("CARGO_MANIFEST_DIR")?.join(path))
}

fn variable(name: &str) -> Result<PathBuf> {
    let value = std::env::var_os(name).map(PathBuf::from);
    Ok(value.ok_or_else(|| format!("{name} is not set: call this from a build script"))?)
}

/// Cargo hides a successful script's output, but for lines of this form.
fn warn(text: &str) {
    for line in mask(text).lines() {
        println!("cargo:warning={line}");
    }
}

/// Not a panic, whose report would bury the message.
fn exit_on_failure(result: Result) {
    if let Err(error) = result {
        let cause = (error.source()).map_or(String::new(), |cause| format!(": {cause}"));
        eprintln!("error: {}", mask(&format!("{error}{cause}")));
        std::process::exit(1);
    }
}
