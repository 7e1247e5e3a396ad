//! The outline of a file, and the search for a declaration by name.

use std::collections::HashMap;
use std::rc::Rc;

use gen_lsp_types::{
    BaseSymbolInformation, DocumentSymbol, DocumentSymbolResponse, SymbolInformation, SymbolKind,
};

use super::declarations::{self, Declaration, Kind};
use super::document::Document;
use super::snapshot::Snapshot;
use crate::source::{FileId, Span};
use crate::syntax;

/// By the name of their parent.
type Members<'a> = HashMap<Option<Span>, Vec<&'a Declaration>>;

pub fn of_file(snapshot: &Snapshot, file: FileId, is_nested: bool) -> DocumentSymbolResponse {
    let declarations = snapshot.meaning().declarations.values();
    let declarations = declarations.filter(|it| it.name.file == file);
    if !is_nested {
        return Vec::from_iter(declarations.map(|it| flat(snapshot, it))).into();
    }
    let mut members = Members::new();
    declarations.for_each(|it| members.entry(it.parent).or_default().push(it));
    nested(snapshot, &members, None).unwrap_or_default().into()
}

/// Those whose names have the letters of `query` in its order, in either case.
pub fn matching(documents: Vec<Rc<Document>>, query: &str) -> Vec<SymbolInformation> {
    let snapshot = Snapshot::new(documents);
    let items = syntax::parse(&snapshot.sources, &mut Vec::new());
    let matches = |declaration: &&Declaration| {
        let mut letters = snapshot.sources.text(declaration.name).chars();
        (query.chars()).all(|wanted| letters.any(|it| it.eq_ignore_ascii_case(&wanted)))
    };
    let declarations = declarations::of(&items, &snapshot.sources);
    let found = declarations.values().filter(matches);
    found.map(|it| flat(&snapshot, it)).collect()
}

#[expect(deprecated, reason = "the protocol's structs still have the field")]
fn nested(
    snapshot: &Snapshot,
    members: &Members,
    parent: Option<Span>,
) -> Option<Vec<DocumentSymbol>> {
    let symbols = members.get(&parent)?.iter().map(|it| DocumentSymbol {
        name: snapshot.sources.text(it.name).to_owned(),
        detail: it.detail.clone(),
        kind: kind(it.kind),
        tags: None,
        deprecated: None,
        range: snapshot.range(it.whole),
        selection_range: snapshot.range(it.name),
        children: nested(snapshot, members, Some(it.name)),
    });
    Some(symbols.collect())
}

#[expect(deprecated, reason = "the protocol's structs still have the field")]
fn flat(snapshot: &Snapshot, declaration: &Declaration) -> SymbolInformation {
    let text = |span| snapshot.sources.text(span).to_owned();
    SymbolInformation {
        deprecated: None,
        location: snapshot.location(declaration.whole),
        base_symbol_information: BaseSymbolInformation {
            name: text(declaration.name),
            kind: kind(declaration.kind),
            tags: None,
            container_name: declaration.parent.map(text),
        },
    }
}

fn kind(kind: Kind) -> SymbolKind {
    match kind {
        Kind::Settings | Kind::Lifecycle => SymbolKind::Namespace,
        Kind::Auth | Kind::Type => SymbolKind::Struct,
        Kind::Model => SymbolKind::Class,
        Kind::Mixin => SymbolKind::Interface,
        Kind::Field => SymbolKind::Field,
        Kind::Enum => SymbolKind::Enum,
        Kind::Variant => SymbolKind::EnumMember,
        Kind::Procedure => SymbolKind::Function,
        Kind::Parameter => SymbolKind::Variable,
        Kind::Transition => SymbolKind::Method,
        Kind::Assertion => SymbolKind::Boolean,
    }
}
