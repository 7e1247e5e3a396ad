//! A user's folder, with the real `cratestack` and `cargo` to run in it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use crate::harness::eventually;

pub const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");

pub const NOTES: &str = r#"
auth Member {
  id Int
}

model Note {
  id      Int    @id @default(autoincrement())
  text    String
  ownerId Int    @default(auth().id)

  @@allow("all", ownerId == auth().id)
}

procedure summary(): String
  @allow(auth() != null)
"#;

/// One more model, to add to [`NOTES`].
pub const LABELS: &str = r#"
model Label {
  id Int @id

  @@allow("read", true)
}
"#;

pub struct Project(tempfile::TempDir);

pub struct Done {
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    /// With [`NOTES`] in `app.cstack`.
    pub fn new() -> Self {
        let project = Self::empty();
        project.write("app.cstack", NOTES);
        project
    }

    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Everything below a folder, with `None` for a subfolder.
    pub fn files(&self, folder: &str) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
        let root = self.path(folder);
        let entries = walkdir::WalkDir::new(&root).min_depth(1).into_iter();
        let paths = entries.map(|entry| entry.unwrap().into_path());
        let entry = |path: PathBuf| {
            (
                path.strip_prefix(&root).unwrap().into(),
                fs::read(path).ok(),
            )
        };
        paths.map(entry).collect()
    }

    /// `cratestack` with the words of `arguments`, not yet started.
    pub fn command(&self, arguments: &str) -> Command {
        self.program(env!("CARGO_BIN_EXE_cratestack"), "", arguments)
    }

    /// Runs `cratestack`, which must exit with `status`.
    #[track_caller]
    pub fn run(&self, arguments: &str, status: i32) -> Done {
        finish(&mut self.command(arguments), status)
    }

    /// Runs cargo in `folder`, with the versions of this repository's lock file.
    #[track_caller]
    pub fn cargo(&self, folder: &str, arguments: &str, status: i32) -> Done {
        let lock_file = self.path(folder).join("Cargo.lock");
        if !lock_file.exists() {
            fs::copy(Path::new(REPOSITORY).join("Cargo.lock"), lock_file).unwrap();
        }
        let mut cargo = self.program(env!("CARGO"), folder, arguments);
        finish(cargo.env("CARGO_PROFILE_DEV_DEBUG", "false"), status)
    }

    fn program(&self, program: &str, folder: &str, arguments: &str) -> Command {
        // The tests' own target folder, where most dependencies are built already.
        let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace());
        command.current_dir(self.path(folder));
        command.env("CARGO_TARGET_DIR", target);
        command.env("CARGO_TERM_COLOR", "never");
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command
    }
}

#[track_caller]
pub fn finish(command: &mut Command, status: i32) -> Done {
    let output = command.output().unwrap();
    let stdout = String::from_utf8(output.stdout).unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    let code = output.status.code();
    assert_eq!(code, Some(status), "{command:?}\n{stdout}\n{stderr}");
    Done { stdout, stderr }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}

/// A command that keeps running. It is killed on drop.
pub struct Running {
    pub child: Child,
    log: tempfile::NamedTempFile,
    seen: usize,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let log = tempfile::NamedTempFile::new().unwrap();
        let output = || log.as_file().try_clone().unwrap();
        command.stdin(Stdio::null()).stdout(output());
        let child = command.stderr(output()).spawn().unwrap();
        Self {
            child,
            log,
            seen: 0,
        }
    }

    /// Both its outputs so far.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.log.path()).unwrap()).into_owned()
    }

    /// Sends it a signal, such as `TERM`, and returns its exit status.
    pub fn signal(&mut self, name: &str) -> Option<i32> {
        let kill = format!("kill -s {name} {}", self.child.id());
        finish(Command::new("sh").args(["-c", &kill]), 0);
        self.child.wait().unwrap().code()
    }

    /// Waits for the next line with `text`, and returns the rest of that line.
    pub fn wait_for(&mut self, text: &str) -> String {
        let mut rest = None;
        eventually(text, || {
            let has_ended = self.child.try_wait().unwrap().is_some();
            let log = self.log();
            let found = log[self.seen..].split_once(text);
            if let Some((line, after)) = found.and_then(|(_, after)| after.split_once('\n')) {
                self.seen = log.len() - after.len();
                rest = Some(line.to_owned());
            }
            assert!(rest.is_some() || !has_ended, "no `{text}` in:\n{log}");
            rest.is_some()
        });
        rest.unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
