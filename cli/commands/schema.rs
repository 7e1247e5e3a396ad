//! The `--schema` argument, and the way from it to the IR.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use cratestack_gen::Compiled;
use cratestack_gen::diagnostic::{self, Diagnostic};
use cratestack_gen::ir::Schema;
use cratestack_gen::password::mask_sources;
use cratestack_gen::source::{self, LoadError, Sources};
use miette::miette;

use super::{Cli, Failure, Outcome, terminal};

#[derive(clap::Args)]
pub struct SchemaArg {
    /// A .cstack file or a folder of them [default: the only one in the current folder]
    #[arg(long, value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    schema: Option<PathBuf>,
}

impl SchemaArg {
    pub fn path(&self) -> Outcome<PathBuf> {
        self.schema.clone().map_or_else(discover, Ok)
    }

    /// The checked schema. Its errors and warnings are printed.
    pub fn compile(&self) -> Outcome<Schema> {
        compile(&load(&self.path()?)?)
    }

    /// For a command that can do without a schema, as in a deployment. One that is named must be
    /// there. Its errors and warnings are not printed.
    pub fn compile_if_there(&self) -> Outcome<Option<Compiled>> {
        let sources = match &self.schema {
            Some(path) => Some(load(path)?),
            None => match &schemas_here()[..] {
                [] => None,
                [only] if let Ok(sources) = source::load(only) => Some(sources),
                _ => {
                    terminal::say(
                        "warning: there is no one readable schema here, so nothing is checked \
                         against it; name one with --schema",
                    );
                    None
                }
            },
        };
        Ok(sources.as_ref().map(cratestack_gen::compile))
    }
}

/// Adds a tip where a schema is given without `--schema`, to a command that has that flag.
pub fn with_schema_tip(mut error: clap::Error) -> clap::Error {
    let is_unknown = |error: &clap::Error| error.kind() == ErrorKind::UnknownArgument;
    let Some(ContextValue::String(stray)) = error.get(ContextKind::InvalidArg) else {
        return error;
    };
    let flagged = std::env::args_os().map(|it| match it == **stray {
        true => format!("--schema={stray}").into(),
        false => it,
    });
    let is_schema = stray.ends_with(".cstack") || Path::new(stray).is_dir();
    if is_unknown(&error)
        && is_schema
        && !Cli::try_parse_from(flagged).is_err_and(|it| is_unknown(&it))
    {
        let tip = format!("to name the schema, write '--schema {stray}'");
        error.insert(
            ContextKind::Suggested,
            ContextValue::StyledStrs(vec![tip.into()]),
        );
    }
    error
}

pub fn load(path: &Path) -> Outcome<Sources> {
    source::load(path).map_err(|error| unloadable(&error))
}

/// A file in the wrong encoding is a finding, and is printed like any mistake in a schema.
pub fn unloadable(error: &LoadError) -> Failure {
    match error {
        LoadError::Undecodable {
            sources,
            diagnostics,
        } => {
            report(diagnostics, sources);
            Failure::Finding
        }
        LoadError::Io { source, .. } => miette!("{error}: {source}").into(),
        LoadError::Empty { .. } => miette!("{error}").into(),
    }
}

/// The checked schema. Its errors and warnings are printed.
pub fn compile(sources: &Sources) -> Outcome<Schema> {
    let compiled = cratestack_gen::compile(sources);
    report(&compiled.diagnostics, sources);
    compiled.schema.ok_or(Failure::Finding)
}

pub fn report(diagnostics: &[Diagnostic], sources: &Sources) {
    if !diagnostics.is_empty() {
        let colour = terminal::stderr_has_colour();
        let sources = mask_sources(sources);
        terminal::say(diagnostic::render(diagnostics, &sources, colour));
    }
}

/// The current folder's schema files or, if it has none, its folders of them.
fn schemas_here() -> Vec<PathBuf> {
    let (mut found, others): (Vec<_>, Vec<_>) =
        entries(Path::new(".")).partition(|path| is_schema_file(path));
    if found.is_empty() {
        let holds_schema = |folder: &PathBuf| entries(folder).any(|path| is_schema_file(&path));
        found = others.into_iter().filter(holds_schema).collect();
    }
    found.sort();
    found
}

fn discover() -> Outcome<PathBuf> {
    let found = schemas_here();
    let names = found
        .iter()
        .map(|path| path.strip_prefix(".").unwrap_or(path));
    let problem = match names.collect::<Vec<_>>().as_slice() {
        [only] => return Ok(only.to_path_buf()),
        [] => "there is no .cstack file in the current folder".to_owned(),
        several => {
            let names: Vec<_> = several.iter().map(|path| path.to_string_lossy()).collect();
            format!("there are several schemas here: {}", names.join(", "))
        }
    };
    Err(miette!(help = "name a file or a folder with --schema", "{problem}").into())
}

/// What a folder holds, apart from what a schema leaves out, such as editors' lock files.
fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let all = fs::read_dir(folder).into_iter().flatten().flatten();
    (all.map(|entry| entry.path())).filter(|path| !source::is_skipped(path))
}

fn is_schema_file(path: &Path) -> bool {
    source::is_schema(path) && path.is_file()
}
