//! Cuts a file's tokens into declarations, so that a mistake in one cannot swallow the next.

use super::ast::Name;
use super::lexer::Lexed;
use super::token::{Kind, Token};
use crate::diagnostic::{Diagnostic, nearest};

pub const KEYWORDS: &[&str] = &[
    "model",
    "enum",
    "type",
    "mixin",
    "auth",
    "procedure",
    "mutation",
    "lifecycle",
    "invariant",
    "signal",
    "datasource",
    "conventions",
];

/// What related languages declare, and what to do here instead.
const UNSUPPORTED: &[(&str, &str)] = &[
    (
        "abstract",
        "declare shared fields in a `mixin`, and take them in with `@use(Name)`",
    ),
    (
        "extension",
        "remove it, and create the extension in a migration",
    ),
    (
        "generator",
        "remove it; `cratestack gen --target` chooses what is generated",
    ),
    (
        "import",
        "put the files in one folder, and give the folder as the schema",
    ),
    ("mcp", "remove it; the generated API is REST"),
    (
        "plugin",
        "remove it; `cratestack gen --target` chooses what is generated",
    ),
    ("transport", "remove it; the generated API is REST"),
    (
        "view",
        "declare a `type`, and a `procedure` that returns it",
    ),
];

pub struct Declaration<'a> {
    pub shape: Shape,
    /// Never empty.
    pub tokens: Vec<Token<'a>>,
}

#[derive(PartialEq)]
pub enum Shape {
    /// It starts with a keyword.
    Known,
    /// A declaration of a kind that the language does not have, and its name.
    Refused(Option<Name>),
    /// Text that is no declaration.
    Leftovers,
}

pub fn split<'a>(lexed: &Lexed<'a>, diagnostics: &mut Vec<Diagnostic>) -> Vec<Declaration<'a>> {
    let mut declarations = Vec::new();
    let mut rest = &lexed.tokens[..];
    while let Some(first) = rest.first() {
        if first.is_semicolon() {
            rest = &rest[1..];
            continue;
        }
        let (shape, length, keyword) = match keyword_of(rest) {
            Some(keyword) => {
                if keyword != first.text {
                    diagnostics.push(unknown_declaration(first));
                }
                let length = match keyword {
                    "procedure" | "mutation" | "invariant" | "signal" => {
                        braceless_length(keyword, rest)
                    }
                    _ => block_length(keyword, rest, diagnostics),
                };
                (Shape::Known, length, keyword)
            }
            None => {
                let (shape, length) = refuse(rest, lexed.text, diagnostics);
                (shape, length, first.text)
            }
        };
        let mut tokens = rest[..length].to_vec();
        // A misspelt keyword has been reported, and is now read as it was meant.
        tokens[0].text = keyword;
        tokens.pop_if(|last| last.is_semicolon());
        declarations.push(Declaration { shape, tokens });
        rest = &rest[length..];
    }
    declarations
}

/// The keyword that `tokens` start with, or clearly mean to.
fn keyword_of(tokens: &[Token]) -> Option<&'static str> {
    let first = tokens.first().filter(|first| first.kind == Kind::Name)?;
    let exact = KEYWORDS.iter().find(|keyword| **keyword == first.text);
    exact.copied().or_else(|| {
        let fitting = KEYWORDS
            .iter()
            .filter(|keyword| fits(keyword, &tokens[1..]));
        nearest(first.text, fitting.copied())
    })
}

fn advice(word: &str) -> Option<&'static str> {
    let found = UNSUPPORTED.iter().find(|(keyword, _)| *keyword == word);
    found.map(|(_, advice)| *advice)
}

/// Whether `keyword` and the tokens `after` it are a heading, as nothing inside a declaration is.
fn fits(keyword: &str, after: &[Token]) -> bool {
    let is = |index: usize, kind| after.get(index).is_some_and(|token| token.kind == kind);
    let says = |index: usize, word| after.get(index).is_some_and(|token| token.is_word(word));
    match keyword {
        "conventions" => is(0, Kind::OpenBrace),
        "procedure" => is(0, Kind::Name) && is(1, Kind::OpenParen),
        "mutation" => says(0, "procedure") && fits("procedure", &after[1..]),
        "abstract" => says(0, "model") && fits("model", &after[1..]),
        "lifecycle" => is(1, Kind::Dot) && is(3, Kind::OpenBrace),
        "invariant" | "signal" => says(1, "on") && is(2, Kind::Name) && is(3, Kind::Colon),
        _ => is(0, Kind::Name) && is(1, Kind::OpenBrace),
    }
}

/// Whether another declaration certainly starts at `index`, which is not 0.
fn is_heading(tokens: &[Token], index: usize) -> bool {
    let [previous, word, next, ..] = &tokens[index - 1..] else {
        return false;
    };
    // A field may be called `procedure`, and a rule may go on with `in (`.
    let could_be_inside = previous.kind == Kind::Dot
        || (next.starts_line && !word.starts_line && previous.kind != Kind::CloseParen)
        || (word.text == "procedure" && next.text == "in");
    if word.kind != Kind::Name || could_be_inside {
        return false;
    }
    let after = &tokens[index + 1..];
    if KEYWORDS.contains(&word.text) || advice(word.text).is_some() {
        return fits(word.text, after);
    }
    // Only a brace makes a misspelt heading certain.
    word.starts_line && fits("model", after) && keyword_of(&tokens[index..]).is_some()
}

/// How many tokens belong to a declaration whatever they look like: its keywords and its name.
fn heading_length(keyword: &str, tokens: &[Token]) -> usize {
    match tokens.get(1) {
        Some(second) if keyword == "mutation" && second.is_word("procedure") => 2,
        Some(second) if second.kind == Kind::Name && !second.starts_line => 2,
        Some(second) if second.is_word("conventions") => 2,
        _ => 1,
    }
}

fn block_length(keyword: &str, tokens: &[Token], diagnostics: &mut Vec<Diagnostic>) -> usize {
    let mut depth = 0;
    let mut braces = Vec::new();
    let mut index = heading_length(keyword, tokens);
    while index < tokens.len() && !is_heading(tokens, index) {
        match tokens[index].kind {
            Kind::OpenBrace => {
                depth += 1;
                braces.push(&tokens[index]);
            }
            Kind::CloseBrace if depth <= 1 => return index + 1,
            Kind::CloseBrace => depth -= 1,
            _ => {}
        }
        index += 1;
    }
    // The grammar reports a `{` too few or too many, and the lexer a string that ate the `}`.
    let is_eaten = |token: &Token| token.kind == Kind::Invalid && token.text.contains('}');
    if let [brace] = braces[..]
        && !tokens[..index].iter().any(is_eaten)
    {
        let message = format!("this `{keyword}` block is never closed");
        let mut error = Diagnostic::error("unclosed-block", brace.span, message)
            .here("opened here")
            .help("end it with `}`")
            .fix(tokens[index - 1].end(), "\n}");
        if let Some(next) = tokens.get(index) {
            error = error.related(next.span, "the next declaration starts here");
        }
        diagnostics.push(error);
    }
    index
}

/// A procedure, invariant or signal ends at a heading, or at a line that cannot continue it.
fn braceless_length(keyword: &str, tokens: &[Token]) -> usize {
    let has_rule = matches!(keyword, "invariant" | "signal");
    let is_operator = |token: &Token| match token.kind {
        Kind::Name => has_rule && matches!(token.text, "in" | "and" | "or" | "not"),
        Kind::Greater | Kind::Bang | Kind::Assign | Kind::Foreign => has_rule,
        kind => kind == Kind::Colon || token.is_unfinished(),
    };
    let after_name = if has_rule {
        Kind::Colon
    } else {
        Kind::OpenParen
    };
    let mut depth = 0_usize;
    let mut past_name = false;
    for index in heading_length(keyword, tokens)..tokens.len() {
        let token = &tokens[index];
        let starts_afresh = past_name
            && depth == 0
            && token.kind == Kind::Name
            && (token.starts_line || keyword_of(&tokens[index..=index]).is_some())
            && !is_operator(token)
            && !is_operator(&tokens[index - 1]);
        if starts_afresh || is_heading(tokens, index) {
            return index;
        }
        past_name |= token.kind == after_name;
        depth = depth_after(token, depth);
    }
    tokens.len()
}

fn depth_after(token: &Token, depth: usize) -> usize {
    (depth + usize::from(token.kind.opens())).saturating_sub(usize::from(token.kind.closes()))
}

/// Reports what `tokens` start with, and finds where it ends.
fn refuse(tokens: &[Token], text: &str, diagnostics: &mut Vec<Diagnostic>) -> (Shape, usize) {
    let first = &tokens[0];
    let advice = advice(first.text);
    let name_at = 1 + usize::from(first.text == "abstract");
    let lacks_keyword = advice.is_none() && fits("model", tokens);
    let name = tokens.get(if lacks_keyword { 0 } else { name_at });
    let name = name.filter(|name| name.kind == Kind::Name);
    let has_block = lacks_keyword || (first.kind == Kind::Name && fits("model", &tokens[1..]));

    diagnostics.extend(match (first.kind, advice) {
        (Kind::Invalid, _) => None,
        (_, Some(advice)) => {
            let words = if name_at == 2 {
                "abstract model"
            } else {
                first.text
            };
            let message = format!("`{words}` is not supported");
            Some(Diagnostic::error("unsupported-declaration", first.span, message).help(advice))
        }
        (Kind::Name, None) => Some(unknown_declaration(first)),
        _ => {
            let message = format!("expected a declaration, found {}", first.describe());
            let error = Diagnostic::error("unexpected-token", first.span, message);
            Some(error.help(match first.kind {
                Kind::Attribute => "an attribute goes inside the braces of its block",
                kind if kind.closes() => "remove it: nothing is open here",
                _ => "a declaration starts with a word such as `model`, `enum` or `procedure`",
            }))
        }
    });

    let is_declaration = advice.is_some() || has_block;
    let mut depth = 0;
    let mut length = if advice.is_some() {
        name_at.min(tokens.len())
    } else {
        1
    };
    while length < tokens.len() && !is_heading(tokens, length) {
        let token = &tokens[length];
        // Among leftovers, an indented `type String` is a field.
        let at_margin = is_declaration || text[..token.span.start].ends_with('\n');
        let is_known = KEYWORDS.contains(&token.text) || self::advice(token.text).is_some();
        if depth == 0 && token.starts_line && at_margin && is_known {
            break;
        }
        length += 1;
        depth = depth_after(token, depth);
        let ends_line = tokens.get(length).is_none_or(|next| next.starts_line);
        if depth == 0 && token.kind == Kind::CloseBrace && ends_line {
            break;
        }
    }
    let declares_type = has_block || matches!(first.text, "view" | "abstract");
    let shape = match is_declaration {
        true => Shape::Refused(name.filter(|_| declares_type).map(Token::name)),
        false => Shape::Leftovers,
    };
    (shape, length)
}

fn unknown_declaration(word: &Token) -> Diagnostic {
    let message = format!("`{}` does not start a declaration", word.text);
    Diagnostic::error("unknown-declaration", word.span, message)
        .help(format!(
            "a declaration starts with one of `{}`",
            KEYWORDS.join("`, `")
        ))
        .did_you_mean(word.text, KEYWORDS.iter().copied())
}
