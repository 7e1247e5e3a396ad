//! A whole output folder: a target's files, its manifest, the runtime, and a record of the options.

mod options;
mod record;
pub mod runtime;

use std::collections::BTreeMap;

use askama::Template;
use sha2::{Digest, Sha256};

use super::server::{self, Layout};
use super::{Files, MARKER, client, typescript};
use crate::ir::Schema;
pub use options::{Options, Runtime, Target};
pub use record::Record;

/// Like [`Files`], but in bytes, since the runtime may have assets that are not text.
pub type Package = BTreeMap<String, Vec<u8>>;

pub fn generate(schema: &Schema, options: &Options) -> Package {
    let mut package = match options.target {
        Target::Server => rust_crate(server::generate(schema, Layout::Crate), options),
        Target::RustClient => rust_crate(client::generate(schema, Layout::Crate), options),
        Target::Typescript => from_files(typescript::generate(schema, &options.name)),
    };
    let unmarked = package.iter().filter(|(_, bytes)| !is_marked(bytes));
    let record = Record {
        options: options.clone(),
        unmarked: unmarked.map(|(path, _)| path.clone()).collect(),
    };
    package.insert(Record::FILE.to_owned(), record.text().into());
    package
}

pub fn from_files(files: Files) -> Package {
    let entries = files.into_iter();
    entries.map(|(path, text)| (path, text.into())).collect()
}

/// Whether a file that starts with `bytes` says that it is generated.
pub fn is_marked(bytes: &[u8]) -> bool {
    let mut first_lines = bytes.split(|byte| *byte == b'\n').take(10);
    first_lines.any(|line| String::from_utf8_lossy(line).contains(MARKER))
}

/// A short name for a sequence of byte strings.
pub fn digest<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hex::encode(&hasher.finalize()[..10])
}

/// No `[workspace]` table: with one, the crate could not join the user's workspace.
#[derive(Template)]
#[template(path = "package/manifest.toml", escape = "none")]
struct Manifest<'a> {
    name: &'a str,
    source: String,
    /// The feature of the runtime that it rests on.
    role: &'static str,
    features: Vec<String>,
}

#[derive(Template)]
#[template(path = "package/formatting.toml", escape = "none")]
struct Formatting;

fn rust_crate(mut files: Files, options: &Options) -> Package {
    let (role, features) = match options.target {
        Target::RustClient => ("client", ["cose", "json"].map(str::to_owned).into()),
        _ => ("server", runtime::optional_features()),
    };
    let manifest = Manifest {
        name: &options.name,
        source: dependency_source(&options.runtime),
        role,
        features,
    };
    files.insert("Cargo.toml".to_owned(), manifest.to_string());
    files.insert("rustfmt.toml".to_owned(), Formatting.to_string());
    let mut package = from_files(files);
    if options.runtime == Runtime::Vendor {
        let place = |(path, bytes)| (format!("{}/{path}", runtime::FOLDER), bytes);
        package.extend(runtime::sources().into_iter().map(place));
    }
    package
}

fn dependency_source(runtime: &Runtime) -> String {
    match runtime {
        Runtime::Vendor => format!("path = {}", toml_string(runtime::FOLDER)),
        Runtime::Path(path) => format!("path = {}", toml_string(path)),
        Runtime::Version(version) => format!("version = {}", toml_string(version)),
        Runtime::Git(url) => match url.split_once('#') {
            Some((url, rev)) => format!("git = {}, rev = {}", toml_string(url), toml_string(rev)),
            None => format!("git = {}", toml_string(url)),
        },
    }
}

/// JSON's escapes are TOML's too and, unlike a TOML writer's choice of quotes, they never change.
fn toml_string(text: &str) -> String {
    let json = serde_json::Value::from(text).to_string();
    json.replace('\u{7f}', "\\u007f")
}
