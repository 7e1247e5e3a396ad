//! From a caller's filter to SQL. It sees only what the caller may read, at every hop.

use super::column::could_hold;
use super::{Condition, Row, Sql};
use crate::Value;
use crate::query::filter::{Filter, Hop, Operator, Quantifier, Test};
use crate::schema::{Field, Kind, Table};

impl Sql<'_> {
    pub fn filter(&mut self, table: &'static Table, filter: &Filter, row: Row<'_>) -> Condition {
        match filter {
            Filter::All(parts) => {
                Condition::all(parts.iter().map(|part| self.filter(table, part, row)))
            }
            Filter::Any(parts) => {
                Condition::any(parts.iter().map(|part| self.filter(table, part, row)))
            }
            Filter::Not(inner) => self.filter(table, inner, row).negated(),
            Filter::At(hops, test) => self.along(table, hops, test, row).condition(),
        }
    }

    fn along(&mut self, table: &'static Table, hops: &[Hop], test: &Test, row: Row<'_>) -> Signed {
        let Some((hop, rest)) = hops.split_first() else {
            return self.test(table, test, row);
        };
        let (alias, target) = (self.alias(), hop.relation.target);
        let end = Row::at(&alias);
        let inner = self.along(target, rest, test, end);
        if rest.is_empty() && !hop.relation.many && singles_out(target, test) {
            let positive = self.leads_to_the_one(table, hop.relation, row, end, inner.positive);
            return Signed { positive, ..inner };
        }
        let related = self.visibly_related(table, hop.relation, row, end);
        let (negated, body) = match hop.quantifier {
            None => (inner.negated, inner.positive),
            Some(Quantifier::Some) => (false, inner.condition()),
            Some(Quantifier::None) => (true, inner.condition()),
            Some(Quantifier::Every) => (
                true,
                Signed {
                    negated: !inner.negated,
                    ..inner
                }
                .condition(),
            ),
        };
        Signed {
            negated,
            positive: related.and(body).exists(&end.of(target)),
        }
    }

    fn test(&mut self, table: &'static Table, test: &Test, row: Row<'_>) -> Signed {
        match test {
            Test::IsNull(wanted) => Signed {
                negated: *wanted,
                positive: Condition::True,
            },
            Test::Where(filter) => Signed {
                negated: false,
                positive: self.filter(table, filter, row),
            },
            Test::Field(field, operator, value) => {
                let negated = match operator {
                    Operator::IsNull => *value == Value::Bool(true),
                    other => matches!(other, Operator::Ne | Operator::NotIn),
                };
                let positive = self.comparison(field, *operator, value.clone(), row);
                Signed {
                    negated,
                    positive: self.field_is_visible(field, row).and(positive),
                }
            }
        }
    }

    /// For an operator that matches null, this is its opposite.
    fn comparison(
        &mut self,
        field: &Field,
        operator: Operator,
        value: Value,
        row: Row<'_>,
    ) -> Condition {
        let (sign, before, after) = match operator {
            Operator::Eq | Operator::Ne | Operator::In | Operator::NotIn => {
                return self.equals(row, field, value);
            }
            Operator::IsNull => return Condition::Sql(format!("{} IS NOT NULL", row.raw(field))),
            Operator::Has if !could_hold(field, &value) => return Condition::False,
            Operator::Has => {
                return Condition::Sql(format!(
                    "{} = ANY({})",
                    self.bind(field.kind, false, value),
                    row.read(field)
                ));
            }
            Operator::Lt => ("<", "", ""),
            Operator::Lte => ("<=", "", ""),
            Operator::Gt => (">", "", ""),
            Operator::Gte => (">=", "", ""),
            Operator::Contains => ("LIKE", "%", "%"),
            Operator::IContains => ("ILIKE", "%", "%"),
            Operator::StartsWith => ("LIKE", "", "%"),
            Operator::EndsWith => ("LIKE", "%", ""),
        };
        let operand = match value.as_str().filter(|_| sign.ends_with("LIKE")) {
            Some(text) if text.contains('\0') => return Condition::False,
            Some(text) => {
                let literal = text
                    .replace('\\', r"\\")
                    .replace('%', r"\%")
                    .replace('_', r"\_");
                self.bind(
                    Kind::String,
                    false,
                    format!("{before}{literal}{after}").into(),
                )
            }
            None => self.bind(field.kind, false, value),
        };
        Condition::Sql(format!("{} {sign} {operand}", row.read(field)))
    }
}

/// Whether `test`, but for its sign, holds of one live row at most.
fn singles_out(table: &Table, test: &Test) -> bool {
    let Test::Field(field, Operator::Eq | Operator::Ne, _) = test else {
        return false;
    };
    table.keys.iter().any(|key| key.fields == [field.name])
}

/// A condition, or its opposite. `positive` is false of a missing row, so the sign can be carried
/// out through to-one relations, and a test that matches null matches a missing row too.
struct Signed {
    negated: bool,
    positive: Condition,
}

impl Signed {
    fn condition(self) -> Condition {
        if self.negated {
            self.positive.negated()
        } else {
            self.positive
        }
    }
}
