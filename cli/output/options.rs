//! The options for a folder: those asked for now, else those it has recorded, else the defaults.

use std::path::{Component, Path, PathBuf};

use super::{Error, Result, cannot, read};
use crate::emit::package::{Options, Record, Runtime, Target, runtime};

/// The options that were asked for. A runtime's path is relative to the current folder.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub target: Option<Target>,
    pub name: Option<String>,
    pub runtime: Option<Runtime>,
}

impl Overrides {
    pub fn options_for(&self, folder: &Path) -> Result<Options> {
        let target = self.target.unwrap_or(Target::Server);
        let usual = || Options {
            target,
            name: target.usual_name().to_owned(),
            runtime: Runtime::Vendor,
        };
        let recorded = record(folder)?.map_or_else(usual, |record| record.options);
        if self.target.is_some_and(|target| target != recorded.target) {
            return Err(Error::Option(format!(
                "{} holds the output of another target; choose another folder, or delete this one first",
                folder.display()
            )));
        }
        let options = Options {
            target: recorded.target,
            name: self.name.clone().unwrap_or(recorded.name),
            runtime: match &self.runtime {
                Some(Runtime::Path(path)) => runtime_at(Path::new(path), folder)?,
                asked => asked.clone().unwrap_or(recorded.runtime),
            },
        };
        let named = options.target.check_name(&options.name);
        named.map(|()| options).map_err(Error::Option)
    }
}

pub(super) fn record(folder: &Path) -> Result<Option<Record>> {
    let path = folder.join(Record::FILE);
    let parsed = read(&path)?.map(|bytes| Record::parse(&String::from_utf8_lossy(&bytes)));
    parsed
        .transpose()
        .map_err(|problem| Error::Record { path, problem })
}

/// `path` is the runtime's folder, or that of a generated crate with a vendored copy.
fn runtime_at(path: &Path, output: &Path) -> Result<Runtime> {
    let candidates = [path.to_owned(), path.join(runtime::FOLDER)];
    let Some(found) = candidates.iter().find(|folder| holds_runtime(folder)) else {
        return Err(Error::Option(format!(
            "{} does not hold the package cratestack-runtime; \
             the runtime must be `vendor`, a version, a git URL or a path",
            path.display()
        )));
    };
    let (found, output) = (resolve(found)?, resolve(output)?);
    if found == output.join(runtime::FOLDER) {
        return Ok(Runtime::Vendor);
    }
    let relative = pathdiff::diff_paths(&found, &output).unwrap_or(found);
    let text = relative
        .to_str()
        .ok_or_else(|| Error::Option(format!("the path {} is not UTF-8", relative.display())))?;
    let text = text.replace(std::path::MAIN_SEPARATOR, "/");
    // A leading `./` keeps a folder's name from being read back as a version, or as `vendor`.
    let is_bare = matches!(relative.components().next(), Some(Component::Normal(_)));
    Ok(Runtime::Path(if is_bare {
        format!("./{text}")
    } else {
        text
    }))
}

fn holds_runtime(folder: &Path) -> bool {
    let text = std::fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default();
    let manifest: toml::Table = text.parse().unwrap_or_default();
    let name = manifest.get("package").and_then(|table| table.get("name"));
    name.and_then(toml::Value::as_str) == Some("cratestack-runtime")
}

/// The absolute path without links or `..`, though its end may not exist yet.
pub fn resolve(path: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(path).map_err(cannot("find", path))?;
    let mut resolved = PathBuf::new();
    for component in absolute.components() {
        if component == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(component);
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
    }
    Ok(resolved)
}
