//! Bytes as words and commands of a POSIX shell, all of printable characters.

use super::NOT_IN_XML;
use crate::dev::quoted;
use crate::markdown::is_invisible;

/// Bytes that are not to be written out, and the shell code that stands for them.
pub struct Blank {
    pub bytes: Vec<u8>,
    pub code: String,
}

enum Piece<'a> {
    Literal(&'a [u8]),
    Code(&'a str),
}

/// Of the blanks that start at one place, the first counts.
fn pieces<'a>(bytes: &'a [u8], blanks: &'a [Blank]) -> Vec<Piece<'a>> {
    let (mut pieces, mut start, mut end) = (Vec::new(), 0, 0);
    while end < bytes.len() {
        match blanks.iter().find(|it| bytes[end..].starts_with(&it.bytes)) {
            Some(blank) => {
                pieces.extend([Piece::Literal(&bytes[start..end]), Piece::Code(&blank.code)]);
                end += blank.bytes.len();
                start = end;
            }
            None => end += 1,
        }
    }
    pieces.push(Piece::Literal(&bytes[start..]));
    pieces.retain(|it| !matches!(it, Piece::Literal([])));
    pieces
}

/// One word for a line of text. The code of each blank is a quoted expansion.
pub fn word(text: &[u8], blanks: &[Blank]) -> String {
    let literal = |bytes| {
        let text = quoted(&String::from_utf8_lossy(bytes));
        let each = text.chars().map(|letter| {
            let plain = letter.to_string();
            match is_invisible(letter) || NOT_IN_XML.contains(&letter) {
                true => format!("'\"$({})\"'", printf(plain.as_bytes())),
                false => plain,
            }
        });
        each.collect::<String>()
    };
    let each = pieces(text, blanks).into_iter().map(|piece| match piece {
        Piece::Literal(bytes) => literal(bytes),
        Piece::Code(code) => code.to_owned(),
    });
    each.collect()
}

/// One command that prints any bytes. The code of each blank is a command too.
pub fn printing(bytes: &[u8], blanks: &[Blank]) -> String {
    let each = pieces(bytes, blanks).into_iter().map(|piece| match piece {
        Piece::Literal(bytes) => printf(bytes),
        Piece::Code(code) => code.to_owned(),
    });
    match &each.collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        commands => format!("{{ {}; }}", commands.join("; ")),
    }
}

fn printf(bytes: &[u8]) -> String {
    let escaped = bytes.iter().map(|byte| match byte.is_ascii_alphabetic() {
        true => char::from(*byte).to_string(),
        false => format!("\\{byte:03o}"),
    });
    format!("printf '{}'", escaped.collect::<String>())
}
