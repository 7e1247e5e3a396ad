//! CHECKs and the predicates of indexes, as enums, validators and rules that mean the same.

use super::defaults;
use super::outline::{Field, Holds, Model};
use super::sql_expression::Expression;
use crate::ir::Scalar;

/// The column, and the only texts that the CHECK lets it hold.
pub fn variants(test: &str) -> Option<(String, Vec<String>)> {
    let expression = Expression::parse(test)?;
    let (column, items) = match expression.call()? {
        ("= ANY" | "<@", [column, list]) => (column, list.items()?),
        _ => return None,
    };
    let texts = items.iter().map(|item| item.constant().map(str::to_owned));
    Some((column.column()?.to_owned(), texts.collect::<Option<_>>()?))
}

/// The column, and its `@length` or `@range`.
pub fn validator(model: &Model, test: &str) -> Option<(String, String)> {
    let expression = Expression::parse(test)?;
    let bounds = match expression.call()? {
        ("AND", both @ [_, _]) => both,
        _ => std::slice::from_ref(&expression),
    };
    let mut bounds: Vec<_> = bounds
        .iter()
        .map(|one| bound(model, one))
        .collect::<Option<_>>()?;
    bounds.sort_by_key(|(_, argument)| argument.starts_with("max"));
    let ((column, name), _) = bounds.first()?;
    let arguments: Vec<&str> = bounds
        .iter()
        .map(|(_, argument)| argument.as_str())
        .collect();
    let is_one = bounds.iter().all(|(subject, _)| *subject == bounds[0].0);
    is_one.then(|| {
        (
            column.to_string(),
            format!("@{name}({})", arguments.join(", ")),
        )
    })
}

/// The column and the validator's name, and one of its arguments.
fn bound<'a>(model: &Model, test: &'a Expression) -> Option<((&'a str, &'static str), String)> {
    let (end, subject, limit, on_items) = match test.call()? {
        (">=", [subject, limit]) => ("min", subject, limit, false),
        ("<=", [subject, limit]) => ("max", subject, limit, false),
        ("<= ALL", [limit, subject]) => ("min", subject, limit, true),
        (">= ALL", [limit, subject]) => ("max", subject, limit, true),
        _ => return None,
    };
    let (function, column) = match subject.call() {
        Some((function, [column])) => (function, column.column()?),
        _ => ("", subject.column()?),
    };
    let field = model.fields.get(column)?;
    let (ty, scalar) = (&field.column.ty, field.holds.scalar());
    let name = match (function, scalar) {
        ("", Some(scalar)) if scalar.is_number() => {
            (on_items == ty.ends_with("[]")).then_some("range")?
        }
        ("char_length", Some(Scalar::String)) => "length",
        ("octet_length", Some(Scalar::Bytes)) | ("cardinality", _) => "length",
        _ => return None,
    };
    let limit = defaults::constant(&Holds::Scalar(Scalar::Decimal), limit)?;
    Some(((column, name), format!("{end}: {limit}")))
}

/// A rule that holds when `test` is true or, with `or_null`, also when it is null, as for a CHECK.
pub fn rule(model: &Model, test: &str, or_null: bool) -> Option<String> {
    Some(
        Translator { model }
            .condition(&Expression::parse(test)?, or_null)?
            .text,
    )
}

struct Rule {
    text: String,
    /// The operator that joins its outermost parts, if it has several.
    joined_by: Option<&'static str>,
}

impl Rule {
    fn simple(text: String) -> Self {
        Self {
            text,
            joined_by: None,
        }
    }

    fn not(self) -> Self {
        match self.text.contains(' ') {
            true => Self::simple(format!("!({})", self.text)),
            false => Self::simple(format!("!{}", self.text)),
        }
    }

    fn join(mut parts: Vec<Self>, operator: &'static str) -> Option<Self> {
        if parts.len() == 1 {
            return parts.pop();
        }
        let texts = parts.into_iter().map(|part| match part.joined_by {
            Some(other) if other != operator => format!("({})", part.text),
            _ => part.text,
        });
        Some(Self {
            text: texts.collect::<Vec<_>>().join(operator),
            joined_by: Some(operator),
        })
    }
}

struct Translator<'a> {
    model: &'a Model<'a>,
}

impl<'a> Translator<'a> {
    fn field(&self, value: &Expression) -> Option<&'a Field<'a>> {
        self.model.fields.get(value.column()?)
    }

    fn condition(&self, test: &Expression, or_null: bool) -> Option<Rule> {
        let all = |parts: &[Expression]| -> Option<Vec<Rule>> {
            parts
                .iter()
                .map(|part| self.condition(part, or_null))
                .collect()
        };
        let nullness = |value, sign| {
            Some(Rule::simple(format!(
                "{} {sign} null",
                self.field(value)?.name
            )))
        };
        match test.call() {
            Some(("AND", parts)) => Rule::join(all(parts)?, " && "),
            Some(("OR", parts)) => Rule::join(all(parts)?, " || "),
            Some(("NOT", [inner])) => Some(self.condition(inner, !or_null)?.not()),
            Some(("IS TRUE", [inner])) => self.condition(inner, false),
            Some(("IS NOT TRUE", [inner])) => match inner.call() {
                Some(("=", sides)) => {
                    self.comparison(&Expression::Call("<>".into(), sides.to_vec()), true)
                }
                _ => Some(self.condition(inner, false)?.not()),
            },
            Some(("IS NULL", [value])) => nullness(value, "=="),
            Some(("IS NOT NULL", [value])) => nullness(value, "!="),
            _ => self.comparison(test, or_null),
        }
    }

    /// In SQL it is null when one of its columns is. In a rule it is then false, or true for `!=`.
    fn comparison(&self, test: &Expression, or_null: bool) -> Option<Rule> {
        let mut optional = Vec::new();
        let (text, true_on_null) = match test.call() {
            None if test.column().is_some() => (self.term(test, None, &mut optional)?, false),
            Some((sign, [left, right])) => {
                let like = self.field(left).or(self.field(right));
                let is_text = like.is_some_and(
                    |field| !matches!(field.holds.scalar(), Some(one) if !one.is_text()),
                );
                let left = self.term(left, like, &mut optional)?;
                let (sign, right) = match sign {
                    "= ANY" => {
                        let items = right.items()?.into_iter();
                        let items = items.map(|item| self.constant(like, &item));
                        (
                            "in",
                            format!("[{}]", items.collect::<Option<Vec<_>>>()?.join(", ")),
                        )
                    }
                    "=" => ("==", self.term(right, like, &mut optional)?),
                    "<>" => ("!=", self.term(right, like, &mut optional)?),
                    // The database orders text by its collation, and a rule by bytes.
                    "<" | "<=" | ">" | ">=" if !is_text => {
                        (sign, self.term(right, like, &mut optional)?)
                    }
                    _ => return None,
                };
                (format!("{left} {sign} {right}"), sign == "!=")
            }
            _ => return None,
        };
        optional.dedup();
        let (sign, operator) = if or_null {
            ("==", " || ")
        } else {
            ("!=", " && ")
        };
        let guards = optional.iter().filter(|_| or_null != true_on_null);
        let guards = guards.map(|name| Rule::simple(format!("{name} {sign} null")));
        Rule::join(guards.chain([Rule::simple(text)]).collect(), operator)
    }

    /// A constant has the type of the field that it is `like`, or else is a number.
    fn constant(&self, like: Option<&Field>, value: &Expression) -> Option<String> {
        let number = Holds::Scalar(Scalar::Decimal);
        let holds = like.map_or(&number, |field| &field.holds);
        let text = defaults::constant(holds, value)?;
        // A bare variant would mean the field of the same name.
        let relations = self.model.relations.iter().map(|relation| &relation.name);
        let mut names = self
            .model
            .fields
            .values()
            .map(|field| &field.name)
            .chain(relations);
        Some(match holds {
            Holds::Enum(owner) if names.any(|name| *name == text) => {
                format!("{}.{text}", owner.name)
            }
            _ => text,
        })
    }

    fn term(
        &self,
        value: &Expression,
        like: Option<&Field>,
        optional: &mut Vec<&'a str>,
    ) -> Option<String> {
        match value {
            Expression::Column(_) => {
                let field = self.field(value)?;
                optional.extend(field.column.nullable.then_some(field.name.as_str()));
                Some(field.name.clone())
            }
            _ if value.constant().is_some() => self.constant(like, value),
            Expression::Cast(inner, ty) => {
                let scalar = self.field(inner).map(|field| field.holds.scalar());
                let keeps_value = match ty.as_str() {
                    "text" => matches!(scalar, Some(None | Some(Scalar::String))),
                    // Our own DDL reads a `real` by way of text.
                    "double precision" if scalar == Some(Some(Scalar::Float)) => {
                        return self.term(inner.bare(), like, optional);
                    }
                    "numeric" if inner.call().is_some() => true,
                    "numeric" | "double precision" => {
                        matches!(scalar, Some(Some(one)) if one.is_number())
                    }
                    _ => false,
                };
                self.term(inner, like, optional).filter(|_| keeps_value)
            }
            _ => match value.call()? {
                ("length" | "char_length" | "cardinality", [inner]) => {
                    Some(format!("length({})", self.term(inner, None, optional)?))
                }
                (sign @ ("+" | "-" | "*"), [left, right]) => {
                    let left = self.term(left, None, optional)?;
                    Some(format!(
                        "({left} {sign} {})",
                        self.term(right, None, optional)?
                    ))
                }
                _ => None,
            },
        }
    }
}
