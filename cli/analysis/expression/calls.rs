//! Calls, and the functions that give a value.

use super::paths::quantifier;
use super::place::Place;
use super::terms::{is_ordered, scalar};
use super::{Checker, Operand};
use crate::analysis::arguments::Arguments;
use crate::diagnostic::Diagnostic;
use crate::ir::{Aggregate, Root, Scalar, Term, TermKind, Type};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};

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

    pub(super) fn function(&mut self, call: &Call<'a>) -> Option<Operand<'a>> {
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
            let message = format!("`{}` has no length", inner.ty.required());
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
                format!("expected {wanted}, found `{}`", place.ty.required()),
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
