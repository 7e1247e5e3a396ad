//! Reads a schema from a file, or from a folder of them.

use std::path::{Path, PathBuf};
use std::{fs, io};

use walkdir::WalkDir;

use super::{Decoded, Encoding, Sources, Span, decode};
use crate::diagnostic::Diagnostic;

#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error("cannot read {}", path.display())]
    Io { path: PathBuf, source: io::Error },
    #[error("there is no .cstack file in {}", folder.display())]
    Empty { folder: PathBuf },
    /// A finding about the schema, where the others are about the call or the machine.
    #[error("the schema is neither UTF-8 nor UTF-16")]
    Undecodable {
        sources: Sources,
        diagnostics: Vec<Diagnostic>,
    },
}

/// The schema at `path`.
pub fn load(path: impl AsRef<Path>) -> Result<Sources, LoadError> {
    let (sources, _) = read(&files(path)?)?;
    Ok(sources)
}

/// `path` itself, or the `.cstack` files below it in the order of their names. Hidden files and
/// folders are left out, and so is `target/`.
pub fn files(path: impl AsRef<Path>) -> Result<Vec<PathBuf>, LoadError> {
    let root = path.as_ref();
    if !root.is_dir() {
        return Ok(vec![root.to_owned()]);
    }
    let is_skipped = |path: &Path| path != root && is_skipped(path);
    let walk = WalkDir::new(root).follow_links(true).sort_by_file_name();
    let mut files = Vec::new();
    for entry in walk
        .into_iter()
        .filter_entry(|entry| !is_skipped(entry.path()))
    {
        match entry {
            Ok(entry) if entry.file_type().is_file() && is_schema(entry.path()) => {
                files.push(entry.into_path());
            }
            Ok(_) => {}
            Err(error) => {
                let path = error.path().unwrap_or(root).to_owned();
                // A link that loops or leads nowhere hides no schema, unless it is named like one.
                let is_idle_link = error.loop_ancestor().is_some()
                    || (path.is_symlink() && !path.exists() && !is_schema(&path));
                if let Some(source) = error.into_io_error()
                    && !is_idle_link
                    && !is_skipped(&path)
                {
                    return Err(LoadError::Io { path, source });
                }
            }
        }
    }
    if files.is_empty() {
        return Err(LoadError::Empty {
            folder: root.to_owned(),
        });
    }
    Ok(files)
}

pub fn is_schema(path: &Path) -> bool {
    path.extension()
        .is_some_and(|e| e.eq_ignore_ascii_case("cstack"))
}

/// Whether a folder's schema leaves out this file or subfolder.
pub fn is_skipped(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    name == "target" || name.as_encoded_bytes().starts_with(b".")
}

/// The text of `files`, and how each was saved.
pub fn read(files: &[PathBuf]) -> Result<(Sources, Vec<Encoding>), LoadError> {
    let mut sources = Sources::default();
    let mut encodings = Vec::new();
    let mut diagnostics = Vec::new();
    for path in files {
        let name = path.display().to_string();
        let bytes = fs::read(path).map_err(|source| LoadError::Io {
            path: path.clone(),
            source,
        })?;
        match decode(&bytes) {
            Ok(Decoded { text, encoding }) => {
                sources.add(&name, &text);
                encodings.push(encoding);
            }
            Err(error) => {
                let span = Span {
                    file: sources.add(&name, &error.text),
                    start: error.offset,
                    end: error.offset + char::REPLACEMENT_CHARACTER.len_utf8(),
                };
                let error = Diagnostic::error("invalid-encoding", span, error.reason);
                diagnostics.push(error.help("save the file as UTF-8"));
            }
        }
    }
    if diagnostics.is_empty() {
        Ok((sources, encodings))
    } else {
        Err(LoadError::Undecodable {
            sources,
            diagnostics,
        })
    }
}
