//! Rules applied to a scene, directly by their definition.

mod evidence;
mod paths;

use std::cell::Cell;

use chrono::{DateTime, Utc};

use super::{Goal, Record, Scene, Tables, Value, Version, deletion_mark};
use crate::ir::{
    Action, Aggregate, Arithmetic, Authorization, Comparison, Condition, Model, Path, Quantifier,
    Schema, Term, TermKind,
};
pub use evidence::Evidence;
use paths::Found;

const MOST_STEPS: usize = 200_000;
const DEEPEST: usize = 250;

/// `written` are the tables as a rule about an updated row sees them.
pub fn goal(scene: &Scene, written: &Tables, goal: &Goal) -> Option<bool> {
    let progress = Progress::default();
    let met = meets(scene, written, goal, &progress);
    (!progress.is_unsure.get()).then_some(met)
}

/// A `@@check` on one row.
pub fn check(scene: &Scene, schema: &Schema, condition: &Condition, row: &Record) -> Option<bool> {
    let progress = Progress::default();
    let truth = Evaluator::new(scene, schema, &scene.tables, row, &progress).truth(condition);
    (!progress.is_unsure.get()).then_some(truth == Some(true))
}

fn meets(scene: &Scene, written: &Tables, goal: &Goal, progress: &Progress) -> bool {
    let is_met = |goal| meets(scene, written, goal, progress);
    match goal {
        Goal::All(parts) => parts.iter().all(is_met),
        Goal::Any(parts) => parts.iter().any(is_met),
        Goal::Not(inner) => !is_met(inner),
        Goal::Holds(schema, condition, version) => {
            let (row, tables) = match version {
                Version::Stored => (scene.row.clone(), &scene.tables),
                Version::Updated => (scene.updated_row(|_| true), written),
                Version::PartlyUpdated(fields) => (
                    scene.updated_row(|name| fields.contains(name)),
                    &scene.tables,
                ),
            };
            Evaluator::new(scene, schema, tables, &row, progress).truth(condition) == Some(true)
        }
        Goal::Authorized(schema, needed) => {
            Evaluator::new(scene, schema, &scene.tables, &scene.row, progress).is_authorized(needed)
        }
    }
}

#[derive(Default)]
struct Progress {
    steps: Cell<usize>,
    is_unsure: Cell<bool>,
    has_read_the_clock: Cell<bool>,
}

/// The value of a term.
enum Operand {
    Present(Value),
    Null,
    MissingClaim,
}

#[derive(Clone)]
struct Evaluator<'a> {
    scene: &'a Scene,
    schema: &'a Schema,
    tables: &'a Tables,
    row: &'a Record,
    /// Of the enclosing quantifiers, each with whether it is part of a claim.
    items: Vec<(Found<'a>, bool)>,
    depth: usize,
    progress: &'a Progress,
    now: DateTime<Utc>,
    /// Present if the scene is only what has been seen of a real database.
    evidence: Option<&'a Evidence<'a>>,
}

impl<'a> Evaluator<'a> {
    fn new(
        scene: &'a Scene,
        schema: &'a Schema,
        tables: &'a Tables,
        row: &'a Record,
        progress: &'a Progress,
    ) -> Self {
        Self {
            scene,
            schema,
            tables,
            row,
            items: Vec::new(),
            depth: 0,
            progress,
            now: scene.now,
            evidence: None,
        }
    }

    /// `None` is unknown.
    fn truth(&mut self, condition: &Condition) -> Option<bool> {
        self.progress.steps.update(|steps| steps + 1);
        if self.progress.steps.get() > MOST_STEPS || self.depth > DEEPEST {
            self.progress.is_unsure.set(true);
            return None;
        }
        self.depth += 1;
        let truth = match condition {
            Condition::Constant(value) => Some(*value),
            Condition::Not(inner) => self.truth(inner).map(|value| !value),
            Condition::And(parts) => junction(false, parts.iter().map(|part| self.truth(part))),
            Condition::Or(parts) => junction(true, parts.iter().map(|part| self.truth(part))),
            Condition::Quantified {
                quantifier,
                over,
                body,
            } => self.quantified(*quantifier, over, body),
            Condition::Can { row, model, action } => Some(match self.walk(row).as_deref() {
                Some([Found::Record(row)]) => self.may(&self.schema.models[model], *action, row),
                _ => false,
            }),
            test => self.test(test),
        };
        self.depth -= 1;
        truth
    }

    fn test(&self, test: &Condition) -> Option<bool> {
        use Operand::{MissingClaim, Present};
        Some(match test {
            Condition::Compare(left, comparison, right) => {
                match (self.operand(left), comparison, self.operand(right)) {
                    (Present(left), _, Present(right)) => match comparison {
                        Comparison::Equal => left == right,
                        Comparison::NotEqual => left != right,
                        Comparison::Less => left < right,
                        Comparison::LessOrEqual => left <= right,
                        Comparison::Greater => left > right,
                        Comparison::GreaterOrEqual => left >= right,
                    },
                    (_, Comparison::Equal, _) => false,
                    (MissingClaim, ..) | (.., MissingClaim) => return None,
                    _ => *comparison == Comparison::NotEqual,
                }
            }
            Condition::In(item, list) => match (self.operand(item), self.operand(list)) {
                (Present(item), Present(Value::List(items))) => items.contains(&item),
                _ => false,
            },
            Condition::Text(text, how, part) => match (self.operand(text), self.operand(part)) {
                (Present(text), Present(part)) => text.matches(*how, &part),
                _ => false,
            },
            Condition::IsNull(term) => !matches!(self.operand(term), Present(_)),
            _ => return None,
        })
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        over: &Path,
        body: &Condition,
    ) -> Option<bool> {
        let is_claim = self.is_claim(over);
        let items = self.walk(over).or_else(|| (!is_claim).then(Vec::new))?;
        let truths = items.into_iter().map(|item| {
            self.items.push((item, is_claim));
            let truth = self.truth(body);
            self.items.pop();
            truth
        });
        match quantifier {
            Quantifier::Some => junction(true, truths),
            Quantifier::Every => junction(false, truths),
            Quantifier::None => junction(true, truths).map(|value| !value),
        }
    }

    fn may(&self, model: &Model, action: Action, row: &'a Record) -> bool {
        let mut inner = Self {
            row,
            items: Vec::new(),
            ..*self
        };
        let policy = model.access.policy(action);
        is_live(model, row)
            && policy
                .allow
                .iter()
                .any(|rule| inner.truth(&rule.condition) == Some(true))
            && policy
                .deny
                .iter()
                .all(|rule| inner.truth(&rule.condition) == Some(false))
    }

    fn is_authorized(&self, needed: &Authorization) -> bool {
        let model = &self.schema.models[&needed.model];
        let key = needed
            .key
            .iter()
            .map(|path| match self.walk(path).as_deref() {
                Some([Found::Value(value)]) => Some(*value),
                _ => None,
            });
        key.collect::<Option<Vec<_>>>().is_some_and(|key| {
            let mut rows = self
                .rows_with(model, &model.primary_key.fields, &key)
                .into_iter();
            rows.any(|row| self.may(model, needed.action, row))
        })
    }

    fn operand(&self, term: &Term) -> Operand {
        let absent = |path| {
            if self.is_claim(path) {
                Operand::MissingClaim
            } else {
                Operand::Null
            }
        };
        let value = match &term.kind {
            TermKind::Literal(literal) => Value::of(literal, &term.ty),
            TermKind::Now => {
                self.progress.has_read_the_clock.set(true);
                Value::Time(self.now)
            }
            TermKind::Path(path) => match self.walk(path) {
                None => return absent(path),
                Some(found) if term.ty.list => {
                    Value::List(found.into_iter().map(Found::to_value).collect())
                }
                Some(found) => found.first().map_or(Value::Null, |found| found.to_value()),
            },
            TermKind::Length(inner) => match self.operand(inner) {
                Operand::Present(value) => value
                    .length()
                    .map_or(Value::Null, |length| Value::integer(length as i64)),
                absent => return absent,
            },
            TermKind::Arithmetic(left, operator, right) => {
                match (self.operand(left), self.operand(right)) {
                    (Operand::Present(left), Operand::Present(right)) => {
                        left.combine(*operator, &right)
                    }
                    (Operand::MissingClaim, _) | (_, Operand::MissingClaim) => {
                        return Operand::MissingClaim;
                    }
                    _ => Value::Null,
                }
            }
            TermKind::Aggregate(aggregate, path) => match self.walk(path) {
                None if self.is_claim(path) => return Operand::MissingClaim,
                found => aggregated(*aggregate, found.unwrap_or_default()),
            },
        };
        match value {
            Value::Null => Operand::Null,
            value => Operand::Present(value),
        }
    }
}

pub fn is_live(model: &Model, row: &Record) -> bool {
    let mark = deletion_mark(model).and_then(|mark| row.get(mark));
    mark.is_none_or(|time| *time == Value::Null)
}

/// OR if `deciding` is true, and AND if it is false.
fn junction(deciding: bool, truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut whole = Some(!deciding);
    for truth in truths {
        match truth {
            Some(value) if value == deciding => return truth,
            Some(_) => {}
            None => whole = None,
        }
    }
    whole
}

fn aggregated(aggregate: Aggregate, found: Vec<Found>) -> Value {
    let values = found.iter().map(|found| found.to_value());
    match aggregate {
        Aggregate::Count => Value::integer(found.len() as i64),
        Aggregate::Sum => values.fold(Value::integer(0), |sum, value| {
            sum.combine(Arithmetic::Add, &value)
        }),
        Aggregate::Min => values.min().unwrap_or_default(),
        Aggregate::Max => values.max().unwrap_or_default(),
    }
}
