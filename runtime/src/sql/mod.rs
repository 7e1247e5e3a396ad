//! Puts statements together. Names are quoted and values are bound here and nowhere else.

mod bind;
pub(crate) mod column;
mod condition;
mod filter;
mod rule;
mod scope;
mod settle;
pub(crate) mod sort;
mod visible;

pub(crate) use bind::type_name;
pub(crate) use column::{Row, quoted};
pub(crate) use condition::Condition;
pub(crate) use scope::Scope;
pub(crate) use visible::Joins;

use std::fmt::Write;

use sqlx::postgres::PgArguments;

use crate::schema::{Kind, Table};
use crate::{CoolError, Value};
use bind::Parameter;

/// What PostgreSQL's protocol can bind in one statement.
pub(crate) const MOST_PARAMETERS: usize = u16::MAX as usize;

/// Stands on both sides of a parameter's index until the statement is finished. SQL cannot hold it.
const MARK: char = '\0';

/// The values and aliases of the statements for one operation.
///
/// Pieces of SQL may be dropped or reordered freely: parameters get their numbers at the end, and
/// only if they are still there.
pub(crate) struct Sql<'a> {
    scope: Scope<'a>,
    parameters: Vec<Parameter>,
    /// The values from `scope` that are bound already.
    bound: Vec<(&'static str, String)>,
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
            parameters: Vec::new(),
            bound: Vec::new(),
            aliases: 0,
        }
    }

    pub fn alias(&mut self) -> String {
        self.aliases += 1;
        format!("t{}", self.aliases)
    }

    /// A placeholder for `value`, with its type.
    pub fn bind(&mut self, kind: Kind, list: bool, value: Value) -> String {
        let parameter = Parameter { kind, list, value };
        let placeholder = format!(
            "{MARK}{}{MARK}::{}",
            self.parameters.len(),
            parameter.type_name()
        );
        self.parameters.push(parameter);
        placeholder
    }

    pub fn finish(&self, sql: &str) -> Result<Statement, CoolError> {
        let mut statement = Statement::plain(String::with_capacity(sql.len()));
        let mut numbers = vec![0; self.parameters.len()];
        let mut count = 0;
        for (position, piece) in sql.split(MARK).enumerate() {
            let Some(index) = piece.parse::<usize>().ok().filter(|_| position % 2 == 1) else {
                statement.text.push_str(piece);
                continue;
            };
            if numbers[index] == 0 {
                count += 1;
                numbers[index] = count;
                self.parameters[index].add_to(&mut statement.arguments)?;
            }
            let _ = write!(statement.text, "${}", numbers[index]);
        }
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

/// One of a table's fixed statements, with its holes filled.
pub(crate) fn fill(template: &'static str, holes: &[(&str, &str)]) -> String {
    let mut sql = String::with_capacity(template.len() * 2);
    for piece in pieces(template.trim_start()) {
        match piece {
            Piece::Text(text) => sql.push_str(text),
            Piece::Hole(name) => sql.extend(
                holes
                    .iter()
                    .find(|(hole, _)| *hole == name)
                    .map(|(_, text)| *text),
            ),
        }
    }
    sql
}

enum Piece {
    Text(&'static str),
    Hole(&'static str),
}

fn pieces(mut template: &'static str) -> impl Iterator<Item = Piece> {
    std::iter::from_fn(move || next_piece(&mut template))
}

/// A brace that is meant as text is doubled.
fn next_piece(template: &mut &'static str) -> Option<Piece> {
    let (piece, rest) = match template.as_bytes() {
        [] => return None,
        [b'{', b'{', ..] | [b'}', b'}', ..] => (Piece::Text(&template[..1]), &template[2..]),
        [b'{', ..] => template[1..]
            .split_once('}')
            .map(|(name, rest)| (Piece::Hole(name), rest))?,
        [_, after @ ..] => {
            let length = after
                .iter()
                .position(|byte| matches!(byte, b'{' | b'}'))
                .map_or(template.len(), |at| at + 1);
            (Piece::Text(&template[..length]), &template[length..])
        }
    };
    *template = rest;
    Some(piece)
}
