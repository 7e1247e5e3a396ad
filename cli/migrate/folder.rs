//! The migrations folder: numbered SQL files as sqlx reads them, and one snapshot.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use heck::ToSnakeCase;

use super::HEADER;
use super::snapshot::{self, Snapshot};

/// sqlx's migrator passes over whatever does not end in `.sql`.
pub const SNAPSHOT: &str = "snapshot.json";

const LONGEST_NAME: usize = 100;

const REDO: &str = "keep the other branch's migration and snapshot.json, delete your own \
                    migration, and run `cratestack migrate new` again";

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot use {}: {source}", path.display())]
    Io { path: PathBuf, source: io::Error },
    #[error("{0} is not named like a migration")]
    Misnamed(String),
    #[error("`{0}` is no name for a migration")]
    BadName(String),
    #[error("cannot read {}: {source}", path.display())]
    Snapshot {
        path: PathBuf,
        source: snapshot::Error,
    },
    #[error("{0}.sql and {1}.sql have the same number")]
    SameNumber(String, String),
    #[error("{SNAPSHOT} does not account for {0}.sql")]
    Unrecorded(String),
    #[error("{SNAPSHOT} accounts for {0}.sql, which is not there")]
    Missing(String),
    #[error("there are migrations, but no {SNAPSHOT} to say what they make")]
    NoSnapshot,
}

impl Error {
    pub fn help(&self) -> Option<&'static str> {
        Some(match self {
            Self::Io { .. } => return None,
            Self::Misnamed(_) => "name it NUMBER_WORDS.sql, or move it out of the folder",
            Self::BadName(_) => "use up to 100 letters, digits and underscores, as in add_tags",
            Self::Snapshot { source, .. } => match source {
                snapshot::Error::Newer(_) => "upgrade cratestack",
                snapshot::Error::Conflict => REDO,
                snapshot::Error::Damaged(_) => "restore it from version control",
            },
            Self::SameNumber(..) | Self::Unrecorded(_) => REDO,
            Self::Missing(_) => {
                "put the file back or, to undo that migration, restore the earlier snapshot.json"
            }
            Self::NoSnapshot => {
                "restore it, or run `cratestack migrate baseline` on a database that has them all"
            }
        })
    }
}

pub struct Folder {
    path: PathBuf,
    /// In order.
    pub files: Vec<File>,
}

pub struct File {
    pub version: i64,
    /// Without `.sql`.
    pub name: String,
}

fn at<T>(result: io::Result<T>, path: &Path) -> Result<T, Error> {
    result.map_err(|source| Error::Io {
        path: path.to_owned(),
        source,
    })
}

impl Folder {
    /// A folder that does not exist yet is empty.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let entries = match fs::read_dir(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            entries => at(entries.and_then(Iterator::collect), path)?,
        };
        let mut files = Vec::new();
        for entry in entries.iter().filter(|entry| !entry.path().is_dir()) {
            let full = entry.file_name().to_string_lossy().into_owned();
            if let Some(name) = full
                .strip_suffix(".sql")
                .filter(|name| !name.ends_with(".down"))
            {
                let version = name
                    .split_once('_')
                    .and_then(|(digits, _)| digits.parse().ok());
                files.push(File {
                    version: version.ok_or_else(|| Error::Misnamed(full.clone()))?,
                    name: name.to_owned(),
                });
            }
        }
        files.sort_by(|a, b| (a.version, &a.name).cmp(&(b.version, &b.name)));
        if let Some(pair) = files
            .windows(2)
            .find(|pair| pair[0].version == pair[1].version)
        {
            return Err(Error::SameNumber(
                pair[0].name.clone(),
                pair[1].name.clone(),
            ));
        }
        Ok(Self {
            path: path.to_owned(),
            files,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self, file: &File) -> Result<String, Error> {
        let path = self.path.join(format!("{}.sql", file.name));
        let bytes = at(fs::read(&path), &path)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// The names of the migrations that were not written by hand.
    pub fn generated(&self) -> Result<Vec<String>, Error> {
        let mut names = Vec::new();
        for file in &self.files {
            if self.text(file)?.contains(HEADER) {
                names.push(file.name.clone());
            }
        }
        Ok(names)
    }

    pub fn has_snapshot(&self) -> bool {
        self.path.join(SNAPSHOT).exists()
    }

    /// What the migrations make, provided that the snapshot and the files agree.
    pub fn snapshot(&self) -> Result<Snapshot, Error> {
        let path = self.path.join(SNAPSHOT);
        if !self.has_snapshot() {
            for file in &self.files {
                let text = self.text(file)?;
                if text.contains(HEADER) || text.to_lowercase().contains("create table") {
                    return Err(Error::NoSnapshot);
                }
            }
            return Ok(Snapshot::default());
        }
        let snapshot = Snapshot::parse(&at(fs::read_to_string(&path), &path)?);
        let snapshot = snapshot.map_err(|source| Error::Snapshot { path, source })?;
        let mut generated = self.generated()?.into_iter();
        if let Some(name) = generated.find(|name| !snapshot.migrations.contains(name)) {
            return Err(Error::Unrecorded(name));
        }
        let is_there = |name: &&String| self.files.iter().any(|file| file.name == **name);
        match snapshot.migrations.iter().find(|name| !is_there(name)) {
            Some(name) => Err(Error::Missing(name.clone())),
            None => Ok(snapshot),
        }
    }

    /// The next migration's file name, without `.sql`.
    pub fn next_name(&self, name: &str) -> Result<String, Error> {
        let words = name.trim_end_matches(".sql").to_snake_case();
        if words.is_empty() || words.len() > LONGEST_NAME {
            return Err(Error::BadName(name.to_owned()));
        }
        let last = self.files.last();
        let version = last.map_or(Some(1), |file| file.version.checked_add(1));
        let version = version.ok_or_else(|| Error::BadName(name.to_owned()))?;
        Ok(format!("{version:04}_{words}"))
    }

    /// Writes a migration and the snapshot after it, or neither.
    pub fn add(&self, name: &str, sql: &str, mut snapshot: Snapshot) -> Result<PathBuf, Error> {
        at(fs::create_dir_all(&self.path), &self.path)?;
        let path = self.path.join(format!("{name}.sql"));
        let mut file = at(fs::File::create_new(&path), &path)?;
        snapshot.migrations.push(name.to_owned());
        let written = at(file.write_all(sql.as_bytes()), &path).and_then(|()| self.save(&snapshot));
        if written.is_err() {
            let _ = fs::remove_file(&path);
        }
        written.map(|()| path)
    }

    pub fn save(&self, snapshot: &Snapshot) -> Result<(), Error> {
        at(fs::create_dir_all(&self.path), &self.path)?;
        let path = self.path.join(SNAPSHOT);
        let draft = self
            .path
            .join(format!(".{SNAPSHOT}.{}", std::process::id()));
        let saved = fs::write(&draft, snapshot.to_json()).and_then(|()| fs::rename(&draft, &path));
        if saved.is_err() {
            let _ = fs::remove_file(&draft);
        }
        at(saved, &path)
    }
}
