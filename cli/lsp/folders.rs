//! Whether the files of a folder are one schema, or several that sit side by side.
//!
//! Nothing on disk says so. Files of one schema borrow names from each other, and separate schemas
//! tend to declare the same ones.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::source::{self, FileId};
use crate::syntax::ast::ItemKind;
use crate::syntax::token::Kind;
use crate::syntax::{self, lexer};

/// A folder with more than this of other things is no schema, and is not walked at every keystroke.
pub const MOST_OTHER_ENTRIES: usize = 2_000;
const MOST_LEVELS: usize = 4;
const PROJECT_MARKS: [&str; 3] = ["Cargo.toml", "package.json", ".git"];

/// How the blocks that a schema has only once count among names.
const AUTH: &str = "{auth}";
const DATASOURCE: &str = "{datasource}";
const CONVENTIONS: &str = "{conventions}";

/// The top-level names that a file declares, and the words that could be another file's.
#[derive(Default)]
pub struct Ties {
    declared: HashSet<String>,
    wanted: HashSet<String>,
}

impl Ties {
    pub fn of(text: &str) -> Self {
        let lexed = lexer::lex(FileId::default(), text, &mut Vec::new());
        let items = syntax::parse_tokens(&lexed, &mut Vec::new());
        let (mut declared, mut variants, mut members) =
            (HashSet::new(), HashSet::new(), HashSet::new());
        for item in &items {
            let name = match &item.kind {
                ItemKind::Model(it) | ItemKind::Type(it) | ItemKind::Mixin(it) => {
                    members.extend(it.fields.iter().map(|field| field.name.span));
                    &it.name.text
                }
                ItemKind::Enum(it) => {
                    variants.extend(it.variants.iter().map(|it| it.name.text.as_str()));
                    &it.name.text
                }
                ItemKind::Auth(it) => {
                    members.insert(it.name.span);
                    AUTH
                }
                ItemKind::Datasource(_) => DATASOURCE,
                ItemKind::Conventions(_) => CONVENTIONS,
                _ => continue,
            };
            declared.insert(name.to_owned());
        }
        // From the tokens, since a half-written line is not in the tree.
        let wanted = lexed.tokens.iter().enumerate().filter_map(|(at, token)| {
            let ahead = |by: usize| lexed.tokens.get(at + by).map(|it| it.text);
            match (token.text, ahead(1), ahead(3)) {
                ("auth", Some("("), Some(".")) | ("hasRole" | "inTenant", Some("("), _) => {
                    Some(AUTH)
                }
                ("Page", Some("<"), _) => None,
                _ if variants.contains(token.text) || members.contains(&token.span) => None,
                (word, ..) => (token.kind == Kind::Name).then_some(word),
            }
        });
        let wanted = wanted.map(str::to_owned).collect();
        Self { declared, wanted }
    }
}

/// Weighs what the folder's own files and subfolders borrow from each other against what they
/// declare twice. One that `was_one` stays so while the last borrowed name is being retyped.
pub fn is_one_schema<'a>(
    folder: &Path,
    files: impl Iterator<Item = (&'a Path, &'a Ties)>,
    was_one: bool,
) -> bool {
    let mut parts = HashMap::<_, [HashSet<&str>; 2]>::new();
    for (path, ties) in files {
        let part = path.strip_prefix(folder).unwrap_or(path).iter().next();
        let [declared, wanted] = parts.entry(part).or_default();
        declared.extend(ties.declared.iter().map(String::as_str));
        wanted.extend(ties.wanted.iter().map(String::as_str));
    }
    let (mut known, mut repeats) = (HashSet::new(), 0);
    for name in parts.values().flat_map(|[declared, _]| declared) {
        if !known.insert(name) {
            // Hardly anyone writes a second `auth` block by mistake.
            repeats += if name.starts_with('{') { 2 } else { 1 };
        }
    }
    let missing = (parts.values()).flat_map(|[declared, wanted]| wanted.difference(declared));
    let borrowed = missing.filter(|name| known.contains(name)).count();
    (borrowed > 0 || was_one) && borrowed >= repeats
}

pub fn is_named_schema(folder: &Path) -> bool {
    folder.file_name() == Some(OsStr::new("schema"))
}

/// The folders that could be the schema of a file in `own`, from that one outwards.
pub fn around<'a>(own: &'a Path, roots: &[PathBuf]) -> Vec<&'a Path> {
    let is_boundary = |folder: &Path| {
        roots.iter().any(|root| root == folder)
            || PROJECT_MARKS.iter().any(|mark| folder.join(mark).exists())
    };
    let mut folders: Vec<_> = own.ancestors().take(MOST_LEVELS).collect();
    let reach = match own.ancestors().position(is_boundary) {
        Some(boundary) => boundary,
        // Outside any project, the next folder up may hold anything at all.
        None => (folders.iter().skip(1))
            .take_while(|it| is_named_schema(it) || !files_in(it, 1, MOST_OTHER_ENTRIES).is_empty())
            .count(),
    };
    // A hidden folder is no part of a schema above it.
    let hidden = folders.iter().position(|it| source::is_skipped(it));
    folders.truncate(hidden.map_or(reach, |hidden| hidden.min(reach)) + 1);
    folders
}

/// The schema files down to `depth`. Among more than `limit` other entries, only the folder's own.
pub fn files_in(folder: &Path, depth: usize, limit: usize) -> Vec<PathBuf> {
    let walk = WalkDir::new(folder).follow_links(true).min_depth(1);
    let entries = walk.max_depth(depth).into_iter().filter_entry(|entry| {
        !source::is_skipped(entry.path()) && entry.file_name() != "node_modules"
    });
    let (mut files, mut others) = (Vec::new(), 0);
    for entry in entries.flatten() {
        if entry.file_type().is_file() && source::is_schema(entry.path()) {
            files.push(entry.into_path());
        } else if others == limit && depth > 1 {
            return files_in(folder, 1, limit);
        } else {
            others += 1;
        }
    }
    files
}
