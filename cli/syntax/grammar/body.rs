//! The braces of a block, and recovery from a mistake between them.

use chumsky::prelude::*;

use super::*;

enum Member<A, B> {
    First(A),
    Second(B),
    /// It parsed, but had a mistake inside.
    Lost,
    /// Text that is no member. In the middle of a line it is the rest of the member before.
    Skipped {
        mid_line: bool,
    },
}

/// `{ .. }` with members of two kinds in any order, and whether any was lost to a mistake.
pub fn body<'a, A: 'a, B: 'a>(
    first: Rule<'a, Option<A>>,
    second: Rule<'a, Option<B>>,
) -> Rule<'a, (Vec<A>, Vec<B>, bool)> {
    let first = first.map(|a| a.map_or(Member::Lost, Member::First));
    let second = second.map(|b| b.map_or(Member::Lost, Member::Second));
    // Never matches: it only has messages name `}` among what may come.
    let block_end = take(BLOCK_END, |_| None).map(|_| Member::Lost);
    let skip = take(OPTIONAL, member_length).map(|tokens| Member::Skipped {
        mid_line: !tokens[0].starts_line,
    });
    let member = choice((first, second, block_end))
        .then_ignore(mark(Kind::Comma, OPTIONAL).or_not())
        .recover_with(via_parser(skip))
        .boxed();
    // The outline has reported a block without its `}`.
    let close = mark(Kind::CloseBrace, BLOCK_END).or_not();
    opening()
        .then(member.repeated().collect::<Vec<_>>())
        .then_ignore(close)
        .map(|(is_sound, members)| {
            let (mut firsts, mut seconds, mut damaged) = (Vec::new(), Vec::new(), !is_sound);
            let mut members = members.into_iter().peekable();
            while let Some(member) = members.next() {
                let is_whole = !matches!(members.peek(), Some(Member::Skipped { mid_line: true }));
                match member {
                    Member::First(a) if is_whole => firsts.push(a),
                    Member::Second(b) if is_whole => seconds.push(b),
                    _ => damaged = true,
                }
            }
            (firsts, seconds, damaged)
        })
        .boxed()
}

/// The `{` of a block; false if there was a mistake before it.
fn opening<'a>() -> Rule<'a, bool> {
    let rest_of_heading = take(OPTIONAL, |rest| {
        let is_heading = |token: &&Token| {
            !token.starts_line && !matches!(token.kind, Kind::OpenBrace | Kind::CloseBrace)
        };
        let length = rest.iter().take_while(is_heading).count();
        Some(length + usize::from(starts_with(&rest[length..], Kind::OpenBrace)))
    });
    let inheritance = token_if(OPTIONAL, |token, after| {
        matches!(token.text, "extends" | "with") && starts_with(after, Kind::Name)
    })
    .validate(|token: &Token, _, emitter| {
        let message = format!("`{}` is not supported", token.text);
        let error = Diagnostic::error("unsupported-declaration", token.span, message)
            .help("declare shared fields in a `mixin`, and write `@use(Name)` inside the block");
        emitter.emit(error.into());
    });
    mark(Kind::OpenBrace, "`{`")
        .to(true)
        .or(inheritance.then(rest_of_heading.clone()).to(false))
        .recover_with(via_parser(rest_of_heading.to(false)))
        .boxed()
}

/// How much to skip after a mistake in the member that `tokens` start with: up to the next line that
/// starts another.
fn member_length(tokens: Tokens) -> Option<usize> {
    let first = tokens
        .first()
        .filter(|first| first.kind != Kind::CloseBrace)?;
    let mut length = first.reach + 1;
    while let Some(token) = tokens.get(length) {
        let starts_member =
            token.starts_line && token.kind == Kind::Name && !tokens[length - 1].is_unfinished();
        if starts_member || token.is_block_attribute() || token.kind == Kind::CloseBrace {
            break;
        }
        length += token.reach + 1;
    }
    Some(length)
}
