//! The cargo workspace that a new project may be inside.
//!
//! Its manifest is read here, as `cargo metadata` fails while a member's folder is still empty.

use std::fs;
use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};
use miette::{Result, miette};
use serde::Deserialize;

use super::name::of_generated_crate;
use crate::emit::package::{Record, Runtime, Target, runtime};

pub struct Workspace {
    pub root: PathBuf,
    lists: Lists,
}

#[derive(Deserialize)]
struct Manifest {
    workspace: Option<Lists>,
    package: Option<Named>,
}

#[derive(Deserialize)]
struct Lists {
    #[serde(default)]
    members: Vec<PathBuf>,
    #[serde(default)]
    exclude: Vec<PathBuf>,
}

#[derive(Deserialize)]
struct Named {
    name: String,
}

impl Workspace {
    pub fn above(folder: &Path) -> Option<Self> {
        folder.ancestors().skip(1).find_map(|root| {
            Some(Self {
                lists: manifest(root)?.workspace?,
                root: root.to_owned(),
            })
        })
    }

    /// Whether a package in `folder` is a member. If it had a `[workspace]` of its own, it would
    /// then break this one.
    pub fn admits(&self, folder: &Path) -> bool {
        let Lists { members, exclude } = &self.lists;
        let holds = |entry: &PathBuf| folder.starts_with(self.root.join(entry));
        let options = MatchOptions {
            require_literal_separator: true,
            ..MatchOptions::new()
        };
        let mut patterns = self.patterns().flat_map(|pattern| Pattern::new(&pattern));
        patterns.any(|pattern| pattern.matches_path_with(folder, options))
            && (members.iter().any(holds) || !exclude.iter().any(holds))
    }

    pub fn check_name(&self, name: &str, folder: &Path) -> Result<()> {
        let names = [name.to_owned(), of_generated_crate(name)];
        for other in self.packages().filter(|other| !other.starts_with(folder)) {
            let package = manifest(&other).and_then(|manifest| manifest.package);
            if let Some(Named { name }) = package.filter(|found| names.contains(&found.name)) {
                return Err(miette!(
                    help = "choose another name with --name",
                    "the workspace already has a package `{name}`, in {}",
                    other.display()
                ));
            }
        }
        Ok(())
    }

    /// The runtime of its generated crates, since a workspace cannot have two.
    pub fn runtime(&self) -> Option<Runtime> {
        self.packages().find_map(|folder| {
            let record = Record::parse(&fs::read_to_string(folder.join(Record::FILE)).ok()?);
            let options = record.ok()?.options;
            let at = |path: &str| Some(Runtime::Path(folder.join(path).to_str()?.to_owned()));
            match options.runtime {
                _ if options.target == Target::Typescript => None,
                Runtime::Vendor => at(runtime::FOLDER),
                Runtime::Path(path) => at(&path),
                elsewhere => Some(elsewhere),
            }
        })
    }

    /// The folders of its members, and their subfolders, where generated crates usually are.
    fn packages(&self) -> impl Iterator<Item = PathBuf> {
        let root = Pattern::escape(&self.root.to_string_lossy());
        let patterns = self.patterns().chain([root]);
        let patterns = patterns.flat_map(|pattern| [pattern.clone(), format!("{pattern}/*")]);
        let folders = patterns.flat_map(|pattern| glob::glob(&pattern)).flatten();
        folders.flatten().filter(|folder| {
            manifest(folder).is_some_and(|found| found.workspace.is_none() || *folder == self.root)
        })
    }

    fn patterns(&self) -> impl Iterator<Item = String> {
        self.lists.members.iter().map(|member| {
            let mut pattern = PathBuf::from(Pattern::escape(&self.root.to_string_lossy()));
            let parts = member.components();
            pattern.extend(parts.filter(|part| *part != Component::CurDir));
            pattern.to_string_lossy().into_owned()
        })
    }
}

fn manifest(folder: &Path) -> Option<Manifest> {
    toml::from_str(&fs::read_to_string(folder.join("Cargo.toml")).ok()?).ok()
}
