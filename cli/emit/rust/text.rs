//! A schema's text as Rust literals and doc comments, where it stays text.

use crate::markdown::{is_invisible, longest_backticks};

/// In code the joiners count too, so that two strings that differ also look different.
fn is_unprintable(c: char) -> bool {
    is_invisible(c) || matches!(c, '\u{200c}' | '\u{200d}')
}

/// A string literal, raw where that reads better.
pub fn string(text: &str) -> String {
    if text.contains(is_unprintable) || !text.contains(['"', '\\']) {
        format!("{text:?}")
    } else {
        raw(text)
    }
}

/// A string literal that starts each of `lines` on a line of its own.
pub fn block(lines: &[String], indent: usize) -> String {
    let text: String = lines
        .iter()
        .map(|line| format!("\n{:indent$}{line}", ""))
        .collect();
    if lines.iter().any(|line| line.contains(is_unprintable)) {
        format!("{text:?}")
    } else {
        raw(&text)
    }
}

fn raw(text: &str) -> String {
    let hashes_after = |after: &str| after.len() - after.trim_start_matches('#').len() + 1;
    match text.split('"').skip(1).map(hashes_after).max().unwrap_or(0) {
        // Rust allows 255.
        200.. => format!("{text:?}"),
        count => format!("r{hashes}\"{text}\"{hashes}", hashes = "#".repeat(count)),
    }
}

/// `&["a", "b"]`
pub fn strings<T: AsRef<str>>(texts: impl IntoIterator<Item = T>) -> String {
    slice(texts.into_iter().map(|text| string(text.as_ref())))
}

pub fn slice(items: impl IntoIterator<Item = String>) -> String {
    format!("&[{}]", items.into_iter().collect::<Vec<_>>().join(", "))
}

/// `///` lines for the schema's own documentation, or for `otherwise` if it has none. Markdown
/// that rustdoc would run, follow or warn about is escaped; inline code is kept.
pub fn docs(lines: &[String], otherwise: &str) -> String {
    let escaped: Vec<_> = lines
        .iter()
        .map(|line| escape_line(&printable(line, is_invisible)))
        .collect();
    let text = escaped.join("\n");
    let text = if text.trim().is_empty() {
        otherwise
    } else {
        text.trim()
    };
    text.lines()
        .map(|line| format!("/// {line}").trim_end().to_owned() + "\n")
        .collect()
}

/// One `///` line that shows `source` as code.
pub fn quoted_line(source: &str) -> String {
    let longest_run = longest_backticks(source);
    let (ticks, space) = (
        "`".repeat(longest_run + 1),
        if longest_run > 0 { " " } else { "" },
    );
    let source = printable(source, is_unprintable);
    format!("/// {ticks}{space}{source}{space}{ticks}\n")
}

fn printable(text: &str, is_replaced: fn(char) -> bool) -> String {
    text.trim()
        .replace('\t', " ")
        .replace(is_replaced, "\u{fffd}")
}

fn escape_line(line: &str) -> String {
    let pieces: Vec<_> = line.split('`').collect();
    let has_code = pieces.len() % 2 == 1 && !line.contains("``");
    let each = pieces.iter().enumerate().map(|(index, piece)| {
        if has_code && index % 2 == 1 {
            (*piece).to_owned()
        } else {
            escape_prose(piece)
        }
    });
    let mut escaped = each
        .collect::<Vec<_>>()
        .join(if has_code { "`" } else { "\\`" });
    // What would start a list, a heading or a rule.
    let digits = escaped.bytes().take_while(u8::is_ascii_digit).count();
    if escaped[digits..].starts_with(if digits == 0 {
        &['-', '+', '*', '#', '=', '_'][..]
    } else {
        &['.', ')']
    }) {
        escaped.insert(digits, '\\');
    }
    escaped
}

fn escape_prose(text: &str) -> String {
    let word = |word: &str| {
        let address = word.trim_end_matches(['.', ',', ';', ':', ')', '!', '?']);
        let is_address = ["http://", "https://"]
            .iter()
            .any(|scheme| address.len() > scheme.len() && address.starts_with(scheme));
        if is_address && !address.contains(['<', '>']) {
            return format!("<{address}>{}", &word[address.len()..]);
        }
        let escape = |c: char| ["\\[]<>~|".contains(c).then_some('\\'), Some(c)];
        word.chars()
            .flat_map(escape)
            .flatten()
            .collect::<String>()
            .replace("://", "\\://")
    };
    text.split(' ').map(word).collect::<Vec<_>>().join(" ")
}
