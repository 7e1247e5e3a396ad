//! Pieces of Markdown in which a schema's text stays text.

/// A code span that nothing in `text` can close, and that shows what would be invisible.
pub fn code(text: impl AsRef<str>) -> String {
    let text = visible(text.as_ref());
    let fence = "`".repeat(longest_backticks(&text) + 1);
    let needs_padding =
        text.is_empty() || text.starts_with(['`', ' ']) || text.ends_with(['`', ' ']);
    let padding = if needs_padding { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

/// A block of code that nothing in `text` can close.
pub fn block(language: &str, text: &str) -> String {
    let fence = "`".repeat(longest_backticks(text).max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

/// The length of the longest run of them.
pub(crate) fn longest_backticks(text: &str) -> usize {
    let runs = text.split(|letter| letter != '`');
    runs.map(str::len).max().unwrap_or(0)
}

/// `text` on one line, without the characters that drive a terminal or reorder what a reader sees.
pub fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        match is_invisible(letter) {
            true => shown.extend(letter.escape_default()),
            false => shown.push(letter),
        }
    }
    shown
}

/// Control characters, and those that have no width or reorder the text around them. Not the two
/// joiners, which some scripts and emoji are spelt with.
pub fn is_invisible(letter: char) -> bool {
    letter.is_control()
        || matches!(
            letter,
            '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}'
        )
        || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
}

/// `a, b and c`
pub fn listed<T: AsRef<str>>(items: impl IntoIterator<Item = T>, conjunction: &str) -> String {
    let mut items: Vec<_> = items
        .into_iter()
        .map(|item| item.as_ref().to_owned())
        .collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// The same, with each item as code.
pub fn codes<T: AsRef<str>>(items: impl IntoIterator<Item = T>, conjunction: &str) -> String {
    listed(items.into_iter().map(code), conjunction)
}

/// A message that sets names in backticks, and may hold any other character as well.
pub fn message(text: &str) -> String {
    let pieces = text.split('`').enumerate();
    pieces
        .map(|(index, piece)| {
            if index % 2 == 0 {
                escaped(piece)
            } else {
                code(piece)
            }
        })
        .collect()
}

/// Plain text, with everything escaped that Markdown or a pull request would act on.
fn escaped(plain: &str) -> String {
    let mut escaped = String::with_capacity(plain.len());
    for letter in visible(plain).chars() {
        match letter {
            '\\' | '*' | '_' | '[' | ']' | '<' | '>' | '&' | '~' | '|' | '$' => {
                escaped.extend(['\\', letter])
            }
            // Mentions and references are found after unescaping, so they need breaking up.
            '@' | '#' => escaped += &format!("{letter}<!---->"),
            _ => escaped.push(letter),
        }
    }
    escaped
}
