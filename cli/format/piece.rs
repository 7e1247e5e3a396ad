//! Tokens as the formatter sees them: each with the comments and the separator before it.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::syntax::ast::{Attribute, Item, ItemKind};
use crate::syntax::lexer::{Comment, Lexed};
use crate::syntax::token::{Kind, Token};

pub struct Piece<'a> {
    pub gap: Gap<'a>,
    pub kind: Kind,
    pub text: Cow<'a, str>,
    pub start: usize,
    /// For an opening bracket, the index of its partner; otherwise its own.
    pub last: usize,
    /// It is the first of a field, variant, setting, transition or block attribute.
    pub starts_member: bool,
}

/// What stands between two pieces. Commas, `&&` and `||` are part of it, so that a comment stays with
/// its operand on whichever side of the line end they were written.
#[derive(Default)]
pub struct Gap<'a> {
    /// Comments behind the piece before, on its line.
    pub trailing: Vec<&'a str>,
    /// How many of those come before the separator.
    pub before_separator: usize,
    pub separator: Option<Kind>,
    pub own_lines: Vec<Line<'a>>,
    /// Comments before the piece, on its line.
    pub leading: Line<'a>,
    /// Whether its comments need a line end here.
    pub breaks: bool,
    /// Whether the pieces are a space apart when on one line.
    pub spaced: bool,
}

#[derive(Default)]
pub struct Line<'a> {
    pub after_blank: bool,
    pub comments: Vec<&'a str>,
}

impl Gap<'_> {
    pub fn has_blank_line(&self) -> bool {
        self.leading.after_blank || self.own_lines.iter().any(|line| line.after_blank)
    }
}

/// The pieces of a file without errors, and an empty one for its end.
pub fn pieces<'a>(lexed: &Lexed<'a>, items: &[Item]) -> Vec<Piece<'a>> {
    let member_starts: HashSet<usize> = items.iter().flat_map(member_starts).collect();
    let mut pieces: Vec<Piece> = Vec::new();
    let mut gaps = Gaps {
        text: lexed.text,
        comments: &lexed.comments,
        at: 0,
    };
    let mut spacing = Spacing::default();
    let mut items = items.iter().peekable();
    let mut open = Vec::new();
    let mut separator = None;
    for token in &lexed.tokens {
        if token.kind.separates() {
            separator = Some(token);
            continue;
        }
        if let Some(item) = items.next_if(|item| item.span.start == token.span.start) {
            spacing.enter(item);
        }
        let starts_member = member_starts.contains(&token.span.start);
        let belongs_to_next = !token.kind.closes() && !spacing.after_operand;
        let mut gap = gaps.next(separator.take(), Some(token), belongs_to_next);
        let comma_is_idle = starts_member || token.kind.closes() || token.kind == Kind::Attribute;
        gap.separator = gap
            .separator
            .filter(|kind| *kind != Kind::Comma || !comma_is_idle);
        gap.spaced = spacing.before(token, gap.separator.is_some());

        let index = pieces.len();
        if token.kind.opens() {
            open.push(index);
        } else if let Some(opener) = open.pop_if(|_| token.kind.closes()) {
            pieces[opener].last = index;
        }
        let (kind, text, start) = (token.kind, spelling(token), token.span.start);
        pieces.push(Piece {
            gap,
            kind,
            text,
            start,
            last: index,
            starts_member,
        });
    }
    pieces.push(Piece {
        gap: gaps.next(None, None, false),
        kind: Kind::Invalid,
        text: Cow::Borrowed(""),
        start: lexed.text.len(),
        last: pieces.len(),
        starts_member: false,
    });
    pieces
}

fn member_starts(item: &Item) -> Vec<usize> {
    let of = |attributes: &[Attribute]| {
        attributes
            .iter()
            .map(|it| it.span.start)
            .collect::<Vec<_>>()
    };
    match &item.kind {
        ItemKind::Datasource(settings) | ItemKind::Conventions(settings) => settings
            .entries
            .iter()
            .map(|it| it.key.span.start)
            .collect(),
        ItemKind::Auth(block)
        | ItemKind::Model(block)
        | ItemKind::Type(block)
        | ItemKind::Mixin(block) => {
            let fields = block.fields.iter().map(|it| it.span.start);
            fields.chain(of(&block.attributes)).collect()
        }
        ItemKind::Enum(block) => {
            let variants = block.variants.iter().map(|it| it.name.span.start);
            variants.chain(of(&block.attributes)).collect()
        }
        ItemKind::Lifecycle(lifecycle) => {
            let transitions = lifecycle.transitions.iter().map(|it| it.span.start);
            transitions
                .chain(lifecycle.states.iter().map(|it| it.span.start))
                .collect()
        }
        _ => Vec::new(),
    }
}

fn spelling<'a>(token: &Token<'a>) -> Cow<'a, str> {
    match token
        .text
        .strip_prefix('\'')
        .and_then(|text| text.strip_suffix('\''))
    {
        Some(inside) if !inside.contains('"') => Cow::Owned(format!("\"{inside}\"")),
        _ => Cow::Borrowed(token.text),
    }
}

/// Reads the gaps of a file in turn.
struct Gaps<'a, 'l> {
    text: &'a str,
    comments: &'l [Comment<'a>],
    at: usize,
}

impl<'a> Gaps<'a, '_> {
    /// The gap before `token`, or before the end of the file. Where neither a line end nor a
    /// separator says whose a comment is, `belongs_to_next` does.
    fn next(
        &mut self,
        separator: Option<&Token>,
        token: Option<&Token>,
        belongs_to_next: bool,
    ) -> Gap<'a> {
        let end = token.map_or(self.text.len(), |token| token.span.start);
        let comments;
        (comments, self.comments) = self
            .comments
            .split_at(self.comments.partition_point(|it| it.span.start < end));

        let mut gap = Gap {
            separator: separator.map(|token| token.kind),
            ..Gap::default()
        };
        // Nothing can trail the start of the file.
        let mut line = (self.at == 0).then(Line::default);
        for comment in comments.iter().map(Some).chain([None]) {
            let space = &self.text[self.at..comment.map_or(end, |it| it.span.start)];
            if space.contains('\n') || (comment.is_none() && token.is_none()) {
                let mut between = space.split('\n');
                between.next();
                between.next_back();
                let after_blank = between.any(|line| line.trim().is_empty());
                let finished = line.replace(Line {
                    after_blank,
                    comments: Vec::new(),
                });
                gap.own_lines
                    .extend(finished.filter(|line| !line.comments.is_empty()));
            }
            if let Some(comment) = comment {
                let list = line
                    .as_mut()
                    .map_or(&mut gap.trailing, |line| &mut line.comments);
                list.push(comment.text);
                self.at = comment.span.end;
            }
        }
        self.at = token.map_or(end, |token| token.span.end);

        let precedes_separator =
            |it: &&Comment| separator.is_some_and(|token| it.span < token.span);
        let can_precede = |it: &&Comment| precedes_separator(it) && it.text.starts_with("/*");
        gap.before_separator = comments[..gap.trailing.len()]
            .iter()
            .take_while(can_precede)
            .count();
        let is_closer = token.is_some_and(|token| token.kind.closes());
        match line {
            Some(line) => {
                gap.breaks = !comments.is_empty();
                gap.leading = line;
            }
            None if belongs_to_next || (separator.is_some() && !is_closer) => {
                gap.leading.comments = gap.trailing.split_off(gap.before_separator);
            }
            None => {}
        }
        gap
    }
}

/// Decides, token by token, where one line has spaces.
#[derive(Default)]
struct Spacing {
    previous: Option<Kind>,
    /// The token before ends a value, so that `-` subtracts, `in` compares and `(` calls.
    after_operand: bool,
    /// The token before takes no space after it.
    clings: bool,
    /// Outside expressions, `<`, `>` and `[` are parts of a type.
    in_expression_item: bool,
    depth_in_arguments: usize,
}

impl Spacing {
    fn enter(&mut self, item: &Item) {
        self.in_expression_item = matches!(
            item.kind,
            ItemKind::Datasource(_)
                | ItemKind::Conventions(_)
                | ItemKind::Invariant(_)
                | ItemKind::Signal(_)
        );
    }

    fn before(&mut self, token: &Token, after_separator: bool) -> bool {
        use Kind::*;
        let kind = token.kind;
        let after_operand = self.after_operand && !after_separator;
        let in_expression = self.in_expression_item || self.depth_in_arguments > 0;
        let spaced = match kind {
            CloseParen | CloseSquare | Dot | Colon | Question => false,
            OpenParen | OpenSquare => !after_operand,
            Less | Greater => in_expression,
            _ => true,
        };
        let spaced = spaced && !self.clings;

        if kind.opens() && (self.depth_in_arguments > 0 || self.previous == Some(Attribute)) {
            self.depth_in_arguments += 1;
        } else if kind.closes() {
            self.depth_in_arguments = self.depth_in_arguments.saturating_sub(1);
        }
        self.clings = match kind {
            OpenParen | OpenSquare | Dot | Bang => true,
            Minus => !after_operand,
            Less => !in_expression,
            _ => false,
        };
        self.after_operand = match kind {
            Name => !(in_expression && after_operand && token.text == "in"),
            Greater => !in_expression,
            _ => kind.closes() || matches!(kind, Attribute | Number | String | Question),
        };
        self.previous = Some(kind);
        spaced
    }
}
