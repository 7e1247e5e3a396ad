//! `field=value`, `where=` and `or=`.
//!
//! ```text
//! any       = all ("|" all)*
//! all       = factor ("," factor)*
//! factor    = group | "not" group | path quantifier group | path "=" value
//! group     = "(" any? ")"
//! ```

use super::predicate::Predicate;
use super::refusal;
use super::scanner::Scanner;
use crate::error::excerpt;
use crate::query::filter::{Filter, Test};
use crate::schema::Table;
use crate::{CoolError, Limits};

/// All the filters of one request, which share its limits.
pub(super) struct Filters<'a> {
    table: &'static Table,
    limits: &'a Limits,
    conditions: usize,
    parts: Vec<Filter>,
}

/// The table that names are looked up in, and how deep it lies.
#[derive(Clone, Copy)]
struct Scope {
    table: &'static Table,
    brackets: usize,
    relations: usize,
}

impl<'a> Filters<'a> {
    pub fn new(table: &'static Table, limits: &'a Limits) -> Self {
        Self {
            table,
            limits,
            conditions: 0,
            parts: Vec::new(),
        }
    }

    pub fn finish(self) -> Filter {
        Filter::All(self.parts)
    }

    pub fn add(&mut self, name: &str, value: &str) -> Result<(), CoolError> {
        let text = &mut Scanner::new(name, value, self.limits);
        let scope = Scope {
            table: self.table,
            brackets: 0,
            relations: 0,
        };
        let filter = match name {
            "where" | "or" if value.is_empty() => return Ok(()),
            "where" | "or" => self.any(text, scope)?,
            _ => self.plain(text, scope, name)?,
        };
        if !text.is_at_end() {
            return Err(text.unexpected(
                "double quotes around a value that holds , | ( or ), or else its end,",
            ));
        }
        self.parts.push(filter);
        Ok(())
    }

    fn plain(
        &mut self,
        text: &mut Scanner<'_>,
        scope: Scope,
        name: &str,
    ) -> Result<Filter, CoolError> {
        let predicate = self.predicate(scope, name)?;
        match predicate.takes_list() {
            true => predicate.with(&text.whole_list()?),
            false => predicate.with(&[text.whole_value()]),
        }
    }

    fn any(&mut self, text: &mut Scanner<'_>, scope: Scope) -> Result<Filter, CoolError> {
        let mut filter = self.all(text, scope)?;
        while text.eat('|') {
            filter = filter.or(self.all(text, scope)?);
        }
        Ok(filter)
    }

    fn all(&mut self, text: &mut Scanner<'_>, scope: Scope) -> Result<Filter, CoolError> {
        let mut filter = self.factor(text, scope)?;
        while text.eat(',') {
            filter = filter.and(self.factor(text, scope)?);
        }
        Ok(filter)
    }

    fn factor(&mut self, text: &mut Scanner<'_>, scope: Scope) -> Result<Filter, CoolError> {
        let (name, is_group) = (text.name(), text.is_at_group());
        match name {
            "" if is_group => return self.group(text, scope),
            "not" if is_group => return self.group(text, scope).map(Filter::negated),
            "" => return Err(text.unexpected("a condition")),
            _ => {}
        }
        let no_sign =
            |text: &Scanner<'_>| text.unexpected(&format!("`=` after `{}`", excerpt(name)));
        if !is_group && !text.eat('=') {
            return Err(no_sign(text));
        }
        let predicate = self.predicate(scope, name)?;
        if is_group {
            let inside = Scope {
                table: predicate.rows().ok_or_else(|| no_sign(text))?,
                relations: scope.relations + predicate.hops.len(),
                ..scope
            };
            let filter = Box::new(self.group(text, inside)?);
            return Ok(Filter::At(predicate.hops, Test::Where(filter)));
        }
        match predicate.takes_list() {
            true => predicate.with(&text.inner_list()?),
            false => predicate.with(&[text.inner_value()?]),
        }
    }

    fn group(&mut self, text: &mut Scanner<'_>, scope: Scope) -> Result<Filter, CoolError> {
        let limit = self.limits.max_filter_depth;
        if scope.brackets >= limit {
            return Err(text.fault(&format!("nests more than {limit} deep, which is the limit")));
        }
        text.eat('(');
        if text.eat(')') {
            return self.count_condition().map(|()| Filter::EVERY_ROW);
        }
        let inside = Scope {
            brackets: scope.brackets + 1,
            ..scope
        };
        let filter = self.any(text, inside)?;
        text.close().map(|()| filter)
    }

    fn predicate<'p>(&mut self, scope: Scope, path: &'p str) -> Result<Predicate<'p>, CoolError> {
        self.count_condition()?;
        Predicate::new(scope.table, scope.relations, path, self.limits)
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
}
