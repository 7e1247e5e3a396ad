//! The generator's SQL, with its `{holes}`.

use std::borrow::Cow;

use memchr::{memchr2, memchr3};

/// One of a table's fixed statements, with its holes filled.
pub(crate) fn fill(template: &'static str, holes: &[(&str, &str)]) -> String {
    let filling: usize = holes.iter().map(|(_, text)| text.len()).sum();
    let mut sql = String::with_capacity(template.len() + filling);
    for piece in Template(template.trim_ascii_start()) {
        match piece {
            Piece::Text(text) => sql.push_str(text),
            Piece::Hole(name) => sql.extend(
                holes
                    .iter()
                    .find(|(hole, _)| *hole == name)
                    .map(|(_, text)| *text),
            ),
        }
    }
    sql
}

pub(super) enum Piece {
    Text(&'static str),
    Hole(&'static str),
}

/// What is left to read of one. A brace that is meant as text is doubled.
pub(super) struct Template(pub &'static str);

impl Template {
    fn take(&mut self, length: usize) -> &'static str {
        let (taken, rest) = self.0.split_at(length);
        self.0 = rest;
        taken
    }

    /// Takes the `."name"` that follows the hole for a row.
    pub fn column_name(&mut self) -> Cow<'static, str> {
        self.0 = self.0.strip_prefix(".\"").unwrap_or(self.0);
        let mut name = Cow::Borrowed("");
        // Quotes and braces in a name are doubled. A single quote ends it.
        while let Some(at) = memchr3(b'"', b'{', b'}', self.0.as_bytes()) {
            name += self.take(at);
            let special = self.take(1);
            if !self.0.starts_with(special) {
                break;
            }
            name += self.take(1);
        }
        name
    }
}

impl Iterator for Template {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        Some(match self.0.as_bytes() {
            [] => return None,
            [b'{', b'{', ..] | [b'}', b'}', ..] => Piece::Text(&self.take(2)[1..]),
            [b'{', after @ ..] => {
                let length = after.iter().position(|byte| *byte == b'}')?;
                Piece::Hole(&self.take(length + 2)[1..=length])
            }
            [_, after @ ..] => {
                let length = memchr2(b'{', b'}', after).unwrap_or(after.len());
                Piece::Text(self.take(length + 1))
            }
        })
    }
}
