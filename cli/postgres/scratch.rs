//! A temporary folder that is removed even if this process is killed.

use super::error::{At, Result};
use crate::tether::{self, Tethered};

pub struct Scratch {
    pub folder: tempfile::TempDir,
    _janitor: Option<Tethered>,
}

impl Scratch {
    /// The server is told to stop at the same moment, so it gets time to do so.
    const JANITOR: &str = r#"
read -r _
tries=0
while [ $((tries += 1)) -le 250 ]; do
  [ -e "$1/cluster/data/postmaster.pid" ] || { rm -rf "$1" && exit; }
  sleep 0.1
done
rm -rf "$1"
"#;

    pub fn new() -> Result<Self> {
        let folder = tempfile::TempDir::with_prefix("cratestack-postgres-");
        let folder = folder.at(std::env::temp_dir())?;
        let mut janitor = tether::shell(Self::JANITOR);
        janitor
            .arg(folder.path())
            .stdout(std::process::Stdio::null())
            .stderr(std::process::Stdio::null());
        let janitor = cfg!(unix).then(|| Tethered::spawn(&mut janitor));
        Ok(Self {
            folder,
            _janitor: janitor.transpose().at("/bin/sh")?,
        })
    }
}
