//! What can be told from the text of a CHECK, a predicate or a generated column that we wrote.

use crate::sql::quote;

/// The columns that `sql` mentions.
pub fn columns(sql: &str) -> Vec<String> {
    let mut found = Vec::new();
    rename_columns(sql, |name| {
        found.push(name.to_owned());
        Some(String::new())
    });
    found
}

/// `sql` with each column replaced, unless one has no replacement.
pub fn rename_columns(sql: &str, mut rename: impl FnMut(&str) -> Option<String>) -> Option<String> {
    let mut written = String::new();
    let mut rest = sql;
    while let Some(start) = rest.find(['"', '\'']) {
        written.push_str(&rest[..start]);
        let (token, after) = rest[start..].split_at(quoted_length(&rest[start..]));
        let is_other_name = written.ends_with("::") || written.ends_with("COLLATE ");
        match token
            .strip_prefix('"')
            .and_then(|name| name.strip_suffix('"'))
        {
            Some(name) if !is_other_name => {
                written.push_str(&quote::identifier(&rename(&name.replace("\"\"", "\""))?));
            }
            _ => written.push_str(token),
        }
        rest = after;
    }
    Some(written + rest)
}

/// Of the name or string that `text` starts with. In both, a quote is escaped by doubling it.
fn quoted_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut at = 1;
    while at < bytes.len() {
        match (bytes[at] == bytes[0], bytes.get(at + 1) == Some(&bytes[0])) {
            (true, true) => at += 2,
            (true, false) => return at + 1,
            (false, _) => at += 1,
        }
    }
    bytes.len()
}

/// Whether both are only bounds, and each in `new` is no tighter than one in `old`.
pub fn loosens(old: &str, new: &str) -> bool {
    let (Some(old), Some(new)) = (bounds(old), bounds(new)) else {
        return false;
    };
    new.iter().all(|(subject, least)| {
        let covers = |(other, earlier): &(_, i128)| other == subject && earlier >= least;
        old.iter().any(covers)
    })
}

/// Whether `sql` holds only if `column` has at most so many characters or bytes.
pub fn limits_length(sql: &str, column: &str, most: i32) -> bool {
    let limit = |function| format!("{function}({}) <= {most}", quote::identifier(column));
    (["char_length", "octet_length"].map(limit).iter()).any(|limit| loosens(sql, limit))
}

/// `x <= 3` is written as `-x >= -3`.
fn bounds(sql: &str) -> Option<Vec<((bool, &str), i128)>> {
    if sql.contains(" OR ") || sql.contains('\'') {
        return None;
    }
    sql.split(" AND ")
        .map(|part| {
            let (rest, number) = part.rsplit_once(' ')?;
            let number: i128 = number.parse().ok()?;
            match rest.rsplit_once(' ')? {
                (subject, ">=") => Some(((false, subject), number)),
                (subject, "<=") => Some(((true, subject), number.checked_neg()?)),
                _ => None,
            }
        })
        .collect()
}
