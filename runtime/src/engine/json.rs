//! Rows as the very bytes that `serde_json` gives, sooner. It looks at each byte of each name and
//! text for one to escape, which was half the work of a list.

use super::rows::{Member, RowRef, Rows};
use crate::schema::Kind;

impl Rows {
    pub fn write_json(&self, json: &mut Vec<u8>) -> serde_json::Result<()> {
        write_list(self.iter(), json)
    }
}

fn write_list<'a>(
    rows: impl ExactSizeIterator<Item = RowRef<'a>>,
    json: &mut Vec<u8>,
) -> serde_json::Result<()> {
    /// The first row is only a guess at the others.
    const MOST_RESERVED: usize = 1 << 20;
    let (start, count) = (json.len(), rows.len());
    json.push(b'[');
    for (index, row) in rows.enumerate() {
        if index == 1 {
            json.reserve(MOST_RESERVED.min((json.len() - start).saturating_mul(count)));
        }
        if index > 0 {
            json.push(b',');
        }
        row.write_json(json)?;
    }
    json.push(b']');
    Ok(())
}

impl RowRef<'_> {
    pub fn write_json(self, json: &mut Vec<u8>) -> serde_json::Result<()> {
        json.push(b'{');
        let start = json.len();
        self.members().try_for_each(|(name, member)| {
            if json.len() > start {
                json.push(b',');
            }
            // The language allows no name that needs an escape.
            write_quoted(name.as_bytes(), json);
            json.push(b':');
            write_member(member, json)
        })?;
        json.push(b'}');
        Ok(())
    }
}

fn write_member(member: Member<'_>, json: &mut Vec<u8>) -> serde_json::Result<()> {
    match member {
        Member::Stored(field, cell)
            if let (Kind::String, false, Some(text)) = (field.kind, field.list, cell.bytes)
                && is_plain(text) =>
        {
            write_quoted(text, json);
            Ok(())
        }
        Member::One(Some(row)) => row.write_json(json),
        Member::Many(rows) => write_list(rows.into_iter(), json),
        other => serde_json::to_writer(json, &other),
    }
}

fn write_quoted(text: &[u8], json: &mut Vec<u8>) {
    json.push(b'"');
    json.extend_from_slice(text);
    json.push(b'"');
}

/// Without an early exit, the compiler looks at many bytes at once.
fn is_plain(text: &[u8]) -> bool {
    let is_special = |byte: u8| (byte < b' ') | (byte == b'"') | (byte == b'\\');
    let has_special = (text.iter()).fold(false, |found, byte| found | is_special(*byte));
    !has_special && (text.is_ascii() || std::str::from_utf8(text).is_ok())
}
