//! A schema as it is in a git revision.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use cratestack_gen::source::{self, Sources};
use miette::{Result, miette};

use super::Outcome;

/// The same files as [`source::load`] would find in a checkout of `revision`.
pub fn load(revision: &str, path: &str) -> Outcome<Sources> {
    let given = format!("{revision}:{path}");
    let sources = read(revision, path).map_err(|error| {
        let help = "REV:path names a file or a folder in git; in a shallow clone, fetch the revision first";
        miette!(help = help, "cannot read {given}: {error}")
    });
    Ok(sources?)
}

pub fn exists(revision: &str) -> bool {
    find(revision).is_ok_and(|object| object.is_some())
}

fn read(revision: &str, path: &str) -> Result<Sources> {
    if !revision.is_empty() && find(revision)?.is_none() {
        return Err(miette!("git knows no revision `{revision}`"));
    }
    // Git reads a path from the top of the repository, but people often mean the current folder.
    let path = path.replace('\\', "/");
    let mut sources = Sources::default();
    for start in ["", "./"] {
        let name = format!("{revision}:{start}{}", path.trim_end_matches('/'));
        if let Some(object) = find(&name)? {
            add(&name, object, &mut Vec::new(), &mut sources)?;
            let is_empty = sources.files().next().is_none();
            return if is_empty {
                Err(miette!("there is no .cstack file in it"))
            } else {
                Ok(sources)
            };
        }
    }
    Err(miette!("`{path}` is not in that revision"))
}

struct Object {
    id: String,
    is_folder: bool,
}

/// Names travel on standard input, where none can pass for an option.
fn find(name: &str) -> Result<Option<Object>> {
    if name.contains(['\n', '\r']) {
        return Ok(None);
    }
    let reply = git(
        &[
            "cat-file",
            "--follow-symlinks",
            "--batch-check=%(objecttype) %(objectname)",
        ],
        &format!("{name}\n"),
    )?;
    let reply = String::from_utf8_lossy(&reply);
    Ok(match reply.trim_end().split_once(' ') {
        Some((kind @ ("blob" | "tree" | "commit" | "tag"), id))
            if id.bytes().all(|digit| digit.is_ascii_hexdigit()) =>
        {
            Some(Object {
                id: id.to_owned(),
                is_folder: kind == "tree",
            })
        }
        _ => None,
    })
}

/// `folders` are those that lead here, since a link can lead back to one.
fn add(name: &str, object: Object, folders: &mut Vec<String>, sources: &mut Sources) -> Result<()> {
    if !object.is_folder {
        let decoded = source::decode(&git(&["cat-file", "blob", &object.id], "")?);
        sources.add(
            name,
            &decoded.map_err(|error| miette!("{name}: {error}"))?.text,
        );
        return Ok(());
    }
    if folders.contains(&object.id) {
        return Ok(());
    }
    let listing = git(&["ls-tree", "--full-tree", "-z", &object.id], "")?;
    let listing = String::from_utf8_lossy(&listing);
    let mut entries: Vec<_> = listing
        .split('\0')
        .filter_map(|entry| entry.split_once('\t'))
        .collect();
    entries.sort_by_key(|(_, file)| *file);
    folders.push(object.id);
    for (details, file) in entries
        .into_iter()
        .filter(|(_, file)| !source::is_skipped(Path::new(file)))
    {
        let name = format!(
            "{name}{}{file}",
            if name.ends_with([':', '/']) { "" } else { "/" }
        );
        let is_schema = source::is_schema(Path::new(file));
        let object = match details.split(' ').collect::<Vec<_>>()[..] {
            ["120000", ..] => find(&name)?,
            [_, kind @ ("blob" | "tree"), id] => Some(Object {
                id: id.to_owned(),
                is_folder: kind == "tree",
            }),
            _ => None,
        };
        match object {
            Some(object) if object.is_folder || is_schema => add(&name, object, folders, sources)?,
            None if is_schema => return Err(miette!("{name} leads out of the revision")),
            _ => {}
        }
    }
    folders.pop();
    Ok(())
}

fn git(arguments: &[&str], input: &str) -> Result<Vec<u8>> {
    let mut command = Command::new("git");
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let failed = |error| miette!("cannot run git: {error}");
    let mut child = command.spawn().map_err(failed)?;
    // A git that has stopped reading says why in its own message.
    let _ = child
        .stdin
        .take()
        .map(|mut stdin| stdin.write_all(input.as_bytes()));
    let output = child.wait_with_output().map_err(failed)?;
    match output.status.success() {
        true => Ok(output.stdout),
        false => Err(miette!(
            "{}",
            String::from_utf8_lossy(&output.stderr)
                .trim()
                .trim_start_matches("fatal: ")
        )),
    }
}
