//! The compiler's diagnostics as the editor shows them, and their fixes.

use std::collections::HashMap;
use std::rc::Rc;

use gen_lsp_types::{
    self as lsp, CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse,
    DiagnosticRelatedInformation, DiagnosticSeverity, PublishDiagnosticsParams, Uri,
};

use super::meaning::is_name_part;
use super::snapshot::Snapshot;
use crate::diagnostic::{Diagnostic, Fix, Severity, Slip};
use crate::password::mask;
use crate::source::{FileId, Span};

/// What the editor was last told of each file.
#[derive(Default)]
pub struct Published(HashMap<Uri, PublishDiagnosticsParams>);

impl Published {
    /// The next update has this file, whether or not anything about it has changed.
    pub fn forget(&mut self, uri: &Uri) {
        if let Some(told) = self.0.get_mut(uri) {
            told.version = None;
        }
    }

    /// What to tell the editor, so that it shows these schemas' diagnostics and no others.
    pub fn update(&mut self, snapshots: &[Rc<Snapshot>]) -> Vec<PublishDiagnosticsParams> {
        let now: Vec<_> = snapshots.iter().flat_map(|it| of_each_file(it)).collect();
        let by_uri = now.iter().map(|it| (it.uri.clone(), it.clone())).collect();
        let before = std::mem::replace(&mut self.0, by_uri);
        // These go first, as one may be another spelling of a URI that has just been opened.
        let gone = (before.keys().filter(|uri| !self.0.contains_key(uri))).map(|uri| {
            PublishDiagnosticsParams {
                uri: uri.clone(),
                version: None,
                diagnostics: Vec::new(),
            }
        });
        let changed = now.into_iter().filter(|it| before.get(&it.uri) != Some(it));
        gone.chain(changed).collect()
    }
}

fn of_each_file(snapshot: &Snapshot) -> Vec<PublishDiagnosticsParams> {
    let empty = (snapshot.documents().iter()).map(|document| PublishDiagnosticsParams {
        uri: document.uri.clone(),
        version: document.version,
        diagnostics: Vec::new(),
    });
    let mut files: Vec<_> = empty.collect();
    for diagnostic in snapshot.diagnostics() {
        (files[diagnostic.span.file.0].diagnostics).push(convert(snapshot, diagnostic));
    }
    files.retain(|file| file.version.is_some() || !file.diagnostics.is_empty());
    files
}

fn convert(snapshot: &Snapshot, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    let related = (diagnostic.related.iter()).map(|label| DiagnosticRelatedInformation {
        location: snapshot.location(label.span),
        message: mask(&label.text),
    });
    let message = match &diagnostic.help {
        Some(help) => format!("{}\nhelp: {help}", diagnostic.message),
        None => diagnostic.message.clone(),
    };
    lsp::Diagnostic {
        range: snapshot.range(diagnostic.span),
        severity: Some(match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::Error,
            Severity::Warning => DiagnosticSeverity::Warning,
        }),
        code: Some(diagnostic.code.to_owned().into()),
        source: Some("cratestack".to_owned()),
        message: mask(&message).into(),
        related_information: (!diagnostic.related.is_empty()).then(|| related.collect()),
        ..lsp::Diagnostic::default()
    }
}

/// For the diagnostics that the range touches, and those that the editor names.
pub fn quick_fixes(
    snapshot: &Snapshot,
    file: FileId,
    CodeActionParams { range, context, .. }: &CodeActionParams,
) -> Vec<CodeActionResponse> {
    if (context.only.as_ref()).is_some_and(|kinds| !kinds.contains(&CodeActionKind::QuickFix)) {
        return Vec::new();
    }
    let [start, end] = [range.start, range.end].map(|it| snapshot.document(file).offset(it));
    let is_asked_for = |it: &&Diagnostic| {
        let is_named =
            || (context.diagnostics.iter()).any(|named| named.range == snapshot.range(it.span));
        it.span.file == file && (it.span.start <= end && start <= it.span.end || is_named())
    };
    let action = |diagnostic: &Diagnostic| {
        let respelt = || respell(snapshot, diagnostic.span, diagnostic.slip.as_ref()?);
        let fix = diagnostic.fix.clone().or_else(respelt)?;
        Some(CodeActionResponse::CodeAction(CodeAction {
            title: mask(&title(
                snapshot.sources.text(fix.span),
                fix.replacement.trim(),
            )),
            kind: Some(CodeActionKind::QuickFix),
            diagnostics: Some(vec![convert(snapshot, diagnostic)]),
            is_preferred: Some(true),
            edit: Some(snapshot.workspace_edit(&[fix])),
            ..CodeAction::default()
        }))
    };
    let asked_for = snapshot.diagnostics().iter().filter(is_asked_for);
    asked_for.filter_map(action).collect()
}

fn title(written: &str, replacement: &str) -> String {
    match (written, replacement) {
        ("", _) => format!("Insert `{replacement}`"),
        (_, "") => format!("Remove `{written}`"),
        _ => format!("Change to `{replacement}`"),
    }
}

/// Finds the misspelt word in a string or a path.
fn respell(snapshot: &Snapshot, span: Span, Slip { written, meant }: &Slip) -> Option<Fix> {
    let text = snapshot.sources.text(span);
    let is_whole_word = |at: &usize| {
        !text[..*at].ends_with(is_name_part)
            && !text[at + written.len()..].starts_with(is_name_part)
    };
    let words = text.match_indices(written).map(|(at, _)| at);
    // A route may have a word both as a plain segment and as a parameter.
    let at = (words.filter(is_whole_word)).min_by_key(|at| !text[..*at].ends_with('{'))?;
    let start = span.start + at;
    Some(Fix {
        span: Span {
            start,
            end: start + written.len(),
            ..span
        },
        replacement: meant.clone(),
    })
}
