//! The arguments of one attribute or call, matched to what it takes.

use super::attributes;
use super::context::{Context, all, one_of};
use super::record::WordKind;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Argument, Attribute, Expr, Name};

pub struct Arguments<'a> {
    cx: &'a Context<'a>,
    pub name: &'a Name,
    /// `@length` or `count()`, for messages.
    pub title: String,
    pub span: Span,
    given: &'a [Argument],
}

impl<'a> Arguments<'a> {
    pub fn of_attribute(cx: &'a Context<'a>, attribute: &'a Attribute) -> Self {
        Self {
            cx,
            name: &attribute.name,
            title: attributes::title(attribute),
            span: attribute.span,
            given: &attribute.arguments,
        }
    }

    pub fn of_call(cx: &'a Context<'a>, name: &'a Name, given: &'a [Argument], span: Span) -> Self {
        Self {
            cx,
            name,
            title: format!("{}()", name.text),
            span,
            given,
        }
    }

    /// The argument for each of `names`. The first `positional` of them may go without their name.
    pub fn bind<const N: usize>(
        &self,
        names: [&str; N],
        positional: usize,
    ) -> Option<[Option<&'a Expr>; N]> {
        let mut bound: [Option<&Expr>; N] = [None; N];
        let mut unnamed = 0..positional;
        let mut complete = true;
        for argument in self.given {
            let slot = match &argument.name {
                Some(name) => self.slot_named(name, &names),
                None => Some(
                    unnamed
                        .next()
                        .or_else(|| self.surplus(argument, &names[positional..]))?,
                ),
            };
            match slot.map(|slot| (slot, bound[slot].replace(&argument.value))) {
                Some((_, None)) => {}
                Some((slot, Some(first))) => return self.repeated(names[slot], first, argument),
                None => complete = false,
            }
        }
        complete.then_some(bound)
    }

    /// Its one argument.
    pub fn only(&self, name: &str, example: &str) -> Option<&'a Expr> {
        let [value] = self.bind([name], 1)?;
        value.or_else(|| self.missing(example))
    }

    /// Just `N` arguments, without names.
    pub fn exactly<const N: usize>(&self, example: &str) -> Option<[&'a Expr; N]> {
        let values = self.unnamed()?;
        if let Some(extra) = self.given.get(N) {
            return self.surplus(extra, &[]);
        }
        values.try_into().ok().or_else(|| self.missing(example))
    }

    /// One argument or more, without names.
    pub fn several(&self, example: &str) -> Option<Vec<&'a Expr>> {
        let values = self.unnamed()?;
        if values.is_empty() {
            return self.missing(example);
        }
        Some(values)
    }

    /// Any number of arguments, without names.
    pub fn unnamed(&self) -> Option<Vec<&'a Expr>> {
        all(self.given.iter().map(|argument| match &argument.name {
            Some(name) => self.slot_named(name, &[]).and(None),
            None => Some(&argument.value),
        }))
    }

    /// One argument or more, each with a name of the schema's choosing.
    pub fn named(&self, example: &str) -> Option<Vec<(&'a Name, &'a Expr)>> {
        if self.given.is_empty() {
            return self.missing(example);
        }
        all(self.given.iter().map(|argument| match &argument.name {
            Some(name) => Some((name, &argument.value)),
            None => self.surplus(argument, &["field"]),
        }))
    }

    pub fn missing<T>(&self, example: &str) -> Option<T> {
        let message = format!("`{}` lacks an argument", self.title);
        let error = Diagnostic::error("missing-argument", self.span, message);
        self.cx
            .fail(error.help(format!("write it like `{example}`")))
    }

    fn slot_named(&self, name: &Name, names: &[&str]) -> Option<usize> {
        names.iter().position(|it| *it == name.text).or_else(|| {
            let is_given = |word: &&str| {
                let mut given = self.given.iter().filter_map(|it| it.name.as_ref());
                given.any(|name| name.text == *word)
            };
            let free = names.iter().copied().filter(|word| !is_given(word));
            (self.cx.recorder).offer_words(name.span, WordKind::Argument, free);
            let message = format!("`{}` has no argument `{}`", self.title, name.text);
            let help = match names {
                [] => "it takes no named arguments".to_owned(),
                names => format!("it takes {}", one_of(names)),
            };
            let error = Diagnostic::error("unknown-argument", name.span, message).help(help);
            self.cx.fail_unknown(error, &name.text, names)
        })
    }

    fn surplus<T>(&self, argument: &Argument, named_only: &[&str]) -> Option<T> {
        let message = format!("`{}` does not take this argument", self.title);
        let help = match named_only {
            [] => "remove it".to_owned(),
            names => {
                let names = names.iter().map(|name| format!("{name}:"));
                format!("remove it, or name it with {}", one_of(names))
            }
        };
        let error = Diagnostic::error("surplus-argument", argument.value.span, message);
        self.cx.fail(error.help(help))
    }

    fn repeated<T>(&self, name: &str, first: &Expr, second: &Argument) -> Option<T> {
        let message = format!("`{}` is given `{name}` twice", self.title);
        self.cx.fail(
            Diagnostic::error("duplicate-argument", second.value.span, message)
                .related(first.span, "first given here")
                .help("remove one of them"),
        )
    }
}
