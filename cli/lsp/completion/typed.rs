//! The word at the cursor, and the tokens on either side of it.

use crate::lsp::meaning::is_name_part;
use crate::source::Span;
use crate::syntax::lexer;
use crate::syntax::outline::{self, Shape};
use crate::syntax::token::{Kind, Token};

pub struct Typed<'a> {
    pub text: &'a str,
    /// It may be empty, and may go on past the cursor. That of an attribute has its at signs.
    pub word: Span,
    /// The string that the word is in, which may lack its closing quote.
    pub string: Option<Token<'a>>,
    /// The last declaration before the word, as far as it has got.
    pub before: Vec<Token<'a>>,
    pub after: Vec<Token<'a>>,
}

impl<'a> Typed<'a> {
    /// None in a comment or a number.
    pub fn at(text: &'a str, cursor: Span) -> Option<Self> {
        let mut lexed = lexer::lex(cursor.file, text, &mut Vec::new());
        let is_inside = |span: Span, is_closed: bool| {
            span.start < cursor.start && cursor.start < span.end + usize::from(!is_closed)
        };
        let around = (lexed.tokens.iter().copied())
            .find(|token| is_inside(token.span, token.kind != Kind::Invalid));
        let mut comments = lexed.comments.iter();
        if comments.any(|it| is_inside(it.span, it.text.starts_with("/*")))
            || around.is_some_and(|it| it.text.starts_with("/*") || it.kind == Kind::Number)
        {
            return None;
        }
        let string = around.filter(|token| token.text.starts_with(['"', '\'']));
        let word = word_at(text, cursor, string.is_some());
        let whole = string.map_or(word, |string| string.span);
        if text[whole.start..].starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let tokens = &mut lexed.tokens;
        let after = tokens.split_off(tokens.partition_point(|it| it.span.start < whole.end));
        tokens.retain(|token| token.span.end <= whole.start);
        let last = outline::split(&lexed, &mut Vec::new()).pop();
        let before = last.filter(|it| it.shape == Shape::Known);
        Some(Self {
            text,
            word,
            string,
            before: before.map(|it| it.tokens).unwrap_or_default(),
            after,
        })
    }

    pub fn written(&self) -> &'a str {
        &self.text[self.word.start..self.word.end]
    }

    /// Whether no token stands before the word on its line.
    pub fn starts_line(&self) -> bool {
        let last = self.before.last();
        last.is_none_or(|last| self.text[last.span.end..self.word.start].contains('\n'))
    }

    pub fn end_of_line(&self) -> usize {
        let rest = self.text[self.word.end..].find('\n');
        rest.map_or(self.text.len(), |length| self.word.end + length)
    }

    /// The positions in `before` of the brackets that are open at the word, outermost first. Those
    /// that an earlier line has left open by mistake are not among them.
    pub fn open_brackets(&self) -> Vec<usize> {
        let mut open: Vec<usize> = Vec::new();
        let kind = |index: usize| self.before[index].kind;
        let abandon = |open: &mut Vec<usize>| {
            let arguments = open
                .iter()
                .position(|at| *at > 0 && kind(at - 1) == Kind::Attribute);
            open.truncate(arguments.unwrap_or(open.len()));
        };
        for (index, token) in self.before.iter().enumerate().skip(1) {
            let starts_afresh = token.starts_line && !awaits_more(&self.before[index - 1]);
            if token.kind == Kind::Attribute || token.kind == Kind::Name && starts_afresh {
                abandon(&mut open);
            } else if token.kind.opens() {
                open.push(index);
            } else if let Some(at) = open
                .iter()
                .rposition(|at| kind(*at).closer() == Some(token.kind))
            {
                open.truncate(at);
            }
        }
        if self.starts_line() && !self.before.last().is_some_and(awaits_more) {
            abandon(&mut open);
        }
        open
    }

    /// Where the outermost of `depth` open brackets closes or, if it never does, where the line's
    /// part of it ends.
    pub fn end_of_brackets(&self, mut depth: usize) -> usize {
        let line_end = self.end_of_line();
        for token in &self.after {
            if depth == 0 && token.span.start > line_end {
                break;
            }
            match token.kind {
                Kind::Attribute | Kind::OpenBrace | Kind::CloseBrace => {
                    return token.span.start.min(line_end);
                }
                kind if kind.closes() && depth <= 1 => return token.span.end,
                kind if kind.closes() => depth -= 1,
                kind if kind.opens() && depth == 0 => break,
                kind => depth += usize::from(kind.opens()),
            }
        }
        line_end
    }
}

/// Whether a line end after it ends nothing.
pub fn awaits_more(token: &Token) -> bool {
    token.is_unfinished()
        || token.is_word("in")
        || matches!(
            token.kind,
            Kind::Comma | Kind::Colon | Kind::Bang | Kind::Greater
        )
}

fn word_at(text: &str, cursor: Span, is_in_string: bool) -> Span {
    let (before, after) = text.split_at(cursor.start);
    let signed = before.trim_end_matches(|c| is_name_part(c) || c == '.');
    let is_attribute = !is_in_string && signed.ends_with('@');
    // `"post-update"` is one word, and so is `@db.Text`.
    let is_part = |c| is_name_part(c) || is_in_string && c == '-' || is_attribute && c == '.';
    let start = match is_attribute {
        true => signed.trim_end_matches('@'),
        false => before.trim_end_matches(is_part),
    };
    Span {
        start: start.len(),
        end: text.len() - after.trim_start_matches(is_part).len(),
        ..cursor
    }
}
