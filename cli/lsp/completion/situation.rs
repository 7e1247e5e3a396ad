//! What kind of thing is being written, and how the text could go on so that it parses.

use super::typed::{Typed, awaits_more};
use crate::source::Span;
use crate::syntax::token::{Kind, Token};

/// A name that no schema has.
pub const PLACEHOLDER: &str = "theNameThatIsBeingTyped__";

/// The attributes that are usually written with `name: value`.
const WITH_NAMED_ARGUMENTS: [&str; 10] = [
    "relation", "length", "range", "regex", "email", "url", "index", "unique", "id", "sets",
];

/// Their first argument is not looked at until there is a second.
const WITH_TWO_ARGUMENTS: &str = "allow deny authorize http contains startsWith endsWith";

pub enum Situation {
    Nothing,
    Declaration,
    Keyword(&'static str),
    Model,
    Type { may_be_page: bool },
    Probe(Probe),
}

/// A question for the analysis.
#[derive(Default)]
pub struct Probe {
    pub span: Span,
    /// Each is tried in the place of `span`, and has the placeholder.
    pub endings: Vec<String>,
    /// The at signs of an attribute.
    pub signs: &'static str,
    pub may_use_mixin: bool,
    pub quotes_choices: bool,
}

pub fn of(typed: &Typed) -> Situation {
    let (Some(keyword), Some(last)) = (typed.before.first(), typed.before.last()) else {
        return match typed.string.is_some() || typed.written().starts_with('@') {
            true => Situation::Nothing,
            false => Situation::Declaration,
        };
    };
    let open = typed.open_brackets();
    let is_in_body = (open.first()).is_some_and(|at| typed.before[*at].kind == Kind::OpenBrace);
    let is_arguments = |at: &usize| typed.before[at - 1].kind == Kind::Attribute;
    let ends_page = last.kind == Kind::Greater && matches!(keyword.text, "procedure" | "mutation");
    let has_ended = open.is_empty() && typed.starts_line() && (ends_page || !awaits_more(last));
    if let Some(signs) = ["@@", "@"]
        .into_iter()
        .find(|it| typed.written().starts_with(it))
    {
        return attribute(typed, signs, is_in_body);
    }
    if let Some(outermost) = open.iter().position(is_arguments) {
        return arguments(typed, &open[outermost..]);
    }
    match keyword.text {
        _ if has_ended && typed.string.is_none() => Situation::Declaration,
        "invariant" | "signal" => assertion(typed, &open),
        "datasource" | "conventions" if is_in_body => setting(typed, last),
        _ if typed.string.is_some() => Situation::Nothing,
        "procedure" | "mutation" => match last.kind {
            _ if keyword.text == "mutation" && typed.before.len() == 1 => {
                Situation::Keyword("procedure")
            }
            Kind::Colon | Kind::Less => Situation::Type {
                may_be_page: open.is_empty() && last.kind == Kind::Colon,
            },
            _ => Situation::Nothing,
        },
        "lifecycle" => lifecycle(typed, last, open.len()),
        "model" | "type" | "mixin" | "auth" if is_in_body => member(typed),
        _ => Situation::Nothing,
    }
}

fn replace_line(typed: &Typed, start: usize, ending: String) -> Probe {
    let end = typed.end_of_brackets(0);
    Probe {
        span: Span {
            start,
            end,
            ..typed.word
        },
        endings: vec![ending],
        ..Probe::default()
    }
}

fn attribute(typed: &Typed, signs: &'static str, is_in_body: bool) -> Situation {
    let family = if typed.written().starts_with("@db.") {
        "db."
    } else {
        ""
    };
    let takes_mixins = ["model", "type", "mixin", "auth"].contains(&typed.before[0].text);
    let is_bare = typed.written().is_empty();
    Situation::Probe(Probe {
        span: typed.word,
        endings: vec![format!("{signs}{family}{PLACEHOLDER}")],
        signs,
        may_use_mixin: takes_mixins
            && is_in_body
            && typed.starts_line()
            && (signs == "@" || is_bare),
        ..Probe::default()
    })
}

/// In a block of fields: a name, its type, and then attributes.
fn member(typed: &Typed) -> Situation {
    let tokens = typed.before.iter().rev();
    let line = typed.before[typed.before.len() - 1].line;
    let names = tokens.take_while(|it| it.kind == Kind::Name && it.line == line);
    match (typed.starts_line(), typed.written()) {
        (false, _) if names.count() % 2 == 1 => Situation::Type { may_be_page: false },
        (false, "") => attribute(typed, "@", true),
        (true, "") => attribute(typed, "@@", true),
        _ => Situation::Nothing,
    }
}

/// The placeholder, and the rest of any string that it is in.
fn value(typed: &Typed) -> String {
    let Some(string) = typed.string else {
        return PLACEHOLDER.to_owned();
    };
    let is_parameter = typed.text[..typed.word.start].ends_with('{');
    let brace = if is_parameter { "}" } else { "" };
    format!("{PLACEHOLDER}{brace}{}", &string.text[..1])
}

fn closers(typed: &Typed, open: &[usize]) -> String {
    let closer = |at: &usize| match typed.before[*at].kind {
        Kind::OpenSquare => ']',
        _ => ')',
    };
    open.iter().rev().map(closer).collect()
}

/// From the word to the end of the brackets that are open there.
fn inside(typed: &Typed, open: &[usize], endings: Vec<String>) -> Probe {
    let end = match typed.string {
        Some(string) if string.kind == Kind::Invalid => string.span.end,
        _ => typed.end_of_brackets(open.len()),
    };
    Probe {
        span: Span { end, ..typed.word },
        endings,
        ..Probe::default()
    }
}

/// What is written as it is, and with one more argument for a function that needs two.
fn expression_endings(typed: &Typed, open: &[usize]) -> Vec<String> {
    let (value, close) = (value(typed), closers(typed, open));
    let mut endings = vec![format!("{value}{close}")];
    for depth in 0..open.len() {
        let callee = typed.before[open[depth] - 1].text.trim_start_matches('@');
        let is_first = !has_comma(&typed.before[open[depth] + 1..]);
        if is_first && WITH_TWO_ARGUMENTS.split(' ').any(|it| it == callee) {
            let (inner, outer) = close.split_at(open.len() - depth - 1);
            endings.push(format!("{value}{inner}, true{outer}"));
        }
    }
    endings
}

/// Outside any further brackets.
fn has_comma(tokens: &[Token]) -> bool {
    let mut depth = 0;
    tokens.iter().any(|token| {
        depth += i32::from(token.kind.opens()) - i32::from(token.kind.closes());
        depth == 0 && token.kind == Kind::Comma
    })
}

/// `open` starts with the attribute's own bracket.
fn arguments(typed: &Typed, open: &[usize]) -> Situation {
    let name = typed.before[open[0] - 1].text.trim_start_matches('@');
    let mut endings = expression_endings(typed, open);
    let mut earlier = typed.before.iter().rev();
    let start = earlier.find(|it| !matches!(it.kind, Kind::Name | Kind::Dot));
    let starts_argument = start.is_some_and(|it| matches!(it.kind, Kind::OpenParen | Kind::Comma));
    match open.len() {
        _ if typed.string.is_some() => {}
        1 if starts_argument && WITH_NAMED_ARGUMENTS.contains(&name) => {
            endings.push(format!("{PLACEHOLDER}: null)"));
        }
        // Neither list is looked at without the other.
        2 if name == "relation" => {
            endings
                .extend(["fields", "references"].map(|it| format!("{PLACEHOLDER}], {it}: [x])")));
        }
        _ => {}
    }
    Situation::Probe(Probe {
        quotes_choices: matches!(name, "allow" | "deny") && typed.string.is_none(),
        ..inside(typed, open, endings)
    })
}

/// `invariant name on Model: rule`
fn assertion(typed: &Typed, open: &[usize]) -> Situation {
    match typed.before.len() {
        5.. => Situation::Probe(inside(typed, open, expression_endings(typed, open))),
        _ if typed.string.is_some() => Situation::Nothing,
        2 => Situation::Keyword("on"),
        3 => Situation::Model,
        _ => Situation::Nothing,
    }
}

fn setting(typed: &Typed, last: &Token) -> Situation {
    let start = typed.word.start;
    Situation::Probe(match last.kind {
        Kind::Assign => Probe {
            quotes_choices: typed.string.is_none(),
            ..replace_line(typed, start, value(typed))
        },
        _ => replace_line(typed, start, format!("{PLACEHOLDER} = 0")),
    })
}

fn lifecycle(typed: &Typed, last: &Token, depth: usize) -> Situation {
    let on_its_line = typed
        .before
        .iter()
        .rev()
        .take_while(|it| it.line == last.line && it.kind != Kind::OpenBrace);
    let first = on_its_line.last().filter(|_| !typed.starts_line());
    let names_state = matches!(
        last.kind,
        Kind::Colon | Kind::Pipe | Kind::Arrow | Kind::Comma
    ) || last.is_word("in");
    match (depth, first) {
        (0, _) if typed.before.len() == 1 => Situation::Model,
        (0, _) if last.kind == Kind::Dot => Situation::Probe(replace_line(
            typed,
            typed.word.start,
            format!("{PLACEHOLDER} {{}}"),
        )),
        (1, Some(first)) if names_state => Situation::Probe(replace_line(
            typed,
            first.span.start,
            format!("in {PLACEHOLDER}"),
        )),
        (1, None) => Situation::Keyword("in"),
        (2, _) if last.kind == Kind::Colon => Situation::Type { may_be_page: false },
        _ => Situation::Nothing,
    }
}
