//! How a folder differs from what should be in it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::{Error, Result, cannot, options, read};
use crate::emit::package::{Package, Record, is_marked};

/// The files that make a folder somebody's package.
const MANIFESTS: [&str; 2] = ["Cargo.toml", "package.json"];

#[derive(Debug)]
pub enum Change<'a> {
    Missing {
        new: &'a [u8],
    },
    Changed {
        old: Vec<u8>,
        new: &'a [u8],
    },
    /// Generated once, and no longer wanted.
    Orphaned {
        old: Vec<u8>,
    },
    /// Someone else's file has the name of a generated one.
    Occupied {
        old: Vec<u8>,
        new: &'a [u8],
    },
    /// Someone else's file, among the generated sources.
    Stray,
}

#[derive(Debug)]
pub struct Plan<'a> {
    pub folder: &'a Path,
    /// By path below `folder`. Empty when there is no drift.
    pub changes: BTreeMap<PathBuf, Change<'a>>,
}

impl<'a> Plan<'a> {
    /// Only reads.
    pub fn new(folder: &'a Path, wanted: &'a Package) -> Result<Self> {
        if folder.exists() && !folder.is_dir() {
            return Err(cannot("use", folder)(io::ErrorKind::NotADirectory.into()));
        }
        let listed = match options::record(folder)? {
            Some(record) => record.unmarked,
            None if holds_foreign_package(folder) => {
                return Err(Error::ForeignPackage(folder.to_owned()));
            }
            None => BTreeSet::new(),
        };
        let mut changes = BTreeMap::new();
        for (path, new) in wanted {
            let change = match read(&folder.join(path))? {
                None => Change::Missing { new },
                Some(old) if old == *new || with_lf(&old) == with_lf(new) => continue,
                // An empty file has nothing to lose.
                Some(old) if is_marked(&old) || listed.contains(path) || old.is_empty() => {
                    Change::Changed { old, new }
                }
                Some(old) => Change::Occupied { old, new },
            };
            changes.insert(path.into(), change);
        }
        let mut plan = Self { folder, changes };
        if folder.exists() {
            plan.add_unwanted(wanted, &listed)?;
        }
        Ok(plan)
    }

    fn add_unwanted(&mut self, wanted: &Package, listed: &BTreeSet<String>) -> Result<()> {
        let wanted_paths: BTreeSet<_> = wanted.keys().map(Path::new).collect();
        let listed: BTreeSet<_> = listed.iter().map(Path::new).collect();
        let source_folders: BTreeSet<_> = (wanted_paths.iter())
            .flat_map(|path| path.ancestors().skip(1))
            .filter(|folder| !folder.as_os_str().is_empty())
            .collect();
        let relative = |entry: &DirEntry| {
            let path = entry.path();
            path.strip_prefix(self.folder).unwrap_or(path).to_owned()
        };
        let walk = WalkDir::new(self.folder).min_depth(1).into_iter();
        let is_searched = |entry: &DirEntry| {
            source_folders.contains(relative(entry).as_path()) || !is_out_of_bounds(entry)
        };
        for entry in walk.filter_entry(is_searched) {
            let entry = entry.map_err(|error| cannot("read", self.folder)(error.into()))?;
            let path = relative(&entry);
            if !entry.file_type().is_file() || wanted_paths.contains(path.as_path()) {
                continue;
            }
            if listed.contains(path.as_path()) || starts_marked(entry.path()) {
                let old = read(entry.path())?.unwrap_or_default();
                self.changes.insert(path, Change::Orphaned { old });
            } else if path.ancestors().any(|above| source_folders.contains(above)) {
                self.changes.insert(path, Change::Stray);
            }
        }
        Ok(())
    }
}

/// What builds, editors and version control leave, and folders that are a package of their own.
fn is_out_of_bounds(entry: &DirEntry) -> bool {
    let (name, path) = (entry.file_name().to_string_lossy(), entry.path());
    if name.starts_with('.') || name.ends_with('~') || name == "Cargo.lock" {
        return true;
    }
    entry.file_type().is_dir()
        && (name == "node_modules"
            || name == "target" && path.with_file_name("src").exists()
            || path.join("CACHEDIR.TAG").exists()
            || path.join(Record::FILE).exists()
            || holds_foreign_package(path))
}

fn holds_foreign_package(folder: &Path) -> bool {
    let mut manifests = MANIFESTS.iter().map(|name| folder.join(name));
    manifests.any(|path| path.is_file() && !starts_marked(&path))
}

/// Reads only the start, as a stranger's file may be huge.
fn starts_marked(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start));
    read.is_ok() && is_marked(&start)
}

/// Text as it was before a checkout on Windows. Other bytes stay as they are.
pub(super) fn with_lf(bytes: &[u8]) -> Vec<u8> {
    match str::from_utf8(bytes) {
        Ok(text) => text.replace("\r\n", "\n").into(),
        Err(_) => bytes.to_vec(),
    }
}
