//! From byte offsets to lines and columns.

use std::ops::Range;

/// A place as people count it: from 1, with columns in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// Characters are counted ahead once every so many bytes, so a lookup is quick on a huge line too.
const STRIDE: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct LineIndex {
    line_starts: Vec<usize>,
    characters_before: Vec<usize>,
}

impl LineIndex {
    pub fn new(text: &str) -> Self {
        let mut line_starts = vec![0];
        line_starts.extend(text.match_indices('\n').map(|(at, _)| at + 1));
        let mut characters_before = vec![0];
        let mut total = 0;
        for chunk in text.as_bytes().chunks(STRIDE) {
            total += characters(chunk);
            characters_before.push(total);
        }
        Self {
            line_starts,
            characters_before,
        }
    }

    pub fn position(&self, text: &str, offset: usize) -> Position {
        let before = |offset: usize| {
            let stride = offset / STRIDE;
            self.characters_before[stride] + characters(&text.as_bytes()[stride * STRIDE..offset])
        };
        let line = self.line_number(offset);
        let column = before(offset.min(text.len())) - before(self.line_starts[line - 1]) + 1;
        Position { line, column }
    }

    pub fn line(&self, text: &str, offset: usize) -> Range<usize> {
        let line = self.line_number(offset);
        self.line_starts[line - 1]
            ..self
                .line_starts
                .get(line)
                .map_or(text.len(), |next| next - 1)
    }

    fn line_number(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= offset)
    }
}

/// How many characters start in `bytes`, which may be cut inside one.
fn characters(bytes: &[u8]) -> usize {
    bytes
        .iter()
        .filter(|byte| *byte & 0b1100_0000 != 0b1000_0000)
        .count()
}
