//! Whom the server runs as. PostgreSQL refuses to be root.

use std::path::Path;
use std::process::Command;

use super::error::{ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Account {
    Own,
    /// This process is root, and lends the work to another user.
    Borrowed {
        user: u32,
        group: u32,
    },
}

impl Account {
    pub fn choose() -> Result<Self> {
        if !cfg!(unix) || id(&["-u"]) != Some(0) {
            return Ok(Self::Own);
        }
        let borrow = |name| {
            Some(Self::Borrowed {
                user: id(&["-u", name])?,
                group: id(&["-g", name])?,
            })
        };
        let names = ["postgres", "nobody"];
        names
            .into_iter()
            .find_map(borrow)
            .ok_or(ErrorKind::NoAccount)
    }
}

#[cfg(unix)]
impl Account {
    /// Makes `command` run as this account.
    pub fn adopt(self, command: &mut Command) {
        use std::os::unix::process::CommandExt;
        if let Self::Borrowed { user, group } = self {
            command.uid(user).gid(group).current_dir("/");
        }
    }

    /// Gives this account `path` and everything in it, unless it owns `path` already.
    pub fn take(self, path: &Path) -> Result<()> {
        use super::error::At;
        use std::os::unix::fs::{MetadataExt, lchown};
        let Self::Borrowed { user, group } = self else {
            return Ok(());
        };
        if path.symlink_metadata().at(path)?.uid() == user {
            return Ok(());
        }
        let all = walkdir::WalkDir::new(path).follow_root_links(false);
        for entry in all.contents_first(true) {
            let entry = entry.map_err(std::io::Error::from).at(path)?;
            lchown(entry.path(), Some(user), Some(group)).at(entry.path())?;
        }
        Ok(())
    }
}

#[cfg(not(unix))]
impl Account {
    pub fn adopt(self, _: &mut Command) {}

    pub fn take(self, _: &Path) -> Result<()> {
        Ok(())
    }
}

fn id(arguments: &[&str]) -> Option<u32> {
    let run = |program| Command::new(program).args(arguments).output();
    let output = run("/usr/bin/id").or_else(|_| run("id")).ok()?;
    String::from_utf8_lossy(&output.stdout).trim().parse().ok()
}
