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
    PASSWORD.replace_all(text, starred).into_owned()
}

fn starred(found: &Captures<'_>) -> String {
    let (_, [before, secret, after]) = found.extract();
    format!("{before}{}{after}", "*".repeat(secret.len()))
}

/// The same two forms in one whole argument, where a password may have spaces and quotes.
static PASSWORD_IN_ARGUMENT: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?s)(://[^:/]*:)(.+)(@)|((?i)[?&]password=)([^&]+)()")
        .expect("the pattern is valid")
});

/// As [`mask`], and also wherever `text` repeats a password that is in one of the `arguments`.
pub fn mask_arguments(text: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let mut text = text.to_owned();
    for argument in arguments {
        for found in PASSWORD_IN_ARGUMENT.captures_iter(&argument) {
            text = text.replace(&found[0], &starred(&found));
        }
    }
    mask(&text)
}

/// The schema as diagnostics may quote it. Colour codes would hide a password from a later [`mask`].
pub fn mask_sources(sources: &Sources) -> Sources {
    let mut masked = Sources::default();
    for (_, file) in sources.files() {
        masked.add(&file.name, &mask(&file.text));
    }
    masked
}
