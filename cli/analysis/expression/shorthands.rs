//! The tests that read a claim without naming it, written out for an editor that renames one.

use super::comparisons::{Written, is_row};
use super::place::Place;
use super::{Checker, Operand};
use crate::analysis::record::Piece;
use crate::ir::{Base, Comparison};
use crate::source::Span;

impl Checker<'_> {
    /// `.name`
    pub(super) fn member_pieces(&self, of: &Place, name: &str) -> Vec<Piece> {
        let declaration = self.members(of).and_then(|it| it.declaration(name));
        let pieces = declaration.map(|it| [Piece::Text("."), Piece::Name(it)]);
        pieces.into_iter().flatten().collect()
    }

    /// `hasRole(x)` and `inTenant(x)`
    pub(super) fn record_claim_is(&self, claim: &[Piece], is_list: bool, value: Span, call: Span) {
        let longhand = match is_list {
            true => [&[Piece::Source(value), Piece::Text(" in ")], claim].concat(),
            false => [claim, &[Piece::Text(" == "), Piece::Source(value)]].concat(),
        };
        self.cx.recorder.shorthand(call, longhand);
    }

    /// `auth() == author`, if that is what the two are.
    pub(super) fn record_caller_is_row(&self, sides: &[Written; 2], how: Comparison, span: Span) {
        let [(Operand::Place(one), left), (Operand::Place(other), right)] = sides else {
            return;
        };
        let model = match (&one.ty.base, &other.ty.base) {
            _ if !self.cx.recorder.is_on() || !is_row(one) || !is_row(other) => return,
            (Base::Model(name), Base::Auth) | (Base::Auth, Base::Model(name)) => name,
            _ => return,
        };
        let (test, joint) = match how {
            Comparison::Equal => (" == ", " && "),
            _ => (" != ", " || "),
        };
        let key = &self.schema.models[model].primary_key.fields;
        let tests = key.iter().map(|field| {
            let side = |place, written| {
                [
                    vec![Piece::Source(written)],
                    self.member_pieces(place, field),
                ]
                .concat()
            };
            [side(one, left.span), side(other, right.span)].join(&Piece::Text(test))
        });
        let tests = tests.collect::<Vec<_>>().join(&Piece::Text(joint));
        let longhand = match key.len() {
            1 => tests,
            // Written twice, `members.some` could be two different members.
            _ if self.lists.iter().any(|list| !list.is_named) => Vec::new(),
            _ => [vec![Piece::Text("(")], tests, vec![Piece::Text(")")]].concat(),
        };
        self.cx.recorder.shorthand(span, longhand);
    }
}
