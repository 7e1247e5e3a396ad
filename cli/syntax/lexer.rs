//! From text to tokens and comments.

use std::collections::HashSet;

use super::outline::KEYWORDS;
use super::token::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

pub struct Lexed<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token<'a>>,
    pub comments: Vec<Comment<'a>>,
}

/// A comment with its markers.
#[derive(Clone, Copy, Debug)]
pub struct Comment<'a> {
    pub text: &'a str,
    pub span: Span,
    /// It shares its line with the code before it. A separator alone is not code.
    pub trails: bool,
}

/// Longer marks come before their prefixes.
const PUNCTUATION: &[(&str, Kind)] = &[
    ("(", Kind::OpenParen),
    (")", Kind::CloseParen),
    ("[", Kind::OpenSquare),
    ("]", Kind::CloseSquare),
    ("{", Kind::OpenBrace),
    ("}", Kind::CloseBrace),
    (",", Kind::Comma),
    (":", Kind::Colon),
    (".", Kind::Dot),
    ("?", Kind::Question),
    ("===", Kind::Foreign),
    ("!==", Kind::Foreign),
    ("<>", Kind::Foreign),
    ("=>", Kind::Foreign),
    ("=<", Kind::Foreign),
    ("->", Kind::Arrow),
    ("==", Kind::Equal),
    ("!=", Kind::NotEqual),
    ("<=", Kind::LessOrEqual),
    (">=", Kind::GreaterOrEqual),
    ("&&", Kind::And),
    ("||", Kind::Or),
    ("|", Kind::Pipe),
    ("=", Kind::Assign),
    ("<", Kind::Less),
    (">", Kind::Greater),
    ("!", Kind::Bang),
    ("+", Kind::Plus),
    ("-", Kind::Minus),
    ("*", Kind::Star),
];

pub fn lex<'a>(file: FileId, text: &'a str, diagnostics: &mut Vec<Diagnostic>) -> Lexed<'a> {
    let mut lexer = Lexer {
        file,
        at: 0,
        line: 0,
        code_line: None,
        last_comment_end: text.rfind("*/"),
        refused_names: HashSet::new(),
        lexed: Lexed {
            text,
            tokens: Vec::new(),
            comments: Vec::new(),
        },
        diagnostics,
    };
    while let Some(first) = lexer.rest().chars().next() {
        lexer.step(first);
    }
    lexer.lexed
}

struct Lexer<'a, 'd> {
    file: FileId,
    at: usize,
    line: usize,
    /// The line of the last token that is not a separator.
    code_line: Option<usize>,
    /// Spares each unclosed comment a search to the end of the file.
    last_comment_end: Option<usize>,
    refused_names: HashSet<&'a str>,
    lexed: Lexed<'a>,
    diagnostics: &'d mut Vec<Diagnostic>,
}

impl<'a> Lexer<'a, '_> {
    fn step(&mut self, first: char) {
        let rest = self.rest();
        match first {
            '\n' => {
                self.line += 1;
                self.at += 1;
            }
            // Files that were joined have byte-order marks in the middle.
            _ if first.is_whitespace() || first == '\u{feff}' => self.at += first.len_utf8(),
            '/' if rest.starts_with("//") => self.comment(line_length(rest)),
            '/' if rest.starts_with("/*") => self.block_comment(),
            '#' => {
                let error = self.error("wrong-punctuation", 1, "`#` does not start a comment");
                self.report(error.help("write `//`").fix(self.span(1), "//"));
                self.comment(line_length(rest));
            }
            ';' => {
                let length = run(rest, |c| c == ';');
                let error = self.error("wrong-punctuation", length, "a schema has no semicolons");
                self.report(error.help("remove the `;`").fix(self.span(length), ""));
                self.token(Kind::Comma, 1);
                self.at += length - 1;
            }
            '"' | '\'' => self.string(first),
            '“' | '”' | '„' => self.wrong_quotes(first, &['“', '”', '"']),
            '‘' | '’' | '‚' => self.wrong_quotes(first, &['‘', '’', '\'']),
            '«' => self.wrong_quotes(first, &['»']),
            '`' => self.wrong_quotes(first, &['`']),
            '@' => self.attribute(),
            '0'..='9' => self.number(),
            _ if is_word_part(first) => self.word(Kind::Name, run(rest, is_word_part)),
            _ if first.is_ascii_punctuation() => {
                match PUNCTUATION.iter().find(|(mark, _)| rest.starts_with(mark)) {
                    Some((mark, kind)) => self.token(*kind, mark.len()),
                    None => self.token(Kind::Foreign, 1),
                }
            }
            _ => {
                // An emoji can be several characters.
                let length = run(rest, |c| !c.is_ascii_graphic() && !c.is_whitespace());
                let error = self.unexpected_character(first, self.span(length));
                self.invalid(
                    error.help("remove it, or type it again in plain ASCII"),
                    length,
                );
            }
        }
    }

    fn block_comment(&mut self) {
        let rest = self.rest();
        let is_closed = self.last_comment_end.is_some_and(|end| end >= self.at + 2);
        if let Some(end) = is_closed.then(|| rest[2..].find("*/")).flatten() {
            return self.comment(end + 4);
        }
        let mut lines = rest.split_inclusive('\n');
        let first = lines.next().map_or(0, str::len);
        let prose = lines.take_while(|line| !looks_like_declaration(line));
        let length = rest[..first + prose.map(str::len).sum::<usize>()]
            .trim_end()
            .len();
        let error = self.error("unclosed-comment", 2, "this comment is never closed");
        self.invalid(error.help("end it with `*/`"), length);
    }

    fn string(&mut self, quote: char) {
        let rest = self.rest();
        let mut chars = rest.char_indices().skip(1).take_while(|(_, c)| *c != '\n');
        while let Some((index, c)) = chars.next() {
            if c == '\\' {
                chars.next();
            } else if c == quote {
                let Some(nul) = rest[..index].find('\0') else {
                    return self.token(Kind::String, index + 1);
                };
                let start = self.at + nul;
                let span = Span {
                    file: self.file,
                    start,
                    end: start + 1,
                };
                let error = self.unexpected_character('\0', span);
                let help = "remove it: PostgreSQL cannot keep a NUL in text";
                return self.invalid(error.help(help), index + 1);
            }
        }
        self.unclosed_string(quote);
    }

    fn unclosed_string(&mut self, quote: char) {
        let rest = self.rest();
        let line = &rest[..line_length(rest)];
        let error = self.error("unclosed-string", line.len(), "this string is never closed");
        // The quote of a string that was meant to span lines must not open another.
        let next_quote = rest[line.len()..].find(quote).map(|at| line.len() + at + 1);
        if let Some(end) = next_quote.filter(|end| rest[*end..].starts_with(')')) {
            let help = "a string ends on its own line; write `\\n` for a line break";
            return self.invalid(error.help(help), end);
        }
        let help = if line.contains(['”', '’']) {
            format!("end it with a straight `{quote}`, not a curly one")
        } else if line.contains(&format!("\\{quote}")) {
            format!("`\\{quote}` does not end a string; write `\\\\{quote}` to end on a backslash")
        } else {
            format!("end it with `{quote}` on the same line")
        };
        self.invalid(error.help(help), line.len());
    }

    fn wrong_quotes(&mut self, opener: char, closers: &[char]) {
        let inside = &self.rest()[opener.len_utf8()..];
        let end = inside.find(|c| c == '\n' || closers.contains(&c));
        let (value, after) = inside.split_at(end.unwrap_or(inside.len()));
        let closer = after.chars().next().filter(|c| *c != '\n');
        let length = opener.len_utf8() + value.len() + closer.map_or(0, char::len_utf8);
        let message = format!("`{opener}` does not start a string");
        let mut error = self.error("wrong-quotes", length, message);
        if closer.is_some() && !value.contains('"') {
            error = error.fix(self.span(length), format!("\"{value}\""));
        }
        self.invalid(error.help("use straight quotes: `\"`"), length);
    }

    fn attribute(&mut self) {
        let rest = self.rest();
        let signs = run(rest, |c| c == '@');
        let mut length = signs + run(&rest[signs..], is_word_part);
        if length == signs || signs > 2 {
            let error = self.error("unexpected-token", length, "this is not an attribute");
            let help = "write `@name` or `@@name`, with no space before the name";
            return self.invalid(error.help(help), length);
        }
        while rest[length..].starts_with('.') && rest[length + 1..].starts_with(is_word_part) {
            length += 1 + run(&rest[length + 1..], is_word_part);
        }
        self.word(Kind::Attribute, length);
    }

    fn word(&mut self, kind: Kind, length: usize) {
        let word = &self.rest()[..length];
        let Some(foreign) = word.chars().find(|c| !c.is_ascii()) else {
            return self.token(kind, length);
        };
        // Declaring such a name and using it is one mistake.
        if self.refused_names.insert(word) {
            let error = self
                .error(
                    "non-ascii-name",
                    length,
                    format!("the name `{word}` is not ASCII"),
                )
                .here(format!(
                    "contains `{foreign}` (U+{:04X})",
                    u32::from(foreign)
                ))
                .help("use ASCII letters, digits and `_`; `@map` gives a column any name");
            self.report(error);
        }
        self.token(Kind::Invalid, length);
    }

    fn number(&mut self) {
        let rest = self.rest();
        let digits = |from: usize| run(&rest[from..], |c| c.is_ascii_digit());
        let mut length = digits(0);
        if rest[length..].starts_with('.') && digits(length + 1) > 0 {
            length += 1 + digits(length + 1);
        }
        if rest[length..].starts_with(['e', 'E']) {
            let exponent = length + 1 + usize::from(rest[length + 1..].starts_with(['+', '-']));
            if digits(exponent) > 0 {
                length = exponent + digits(exponent);
            }
        }
        let suffix = run(&rest[length..], is_word_part);
        if suffix == 0 {
            return self.token(Kind::Number, length);
        }
        length += suffix;
        let message = format!("`{}` is neither a number nor a name", &rest[..length]);
        let help = "a number is written like `1000` or `2.5`, a name starts with a letter, \
                    and text such as \"1MB\" takes quotes";
        self.invalid(
            self.error("invalid-number", length, message).help(help),
            length,
        );
    }

    fn unexpected_character(&self, c: char, span: Span) -> Diagnostic {
        let code = u32::from(c);
        let message = match c.escape_debug().next() {
            Some('\\') => format!("unexpected invisible character U+{code:04X}"),
            _ => format!("unexpected character `{c}` (U+{code:04X})"),
        };
        Diagnostic::error("unexpected-character", span, message)
    }

    fn rest(&self) -> &'a str {
        &self.lexed.text[self.at..]
    }

    fn span(&self, length: usize) -> Span {
        Span {
            file: self.file,
            start: self.at,
            end: self.at + length,
        }
    }

    fn error(&self, code: &'static str, length: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(code, self.span(length), message)
    }

    fn report(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
    }

    fn invalid(&mut self, error: Diagnostic, length: usize) {
        self.report(error);
        self.token(Kind::Invalid, length);
    }

    fn token(&mut self, kind: Kind, length: usize) {
        let previous = self.lexed.tokens.last();
        let token = Token {
            kind,
            text: &self.rest()[..length],
            span: self.span(length),
            line: self.line,
            starts_line: previous.is_none_or(|previous| previous.line != self.line),
            reach: 0,
        };
        self.lexed.tokens.push(token);
        if !kind.separates() {
            self.code_line = Some(self.line);
        }
        self.at += length;
    }

    fn comment(&mut self, length: usize) {
        let comment = Comment {
            text: self.rest()[..length].trim_end(),
            span: self.span(length),
            trails: self.code_line == Some(self.line),
        };
        self.lexed.comments.push(comment);
        self.at += length;
    }
}

/// Letters of every script count, with their combining marks, so that a name is refused whole.
fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '\u{300}'..='\u{36f}' | '\u{900}'..='\u{eff}')
}

/// The length of the start of `text` whose characters pass `test`.
fn run(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

fn looks_like_declaration(line: &str) -> bool {
    let first_word = line.split_whitespace().next();
    first_word.is_some_and(|word| KEYWORDS.contains(&word)) && line.contains(['{', '(', ':'])
}
