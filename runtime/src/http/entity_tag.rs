//! Entity tags: a row's version, a dot, and a hash of one representation of the row.

use std::hash::{BuildHasher, DefaultHasher, Hasher, RandomState};
use std::sync::LazyLock;

use axum::http::HeaderMap;
use axum::http::header::{HeaderName, IF_MATCH, IF_NONE_MATCH};

/// The hash is not kept from one Rust release to the next. A change costs one full reply.
/// That of a secret has a key of this process's, so that guesses cannot be tested against it.
pub(super) fn new(version: &str, representation: &[u8], is_secret: bool) -> String {
    static KEY: LazyLock<RandomState> = LazyLock::new(RandomState::new);
    let mut hasher = match is_secret {
        true => KEY.build_hasher(),
        false => DefaultHasher::new(),
    };
    hasher.write(representation);
    let mut digits = [0; 16];
    let hash = hex::encode_to_slice(hasher.finish().to_be_bytes(), &mut digits);
    let hash = hash.ok().and_then(|()| std::str::from_utf8(&digits).ok());
    ["\"", version, ".", hash.unwrap_or_default(), "\""].concat()
}

fn listed(headers: &HeaderMap, name: HeaderName) -> impl Iterator<Item = &str> {
    let values = headers
        .get_all(name)
        .into_iter()
        .map(|value| value.to_str().unwrap_or_default());
    // A proxy that compresses a reply marks its tag as weak. The row is still the same.
    values
        .flat_map(|value| value.split(','))
        .map(|tag| tag.trim().trim_start_matches("W/"))
}

/// Whether the client already has the representation with this tag.
pub(super) fn is_cached(headers: &HeaderMap, tag: &str) -> bool {
    listed(headers, IF_NONE_MATCH).any(|known| known == tag || known == "*")
}

/// The versions that `If-Match` allows, unless it allows any.
pub(super) fn expected_versions(headers: &HeaderMap) -> Option<Vec<String>> {
    let tags: Vec<_> = listed(headers, IF_MATCH).collect();
    let version = |tag: &&str| {
        tag.trim_matches('"')
            .split('.')
            .next()
            .unwrap_or_default()
            .to_owned()
    };
    (!tags.is_empty() && !tags.contains(&"*")).then(|| tags.iter().map(version).collect())
}
