//! A condition, in the words of a schema.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::ir::{
    Action, Aggregate, Arithmetic, Comparison, Condition, DefaultValue, Literal, Path, Quantifier,
    Root, Term, TermKind, TextMatch, Validation,
};
use crate::syntax::token::quote;

/// On one line, simplified.
pub fn print(condition: &Condition) -> String {
    Printer::default().condition(&super::simplify(condition), Binding::Or)
}

pub fn print_path(path: &Path) -> String {
    Printer::default().path(path)
}

pub fn print_literal(literal: &Literal) -> String {
    match literal {
        Literal::Boolean(value) => value.to_string(),
        Literal::Int(value) => value.to_string(),
        Literal::Number(text) | Literal::Variant(text) => text.clone(),
        Literal::Text(text)
        | Literal::DateTime(text)
        | Literal::Date(text)
        | Literal::Uuid(text)
        | Literal::Json(text) => quote(text),
        Literal::Bytes(bytes) => quote(&BASE64_STANDARD.encode(bytes)),
        Literal::List(items) => {
            let items: Vec<_> = items.iter().map(print_literal).collect();
            format!("[{}]", items.join(", "))
        }
    }
}

pub(super) fn is_true(term: &Term) -> bool {
    term.kind == TermKind::Literal(Literal::Boolean(true))
}

/// How tightly an operator holds its operands, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

fn bracketed(text: String, own: Binding, needed: Binding) -> String {
    if own < needed {
        format!("({text})")
    } else {
        text
    }
}

#[derive(Default)]
struct Printer {
    /// What stands before the fields of each enclosing quantifier's item. It is empty inside
    /// `members.some(..)`, and `members.some` in the form without brackets.
    items: Vec<String>,
}

impl Printer {
    fn condition(&mut self, condition: &Condition, needed: Binding) -> String {
        let (text, own) = match condition {
            Condition::Constant(value) => (value.to_string(), Binding::Atom),
            // `&&` inside `||` needs no brackets, but a reviewer should not have to know that.
            Condition::Or(parts) => (self.joined(parts, " || "), Binding::Or),
            Condition::And(parts) => (self.joined(parts, " && "), Binding::And),
            Condition::Not(inner) => match inner.as_ref() {
                Condition::IsNull(term) => (
                    format!("{} != null", self.operand(term)),
                    Binding::Comparison,
                ),
                inner => (
                    format!("!{}", self.condition(inner, Binding::Atom)),
                    Binding::Atom,
                ),
            },
            Condition::Compare(left, Comparison::Equal, right)
                if is_true(right) && matches!(left.kind, TermKind::Path(_)) =>
            {
                let is_short_form = self.items.last().is_some_and(|item| !item.is_empty());
                let own = if is_short_form {
                    Binding::Comparison
                } else {
                    Binding::Atom
                };
                (self.operand(left), own)
            }
            Condition::Compare(left, comparison, right) => {
                self.binary(left, symbol(*comparison), right)
            }
            Condition::In(item, list) => self.binary(item, "in", list),
            Condition::IsNull(term) => (
                format!("{} == null", self.operand(term)),
                Binding::Comparison,
            ),
            Condition::Text(text, how, part) => {
                let name = match how {
                    TextMatch::Contains => "contains",
                    TextMatch::StartsWith => "startsWith",
                    TextMatch::EndsWith => "endsWith",
                };
                let (text, part) = (self.operand(text), self.operand(part));
                (format!("{name}({text}, {part})"), Binding::Atom)
            }
            Condition::Quantified {
                quantifier,
                over,
                body,
            } => self.quantified(*quantifier, over, body),
            Condition::Can { row, action, .. } => {
                let action = match action {
                    Action::Detail => "read",
                    other => other.name(),
                };
                (
                    format!("can({}, \"{action}\")", self.path(row)),
                    Binding::Atom,
                )
            }
        };
        bracketed(text, own, needed)
    }

    fn joined(&mut self, parts: &[Condition], operator: &str) -> String {
        let parts = parts
            .iter()
            .map(|part| self.condition(part, Binding::Comparison));
        parts.collect::<Vec<_>>().join(operator)
    }

    fn binary(&self, left: &Term, operator: &str, right: &Term) -> (String, Binding) {
        let (left, right) = (self.operand(left), self.operand(right));
        (format!("{left} {operator} {right}"), Binding::Comparison)
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        over: &Path,
        body: &Condition,
    ) -> (String, Binding) {
        let name = match quantifier {
            Quantifier::Some => "some",
            Quantifier::Every => "every",
            Quantifier::None => "none",
        };
        let head = format!("{}.{name}", self.path(over));
        // Inside brackets, neither an outer item nor a list's plain value has a name.
        let depth = self.items.len();
        let unnameable = |path: &&Path| match path.root {
            Root::Item(level) if level <= depth => self.items[level - 1].is_empty(),
            Root::Item(level) => level == depth + 1 && path.steps.is_empty(),
            _ => false,
        };
        let is_one_test = !matches!(
            body,
            Condition::And(_) | Condition::Or(_) | Condition::Can { .. }
        );
        let short_form = is_one_test && body.paths().iter().any(unnameable);
        self.items.push(if short_form {
            head.clone()
        } else {
            String::new()
        });
        let body = self.condition(body, Binding::Or);
        self.items.pop();
        match short_form {
            true => (body, Binding::Comparison),
            false => (format!("{head}({body})"), Binding::Atom),
        }
    }

    fn operand(&self, term: &Term) -> String {
        self.term(term, Binding::Sum)
    }

    fn term(&self, term: &Term, needed: Binding) -> String {
        match &term.kind {
            TermKind::Literal(literal) => print_literal(literal),
            TermKind::Path(path) => self.path(path),
            TermKind::Now => "now()".to_owned(),
            TermKind::Length(inner) => format!("length({})", self.operand(inner)),
            TermKind::Aggregate(aggregate, path) => {
                let name = match aggregate {
                    Aggregate::Count => "count",
                    Aggregate::Sum => "sum",
                    Aggregate::Min => "min",
                    Aggregate::Max => "max",
                };
                format!("{name}({})", self.path(path))
            }
            TermKind::Arithmetic(left, operator, right) => {
                let (symbol, own, tighter) = match operator {
                    Arithmetic::Add => ('+', Binding::Sum, Binding::Product),
                    Arithmetic::Subtract => ('-', Binding::Sum, Binding::Product),
                    Arithmetic::Multiply => ('*', Binding::Product, Binding::Atom),
                };
                let text = format!(
                    "{} {symbol} {}",
                    self.term(left, own),
                    self.term(right, tighter)
                );
                bracketed(text, own, needed)
            }
        }
    }

    fn path(&self, path: &Path) -> String {
        let is_shadowed = self.items.iter().any(String::is_empty);
        let root = match path.root {
            Root::Row if is_shadowed || path.steps.is_empty() => "this",
            Root::Row | Root::Arguments => "",
            Root::Before => "before()",
            Root::Auth => "auth()",
            Root::Result => "result",
            Root::Item(level) => self.items.get(level - 1).map_or("", String::as_str),
        };
        let names = std::iter::once(root).chain(path.steps.iter().map(|step| step.name()));
        let names: Vec<_> = names.filter(|name| !name.is_empty()).collect();
        names.join(".")
    }
}

fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "==",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}

/// As the attribute that asks for it.
pub fn print_validation(test: &Validation) -> String {
    fn bounds(min: &Option<impl ToString>, max: &Option<impl ToString>) -> String {
        let named = [
            ("min", min.as_ref().map(ToString::to_string)),
            ("max", max.as_ref().map(ToString::to_string)),
        ];
        let given: Vec<_> = named
            .into_iter()
            .filter_map(|(name, bound)| Some(format!("{name}: {}", bound?)))
            .collect();
        given.join(", ")
    }
    match test {
        Validation::Length { min, max } => format!("@length({})", bounds(min, max)),
        Validation::Range { min, max } => format!("@range({})", bounds(min, max)),
        Validation::Regex { pattern, .. } => format!("@regex({})", quote(pattern)),
        Validation::Email => "@email".to_owned(),
        Validation::Url => "@url".to_owned(),
    }
}

/// As the argument of `@default`.
pub fn print_default(value: &DefaultValue) -> String {
    match value {
        DefaultValue::Literal(literal) => print_literal(literal),
        DefaultValue::Autoincrement => "autoincrement()".to_owned(),
        DefaultValue::Now => "now()".to_owned(),
        DefaultValue::UuidV4 => "uuid()".to_owned(),
        DefaultValue::UuidV7 => "uuid(7)".to_owned(),
        DefaultValue::Cuid => "cuid()".to_owned(),
        DefaultValue::Claim(names) => format!("auth().{}", names.join(".")),
        DefaultValue::Sql(sql) => format!("dbgenerated({})", quote(sql)),
    }
}
