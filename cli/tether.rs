//! Child processes that end with this one, however it ends.
//!
//! A destructor does not run after SIGKILL or for a static. So on Unix the child runs under a small
//! shell supervisor that reads a pipe from this process, and stops the child when the pipe closes.
//! Elsewhere the child is only killed on drop.

use std::ffi::OsStr;
use std::io;
use std::process::{Child, Command, ExitStatus, Stdio};

/// Takes the signal that asks the command to stop, then the command. The signal is repeated, since
/// a command that is still starting may miss it. USR1 clears the group of whatever is left.
const SUPERVISOR: &str = r#"
signal=$1; shift
exec 4<&0
"$@" </dev/null 4<&- &
child=$!
exec >/dev/null 2>&1
trap '' INT TERM
{
  read -r _
  tries=0
  while [ $((tries += 1)) -le 20 ]; do kill -s "$signal" 0; sleep 1; done
  kill -s KILL 0
} <&4 &
wait "$child"
status=$?
trap '' USR1
kill -s USR1 0
wait
exit "$status"
"#;

/// A command to pass to [`Tethered::spawn`]. `signal`, `INT` or `TERM`, asks it to stop.
pub fn command(program: impl AsRef<OsStr>, signal: &str) -> Command {
    if !cfg!(unix) {
        return Command::new(program);
    }
    let mut command = shell(SUPERVISOR);
    command.arg(signal).arg(program);
    command
}

/// A script in a process group of its own, out of reach of a signal to this process's group.
pub fn shell(script: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", script, "cratestack"]);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command
}

/// A child whose standard input closes when this is dropped or this process ends. Dropping it
/// waits for the child.
#[derive(Debug)]
pub struct Tethered(Child);

impl Tethered {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        command.stdin(Stdio::piped()).spawn().map(Self)
    }

    /// `None` while it runs.
    pub fn exit_status(&mut self) -> io::Result<Option<ExitStatus>> {
        self.0.try_wait()
    }

    /// Waits until it ends by itself.
    pub fn wait(&mut self) -> io::Result<ExitStatus> {
        // `Child::wait` would close the pipe first.
        let _pipe = self.0.stdin.take();
        self.0.wait()
    }

    /// The output of a command that was given a pipe for it.
    #[cfg(feature = "cli")]
    pub fn take_stdout(&mut self) -> io::Result<tokio::process::ChildStdout> {
        let pipe = self.0.stdout.take().ok_or(io::ErrorKind::NotConnected)?;
        tokio::process::ChildStdout::from_std(pipe)
    }
}

impl Drop for Tethered {
    fn drop(&mut self) {
        if !cfg!(unix) {
            let _ = self.0.kill();
        }
        drop(self.0.stdin.take());
        let _ = self.0.wait();
    }
}
