//! `cratestack format`

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use cratestack_gen::format::format_file;
use cratestack_gen::output::unified_diff;
use cratestack_gen::password::mask;
use cratestack_gen::source;
use miette::miette;
use tempfile::NamedTempFile;

use super::schema::{self, SchemaArg};
use super::{Failure, Outcome, terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    schema: SchemaArg,
    /// Write nothing, and exit with 1 and a diff if a file is not formatted
    #[arg(long)]
    check: bool,
}

/// A file whose layout is not the canonical one.
struct Change<'a> {
    path: &'a Path,
    old: &'a str,
    new: String,
    encoding: source::Encoding,
}

pub fn run(args: Args) -> Outcome {
    let unloadable = |error| schema::unloadable(&error);
    let paths = source::files(args.schema.path()?).map_err(unloadable)?;
    let (sources, encodings) = source::read(&paths).map_err(unloadable)?;

    let mut changes = Vec::new();
    let mut errors = Vec::new();
    for (((id, file), path), encoding) in sources.files().zip(&paths).zip(encodings) {
        match format_file(&sources, id) {
            Ok(new) if new == file.text => {}
            Ok(new) => changes.push(Change {
                path,
                old: &file.text,
                new,
                encoding,
            }),
            Err(found) => errors.extend(found),
        }
    }
    if !errors.is_empty() {
        schema::report(&errors, &sources);
        return Err(Failure::Finding);
    }
    if args.check {
        report(&changes)
    } else {
        write(&changes)
    }
}

fn report(changes: &[Change]) -> Outcome {
    for Change { path, old, new, .. } in changes {
        let name = path.display().to_string();
        terminal::print_diff(&mask(&unified_diff(
            &name,
            old.as_bytes(),
            &name,
            new.as_bytes(),
        )))?;
        terminal::say(format_args!(
            "{name} is not formatted; run `cratestack format` without --check"
        ));
    }
    changes.is_empty().then_some(()).ok_or(Failure::Finding)
}

/// Every new file is whole on the disk before the first takes an old one's place.
fn write(changes: &[Change]) -> Outcome {
    let cannot_write =
        |path: &Path, error: io::Error| miette!("cannot write {}: {error}", path.display());
    let mut staged = Vec::new();
    for change in changes {
        staged.push(stage(change).map_err(|error| cannot_write(change.path, error))?);
    }
    for (change, (new, target)) in changes.iter().zip(staged) {
        new.persist(target)
            .map_err(|failed| cannot_write(change.path, failed.error))?;
        terminal::say(format_args!("formatted {}", change.path.display()));
    }
    Ok(())
}

/// The new file, and the one that it replaces: behind any link, so that the link stays.
fn stage(change: &Change) -> io::Result<(tempfile::TempPath, PathBuf)> {
    let target = fs::canonicalize(change.path)?;
    let permissions = fs::metadata(&target)?.permissions();
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut file = NamedTempFile::new_in(target.parent().unwrap_or(&target))?;
    file.write_all(&change.encoding.encode(&change.new))?;
    file.as_file().set_permissions(permissions)?;
    file.as_file().sync_all()?;
    Ok((file.into_temp_path(), target))
}
