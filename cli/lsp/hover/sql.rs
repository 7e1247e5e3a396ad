//! A lowered rule, for reading. What the runtime settles or binds is shown by name, as `auth.id`.

use crate::ir::{Comparison, Literal, Model, TextMatch};
use crate::sql::formula::{Formula, Operand, Test};
use crate::sql::{quote, template};

pub fn show(formula: &Formula, model: Option<&Model>) -> String {
    let lines =
        |parts: &[Formula], word| Vec::from_iter(parts.iter().map(Formula::to_sql)).join(word);
    let sql = match spelt_out(formula) {
        Formula::All(parts) => lines(&parts, "\nAND "),
        Formula::Any(parts) => lines(&parts, "\nOR "),
        whole => whole.to_sql(),
    };
    let row = model.map(|model| quote::identifier(&model.table.name) + ".");
    template::fill_rows(&sql, &row.unwrap_or_default())
}

/// With the tests that never reach PostgreSQL written as if they did.
fn spelt_out(formula: &Formula) -> Formula {
    let inner = |formula| Box::new(spelt_out(formula));
    match formula {
        Formula::Constant(_) | Formula::Sql(_) => formula.clone(),
        Formula::All(parts) => Formula::All(parts.iter().map(spelt_out).collect()),
        Formula::Any(parts) => Formula::Any(parts.iter().map(spelt_out).collect()),
        Formula::Not(part) => Formula::Not(inner(part)),
        Formula::Exists(from, body) => Formula::Exists(from.clone(), inner(body)),
        Formula::Can { row, action, .. } => {
            Formula::Sql(format!("can({row}, '{}')", action.name()))
        }
        Formula::Present(value) => Formula::Sql(format!("{value} IS NOT NULL")),
        Formula::AnyItem { item, list, body } => {
            let body = spelt_out(body).to_sql();
            Formula::Sql(format!(
                "EXISTS (SELECT FROM unnest({list}) {item} WHERE {body})"
            ))
        }
        Formula::Test(left, test, right) => Formula::Sql(template::escape(&tested(
            &operand(left),
            *test,
            &operand(right),
        ))),
    }
}

fn tested(left: &str, test: Test, right: &str) -> String {
    let operator = match test {
        Test::Compare(Comparison::Equal) => "=",
        Test::Compare(Comparison::NotEqual) => "<>",
        Test::Compare(Comparison::Less) => "<",
        Test::Compare(Comparison::LessOrEqual) => "<=",
        Test::Compare(Comparison::Greater) => ">",
        Test::Compare(Comparison::GreaterOrEqual) => ">=",
        Test::In => return format!("{left} = ANY({right})"),
        Test::Text(TextMatch::Contains) => return format!("strpos({left}, {right}) > 0"),
        Test::Text(TextMatch::StartsWith) => return format!("starts_with({left}, {right})"),
        Test::Text(TextMatch::EndsWith) => {
            return format!("right({left}, length({right})) = {right}");
        }
    };
    format!("{left} {operator} {right}")
}

fn operand(value: &Operand) -> String {
    match value {
        Operand::Value(path) => path.clone(),
        Operand::Literal(value, _) => literal(value),
        Operand::Now => "now()".to_owned(),
        Operand::Length(inner) => format!("length({})", operand(inner)),
    }
}

fn literal(value: &Literal) -> String {
    match value {
        Literal::Boolean(truth) => truth.to_string(),
        Literal::Int(number) => number.to_string(),
        Literal::Number(digits) => digits.clone(),
        Literal::Text(text)
        | Literal::Variant(text)
        | Literal::DateTime(text)
        | Literal::Date(text)
        | Literal::Uuid(text)
        | Literal::Json(text) => quote::text(text),
        Literal::Bytes(bytes) => quote::text(&String::from_utf8_lossy(bytes)),
        Literal::List(items) => format!(
            "ARRAY[{}]",
            Vec::from_iter(items.iter().map(literal)).join(", ")
        ),
    }
}
