//! Tests between two values.

use super::place::Place;
use super::terms::is_ordered;
use super::{Checker, Operand, is_same_kind, mismatch};
use crate::analysis::context::all;
use crate::analysis::literals;
use crate::analysis::record::{Part, Piece};
use crate::ir::{
    Base, Comparison, Condition, Literal, Root, Scalar, Term, TermKind, TextMatch, Type,
};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Name};

/// An operand, and how it was written.
pub type Written<'e> = (Operand<'e>, &'e Expr);

fn is_comparable(one: &Base, other: &Base) -> bool {
    let is_number = |base: &Base| matches!(base, Base::Scalar(it) if it.is_number());
    is_number(one) && is_number(other) || is_same_kind(one, other)
}

pub fn is_row(place: &Place) -> bool {
    !place.ty.list && !place.is_spread && matches!(place.ty.base, Base::Model(_) | Base::Auth)
}

impl<'a> Checker<'a> {
    pub(super) fn operands(&mut self, left: &'a Expr, right: &'a Expr) -> Option<[Written<'a>; 2]> {
        let (one, other) = (self.operand(left), self.operand(right));
        Some([(one?, left), (other?, right)])
    }

    pub(super) fn compare(
        &self,
        [left, right]: [Written; 2],
        how: Comparison,
    ) -> Option<Condition> {
        let is_equality = matches!(how, Comparison::Equal | Comparison::NotEqual);
        let spans = [left.1.span, right.1.span];
        let [one, other] = match (left, right) {
            ((Operand::Null, _), value) | (value, (Operand::Null, _)) if is_equality => {
                let is_null = self.is_null(value)?;
                return Some(if how == Comparison::Equal {
                    is_null
                } else {
                    Condition::Not(Box::new(is_null))
                });
            }
            ((Operand::Place(one), _), (Operand::Place(other), _))
                if is_equality && is_row(&one) && is_row(&other) =>
            {
                return self.same_row([one, other], spans, how);
            }
            (left, right) => self.typed_pair(left, right)?,
        };
        if !is_equality && !is_ordered(&one.ty) {
            let message = format!("values of `{}` have no order", one.ty.required());
            return self.wrong_type(spans[0].to(spans[1]), message, "use `==`, `!=` or `in`");
        }
        Some(Condition::Compare(one, how, other))
    }

    fn is_null(&self, (operand, written): Written) -> Option<Condition> {
        let term = self.term(operand, written)?;
        let is_always_there = match &term.kind {
            TermKind::Literal(_) | TermKind::Now => true,
            TermKind::Path(path) => {
                path.steps.is_empty() && !matches!(path.root, Root::Auth | Root::Result)
            }
            _ => false,
        };
        if is_always_there {
            return self.wrong_type(written.span, "this is never null", "remove the test");
        }
        Some(Condition::IsNull(term))
    }

    /// Two single values that can be compared. A constant or a variant takes the other's type.
    fn typed_pair(&self, left: Written, right: Written) -> Option<[Term; 2]> {
        // How little each says of its own type. The one that says more goes first.
        let vagueness = |(operand, written): &Written| match operand {
            Operand::Word(word) if self.cx.variants.contains(word.text.as_str()) => 4,
            Operand::Word(_) => 3,
            Operand::Constant if literals::natural_type(written) == Some(Scalar::Int) => 2,
            Operand::Constant => 1,
            _ => 0,
        };
        let is_swapped = vagueness(&left) > vagueness(&right);
        let (first, second) = if is_swapped {
            (right, left)
        } else {
            (left, right)
        };
        let one = self.term(first.0, first.1)?;
        if matches!(second.0, Operand::Constant) {
            self.check_single(&one.ty, first.1.span)?;
        }
        let other = self.term_beside(second.0, second.1, &one.ty.base)?;
        if !is_comparable(&one.ty.base, &other.ty.base) {
            return mismatch(self.cx, (&one.ty, first.1.span), (&other.ty, second.1.span));
        }
        self.check_single(&one.ty, first.1.span)?;
        self.check_single(&other.ty, second.1.span)?;
        Some(if is_swapped {
            [other, one]
        } else {
            [one, other]
        })
    }

    fn check_single(&self, ty: &Type, span: Span) -> Option<()> {
        let help = match ty.base {
            _ if ty.list => "test a list with `value in list`, or take its `length`",
            Base::Scalar(Scalar::Json) => {
                "it can only be tested for `null`; declare a `type` to look inside"
            }
            Base::Composite(_) | Base::Model(_) | Base::Auth => "compare one of its fields",
            Base::Scalar(_) | Base::Enum(_) => return Some(()),
        };
        self.wrong_type(
            span,
            format!("values of `{}` cannot be compared", ty.required()),
            help,
        )
    }

    /// `auth() == author` and `author == editor`, which compare keys.
    fn same_row(&self, places: [Place; 2], spans: [Span; 2], how: Comparison) -> Option<Condition> {
        let name = match (&places[0].ty.base, &places[1].ty.base) {
            (Base::Model(name), Base::Auth) | (Base::Auth, Base::Model(name)) => name,
            (Base::Model(name), Base::Model(other)) if name == other => name,
            (Base::Auth, _) => return self.check_single(&places[0].ty, spans[0]).and(None),
            _ => {
                return mismatch(
                    self.cx,
                    (&places[0].ty, spans[0]),
                    (&places[1].ty, spans[1]),
                );
            }
        };
        let key = &self.schema.models[name].primary_key.fields;
        let parts = key.iter().map(|field| {
            let [one, other] = [0, 1].map(|side| {
                let name = Name {
                    text: field.clone(),
                    span: spans[side],
                };
                let place = self.step_as(places[side].clone(), &name, Part::Implied)?;
                Some(Term {
                    kind: TermKind::Path(place.path),
                    ty: place.ty,
                })
            });
            let (one, other) = (one?, other?);
            if one.ty.list != other.ty.list || !is_comparable(&one.ty.base, &other.ty.base) {
                return mismatch(self.cx, (&one.ty, spans[0]), (&other.ty, spans[1]));
            }
            Some(Condition::Compare(one, how, other))
        });
        let parts = parts
            .collect::<Option<Vec<_>>>()
            .filter(|parts| !parts.is_empty())?;
        Some(if how == Comparison::Equal {
            Condition::all(parts)
        } else {
            Condition::any(parts)
        })
    }

    /// `value in list`
    pub(super) fn within(
        &mut self,
        value: Written<'a>,
        (list, written): Written<'a>,
    ) -> Option<Condition> {
        if let Operand::List(items) = list {
            return self.among(value, items);
        }
        let list = self.term(list, written)?;
        if !list.ty.list {
            let message = format!("expected a list, found `{}`", list.ty.required());
            return self.wrong_type(
                written.span,
                message,
                "use `==` for one value, or `contains` for text",
            );
        }
        let item = Type::of(list.ty.base.clone());
        self.check_single(&item, written.span)?;
        let term = self.term_beside(value.0, value.1, &item.base)?;
        if term.ty.list || !is_comparable(&term.ty.base, &item.base) {
            return mismatch(self.cx, (&item, written.span), (&term.ty, value.1.span));
        }
        Some(Condition::In(term, list))
    }

    /// `value in [a, b]`
    fn among(&mut self, value: Written<'a>, items: &'a [Expr]) -> Option<Condition> {
        let items = all(items.iter().map(|item| Some((self.operand(item)?, item))))?;
        let is_constant = |(operand, _): &Written| match operand {
            Operand::Computed(term) => matches!(term.kind, TermKind::Literal(_)),
            operand => !matches!(operand, Operand::Place(_)),
        };
        if !matches!(value.0, Operand::Computed(_)) && !items.iter().all(is_constant) {
            let equal = |item: Written| match item.0 {
                Operand::Null => self.term(item.0, item.1).and(None),
                _ => self.compare([value.clone(), item], Comparison::Equal),
            };
            return items
                .into_iter()
                .map(equal)
                .collect::<Option<_>>()
                .map(Condition::any);
        }
        let term = self.term(value.0, value.1)?;
        self.check_single(&term.ty, value.1.span)?;
        let constants = all(items.into_iter().map(|(operand, written)| {
            match self.term_beside(operand, written, &term.ty.base)? {
                Term {
                    kind: TermKind::Literal(literal),
                    ty,
                } if ty.base == term.ty.base => Some(literal),
                Term {
                    kind: TermKind::Literal(_),
                    ty,
                } => mismatch(self.cx, (&term.ty, value.1.span), (&ty, written.span)),
                _ => self.wrong_type(
                    written.span,
                    "expected a constant",
                    "compare it with `==`, and join the tests with `||`",
                ),
            }
        }))?;
        let ty = Type::list_of(term.ty.base.clone());
        Some(Condition::In(
            term,
            Term {
                kind: TermKind::Literal(Literal::List(constants)),
                ty,
            },
        ))
    }

    pub(super) fn text_match(
        &mut self,
        [whole, part]: [Written<'a>; 2],
        how: TextMatch,
    ) -> Option<Condition> {
        let is_list = match &whole.0 {
            Operand::Place(place) => place.ty.list,
            operand => matches!(operand, Operand::List(_)),
        };
        if is_list && how == TextMatch::Contains {
            return self.within(part, whole);
        }
        let text = |(operand, written): Written| {
            let term = self.term(operand, written)?;
            if term.ty.list || !term.ty.scalar().is_some_and(Scalar::is_text) {
                let message = format!("expected text, found `{}`", term.ty.required());
                return self.wrong_type(
                    written.span,
                    message,
                    "this function is for `String` values",
                );
            }
            Some(term)
        };
        Some(Condition::Text(text(whole)?, how, text(part)?))
    }

    /// `hasRole(x)` and `inTenant(x)`: the claim at `names` is `x` or, if it is a list, holds it.
    pub(super) fn claim_is(
        &mut self,
        names: &[&str],
        value: &'a Expr,
        call: &'a Expr,
    ) -> Option<Condition> {
        self.require(
            self.scope.auth,
            "the caller",
            call.span,
            "it holds for every caller alike; use a policy instead",
        )?;
        let span = match &call.kind {
            ExprKind::Call { name, .. } => name.span,
            _ => call.span,
        };
        let mut path = vec![Piece::Text("auth()")];
        let claim = names.iter().try_fold(Place::caller(), |place, text| {
            path.extend(self.member_pieces(&place, text));
            let text = (*text).to_owned();
            self.step_as(place, &Name { text, span }, Part::Implied)
        })?;
        let is_list = claim.ty.list;
        self.record_claim_is(&path, is_list, value.span, call.span);
        let (claim, value) = ((Operand::Place(claim), call), (self.operand(value)?, value));
        match value.0 {
            Operand::Null => self.term(value.0, value.1).and(None),
            _ if is_list => self.within(value, claim),
            _ => self.compare([claim, value], Comparison::Equal),
        }
    }
}
