//! An expression as canonical text: one line, double quotes, and only the brackets that it needs.

use super::ast::{BinaryOp, Expr, ExprKind};
use super::token::is_escape;

pub fn expression(expr: &Expr) -> String {
    let mut text = String::new();
    write(&mut text, expr, Binding::Or);
    text
}

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

impl Binding {
    pub(super) fn of(operator: BinaryOp) -> Self {
        match operator {
            BinaryOp::Add | BinaryOp::Subtract => Binding::Sum,
            BinaryOp::Multiply => Binding::Product,
            _ => Binding::Comparison,
        }
    }

    pub(super) fn tighter(self) -> Self {
        match self {
            Binding::Or => Binding::And,
            Binding::And => Binding::Comparison,
            Binding::Comparison => Binding::Sum,
            Binding::Sum => Binding::Product,
            Binding::Product => Binding::Prefix,
            Binding::Prefix | Binding::Atom => Binding::Atom,
        }
    }
}

fn write(text: &mut String, expr: &Expr, needed: Binding) {
    let binding = match &expr.kind {
        ExprKind::Or(_) => Binding::Or,
        ExprKind::And(_) => Binding::And,
        ExprKind::Binary(_, operator, _) => Binding::of(*operator),
        ExprKind::Not(_) | ExprKind::Negate(_) => Binding::Prefix,
        _ => Binding::Atom,
    };
    if binding < needed {
        text.push('(');
    }
    match &expr.kind {
        ExprKind::Null => text.push_str("null"),
        ExprKind::Boolean(value) => text.push_str(if *value { "true" } else { "false" }),
        ExprKind::Number(digits) => text.push_str(digits),
        ExprKind::String(value) => write_string(text, value),
        ExprKind::Name(name) => text.push_str(&name.text),
        ExprKind::List(elements) => {
            text.push('[');
            join(text, elements, ", ", Binding::Or);
            text.push(']');
        }
        ExprKind::Member(value, name) => {
            write(text, value, Binding::Atom);
            text.extend([".", &name.text]);
        }
        ExprKind::Call {
            receiver,
            name,
            arguments,
        } => {
            if let Some(receiver) = receiver {
                write(text, receiver, Binding::Atom);
                text.push('.');
            }
            text.extend([&name.text, "("]);
            for (index, argument) in arguments.iter().enumerate() {
                if index > 0 {
                    text.push_str(", ");
                }
                if let Some(name) = &argument.name {
                    text.extend([&name.text, ": "]);
                }
                write(text, &argument.value, Binding::Or);
            }
            text.push(')');
        }
        ExprKind::Not(operand) => {
            text.push('!');
            write(text, operand, binding);
        }
        ExprKind::Negate(operand) => {
            text.push('-');
            write(text, operand, binding);
        }
        ExprKind::And(operands) => join(text, operands, " && ", binding),
        ExprKind::Or(operands) => join(text, operands, " || ", binding),
        ExprKind::Binary(left, operator, right) => {
            // Arithmetic groups to the left; comparisons do not group at all.
            let is_comparison = binding == Binding::Comparison;
            write(
                text,
                left,
                if is_comparison {
                    binding.tighter()
                } else {
                    binding
                },
            );
            text.extend([" ", symbol(*operator), " "]);
            write(text, right, binding.tighter());
        }
        ExprKind::Invalid => text.push('?'),
    }
    if binding < needed {
        text.push(')');
    }
}

fn join(text: &mut String, elements: &[Expr], separator: &str, needed: Binding) {
    for (index, element) in elements.iter().enumerate() {
        if index > 0 {
            text.push_str(separator);
        }
        write(text, element, needed);
    }
}

fn symbol(operator: BinaryOp) -> &'static str {
    match operator {
        BinaryOp::Equal => "==",
        BinaryOp::NotEqual => "!=",
        BinaryOp::Less => "<",
        BinaryOp::LessOrEqual => "<=",
        BinaryOp::Greater => ">",
        BinaryOp::GreaterOrEqual => ">=",
        BinaryOp::In => "in",
        BinaryOp::Add => "+",
        BinaryOp::Subtract => "-",
        BinaryOp::Multiply => "*",
    }
}

/// Doubles a backslash only where it would start an escape, so that a regex stays readable.
fn write_string(text: &mut String, value: &str) {
    text.push('"');
    let mut chars = value.chars().peekable();
    while let Some(c) = chars.next() {
        let would_escape = chars
            .peek()
            .is_none_or(|c| is_escape(*c) || matches!(c, '\n' | '\t'));
        match c {
            '"' => text.push_str("\\\""),
            '\n' => text.push_str("\\n"),
            '\t' => text.push_str("\\t"),
            '\\' if would_escape => text.push_str("\\\\"),
            _ => text.push(c),
        }
    }
    text.push('"');
}
