//! Rules as the runtime's constants, each under the schema's own words.

use super::context::rule_name;
use super::statics::Statics;
use crate::emit::rust::text::{self, slice, string};
use crate::ir::{Comparison, Literal, Policy, TextMatch};
use crate::sql::formula::{Formula, Operand, Test};
use crate::sql::lower;

/// `attribute` is how the schema starts such a rule, with `{}` for `allow` or `deny`.
pub fn policy_docs(policy: &Policy, attribute: &str) -> String {
    let allowed = policy.allow.iter().map(|rule| ("allow", rule));
    let rules = allowed.chain(policy.deny.iter().map(|rule| ("deny", rule)));
    rules
        .map(|(word, rule)| {
            text::quoted_line(&format!(
                "{}{})",
                attribute.replace("{}", word),
                rule.source
            ))
        })
        .collect()
}

impl Statics<'_> {
    /// Declares a policy, and gives a reference to it.
    pub fn add_policy(&mut self, name: &str, policy: &Policy, attribute: &str) -> String {
        let value = self.rule(&lower::policy(self.cx.schema, policy));
        self.add(name, policy_docs(policy, attribute), "Rule", value)
    }

    pub fn rule(&self, formula: &Formula) -> String {
        let each = |parts: &[Formula]| slice(parts.iter().map(|part| self.rule(part)));
        match formula {
            Formula::Constant(true) => "Rule::Always".to_owned(),
            Formula::Constant(false) => "Rule::Never".to_owned(),
            Formula::All(parts) => format!("Rule::All({})", each(parts)),
            Formula::Any(parts) => format!("Rule::Any({})", each(parts)),
            Formula::Not(inner) => format!("Rule::Not(&{})", self.rule(inner)),
            Formula::Sql(sql) => format!("Rule::Sql({})", string(sql)),
            Formula::Exists(from, body) => {
                format!("Rule::Exists({}, &{})", string(from), self.rule(body))
            }
            Formula::Can { row, model, action } => {
                match rule_name(&self.cx.schema.models[model], *action) {
                    Some(name) => {
                        format!("Rule::On({}, &{})", string(row), self.of_model(model, name))
                    }
                    None => "Rule::Never".to_owned(),
                }
            }
            Formula::Test(left, test, right) => format!(
                "Rule::{}({}, {})",
                test_name(*test),
                term(left),
                term(right)
            ),
            Formula::Present(path) => format!("Rule::Present({})", string(path)),
            Formula::AnyItem { item, list, body } => format!(
                "Rule::AnyItem({}, {}, &{})",
                string(item),
                string(list),
                self.rule(body)
            ),
        }
    }
}

fn test_name(test: Test) -> &'static str {
    match test {
        Test::Compare(Comparison::Equal | Comparison::NotEqual) => "Equal",
        Test::Compare(Comparison::Less) => "Less",
        Test::Compare(Comparison::LessOrEqual) => "LessOrEqual",
        Test::Compare(Comparison::Greater) => "Greater",
        Test::Compare(Comparison::GreaterOrEqual) => "GreaterOrEqual",
        Test::In => "In",
        Test::Text(TextMatch::Contains) => "Contains",
        Test::Text(TextMatch::StartsWith) => "StartsWith",
        Test::Text(TextMatch::EndsWith) => "EndsWith",
    }
}

fn term(operand: &Operand) -> String {
    match operand {
        Operand::Value(path) => format!("Term::Value({})", string(path)),
        Operand::Literal(literal, is_float) => constant(literal, *is_float),
        Operand::Now => "Term::Now".to_owned(),
        Operand::Length(inner) => format!("Term::Length(&{})", term(inner)),
    }
}

fn constant(literal: &Literal, is_float: bool) -> String {
    let (variant, content) = match literal {
        Literal::Boolean(truth) => ("Boolean", truth.to_string()),
        Literal::Int(number) => ("Int", number.to_string()),
        Literal::Number(digits) => (if is_float { "Float" } else { "Decimal" }, string(digits)),
        Literal::Text(text) | Literal::Variant(text) => ("Text", string(text)),
        Literal::DateTime(text) => ("DateTime", string(text)),
        Literal::Date(text) => ("Date", string(text)),
        Literal::Uuid(text) => ("Uuid", string(text)),
        Literal::List(items) => (
            "List",
            slice(items.iter().map(|item| constant(item, is_float))),
        ),
        // These are only ever defaults. An empty list equals nothing.
        Literal::Json(_) | Literal::Bytes(_) => ("List", slice([])),
    };
    format!("Term::{variant}({content})")
}
