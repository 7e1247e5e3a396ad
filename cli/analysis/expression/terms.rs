//! Expressions that have a value.

use super::paths::{Place, quantifier};
use super::{Checker, Operand};
use crate::analysis::arguments::Arguments;
use crate::analysis::literals;
use crate::diagnostic::Diagnostic;
use crate::ir::{Aggregate, Arithmetic, Base, Literal, Root, Scalar, Term, TermKind, Type};
use crate::source::Span;
use crate::syntax::ast::{BinaryOp, Expr, ExprKind};

/// The functions that give a value, and those that are conditions.
const VALUES: [&str; 8] = [
    "auth", "now", "before", "count", "sum", "min", "max", "length",
];
pub const TESTS: [&str; 9] = [
    "can",
    "contains",
    "startsWith",
    "endsWith",
    "hasRole",
    "inTenant",
    "some",
    "every",
    "none",
];

/// `name(a, b)` or `a.name(b)`.
pub struct Call<'e> {
    pub receiver: Option<&'e Expr>,
    pub arguments: Arguments<'e>,
}

impl<'e> Call<'e> {
    pub fn name(&self) -> &'e str {
        &self.arguments.name.text
    }

    pub fn one(&self, example: &str) -> Option<&'e Expr> {
        match self.receiver {
            Some(receiver) => self.arguments.exactly::<0>(example).map(|_| receiver),
            None => self.arguments.exactly(example).map(|[only]| only),
        }
    }

    pub fn two(&self, example: &str) -> Option<[&'e Expr; 2]> {
        match self.receiver {
            Some(receiver) => self
                .arguments
                .exactly(example)
                .map(|[second]| [receiver, second]),
            None => self.arguments.exactly(example),
        }
    }
}

pub fn is_ordered(ty: &Type) -> bool {
    let is_ordered = |it: Scalar| {
        it.is_number() || it.is_text() || matches!(it, Scalar::DateTime | Scalar::Date)
    };
    ty.scalar().is_some_and(is_ordered)
}

/// For messages, where it does not matter whether a value may be null.
pub fn shown(ty: &Type) -> Type {
    Type {
        optional: false,
        ..ty.clone()
    }
}

fn scalar(scalar: Scalar, optional: bool) -> Type {
    Type {
        optional,
        ..Type::of(Base::Scalar(scalar))
    }
}

impl<'a> Checker<'a> {
    pub(super) fn call(&self, written: &'a Expr) -> Option<Call<'a>> {
        let ExprKind::Call {
            receiver,
            name,
            arguments,
        } = &written.kind
        else {
            return None;
        };
        let arguments = Arguments::of_call(self.cx, name, arguments, written.span);
        Some(Call {
            receiver: receiver.as_deref(),
            arguments,
        })
    }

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
                let help = "join conditions with `&&`, `||` and `!`; to negate a comparison, write `!(a == b)`";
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
            let message = format!("expected a number, found `{}`", shown(&term.ty));
            return self.wrong_type(
                written.span,
                message,
                "`+`, `-` and `*` are for numbers only",
            );
        }
        Some(term)
    }

    fn function(&mut self, call: &Call<'a>) -> Option<Operand<'a>> {
        let (scope, span) = (self.scope, call.arguments.span);
        let aggregate = match (call.name(), call.receiver) {
            ("auth", None) => {
                self.require(
                    scope.auth,
                    "`auth()`",
                    span,
                    "it holds for every caller alike; use a policy instead",
                )?;
                return call
                    .arguments
                    .exactly::<0>("")
                    .map(|_| Operand::Place(Place::caller()));
            }
            ("now", None) => {
                self.require(
                    scope.now,
                    "`now()`",
                    span,
                    "it must hold at all times; use a policy instead",
                )?;
                let now = Term {
                    kind: TermKind::Now,
                    ty: scalar(Scalar::DateTime, false),
                };
                return call
                    .arguments
                    .exactly::<0>("")
                    .map(|_| Operand::Computed(now));
            }
            ("before", None) => {
                let help =
                    "only a rule for \"post-update\" alone sees both the old row and the new";
                self.require(scope.before, "`before()`", span, help)?;
                let row = Place::row(Root::Before, scope.row?);
                return call.arguments.exactly::<0>("").map(|_| Operand::Place(row));
            }
            ("length", _) => {
                return self
                    .length(call.one("length(title)")?)
                    .map(Operand::Computed);
            }
            ("count", _) => Aggregate::Count,
            ("sum", _) => Aggregate::Sum,
            ("min", _) => Aggregate::Min,
            ("max", _) => Aggregate::Max,
            _ => return self.unknown_function(call),
        };
        let example = if aggregate == Aggregate::Count {
            "lines"
        } else {
            "lines.amount"
        };
        let written = call.one(&format!("{}({example})", call.name()))?;
        let operand = self.operand(written)?;
        let place = self.place(operand, written, "a list")?;
        self.aggregate(aggregate, place, written.span)
            .map(Operand::Computed)
    }

    pub(super) fn unknown_function<T>(&self, call: &Call) -> Option<T> {
        let name = call.arguments.name;
        let error = |message: String| Diagnostic::error("unknown-function", name.span, message);
        let known = || VALUES.iter().chain(&TESTS);
        if !known().any(|it| *it == name.text) {
            let all: Vec<_> = known().copied().collect();
            let error = error(format!("there is no function `{}`", name.text));
            return self.cx.fail_unknown(
                error.help(format!("there are {}", all.join(", "))),
                &name.text,
                known(),
            );
        }
        let help = match quantifier(&name.text) {
            Some(_) => format!("write `list.{}(condition)`", name.text),
            None => "write it with nothing before it".to_owned(),
        };
        self.cx
            .fail(error(format!("`{}` is not called like this", name.text)).help(help))
    }

    fn length(&mut self, written: &'a Expr) -> Option<Term> {
        let inner = match self.operand(written)? {
            Operand::Place(place) if place.ty.list => {
                return self.aggregate(Aggregate::Count, place, written.span);
            }
            operand => self.term(operand, written)?,
        };
        if !inner
            .ty
            .scalar()
            .is_some_and(|it| it.is_text() || it == Scalar::Bytes)
        {
            let message = format!("`{}` has no length", shown(&inner.ty));
            return self.wrong_type(
                written.span,
                message,
                "`length` is for text, `Bytes` and lists",
            );
        }
        Some(Term {
            ty: scalar(Scalar::Int, inner.ty.optional),
            kind: TermKind::Length(Box::new(inner)),
        })
    }

    fn aggregate(&self, aggregate: Aggregate, place: Place, span: Span) -> Option<Term> {
        let item = Type::of(place.ty.base.clone());
        let (fits, wanted, help) = match aggregate {
            Aggregate::Count => (
                place.ty.list,
                "a list",
                "count a to-many relation or a list: `count(lines)`",
            ),
            Aggregate::Sum => (
                item.scalar().is_some_and(Scalar::is_number),
                "the numbers of a list",
                "name a number in each row: `sum(lines.amount)`",
            ),
            Aggregate::Min | Aggregate::Max => (
                is_ordered(&item),
                "the numbers, texts or times of a list",
                "name such a field in each row: `max(lines.amount)`",
            ),
        };
        if !fits || !(place.ty.list || place.is_spread) {
            return self.wrong_type(
                span,
                format!("expected {wanted}, found `{}`", shown(&place.ty)),
                help,
            );
        }
        if aggregate != Aggregate::Count || place.is_spread {
            self.require_searches("the items of a list", span)?;
        }
        let ty = match aggregate {
            Aggregate::Count => scalar(Scalar::Int, place.ty.optional),
            Aggregate::Sum => Type {
                optional: place.ty.optional,
                ..item
            },
            Aggregate::Min | Aggregate::Max => Type {
                optional: true,
                ..item
            },
        };
        Some(Term {
            kind: TermKind::Aggregate(aggregate, place.path),
            ty,
        })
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
