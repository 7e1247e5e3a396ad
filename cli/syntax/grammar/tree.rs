//! Arranges operands and operators into trees of bounded depth.
//!
//! An expression with an invalid part is invalid whole, so that its mistake is reported once.

use std::iter::Peekable;
use std::vec::IntoIter;

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Argument, BinaryOp, Expr, ExprKind, Name};
use crate::syntax::print::Binding;
use crate::syntax::problems::too_deep;
use crate::syntax::token::{Kind, Token, span_of};

/// An expression being built. It is boxed because every level of the parser holds several.
pub struct Node {
    pub expr: Box<Expr>,
    depth: usize,
    /// With any brackets around it.
    span: Span,
}

pub type NodeArgument = (Option<Name>, Node);

/// Absent where there are no brackets; absent inside where they did not parse.
type Call = Option<Option<Vec<NodeArgument>>>;

pub enum Suffix<'a> {
    /// `.name` or `.name(arguments)`.
    Member(Name, Call, Span),
    /// `?[..]`, `![..]` or `^[..]`, as ZenStack has them.
    Predicate(&'a [Token<'a>]),
}

impl Node {
    pub fn leaf(kind: ExprKind, span: Span) -> Self {
        Self {
            expr: Box::new(Expr { kind, span }),
            depth: 0,
            span,
        }
    }

    pub fn bracketed(inner: Option<Node>, span: Span) -> Self {
        inner.map_or_else(|| Self::invalid(span), |inner| Self { span, ..inner })
    }

    pub fn is_invalid(&self) -> bool {
        matches!(self.expr.kind, ExprKind::Invalid)
    }

    fn invalid(span: Span) -> Self {
        Self::leaf(ExprKind::Invalid, span)
    }
}

pub fn into_arguments(arguments: Vec<NodeArgument>) -> Vec<Argument> {
    let convert = |(name, value): NodeArgument| Argument {
        name,
        value: *value.expr,
    };
    arguments.into_iter().map(convert).collect()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Or,
    And,
    Binary(BinaryOp),
    /// Division and remainder.
    Unsupported,
}

impl Operator {
    /// What `token` is or is a slip for.
    pub fn of(token: &Token) -> Option<Self> {
        Some(match correction(token).unwrap_or(token.text) {
            "||" => Self::Or,
            "&&" => Self::And,
            "==" => Self::Binary(BinaryOp::Equal),
            "!=" => Self::Binary(BinaryOp::NotEqual),
            "<" => Self::Binary(BinaryOp::Less),
            "<=" => Self::Binary(BinaryOp::LessOrEqual),
            ">" => Self::Binary(BinaryOp::Greater),
            ">=" => Self::Binary(BinaryOp::GreaterOrEqual),
            "in" => Self::Binary(BinaryOp::In),
            "+" => Self::Binary(BinaryOp::Add),
            "-" => Self::Binary(BinaryOp::Subtract),
            "*" => Self::Binary(BinaryOp::Multiply),
            "/" | "%" => Self::Unsupported,
            _ => return None,
        })
    }

    fn binding(self) -> Binding {
        match self {
            Self::Or => Binding::Or,
            Self::And => Binding::And,
            Self::Binary(operator) => Binding::of(operator),
            Self::Unsupported => Binding::Product,
        }
    }
}

/// The operator that other languages spell as `token`.
fn correction(token: &Token) -> Option<&'static str> {
    Some(match token.text {
        "or" | "OR" | "|" => "||",
        "and" | "AND" | "&" => "&&",
        "=" | "===" => "==",
        "!==" | "<>" => "!=",
        "=<" => "<=",
        "=>" => ">=",
        "IN" => "in",
        _ => return None,
    })
}

fn wrong_operator(token: &Token, right: &str) -> Diagnostic {
    let message = format!("`{}` is not an operator", token.text);
    Diagnostic::error("wrong-operator", token.span, message)
        .help(format!("write `{right}`"))
        .fix(token.span, right)
}

type Rest<'a> = Peekable<IntoIter<(&'a Token<'a>, Node)>>;

pub struct Builder<'r> {
    report: &'r mut dyn FnMut(Diagnostic),
}

impl<'r> Builder<'r> {
    pub fn new(report: &'r mut dyn FnMut(Diagnostic)) -> Self {
        Self { report }
    }

    pub fn list(&mut self, elements: Option<Vec<Node>>, span: Span) -> Node {
        let Some(elements) = elements else {
            return Node::invalid(span);
        };
        let depth = depth_above(&elements);
        self.parent(ExprKind::List(unbox(elements)), depth, span)
    }

    /// A name, a literal word, a member or a call.
    pub fn named(&mut self, receiver: Option<Node>, name: Name, call: Call, span: Span) -> Node {
        match (receiver, call) {
            (_, Some(None)) => Node::invalid(span),
            (receiver, Some(Some(arguments))) => {
                let values = arguments.iter().map(|(_, value)| value);
                let depth = depth_above(receiver.iter().chain(values));
                let receiver = receiver.map(|receiver| receiver.expr);
                let arguments = into_arguments(arguments);
                self.parent(
                    ExprKind::Call {
                        receiver,
                        name,
                        arguments,
                    },
                    depth,
                    span,
                )
            }
            (Some(value), None) => {
                let depth = depth_above([&value]);
                self.parent(ExprKind::Member(value.expr, name), depth, span)
            }
            (None, None) => match name.text.as_str() {
                "null" => Node::leaf(ExprKind::Null, span),
                "true" => Node::leaf(ExprKind::Boolean(true), span),
                "false" => Node::leaf(ExprKind::Boolean(false), span),
                _ => Node::leaf(ExprKind::Name(name), span),
            },
        }
    }

    pub fn operand(&mut self, prefixes: &[Token], mut node: Node, suffixes: Vec<Suffix>) -> Node {
        for suffix in suffixes {
            node = match suffix {
                Suffix::Member(name, call, end) => {
                    let span = node.span.to(end);
                    self.named(Some(node), name, call, span)
                }
                Suffix::Predicate(tokens) => self.predicate(&node, tokens),
            };
        }
        for prefix in prefixes.iter().rev() {
            let (depth, span) = (depth_above([&node]), prefix.span.to(node.span));
            node = match prefix.kind {
                Kind::Bang => self.parent(ExprKind::Not(node.expr), depth, span),
                Kind::Minus => self.parent(ExprKind::Negate(node.expr), depth, span),
                _ => {
                    // `not a == b` does not mean `!a == b`, so nothing is mended.
                    let mut error = wrong_operator(prefix, "!").help("write `!a`, or `!(a == b)`");
                    error.fix = None;
                    self.refuse(error, span)
                }
            };
        }
        node
    }

    pub fn chain<'a>(&mut self, first: Node, rest: Vec<(&'a Token<'a>, Node)>) -> Node {
        if rest.is_empty() {
            return first;
        }
        for (token, _) in &rest {
            if let Some(right) = correction(token) {
                (self.report)(wrong_operator(token, right));
            }
        }
        self.level(Binding::Or, first, &mut rest.into_iter().peekable())
    }

    /// Takes the operators from `rest` that bind at least as tightly as `binding`.
    fn level(&mut self, binding: Binding, first: Node, rest: &mut Rest) -> Node {
        if binding == Binding::Prefix {
            return first;
        }
        let first = self.level(binding.tighter(), first, rest);
        let mut others = Vec::new();
        let belongs = |token: &Token| Operator::of(token).map(Operator::binding) == Some(binding);
        while let Some((token, operand)) = rest.next_if(|(token, _)| belongs(token)) {
            others.push((token, self.level(binding.tighter(), operand, rest)));
        }
        let Some((_, last)) = others.last() else {
            return first;
        };
        let span = first.span.to(last.span);
        match binding {
            Binding::Or | Binding::And => {
                let others = others.into_iter().map(|(_, operand)| operand);
                let operands: Vec<Node> = std::iter::once(first).chain(others).collect();
                let depth = depth_above(&operands);
                let kind = if binding == Binding::Or {
                    ExprKind::Or
                } else {
                    ExprKind::And
                };
                self.parent(kind(unbox(operands)), depth, span)
            }
            Binding::Comparison if others.len() > 1 => {
                let message = "comparisons cannot be chained";
                let error = Diagnostic::error("chained-comparison", others[1].0.span, message)
                    .here("a second comparison")
                    .help("write `a < b && b < c`, or put one comparison in brackets");
                self.refuse(error, span)
            }
            _ => others.into_iter().fold(first, |left, (token, right)| {
                self.binary(left, token, right)
            }),
        }
    }

    fn binary(&mut self, left: Node, token: &Token, right: Node) -> Node {
        let (depth, span) = (depth_above([&left, &right]), left.span.to(right.span));
        if let Some(Operator::Binary(operator)) = Operator::of(token) {
            return self.parent(
                ExprKind::Binary(left.expr, operator, right.expr),
                depth,
                span,
            );
        }
        let message = format!("`{}` is not an operator", token.text);
        let error = Diagnostic::error("wrong-operator", token.span, message)
            .help("arithmetic has `+`, `-` and `*`; write `a / 2 < b` as `a < b * 2`");
        self.refuse(error, span)
    }

    fn predicate(&mut self, relation: &Node, tokens: &[Token]) -> Node {
        let (sign, span) = (tokens[0].text, span_of(tokens));
        let test = match sign {
            "?" => "some",
            "!" => "every",
            _ => "none",
        };
        let error = Diagnostic::error(
            "wrong-operator",
            span,
            format!("`{sign}[..]` is not an operator"),
        )
        .help(format!("write `.{test}(..)`"));
        self.refuse(error, relation.span.to(span))
    }

    fn parent(&mut self, kind: ExprKind, depth: Option<usize>, span: Span) -> Node {
        match depth {
            None => Node::invalid(span),
            Some(depth) if depth > Expr::MAX_DEPTH => self.refuse(too_deep(span), span),
            Some(depth) => Node {
                depth,
                ..Node::leaf(kind, span)
            },
        }
    }

    fn refuse(&mut self, error: Diagnostic, span: Span) -> Node {
        (self.report)(error);
        Node::invalid(span)
    }
}

/// The depth of a parent of `children`. Absent if one of them is invalid.
fn depth_above<'n>(children: impl IntoIterator<Item = &'n Node>) -> Option<usize> {
    let deeper =
        |depth: usize, child: &Node| (!child.is_invalid()).then(|| depth.max(child.depth + 1));
    children.into_iter().try_fold(0, deeper)
}

fn unbox(nodes: Vec<Node>) -> Vec<Expr> {
    nodes.into_iter().map(|node| *node.expr).collect()
}
