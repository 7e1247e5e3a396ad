//! A schema from a Prisma or ZenStack one, over the tables that Prisma made for it.

mod fields;
mod foreign;
mod keys;
mod parse;
mod policies;
mod relations;
mod rules;
mod tree;
mod validators;
mod values;
mod writer;

use askama::Template;
use indexmap::IndexSet;

use crate::diagnostic::Diagnostic;
use crate::draft::{Refused, one_line, string};
use crate::format;
use crate::source::{FileId, Sources};
use foreign::Foreign;

pub struct Import {
    /// A schema that passes `check`.
    pub text: String,
    /// What was left out or changed. The schema's first comment lists it too.
    pub notes: Vec<String>,
}

#[derive(Template)]
#[template(path = "import/schema.cstack", escape = "none")]
struct File<'a> {
    notes: &'a [String],
    url_variable: String,
    body: &'a str,
}

/// The paths that a ZenStack file imports, as it writes them.
pub fn imports(text: &str) -> Vec<String> {
    let blocks = parse::file(FileId(0), text).unwrap_or_default();
    blocks
        .into_iter()
        .filter(|block| block.keyword == "import")
        .map(|block| block.name)
        .collect()
}

pub fn schema(sources: &Sources) -> Result<Import, Box<Diagnostic>> {
    let files = sources
        .files()
        .map(|(id, file)| parse::file(id, &file.text));
    let foreign = Foreign::new(files.collect::<Result<Vec<_>, _>>()?.concat())?;
    let draft = Refused::until_accepted(|refused| writer::draft(&foreign, refused));
    let notes: IndexSet<_> = foreign
        .notes
        .iter()
        .chain(&draft.left_out)
        .map(|note| one_line(note))
        .collect();
    let notes = Vec::from_iter(notes);
    let text = File {
        notes: &notes,
        url_variable: string(&foreign.url_variable),
        body: &draft.text,
    }
    .to_string();
    Ok(Import {
        text: format::format(&text).unwrap_or(text),
        notes,
    })
}
