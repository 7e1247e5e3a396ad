//! The conventions that turn a schema's names into tables, columns and routes.
//!
//! Databases and clients depend on these, so no release may change what they return.

use heck::ToSnakeCase;
use sha2::{Digest, Sha256};

/// The longest name, in bytes, that PostgreSQL keeps whole.
pub const LONGEST_IDENTIFIER: usize = 63;

pub const SYSTEM_COLUMNS: [&str; 6] = ["cmax", "cmin", "ctid", "tableoid", "xmax", "xmin"];

/// Where `pluralizer` is wrong, or chooses a form that few would look for in a URL.
const PLURALS: &[(&str, &str)] = &[
    ("agenda", "agendas"),
    ("bias", "biases"),
    ("codex", "codexes"),
    ("epoch", "epochs"),
    ("feedback", "feedback"),
    ("focus", "focuses"),
    ("german", "germans"),
    ("golf", "golfs"),
    ("gulf", "gulfs"),
    ("index", "indexes"),
    ("info", "info"),
    ("inventory", "inventory"),
    ("lens", "lenses"),
    ("me", "mes"),
    ("money", "money"),
    ("roman", "romans"),
    ("schema", "schemas"),
    ("specimen", "specimens"),
    ("talisman", "talismans"),
    ("tech", "techs"),
    ("virus", "viruses"),
];

/// `OrderItem` gives `order_items`.
pub fn table(model: &str) -> String {
    identifier(&plural(model))
}

/// `OrderItem` gives `order-items`.
pub fn route(model: &str) -> String {
    plural(model).replace('_', "-")
}

/// `authorId` gives `author_id`, and `xmin`, which PostgreSQL has a use for, `xmin_`.
pub fn column(field: &str) -> String {
    let mut name = field.to_snake_case();
    if SYSTEM_COLUMNS.contains(&name.as_str()) {
        name.push('_');
    }
    identifier(&name)
}

/// `name`, shortened if PostgreSQL would cut it.
pub fn identifier(name: &str) -> String {
    if name.len() <= LONGEST_IDENTIFIER {
        name.to_owned()
    } else {
        fitted(name, &format!("_{}", hash(name)))
    }
}

/// As much of `stem` as leaves room for `ending`, and then that.
pub(crate) fn fitted(stem: &str, ending: &str) -> String {
    let kept = stem.floor_char_boundary(LONGEST_IDENTIFIER - ending.len());
    format!("{}{ending}", &stem[..kept])
}

/// Eight hexadecimal digits.
pub(super) fn hash(text: &str) -> String {
    hex::encode(&Sha256::digest(text)[..4])
}

/// In snake case, with the last word in the plural.
fn plural(name: &str) -> String {
    let snake = name.to_snake_case();
    let (start, word) = snake.split_at(snake.rfind('_').map_or(0, |at| at + 1));
    match PLURALS.iter().find(|(singular, _)| *singular == word) {
        Some((_, plural)) => format!("{start}{plural}"),
        None => format!("{start}{}", pluralizer::pluralize(word, 2, false)),
    }
}
