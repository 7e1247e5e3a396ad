//! The one place where names and text become SQL.

/// `"name"`
pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// A string constant on one line, whose meaning does not depend on `standard_conforming_strings`.
pub fn text(value: &str) -> String {
    let doubled = value.replace('\'', "''");
    if !value.contains(|c: char| c == '\\' || needs_escape(c)) {
        return format!("'{doubled}'");
    }
    let escape = |c: char| match c {
        '\\' => r"\\".to_owned(),
        c if needs_escape(c) => format!("\\u{:04x}", u32::from(c)),
        c => c.to_string(),
    };
    format!("E'{}'", doubled.chars().map(escape).collect::<String>())
}

/// Control characters, and those that are invisible or reorder the text around them.
fn needs_escape(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
}
