//! What declarations are made of: types, attributes, fields and parameters.

use chumsky::prelude::*;

use super::expression::{arguments, expression};
use super::tree::{Node, into_arguments};
use super::*;
use crate::source::Span;
use crate::syntax::ast::{Attribute, Expr, Field, TypeRef};
use crate::syntax::problems::too_deep;
use crate::syntax::token::span_of;

/// The parsers that several kinds of declaration share.
pub struct Parts<'a> {
    pub expression: Rule<'a, Node>,
    /// One attribute of any kind.
    pub attribute: Rule<'a, Attribute>,
    /// The attributes of a member of a block, up to the first that is the block's own.
    pub member_attributes: Rule<'a, Vec<Attribute>>,
    pub attributes: Rule<'a, Vec<Attribute>>,
}

impl<'a> Parts<'a> {
    pub fn new() -> Self {
        let expression = expression();
        let attribute = attribute(expression.clone());
        let of_member = take(OPTIONAL, |rest| {
            rest.first()
                .is_some_and(|next| !next.is_block_attribute())
                .then_some(0)
        });
        Self {
            member_attributes: of_member
                .ignore_then(attribute.clone())
                .repeated()
                .collect()
                .boxed(),
            attributes: attribute.clone().repeated().collect().boxed(),
            expression,
            attribute,
        }
    }

    /// `name Type @attributes`. The type is on the name's line, or a missing one would take the
    /// next field's name.
    pub fn field(&self) -> Rule<'a, Field> {
        let colon = mark(Kind::Colon, OPTIONAL).validate(|colon: &Token, _, emitter| {
            let message = "a field has no colon before its type";
            let error = Diagnostic::error("wrong-punctuation", colon.span, message);
            emitter.emit(error.help("write `name Type`").fix(colon.span, " ").into());
        });
        let same_line = take(A_TYPE, |rest| {
            rest.first().filter(|next| !next.starts_line).map(|_| 0)
        });
        let name = name("a field")
            .then_ignore(colon.or_not())
            .then_ignore(same_line);
        typed(name.boxed(), self.member_attributes.clone())
    }

    /// `(name: Type @attributes, ..)`
    pub fn parameters(&self, expected: &'static str) -> Rule<'a, Option<Vec<Field>>> {
        let missing_colon = take("`:`", |rest| starts_with(rest, Kind::Name).then_some(0));
        let colon = mark(Kind::Colon, "`:`")
            .to(true)
            .or(missing_colon.to(false));
        let name = name("a parameter")
            .then(colon)
            .validate(|(name, has_colon), _, emitter| {
                if !has_colon {
                    let message = "a parameter has a colon before its type";
                    let error = Diagnostic::error("wrong-punctuation", name.span, message)
                        .help(format!("write `{}: Type`", name.text))
                        .fix(name.span, format!("{}:", name.text));
                    emitter.emit(error.into());
                }
                name
            });
        in_brackets(
            Kind::OpenParen,
            expected,
            list(typed(name.boxed(), self.attributes.clone())),
        )
    }
}

fn typed<'a>(name: Rule<'a, Name>, attributes: Rule<'a, Vec<Attribute>>) -> Rule<'a, Field> {
    name.then(type_ref())
        .then(attributes)
        .map_with(|((name, ty), attributes), extra| Field {
            docs: Vec::new(),
            name,
            ty,
            attributes,
            span: span_of(extra.slice()),
        })
        .boxed()
}

fn attribute<'a>(expression: Rule<'a, Node>) -> Rule<'a, Attribute> {
    let start = |has_rule: bool| {
        token_if(OPTIONAL, move |token, _| {
            let name = || token.text.trim_start_matches('@');
            token.kind == Kind::Attribute
                && has_rule == matches!(name(), "allow" | "deny" | "check" | "requires" | "ensures")
        })
        .then(arguments(expression.clone(), has_rule).or_not())
    };
    start(true)
        .or(start(false))
        .map_with(|(token, arguments), extra| {
            let text = token.text.trim_start_matches('@');
            let arguments = arguments
                .unwrap_or(Some(Vec::new()))
                .filter(|arguments| !arguments.iter().any(|(_, value)| value.is_invalid()));
            Attribute {
                on_block: token.text.starts_with("@@"),
                name: Name {
                    text: text.to_owned(),
                    span: Span {
                        start: token.span.end - text.len(),
                        ..token.span
                    },
                },
                damaged: arguments.is_none(),
                arguments: into_arguments(arguments.unwrap_or_default()),
                span: span_of(extra.slice()),
            }
        })
        .boxed()
}

/// Absent after a mistake. `A<B<C>>` is read as flat runs, since no bracket bounds its depth.
pub fn type_ref<'a>() -> Rule<'a, Option<TypeRef>> {
    let names = name(A_TYPE)
        .separated_by(mark(Kind::Less, OPTIONAL))
        .at_least(1);
    let list = mark(Kind::OpenSquare, OPTIONAL).then(mark(Kind::CloseSquare, "`]`"));
    let suffix = list
        .or_not()
        .then(mark(Kind::Question, OPTIONAL).or_not())
        .to_slice();
    let closed = mark(Kind::Greater, OPTIONAL)
        .then(suffix.clone())
        .to_slice();
    names
        .collect::<Vec<_>>()
        .boxed()
        .then(suffix.boxed())
        .then(closed.repeated().collect::<Vec<_>>().boxed())
        .validate(|((names, innermost), outer), extra, emitter| {
            let span = span_of(extra.slice());
            if names.len() != outer.len() + 1 {
                let message = "the `<` and `>` of this type do not match";
                let error = Diagnostic::error("unclosed-bracket", span, message);
                emitter.emit(
                    error
                        .help("a type takes one argument, as in `Page<Post>`")
                        .into(),
                );
                return None;
            }
            if outer.len() > Expr::MAX_DEPTH {
                emitter.emit(too_deep(span).into());
                return None;
            }
            let suffixes = std::iter::once(innermost).chain(outer);
            names.into_iter().rev().zip(suffixes).fold(None, wrap_type)
        })
        .boxed()
}

fn wrap_type(argument: Option<TypeRef>, (name, suffix): (Name, Tokens)) -> Option<TypeRef> {
    Some(TypeRef {
        argument: argument.map(Box::new),
        list: suffix.iter().any(|token| token.kind == Kind::OpenSquare),
        optional: suffix.iter().any(|token| token.kind == Kind::Question),
        span: name
            .span
            .to(suffix.last().map_or(name.span, |last| last.span)),
        name,
    })
}
