//! Installs PostgreSQL on a machine that has none.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use postgresql_embedded::{PostgreSQL, Settings, VersionReq};
use tempfile::TempDir;
use walkdir::WalkDir;

use super::account::Account;
use super::binaries::{Installation, downloads, probe};
use super::error::{At, ErrorKind, Result};
use super::permissions::set_mode;
use super::{block_on, mirror};
use crate::password::mask;

/// What is downloaded for a new database.
const USUAL: u32 = 18;

/// `needed` is the major version of existing data. Only a server that runs is kept, so that the
/// next try after a failure starts afresh.
pub fn download(needed: Option<u32>, account: Account) -> Result<Installation> {
    let mirror = mirror::configured().map_err(failed)?;
    let version = match (needed, &mirror) {
        (None, Some(_)) => VersionReq::STAR,
        _ => VersionReq::parse(&format!("={}", needed.unwrap_or(USUAL))).map_err(failed)?,
    };
    let shelf = downloads(account);
    make_shelf(&shelf)?;
    let _ = writeln!(
        io::stderr(),
        "downloading PostgreSQL to {}",
        shelf.display()
    );

    let staging = TempDir::with_prefix_in(".unfinished-", &shelf).at(&shelf)?;
    let unpacked = unpack(mirror, version, staging.path())?;
    for entry in WalkDir::new(staging.path()).into_iter().flatten() {
        if entry.file_type().is_dir() {
            open_to_all(entry.path())?;
        }
    }
    probe(&unpacked.join("bin"), account)
        .map_err(|why| failed(format!("the archive is of no use here: {why}")))?;

    let folder = shelf.join(unpacked.file_name().unwrap_or_default());
    // Another process may have been quicker.
    if let Err(error) = fs::rename(&unpacked, &folder)
        && !folder.exists()
    {
        return Err(error).at(&folder);
    }
    probe(&folder.join("bin"), account)
        .map_err(|why| failed(format!("delete {}, as {why}", folder.display())))
}

/// Returns the installation's folder, which is in `staging` and is named after its version.
fn unpack(mirror: Option<String>, version: VersionReq, staging: &Path) -> Result<PathBuf> {
    let usual = Settings::new();
    // `Settings::new` has made two temporary folders, which are not needed here.
    let _ = fs::remove_dir(&usual.data_dir);
    let _ = usual.password_file.parent().map(fs::remove_dir);
    // With this file in its data folder, `setup` only installs. Its `initdb` would fail as root.
    let placeholder = staging.join("postgresql.conf");
    fs::write(&placeholder, "").at(&placeholder)?;
    let mut embedded = PostgreSQL::new(Settings {
        releases_url: mirror.unwrap_or(usual.releases_url),
        version,
        installation_dir: staging.to_owned(),
        data_dir: staging.to_owned(),
        temporary: false,
        ..usual
    });
    block_on(embedded.setup())?.map_err(failed)?;
    Ok(embedded.settings().installation_dir.clone())
}

fn make_shelf(shelf: &Path) -> Result<()> {
    let missing: Vec<_> = shelf.ancestors().take_while(|up| !up.exists()).collect();
    fs::create_dir_all(shelf).at(shelf)?;
    missing.into_iter().try_for_each(open_to_all)
}

/// Whatever the umask: root runs the server as another user.
fn open_to_all(folder: &Path) -> Result<()> {
    set_mode(folder, 0o755)
}

fn failed(cause: impl ToString) -> ErrorKind {
    ErrorKind::Download(mask(&cause.to_string()))
}
