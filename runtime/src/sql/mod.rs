//! Puts statements together. Names are quoted and values are bound here and nowhere else.
//!
//! What every request runs joins its text with `concat`, which allocates once where `format!` grows.

mod bind;
pub(crate) mod column;
mod condition;
mod filter;
mod rule;
mod scope;
mod settle;
pub(crate) mod sort;
mod template;
mod visible;

pub(crate) use bind::type_name;
pub(crate) use column::{Row, quoted};
pub(crate) use condition::Condition;
pub(crate) use scope::Scope;
pub(crate) use template::fill;
pub(crate) use visible::Joins;

use sqlx::Arguments;
use sqlx::postgres::PgArguments;

use crate::schema::{Kind, Table};
use crate::{CoolError, Value};
use bind::Parameter;

/// What PostgreSQL's protocol can bind in one statement.
pub(crate) const MOST_PARAMETERS: usize = u16::MAX as usize;

/// Stands on both sides of a parameter's index until the statement is finished. SQL cannot hold it.
const MARK: &str = "\0";

/// The values and aliases of the statements for one operation.
///
/// Pieces of SQL may be dropped or reordered freely: parameters get their numbers at the end, and
/// only if they are still there.
pub(crate) struct Sql<'a> {
    scope: Scope<'a>,
    parameters: Vec<Parameter>,
    /// The values from `scope` that are bound already, and which parameter each is.
    bound: Vec<(&'static str, usize)>,
    aliases: usize,
}

/// Ready to send.
#[derive(Clone)]
pub(crate) struct Statement {
    pub text: String,
    pub arguments: PgArguments,
    /// Worth keeping prepared.
    pub reusable: bool,
    /// The table whose constraints explain a failure.
    pub inserts_or_updates: Option<&'static Table>,
}

impl<'a> Sql<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        Self {
            scope,
            parameters: Vec::with_capacity(8),
            bound: Vec::new(),
            aliases: 0,
        }
    }

    pub fn alias(&mut self) -> String {
        self.aliases += 1;
        ["t", itoa::Buffer::new().format(self.aliases)].concat()
    }

    /// A placeholder for `value`, with its type.
    pub fn bind(&mut self, kind: Kind, list: bool, value: Value) -> String {
        self.parameters.push(Parameter { kind, list, value });
        let mut sql = String::with_capacity(24);
        self.push_placeholder(&mut sql, self.parameters.len() - 1);
        sql
    }

    fn push_placeholder(&self, sql: &mut String, index: usize) {
        let type_name = self.parameters[index].type_name();
        sql.extend([
            MARK,
            itoa::Buffer::new().format(index),
            MARK,
            "::",
            type_name,
        ]);
    }

    pub fn finish(&self, sql: &str) -> Result<Statement, CoolError> {
        let mut statement = Statement::plain(String::with_capacity(sql.len()));
        statement
            .arguments
            .reserve(self.parameters.len().min(64), 256);
        let mut numbers = vec![0; self.parameters.len()];
        let (mut count, mut copied) = (0, 0);
        let mut marks = memchr::memchr_iter(MARK.as_bytes()[0], sql.as_bytes());
        while let Some((start, end)) = marks.next().zip(marks.next()) {
            let Ok(index) = sql[start + 1..end].parse::<usize>() else {
                continue;
            };
            if numbers[index] == 0 {
                count += 1;
                numbers[index] = count;
                self.parameters[index].add_to(&mut statement.arguments)?;
            }
            let mut digits = itoa::Buffer::new();
            (statement.text).extend([&sql[copied..start], "$", digits.format(numbers[index])]);
            copied = end + 1;
        }
        statement.text.push_str(&sql[copied..]);
        if count > MOST_PARAMETERS {
            return Err(CoolError::BadRequest(format!(
                "the query has more than {MOST_PARAMETERS} values"
            )));
        }
        Ok(statement)
    }
}

impl Statement {
    pub fn plain(text: String) -> Self {
        Self {
            text,
            arguments: PgArguments::default(),
            reusable: true,
            inserts_or_updates: None,
        }
    }

    /// Marks text that is unlikely to come again, so that it does not crowd the statement cache.
    pub fn once(self) -> Self {
        Self {
            reusable: false,
            ..self
        }
    }

    pub fn writing(self, table: &'static Table) -> Self {
        Self {
            inserts_or_updates: Some(table),
            ..self
        }
    }
}
