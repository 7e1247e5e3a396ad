//! Carries out a plan, wholly or not at all.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::{Change, Error, Plan, Result, cannot};

impl Plan<'_> {
    /// Writes and removes what the plan says. Strays stay.
    pub fn apply(&self) -> Result<()> {
        let mut steps = Vec::new();
        for (path, change) in &self.changes {
            let path = self.folder.join(path);
            match change {
                Change::Missing { new } | Change::Changed { new, .. } => {
                    steps.push((path, Some(*new)));
                }
                Change::Orphaned { .. } => steps.push((path, None)),
                Change::Occupied { .. } => return Err(Error::InTheWay(path)),
                Change::Stray => {}
            }
        }
        if steps.is_empty() {
            return Ok(());
        }
        // Removals go first: an orphan may have the name of a new folder.
        steps.sort_by_key(|(_, new)| new.is_some());

        // Inside the folder, so that a rename never crosses file systems.
        let staging = format!(".cratestack-staging-{}", std::process::id());
        let mut transaction = Transaction {
            staging: self.folder.join(staging),
            done: Vec::new(),
        };
        let result = transaction.run(&steps);
        transaction.finish(result.is_ok());
        if result.is_ok() {
            for (orphan, _) in steps.iter().filter(|(_, new)| new.is_none()) {
                self.remove_empty_folders_above(orphan);
            }
        }
        result
    }

    fn remove_empty_folders_above(&self, file: &Path) {
        for folder in file.ancestors().skip(1) {
            if folder == self.folder || fs::remove_dir(folder).is_err() {
                break;
            }
        }
    }
}

struct Transaction {
    staging: PathBuf,
    done: Vec<Done>,
}

/// A step that can be taken back.
enum Done {
    MadeFolder(PathBuf),
    Added(PathBuf),
    Displaced { path: PathBuf, backup: PathBuf },
}

impl Transaction {
    /// Every byte is on disk before the first file moves, so a full disk changes nothing.
    fn run(&mut self, steps: &[(PathBuf, Option<&[u8]>)]) -> Result<()> {
        let staging = self.staging.clone();
        let _ = fs::remove_dir_all(&staging);
        let folder = staging.parent().unwrap_or(&staging);
        let made = self
            .make_folder(folder)
            .and_then(|()| fs::create_dir(&staging));
        made.map_err(cannot("write to", folder))?;
        let staged = |index: usize, side: &str| staging.join(format!("{index}.{side}"));
        for (index, (path, new)) in steps.iter().enumerate() {
            if let Some(new) = new {
                fs::write(staged(index, "new"), new).map_err(cannot("write", path))?;
            }
        }
        for (index, (path, new)) in steps.iter().enumerate() {
            let backup = staged(index, "old");
            match new {
                Some(_) => (self.place(&staged(index, "new"), path, backup))
                    .map_err(cannot("write", path))?,
                None => self.remove(path, backup).map_err(cannot("remove", path))?,
            }
        }
        Ok(())
    }

    /// The old file stays in place until the rename, so a compiler at work never misses it.
    fn place(&mut self, staged: &Path, path: &Path, backup: PathBuf) -> io::Result<()> {
        self.make_folder(path.parent().unwrap_or(path))?;
        let existed = path.exists();
        if existed && fs::hard_link(path, &backup).is_err() {
            fs::copy(path, &backup)?;
        }
        fs::rename(staged, path)?;
        let path = path.to_owned();
        self.done.push(match existed {
            true => Done::Displaced { path, backup },
            false => Done::Added(path),
        });
        Ok(())
    }

    fn remove(&mut self, path: &Path, backup: PathBuf) -> io::Result<()> {
        fs::rename(path, &backup)?;
        let path = path.to_owned();
        self.done.push(Done::Displaced { path, backup });
        Ok(())
    }

    fn make_folder(&mut self, folder: &Path) -> io::Result<()> {
        if folder.as_os_str().is_empty() || folder.is_dir() {
            return Ok(());
        }
        self.make_folder(folder.parent().unwrap_or(Path::new("")))?;
        match fs::create_dir(folder) {
            Ok(()) => self.done.push(Done::MadeFolder(folder.to_owned())),
            Err(_) if folder.is_dir() => {}
            Err(_) if folder.exists() => return Err(io::ErrorKind::NotADirectory.into()),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Undoing is best effort: the error worth reporting is the one that led here.
    fn finish(self, succeeded: bool) {
        let undone = if succeeded { &[][..] } else { &self.done };
        let mut folders = Vec::new();
        for step in undone.iter().rev() {
            match step {
                Done::MadeFolder(folder) => {
                    let _ = fs::remove_dir(folder);
                    folders.push(folder);
                }
                Done::Added(path) => drop(fs::remove_file(path)),
                Done::Displaced { path, backup } => drop(fs::rename(backup, path)),
            }
        }
        let _ = fs::remove_dir_all(&self.staging);
        // The output folder itself is empty only now.
        for folder in folders {
            let _ = fs::remove_dir(folder);
        }
    }
}
