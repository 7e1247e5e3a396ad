//! Keeps database passwords out of messages.

use std::sync::LazyLock;

use regex_lite::{Captures, Regex};

use crate::source::Sources;

/// `scheme://user:SECRET@host` or `password=SECRET`. People leave `@` and `/` unescaped in a
/// password, so the first form runs to the last `@` of the word.
static PASSWORD: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(://[^\s:/]*:)(\S+)(@)|((?i)password=)('[^'\n]*'|[^\s&="'`][^\s&"'`]*)()"#)
        .expect("the pattern is valid")
});

/// `text` with a `*` for each byte of every password, so that offsets into it still hold.
pub fn mask(text: &str) -> String {
    let stars = |found: &Captures<'_>| {
        let (_, [before, secret, after]) = found.extract();
        format!("{before}{}{after}", "*".repeat(secret.len()))
    };
    PASSWORD.replace_all(text, stars).into_owned()
}

/// The schema as diagnostics may quote it. Colour codes would hide a password from a later [`mask`].
pub fn mask_sources(sources: &Sources) -> Sources {
    let mut masked = Sources::default();
    for (_, file) in sources.files() {
        masked.add(&file.name, &mask(&file.text));
    }
    masked
}
