//! Schema names for things that the database may call anything.

use std::collections::{HashMap, HashSet};

use heck::{ToLowerCamelCase, ToSnakeCase, ToUpperCamelCase};

use crate::analysis::naming;
use crate::ir::Scalar;

/// Words that mean something else in a rule or a default.
const LITERALS: [&str; 4] = ["true", "false", "null", "this"];

/// Hands out names that stay apart however Rust, SQL and routes spell them.
#[derive(Default)]
pub struct Scope {
    taken: HashSet<String>,
    /// The last number that each name was given.
    numbers: HashMap<String, usize>,
}

impl Scope {
    pub fn of_types() -> Self {
        let names = Scalar::ALL
            .iter()
            .map(|scalar| scalar.name())
            .chain(["Page"]);
        Self {
            taken: names.map(str::to_lowercase).collect(),
            ..Self::default()
        }
    }

    /// `order_items` gives `OrderItem`.
    pub fn model(&mut self, table: &str) -> String {
        let words = words(table, "table").to_snake_case();
        let (start, last) = words.split_at(words.rfind('_').map_or(0, |at| at + 1));
        let guesses = [
            pluralizer::pluralize(last, 1, false),
            last.trim_end_matches('s').to_owned(),
            last.trim_end_matches("es").to_owned(),
        ];
        let singular = guesses.iter().find(|guess| naming::table(guess) == last);
        let name = format!("{start}{}", singular.map_or(last, String::as_str));
        self.unique(name.to_upper_camel_case(), naming::table)
    }

    pub fn enumeration(&mut self, name: &str) -> String {
        self.unique(words(name, "enum").to_upper_camel_case(), str::to_owned)
    }

    pub fn field(&mut self, column: &str) -> String {
        self.unique(words(column, "field").to_lower_camel_case(), str::to_owned)
    }

    /// The label itself where that is a name, as it is what callers send and get.
    pub fn variant(&mut self, label: &str) -> String {
        let name = words(label, "value");
        self.unique(name, str::to_owned)
    }

    /// `also` gives another form in which the name must be unlike the others.
    fn unique(&mut self, wanted: String, also: fn(&str) -> String) -> String {
        let number = self.numbers.entry(wanted.clone()).or_default();
        loop {
            *number += 1;
            let name = match *number {
                1 => wanted.clone(),
                number => format!("{wanted}{number}"),
            };
            let forms =
                [name.clone(), also(&name)].map(|form| form.replace('_', "").to_lowercase());
            if !LITERALS.contains(&&*name) && !forms.iter().any(|form| self.taken.contains(form)) {
                self.taken.extend(forms);
                return name;
            }
        }
    }
}

/// The ASCII words of `text`, joined by underscores and starting with a letter.
fn words(text: &str, fallback: &str) -> String {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric());
    let mut words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    if words
        .first()
        .is_none_or(|word| word.starts_with(|c: char| c.is_ascii_digit()))
    {
        words.insert(0, fallback);
    }
    let mut joined = words.join("_");
    joined.truncate(naming::LONGEST_IDENTIFIER);
    joined
}
