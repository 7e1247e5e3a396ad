//! The folder `.cratestack/`, beside a schema.

use std::fs;
use std::path::{Path, PathBuf};

use miette::{IntoDiagnostic, Result, WrapErr};

/// Made only when something has to be kept in it.
pub struct Home {
    schema: PathBuf,
}

impl Home {
    pub fn beside(schema: &Path) -> Result<Self> {
        let found = fs::canonicalize(schema).into_diagnostic();
        let schema = found.wrap_err_with(|| format!("cannot find {}", schema.display()))?;
        Ok(Self { schema })
    }

    /// The database of `cratestack db`, which needs no schema and so is in the current folder.
    pub fn plain_database() -> Result<PathBuf> {
        Ok(ignored(".cratestack".into())?.join("db"))
    }

    /// Each schema in a folder has a database of its own.
    pub fn database(&self) -> Result<PathBuf> {
        let name = match self.schema.is_dir() {
            true => self.schema.file_name(),
            false => self.schema.file_stem(),
        };
        let databases = self.folder()?.join("databases");
        Ok(databases.join(name.unwrap_or("schema".as_ref())))
    }

    /// Where cargo builds: `CARGO_TARGET_DIR`, or else in here.
    pub fn target(&self) -> Result<PathBuf> {
        match std::env::var_os("CARGO_TARGET_DIR").filter(|folder| !folder.is_empty()) {
            Some(folder) => std::path::absolute(folder).into_diagnostic(),
            None => Ok(self.folder()?.join("target")),
        }
    }

    fn folder(&self) -> Result<PathBuf> {
        ignored(self.schema.with_file_name(".cratestack"))
    }
}

/// Makes `folder`, and has git pass over it.
fn ignored(folder: PathBuf) -> Result<PathBuf> {
    let ignore_file = folder.join(".gitignore");
    if !ignore_file.exists() {
        let made = fs::create_dir_all(&folder).and_then(|()| fs::write(ignore_file, "*\n"));
        made.into_diagnostic()
            .wrap_err_with(|| format!("cannot create {}", folder.display()))?;
    }
    Ok(folder)
}
