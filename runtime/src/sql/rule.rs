//! From a compiled rule to the condition that is left of it for one caller.

use super::settle::settle;
use super::{Condition, Piece, Row, Sql, next_piece};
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
                        Condition::Sql(format!("EXISTS (SELECT FROM {from}{fence})"))
                    }
                    (Some(from), body) => {
                        Condition::Sql(format!("EXISTS (SELECT FROM {from} AND {body}{fence})"))
                    }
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
    fn filled(&mut self, mut template: &'static str, frame: Frame<'_>) -> Option<String> {
        let mut sql = String::with_capacity(template.len() + 16);
        while let Some(piece) = next_piece(&mut template) {
            match piece {
                Piece::Text(text) => sql.push_str(text),
                Piece::Hole("row") => sql.push_str(&frame.row.column(&column_name(&mut template))),
                Piece::Hole("before") => {
                    sql.push_str(&frame.before.column(&column_name(&mut template)))
                }
                Piece::Hole(name) if is_alias(name) => sql.push_str(&frame.alias(name)),
                Piece::Hole(path) => sql.push_str(&self.value(path)?),
            }
        }
        Some(sql)
    }

    fn value(&mut self, path: &'static str) -> Option<String> {
        if let Some((_, placeholder)) = self.bound.iter().find(|(bound, _)| *bound == path) {
            return Some(placeholder.clone());
        }
        let Some(found) = self.scope.find(path) else {
            return Some(UNDECIDED.to_owned());
        };
        if found.value.is_null() {
            return None;
        }
        let placeholder = self.bind(found.kind, found.list, found.value.clone());
        self.bound.push((path, placeholder.clone()));
        Some(placeholder)
    }
}

/// `r1`, `r2` and so on.
fn is_alias(name: &str) -> bool {
    matches!(name.as_bytes(), [b'r', b'0'..=b'9', ..])
}

/// Takes `."name"` off the front of a template.
fn column_name(template: &mut &'static str) -> String {
    let mut name = String::new();
    let mut characters = template.trim_start_matches('.').chars();
    characters.next();
    while let Some(character) = characters.next() {
        // Quotes and braces in a name are doubled. A single quote ends it.
        if matches!(character, '"' | '{' | '}') {
            if !characters.as_str().starts_with(character) {
                break;
            }
            characters.next();
        }
        name.push(character);
    }
    *template = characters.as_str();
    name
}
