//! What every pass shares: the declared names, the mistakes so far, and the holes they left.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::record::Recorder;
use crate::diagnostic::{Diagnostic, Slip};
use crate::ir::{Field, Model, Relation};
use crate::markdown::listed;
use crate::source::Span;
use crate::syntax::ast;

/// The name under which the `auth` block's holes are noted, as it may share a model's own name.
pub const AUTH: &str = "auth()";

/// How many candidates one run weighs for "did you mean", so that thousands of mistakes in a schema
/// of thousands of names do not take their product in time.
const SUGGESTION_BUDGET: usize = 100_000;
const LONGEST_MISSPELLING: usize = 80;

/// What a top-level name stands for.
#[derive(Clone, Copy)]
pub enum Symbol<'a> {
    Enum,
    Type,
    Model,
    Mixin(&'a ast::Block),
    /// Its declaration was refused.
    Broken,
}

/// What mistakes have cost one block.
#[derive(Default)]
struct Holes {
    /// Any member or attribute may be missing.
    damaged: bool,
    /// Any attribute may be missing.
    doubtful: bool,
    /// Members that were declared and are not in the IR.
    broken: HashSet<String>,
    /// Fields that are in the IR, perhaps without one of their attributes.
    flawed: HashSet<String>,
    /// A rule or an `@@expose` that could not be understood may have given it a route.
    lost_route: bool,
}

#[derive(Default)]
pub struct Context<'a> {
    pub symbols: IndexMap<&'a str, Symbol<'a>>,
    /// Where each of `symbols` is first declared.
    pub declared_at: HashMap<&'a str, Span>,
    pub recorder: Recorder,
    /// Only for an editor: by model, the relations that a mistake has kept out of the IR.
    pub lost_relations: OnceCell<HashMap<String, IndexMap<String, Field>>>,
    /// The names of the mixins.
    pub mixins: Vec<&'a str>,
    /// The variants of every enum.
    pub variants: HashSet<&'a str>,
    /// The names in PostgreSQL that are spoken for: where, and by what.
    pub database_names: RefCell<HashMap<String, (Span, String)>>,
    pub used_mixins: RefCell<HashSet<Span>>,
    diagnostics: RefCell<Vec<Diagnostic>>,
    reported: RefCell<HashSet<(&'static str, Span)>>,
    holes: RefCell<HashMap<String, Holes>>,
    reports_made: Cell<usize>,
    candidates_weighed: Cell<usize>,
}

impl Context<'_> {
    /// A place is blamed once for one thing, though a mixin or an `"all"` rule is read many times.
    pub fn report(&self, diagnostic: Diagnostic) {
        self.reports_made.set(self.reports_made() + 1);
        let key = (diagnostic.code, diagnostic.span);
        if self.reported.borrow_mut().insert(key) {
            self.diagnostics.borrow_mut().push(diagnostic);
        }
    }

    pub fn fail<T>(&self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    /// Reports that `written` names nothing, and offers the nearest of the candidates.
    pub fn fail_unknown<'n, T, Text: AsRef<str> + ?Sized + 'n>(
        &self,
        diagnostic: Diagnostic,
        written: &str,
        candidates: impl IntoIterator<Item = &'n Text>,
    ) -> Option<T> {
        let weighed = &self.candidates_weighed;
        let is_repeat = (self.reported.borrow()).contains(&(diagnostic.code, diagnostic.span));
        if is_repeat || weighed.get() > SUGGESTION_BUDGET || written.len() > LONGEST_MISSPELLING {
            return self.fail(diagnostic);
        }
        let candidates = candidates
            .into_iter()
            .map(AsRef::as_ref)
            .inspect(|_| weighed.set(weighed.get() + 1));
        let mut diagnostic = diagnostic.did_you_mean(written, candidates);
        // A quoted name, or one of several in a string, is not all that its span covers.
        let inexact = (diagnostic.fix).take_if(|it| it.span.end - it.span.start != written.len());
        diagnostic.slip = inexact.map(|fix| Slip {
            written: written.to_owned(),
            meant: fix.replacement,
        });
        self.fail(diagnostic)
    }

    /// Records that `span` names the top-level `name`, if there is one.
    pub fn record_symbol(&self, name: &str, span: Span) {
        if let Some(declaration) = self.declared_at.get(name) {
            self.recorder.used(span, *declaration);
        }
    }

    pub fn offer_symbols(&self, span: Span, fits: impl Fn(&Symbol) -> bool) {
        let fitting = self.symbols.iter().filter(|(_, symbol)| fits(symbol));
        let places = fitting.filter_map(|(name, _)| self.declared_at.get(name).copied());
        self.recorder.offer(span, places);
    }

    /// Of those that the schema declares.
    pub fn offer_relations(&self, span: Span, model: &Model, fits: impl Fn(&Relation) -> bool) {
        let relations = model.relations.values().filter(|it| !it.implied);
        (self.recorder).offer(span, relations.filter(|it| fits(it)).map(|it| it.span));
    }

    /// Repeats included.
    pub fn reports_made(&self) -> usize {
        self.reports_made.get()
    }

    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.diagnostics.into_inner()
    }

    pub fn mark_damaged(&self, owner: &str) {
        self.mark(owner, |holes| holes.damaged = true);
    }

    pub fn mark_doubtful(&self, owner: &str) {
        self.mark(owner, |holes| holes.doubtful = true);
    }

    pub fn mark_broken(&self, owner: &str, member: &str) {
        self.mark(owner, |holes| {
            holes.broken.insert(member.to_owned());
        });
    }

    pub fn mark_flawed(&self, owner: &str, field: &str) {
        self.mark(owner, |holes| {
            holes.flawed.insert(field.to_owned());
        });
    }

    pub fn mark_lost_route(&self, model: &str) {
        self.mark(model, |holes| holes.lost_route = true);
    }

    /// Whether an earlier mistake may explain why `model` lacks a route.
    pub fn may_have_lost_route(&self, model: &str) -> bool {
        self.is_doubtful(model) || self.ask(model, |holes| holes.lost_route)
    }

    /// Whether an earlier mistake may explain why a field lacks an attribute.
    pub fn is_flawed(&self, owner: &str, field: &str) -> bool {
        self.ask(owner, |holes| holes.flawed.contains(field))
    }

    /// Whether an earlier mistake explains why `owner` lacks `member`.
    pub fn excuses(&self, owner: &str, member: &str) -> bool {
        self.ask(owner, |holes| {
            holes.damaged || holes.broken.contains(member)
        })
    }

    /// Whether an earlier mistake may explain why `owner` lacks an attribute.
    pub fn is_doubtful(&self, owner: &str) -> bool {
        self.ask(owner, |holes| holes.damaged || holes.doubtful)
    }

    /// Whether an earlier mistake may have cost `owner` a member.
    pub fn is_incomplete(&self, owner: &str) -> bool {
        self.ask(owner, |holes| holes.damaged || !holes.broken.is_empty())
    }

    fn mark(&self, owner: &str, change: impl FnOnce(&mut Holes)) {
        change(self.holes.borrow_mut().entry(owner.to_owned()).or_default());
    }

    fn ask(&self, owner: &str, question: impl FnOnce(&Holes) -> bool) -> bool {
        self.holes.borrow().get(owner).is_some_and(question)
    }
}

/// All the values, or none. Unlike `collect`, it goes on past a failure, so that each is reported.
pub fn all<T>(results: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    let results: Vec<_> = results.into_iter().collect();
    results.into_iter().collect()
}

/// Reads a value that may be left out: `Some(None)` if it is, and `None` if it is wrong.
pub fn optional<T, U>(value: Option<T>, read: impl FnOnce(T) -> Option<U>) -> Option<Option<U>> {
    value.map_or(Some(None), |value| read(value).map(Some))
}

/// "`a`, `b` or `c`"
pub fn one_of<T: std::fmt::Display>(choices: impl IntoIterator<Item = T>) -> String {
    listed(choices.into_iter().map(|it| format!("`{it}`")), "or")
}
