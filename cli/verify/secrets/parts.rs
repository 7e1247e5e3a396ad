//! What a server may take out of a header's value, by cutting it up and by decoding it.

use std::collections::HashSet;
use std::sync::LazyLock;

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;
use regex_lite::Regex;
use uuid::Uuid;

use super::{SHORTEST, Secret};

/// How many encodings, one inside the other, are undone.
const LAYERS: usize = 4;
/// Undoes percent-encoding in a shell.
const PERCENT_DECODER: &str = concat!(
    r#"LC_ALL=C awk 'function hex(at) { return index("123456789abcdef", tolower(substr($0, RSTART + at, 1))) } "#,
    r#"{ while (match($0, /%[0-9A-Fa-f][0-9A-Fa-f]/)) { printf "%s%c", substr($0, 1, RSTART - 1), 16 * hex(1) + hex(2); "#,
    r#"$0 = substr($0, RSTART + 3) } print }'"#,
);
static QUOTED: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#""((?:[^"\\]|\\.)*)""#).expect("it is valid"));

/// `whole` and all that is in it, but for claims. Each has the shortest way to it as its source.
pub fn within(whole: Secret, is_claim: &dyn Fn(&str) -> bool) -> Vec<Secret> {
    let (mut found, mut seen, mut layer) = (Vec::new(), HashSet::new(), vec![whole]);
    for _ in 0..=LAYERS {
        let mut fresh: Vec<_> = layer.iter().flat_map(Secret::parts).collect();
        fresh.retain(|it| !words(&it.text).all(is_claim) && seen.insert(it.text.clone()));
        layer = fresh.iter().flat_map(Secret::decodings).collect();
        found.extend(fresh);
    }
    found
}

impl Secret {
    fn through(&self, filter: &str, text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            source: format!("{} | {filter}", self.source),
        }
    }

    /// Itself included.
    fn parts(&self) -> Vec<Self> {
        let whole = self.text.as_str();
        let mut parts = vec![whole];
        for cut in CUTS {
            let pieces: Vec<_> = parts.iter().flat_map(|part| cut(part)).collect();
            parts.extend(pieces);
            let mut seen = HashSet::new();
            parts.retain(|part| part.len() >= SHORTEST && seen.insert(*part));
        }
        // The name of a member of JSON is no secret, and replies have the same ones.
        parts.retain(|part| {
            whole.matches(&format!("\"{part}\":")).count() < whole.matches(part).count()
        });
        let each = parts.into_iter().filter_map(|part| {
            let (start, length) = (whole.find(part)?, part.len());
            let filter = match whole.contains('\n') {
                _ if part == whole => return Some(self.clone()),
                true => format!("tail -c +{} | head -c {length}", start + 1),
                false => format!("cut -b {}-{}", start + 1, start + length),
            };
            Some(self.through(&filter, part))
        });
        each.collect()
    }

    fn decodings(&self) -> Vec<Self> {
        let of_url = |it: &Self| {
            let text = percent_decode_str(&it.text).decode_utf8_lossy();
            it.through(PERCENT_DECODER, text)
        };
        let of_form = self.through("tr + ' '", self.text.replace('+', " "));
        let mut found = vec![of_url(self), of_url(&of_form)];
        found.extend(self.base64_decoded());
        found.extend(self.json_decoded());
        // A server gives a UUID back in lower case.
        if Uuid::try_parse(&self.text).is_ok() {
            found.push(self.through("tr A-F a-f", self.text.to_ascii_lowercase()));
        }
        found.retain(|it| it.text != self.text);
        found
    }

    /// In either alphabet, padded or not. `None` unless that gives a line of text.
    fn base64_decoded(&self) -> Option<Self> {
        let bare = self.text.trim_end_matches('=');
        let standard = bare.replace('-', "+").replace('_', "/");
        let bytes = BASE64_STANDARD_NO_PAD.decode(&standard).ok()?;
        let mut filter = String::new();
        if standard != bare {
            filter += "tr _- /+ | ";
        }
        if !self.text.len().is_multiple_of(4) {
            let padding = "=".repeat(bare.len().next_multiple_of(4) - bare.len());
            filter += &format!("sed 's/=*$/{padding}/' | ");
        }
        filter += "base64 -d";
        // `Basic` credentials may be in Latin-1.
        let text = String::from_utf8(bytes).unwrap_or_else(|error| {
            filter += " | iconv -f ISO-8859-1 -t UTF-8";
            error.as_bytes().iter().copied().map(char::from).collect()
        });
        // `echo` leaves a line end in what it gives `base64`.
        let line = text.trim_end_matches('\n');
        (!line.contains(char::is_control)).then(|| self.through(&filter, line))
    }

    /// As what stands between the quotes of a string.
    fn json_decoded(&self) -> Option<Self> {
        let text: String = serde_json::from_str(&format!("\"{}\"", self.text)).ok()?;
        let filter = match self.text.contains(r"\u") || text.contains(char::is_control) {
            true => r#"sed 's/.*/"&"/' | jq -r ."#,
            false => r"sed 's/\\\(.\)/\1/g'",
        };
        Some(self.through(filter, text))
    }
}

/// Each is tried on a value, and on all that the earlier ones have cut from it.
const CUTS: [fn(&str) -> Vec<&str>; 9] = [
    |text| text.split(';').map(str::trim).collect(),
    |text| {
        let strings = QUOTED.captures_iter(text).filter_map(|it| it.get(1));
        strings.map(|it| it.as_str()).collect()
    },
    |text| words(text).collect(),
    |text| text.split('&').collect(),
    |text| Vec::from_iter(text.split_once('=').map(|(_, value)| value)),
    // A password may have any character, a colon too.
    |text| Vec::from_iter(text.split_once(':').map(|(_, password)| password)),
    |text| text.split([':', '|']).collect(),
    |text| vec![text.trim_end_matches('=')],
    // A signed value. The name of a cookie may have dots as well.
    |text| text.split('.').filter(|_| !text.contains('=')).collect(),
];

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split([' ', '\t', ';', ',', '"', '\\']);
    let words = words.map(|word| word.trim_matches(['{', '}', '[', ']', ':']));
    words.filter(|word| !word.eq_ignore_ascii_case("bearer"))
}
