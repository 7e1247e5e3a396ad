//! Balances the brackets of one declaration, and bounds their depth.

use super::ast::Expr;
use super::problems::too_deep;
use super::token::{Kind, Token, span_of};
use crate::diagnostic::Diagnostic;

/// Reports each `(` or `[` that is unclosed or too deep, and replaces what it holds by one invalid
/// token. Every opening bracket of the result knows its reach.
pub fn balance<'a>(tokens: &[Token<'a>], diagnostics: &mut Vec<Diagnostic>) -> Vec<Token<'a>> {
    let partners = pair(tokens);
    let mut balanced = Vec::with_capacity(tokens.len());
    // For each open bracket, how deep in an expression its contents are.
    let mut depths: Vec<usize> = Vec::new();
    let mut reported_depth = false;
    let mut index = 0;
    while let Some(token) = tokens.get(index) {
        balanced.push(*token);
        let mut next = index + 1;
        match partners[index] {
            Some(partner) if partner < index => drop(depths.pop()),
            Some(partner) => {
                let depth = match token.kind == Kind::OpenBrace || holds_arguments(tokens, index) {
                    true => 0,
                    false => depths.last().map_or(1, |outer| outer + 1),
                };
                reported_depth &= depth > 1;
                depths.push(depth);
                if depth > Expr::MAX_DEPTH && partner > next {
                    if !std::mem::replace(&mut reported_depth, true) {
                        diagnostics.push(too_deep(token.span));
                    }
                    balanced.push(stand_in(Kind::Invalid, &tokens[next..partner]));
                    next = partner;
                }
            }
            None if matches!(token.kind, Kind::OpenParen | Kind::OpenSquare) => {
                next = likely_end(tokens, &partners, index);
                let group = &tokens[index..next];
                // An unclosed string takes the closing bracket with it.
                if group.iter().all(|token| token.kind != Kind::Invalid) {
                    diagnostics.push(unclosed(token));
                }
                balanced.push(stand_in(Kind::Invalid, group));
                balanced.extend(token.kind.closer().map(|closer| stand_in(closer, group)));
            }
            None => {}
        }
        index = next;
    }
    for (index, partner) in pair(&balanced).into_iter().enumerate() {
        balanced[index].reach = partner.map_or(0, |partner| partner.saturating_sub(index));
    }
    balanced
}

/// For each bracket, the index of its partner.
fn pair(tokens: &[Token]) -> Vec<Option<usize>> {
    let mut partners = vec![None; tokens.len()];
    let mut open = OpenBrackets::default();
    for (index, token) in tokens.iter().enumerate() {
        if let Some(closer) = token.kind.closer() {
            open.push(index, closer);
        } else if token.kind.closes() && *open.count(token.kind) > 0 {
            while let Some((opener, closer)) = open.pop() {
                if closer == token.kind {
                    partners[opener] = Some(index);
                    partners[index] = Some(opener);
                    break;
                }
            }
        } else if token.kind == Kind::Attribute {
            // Only a block or a list of parameters can hold an attribute.
            while let [.., (opener, closer)] = open.stack[..] {
                let is_outermost = *open.count(Kind::CloseParen) == 1;
                let is_parameters =
                    closer == Kind::CloseParen && is_outermost && !holds_arguments(tokens, opener);
                if closer == Kind::CloseBrace || is_parameters {
                    break;
                }
                open.pop();
            }
        }
    }
    partners
}

/// Counts each kind, so that a stray closing bracket needs no search of the stack.
#[derive(Default)]
struct OpenBrackets {
    stack: Vec<(usize, Kind)>,
    counts: [usize; 3],
}

impl OpenBrackets {
    fn count(&mut self, closer: Kind) -> &mut usize {
        match closer {
            Kind::CloseParen => &mut self.counts[0],
            Kind::CloseSquare => &mut self.counts[1],
            _ => &mut self.counts[2],
        }
    }

    fn push(&mut self, index: usize, closer: Kind) {
        *self.count(closer) += 1;
        self.stack.push((index, closer));
    }

    fn pop(&mut self) -> Option<(usize, Kind)> {
        let (index, closer) = self.stack.pop()?;
        *self.count(closer) -= 1;
        Some((index, closer))
    }
}

fn holds_arguments(tokens: &[Token], opener: usize) -> bool {
    tokens[opener].kind == Kind::OpenParen
        && tokens[..opener]
            .last()
            .is_some_and(|before| before.kind == Kind::Attribute)
}

/// The index before which the bracket at `opener` was most likely meant to close.
fn likely_end(tokens: &[Token], partners: &[Option<usize>], opener: usize) -> usize {
    let mut index = opener + 1;
    // The `[` of a list type holds nothing.
    if let [.., before, bracket] = &tokens[..index]
        && (before.kind, bracket.kind) == (Kind::Name, Kind::OpenSquare)
        && before.text != "in"
        && tokens.get(index).is_some_and(|next| next.starts_line)
    {
        return index;
    }
    while let Some(token) = tokens.get(index) {
        let previous = &tokens[index - 1];
        let is_awaited =
            previous.is_unfinished() || matches!(previous.kind, Kind::Comma | Kind::Colon);
        let ends = match token.kind {
            Kind::Attribute => token.starts_line || holds_arguments(tokens, opener),
            Kind::Name => token.starts_line && !is_awaited,
            kind => kind.closes() && (partners[index].is_some() || kind == Kind::CloseBrace),
        };
        if ends {
            break;
        }
        index = partners[index].unwrap_or(index) + 1;
    }
    index
}

/// A token without text in the place of `tokens`.
fn stand_in<'a>(kind: Kind, tokens: &[Token<'a>]) -> Token<'a> {
    Token {
        kind,
        text: "",
        span: span_of(tokens),
        starts_line: false,
        ..tokens[tokens.len() - 1]
    }
}

fn unclosed(opener: &Token) -> Diagnostic {
    let closer = if opener.kind == Kind::OpenParen {
        ')'
    } else {
        ']'
    };
    let message = format!("this `{}` is never closed", opener.text);
    Diagnostic::error("unclosed-bracket", opener.span, message)
        .here("opened here")
        .help(format!("add the missing `{closer}`"))
}
