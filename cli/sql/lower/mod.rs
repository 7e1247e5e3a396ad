//! The one lowering of expressions to SQL.
//!
//! A condition has three values, and SQL's null cannot stand for the third, as a null field and a
//! missing claim behave differently. So each condition is lowered to "it is true" or to "it is
//! false", and an unknown one satisfies neither.

mod operand;
mod path;
mod term;

use super::formula::{Formula, Test};
use super::template;
use crate::ir::{Comparison, Condition, Model, Path, Policy, Quantifier, Root, Schema, Term, Type};
pub use operand::name as value_name;
use path::Hops;

/// Holds when `policy` permits.
pub fn policy(schema: &Schema, policy: &Policy) -> Formula {
    condition(schema, &policy.condition())
}

/// Holds when `condition` is true.
pub fn condition(schema: &Schema, condition: &Condition) -> Formula {
    Lowering::new(schema, true).is(condition, true)
}

/// The same for `@ensures`, on a procedure that returns `result` (and not a page or nothing).
pub fn contract(schema: &Schema, condition: &Condition, result: Option<&Type>) -> Formula {
    Lowering {
        result,
        ..Lowering::new(schema, true)
    }
    .is(condition, true)
}

/// Holds when `condition`, which mentions no caller, is not true. All of it is left to PostgreSQL.
pub fn breach(schema: &Schema, condition: &Condition) -> Formula {
    Lowering::new(schema, false).is(condition, true).negated()
}

/// A template for the value of `term`, in the form in which the runtime reads one of type `ty`.
pub fn value(schema: &Schema, term: &Term, ty: &Type) -> String {
    let mut hops = Hops::default();
    let sql = Lowering::new(schema, true).term(term, &mut hops);
    format!("{}::{}", hops.select(&sql), super::types::value_type(ty))
}

/// Plain SQL over unqualified columns, true or false and never null, for a CHECK.
pub fn row_predicate(schema: &Schema, model: &Model, condition: &Condition) -> String {
    let sql = row_filter(schema, condition);
    let nullable = condition.paths().iter().any(|path| {
        path.steps.len() != 1
            || model
                .fields
                .get(path.steps[0].name())
                .is_none_or(|field| field.ty.optional)
    });
    if nullable {
        format!("({sql}) IS TRUE")
    } else {
        sql
    }
}

/// The same, but null may stand for false. PostgreSQL can match this form to a query's condition,
/// as a partial index needs.
pub fn row_filter(schema: &Schema, condition: &Condition) -> String {
    template::fill_rows(
        &Lowering::new(schema, false).is(condition, true).to_sql(),
        "",
    )
}

/// Where the item of a quantifier is.
#[derive(Clone)]
enum Item {
    /// A row, by its alias.
    Row(String),
    /// A `jsonb` expression.
    Document { sql: String, is_claim: bool },
    /// In the runtime's hands.
    Value { is_claim: bool },
}

struct Lowering<'a> {
    schema: &'a Schema,
    /// Whether a runtime will be there to settle tests that need no row.
    settles: bool,
    /// The type of `result`, in a procedure's contract.
    result: Option<&'a Type>,
    items: Vec<Item>,
    aliases: usize,
}

impl<'a> Lowering<'a> {
    fn new(schema: &'a Schema, settles: bool) -> Self {
        Self {
            schema,
            settles,
            result: None,
            items: Vec::new(),
            aliases: 0,
        }
    }

    /// Holds when `condition` has the value `wanted`.
    fn is(&mut self, condition: &Condition, wanted: bool) -> Formula {
        let two_valued = |formula: Formula| if wanted { formula } else { formula.negated() };
        match condition {
            Condition::Constant(value) => Formula::Constant(*value == wanted),
            Condition::Not(inner) => self.is(inner, !wanted),
            Condition::And(parts) | Condition::Or(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.is(part, wanted)).collect();
                let needs_all = matches!(condition, Condition::And(_)) == wanted;
                if needs_all {
                    Formula::all(parts)
                } else {
                    Formula::any(parts)
                }
            }
            Condition::Compare(left, Comparison::Equal, right) => {
                two_valued(self.test(left, Test::Compare(Comparison::Equal), right))
            }
            Condition::Compare(left, Comparison::NotEqual, right) => {
                self.known_test(left, Comparison::Equal, right, !wanted)
            }
            Condition::Compare(left, order, right) => self.known_test(left, *order, right, wanted),
            Condition::In(item, list) => two_valued(self.test(item, Test::In, list)),
            Condition::Text(text, how, part) => two_valued(self.test(text, Test::Text(*how), part)),
            Condition::IsNull(term) => two_valued(self.present(term).negated()),
            Condition::Quantified {
                quantifier,
                over,
                body,
            } => self.quantified(*quantifier, over, body, wanted),
            Condition::Can { row, model, action } => {
                let mut hops = Hops::default();
                let row = self
                    .row_alias(row, &mut hops)
                    .trim_matches(['{', '}'])
                    .to_owned();
                two_valued(hops.around(Formula::Can {
                    row,
                    model: model.clone(),
                    action: *action,
                }))
            }
        }
    }

    /// A comparison that is unknown, not false, when a claim is missing.
    fn known_test(
        &mut self,
        left: &Term,
        comparison: Comparison,
        right: &Term,
        wanted: bool,
    ) -> Formula {
        let holds = self.test(left, Test::Compare(comparison), right);
        if wanted {
            return holds;
        }
        let paths = [left.paths(), right.paths()].concat();
        let claims: Vec<_> = paths
            .into_iter()
            .map(|path| self.claim_is_present(path))
            .collect();
        Formula::all(claims.into_iter().chain([holds.negated()]))
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        over: &Path,
        body: &Condition,
        wanted: bool,
    ) -> Formula {
        // One item with this value decides the whole; the opposite takes every item.
        let (deciding, decides) = match quantifier {
            Quantifier::Some => (true, true),
            Quantifier::None => (true, false),
            Quantifier::Every => (false, false),
        };
        if wanted == decides {
            return self.some_item(over, body, |this| this.is(body, deciding));
        }
        let dissent = self.some_item(over, body, |this| this.is(body, !deciding).negated());
        Formula::all([self.claim_is_present(over), dissent.negated()])
    }

    fn some_item(
        &mut self,
        over: &Path,
        body: &Condition,
        lower: impl FnOnce(&mut Self) -> Formula,
    ) -> Formula {
        let mut hops = Hops::default();
        let in_rust = self.is_value(over) && self.needs_no_sql(body);
        let item = match in_rust {
            true => Item::Value {
                is_claim: self.is_claim(over),
            },
            false => self.item_of(over, &mut hops),
        };
        self.items.push(item);
        let body = lower(self);
        let item = operand::name(&Path {
            root: Root::Item(self.items.len()),
            steps: Vec::new(),
        });
        self.items.pop();
        match in_rust {
            true => Formula::AnyItem {
                item,
                list: operand::name(over),
                body: Box::new(body),
            },
            false => hops.around(body),
        }
    }

    fn is_claim(&self, path: &Path) -> bool {
        match path.root {
            Root::Auth => true,
            Root::Item(depth) => matches!(
                self.items[depth - 1],
                Item::Document { is_claim: true, .. } | Item::Value { is_claim: true }
            ),
            _ => false,
        }
    }
}
