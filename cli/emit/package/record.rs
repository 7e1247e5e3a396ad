//! The file in which an output folder remembers how it was generated.

use std::collections::BTreeSet;

use askama::Template;
use serde::Deserialize;

use super::{MARKER, Options, Target, toml_string};

#[derive(Debug)]
pub struct Record {
    pub options: Options,
    /// Generated files that have no room for the marker.
    pub unmarked: BTreeSet<String>,
}

#[derive(Template)]
#[template(path = "package/record.toml", escape = "none")]
struct Written {
    target: String,
    name: String,
    runtime: String,
    unmarked: Vec<String>,
}

#[derive(Deserialize)]
struct Read {
    target: Target,
    name: String,
    runtime: String,
    #[serde(default)]
    unmarked: BTreeSet<String>,
    /// Generating without these would change the output and erase them.
    #[serde(flatten)]
    unknown: toml::Table,
}

impl Record {
    /// A file of its own, because not every target has a `Cargo.toml`.
    pub const FILE: &str = "cratestack-gen.toml";

    pub fn parse(text: &str) -> Result<Self, String> {
        let read: Read = toml::from_str(text).map_err(|error| error.message().to_owned())?;
        if let Some(key) = read.unknown.keys().next() {
            return Err(format!(
                "`{key}` is unknown, so it may have been written by a newer cratestack"
            ));
        }
        let options = Options {
            target: read.target,
            name: read.name,
            runtime: read.runtime.parse()?,
        };
        let unmarked = read.unmarked;
        Ok(Self { options, unmarked })
    }

    pub fn text(&self) -> String {
        let written = Written {
            target: serde_json::json!(self.options.target).to_string(),
            name: toml_string(&self.options.name),
            runtime: toml_string(&self.options.runtime.to_string()),
            unmarked: self.unmarked.iter().map(|path| toml_string(path)).collect(),
        };
        written.to_string()
    }
}
