//! Rules as the runtime's constants, each under the schema's own words.

use super::context::rule_name;
use super::statics::Statics;
use crate::emit::rust::text::{self, slice, string};
use crate::ir::{Comparison, Contract, Literal, Policy, TextMatch};
use crate::sql::formula::{Formula, Operand, Test};
use crate::sql::lower;

/// Where a schema writes a policy, which decides how its rules are quoted.
#[derive(Clone, Copy)]
pub enum Written<'a> {
    /// `@@allow("action", rule)`
    OnModel(&'a str),
    /// `@allow("action", rule)`
    OnField(&'a str),
    /// `@allow(rule)`
    Alone,
}

pub fn policy_docs(policy: &Policy, written: Written<'_>) -> String {
    let allowed = policy.allow.iter().map(|rule| ("allow", &rule.source));
    let rules = allowed.chain(policy.deny.iter().map(|rule| ("deny", &rule.source)));
    let attributes = rules.map(|(word, source)| match written {
        Written::OnModel(action) => format!("@@{word}(\"{action}\", {source})"),
        Written::OnField(action) => format!("@{word}(\"{action}\", {source})"),
        Written::Alone => format!("@{word}({source})"),
    });
    attributes.map(|line| text::quoted_line(&line)).collect()
}

impl Statics<'_> {
    /// Declares a policy, and gives a reference to it.
    pub fn add_policy(&mut self, name: &str, policy: &Policy, written: Written<'_>) -> String {
        let formula = lower::policy(self.cx.schema, policy);
        self.add_rule(name, policy_docs(policy, written), &formula)
    }

    pub fn add_rule(&mut self, name: &str, docs: String, formula: &Formula) -> String {
        self.add(name, docs, "Rule", self.rule(formula))
    }

    /// Declares the rule of a `@requires` or `@ensures`, which is `word`, and gives the contract.
    pub fn add_contract(
        &mut self,
        owner: &str,
        word: &str,
        contract: &Contract,
        formula: &Formula,
        usual_message: &str,
    ) -> String {
        let docs = text::quoted_line(&format!("@{word}({})", contract.rule.source));
        let rule = self.add_rule(&format!("{owner}_{word}"), docs, formula);
        let message = contract.message.as_deref().unwrap_or(usual_message);
        format!("Contract::new({rule}, {})", string(message))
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
