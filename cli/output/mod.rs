//! From generated files to a folder on disk: what differs, and how to make it the same.
//!
//! A file is the generator's if it has the marker, or if the folder's record lists it. No other
//! file is ever changed or removed.

mod commit;
mod options;
mod plan;
mod report;

use std::io;
use std::path::{Path, PathBuf};

pub use options::{Overrides, resolve};
pub use plan::{Change, Plan};
pub use report::unified_diff;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{} holds a package that cratestack did not generate; choose another folder", .0.display())]
    ForeignPackage(PathBuf),
    #[error("{} is in the way, and is not marked as generated; move or delete it", .0.display())]
    InTheWay(PathBuf),
    #[error("cannot read the options in {}: {problem}; mend it, or delete it and give them again", path.display())]
    Record { path: PathBuf, problem: String },
    #[error("{0}")]
    Option(String),
    #[error("cannot {action} {}: {cause}", path.display())]
    Io {
        action: &'static str,
        path: PathBuf,
        cause: io::Error,
    },
}

fn cannot(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::Io {
        action,
        path: path.to_owned(),
        cause,
    }
}

/// A file's bytes, or `None` where there is no such file.
fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    use io::ErrorKind::{NotADirectory, NotFound};
    match std::fs::read(path) {
        Err(error) if matches!(error.kind(), NotFound | NotADirectory) => Ok(None),
        bytes => bytes.map(Some).map_err(cannot("read", path)),
    }
}
