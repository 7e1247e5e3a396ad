//! Schema text, and places in it.

mod encoding;
mod load;
mod position;

pub use encoding::{DecodeError, Decoded, Encoding, decode};
pub use load::{LoadError, files, is_schema, is_skipped, load, read};
use position::LineIndex;
pub use position::Position;

/// The position of a file in its [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub usize);

/// A range of bytes in one file's decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end,
            ..self
        }
    }

    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }
}

/// One file: UTF-8, without a byte-order mark, with LF line ends.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// The name that messages show.
    pub name: String,
    pub text: String,
}

/// The files of one schema.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
    indexes: Vec<LineIndex>,
}

impl Sources {
    /// A schema of one file.
    pub fn single(name: &str, text: &str) -> Self {
        let mut sources = Self::default();
        sources.add(name, text);
        sources
    }

    pub fn add(&mut self, name: &str, text: &str) -> FileId {
        let text = encoding::normalize(text);
        self.indexes.push(LineIndex::new(&text));
        self.files.push(SourceFile {
            name: name.to_owned(),
            text,
        });
        FileId(self.files.len() - 1)
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0]
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.files
            .iter()
            .enumerate()
            .map(|(index, file)| (FileId(index), file))
    }

    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.start..span.end]
    }

    /// Where `span` starts.
    pub fn position(&self, span: Span) -> Position {
        self.indexes[span.file.0].position(&self.file(span.file).text, span.start)
    }

    /// The line on which `span` starts, without its line end.
    pub fn line(&self, span: Span) -> Span {
        let range = self.indexes[span.file.0].line(&self.file(span.file).text, span.start);
        Span {
            file: span.file,
            start: range.start,
            end: range.end,
        }
    }
}
