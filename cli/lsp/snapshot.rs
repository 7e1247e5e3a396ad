//! One schema at one moment. What the compiler makes of it is worked out when first asked for.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use gen_lsp_types::{Location, Range, TextEdit, WorkspaceEdit};
use percent_encoding::percent_decode_str;

use super::document::Document;
use super::meaning::Meaning;
use crate::diagnostic::{Diagnostic, Fix};
use crate::source::{FileId, Sources, Span};

pub struct Snapshot {
    /// In step with `sources`.
    documents: Vec<Rc<Document>>,
    pub sources: Sources,
    diagnostics: OnceCell<Vec<Diagnostic>>,
    meaning: OnceCell<Meaning>,
}

impl Snapshot {
    pub fn new(documents: Vec<Rc<Document>>) -> Self {
        let mut sources = Sources::default();
        for document in &documents {
            let name = document.uri.0.rsplit('/').next().unwrap_or_default();
            let name = percent_decode_str(name).decode_utf8_lossy();
            sources.add(&name, &document.text);
        }
        Self {
            documents,
            sources,
            diagnostics: OnceCell::new(),
            meaning: OnceCell::new(),
        }
    }

    pub fn is_of(&self, documents: &[Rc<Document>]) -> bool {
        (self.documents.iter().map(Rc::as_ptr)).eq(documents.iter().map(Rc::as_ptr))
    }

    pub fn documents(&self) -> &[Rc<Document>] {
        &self.documents
    }

    pub fn document(&self, file: FileId) -> &Document {
        &self.documents[file.0]
    }

    /// What `cratestack check` would report.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.diagnostics.get_or_init(|| {
            let mut diagnostics = crate::compile(&self.sources).diagnostics;
            for (index, document) in self.documents.iter().enumerate() {
                if let Some(mut error) = document.encoding_error.clone() {
                    error.span.file = FileId(index);
                    diagnostics.retain(|it| it.span.file != error.span.file);
                    diagnostics.push(error);
                }
            }
            diagnostics
        })
    }

    pub fn meaning(&self) -> &Meaning {
        self.meaning.get_or_init(|| Meaning::of(&self.sources))
    }

    /// The sources after `edits`, which are in order and do not overlap.
    pub fn edited(&self, edits: &[Fix]) -> Sources {
        let mut sources = Sources::default();
        for (id, file) in self.sources.files() {
            let mut text = file.text.clone();
            for edit in edits.iter().rev().filter(|edit| edit.span.file == id) {
                text.replace_range(edit.span.start..edit.span.end, &edit.replacement);
            }
            sources.add(&file.name, &text);
        }
        sources
    }

    pub fn range(&self, span: Span) -> Range {
        self.document(span.file).range(span.start, span.end)
    }

    pub fn location(&self, span: Span) -> Location {
        Location {
            uri: self.document(span.file).uri.clone(),
            range: self.range(span),
        }
    }

    pub fn text_edit(&self, span: Span, replacement: &str) -> TextEdit {
        TextEdit {
            range: self.range(span),
            new_text: self.document(span.file).with_line_ends(replacement),
        }
    }

    pub fn workspace_edit(&self, edits: &[Fix]) -> WorkspaceEdit {
        let mut changes = HashMap::<_, Vec<_>>::new();
        for Fix { span, replacement } in edits {
            let uri = self.document(span.file).uri.clone();
            (changes.entry(uri).or_default()).push(self.text_edit(*span, replacement));
        }
        WorkspaceEdit {
            changes: Some(changes),
            ..WorkspaceEdit::default()
        }
    }
}
