//! The open documents, the files on disk, and the schema that each belongs to.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use gen_lsp_types::{
    DidChangeTextDocumentParams, TextDocumentItem, TextDocumentPositionParams, Uri,
    WorkspaceFoldersChangeEvent,
};

use super::document::{Document, file_path};
use super::folders::{self, MOST_OTHER_ENTRIES};
use super::snapshot::Snapshot;
use crate::source::{self, FileId, Span};

/// A search for symbols is asked for, and may take longer than a keystroke.
const MOST_ENTRIES_SEARCHED: usize = 200_000;

/// Two spellings of a file's URI are one address.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Address {
    File(PathBuf),
    /// Such as an unsaved `untitled:` buffer, which is a schema by itself.
    Other(String),
}

impl Address {
    fn of(uri: &Uri) -> Self {
        file_path(&uri.0).map_or_else(|| Self::Other(uri.0.clone()), Self::File)
    }
}

/// In the order in which the command line reads them.
type Files = Vec<(PathBuf, Rc<Document>)>;

#[derive(Default)]
pub struct Workspace {
    roots: Vec<PathBuf>,
    /// Files and folders that the user's settings call a schema, perhaps relative to a root.
    schemas: Vec<PathBuf>,
    open: BTreeMap<Address, Rc<Document>>,
    /// As last read, so that an unchanged file is not parsed again.
    saved: HashMap<PathBuf, Rc<Document>>,
    /// Since the last refresh: the files of each folder that is one schema.
    verdicts: HashMap<PathBuf, Option<Files>>,
    /// The folders that were one schema when last judged.
    joined: BTreeSet<PathBuf>,
    current: HashMap<Address, (Rc<Snapshot>, FileId)>,
    /// Those that still have the same documents are used again.
    earlier: Vec<Rc<Snapshot>>,
}

impl Workspace {
    pub fn new(roots: Vec<PathBuf>, schemas: Vec<PathBuf>) -> Self {
        Self {
            roots,
            schemas,
            ..Self::default()
        }
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        let document = Document::new(item.uri, Some(item.version), &item.text);
        (self.open).insert(Address::of(&document.uri), Rc::new(document));
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let address = Address::of(&params.text_document.text_document_identifier.uri);
        if let Some(document) = self.open.get_mut(&address) {
            for change in params.content_changes {
                *document = Rc::new(document.changed(params.text_document.version, change));
            }
        }
    }

    pub fn close(&mut self, uri: &Uri) {
        self.open.remove(&Address::of(uri));
    }

    pub fn change_roots(&mut self, event: &WorkspaceFoldersChangeEvent) {
        let [added, removed] = [&event.added, &event.removed]
            .map(|folders| folders.iter().filter_map(|it| file_path(&it.uri.0)));
        let removed: Vec<_> = removed.collect();
        self.roots.retain(|root| !removed.contains(root));
        self.roots.extend(added);
    }

    /// Whatever is asked next is answered from the files as they are then.
    pub fn refresh(&mut self) {
        self.verdicts.clear();
        if !self.current.is_empty() {
            self.earlier = self.current.drain().map(|(_, (it, _))| it).collect();
        }
    }

    /// The schema that a position is in, and the empty span there.
    pub fn at(&mut self, place: &TextDocumentPositionParams) -> Option<(Rc<Snapshot>, Span)> {
        let (snapshot, file) = self.find(&place.text_document.uri)?;
        let start = snapshot.document(file).offset(place.position);
        let end = start;
        Some((snapshot, Span { file, start, end }))
    }

    pub fn find(&mut self, uri: &Uri) -> Option<(Rc<Snapshot>, FileId)> {
        let address = Address::of(uri);
        if !self.current.contains_key(&address) {
            let (addresses, documents): (Vec<_>, Vec<_>) =
                self.members(&address).into_iter().unzip();
            let unchanged = self.earlier.iter().find(|it| it.is_of(&documents)).cloned();
            let snapshot = unchanged.unwrap_or_else(|| Rc::new(Snapshot::new(documents)));
            for (index, member) in addresses.into_iter().enumerate() {
                (self.current.entry(member)).or_insert((snapshot.clone(), FileId(index)));
            }
        }
        self.current.get(&address).cloned()
    }

    /// Each schema that has an open document.
    pub fn of_open_documents(&mut self) -> Vec<Rc<Snapshot>> {
        let uris: Vec<_> = self.open.values().map(|it| it.uri.clone()).collect();
        let mut snapshots = Vec::new();
        for (snapshot, _) in uris.iter().filter_map(|uri| self.find(uri)) {
            if !snapshots.iter().any(|known| Rc::ptr_eq(known, &snapshot)) {
                snapshots.push(snapshot);
            }
        }
        snapshots
    }

    /// Those below the roots, and those of every schema that is being edited.
    pub fn every_document(&mut self) -> Vec<Rc<Document>> {
        let below = |root: &PathBuf| folders::files_in(root, usize::MAX, MOST_ENTRIES_SEARCHED);
        let paths = self.roots.iter().flat_map(below).collect();
        let mut documents: Vec<_> = self.load(paths).into_iter().map(|(_, it)| it).collect();
        let edited = self.of_open_documents();
        documents.extend(edited.iter().flat_map(|it| it.documents()).cloned());
        documents.sort_by(|one, other| one.uri.0.cmp(&other.uri.0));
        documents.dedup_by(|one, other| one.uri == other.uri);
        documents
    }

    fn members(&mut self, address: &Address) -> Vec<(Address, Rc<Document>)> {
        let Address::File(path) = address else {
            let document = self.open.get(address).cloned();
            return Vec::from_iter(document.map(|it| (address.clone(), it)));
        };
        let files = (self.folder_of(path))
            .filter(|files| files.iter().any(|(member, _)| member == path))
            .unwrap_or_else(|| self.load([path.clone()].into()));
        let member = |(path, document)| (Address::File(path), document);
        files.into_iter().map(member).collect()
    }

    /// The files of the outermost folder around `file` that is one schema.
    fn folder_of(&mut self, file: &Path) -> Option<Files> {
        if let Some(schema) = self.configured_schema(file) {
            let mut paths = self.below(&schema, usize::MAX);
            paths.retain(|path| self.configured_schema(path).as_ref() == Some(&schema));
            return Some(self.load(paths));
        }
        let around = folders::around(file.parent()?, &self.roots);
        around.into_iter().rev().find_map(|it| self.judge(it))
    }

    /// The innermost file or folder around `file` that the settings name.
    fn configured_schema(&self, file: &Path) -> Option<PathBuf> {
        let bases = || {
            self.roots
                .iter()
                .map(PathBuf::as_path)
                .chain([Path::new("")])
        };
        let named = (self.schemas.iter()).flat_map(|it| bases().map(move |base| base.join(it)));
        let around = named.filter(|schema| schema.is_absolute() && file.starts_with(schema));
        around.max_by_key(|schema| schema.components().count())
    }

    fn judge(&mut self, folder: &Path) -> Option<Files> {
        if let Some(verdict) = self.verdicts.get(folder) {
            return verdict.clone();
        }
        let mut paths = self.below(folder, MOST_OTHER_ENTRIES);
        let parents = BTreeSet::from_iter(paths.iter().filter_map(|it| it.parent()));
        let reaches = |parent: &&Path| folders::around(parent, &self.roots).contains(&folder);
        let parents: Vec<_> = parents
            .into_iter()
            .filter(reaches)
            .map(Path::to_owned)
            .collect();
        paths.retain(|path| {
            parents.iter().any(|it| Some(it.as_path()) == path.parent())
                && self.configured_schema(path).is_none()
        });
        let files = self.load(paths);
        let ties = files.iter().map(|(path, it)| (path.as_path(), it.ties()));
        let was_one = self.joined.remove(folder);
        let is_one = folders::is_named_schema(folder)
            || files.len() > 1 && folders::is_one_schema(folder, ties, was_one);
        self.joined.extend(is_one.then(|| folder.to_owned()));
        let verdict = is_one.then_some(files);
        self.verdicts.insert(folder.to_owned(), verdict.clone());
        verdict
    }

    /// With the open documents that have not been saved there yet.
    fn below(&self, folder: &Path, limit: usize) -> BTreeSet<PathBuf> {
        let mut paths = BTreeSet::from_iter(folders::files_in(folder, usize::MAX, limit));
        for address in self.open.keys() {
            if let Address::File(path) = address
                && let Ok(inside) = path.strip_prefix(folder)
                && source::is_schema(path)
                && !inside.ancestors().any(source::is_skipped)
                && !path.exists()
            {
                paths.insert(path.clone());
            }
        }
        paths
    }

    fn load(&mut self, paths: BTreeSet<PathBuf>) -> Files {
        let with_document = |path: PathBuf| self.document(&path).map(|it| (path, it));
        paths.into_iter().filter_map(with_document).collect()
    }

    fn document(&mut self, path: &Path) -> Option<Rc<Document>> {
        if let Some(open) = self.open.get(&Address::File(path.to_owned())) {
            return Some(open.clone());
        }
        let read = Document::read(path)?;
        if !self.saved.get(path).is_some_and(|it| it.is_same(&read)) {
            self.saved.insert(path.to_owned(), Rc::new(read));
        }
        self.saved.get(path).cloned()
    }
}
