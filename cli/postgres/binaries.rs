//! Finds PostgreSQL on this machine, or else downloads it.

use std::cmp::Reverse;
use std::env::{self, consts::EXE_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use postgresql_embedded::{PostgreSQL, Settings, VersionReq};

use super::account::Account;
use super::block_on;
use super::error::{At, Error, Result};

/// The first with `gen_random_uuid()` built in.
const OLDEST: u32 = 13;
/// What is downloaded for a new database.
const DOWNLOADED: u32 = 18;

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

/// The installations that `account` can run: PATH's, then `pg_config`'s, then the newest.
pub fn installed(account: Account) -> impl Iterator<Item = Installation> {
    let probe = move |folder: PathBuf| probe(&folder, account);
    let on_path: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let configured = std::iter::once_with(pg_config_folder).flatten();
    let shelved = std::iter::once_with(move || {
        let usual = SHELVES.map(|(shelf, prefix)| (PathBuf::from(shelf), prefix));
        let shelves = usual.into_iter().chain([(downloads(account), "")]);
        let folders = shelves.flat_map(|(shelf, prefix)| shelved(&shelf, prefix));
        let mut found: Vec<_> = folders.filter_map(probe).collect();
        found.sort_by_key(|installation| Reverse(installation.major));
        found
    });
    let named = on_path.into_iter().chain(configured).filter_map(probe);
    named.chain(shelved.flatten())
}

pub fn download(major: Option<u32>, account: Account) -> Result<Installation> {
    let major = major.unwrap_or(DOWNLOADED);
    let failed = |error: &dyn std::error::Error| Error::Download(error.to_string());
    let settings = Settings {
        version: VersionReq::parse(&format!("={major}")).map_err(|error| failed(&error))?,
        installation_dir: downloads(account),
        ..Settings::new()
    };
    // `Settings::new` leaves a folder behind for a password file that is not needed here.
    if let Some(folder) = settings.password_file.parent() {
        let _ = fs::remove_dir(folder);
    }
    // With this file in its scratch folder, `setup` only installs. Its `initdb` would fail as root.
    let placeholder = settings.data_dir.join("postgresql.conf");
    fs::create_dir_all(&settings.data_dir).at(&settings.data_dir)?;
    fs::write(&placeholder, "").at(&placeholder)?;
    let mut embedded = PostgreSQL::new(settings);
    block_on(embedded.setup())?.map_err(|error| failed(&error))?;
    let folder = embedded.settings().binary_dir();
    probe(&folder, account)
        .ok_or_else(|| Error::Download(format!("the server in {} does not run", folder.display())))
}

/// Root's home is closed to the account that it borrows.
fn downloads(account: Account) -> PathBuf {
    match (account, env::home_dir()) {
        (Account::Own, Some(home)) => home.join(".theseus").join("postgresql"),
        _ => PathBuf::from("/var/cache/cratestack/postgresql"),
    }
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

fn probe(folder: &Path, account: Account) -> Option<Installation> {
    if !folder.is_absolute() {
        return None;
    }
    // A link on PATH leads to the folder that has the other tools too.
    let server = fs::canonicalize(folder.join(format!("postgres{EXE_SUFFIX}"))).ok()?;
    let binaries = server.parent()?.to_owned();
    if !binaries.join(format!("initdb{EXE_SUFFIX}")).is_file() {
        return None;
    }
    let mut command = Command::new(&server);
    account.adopt(&mut command);
    // Such as `postgres (PostgreSQL) 17.2 (Debian 17.2-1)`.
    let version = String::from_utf8(command.arg("--version").output().ok()?.stdout).ok()?;
    let mut numbers = version.split(|c: char| !c.is_ascii_digit());
    let major = numbers.find_map(|digits| digits.parse().ok())?;
    (major >= OLDEST).then_some(Installation { binaries, major })
}
