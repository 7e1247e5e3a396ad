//! Puts the grammar's problems into words, one error a mistake.

use std::collections::HashSet;

use super::ast::Expr;
use super::grammar::{A_TYPE, AN_EXPRESSION, BLOCK_END, Problem};
use super::token::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::markdown::listed;
use crate::source::Span;

const TOO_DEEP: &str = "nesting-too-deep";

pub fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this nests more than {} levels deep", Expr::MAX_DEPTH);
    Diagnostic::error(TOO_DEEP, span, message)
        .help("simplify it; each bracket, `!`, `.` and arithmetic operator is a level")
}

pub fn report(problems: Vec<Problem>, tokens: &[Token], diagnostics: &mut Vec<Diagnostic>) {
    // Once the parser has lost its way on a line, more surprises there are the same mistake.
    let invalid = tokens
        .iter()
        .filter(|token| token.kind == Kind::Invalid || token.is_semicolon());
    let mut lost: HashSet<usize> = invalid.map(|token| token.line).collect();
    for problem in problems {
        let (error, is_certain) = match problem {
            Problem::Mistake(error) => {
                let is_certain = !matches!(
                    error.code,
                    TOO_DEEP | "unclosed-bracket" | "stray-attribute"
                );
                (*error, is_certain)
            }
            Problem::Unexpected { at, expected } => {
                let expected: Vec<_> = expected.into_iter().filter(|e| !e.is_empty()).collect();
                let Some(error) = unexpected(tokens, at, &expected) else {
                    continue;
                };
                (error, false)
            }
        };
        let blamed = tokens.partition_point(|token| token.span.start <= error.span.start);
        if is_certain || lost.insert(tokens[blamed.saturating_sub(1)].line) {
            diagnostics.push(error);
        }
    }
}

/// Absent if the cause has been reported.
fn unexpected(tokens: &[Token], at: usize, expected: &[&str]) -> Option<Diagnostic> {
    let previous = &tokens[at.saturating_sub(1)];
    let found = tokens.get(at);
    if found.is_some_and(|found| found.kind == Kind::Invalid || found.is_semicolon()) {
        return None;
    }
    let between_members = expected.contains(&BLOCK_END);
    let has_ended = found.is_none_or(|found| {
        let starts_something = matches!(found.kind, Kind::Name | Kind::Attribute);
        found.starts_line && !between_members && (starts_something || found.kind.closes())
    });
    if has_ended && previous.text.is_empty() {
        return None;
    }
    let lacks_type = has_ended
        || found.is_some_and(|found| {
            matches!(
                found.kind,
                Kind::Attribute | Kind::OpenParen | Kind::Comma | Kind::Question
            ) || found.kind.closes()
        });
    if expected.contains(&A_TYPE) && previous.kind == Kind::Name && lacks_type {
        return Some(missing_type(previous, found));
    }

    let wanted = match expected {
        [] => "something else".to_owned(),
        choices => listed(choices, "or"),
    };
    let (span, message) = match found.filter(|_| !has_ended) {
        Some(found) => (
            found.span,
            format!("expected {wanted}, found {}", found.describe()),
        ),
        None => (
            previous.span,
            format!("expected {wanted} after {}", previous.describe()),
        ),
    };
    let mut error = Diagnostic::error("unexpected-token", span, message);
    error.help = found
        .and_then(|found| {
            hint(
                previous,
                found,
                tokens.get(at + 1),
                expected,
                is_in_procedure(&tokens[..=at]),
            )
        })
        .map(str::to_owned);
    Some(error)
}

fn missing_type(name: &Token, found: Option<&Token>) -> Diagnostic {
    let text = name.text;
    let has_arguments = found.is_some_and(|found| found.kind == Kind::OpenParen);
    let help = match (name.starts_line, has_arguments) {
        (true, false) => format!("give it one on the same line, as in `{text} String`"),
        (true, true) => format!("if it is an attribute, write `@@{text}`"),
        (false, true) => format!("if it is an attribute, write `@{text}`"),
        (false, false) => format!("give it one or, if it is an attribute, write `@{text}`"),
    };
    Diagnostic::error("missing-type", name.span, format!("`{text}` has no type")).help(help)
}

/// Whether the last of `tokens` is. A name that starts a line starts a declaration, or a parameter.
fn is_in_procedure(tokens: &[Token]) -> bool {
    let start = tokens.windows(2).rfind(|pair| {
        pair[0].starts_line && pair[0].kind == Kind::Name && pair[1].kind != Kind::Colon
    });
    start.is_some_and(|pair| pair.iter().any(|token| token.text == "procedure"))
}

/// The way out, for habits from other languages.
fn hint(
    previous: &Token,
    found: &Token,
    next: Option<&Token>,
    expected: &[&str],
    is_in_procedure: bool,
) -> Option<&'static str> {
    let wants = |what| expected.contains(&what);
    let after_field = wants("a field") && !found.starts_line;
    Some(
        match (previous.text, found.text, next.map_or("", |next| next.text)) {
            (_, "not", "in") => "write `!(a in b)`",
            (_, "is", "null" | "not") => "write `== null` or `!= null`",
            (_, "?", ".") => "write a plain `.`: a path through something absent is null",
            (_, "?", _) if wants("`)`") && !wants(A_TYPE) => {
                "there is no `?` operator; combine conditions with `&&` and `||`"
            }
            (_, "?", ":") => "the `?` goes after the type, as in `limit: Int?`",
            ("?", "[", _) => "an optional list is written `Type[]?`",
            ("]", "[", _) if after_field => "there are no lists of lists; use a `type`, or `Json`",
            (_, "[", _) if wants(A_TYPE) => "a list is written `Type[]`",
            (_, "!", _) if after_field => {
                "remove the `!`: a field is required unless its type has `?`"
            }
            (_, "(", _) if after_field => {
                "a type takes no arguments; see `@length` and `@db.VarChar`"
            }
            (_, "=", _) if after_field => "a default is written `@default(value)`",
            (_, "=", _) if wants("a variant") => {
                "a variant has no value: its name is what is stored"
            }
            (_, "=", _) if wants("`{`") => {
                "there are no aliases; a block lists its members in braces"
            }
            (_, "-", _) if !found.starts_line && previous.span.end == found.span.start => {
                "a name has only letters, digits and `_`"
            }
            (_, "-", "-") => "a comment starts with `//`",
            (_, "->" | "=>", _) if wants("`:`") && previous.text == ")" => {
                "a return type follows a colon, as in `procedure name(): Type`"
            }
            (_, "=>" | ">", _) if wants("`->`") => "write `->`",
            (_, "," | "||", _) if wants("`->`") => "several states are joined with `|`",
            (_, ".", _) if wants(AN_EXPRESSION) => "a number starts with a digit, as in `0.5`",
            (_, "{", _) if wants(AN_EXPRESSION) => "write a JSON value as a string, as in \"{}\"",
            (_, "{", _) if previous.text == "{" || wants(BLOCK_END) || wants(A_TYPE) => {
                "blocks do not nest; declare a `type`, and use its name here"
            }
            _ if wants("`.` and a field") => {
                "name the field that holds the state, as in `lifecycle Invoice.status`"
            }
            (_, "{", _) if is_in_procedure => {
                "a procedure has no body here; it is implemented in Rust"
            }
            (_, ")" | "]", _) if wants(BLOCK_END) => "remove it: nothing is open here",
            _ if wants("`(`") => {
                "a procedure's name is followed by brackets, even with no parameters"
            }
            _ if wants("`,`") && matches!(found.kind, Kind::Name | Kind::String | Kind::Number) => {
                "a comma or an operator is missing"
            }
            _ if found.kind == Kind::String && wants(BLOCK_END) => "a name takes no quotes",
            _ => return None,
        },
    )
}
