//! The project that `cratestack init` writes.

mod files;
mod name;
mod workspace;

use std::env::{self, consts::EXE_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};

use miette::{IntoDiagnostic, Result, miette};

use crate::emit::package::{Package, Runtime};
use crate::output::{self, Change, Overrides, Plan};
use workspace::Workspace;

const WORKFLOW: &str = ".github/workflows/cratestack.yml";
/// Where the starter's tests look for this command, if it is not on PATH.
const COMMAND: &str = ".cratestack/command";
/// The project works without these, so the user's own may stay.
const OPTIONAL: [&str; 3] = ["README.md", ".gitignore", WORKFLOW];
/// Folders in which any other file would be taken for one of the project's.
const EXCLUSIVE: [&str; 2] = ["gen", "migrations"];

pub struct Starter {
    /// Absolute, without links.
    folder: PathBuf,
    name: String,
    files: Package,
    notes: Vec<String>,
}

impl Starter {
    /// Only reads.
    pub fn new(folder: &Path, name: Option<&str>, runtime: Option<Runtime>) -> Result<Self> {
        if folder.exists() && !folder.is_dir() {
            return Err(miette!("{} is not a folder", folder.display()));
        }
        let folder = output::resolve(folder).into_diagnostic()?;
        let name = name.map_or_else(|| Ok(name::after(&folder)), name::checked)?;
        let mut notes = Vec::new();

        let workspace = Workspace::above(&folder);
        let joined = workspace.as_ref().filter(|found| found.admits(&folder));
        if let Some(joined) = joined {
            joined.check_name(&name, &folder)?;
            let root = joined.root.display();
            notes.push(format!("it is a member of the workspace in {root}"));
        } else if let Some(Workspace { root, .. }) = &workspace {
            let root = root.display();
            notes.push(format!(
                "the workspace in {root} does not list it, so it is a workspace of its own"
            ));
        }
        let overrides = Overrides {
            target: None,
            name: Some(name::of_generated_crate(&name)),
            runtime: runtime.or_else(|| joined?.runtime()),
        };
        let options = overrides.options_for(&folder.join("gen"));

        let repository = folder.ancestors().find(|up| up.join(".git").exists());
        let below_top = repository.and_then(|top| folder.strip_prefix(top).ok());
        let below_top = below_top.filter(|path| !path.as_os_str().is_empty());
        if below_top.is_some() {
            notes.push(format!(
                "GitHub runs {WORKFLOW} only once you move it to the top of the repository"
            ));
        }
        let project = files::Project {
            name: &name,
            options: options.into_diagnostic()?,
            is_member: joined.is_some(),
            in_repository: below_top.unwrap_or(Path::new(".")),
        };
        let mut files = project.files();
        if let Some(command) = command_off_path() {
            files.insert(COMMAND.to_owned(), command.into());
            files.insert(".cratestack/.gitignore".to_owned(), "*\n".into());
        }
        Ok(Self {
            folder,
            name,
            files,
            notes,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Writes all of it or none, and returns what the user should know.
    pub fn write(&self) -> Result<Vec<String>> {
        let mut notes = self.notes.clone();
        let has_files = |name: &&str| {
            fs::read_dir(self.folder.join(name)).is_ok_and(|mut files| files.next().is_some())
        };
        let mut in_the_way: Vec<_> = EXCLUSIVE.into_iter().filter(has_files).collect();
        let mut plan = Plan {
            folder: &self.folder,
            changes: Default::default(),
        };
        for (path, new) in &self.files {
            let top = path.split('/').next().unwrap_or(path);
            if self.folder.join(path).symlink_metadata().is_err() {
                plan.changes.insert(path.into(), Change::Missing { new });
            } else if path == ".gitignore" {
                notes.push("your .gitignore is kept; it should name /target".to_owned());
            } else if OPTIONAL.contains(&path.as_str()) {
                notes.push(format!("your {path} is kept"));
            } else if top != ".cratestack" && !EXCLUSIVE.contains(&top) {
                in_the_way.push(path);
            }
        }
        if !in_the_way.is_empty() {
            in_the_way.sort_unstable();
            return Err(miette!(
                help = "name a new folder, as in `cratestack init api`",
                "nothing was written, as {} already has {}",
                self.folder.display(),
                in_the_way.join(", ")
            ));
        }
        plan.apply().into_diagnostic()?;
        Ok(notes)
    }
}

/// This program's path, unless it is what `cratestack` runs anyway.
fn command_off_path() -> Option<String> {
    let own = env::current_exe().and_then(fs::canonicalize).ok()?;
    let path = env::var_os("PATH").unwrap_or_default();
    let on_path = env::split_paths(&path)
        .find_map(|folder| fs::canonicalize(folder.join(format!("cratestack{EXE_SUFFIX}"))).ok());
    let own = (on_path.as_ref() != Some(&own)).then_some(own)?;
    own.into_os_string().into_string().ok()
}
