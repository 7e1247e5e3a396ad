//! Expressions that have a value.

use super::calls::TESTS;
use super::{Checker, Operand};
use crate::analysis::literals;
use crate::ir::{Arithmetic, Base, Literal, Scalar, Term, TermKind, Type};
use crate::syntax::ast::{BinaryOp, Expr, ExprKind};

pub fn is_ordered(ty: &Type) -> bool {
    let is_ordered = |it: Scalar| {
        it.is_number() || it.is_text() || matches!(it, Scalar::DateTime | Scalar::Date)
    };
    ty.scalar().is_some_and(is_ordered)
}

pub fn scalar(scalar: Scalar, optional: bool) -> Type {
    Type {
        optional,
        ..Type::of(Base::Scalar(scalar))
    }
}

impl<'a> Checker<'a> {
    pub(super) fn operand(&mut self, written: &'a Expr) -> Option<Operand<'a>> {
        let computed = match &written.kind {
            ExprKind::Invalid => return None,
            ExprKind::Null => return Some(Operand::Null),
            _ if literals::natural_type(written).is_some() => return Some(Operand::Constant),
            ExprKind::List(items) => return Some(Operand::List(items)),
            ExprKind::Name(name) => return self.name(name),
            ExprKind::Member(of, name) => return self.member(of, name),
            ExprKind::Call { name, .. } if !TESTS.contains(&name.text.as_str()) => {
                return self.function(&self.call(written)?);
            }
            ExprKind::Negate(inner) => {
                let zero = Term {
                    kind: TermKind::Literal(Literal::Int(0)),
                    ty: scalar(Scalar::Int, false),
                };
                arithmetic(zero, Arithmetic::Subtract, self.number(inner)?)
            }
            ExprKind::Binary(
                left,
                how @ (BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply),
                right,
            ) => {
                let how = match how {
                    BinaryOp::Add => Arithmetic::Add,
                    BinaryOp::Subtract => Arithmetic::Subtract,
                    _ => Arithmetic::Multiply,
                };
                let left = self.number(left)?;
                arithmetic(left, how, self.number(right)?)
            }
            _ => {
                let help = "join conditions with `&&`, `||` and `!`; \
                    to negate a comparison, write `!(a == b)`";
                return self.wrong_type(written.span, "expected a value, found a condition", help);
            }
        };
        Some(Operand::Computed(computed))
    }

    /// An operand that has nothing beside it to take a type from.
    pub(super) fn term(&self, operand: Operand, written: &Expr) -> Option<Term> {
        match operand {
            Operand::Computed(term) => Some(term),
            Operand::Place(place) if place.is_spread || place.is_stored && place.ty.list => {
                self.many_values(written.span)
            }
            Operand::Place(place) => Some(Term {
                kind: TermKind::Path(place.path),
                ty: place.ty,
            }),
            Operand::Constant => {
                self.literal(written, &Base::Scalar(literals::natural_type(written)?))
            }
            Operand::Word(word) => self.unknown_name(word),
            Operand::Null => {
                let help = "test for it with `== null` or `!= null`";
                self.wrong_type(written.span, "expected a value, found `null`", help)
            }
            Operand::List(_) => {
                let help = "a list in brackets goes on the right of `in`";
                self.wrong_type(written.span, "expected one value, found a list", help)
            }
        }
    }

    /// An operand that stands beside a value of `base`.
    pub(super) fn term_beside(
        &self,
        operand: Operand,
        written: &Expr,
        base: &Base,
    ) -> Option<Term> {
        match (&operand, base) {
            (Operand::Word(word), Base::Enum(owner)) => {
                let is_variant = self.schema.enums[owner].variants.contains_key(&word.text);
                if !is_variant && self.is_outer_field(&word.text) {
                    return self.unknown_name(word);
                }
                self.literal(written, base)
            }
            (Operand::Constant, Base::Scalar(Scalar::Bytes)) => {
                let help = "compare it with another `Bytes` value, or test its `length`";
                self.wrong_type(written.span, "a rule has no constants of `Bytes`", help)
            }
            (Operand::Constant, Base::Scalar(_) | Base::Enum(_)) => self.literal(written, base),
            _ => self.term(operand, written),
        }
    }

    fn literal(&self, written: &Expr, base: &Base) -> Option<Term> {
        let literal = literals::single(self.cx, self.schema, written, base)?;
        Some(Term {
            kind: TermKind::Literal(literal),
            ty: Type::of(base.clone()),
        })
    }

    pub(super) fn value(&mut self, written: &'a Expr) -> Option<Term> {
        let operand = self.operand(written)?;
        self.term(operand, written)
    }

    fn number(&mut self, written: &'a Expr) -> Option<Term> {
        let term = self.value(written)?;
        if term.ty.list || !term.ty.scalar().is_some_and(Scalar::is_number) {
            let message = format!("expected a number, found `{}`", term.ty.required());
            return self.wrong_type(
                written.span,
                message,
                "`+`, `-` and `*` are for numbers only",
            );
        }
        Some(term)
    }
}

fn arithmetic(left: Term, how: Arithmetic, right: Term) -> Term {
    let has = |it: &Scalar| {
        [&left, &right]
            .iter()
            .any(|term| term.ty.scalar() == Some(*it))
    };
    let widest = [Scalar::Float, Scalar::Decimal, Scalar::BigInt]
        .into_iter()
        .find(has);
    Term {
        ty: scalar(
            widest.unwrap_or(Scalar::Int),
            left.ty.optional || right.ty.optional,
        ),
        kind: TermKind::Arithmetic(Box::new(left), how, Box::new(right)),
    }
}
