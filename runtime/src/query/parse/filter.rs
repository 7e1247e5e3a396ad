//! `field=value`, `where=` and `or=`.
//!
//! ```text
//! any       = all ("|" all)*
//! all       = factor ("," factor)*
//! factor    = group | "not" group | path quantifier group | path "=" value
//! group     = "(" any? ")"
//! ```

use super::{names, refusal};
use crate::error::excerpt;
use crate::query::filter::{Filter, Hop, Operator, Quantifier, Test, name_of};
use crate::schema::{Field, Kind, Table};
use crate::wire::scalar;
use crate::{CoolError, Limits, Value};

const DELIMITERS: [char; 3] = [',', '|', ')'];

/// All the filters of one request, which share its limits.
pub(super) struct Filters<'a> {
    table: &'static Table,
    limits: &'a Limits,
    conditions: usize,
    parts: Vec<Filter>,
    /// The parameter being read, and what is left of its value.
    parameter: &'a str,
    rest: &'a str,
}

/// The table that names are looked up in, and how deep it lies.
#[derive(Clone, Copy)]
struct Scope {
    table: &'static Table,
    brackets: usize,
    relations: usize,
}

/// What the left side of a predicate names.
enum Subject {
    Field(&'static Field, Operator),
    RelationIsNull,
    Rows,
}

impl<'a> Filters<'a> {
    pub fn new(table: &'static Table, limits: &'a Limits) -> Self {
        Self {
            table,
            limits,
            conditions: 0,
            parts: Vec::new(),
            parameter: "",
            rest: "",
        }
    }

    pub fn finish(self) -> Filter {
        Filter::All(self.parts)
    }

    pub fn add(&mut self, name: &'a str, value: &'a str) -> Result<(), CoolError> {
        (self.parameter, self.rest) = (name, value);
        let scope = Scope {
            table: self.table,
            brackets: 0,
            relations: 0,
        };
        let filter = match name {
            "where" | "or" if value.is_empty() => return Ok(()),
            "where" | "or" => self.any(scope)?,
            _ => self.plain(scope, name)?,
        };
        if !self.rest.is_empty() {
            return Err(self.unexpected(
                "double quotes around a value that holds , | ( or ), or else its end,",
            ));
        }
        self.parts.push(filter);
        Ok(())
    }

    fn plain(&mut self, scope: Scope, name: &str) -> Result<Filter, CoolError> {
        let (hops, subject) = self.subject(scope, name)?;
        let texts = match subject {
            Subject::Field(_, operator) if operator.takes_list() && self.rest.is_empty() => {
                Vec::new()
            }
            Subject::Field(_, operator) if operator.takes_list() => {
                self.values(&[','], |_| true)?
            }
            _ => vec![std::mem::take(&mut self.rest).to_owned()],
        };
        self.test(name, hops, subject, texts)
    }

    fn any(&mut self, scope: Scope) -> Result<Filter, CoolError> {
        let mut filter = self.all(scope)?;
        while self.eat('|') {
            filter = filter.or(self.all(scope)?);
        }
        Ok(filter)
    }

    fn all(&mut self, scope: Scope) -> Result<Filter, CoolError> {
        let mut filter = self.factor(scope)?;
        while self.eat(',') {
            filter = filter.and(self.factor(scope)?);
        }
        Ok(filter)
    }

    fn factor(&mut self, scope: Scope) -> Result<Filter, CoolError> {
        let (name, rest) = self.rest.split_at(
            self.rest
                .find(['=', '(', ',', '|', ')'])
                .unwrap_or(self.rest.len()),
        );
        let (name, is_group) = (name.trim(), rest.starts_with('('));
        self.rest = rest;
        match name {
            "" if is_group => return self.group(scope),
            "not" if is_group => return self.group(scope).map(Filter::negated),
            "" => return Err(self.unexpected("a condition")),
            _ => {}
        }
        if !is_group && !self.eat('=') {
            return Err(self.unexpected(&format!("`=` after `{}`", excerpt(name))));
        }
        let (hops, subject) = self.subject(scope, name)?;
        let texts = match subject {
            Subject::Rows if is_group => {
                let table = hops.last().map_or(scope.table, |hop| hop.relation.target);
                let inner = self.group(Scope {
                    table,
                    relations: scope.relations + hops.len(),
                    ..scope
                })?;
                return Ok(Filter::At(hops, Test::Where(Box::new(inner))));
            }
            _ if is_group => return Err(self.unexpected(&format!("`=` after `{}`", excerpt(name)))),
            Subject::Field(_, operator) if operator.takes_list() => self.inner_list()?,
            _ => vec![self.value(&DELIMITERS)?],
        };
        self.test(name, hops, subject, texts)
    }

    fn group(&mut self, scope: Scope) -> Result<Filter, CoolError> {
        if scope.brackets >= self.limits.max_filter_depth {
            let (parameter, limit) = (self.parameter, self.limits.max_filter_depth);
            return Err(refusal(format!(
                "`{parameter}` nests more than {limit} deep, which is the limit"
            )));
        }
        self.eat('(');
        if self.eat(')') {
            return self.count_condition().map(|()| Filter::EVERY_ROW);
        }
        let filter = self.any(Scope {
            brackets: scope.brackets + 1,
            ..scope
        })?;
        self.close().map(|()| filter)
    }

    /// `(1,2)`, or `1,2` up to the next thing that reads as a condition.
    fn inner_list(&mut self) -> Result<Vec<String>, CoolError> {
        if self.eat('(') {
            let texts = if self.rest.starts_with(')') {
                Vec::new()
            } else {
                self.values(&DELIMITERS, |_| true)?
            };
            return self.close().map(|()| texts);
        }
        if self.rest.is_empty() || self.rest.starts_with(DELIMITERS) {
            return Ok(Vec::new());
        }
        let is_value = |next: &str| {
            next.starts_with('"')
                || !next
                    .split(DELIMITERS)
                    .next()
                    .unwrap_or("")
                    .contains(['=', '('])
        };
        self.values(&DELIMITERS, is_value)
    }

    fn values(
        &mut self,
        delimiters: &[char],
        is_value: fn(&str) -> bool,
    ) -> Result<Vec<String>, CoolError> {
        let mut texts = vec![self.value(delimiters)?];
        while let Some(next) = self.rest.strip_prefix(',').filter(|next| is_value(next)) {
            self.rest = next;
            texts.push(self.value(delimiters)?);
            if texts.len() > self.limits.max_in_values {
                break;
            }
        }
        if texts.len() > self.limits.max_in_values {
            let (parameter, limit) = (excerpt(self.parameter), self.limits.max_in_values);
            return Err(refusal(format!(
                "`{parameter}` has a list of more than {limit} values, which is the limit"
            )));
        }
        Ok(texts)
    }

    fn value(&mut self, delimiters: &[char]) -> Result<String, CoolError> {
        if !self.eat('"') {
            let (bare, rest) = self
                .rest
                .split_at(self.rest.find(delimiters).unwrap_or(self.rest.len()));
            self.rest = rest;
            return Ok(bare.to_owned());
        }
        let (mut text, mut characters) = (String::new(), self.rest.chars());
        while let Some(character) = characters.next() {
            match character {
                '"' => {
                    self.rest = characters.as_str();
                    return Ok(text);
                }
                '\\' if characters
                    .as_str()
                    .starts_with(['"', '\\', ',', '|', '(', ')']) =>
                {
                    text.extend(characters.next())
                }
                other => text.push(other),
            }
        }
        self.rest = "";
        Err(self.unexpected("a closing `\"`"))
    }

    fn subject(&mut self, scope: Scope, path: &str) -> Result<(Vec<Hop>, Subject), CoolError> {
        self.count_condition()?;
        let unfilterable = || refusal(format!("`{}` cannot be filtered on", excerpt(path)));
        let (mut table, mut hops) = (scope.table, Vec::new());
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
                    Ok((hops, Subject::Field(field, operator)))
                } else {
                    Err(unfilterable())
                };
            }
            let relation = Some(names::relation(table, name)?)
                .filter(|relation| relation.filterable)
                .ok_or_else(unfilterable)?;
            names::within_depth(scope.relations + hops.len() + 1, self.limits)?;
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
                Operator::IsNull => return Ok((hops, Subject::RelationIsNull)),
                _ if is_last => {
                    return Err(refusal(format!(
                        "`{name}` is a relation: name one of its fields, or use `{name}__isNull`"
                    )));
                }
                _ => {}
            }
        }
        Ok((hops, Subject::Rows))
    }

    fn test(
        &self,
        name: &str,
        hops: Vec<Hop>,
        subject: Subject,
        texts: Vec<String>,
    ) -> Result<Filter, CoolError> {
        let name = excerpt(name);
        let read = |kind| {
            let values = texts.iter().map(|text| scalar::from_text(kind, text));
            values
                .collect::<Result<Vec<_>, _>>()
                .map_err(|fault| refusal(format!("`{name}` {fault}")))
        };
        let test = match subject {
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
        Ok(Filter::At(hops, test))
    }

    fn count_condition(&mut self) -> Result<(), CoolError> {
        self.conditions += 1;
        if self.conditions > self.limits.max_conditions {
            return Err(refusal(format!(
                "the filters have more than {} conditions, which is the limit",
                self.limits.max_conditions
            )));
        }
        Ok(())
    }

    fn eat(&mut self, sign: char) -> bool {
        self.rest
            .strip_prefix(sign)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn close(&mut self) -> Result<(), CoolError> {
        if self.eat(')') {
            Ok(())
        } else {
            Err(self.unexpected("`)`"))
        }
    }

    fn unexpected(&self, wanted: &str) -> CoolError {
        let found = if self.rest.is_empty() {
            "before its end".to_owned()
        } else {
            format!("at `{}`", excerpt(self.rest))
        };
        refusal(format!(
            "`{}` needs {wanted} {found}",
            excerpt(self.parameter)
        ))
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
