//! The starter's package name, which also names its library and its binary.

use std::path::Path;

use miette::{Result, miette};

use crate::emit::package::Target;

const LONGEST: usize = 50;

/// What the starter depends on, and what cargo refuses for a binary.
const TAKEN: [&str; 11] = [
    "build",
    "cratestack_schema",
    "deps",
    "examples",
    "incremental",
    "serde_json",
    "sha2",
    "tokio",
    "tower",
    "tracing_subscriber",
    "uuid",
];

/// A good name for any folder, as near to the folder's own as can be.
pub fn after(folder: &Path) -> String {
    let own = folder.file_name().unwrap_or_default().to_string_lossy();
    let own = own.to_ascii_lowercase();
    let words = own.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let mut name = words.join("-");
    name.truncate(LONGEST - "app-".len());
    let name = name.trim_matches(['-', '_']);
    checked(name).unwrap_or_else(|_| format!("app-{name}").trim_end_matches('-').to_owned())
}

pub fn checked(name: &str) -> Result<String> {
    let named = Target::Server.check_name(name);
    named.map_err(|problem| miette!("{problem}"))?;
    if TAKEN.contains(&name.replace('-', "_").as_str()) {
        return Err(miette!(
            "`{name}` cannot name the package, as cargo or a dependency already uses it"
        ));
    }
    if name.len() > LONGEST {
        return Err(miette!("a name can have at most {LONGEST} characters"));
    }
    Ok(name.to_owned())
}

/// Not the usual name, so that several projects can be in one workspace.
pub fn of_generated_crate(name: &str) -> String {
    format!("{name}-schema")
}
