//! Diagnostics for programs.

use serde::Serialize;

use super::Diagnostic;
use crate::source::Sources;

#[derive(Serialize)]
struct Report<'a> {
    diagnostics: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    severity: &'a str,
    code: &'a str,
    message: &'a str,
    file: &'a str,
    line: usize,
    column: usize,
    help: Option<&'a str>,
}

/// What serializes as `{"diagnostics": [..]}`.
pub fn to_json<'a>(diagnostics: &'a [Diagnostic], sources: &'a Sources) -> impl Serialize {
    let entries = diagnostics.iter().map(|diagnostic| {
        let position = sources.position(diagnostic.span);
        Entry {
            severity: diagnostic.severity.as_str(),
            code: diagnostic.code,
            message: &diagnostic.message,
            file: &sources.file(diagnostic.span.file).name,
            line: position.line,
            column: position.column,
            help: diagnostic.help.as_deref(),
        }
    });
    Report {
        diagnostics: entries.collect(),
    }
}
