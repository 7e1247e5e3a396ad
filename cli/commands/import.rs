//! `cratestack import`

use std::path::{Path, PathBuf};

use cratestack_gen::import;
use cratestack_gen::source::{self, Sources};
use miette::miette;
use walkdir::WalkDir;

use super::{Failure, Outcome, schema, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// A .prisma or .zmodel file, or a folder of .prisma files
    #[arg(value_name = "FILE", value_hint = clap::ValueHint::AnyPath)]
    path: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    let sources = load(&args.path)?;
    let imported = import::schema(&sources).map_err(|error| {
        schema::report(&[*error], &sources);
        Failure::Finding
    })?;
    for note in &imported.notes {
        terminal::say(format_args!("warning: {note}"));
    }
    terminal::print(&imported.text)
}

fn load(path: &Path) -> Outcome<Sources> {
    let mut files = match path.is_dir() {
        true => prisma_files(path)?,
        false => vec![path.to_owned()],
    };
    // Each round reads one more of the files that are imported.
    loop {
        let (sources, _) = source::read(&files).map_err(|error| schema::unloadable(&error))?;
        let imported = files
            .iter()
            .zip(sources.files())
            .flat_map(|(path, (_, file))| {
                let names = import::imports(&file.text).into_iter();
                names.map(|name| beside(path, &name))
            });
        let (found, missing): (Vec<_>, Vec<_>) = imported.partition(|path| path.is_file());
        let is_known = |new: &Path| {
            (files.iter()).any(|known| known.canonicalize().ok() == new.canonicalize().ok())
        };
        let Some(new) = found.into_iter().find(|new| !is_known(new)) else {
            for path in missing {
                let path = path.display();
                terminal::say(format_args!(
                    "warning: the imported file {path} is not there"
                ));
            }
            return Ok(sources);
        };
        files.push(new);
    }
}

/// Prisma's client keeps a copy of the schema, perhaps an old one, in `node_modules`.
fn prisma_files(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let walk = WalkDir::new(folder).min_depth(1).sort_by_file_name();
    let entries = walk.into_iter().filter_entry(|entry| {
        !source::is_skipped(entry.path()) && entry.file_name() != "node_modules"
    });
    let mut files = Vec::new();
    for entry in entries {
        let path = entry.map_err(|error| miette!("{error}"))?.into_path();
        if path.extension().is_some_and(|it| it == "prisma") && !path.is_dir() {
            files.push(path);
        }
    }
    match files.is_empty() {
        true => Err(miette!("{} holds no .prisma files", folder.display()).into()),
        false => Ok(files),
    }
}

fn beside(importer: &Path, name: &str) -> PathBuf {
    importer.with_file_name(format!("{}.zmodel", name.trim_end_matches(".zmodel")))
}
