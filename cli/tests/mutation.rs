//! No damage to a schema makes the parser, the analysis, a report or the formatter panic.

use std::fs;
use std::panic::catch_unwind;

use cratestack_gen::compile;
use cratestack_gen::diagnostic::{render, to_json};
use cratestack_gen::format::format;
use cratestack_gen::source::{Sources, decode};
use rand::prelude::*;

use crate::fixtures::schemas_in;
use crate::formatting::assert_formats_faithfully;
use crate::syntax::EVERYTHING;

const ROUNDS: u64 = 1_000;

const SPLINTERS: &[&str] = &[
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "<",
    ">",
    "\"",
    "'",
    "\\",
    "/*",
    "*/",
    "//",
    "///",
    "@",
    "@@",
    ",",
    ".",
    ":",
    ";",
    "?",
    "!",
    "-",
    "->",
    "=",
    "==",
    "&&",
    "|",
    "\n",
    "\r",
    "\0",
    "é",
    "“",
    "\u{2028}",
    "𝄞",
    " in ",
    "null",
    "auth()",
    "this.",
    "model ",
    "procedure ",
    "mutation ",
    "abstract ",
    "[]",
    "1e999",
    "99999999999999999999999",
];

/// Cuts `text` into words and single other characters.
fn atoms(text: &str) -> Vec<&str> {
    let words = text.split_inclusive(|c: char| !c.is_alphanumeric());
    let parts = words.flat_map(|word| {
        let (word, mark) =
            word.split_at(word.trim_end_matches(|c: char| !c.is_alphanumeric()).len());
        [word, mark]
    });
    parts.filter(|part| !part.is_empty()).collect()
}

fn mutate(text: &str, random: &mut StdRng) -> Vec<u8> {
    let mut atoms = atoms(text);
    let is_word = |atom: &str| atom.starts_with(char::is_alphanumeric);
    let words: Vec<&str> = atoms.iter().copied().filter(|atom| is_word(atom)).collect();
    for _ in 0..random.random_range(1..=3) {
        let start = random.random_range(0..=atoms.len());
        let end = atoms.len().min(start + random.random_range(0..12));
        match random.random_range(0..8) {
            0 => drop(atoms.drain(start..end)),
            1 => drop(atoms.splice(start..start, atoms[start..end].to_vec())),
            2 => atoms.insert(start, SPLINTERS.choose(random).unwrap()),
            3 => atoms[start..end].shuffle(random),
            4 if random.random_bool(0.3) => atoms.truncate(start),
            // A wrong word leaves the syntax whole, and so reaches furthest into the analysis.
            _ => {
                if let Some(word) = atoms[start..].iter_mut().find(|atom| is_word(atom)) {
                    *word = words.choose(random).unwrap_or(word);
                }
            }
        }
    }
    let mut bytes = atoms.concat().into_bytes();
    if random.random_bool(0.03) {
        bytes.insert(random.random_range(0..=bytes.len()), random.random());
    }
    bytes
}

fn exercise(bytes: &[u8]) {
    let text = decode(bytes).map_or_else(|error| error.text, |decoded| decoded.text);
    let sources = Sources::single("test.cstack", &text);
    let compiled = compile(&sources);
    for diagnostic in &compiled.diagnostics {
        let related = diagnostic.related.iter().map(|label| label.span);
        let fix = diagnostic.fix.iter().map(|fix| fix.span);
        for span in related.chain(fix).chain([diagnostic.span]) {
            assert!(text.get(span.start..span.end).is_some(), "{diagnostic:?}");
        }
    }
    render(&compiled.diagnostics, &sources, true);
    serde_json::to_string(&to_json(&compiled.diagnostics, &sources)).unwrap();
    match format(&text) {
        Ok(_) => assert_formats_faithfully(&text),
        Err(_) => assert!(compiled.schema.is_none()),
    }
}

#[test]
fn damaged_schemas_never_panic() {
    let texts = schemas_in("fixtures")
        .into_iter()
        .filter_map(|path| fs::read_to_string(path).ok());
    let texts: Vec<String> = texts.collect();
    for seed in 0..ROUNDS {
        let mut random = StdRng::seed_from_u64(seed);
        let text = if seed % 5 == 0 {
            EVERYTHING
        } else {
            texts.choose(&mut random).unwrap()
        };
        let bytes = mutate(text, &mut random);
        let outcome = catch_unwind(|| exercise(&bytes));
        assert!(
            outcome.is_ok(),
            "seed {seed}:\n{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}
