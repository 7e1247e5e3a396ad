//! A line on each of the language's own words, from `vocabulary.txt`.

/// Each line is an example, ` # `, and what it does. An example starts with its word.
const ENTRIES: &str = include_str!("vocabulary.txt");

pub struct Entry {
    pub example: &'static str,
    pub meaning: &'static str,
}

/// An attribute goes with its at signs, and a function with its opening bracket.
pub fn find(word: &str) -> Option<Entry> {
    let word = if word.starts_with("@db.") {
        "@db"
    } else {
        word
    };
    ENTRIES.lines().find_map(|line| {
        let rest = line.strip_prefix(word)?;
        let is_whole = match word.chars().next()? {
            _ if word.ends_with('(') => true,
            '@' => rest.starts_with([' ', '(', '.']),
            _ => rest.starts_with([' ', '<', '.']),
        };
        let (example, meaning) = line.split_once(" # ").filter(|_| is_whole)?;
        Some(Entry { example, meaning })
    })
}
