//! One condition: what its path names, and whether its values suit that.

use super::{names, refusal};
use crate::error::excerpt;
use crate::query::filter::{Filter, Hop, Operator, Quantifier, Test, name_of};
use crate::schema::{Field, Kind, Table};
use crate::wire::scalar;
use crate::{CoolError, Limits, Value};

/// A condition that has no values yet.
pub(super) struct Predicate<'a> {
    path: &'a str,
    pub hops: Vec<Hop>,
    subject: Subject,
}

#[derive(Clone, Copy)]
enum Subject {
    Field(&'static Field, Operator),
    RelationIsNull,
    Rows,
}

impl<'a> Predicate<'a> {
    /// Looks `path` up from `start`, which lies `depth` relations away from the request's model.
    pub fn new(
        start: &'static Table,
        depth: usize,
        path: &'a str,
        limits: &Limits,
    ) -> Result<Self, CoolError> {
        let found = |hops, subject| Self {
            path,
            hops,
            subject,
        };
        let unfilterable = || refusal(format!("`{}` cannot be filtered on", excerpt(path)));
        let (mut table, mut hops) = (start, Vec::new());
        let mut segments = path.split('.').peekable();
        while let Some(segment) = segments.next() {
            let is_last = segments.peek().is_none();
            let (name, operator) = if is_last {
                split_operator(table, segment)?
            } else {
                (segment, Operator::Eq)
            };
            if is_last && names::find_relation(table, name).is_none() {
                let field = names::field(table, name)?;
                return if field.filterable {
                    Ok(found(hops, Subject::Field(field, operator)))
                } else {
                    Err(unfilterable())
                };
            }
            let relation = Some(names::relation(table, name)?)
                .filter(|relation| relation.filterable)
                .ok_or_else(unfilterable)?;
            names::within_depth(depth + hops.len() + 1, limits)?;
            let word = segments.next_if(|_| relation.many);
            let quantifier = Quantifier::NAMES
                .iter()
                .find(|(known, _)| Some(*known) == word)
                .map(|(_, quantifier)| *quantifier);
            if relation.many && quantifier.is_none() {
                return Err(refusal(format!(
                    "`{name}` is many rows, so `.some`, `.every` or `.none` must follow it"
                )));
            }
            table = relation.target;
            hops.push(Hop {
                relation,
                quantifier,
            });
            match operator {
                Operator::IsNull => return Ok(found(hops, Subject::RelationIsNull)),
                _ if is_last => {
                    return Err(refusal(format!(
                        "`{name}` is a relation: name one of its fields, or use `{name}__isNull`"
                    )));
                }
                _ => {}
            }
        }
        Ok(found(hops, Subject::Rows))
    }

    pub fn takes_list(&self) -> bool {
        matches!(self.subject, Subject::Field(_, operator) if operator.takes_list())
    }

    /// The table of the rows that a whole filter is to test, if the path ends at a quantifier.
    pub fn rows(&self) -> Option<&'static Table> {
        match self.subject {
            Subject::Rows => self.hops.last().map(|hop| hop.relation.target),
            Subject::Field(..) | Subject::RelationIsNull => None,
        }
    }

    pub fn with(self, texts: &[String]) -> Result<Filter, CoolError> {
        let name = excerpt(self.path);
        let read = |kind| {
            let values = texts.iter().map(|text| scalar::from_text(kind, text));
            values
                .collect::<Result<Vec<_>, _>>()
                .map_err(|fault| refusal(format!("`{name}` {fault}")))
        };
        let test = match self.subject {
            Subject::Rows => return Err(refusal(format!("a field must follow `{name}`"))),
            Subject::RelationIsNull => Test::IsNull(read(Kind::Boolean)? == [Value::Bool(true)]),
            Subject::Field(field, operator) if !operator.applies_to(field) => {
                let usable = Operator::NAMES
                    .iter()
                    .filter(|(_, other)| other.applies_to(field));
                let usable: Vec<_> = usable.map(|(name, _)| format!("__{name}")).collect();
                let given = name_of(&Operator::NAMES, &operator);
                return Err(refusal(format!(
                    "`{}` cannot be tested with `{given}`; it takes {}",
                    field.name,
                    usable.join(" ")
                )));
            }
            Subject::Field(field, operator) => {
                let mut values = read(if operator == Operator::IsNull {
                    Kind::Boolean
                } else {
                    field.kind
                })?;
                let value = if operator.takes_list() {
                    Value::List(values)
                } else {
                    values.pop().unwrap_or_default()
                };
                Test::Field(field, operator, value)
            }
        };
        Ok(Filter::At(self.hops, test))
    }
}

/// A field whose own name holds `__` is taken whole.
fn split_operator<'s>(table: &Table, segment: &'s str) -> Result<(&'s str, Operator), CoolError> {
    let is_known = |name| {
        names::find_field(table, name).is_some() || names::find_relation(table, name).is_some()
    };
    let Some((name, suffix)) = segment.rsplit_once("__").filter(|_| !is_known(segment)) else {
        return Ok((segment, Operator::Eq));
    };
    match Operator::NAMES.iter().find(|(known, _)| *known == suffix) {
        Some((_, operator)) => Ok((name, *operator)),
        None if is_known(name) => Err(refusal(format!(
            "`{}` has the unknown operator `__{}`",
            excerpt(segment),
            excerpt(suffix)
        ))),
        None => Ok((segment, Operator::Eq)),
    }
}
