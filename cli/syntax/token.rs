//! The words and marks of a schema. No word is reserved: a keyword is a `Name` in the right place.

use super::ast::Name;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    /// `@name`, `@@name` or `@db.Name`, without the arguments.
    Attribute,
    Number,
    /// With its quotes.
    String,
    OpenParen,
    CloseParen,
    OpenSquare,
    CloseSquare,
    OpenBrace,
    CloseBrace,
    /// Also a semicolon, which the lexer has reported.
    Comma,
    Colon,
    Dot,
    Question,
    Arrow,
    Pipe,
    Assign,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
    Bang,
    Plus,
    Minus,
    Star,
    /// Punctuation that other languages have, such as `&`, `/` or `===`.
    Foreign,
    /// Text whose mistake has been reported.
    Invalid,
}

impl Kind {
    /// The bracket that closes this one.
    pub fn closer(self) -> Option<Kind> {
        match self {
            Kind::OpenParen => Some(Kind::CloseParen),
            Kind::OpenSquare => Some(Kind::CloseSquare),
            Kind::OpenBrace => Some(Kind::CloseBrace),
            _ => None,
        }
    }

    pub fn opens(self) -> bool {
        self.closer().is_some()
    }

    pub fn closes(self) -> bool {
        matches!(
            self,
            Kind::CloseParen | Kind::CloseSquare | Kind::CloseBrace
        )
    }

    /// Stands between the elements of a list or a chain, and belongs to neither.
    pub fn separates(self) -> bool {
        matches!(self, Kind::Comma | Kind::And | Kind::Or)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    /// The same for tokens on one line. Line ends inside a `/* */` comment do not count.
    pub line: usize,
    pub starts_line: bool,
    /// For an opening bracket, once balanced: how many tokens further on it is closed.
    pub reach: usize,
}

impl Token<'_> {
    pub fn is_word(&self, word: &str) -> bool {
        self.kind == Kind::Name && self.text == word
    }

    pub fn is_semicolon(&self) -> bool {
        self.kind == Kind::Comma && self.text == ";"
    }

    /// Whether it is an attribute of the block, wherever in the block it stands.
    pub fn is_block_attribute(&self) -> bool {
        self.kind == Kind::Attribute && (self.text.starts_with("@@") || self.text == "@use")
    }

    /// Whether something has to follow it, so that a line end after it ends nothing.
    pub fn is_unfinished(&self) -> bool {
        use Kind::*;
        self.kind.opens()
            || matches!(
                self.kind,
                And | Or | Plus | Minus | Star | Dot | Arrow | Pipe
            )
            || matches!(
                self.kind,
                Equal | NotEqual | Less | LessOrEqual | GreaterOrEqual
            )
    }

    /// How a message calls it. A string is not quoted, as it may hold a password.
    pub fn describe(&self) -> String {
        match self.kind {
            Kind::String => "a string".to_owned(),
            _ => format!("`{}`", self.text),
        }
    }

    pub fn name(&self) -> Name {
        Name {
            text: self.text.to_owned(),
            span: self.span,
        }
    }

    /// The empty span right behind it.
    pub fn end(&self) -> Span {
        Span {
            start: self.span.end,
            ..self.span
        }
    }
}

/// From the first of `tokens` to the last.
pub fn span_of(tokens: &[Token]) -> Span {
    match (tokens.first(), tokens.last()) {
        (Some(first), Some(last)) => first.span.to(last.span),
        _ => Span::default(),
    }
}

/// A string token with this value.
pub fn quote(value: &str) -> String {
    let escaped = value
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('\n', "\\n")
        .replace('\t', "\\t");
    format!("\"{escaped}\"")
}

/// The value of a string token.
pub fn unquote(literal: &str) -> String {
    let mut inside = literal.chars();
    inside.next();
    inside.next_back();
    let mut inside = inside.peekable();
    let mut value = String::new();
    while let Some(c) = inside.next() {
        let escaped = (c == '\\').then(|| inside.next_if(|next| is_escape(*next)));
        value.push(match escaped.flatten() {
            Some('n') => '\n',
            Some('t') => '\t',
            Some(other) => other,
            None => c,
        });
    }
    value
}

/// Whether a backslash before `c` is an escape. Before anything else it stands for itself.
pub fn is_escape(c: char) -> bool {
    matches!(c, '\\' | '"' | '\'' | 'n' | 't')
}
