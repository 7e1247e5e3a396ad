//! Gives out the names of generated code, each once.

use std::collections::HashSet;

/// Frozen, like every list of reserved names.
const RUST_KEYWORDS: &[&str] = &[
    "Self", "abstract", "as", "async", "await", "become", "box", "break", "const", "continue",
    "crate", "do", "dyn", "else", "enum", "extern", "false", "final", "fn", "for", "gen", "if",
    "impl", "in", "let", "loop", "macro", "match", "mod", "move", "mut", "override", "priv", "pub",
    "ref", "return", "self", "static", "struct", "super", "trait", "true", "try", "type", "typeof",
    "unsafe", "unsized", "use", "virtual", "where", "while", "yield",
];

/// The names in use in one namespace.
#[derive(Default)]
pub struct Scope {
    reserved: Vec<&'static [&'static str]>,
    taken: HashSet<String>,
}

impl Scope {
    /// One in which Rust's keywords and these lists of names are reserved.
    pub fn rust(reserved: &[&'static [&'static str]]) -> Self {
        Self {
            reserved: [&[RUST_KEYWORDS], reserved].concat(),
            ..Self::default()
        }
    }

    pub fn without<'a>(taken: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            taken: taken.into_iter().map(str::to_owned).collect(),
            ..Self::default()
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.taken.contains(name) || self.reserved.iter().any(|names| names.contains(&name))
    }

    /// `wanted`, with as many underscores after it as make it free.
    pub fn claim(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.has(&name) {
            name.push('_');
        }
        self.taken.insert(name.clone());
        name
    }
}
