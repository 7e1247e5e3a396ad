//! From a compiled rule to the condition that is left of it for one caller.

use super::bind::Parameter;
use super::scope::Found;
use super::settle::settle;
use super::template::{Piece, Template};
use super::{Condition, Row, Sql};
use crate::schema::Rule;

/// PostgreSQL may plan an `EXISTS` in two ways, and all that is inside it once for each. Past this
/// depth, `OFFSET 0` leaves it one way, so that planning does not double with each level.
const FREELY_PLANNED: usize = 5;

/// Stands for a part that needs a value which is not in scope. It is only looked at, never sent.
const UNDECIDED: &str = "NULL";

/// What the rows in a rule's holes are.
#[derive(Clone, Copy)]
struct Frame<'a> {
    row: Row<'a>,
    before: Row<'a>,
    /// How many `On` lie around it. Aliases carry this, so that none hides another.
    depth: usize,
    /// How many `Exists` lie around it.
    subqueries: usize,
}

impl Frame<'_> {
    fn alias(&self, name: &str) -> String {
        if self.depth == 0 {
            name.to_owned()
        } else {
            format!("{name}_{}", self.depth)
        }
    }
}

impl Sql<'_> {
    pub fn rule(&mut self, rule: &Rule, row: Row<'_>) -> Condition {
        self.change_rule(rule, row, row)
    }

    /// For a rule that may mention `before()`.
    pub fn change_rule(&mut self, rule: &Rule, row: Row<'_>, before: Row<'_>) -> Condition {
        self.condition(
            rule,
            Frame {
                row,
                before,
                depth: 0,
                subqueries: 0,
            },
        )
    }

    /// A value, from SQL with the holes of a rule. One that is computed from a null is null.
    pub fn term(&mut self, template: &'static str, row: Row<'_>) -> String {
        let frame = Frame {
            row,
            before: row,
            depth: 0,
            subqueries: 0,
        };
        self.filled(template, frame)
            .unwrap_or_else(|| "NULL".to_owned())
    }

    fn condition(&mut self, rule: &Rule, frame: Frame<'_>) -> Condition {
        match rule {
            Rule::All(parts) => {
                Condition::all(parts.iter().map(|part| self.condition(part, frame)))
            }
            Rule::Any(parts) => {
                Condition::any(parts.iter().map(|part| self.condition(part, frame)))
            }
            Rule::Not(inner) => self.condition(inner, frame).negated(),
            Rule::Sql(template) => self
                .filled(template, frame)
                .map_or(Condition::False, Condition::Sql),
            Rule::Exists(from, body) => {
                let fence = if frame.subqueries < FREELY_PLANNED {
                    ""
                } else {
                    " OFFSET 0"
                };
                let inner = Frame {
                    subqueries: frame.subqueries + 1,
                    ..frame
                };
                match (self.filled(from, frame), self.condition(body, inner)) {
                    (None, _) | (_, Condition::False) => Condition::False,
                    (Some(from), Condition::True) => {
                        Condition::Sql(["EXISTS (SELECT FROM ", &from, fence, ")"].concat())
                    }
                    (Some(from), body) => Condition::Sql(
                        [
                            "EXISTS (SELECT FROM ",
                            &from,
                            " AND ",
                            body.as_str(),
                            fence,
                            ")",
                        ]
                        .concat(),
                    ),
                }
            }
            Rule::On(name, inner) => {
                let alias = frame.alias(name);
                let row = match *name {
                    "row" => frame.row,
                    "before" => frame.before,
                    _ => Row::at(&alias),
                };
                self.condition(
                    inner,
                    Frame {
                        row,
                        before: row,
                        depth: frame.depth + 1,
                        ..frame
                    },
                )
            }
            _ => settle(rule, &self.scope)
                .map_or_else(|| Condition::Sql(UNDECIDED.to_owned()), Condition::from),
        }
    }

    /// Nothing if one of its values is null.
    fn filled(&mut self, template: &'static str, frame: Frame<'_>) -> Option<String> {
        let mut sql = String::with_capacity(template.len() + 64);
        let mut template = Template(template);
        while let Some(piece) = template.next() {
            match piece {
                Piece::Text(text) => sql.push_str(text),
                Piece::Hole("row") => frame.row.push_column(&mut sql, &template.column_name()),
                Piece::Hole("before") => {
                    frame.before.push_column(&mut sql, &template.column_name())
                }
                Piece::Hole(name) if is_alias(name) => sql.push_str(&frame.alias(name)),
                Piece::Hole(path) => self.push_value(&mut sql, path)?,
            }
        }
        Some(sql)
    }

    fn push_value(&mut self, sql: &mut String, path: &'static str) -> Option<()> {
        if let Some((_, index)) = self.bound.iter().find(|(bound, _)| *bound == path) {
            self.push_placeholder(sql, *index);
            return Some(());
        }
        match self.scope.find(path) {
            None => sql.push_str(UNDECIDED),
            Some(found) if found.value.is_null() => return None,
            Some(Found { kind, list, value }) => {
                let (index, value) = (self.parameters.len(), value.clone());
                self.parameters.push(Parameter { kind, list, value });
                self.bound.push((path, index));
                self.push_placeholder(sql, index);
            }
        }
        Some(())
    }
}

/// `r1`, `r2` and so on.
fn is_alias(name: &str) -> bool {
    matches!(name.as_bytes(), [b'r', b'0'..=b'9', ..])
}
