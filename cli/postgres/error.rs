//! Why there is no server.

use std::io;
use std::path::{Path, PathBuf};

pub type Result<T, E = ErrorKind> = std::result::Result<T, E>;

/// Why a server could not be started or used. Its message is whole, causes included.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(#[from] ErrorKind);

impl Error {
    #[doc(hidden)]
    pub fn kind(&self) -> &ErrorKind {
        &self.0
    }
}

#[doc(hidden)]
#[derive(Debug, thiserror::Error)]
pub enum ErrorKind {
    #[error(
        "PostgreSQL's server is not installed, and downloading it failed: {0}\n\
         Install it (`apt install postgresql`, `brew install postgresql`), or put the folder of \
         `postgres` and `initdb` on PATH."
    )]
    Download(String),
    #[error(
        "the database in {} needs PostgreSQL {needed}, but this machine has {found}",
        folder.display()
    )]
    OtherVersion {
        folder: PathBuf,
        needed: u32,
        found: u32,
    },
    #[error("the database in {} is in use by another process", .0.display())]
    InUse(PathBuf),
    #[error("`{program}` failed:\n{log}")]
    Failed { program: &'static str, log: String },
    #[error("PostgreSQL does not run as root, and there is no user `postgres` or `nobody`")]
    NoAccount,
    #[error("cannot use {}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("cannot start an async runtime: {0}")]
    Runtime(io::Error),
    #[error("cannot create a database: {0}")]
    Sql(sqlx::Error),
}

/// Names the path that an I/O error is about.
pub trait At<T> {
    fn at(self, path: impl AsRef<Path>) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|cause| ErrorKind::Io {
            path: path.as_ref().to_owned(),
            cause,
        })
    }
}
