//! The phases depend on each other one way, in the order that `docs/architecture.md` gives.

use std::fs;

use regex_lite::Regex;
use walkdir::WalkDir;

/// The modules of one row may use each other.
const ORDER: &[&[&str]] = &[
    &["source", "diagnostic", "markdown", "password"],
    &["syntax"],
    &["format"],
    &["ir"],
    &["logic"],
    &["analysis"],
    &["sql"],
    &["explain"],
    &["emit"],
    &["migrate"],
    &["diff"],
];

#[test]
fn no_phase_uses_a_later_one() {
    let row_of = |module: &str| ORDER.iter().position(|row| row.contains(&module));
    let uses = Regex::new(r"(?m)^use crate::(\w+)").unwrap();
    let mut checked = 0;
    for entry in WalkDir::new("cli") {
        let path = entry.unwrap().into_path();
        let module = path.iter().nth(1).and_then(|name| name.to_str());
        let row = module.and_then(|name| row_of(name.trim_end_matches(".rs")));
        let Some(row) = row.filter(|_| path.is_file()) else {
            continue;
        };
        for used in uses.captures_iter(&fs::read_to_string(&path).unwrap()) {
            let is_earlier = row_of(&used[1]).is_some_and(|other| other <= row);
            assert!(is_earlier, "{} uses {}", path.display(), &used[1]);
            checked += 1;
        }
    }
    assert!(checked > 0);
}
