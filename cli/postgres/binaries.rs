//! Finds PostgreSQL on this machine.

use std::cmp::Reverse;
use std::env::{self, consts::EXE_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::account::Account;

/// The first with `gen_random_uuid()` built in.
const OLDEST: u32 = 15;

/// Folders with an installation in each subfolder whose name starts as given.
const SHELVES: [(&str, &str); 7] = [
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql-"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
    ("/home/linuxbrew/.linuxbrew/opt", "postgresql"),
    ("/Applications/Postgres.app/Contents/Versions", ""),
    (r"C:\Program Files\PostgreSQL", ""),
];

pub struct Installation {
    pub binaries: PathBuf,
    pub major: u32,
}

/// The installations that `account` can run: PATH's, then `pg_config`'s, then the newest. If the
/// user has chosen a folder, only what is in it.
pub fn installed(account: Account) -> Box<dyn Iterator<Item = Installation>> {
    if let Some(chosen) = chosen_folder() {
        let folders = shelved(&chosen, "").into_iter().chain([chosen.join("bin")]);
        return Box::new(newest_first(folders, account).into_iter());
    }
    let on_path: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let configured = std::iter::once_with(pg_config_folder).flatten();
    let shelved = std::iter::once_with(move || {
        let usual = SHELVES.map(|(shelf, prefix)| (PathBuf::from(shelf), prefix));
        let shelves = usual.into_iter().chain([(downloads(account), "")]);
        let folders = shelves.flat_map(|(shelf, prefix)| shelved(&shelf, prefix));
        newest_first(folders, account)
    });
    let named = on_path.into_iter().chain(configured);
    let named = named.filter_map(move |folder| probe(&folder, account).ok());
    Box::new(named.chain(shelved.flatten()))
}

fn newest_first(folders: impl Iterator<Item = PathBuf>, account: Account) -> Vec<Installation> {
    let mut found: Vec<_> = folders.flat_map(|folder| probe(&folder, account)).collect();
    found.sort_by_key(|installation| Reverse(installation.major));
    found
}

/// Where downloads are kept. Root's home is closed to the account that it borrows.
pub fn downloads(account: Account) -> PathBuf {
    chosen_folder().unwrap_or_else(|| match (account, env::home_dir()) {
        (Account::Own, Some(home)) => home.join(".theseus").join("postgresql"),
        _ => PathBuf::from("/var/cache/cratestack/postgresql"),
    })
}

fn chosen_folder() -> Option<PathBuf> {
    std::path::absolute(env::var_os("CRATESTACK_POSTGRES_DIR")?).ok()
}

fn pg_config_folder() -> Option<PathBuf> {
    let output = Command::new("pg_config").arg("--bindir").output().ok()?;
    Some(String::from_utf8(output.stdout).ok()?.trim().into())
}

fn shelved(shelf: &Path, prefix: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(shelf).into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix))
        .map(|entry| entry.path().join("bin"))
        .collect()
}

/// The installation whose programs are in `folder`, or why there is none.
pub fn probe(folder: &Path, account: Account) -> Result<Installation, String> {
    let lacks = |program| format!("it has no `{program}`");
    // A link on PATH leads to the folder that has the other tools too.
    let server = fs::canonicalize(folder.join(format!("postgres{EXE_SUFFIX}"))).ok();
    let server = server.filter(|_| folder.is_absolute());
    let server = server.ok_or_else(|| lacks("postgres"))?;
    let binaries = server.parent().unwrap_or(folder).to_owned();
    if !binaries.join(format!("initdb{EXE_SUFFIX}")).is_file() {
        return Err(lacks("initdb"));
    }
    let mut command = Command::new(&server);
    account.adopt(&mut command);
    let output = command.arg("--version").output();
    let output = output.map_err(|error| format!("`postgres` does not run: {error}"))?;
    // Such as `postgres (PostgreSQL) 17.2 (Debian 17.2-1)`.
    let version = String::from_utf8_lossy(&output.stdout);
    let mut numbers = version.split(|c: char| !c.is_ascii_digit());
    match numbers.find_map(|digits| digits.parse().ok()) {
        Some(major) if major >= OLDEST => Ok(Installation { binaries, major }),
        Some(major) => Err(format!("it is PostgreSQL {major}, older than {OLDEST}")),
        None => Err(format!(
            "`postgres` does not run: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        )),
    }
}
