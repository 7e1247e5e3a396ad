use http::HeaderMap;
use http::header::{ETAG, LINK};

use super::Error;
use crate::query::print::Parameters;

/// The parameters that say where in a list a page starts.
pub(super) const POSITIONS: [&str; 2] = ["after", "offset"];

/// A successful answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reply<T> {
    /// Such as 200.
    pub status: u16,
    /// All its headers.
    pub headers: HeaderMap,
    /// What `send` would have given.
    pub body: T,
}

impl<T> Reply<T> {
    pub(super) fn new(head: http::response::Parts, body: T) -> Self {
        Self {
            status: head.status.as_u16(),
            headers: head.headers,
            body,
        }
    }

    pub(super) fn try_map<U>(
        self,
        read: impl FnOnce(T) -> Result<U, Error>,
    ) -> Result<Reply<U>, Error> {
        Ok(Reply {
            status: self.status,
            headers: self.headers,
            body: read(self.body)?,
        })
    }

    /// The tag of its row, for `if_match` and `if_none_match`.
    pub fn etag(&self) -> Option<&str> {
        self.headers.get(ETAG)?.to_str().ok()
    }

    /// Whether it is the stored answer to an earlier request with the same idempotency key.
    pub fn is_replayed(&self) -> bool {
        self.headers.contains_key("idempotent-replayed")
    }

    /// Whether rows follow those of this page.
    pub fn has_more(&self) -> bool {
        self.next_position().is_some()
    }

    /// What `after` takes to give the next page. A list that is paged by offset has none.
    pub fn cursor(&self) -> Option<String> {
        match <[_; 1]>::try_from(self.next_position()?) {
            Ok([(name, cursor)]) if name == "after" => Some(cursor),
            _ => None,
        }
    }

    /// Only the position is taken from a link. Its host and path are never used, so it can neither
    /// lead the caller's headers elsewhere nor be spoilt by a proxy that rewrites paths.
    pub(super) fn next_position(&self) -> Option<Parameters> {
        let values = self.headers.get_all(LINK).into_iter();
        let (target, _) = values
            .filter_map(|value| value.to_str().ok())
            .flat_map(|value| value.split('<'))
            .filter_map(|link| link.split_once('>'))
            .find(|(_, attributes)| attributes.split([';', ',']).any(says_next))?;
        let (_, query) = target.split_once('?').unwrap_or_default();
        let parameters = url::form_urlencoded::parse(query.as_bytes()).into_owned();
        let position = parameters.filter(|(name, _)| POSITIONS.contains(&name.as_str()));
        Some(position.collect())
    }
}

fn says_next(attribute: &str) -> bool {
    let (name, value) = attribute.split_once('=').unwrap_or_default();
    let mut relations = value.split(['"', ' ']);
    name.trim().eq_ignore_ascii_case("rel") && relations.any(|it| it.eq_ignore_ascii_case("next"))
}
