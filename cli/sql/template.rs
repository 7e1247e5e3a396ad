//! SQL with holes in braces, which the runtime fills. A brace that is meant as text is doubled.

use super::quote;

pub fn escape(sql: &str) -> String {
    sql.replace('{', "{{").replace('}', "}}")
}

pub fn identifier(name: &str) -> String {
    escape(&quote::identifier(name))
}

/// Plain SQL for a template whose only holes are rows. `row` replaces `{row}.`, and the other
/// holes become their own names.
pub fn fill_rows(template: &str, row: &str) -> String {
    let mut sql = String::new();
    let mut rest = template;
    while let Some(at) = rest.find(['{', '}']) {
        sql.push_str(&rest[..at]);
        rest = &rest[at..];
        if rest.starts_with("{{") || rest.starts_with("}}") {
            sql.push_str(&rest[..1]);
            rest = &rest[2..];
        } else if let Some(after) = rest.strip_prefix("{row}.") {
            sql.push_str(row);
            rest = after;
        } else {
            let (name, after) = rest[1..].split_once('}').unwrap_or((&rest[1..], ""));
            sql.push_str(name);
            rest = after;
        }
    }
    sql + rest
}
