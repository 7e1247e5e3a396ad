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
    let mut files = vec![path.to_owned()];
    if path.is_dir() {
        let entries = WalkDir::new(path)
            .sort_by_file_name()
            .into_iter()
            .flatten()
            .map(walkdir::DirEntry::into_path);
        files = entries
            .filter(|file| {
                file.extension()
                    .is_some_and(|extension| extension == "prisma")
            })
            .collect();
    }
    if files.is_empty() {
        return Err(miette!("{} holds no .prisma files", path.display()).into());
    }
    // Each round reads the files that the last one found to be imported.
    loop {
        let (sources, _) = source::read(&files).map_err(|error| schema::unloadable(&error))?;
        let imported = files
            .iter()
            .zip(sources.files())
            .flat_map(|(path, (_, file))| {
                import::imports(&file.text)
                    .into_iter()
                    .map(|name| beside(path, &name))
            });
        let is_same =
            |one: &Path, other: &Path| one.canonicalize().ok() == other.canonicalize().ok();
        let (found, missing): (Vec<_>, Vec<_>) = imported.partition(|path| path.is_file());
        match found
            .into_iter()
            .find(|new| !files.iter().any(|known| is_same(known, new)))
        {
            Some(new) => files.push(new),
            None => {
                missing.iter().for_each(|path| {
                    terminal::say(format_args!(
                        "warning: the imported file {} is not there",
                        path.display()
                    ))
                });
                return Ok(sources);
            }
        }
    }
}

fn beside(importer: &Path, name: &str) -> PathBuf {
    importer.with_file_name(format!("{}.zmodel", name.trim_end_matches(".zmodel")))
}
