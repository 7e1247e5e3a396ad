//! The grammar of one declaration, as chumsky parsers over its tokens.
//!
//! Every parser is boxed, which keeps compile times short. A bracketed group recovers from its own
//! mistakes and so never fails; nothing is parsed twice, and the work is linear.

mod body;
mod declaration;
mod expression;
mod member;
mod tree;

use chumsky::error::LabelError;
use chumsky::input::InputRef;
use chumsky::prelude::*;
use chumsky::util::MaybeRef;

use super::ast::{ItemKind, Name};
use super::token::{Kind, Token};
use crate::diagnostic::Diagnostic;

pub const A_TYPE: &str = "a type";
pub const AN_EXPRESSION: &str = "an expression";
pub const BLOCK_END: &str = "`}`";
/// For what may follow, but is not worth naming in a message.
const OPTIONAL: &str = "";

type Tokens<'a> = &'a [Token<'a>];
type Extra = extra::Err<Problem>;
type Rule<'a, T> = Boxed<'a, 'a, Tokens<'a>, T, Extra>;
type Reader<'a, 'p, 'r> = &'r mut InputRef<'a, 'p, Tokens<'a>, Extra>;

pub struct Grammar<'a>(Rule<'a, ItemKind>);

impl<'a> Grammar<'a> {
    pub fn new() -> Self {
        Self(declaration::declaration())
    }

    pub fn parse(&self, tokens: Tokens<'a>) -> (ItemKind, Vec<Problem>) {
        let (kind, problems) = self.0.parse(tokens).into_output_errors();
        let kind = kind.unwrap_or_else(|| {
            let declares_type = matches!(tokens[0].text, "model" | "type" | "enum" | "mixin");
            let name = tokens
                .get(1)
                .filter(|name| declares_type && name.kind == Kind::Name);
            ItemKind::Invalid(name.map(Token::name))
        });
        (kind, problems)
    }
}

pub enum Problem {
    /// The token with the index `at` is none of `expected`, whose unused places are empty.
    Unexpected {
        at: usize,
        expected: [&'static str; 4],
    },
    /// A mistake that the grammar knows, and has read past.
    Mistake(Box<Diagnostic>),
}

impl Problem {
    fn expected(at: usize, what: &'static str) -> Self {
        Problem::Unexpected {
            at,
            expected: [what, "", "", ""],
        }
    }
}

impl From<Diagnostic> for Problem {
    fn from(error: Diagnostic) -> Self {
        Problem::Mistake(Box::new(error))
    }
}

impl<'a> chumsky::error::Error<'a, Tokens<'a>> for Problem {
    fn merge(mut self, other: Self) -> Self {
        if let Problem::Unexpected { expected, .. } = &mut self
            && let Problem::Unexpected { expected: more, .. } = other
        {
            for what in more.into_iter().take_while(|what| !what.is_empty()) {
                if let Some(place) = expected.iter_mut().find(|e| e.is_empty() || **e == what) {
                    *place = what;
                }
            }
        }
        self
    }
}

impl<'a, L> LabelError<'a, Tokens<'a>, L> for Problem {
    fn expected_found<E: IntoIterator<Item = L>>(
        _expected: E,
        _found: Option<MaybeRef<'a, Token<'a>>>,
        span: SimpleSpan,
    ) -> Self {
        Problem::expected(span.start, OPTIONAL)
    }
}

fn position(input: Reader) -> usize {
    *input.cursor().inner()
}

/// Takes as many tokens as `measure` says of those that are left, or fails if it says nothing.
fn take<'a>(
    expected: &'static str,
    measure: impl Fn(Tokens<'a>) -> Option<usize> + 'a,
) -> Rule<'a, Tokens<'a>> {
    let measure: Box<dyn Fn(Tokens<'a>) -> Option<usize> + 'a> = Box::new(measure);
    take_measured(expected, measure)
}

/// Not generic, so that it is compiled once.
fn take_measured<'a>(
    expected: &'static str,
    measure: Box<dyn Fn(Tokens<'a>) -> Option<usize> + 'a>,
) -> Rule<'a, Tokens<'a>> {
    custom(move |input: Reader<'a, '_, '_>| {
        let at = position(input);
        let rest = &input.full_slice()[at..];
        let length = measure(rest).ok_or_else(|| Problem::expected(at, expected))?;
        (0..length).for_each(|_| input.skip());
        Ok(&rest[..length])
    })
    .boxed()
}

/// The next token, if `test` likes the tokens that are left.
fn token_if<'a>(
    expected: &'static str,
    test: impl Fn(&Token<'a>, Tokens<'a>) -> bool + 'a,
) -> Rule<'a, &'a Token<'a>> {
    first_of(take(expected, move |rest| {
        let (first, after) = rest.split_first()?;
        test(first, after).then_some(1)
    }))
}

fn first_of<'a>(tokens: Rule<'a, Tokens<'a>>) -> Rule<'a, &'a Token<'a>> {
    tokens.map(|tokens| &tokens[0]).boxed()
}

fn mark<'a>(kind: Kind, expected: &'static str) -> Rule<'a, &'a Token<'a>> {
    token_if(expected, move |token, _| token.kind == kind)
}

fn word<'a>(word: &'static str, expected: &'static str) -> Rule<'a, &'a Token<'a>> {
    token_if(expected, move |token, _| token.is_word(word))
}

fn name<'a>(expected: &'static str) -> Rule<'a, Name> {
    mark(Kind::Name, expected).map(Token::name).boxed()
}

fn starts_with(tokens: Tokens, kind: Kind) -> bool {
    tokens.first().is_some_and(|token| token.kind == kind)
}

/// The mark `right`. In its place `wrong` is reported, with `advice`, and read as if it were right.
fn mark_or_mend<'a>(
    (right, spelling): (Kind, &'static str),
    wrong: Kind,
    advice: &'static str,
) -> Rule<'a, &'a Token<'a>> {
    token_if(spelling, move |token, _| {
        token.kind == right || token.kind == wrong
    })
    .validate(move |token: &Token, _, emitter| {
        if token.kind == wrong {
            let message = format!("expected {spelling}, found `{}`", token.text);
            let error = Diagnostic::error("wrong-punctuation", token.span, message);
            emitter.emit(
                error
                    .help(advice)
                    .fix(token.span, spelling.trim_matches('`'))
                    .into(),
            );
        }
        token
    })
    .boxed()
}

/// `inside` between brackets. After a mistake the group is skipped, and the result is absent.
fn in_brackets<'a, T: 'a>(
    opener: Kind,
    expected: &'static str,
    inside: Rule<'a, T>,
) -> Rule<'a, Option<T>> {
    let closer = match opener {
        Kind::OpenParen => mark(Kind::CloseParen, "`)`"),
        _ => mark(Kind::CloseSquare, "`]`"),
    };
    let skip = take(OPTIONAL, move |rest| {
        starts_with(rest, opener).then(|| rest[0].reach + 1)
    });
    inside
        .delimited_by(mark(opener, expected), closer)
        .map(Some)
        .recover_with(via_parser(skip.map(|_| None)))
        .boxed()
}

/// Elements with commas between them, and perhaps after the last.
fn list<'a, T: 'a>(element: Rule<'a, T>) -> Rule<'a, Vec<T>> {
    element
        .separated_by(mark(Kind::Comma, "`,`"))
        .allow_trailing()
        .collect()
        .boxed()
}
