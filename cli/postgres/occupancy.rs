//! Keeps a folder to one server at a time.

use std::fs::{self, File, TryLockError};
use std::io;
use std::net::{Ipv4Addr, TcpStream};
use std::path::Path;
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::error::{At, ErrorKind, Result};
use super::permissions::private;

pub const POLL: Duration = Duration::from_millis(20);
/// How long the server of an owner that was just killed may take to let go of the folder.
const HANDOVER: Duration = Duration::from_secs(3);

/// What a server says about itself in `postmaster.pid`.
pub struct PidFile {
    pub port: u16,
    pub ready: bool,
}

impl PidFile {
    pub fn read(data: &Path) -> Option<Self> {
        let text = fs::read_to_string(data.join("postmaster.pid")).ok()?;
        let line = |index| text.lines().nth(index).map(str::trim);
        Some(Self {
            port: line(3)?.parse().ok()?,
            ready: line(7) == Some("ready"),
        })
    }
}

/// Returns the log, which is what is locked.
pub fn lock(home: &Path) -> Result<File> {
    let path = home.join("log");
    let log = private().append(true).open(&path).at(&path)?;
    let started = Instant::now();
    loop {
        match log.try_lock() {
            Ok(()) => return Ok(log),
            Err(TryLockError::Error(error)) => return Err(error).at(&path),
            Err(_) if started.elapsed() > HANDOVER => {
                return Err(ErrorKind::InUse(home.to_owned()));
            }
            Err(_) => sleep(POLL),
        }
    }
}

/// After a crash the file may name a process that is now someone else's, which PostgreSQL would
/// take for a rival. The lock rules out a server of ours, and the port one started by hand.
pub fn clear_stale_pid_file(home: &Path, data: &Path) -> Result<()> {
    let answers = |file: PidFile| TcpStream::connect((Ipv4Addr::LOCALHOST, file.port)).is_ok();
    if PidFile::read(data).is_some_and(answers) {
        return Err(ErrorKind::InUse(home.to_owned()));
    }
    match fs::remove_file(data.join("postmaster.pid")) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error).at(data),
        _ => Ok(()),
    }
}
