//! Expressions and arguments. Only brackets recurse: operators are read as flat runs, which `tree`
//! then arranges.

use chumsky::prelude::*;

use super::tree::{Builder, Node, NodeArgument, Operator, Suffix};
use super::*;
use crate::syntax::ast::ExprKind;
use crate::syntax::token::{span_of, unquote};

pub fn expression<'a>() -> Rule<'a, Node> {
    recursive(|expression| {
        let operand = operand(expression.boxed());
        let operator = token_if(OPTIONAL, |token, _| Operator::of(token).is_some());
        let rest = operator
            .then(operand.clone())
            .repeated()
            .collect::<Vec<_>>();
        operand.then(rest).validate(|(first, rest), _, emitter| {
            Builder::new(&mut |error| emitter.emit(error.into())).chain(first, rest)
        })
    })
    .boxed()
}

/// `(value, name: value)`. Where no rule is due, `name = value` is a slip for `name: value`;
/// in a rule it is one for `==`.
pub fn arguments<'a>(
    expression: Rule<'a, Node>,
    has_rule: bool,
) -> Rule<'a, Option<Vec<NodeArgument>>> {
    let path = take(OPTIONAL, move |rest| {
        let mut length = starts_with(rest, Kind::Name).then_some(1)?;
        while starts_with(&rest[length..], Kind::Dot)
            && starts_with(&rest[length + 1..], Kind::Name)
        {
            length += 2;
        }
        let next = rest.get(length)?.kind;
        (next == Kind::Colon || (next == Kind::Assign && !has_rule)).then_some(length)
    });
    let advice = "a named argument is written `name: value`";
    let name = path
        .map(|path| Name {
            text: path.iter().map(|token| token.text).collect(),
            span: span_of(path),
        })
        .then_ignore(mark_or_mend((Kind::Colon, "`:`"), Kind::Assign, advice))
        .boxed();
    in_brackets(
        Kind::OpenParen,
        OPTIONAL,
        list(name.or_not().then(expression).boxed()),
    )
}

fn operand<'a>(expression: Rule<'a, Node>) -> Rule<'a, Node> {
    let prefixes = take(OPTIONAL, |rest| {
        let is_prefix = |index: &usize| match &rest[*index..] {
            [word, next, ..] if word.is_word("not") => {
                next.kind == Kind::Name && !next.starts_line && Operator::of(next).is_none()
            }
            tokens => matches!(tokens[0].kind, Kind::Bang | Kind::Minus),
        };
        Some((0..rest.len()).take_while(is_prefix).count())
    });
    let call = arguments(expression.clone(), true).or_not().boxed();
    let member = mark(Kind::Dot, OPTIONAL)
        .ignore_then(name("a name"))
        .then(call.clone())
        .map_with(|(name, call), extra| Suffix::Member(name, call, span_of(extra.slice())))
        .boxed();
    let predicate = take(OPTIONAL, |rest| match rest {
        [sign, open, ..]
            if open.kind == Kind::OpenSquare && matches!(sign.text, "?" | "!" | "^") =>
        {
            Some(open.reach + 2)
        }
        _ => None,
    });
    let suffixes = member
        .or(predicate.map(Suffix::Predicate))
        .repeated()
        .collect::<Vec<_>>();

    prefixes
        .then(atom(expression, call))
        .then(suffixes.boxed())
        .validate(|((prefixes, atom), suffixes), _, emitter| {
            Builder::new(&mut |error| emitter.emit(error.into())).operand(prefixes, atom, suffixes)
        })
        .boxed()
}

fn atom<'a>(
    expression: Rule<'a, Node>,
    call: Rule<'a, Option<Option<Vec<NodeArgument>>>>,
) -> Rule<'a, Node> {
    let literal = token_if(AN_EXPRESSION, |token, _| {
        matches!(token.kind, Kind::Number | Kind::String | Kind::Invalid)
    })
    .map(|token| {
        let kind = match token.kind {
            Kind::Number => ExprKind::Number(token.text.to_owned()),
            Kind::String => ExprKind::String(unquote(token.text)),
            _ => ExprKind::Invalid,
        };
        Node::leaf(kind, token.span)
    });
    let named = name(AN_EXPRESSION)
        .then(call)
        .validate(|(name, call), extra, emitter| {
            let span = span_of(extra.slice());
            Builder::new(&mut |error| emitter.emit(error.into())).named(None, name, call, span)
        });
    let bracketed = in_brackets(Kind::OpenParen, AN_EXPRESSION, expression.clone())
        .map_with(|inner, extra| Node::bracketed(inner, span_of(extra.slice())));
    let elements = in_brackets(Kind::OpenSquare, AN_EXPRESSION, list(expression));
    let elements = elements.validate(|elements, extra, emitter| {
        let span = span_of(extra.slice());
        Builder::new(&mut |error| emitter.emit(error.into())).list(elements, span)
    });
    choice([
        named.boxed(),
        literal.boxed(),
        bracketed.boxed(),
        elements.boxed(),
    ])
    .boxed()
}
