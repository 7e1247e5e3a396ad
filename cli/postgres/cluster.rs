//! One server's folder, and the programs that run on it.
//!
//! ```text
//! password  url  log      this user's, and closed to others
//! cluster/data/           the server's account's
//! ```

use std::fs::{self, File};
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::account::Account;
use super::binaries::{self, Installation};
use super::download::download;
use super::error::{At, ErrorKind, Result};
use super::occupancy::{POLL, PidFile, clear_stale_pid_file, lock};
use super::permissions::{set_mode, write_private};
use crate::tether::{self, Tethered};

const STARTUP: Duration = Duration::from_secs(120);

const SETTINGS: [&str; 6] = [
    "listen_addresses=127.0.0.1",
    "unix_socket_directories=",
    "timezone=UTC",
    "max_connections=300",
    // Compiling a deeply nested rule can take far longer than running it.
    "jit=off",
    // Thousands of tables are created in one transaction.
    "max_locks_per_transaction=256",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    Kept,
    Temporary,
}

pub struct Cluster {
    home: PathBuf,
    account: Account,
    installation: Installation,
    durability: Durability,
    password: String,
    /// Also the folder's lock. The server's processes inherit it, so it is free only once the
    /// last of them has gone.
    log: File,
}

impl Cluster {
    /// Locks `home`, and makes a cluster there unless it has one.
    pub fn open(home: &Path, durability: Durability, reset: bool) -> Result<Self> {
        let home = std::path::absolute(home).at(home)?;
        fs::create_dir_all(&home).at(&home)?;
        let log = lock(&home)?;
        let folder = home.join("cluster");
        let data = folder.join("data");
        clear_stale_pid_file(&home, &data)?;

        let version = fs::read_to_string(data.join("PG_VERSION")).ok();
        let version = version.and_then(|text| text.trim().parse().ok());
        let account = Account::choose()?;
        let installation = choose_installation(&home, version.filter(|_| !reset), account)?;
        if reset && folder.exists() {
            fs::remove_dir_all(&folder).at(&folder)?;
        }
        fs::create_dir_all(&folder).at(&folder)?;
        set_mode(&folder, 0o700)?;
        account.take(&folder)?;

        let is_new = !data.exists();
        let password_file = home.join("password");
        if is_new {
            write_private(&password_file, &random_password().at(&password_file)?)?;
        }
        let cluster = Self {
            password: fs::read_to_string(&password_file).at(&password_file)?,
            home,
            account,
            installation,
            durability,
            log,
        };
        if is_new {
            cluster.initialize()?;
        }
        Ok(cluster)
    }

    pub fn password(&self) -> &str {
        self.password.trim()
    }

    pub fn binaries(&self) -> &Path {
        &self.installation.binaries
    }

    /// Leaves the URL where its owner's tools can read it, since it is never printed.
    pub fn save_url(&self, url: &str) -> Result<()> {
        write_private(&self.url_file(), url)
    }

    pub fn url_file(&self) -> PathBuf {
        self.home.join("url")
    }

    pub fn start_on_free_port(&self) -> Result<(Tethered, u16)> {
        let mut tries = 0;
        loop {
            let probe = TcpListener::bind((Ipv4Addr::LOCALHOST, 0));
            let port = probe.and_then(|probe| probe.local_addr());
            let port = port.at("a port on 127.0.0.1")?.port();
            tries += 1;
            match self.start(port) {
                // Someone took the port in between.
                Err(ErrorKind::Failed { log, .. })
                    if log.contains("could not bind") && tries < 5 => {}
                started => return Ok((started?, port)),
            }
        }
    }

    /// Returns once the server takes connections.
    pub fn start(&self, port: u16) -> Result<Tethered> {
        let mut command = self.command("postgres")?;
        command.arg("-D").arg(self.as_server_sees("data"));
        command.args(["-p", &port.to_string()]);
        command.args(SETTINGS.iter().flat_map(|setting| ["-c", setting]));
        if self.durability == Durability::Temporary {
            command.args(["-c", "fsync=off", "-c", "full_page_writes=off"]);
        }
        let mut server = Tethered::spawn(&mut command).at(self.binaries())?;
        let data = self.home.join("cluster/data");
        let started = Instant::now();
        while !PidFile::read(&data).is_some_and(|file| file.ready && file.port == port) {
            let exited = server.exit_status().at(self.binaries())?.is_some();
            if exited || started.elapsed() > STARTUP {
                return Err(self.failure("postgres"));
            }
            sleep(POLL);
        }
        Ok(server)
    }

    /// Works under another name, so that an interrupted run is not taken for a cluster.
    fn initialize(&self) -> Result<()> {
        let folder = self.home.join("cluster");
        let (unfinished, password_file) = (folder.join("unfinished"), folder.join("password"));
        write_private(&password_file, self.password())?;
        self.account.take(&password_file)?;
        // Sorting is by code point everywhere. Letter case follows Unicode if the machine can.
        for letters in ["C.UTF-8", "en_US.UTF-8", "C"] {
            let _ = fs::remove_dir_all(&unfinished);
            let mut command = self.command("initdb")?;
            command.arg("-D").arg(self.as_server_sees("unfinished"));
            command.arg("--pwfile").arg(self.as_server_sees("password"));
            // SCRAM would cost an unoptimized client thousands of hashes for each connection.
            command.args(["--username=postgres", "--auth=password", "--encoding=UTF8"]);
            command.args(["--locale=C", "--lc-ctype", letters]);
            if self.durability == Durability::Temporary {
                command.arg("--no-sync");
            }
            let status = Tethered::spawn(&mut command).and_then(|mut initdb| initdb.wait());
            if status.at(self.binaries())?.success() {
                fs::remove_file(&password_file).at(&password_file)?;
                return fs::rename(&unfinished, folder.join("data")).at(&unfinished);
            }
        }
        Err(self.failure("initdb"))
    }

    /// A program that runs as the server's account, and starts the log afresh.
    fn command(&self, program: &str) -> Result<Command> {
        let program = self.binaries().join(program);
        let log = || self.log.try_clone().at(self.home.join("log"));
        self.log.set_len(0).at(self.home.join("log"))?;
        // INT is PostgreSQL's fast shutdown.
        let mut command;
        if self.is_reached_by_descriptor() {
            let folder = self.home.join("cluster");
            command = tether::command("/bin/sh", "INT");
            command.args(["-c", r#"exec "$@" 3<&1 1>&2"#, "sh"]);
            command.arg(program).stdout(File::open(&folder).at(folder)?);
        } else {
            command = tether::command(program, "INT");
            command.stdout(log()?);
        }
        // Settings meant for the user's other servers must not reach this one.
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with("PG") {
                command.env_remove(name);
            }
        }
        command.env("LC_ALL", "C").stderr(log()?);
        self.account.adopt(&mut command);
        Ok(command)
    }

    /// A borrowed account may not be let through the folders above, such as `/root`. So it is
    /// handed its own folder already open, as descriptor 3.
    fn is_reached_by_descriptor(&self) -> bool {
        cfg!(target_os = "linux") && self.account != Account::Own
    }

    fn as_server_sees(&self, name: &str) -> PathBuf {
        if self.is_reached_by_descriptor() {
            Path::new("/proc/self/fd/3").join(name)
        } else {
            self.home.join("cluster").join(name)
        }
    }

    fn failure(&self, program: &'static str) -> ErrorKind {
        let log = fs::read(self.home.join("log")).unwrap_or_default();
        let log = String::from_utf8_lossy(&log).trim().to_owned();
        ErrorKind::Failed { program, log }
    }
}

/// Data is readable only by the major version that made it.
fn choose_installation(home: &Path, needed: Option<u32>, account: Account) -> Result<Installation> {
    let mut other = None;
    for installation in binaries::installed(account) {
        if needed.is_none_or(|major| major == installation.major) {
            return Ok(installation);
        }
        other.get_or_insert(installation.major);
    }
    match needed.zip(other) {
        Some((needed, found)) => Err(ErrorKind::OtherVersion {
            folder: home.to_owned(),
            needed,
            found,
        }),
        None => download(needed, account),
    }
}

fn random_password() -> io::Result<String> {
    let word = || getrandom::u64().map_err(|error| io::Error::other(error.to_string()));
    Ok(format!("{:016x}{:016x}", word()?, word()?))
}
