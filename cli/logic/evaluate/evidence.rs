//! Rules applied to what has been seen of a real database.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};

use super::{Evaluator, Operand, Progress};
use crate::ir::{Arity, Condition, Link, Model, Relation, Schema, Term};
use crate::logic::{Record, Scene, Tables, Value};

/// A field that a row leaves out may hold anything, and a table may have more rows unless it is
/// `complete`. An answer that turns on either, or on the exact time, is `None`.
pub struct Evidence<'a> {
    pub schema: &'a Schema,
    /// The caller, the arguments, the pairs, and the row that `before()` means.
    pub scene: &'a Scene,
    pub tables: &'a Tables,
    /// Models and join tables.
    pub complete: &'a BTreeSet<String>,
    pub result: Option<&'a Value>,
    /// The earliest and the latest that `now()` can be.
    pub clock: [DateTime<Utc>; 2],
}

impl Evidence<'_> {
    /// Whether `condition` is `wanted` of `row`: neither the opposite nor unknown.
    pub fn is(&self, wanted: bool, condition: &Condition, row: &Record) -> Option<bool> {
        match condition {
            Condition::Not(inner) => self.is(!wanted, inner, row),
            Condition::And(parts) | Condition::Or(parts) => {
                let one_is_enough = matches!(condition, Condition::Or(_)) == wanted;
                let each = parts.iter().map(|part| self.is(wanted, part, row));
                super::junction(one_is_enough, each)
            }
            test => self.ask(row, |evaluator| evaluator.truth(test) == Some(wanted)),
        }
    }

    pub fn value(&self, term: &Term, row: &Record) -> Option<Value> {
        self.ask(row, |evaluator| match evaluator.operand(term) {
            Operand::Present(value) => value,
            Operand::Null | Operand::MissingClaim => Value::Null,
        })
    }

    /// The live rows at the end of `relation`, and whether those are all.
    pub fn related(&self, model: &Model, relation: &Relation, row: &Record) -> (Vec<Record>, bool) {
        let progress = Progress::default();
        let rows = self.evaluator(row, &progress).related(model, relation, row);
        (
            rows.into_iter().cloned().collect(),
            !progress.is_unsure.get(),
        )
    }

    pub(super) fn may_have_missed(&self, relation: &Relation, found: &[&Record]) -> bool {
        if relation.arity != Arity::Many && found.iter().any(|row| self.is_live(relation, row)) {
            return false;
        }
        let mut rows = self.tables.get(&relation.target).into_iter().flatten();
        let lacks_key =
            |row: &Record| !relation.target_fields.iter().all(|it| row.contains_key(it));
        let lacks_pairs =
            matches!(&relation.link, Link::Joined { table, .. } if !self.complete.contains(table));
        !self.complete.contains(&relation.target) || lacks_pairs || rows.any(lacks_key)
    }

    fn is_live(&self, relation: &Relation, target: &Record) -> bool {
        super::is_live(&self.schema.models[&relation.target], target)
    }

    fn ask<T: PartialEq>(&self, row: &Record, ask: impl Fn(&mut Evaluator) -> T) -> Option<T> {
        let progress = Progress::default();
        let mut evaluator = self.evaluator(row, &progress);
        let answer = ask(&mut evaluator);
        evaluator.now = self.clock[1];
        let is_steady = !progress.has_read_the_clock.get() || ask(&mut evaluator) == answer;
        (is_steady && !progress.is_unsure.get()).then_some(answer)
    }

    fn evaluator<'e>(&'e self, row: &'e Record, progress: &'e Progress) -> Evaluator<'e> {
        Evaluator {
            now: self.clock[0],
            evidence: Some(self),
            ..Evaluator::new(self.scene, self.schema, self.tables, row, progress)
        }
    }
}
