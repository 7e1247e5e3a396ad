//! One file's text, and the way between its bytes and the editor's lines and UTF-16 columns.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use gen_lsp_types::{Position, Range, TextDocumentContentChangeEvent as Change, Uri};
use url::Url;

use super::folders::Ties;
use crate::diagnostic::Diagnostic;
use crate::source::{self, FileId, LoadError};

const BOM: char = '\u{feff}';

pub struct Document {
    /// As the editor spells it.
    pub uri: Uri,
    /// Absent unless it is open.
    pub version: Option<i32>,
    /// As the compiler has it: without a byte-order mark, with LF line ends.
    pub text: String,
    pub encoding_error: Option<Diagnostic>,
    /// Most editors hide a byte-order mark. One that sends it counts it as a column.
    marks: usize,
    line_end: &'static str,
    line_starts: Vec<usize>,
    ties: OnceCell<Ties>,
}

pub fn file_path(uri: &str) -> Option<PathBuf> {
    let url = Url::parse(uri).ok().filter(|url| url.scheme() == "file")?;
    url.to_file_path().ok()
}

pub fn line_starts(text: &str) -> impl Iterator<Item = usize> {
    std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1))
}

impl Document {
    pub fn new(uri: Uri, version: Option<i32>, written: &str) -> Self {
        let unmarked = written.trim_start_matches(BOM);
        let text = unmarked.replace("\r\n", "\n").replace('\r', "\n");
        Self {
            uri,
            version,
            encoding_error: None,
            marks: (written.len() - unmarked.len()) / BOM.len_utf8(),
            line_end: if written.contains("\r\n") {
                "\r\n"
            } else {
                "\n"
            },
            line_starts: line_starts(&text).collect(),
            ties: OnceCell::new(),
            text,
        }
    }

    pub fn read(path: &Path) -> Option<Self> {
        let uri = Uri(Url::from_file_path(path)
            .ok()
            .filter(|_| path.is_file())?
            .into());
        let (sources, line_end, encoding_error) = match source::read(&[path.to_owned()]) {
            Ok((sources, encodings)) => (sources, encodings[0].line_end(), None),
            Err(LoadError::Undecodable {
                sources,
                mut diagnostics,
            }) => (sources, "\n", diagnostics.pop()),
            Err(_) => return None,
        };
        Some(Self {
            line_end,
            encoding_error,
            ..Self::new(uri, None, &sources.file(FileId(0)).text)
        })
    }

    /// Whether the two are one text, saved in one way.
    pub fn is_same(&self, other: &Self) -> bool {
        (&self.text, self.line_end, &self.encoding_error)
            == (&other.text, other.line_end, &other.encoding_error)
    }

    pub fn changed(&self, version: i32, change: Change) -> Self {
        let text = match change {
            Change::TextDocumentContentChangeWholeDocument(whole) => whole.text,
            Change::TextDocumentContentChangePartial(part) => {
                let start = self.offset(part.range.start);
                let end = self.offset(part.range.end).max(start);
                let [before, after] = [&self.text[..start], &self.text[end..]];
                let kept = usize::min(self.marks, self.columns_before(part.range.start));
                let marks = BOM.to_string().repeat(kept);
                marks + &self.with_line_ends(before) + &part.text + &self.with_line_ends(after)
            }
        };
        Self::new(self.uri.clone(), Some(version), &text)
    }

    fn columns_before(&self, position: Position) -> usize {
        match position.line {
            0 => position.character as usize,
            _ => usize::MAX,
        }
    }

    pub fn with_line_ends(&self, text: &str) -> String {
        text.replace('\n', self.line_end)
    }

    pub fn ties(&self) -> &Ties {
        self.ties.get_or_init(|| Ties::of(&self.text))
    }

    /// A position past the end of its line or of the text counts as that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.line_starts.get(position.line as usize) else {
            return self.text.len();
        };
        let mut column = if start == 0 { self.marks } else { 0 };
        let end = self.text[start..].find(|c: char| {
            column += c.len_utf16();
            c == '\n' || column > position.character as usize
        });
        end.map_or(self.text.len(), |end| start + end)
    }

    pub fn range(&self, start: usize, end: usize) -> Range {
        Range {
            start: self.position(start),
            end: self.position(end),
        }
    }

    fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|start| *start <= offset) - 1;
        let before = &self.text[self.line_starts[line]..offset];
        let units = match before.is_ascii() {
            true => before.len(),
            false => before.encode_utf16().count(),
        };
        let number = |count: usize| u32::try_from(count).unwrap_or(u32::MAX);
        Position {
            line: number(line),
            character: number(units + if line == 0 { self.marks } else { 0 }),
        }
    }
}
