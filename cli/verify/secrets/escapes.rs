//! Finds text that a server has escaped for a URL, for HTML or for a string, however it chose to.

use std::ops::Range;

/// How many escapings, one on top of the other, are seen through.
const LAYERS: usize = 3;
/// In bytes, as in `&#x0010ffff;`.
const LONGEST_ENTITY: usize = 12;

/// Where in `said` any of `wanted` stands, in the order of their starts.
pub fn find(said: &str, wanted: &[String]) -> Vec<Range<usize>> {
    // With each byte goes its place in `said`.
    let (mut text, mut places) = (said.to_owned(), Vec::from_iter(0..=said.len()));
    let mut found = Vec::new();
    for _ in 0..=LAYERS {
        let matches = wanted.iter().flat_map(|it| text.match_indices(it.as_str()));
        found.extend(matches.map(|(at, it)| places[at]..places[at + it.len()]));
        let (mut plain, mut origins, mut at) = (String::new(), Vec::new(), 0);
        while let Some(first) = text[at..].chars().next() {
            let (letter, length) = escape(&text[at..]).unwrap_or((first, first.len_utf8()));
            plain.push(letter);
            origins.resize(plain.len(), places[at]);
            at += length;
        }
        if plain == text {
            break;
        }
        origins.push(said.len());
        (text, places) = (plain, origins);
    }
    found.sort_by_key(|range| range.start);
    found
}

/// The character that `text` starts with an escape for, and the length of that escape.
fn escape(text: &str) -> Option<(char, usize)> {
    let hex = |at: usize, prefix: &str, digits: usize| {
        let digits = text.get(at..)?.strip_prefix(prefix)?.get(..digits)?;
        u16::from_str_radix(digits, 16).ok()
    };
    match text.as_bytes() {
        [b'%', ..] => {
            let bytes = (0..4).map_while(|index| u8::try_from(hex(index * 3, "%", 2)?).ok());
            let bytes: Vec<_> = bytes.collect();
            let letter = bytes.utf8_chunks().next()?.valid().chars().next()?;
            Some((letter, letter.len_utf8() * 3))
        }
        [b'\\', b'u', ..] => {
            let units = (0..2).map_while(|index| hex(index * 6, r"\u", 4));
            let letter = char::decode_utf16(units).next()?.ok()?;
            Some((letter, letter.len_utf16() * 6))
        }
        [b'\\', mark, ..] if mark.is_ascii_punctuation() => Some((char::from(*mark), 2)),
        [b'&', ..] => {
            let end = text
                .bytes()
                .take(LONGEST_ENTITY)
                .position(|it| it == b';')?;
            Some((entity(&text[1..end].to_ascii_lowercase())?, end + 1))
        }
        _ => None,
    }
}

fn entity(name: &str) -> Option<char> {
    match name {
        "amp" => Some('&'),
        "apos" => Some('\''),
        "gt" => Some('>'),
        "lt" => Some('<'),
        "quot" => Some('"'),
        _ => char::from_u32(match name.strip_prefix("#x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok()?,
            None => name.strip_prefix('#')?.parse().ok()?,
        }),
    }
}
