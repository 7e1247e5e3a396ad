//! What the rules say of a caller and a row. Nothing here comes from the generator.

use super::expression::{Datum, Term, Test};
use super::rules::Rules;
use super::world::{Row, World};

/// One row under one set of rules.
#[derive(Clone, Copy)]
pub struct Oracle<'a> {
    pub rules: &'a Rules,
    pub world: &'a World,
    pub model: &'a str,
    pub row: &'a Row,
    pub before: &'a Row,
    /// Of the transition.
    pub arguments: Option<&'a Row>,
    item: Option<&'a Row>,
}

impl<'a> Oracle<'a> {
    pub fn new(rules: &'a Rules, world: &'a World, model: &'a str, row: &'a Row) -> Self {
        Self {
            rules,
            world,
            model,
            row,
            before: row,
            arguments: None,
            item: None,
        }
    }

    /// The same request, about the row as a write leaves it.
    pub fn on(self, row: &'a Row) -> Self {
        Self { row, ..self }
    }

    pub fn all_hold(self, owner: &str, action: &str) -> bool {
        (self.rules.of(owner, action)).all(|rule| self.truth(&rule.test) == Some(true))
    }

    /// Without an `@allow` of its own, the update rules apply.
    pub fn may_advance(self) -> bool {
        let mut own = self.rules.of("advance", "call");
        if self.rules.of("advance", "call").any(|rule| rule.allows) {
            return self.permits("advance", "call");
        }
        self.permits("Doc", "update") && own.all(|rule| self.truth(&rule.test) == Some(false))
    }

    pub fn permits(self, owner: &str, action: &str) -> bool {
        let applies = |written: &str| {
            written == action || (written == "read" && ["list", "detail"].contains(&action))
        };
        let rules = self
            .rules
            .rules
            .iter()
            .filter(|rule| rule.owner == owner && applies(rule.action));
        let (allow, deny): (Vec<_>, Vec<_>) = rules.partition(|rule| rule.allows);
        let is_open = allow.is_empty() && (owner == "secret" || action == "post-update");
        (is_open
            || allow
                .iter()
                .any(|rule| self.truth(&rule.test) == Some(true)))
            && deny
                .iter()
                .all(|rule| self.truth(&rule.test) == Some(false))
    }

    pub fn may_update(self, changes: &Row, tied: &[String]) -> bool {
        let with = |applies: &dyn Fn(&String) -> bool| {
            let cells = self
                .row
                .iter()
                .chain(changes.iter().filter(|(name, _)| applies(name)));
            cells
                .map(|(name, datum)| (name.clone(), datum.clone()))
                .collect::<Row>()
        };
        let (handed, updated) = (with(&|name| tied.contains(name)), with(&|_| true));
        self.permits(self.model, "update")
            && (self.on(&handed).permits(self.model, "update")
                || self.permits(self.model, "transfer"))
            && self.on(&updated).permits(self.model, "post-update")
    }

    pub fn may_call(self) -> bool {
        let doc = self.world.tables["Doc"]
            .iter()
            .find(|doc| doc["id"] == self.row["docId"]);
        self.permits("share", "call")
            && self
                .rules
                .authorized
                .is_none_or(|action| doc.is_some_and(|doc| self.can("Doc", doc, action)))
    }

    pub fn can(self, model: &str, row: &Row, action: &str) -> bool {
        Oracle::new(self.rules, self.world, model, row)
            .permits(model, if action == "read" { "detail" } else { action })
    }

    /// `None` is unknown.
    fn truth(self, test: &Test) -> Option<bool> {
        let or = |truths: Vec<Option<bool>>| match (
            truths.contains(&Some(true)),
            truths.contains(&None),
        ) {
            (true, _) => Some(true),
            (_, true) => None,
            _ => Some(false),
        };
        let not = |truth: Option<bool>| truth.map(|truth| !truth);
        let present = |term| self.value(term).filter(|datum| *datum != Datum::Null);
        match test {
            Test::Constant(value) => Some(*value),
            Test::Not(inner) => not(self.truth(inner)),
            Test::Or(left, right) => or(vec![self.truth(left), self.truth(right)]),
            Test::And(left, right) => not(or(vec![not(self.truth(left)), not(self.truth(right))])),
            Test::Compare(left, "==", right) => {
                Some(present(left).is_some() && present(left) == present(right))
            }
            Test::Compare(left, operator, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                Some(match *operator {
                    _ if left == Datum::Null || right == Datum::Null => *operator == "!=",
                    "!=" => left != right,
                    "<" => left < right,
                    "<=" => left <= right,
                    ">" => left > right,
                    _ => left >= right,
                })
            }
            Test::In(item, list) => Some(
                matches!((present(item), present(list)), (Some(Datum::Number(item)), Some(Datum::Numbers(list))) if list.contains(&item)),
            ),
            Test::IsNull(term) => Some(present(term).is_none()),
            Test::Text(name, text, part) => Some(match (*name, present(text), present(part)) {
                ("contains", Some(Datum::Text(text)), Some(Datum::Text(part))) => {
                    text.contains(&part)
                }
                ("startsWith", Some(Datum::Text(text)), Some(Datum::Text(part))) => {
                    text.starts_with(&part)
                }
                ("endsWith", Some(Datum::Text(text)), Some(Datum::Text(part))) => {
                    text.ends_with(&part)
                }
                _ => false,
            }),
            Test::Quantified(list, kind, body) => {
                let truths = self.follow(list).0.into_iter().map(|item| {
                    Self {
                        item: Some(item),
                        ..self
                    }
                    .truth(body)
                });
                match *kind {
                    "some" => or(truths.collect()),
                    "none" => not(or(truths.collect())),
                    _ => not(or(truths.map(not).collect())),
                }
            }
            Test::Can(path, action) => Some(
                self.follow(path)
                    .0
                    .iter()
                    .any(|org| self.can("Org", org, action)),
            ),
        }
    }

    /// `None` is a missing claim.
    pub fn value(self, term: &Term) -> Option<Datum> {
        Some(match term {
            Term::Constant(datum) => datum.clone(),
            Term::Path(path) if path == "auth()" => {
                self.world.caller.as_ref().map(|_| Datum::Flag(true))?
            }
            Term::Path(path) if path.starts_with("auth().") => {
                Some(self.world.caller.as_ref()?[&path["auth().".len()..]].clone())
                    .filter(|claim| *claim != Datum::Null)?
            }
            Term::Path(path) => self.values(path).pop().unwrap_or(Datum::Null),
            Term::Plus(inner, more) => match self.value(inner)? {
                Datum::Number(number) => Datum::Number(number + more),
                _ => Datum::Null,
            },
            Term::Aggregate("count", path) => Datum::Number(self.values(path).len() as i64),
            Term::Aggregate("max", path) => {
                self.values(path).into_iter().max().unwrap_or(Datum::Null)
            }
            Term::Aggregate(_, path) => Datum::Number(
                self.values(path)
                    .iter()
                    .map(|datum| {
                        if let Datum::Number(number) = datum {
                            *number
                        } else {
                            0
                        }
                    })
                    .sum(),
            ),
        })
    }

    /// A row stands for itself by its id.
    fn values(self, path: &str) -> Vec<Datum> {
        let (rows, column) = self.follow(path);
        rows.iter().map(|row| row[column].clone()).collect()
    }

    fn follow(self, path: &str) -> (Vec<&'a Row>, &str) {
        let (mut model, mut rows) = self
            .item
            .map_or((self.model, vec![self.row]), |item| ("Member", vec![item]));
        let joined = |rows: &[&Row], near: &str, model: &'static str, far: &str| {
            let found = self.world.tables[model]
                .iter()
                .filter(|other| rows.iter().any(|row| row[near] == other[far]));
            (model, found.collect())
        };
        for step in path.split('.') {
            (model, rows) = match (step, model) {
                ("this", _) => (self.model, vec![self.row]),
                ("before()", _) => (self.model, vec![self.before]),
                ("args", _) => ("advance", Vec::from_iter(self.arguments)),
                ("members", _) => joined(&rows, "id", "Member", "orgId"),
                ("org", "Member") => joined(&rows, "orgId", "Org", "id"),
                ("org", _) => joined(&rows, self.rules.org_key, "Org", "id"),
                ("backup", _) => joined(&rows, self.rules.backup_key(), "Org", "id"),
                (column, _) => return (rows, column),
            };
        }
        (rows, "id")
    }
}
