//! Writes runs of pieces: on one line where they fit, and otherwise broken from the outside in.

use std::ops::Range;

use super::piece::{Gap, Piece};
use crate::syntax::token::Kind;

const MAX_WIDTH: usize = 120;
pub const INDENT: usize = 2;

/// Which empty lines a broken gap gets. There are never two in a row.
#[derive(Clone, Copy, PartialEq)]
pub enum Blanks {
    None,
    AsWritten,
    /// One at its start, and the others as written.
    First,
    /// None at its start, and the others as written.
    NotFirst,
}

pub struct Writer<'a> {
    pub pieces: &'a [Piece<'a>],
    /// The width on one line of everything before each piece's text.
    offsets: Vec<usize>,
    text: String,
    column: usize,
    line_indent: usize,
}

impl<'a> Writer<'a> {
    pub fn new(pieces: &'a [Piece<'a>]) -> Self {
        let mut offsets = Vec::with_capacity(pieces.len());
        let mut total = 0;
        for piece in pieces {
            total += gap_width(&piece.gap);
            offsets.push(total);
            total += width(&piece.text);
        }
        Self {
            pieces,
            offsets,
            text: String::new(),
            column: 0,
            line_indent: 0,
        }
    }

    pub fn finish(mut self) -> String {
        self.close(self.pieces.len() - 1, 0, 0, Blanks::AsWritten);
        self.text
    }

    /// The pieces of `range` that no bracket inside it holds.
    pub fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> + use<'a> {
        let pieces = self.pieces;
        let indexes = std::iter::successors(Some(range.start), |index| {
            Some(pieces.get(*index)?.last + 1)
        });
        indexes.take_while(move |index| *index < range.end)
    }

    /// `range` cut before each outermost piece that `starts_part`. No part is empty.
    pub fn split(
        &self,
        range: Range<usize>,
        starts_part: impl Fn(&Piece) -> bool,
    ) -> Vec<Range<usize>> {
        let is_start = |index: &usize| *index == range.start || starts_part(&self.pieces[*index]);
        let starts: Vec<usize> = self.outermost(range.clone()).filter(is_start).collect();
        let ends = starts.iter().copied().skip(1).chain([range.end]);
        starts
            .iter()
            .zip(ends)
            .map(|(start, end)| *start..end)
            .collect()
    }

    /// The width of `range` on one line, without the gap before it.
    pub fn width(&self, range: &Range<usize>) -> usize {
        let last = range.end - 1;
        self.offsets[last] - self.offsets[range.start] + width(&self.pieces[last].text)
    }

    /// Whether `range` and the gap before it fit on this line.
    pub fn has_room_for(&self, range: &Range<usize>) -> bool {
        self.column + gap_width(&self.pieces[range.start].gap) + self.width(range) <= MAX_WIDTH
    }

    /// Writes `range`, without the gap before it. Its further lines are indented by `indent`.
    pub fn run(&mut self, range: Range<usize>, indent: usize) {
        if self.column + self.width(&range) <= MAX_WIDTH {
            return self.flat(range);
        }
        for operator in [Kind::Or, Kind::And] {
            let operands = self.split(range.clone(), |piece| piece.gap.separator == Some(operator));
            if operands.len() > 1 {
                for operand in operands {
                    if operand.start > range.start {
                        self.break_before(operand.start, indent, Blanks::None);
                    }
                    self.run(operand, indent + INDENT);
                }
                return;
            }
        }
        for index in self.outermost(range.clone()) {
            if index > range.start {
                self.join(index, indent, 0);
            }
            if self.pieces[index].kind.opens() {
                self.brackets(index, range.end);
            } else {
                self.piece(index);
            }
        }
    }

    fn flat(&mut self, range: Range<usize>) {
        self.piece(range.start);
        for index in range.skip(1) {
            self.join(index, 0, 0);
            self.piece(index);
        }
    }

    /// On one line, or with an element a line.
    fn brackets(&mut self, opener: usize, run_end: usize) {
        let closer = self.pieces[opener].last;
        // What follows has to fit too, as far as the next place to break.
        let can_break =
            |index: &usize| self.pieces[*index].kind.opens() || self.pieces[*index].gap.breaks;
        let end = (closer + 1..run_end).find(can_break).unwrap_or(run_end);
        let is_empty = closer == opener + 1 && !self.pieces[closer].gap.breaks;
        if is_empty || self.column + self.width(&(opener..end)) <= MAX_WIDTH {
            return self.flat(opener..closer + 1);
        }
        let indent = self.line_indent;
        self.piece(opener);
        for element in self.split(opener + 1..closer, |piece| {
            piece.gap.separator == Some(Kind::Comma)
        }) {
            self.break_before(element.start, indent + INDENT, Blanks::None);
            self.run(element, indent + 2 * INDENT);
        }
        self.close(closer, indent + INDENT, indent, Blanks::None);
    }

    pub fn piece(&mut self, index: usize) {
        self.push(&self.pieces[index].text);
    }

    /// Writes the gap before `index` on this line, padded to `column`, unless a comment ends the line.
    pub fn join(&mut self, index: usize, indent: usize, column: usize) {
        let gap = &self.pieces[index].gap;
        if gap.breaks {
            return self.break_before(index, indent, Blanks::None);
        }
        self.push(&behind(gap));
        let spaces = column
            .saturating_sub(self.column)
            .max(usize::from(gap.spaced));
        self.push(&" ".repeat(spaces));
        self.push(&ahead(gap));
    }

    /// Writes the gap before `index` so that the piece starts a line.
    pub fn break_before(&mut self, index: usize, indent: usize, blanks: Blanks) {
        let gap = &self.pieces[index].gap;
        self.comment_lines(gap, indent, blanks);
        self.new_line(
            indent,
            blanks.allow(gap.own_lines.is_empty(), gap.leading.after_blank),
        );
        self.push(&ahead(gap));
    }

    /// Writes a closing bracket on a line of its own, with the comments before it further in.
    pub fn close(&mut self, index: usize, inner_indent: usize, indent: usize, blanks: Blanks) {
        let gap = &self.pieces[index].gap;
        self.comment_lines(gap, inner_indent, blanks);
        self.new_line(indent, false);
        self.push(&ahead(gap));
        self.piece(index);
    }

    fn comment_lines(&mut self, gap: &Gap, indent: usize, blanks: Blanks) {
        self.push(&behind(gap));
        for (index, line) in gap.own_lines.iter().enumerate() {
            self.new_line(indent, blanks.allow(index == 0, line.after_blank));
            self.push(&line.comments.join(" "));
        }
    }

    fn new_line(&mut self, indent: usize, after_blank: bool) {
        if !self.text.is_empty() {
            self.push(if after_blank { "\n\n" } else { "\n" });
        }
        self.push(&" ".repeat(indent));
        self.line_indent = indent;
    }

    fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.column = match text.rsplit_once('\n') {
            Some((_, last_line)) => width(last_line),
            None => self.column + width(text),
        };
    }
}

impl Blanks {
    fn allow(self, is_first: bool, was_written: bool) -> bool {
        match self {
            Blanks::None => false,
            Blanks::AsWritten => was_written,
            Blanks::First => is_first || was_written,
            Blanks::NotFirst => !is_first && was_written,
        }
    }
}

/// The part of `gap` that stays on the line of the piece before it.
fn behind(gap: &Gap) -> String {
    let (before, after) = gap.trailing.split_at(gap.before_separator);
    let mut text = String::new();
    text.extend(before.iter().flat_map(|comment| [" ", comment]));
    text.extend((gap.separator == Some(Kind::Comma)).then_some(','));
    text.extend(after.iter().flat_map(|comment| [" ", comment]));
    text
}

/// The part of `gap` that stays on the line of the piece after it.
fn ahead(gap: &Gap) -> String {
    let operator = match gap.separator {
        Some(Kind::And) => "&& ",
        Some(Kind::Or) => "|| ",
        _ => "",
    };
    let comments = gap
        .leading
        .comments
        .iter()
        .flat_map(|comment| [comment, " "]);
    std::iter::once(operator).chain(comments).collect()
}

/// A gap that cannot be on one line is wider than any line.
fn gap_width(gap: &Gap) -> usize {
    let text = behind(gap) + &ahead(gap);
    match gap.breaks || text.contains('\n') {
        true => MAX_WIDTH + 1,
        false => width(&text) + usize::from(gap.spaced),
    }
}

fn width(text: &str) -> usize {
    text.chars().count()
}
