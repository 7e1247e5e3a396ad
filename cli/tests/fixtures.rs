//! Finds the project's own schemas, and names the snapshots made from them.

use std::path::{Path, PathBuf};

use cratestack_gen::source;

use crate::project::REPOSITORY;

/// Every schema file below `folder`, as a path from the root, where tests run.
pub fn schemas_in(folder: &str) -> Vec<PathBuf> {
    source::files(folder).unwrap_or_else(|error| panic!("{error}"))
}

/// Compares `text` with `snapshots/<folder>/<name>.snap`.
pub fn assert_snapshot(folder: &str, name: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(Path::new(REPOSITORY).join("snapshots").join(folder));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}
