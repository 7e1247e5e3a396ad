//! A row's place in an order, as text for `after=`. It holds only values that the caller can read.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;

use crate::sql::sort::{Sort, SortTerm};
use crate::wire::scalar;
use crate::{CoolError, Value};

/// A longer one would not fit in a header or a URL everywhere.
const LONGEST: usize = 1024;

/// `order` names the sort, so that the cursor is not taken for another. There is no cursor for a
/// place that is too long, or that could not be read back.
pub(super) fn encode(order: &str, sort: &Sort, place: &[Value]) -> Option<String> {
    let mut parts = Vec::with_capacity(1 + place.len());
    parts.push(Some(order.to_owned()));
    for (term, value) in sort.terms.iter().zip(place) {
        let text = (!value.is_null()).then(|| scalar::to_text(value));
        read(term, text.as_deref()).filter(|again| again == value)?;
        parts.push(text);
    }
    let cursor = BASE64_URL_SAFE_NO_PAD.encode(serde_json::to_vec(&parts).ok()?);
    (cursor.len() <= LONGEST).then_some(cursor)
}

pub(super) fn decode(order: &str, sort: &Sort, cursor: &str) -> Option<Vec<Value>> {
    let parts: Vec<Option<String>> =
        serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(cursor).ok()?).ok()?;
    let (name, texts) = parts.split_first()?;
    if name.as_deref() != Some(order) || texts.len() != sort.terms.len() {
        return None;
    }
    let each = sort.terms.iter().zip(texts);
    each.map(|(term, text)| read(term, text.as_deref()))
        .collect()
}

fn read(term: &SortTerm, text: Option<&str>) -> Option<Value> {
    text.map_or(Some(Value::Null), |text| {
        scalar::from_text(term.field.kind, text).ok()
    })
}

pub(super) fn refusal() -> CoolError {
    CoolError::BadRequest("`after` is not a cursor of this list in this order".to_owned())
}
