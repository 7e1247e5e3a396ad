//! The top-level items, and the rules for names that share a scope.

use std::collections::HashMap;

use heck::{ToSnakeCase, ToUpperCamelCase};

use super::context::{AUTH, Context, Symbol};
use crate::diagnostic::Diagnostic;
use crate::ir::Scalar;
use crate::source::Span;
use crate::syntax::ast::{self, ItemKind, Name};

/// In bytes of snake case. A model's name becomes that of a file.
const LONGEST_NAME: usize = 200;

/// An item with its documentation.
pub type Documented<'a, T> = (&'a [String], &'a T);

/// The items by kind, without those that were refused.
#[derive(Default)]
pub struct Declared<'a> {
    pub datasource: Option<&'a ast::Settings>,
    pub conventions: Option<&'a ast::Settings>,
    pub auth: Option<Documented<'a, ast::Block>>,
    pub enums: Vec<Documented<'a, ast::Enum>>,
    pub types: Vec<Documented<'a, ast::Block>>,
    pub models: Vec<Documented<'a, ast::Block>>,
    pub mixins: Vec<&'a ast::Block>,
    pub procedures: Vec<Documented<'a, ast::Procedure>>,
    pub lifecycles: Vec<Documented<'a, ast::Lifecycle>>,
    pub invariants: Vec<Documented<'a, ast::Assertion>>,
    pub signals: Vec<Documented<'a, ast::Assertion>>,
}

pub fn collect(items: &[ast::Item]) -> (Context<'_>, Declared<'_>) {
    let mut cx = Context::default();
    let mut declared = Declared::default();
    let (mut types, mut procedures) = (Names::of_types(), Names::of_members());
    let (mut invariants, mut signals) = (Names::of_members(), Names::of_members());
    for item in items {
        let docs = item.docs.as_slice();
        let mut declare = |name, symbol| declare(&mut cx, &mut types, name, symbol);
        match &item.kind {
            ItemKind::Model(block) if declare(&block.name, Symbol::Model) => {
                declared.models.push((docs, block));
            }
            ItemKind::Type(block) if declare(&block.name, Symbol::Type) => {
                declared.types.push((docs, block));
            }
            ItemKind::Mixin(block) if declare(&block.name, Symbol::Mixin(block)) => {
                cx.mixins.push(&block.name.text);
                declared.mixins.push(block);
            }
            ItemKind::Enum(item) if declare(&item.name, Symbol::Enum) => {
                let variants = item.variants.iter();
                (cx.variants).extend(variants.map(|variant| variant.name.text.as_str()));
                declared.enums.push((docs, item));
            }
            ItemKind::Model(_) | ItemKind::Type(_) | ItemKind::Mixin(_) | ItemKind::Enum(_) => {}
            ItemKind::Procedure(procedure) => {
                if procedures.declare(&cx, &procedure.name) {
                    declared.procedures.push((docs, procedure));
                }
            }
            ItemKind::Datasource(block) => match declared.datasource {
                Some(first) => second_block(&cx, "datasource", first.keyword, block.keyword),
                None => declared.datasource = Some(block),
            },
            ItemKind::Conventions(block) => match declared.conventions {
                Some(first) => second_block(&cx, "conventions", first.keyword, block.keyword),
                None => declared.conventions = Some(block),
            },
            ItemKind::Auth(block) => match declared.auth {
                Some((_, first)) => {
                    second_block(&cx, "auth", first.name.span, block.name.span);
                    cx.mark_damaged(AUTH);
                }
                None => declared.auth = Some((docs, block)),
            },
            ItemKind::Lifecycle(lifecycle) => declared.lifecycles.push((docs, lifecycle)),
            ItemKind::Invariant(invariant) if invariants.declare(&cx, &invariant.name) => {
                declared.invariants.push((docs, invariant));
            }
            ItemKind::Signal(signal) if signals.declare(&cx, &signal.name) => {
                declared.signals.push((docs, signal));
            }
            ItemKind::Invariant(_) | ItemKind::Signal(_) | ItemKind::Invalid(_) => {}
        }
    }
    for item in items {
        if let ItemKind::Invalid(name) = &item.kind {
            if let Some(name) = name {
                cx.symbols.entry(&name.text).or_insert(Symbol::Broken);
            }
            if declared.auth.is_none() {
                cx.mark_damaged(AUTH);
            }
        }
    }
    (cx, declared)
}

pub fn scalar(name: &str) -> Option<Scalar> {
    Scalar::ALL.into_iter().find(|scalar| scalar.name() == name)
}

fn declare<'a>(
    cx: &mut Context<'a>,
    names: &mut Names<'a>,
    name: &'a Name,
    symbol: Symbol<'a>,
) -> bool {
    if scalar(&name.text).is_some() {
        let message = format!("`{}` is the name of a built-in type", name.text);
        cx.report(
            Diagnostic::error("reserved-name", name.span, message).help("choose another name"),
        );
        return false;
    }
    let is_new = names.declare(cx, name);
    // After a second declaration there is no telling which one a use means.
    let meaning = if is_new { symbol } else { Symbol::Broken };
    cx.symbols.insert(&name.text, meaning);
    cx.declared_at.entry(&name.text).or_insert(name.span);
    is_new
}

fn second_block(cx: &Context, keyword: &str, first: Span, second: Span) {
    let message = format!("a schema has one `{keyword}` block at most");
    cx.report(
        Diagnostic::error("duplicate-block", second, message)
            .related(first, "the first one")
            .help("merge the two"),
    );
}

/// The names of one scope, which must stay apart when their case is converted.
pub struct Names<'a> {
    conversions: &'static [fn(&str) -> String],
    written: HashMap<&'a str, Span>,
    converted: HashMap<String, &'a Name>,
}

impl<'a> Names<'a> {
    pub fn of_types() -> Self {
        Self::new(&[str::to_snake_case, str::to_upper_camel_case])
    }

    pub fn of_variants() -> Self {
        Self::new(&[str::to_upper_camel_case])
    }

    pub fn of_members() -> Self {
        Self::new(&[str::to_snake_case])
    }

    fn new(conversions: &'static [fn(&str) -> String]) -> Self {
        Self {
            conversions,
            written: HashMap::new(),
            converted: HashMap::new(),
        }
    }

    /// Whether the name is new. One that is only badly chosen is reported and kept.
    pub fn declare(&mut self, cx: &Context, name: &'a Name) -> bool {
        if let Some(first) = self.written.get(name.text.as_str()) {
            let message = format!("`{}` is declared twice", name.text);
            cx.report(
                Diagnostic::error("duplicate-name", name.span, message)
                    .related(*first, "first declared here")
                    .help("rename or remove one of them"),
            );
            return false;
        }
        self.written.insert(&name.text, name.span);
        if check_spelling(cx, name).is_some() {
            self.check_conversions(cx, name);
        }
        true
    }

    fn check_conversions(&mut self, cx: &Context, name: &'a Name) {
        for convert in self.conversions {
            let converted = convert(&name.text);
            if let Some(first) = self.converted.insert(converted.clone(), name) {
                let (one, other) = (&first.text, &name.text);
                let message = format!("`{one}` and `{other}` both become `{converted}`");
                cx.report(
                    Diagnostic::error("name-clash", name.span, message)
                        .related(first.span, format!("`{one}` is declared here"))
                        .help("rename one of them"),
                );
            }
        }
    }
}

fn check_spelling(cx: &Context, name: &Name) -> Option<()> {
    let snake = name.text.to_snake_case();
    let message = if !name.text.is_ascii() {
        // The lexer has refused it.
        return None;
    } else if !snake.starts_with(|c: char| c.is_ascii_alphabetic()) {
        format!("`{}` has no letter after its underscores", name.text)
    } else if snake.len() > LONGEST_NAME {
        format!("this name is longer than {LONGEST_NAME} characters in snake case")
    } else {
        return Some(());
    };
    let help = "choose another name; `@map` and `@@map` can keep this one in the database";
    cx.fail(Diagnostic::error("invalid-name", name.span, message).help(help))
}
