//! What, beside the schema, decides an output folder's contents.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub target: Target,
    pub name: String,
    pub runtime: Runtime,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            target: Target::Server,
            name: Target::Server.usual_name().to_owned(),
            runtime: Runtime::Vendor,
        }
    }
}

/// A new target is a variant here, and an arm in each `match` that the compiler then points at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Target {
    /// A Rust crate with the ORM and the HTTP handlers
    Server,
    /// A Rust crate that calls the routes over HTTP
    RustClient,
    /// A typed client for Node and browsers
    Typescript,
}

impl Target {
    /// A client's differs from the server's, so that one program can have both.
    pub fn usual_name(self) -> &'static str {
        match self {
            Self::Server => "cratestack_schema",
            Self::RustClient | Self::Typescript => "cratestack_client",
        }
    }

    /// Whether `name` can be the name of this target's package.
    pub fn check_name(self, name: &str) -> Result<(), String> {
        match self {
            Self::Server | Self::RustClient => check_crate_name(name),
            Self::Typescript => crate::emit::typescript::check_package_name(name),
        }
    }
}

fn check_crate_name(name: &str) -> Result<(), String> {
    const TAKEN: [&str; 8] = [
        "alloc",
        "core",
        "cratestack",
        "cratestack_runtime",
        "gen",
        "proc_macro",
        "std",
        "test",
    ];
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-');
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || !name.chars().all(is_allowed) {
        return Err(format!(
            "`{name}` is no crate name: start with a letter, and use letters, digits, `_` and `-`"
        ));
    }
    let identifier = name.replace('-', "_");
    if TAKEN.contains(&identifier.as_str()) || syn::parse_str::<syn::Ident>(&identifier).is_err() {
        return Err(format!(
            "`{name}` cannot name the crate, as Rust or the runtime already uses it"
        ));
    }
    Ok(())
}

/// Where a generated manifest finds the runtime.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Runtime {
    Vendor,
    Version(String),
    /// A URL, with any revision after a `#`.
    Git(String),
    /// In [`Options`], relative to the output and with `/` between folders.
    Path(String),
}

impl FromStr for Runtime {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.is_empty() {
            Err("the runtime must be `vendor`, a version, a git URL or a path".to_owned())
        } else if text == "vendor" {
            Ok(Self::Vendor)
        } else if text.contains(char::is_numeric) && semver::VersionReq::parse(text).is_ok() {
            Ok(Self::Version(text.to_owned()))
        } else if crate::password::mask(text) != text {
            Err("the runtime's URL has a password, which would be checked in".to_owned())
        } else if text.contains("://") {
            Ok(Self::Git(text.to_owned()))
        } else if text.starts_with("git@") {
            // Cargo does not read git's short form.
            Ok(Self::Git(format!("ssh://{}", text.replacen(':', "/", 1))))
        } else {
            Ok(Self::Path(text.to_owned()))
        }
    }
}

impl fmt::Display for Runtime {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Vendor => formatter.write_str("vendor"),
            Self::Version(text) | Self::Git(text) | Self::Path(text) => formatter.write_str(text),
        }
    }
}
