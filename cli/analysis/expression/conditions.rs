//! Expressions that are true or false.

use super::calls::{Call, TESTS};
use super::paths::quantifier;
use super::{Checker, Operand};
use crate::analysis::context::all;
use crate::analysis::values;
use crate::ir::{
    Action, Base, Comparison, Condition, Literal, Scalar, Term, TermKind, TextMatch, Type,
};
use crate::syntax::ast::{BinaryOp, Expr, ExprKind};

const ACTIONS: [(&str, Action); 6] = [
    ("read", Action::Detail),
    ("list", Action::List),
    ("detail", Action::Detail),
    ("create", Action::Create),
    ("update", Action::Update),
    ("delete", Action::Delete),
];

fn comparison(operator: BinaryOp) -> Option<Comparison> {
    Some(match operator {
        BinaryOp::Equal => Comparison::Equal,
        BinaryOp::NotEqual => Comparison::NotEqual,
        BinaryOp::Less => Comparison::Less,
        BinaryOp::LessOrEqual => Comparison::LessOrEqual,
        BinaryOp::Greater => Comparison::Greater,
        BinaryOp::GreaterOrEqual => Comparison::GreaterOrEqual,
        BinaryOp::In | BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply => return None,
    })
}

impl<'a> Checker<'a> {
    pub(super) fn condition(&mut self, written: &'a Expr) -> Option<Condition> {
        match &written.kind {
            ExprKind::Boolean(value) => Some(Condition::Constant(*value)),
            ExprKind::And(parts) => {
                all(parts.iter().map(|it| self.condition(it))).map(Condition::And)
            }
            ExprKind::Or(parts) => {
                all(parts.iter().map(|it| self.condition(it))).map(Condition::Or)
            }
            ExprKind::Not(inner) => Some(Condition::Not(Box::new(self.condition(inner)?))),
            _ => {
                // A quantifier in the middle of a path encloses the one test that the path is in.
                let outside = self.lists.len();
                let test = self.test(written);
                let opened = self.lists.split_off(outside);
                Some(
                    opened
                        .into_iter()
                        .rfold(test?, |body, list| Condition::Quantified {
                            quantifier: list.quantifier,
                            over: list.over,
                            body: Box::new(body),
                        }),
                )
            }
        }
    }

    fn test(&mut self, written: &'a Expr) -> Option<Condition> {
        match &written.kind {
            ExprKind::Binary(left, BinaryOp::In, right) => {
                let [value, list] = self.operands(left, right)?;
                self.within(value, list)
            }
            ExprKind::Binary(left, operator, right) if comparison(*operator).is_some() => {
                let (operands, how) = (self.operands(left, right)?, comparison(*operator)?);
                self.record_caller_is_row(&operands, how, written.span);
                self.compare(operands, how)
            }
            ExprKind::Call { name, .. } if TESTS.contains(&name.text.as_str()) => {
                self.test_by_call(written)
            }
            _ => self.is_true(written),
        }
    }

    fn is_true(&mut self, written: &'a Expr) -> Option<Condition> {
        let term = self.value(written)?;
        let ty = Type::of(Base::Scalar(Scalar::Boolean));
        if term.ty.required() != ty {
            let message = format!("expected a condition, found `{}`", term.ty.required());
            let help = match written.kind {
                ExprKind::String(_) => "write the rule without quotes",
                _ => "compare it with something, as in `value != null`",
            };
            return self.wrong_type(written.span, message, help);
        }
        let truth = Term {
            kind: TermKind::Literal(Literal::Boolean(true)),
            ty,
        };
        Some(Condition::Compare(term, Comparison::Equal, truth))
    }

    fn test_by_call(&mut self, written: &'a Expr) -> Option<Condition> {
        let call = self.call(written)?;
        if let (Some(quantifier), Some(list)) = (quantifier(call.name()), call.receiver) {
            let [body] = call
                .arguments
                .exactly(&format!("lines.{}(amount > 0)", call.name()))?;
            let operand = self.operand(list)?;
            let place = self.place(operand, list, "a list")?;
            self.enter(quantifier, place, list.span, true)?;
            return self.condition(body);
        }
        let how = match (call.name(), call.receiver) {
            ("can", None) => return self.can(&call),
            ("hasRole", None) => {
                return self.claim_is(&["role"], call.one("hasRole(\"admin\")")?, written);
            }
            ("inTenant", None) => {
                return self.claim_is(&["tenant", "id"], call.one("inTenant(tenantId)")?, written);
            }
            ("contains", _) => TextMatch::Contains,
            ("startsWith", _) => TextMatch::StartsWith,
            ("endsWith", _) => TextMatch::EndsWith,
            _ => return self.unknown_function(&call),
        };
        let [whole, part] = call.two(&format!("{}(title, \"text\")", call.name()))?;
        let operands = self.operands(whole, part)?;
        self.text_match(operands, how)
    }

    fn can(&mut self, call: &Call<'a>) -> Option<Condition> {
        let help = "only the rules of models and fields can; a procedure has `@authorize`";
        self.require(
            self.scope.action.is_some(),
            "`can`",
            call.arguments.span,
            help,
        )?;
        let [row, action] = call.arguments.bind(["row", "action"], 2)?;
        let row = row.or_else(|| call.arguments.missing("can(project, \"read\")"))?;
        let action = action.map_or(self.scope.action, |it| {
            values::choice(self.cx, it, &ACTIONS)
        });
        let operand = self.operand(row)?;
        let is_stored = matches!(&operand, Operand::Place(place) if place.is_stored);
        match self.term(operand, row)? {
            Term {
                kind: TermKind::Path(path),
                ty:
                    Type {
                        base: Base::Model(model),
                        ..
                    },
            } if is_stored => Some(Condition::Can {
                row: path,
                model,
                action: action?,
            }),
            term => {
                let message = format!("expected a related row, found `{}`", term.ty.required());
                self.wrong_type(row.span, message, "name a to-one relation, or `this`")
            }
        }
    }
}
