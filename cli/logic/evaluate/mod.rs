//! Rules applied to a scene, directly by their definition.

mod evidence;

use std::cell::Cell;

use chrono::{DateTime, Utc};

use super::{Goal, Record, Scene, Tables, Value, Version, deletion_mark};
use crate::ir::{
    Action, Aggregate, Arithmetic, Arity, Authorization, Comparison, Condition, Link, Model, Path,
    Quantifier, Relation, Root, Schema, Step, Term, TermKind,
};
pub use evidence::Evidence;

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

/// Something present that a path has come to.
#[derive(Clone, Copy)]
enum Found<'a> {
    Record(&'a Record),
    Value(&'a Value),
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

    fn is_claim(&self, path: &Path) -> bool {
        match path.root {
            Root::Item(level) => self.items[level - 1].1,
            root => root == Root::Auth,
        }
    }

    /// Everything at the end of `path`, with lists spread out. `None` if it meets a null before
    /// it meets a list.
    fn walk(&self, path: &Path) -> Option<Vec<Found<'a>>> {
        let mut found = vec![match path.root {
            Root::Row => Found::Record(self.row),
            Root::Before => Found::Record(&self.scene.row),
            Root::Auth => Found::Record(self.scene.caller.as_ref()?),
            Root::Arguments => Found::Record(&self.scene.arguments),
            Root::Item(level) => self.items[level - 1].0,
            Root::Result => match self.evidence.and_then(|evidence| evidence.result) {
                Some(Value::Null) => return None,
                Some(result) => Found::Value(result),
                None => {
                    self.progress.is_unsure.set(true);
                    return None;
                }
            },
        }];
        let mut has_met_list = false;
        if let (Root::Result, Found::Value(Value::List(items))) = (path.root, found[0]) {
            (found, has_met_list) = (items.iter().map(Found::Value).collect(), true);
        }
        for step in &path.steps {
            let mut next = Vec::new();
            for record in found.into_iter().filter_map(Found::record) {
                let value = match step {
                    Step::Relation { model, name } => {
                        let model = &self.schema.models[model];
                        let relation = &model.relations[name];
                        has_met_list |= relation.arity == Arity::Many;
                        next.extend(
                            self.related(model, relation, record)
                                .into_iter()
                                .map(Found::Record),
                        );
                        continue;
                    }
                    Step::Field { model, name } => {
                        self.column(&self.schema.models[model], record, name)
                    }
                    Step::Member { name, .. } => {
                        if self.evidence.is_some() && !record.contains_key(name) {
                            self.progress.is_unsure.set(true);
                        }
                        record.get(name).filter(|value| **value != Value::Null)
                    }
                };
                match value {
                    Some(Value::List(items)) => {
                        has_met_list = true;
                        next.extend(items.iter().map(Found::Value));
                    }
                    value => next.extend(value.map(Found::Value)),
                }
            }
            found = next;
        }
        (has_met_list || !found.is_empty()).then_some(found)
    }

    fn column(&self, model: &Model, row: &'a Record, name: &str) -> Option<&'a Value> {
        if !row.contains_key(name)
            && model
                .fields
                .get(name)
                .is_some_and(|field| !field.ty.optional || self.evidence.is_some())
        {
            self.progress.is_unsure.set(true);
        }
        row.get(name).filter(|value| **value != Value::Null)
    }

    fn related(&self, model: &Model, relation: &Relation, row: &'a Record) -> Vec<&'a Record> {
        let target = &self.schema.models[&relation.target];
        let key = relation
            .fields
            .iter()
            .map(|name| self.column(model, row, name));
        let Some(key) = key.collect::<Option<Vec<_>>>() else {
            return Vec::new();
        };
        let mut rows = match &relation.link {
            Link::Joined { table, side, .. } => {
                let pairs = self.scene.pairs.get(table).into_iter().flatten();
                let own = pairs.filter(|pair| pair[*side].iter().eq(key.iter().copied()));
                let far_keys = own.map(|pair| pair[1 - side].iter().collect::<Vec<_>>());
                far_keys
                    .flat_map(|key| self.rows_with(target, &target.primary_key.fields, &key))
                    .collect()
            }
            Link::Owning(_) | Link::Inverse => {
                self.rows_with(target, &relation.target_fields, &key)
            }
        };
        let is_known_absent = self.scene.absent.iter().any(|(model, row)| {
            *model == target.name && has_key(row, &relation.target_fields, &key)
        });
        let may_be_more = match self.evidence {
            Some(evidence) => evidence.may_have_missed(relation, &rows),
            None => rows.is_empty() && matches!(relation.link, Link::Owning(_)) && !is_known_absent,
        };
        if may_be_more {
            self.progress.is_unsure.set(true);
        }
        rows.retain(|row| is_live(target, row));
        rows
    }

    fn rows_with(&self, model: &Model, fields: &[String], key: &[&Value]) -> Vec<&'a Record> {
        let rows = self.tables.get(&model.name).into_iter().flatten();
        rows.filter(|row| has_key(row, fields, key)).collect()
    }
}

impl<'a> Found<'a> {
    fn record(self) -> Option<&'a Record> {
        match self {
            Self::Record(record) | Self::Value(Value::Record(record)) => Some(record),
            Self::Value(_) => None,
        }
    }

    fn to_value(self) -> Value {
        match self {
            Self::Record(record) => Value::Record(record.clone()),
            Self::Value(value) => value.clone(),
        }
    }
}

fn has_key(row: &Record, fields: &[String], key: &[&Value]) -> bool {
    fields
        .iter()
        .zip(key)
        .all(|(name, value)| row.get(name) == Some(value))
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
