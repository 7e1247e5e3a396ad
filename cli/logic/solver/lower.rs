//! From a goal to a formula without quantifiers.
//!
//! "Some item" becomes one made-up item, and "every item" all that have been made up for that list.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::formula::{Atom, Formula, Formulas};
use super::paths::{Cursor, Items};
use super::place::{PlaceId, Places};
use super::{Effort, Question};
use crate::ir::{Action, Comparison, Condition, Model, Path, Quantifier, Schema, Term, TermKind};
use crate::logic::{Goal, Value, Version};

/// An item made up in one pass is seen by every "every" of the next.
const MOST_PASSES: usize = 4;
/// Past this nesting, `can` is not written out, to spare the stack.
const DEEPEST: usize = 120;

pub struct Lowering<'a> {
    pub question: Question<'a>,
    pub formulas: Formulas,
    pub places: Places<'a>,
    pub left_unexpanded: bool,
    /// The made-up items of each list.
    pub items: HashMap<PlaceId, Vec<PlaceId>>,
    /// The lists whose items this pass has gone through, and whether one has grown since.
    pub surveyed: HashSet<PlaceId>,
    pub has_missed_an_item: bool,
    /// The item that each aggregate has made up for itself.
    pub aggregated: IndexMap<PlaceId, PlaceId>,
    /// What is true of any database.
    pub axioms: Vec<Formula>,
    /// The rows reached, each with when it exists.
    pub rows: IndexMap<PlaceId, Formula>,
    occasions: HashMap<Occasion, usize>,
    effort: Effort,
    conditions: usize,
    expansions: usize,
}

/// What an item is made up for.
#[derive(PartialEq, Eq, Hash)]
pub enum Occasion {
    Test {
        condition: *const Condition,
        places: Vec<PlaceId>,
        wanted: bool,
        after_write: bool,
    },
    Aggregate(PlaceId),
}

/// What the names in a condition stand for.
#[derive(Clone)]
pub struct Frame<'a> {
    pub schema: &'a Schema,
    pub row: PlaceId,
    pub items: Vec<PlaceId>,
    pub after_write: bool,
    /// When the rows above exist. What is learnt of a database holds only then.
    pub context: Formula,
    expansion_depth: usize,
    depth: usize,
}

impl<'a> Lowering<'a> {
    /// `None` if it takes more than `effort`.
    pub fn of(question: Question<'a>, goal: &Goal<'a>, effort: Effort) -> Option<(Self, Formula)> {
        let mut this = Self {
            question,
            formulas: Formulas::new(),
            places: Places::default(),
            left_unexpanded: false,
            items: HashMap::new(),
            surveyed: HashSet::new(),
            has_missed_an_item: false,
            aggregated: IndexMap::new(),
            axioms: Vec::new(),
            rows: IndexMap::new(),
            occasions: HashMap::new(),
            effort,
            conditions: 0,
            expansions: 0,
        };
        let mut formula = Formula::TRUE;
        for _ in 0..MOST_PASSES {
            this.expansions = 0;
            this.surveyed.clear();
            this.has_missed_an_item = false;
            formula = this.goal(goal, true);
            if this.conditions > effort.conditions {
                return None;
            }
            if !this.has_missed_an_item {
                break;
            }
        }
        this.assume_checks();
        this.assume_domains();
        this.assume_offsets();
        let axioms = std::mem::take(&mut this.axioms);
        let whole = this.formulas.all(axioms.into_iter().chain([formula]));
        (this.conditions <= effort.conditions).then_some((this, whole))
    }

    pub fn ran_out_of_expansions(&self) -> bool {
        self.expansions > 0 && self.expansions == self.effort.expansions
    }

    /// The number of the items made up for `occasion`.
    pub fn made_up_for(&mut self, occasion: Occasion) -> Items {
        let next = self.occasions.len() + 1;
        Items::MadeUp(*self.occasions.entry(occasion).or_insert(next))
    }

    /// Counts one piece of work, and says whether there has been too much.
    pub fn is_spent(&mut self) -> bool {
        self.conditions += 1;
        self.conditions > self.effort.conditions
    }

    pub fn frame(&mut self, schema: &'a Schema, version: &Version) -> Frame<'a> {
        let row = self.subject(version);
        let after_write = *version == Version::Updated;
        Frame {
            schema,
            row,
            items: Vec::new(),
            after_write,
            context: Formula::TRUE,
            expansion_depth: 0,
            depth: 0,
        }
    }

    fn goal(&mut self, goal: &Goal<'a>, met: bool) -> Formula {
        match goal {
            Goal::All(parts) | Goal::Any(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.goal(part, met)).collect();
                self.formulas
                    .junction(matches!(goal, Goal::All(_)) == met, parts)
            }
            Goal::Not(inner) => self.goal(inner, !met),
            Goal::Holds(schema, condition, version) => {
                let frame = self.frame(schema, version);
                self.is(condition, true, met, &frame)
            }
            Goal::Authorized(schema, needed) => {
                let frame = self.frame(schema, &Version::Stored);
                let model = &schema.models[&needed.model];
                let row = self.row_by_key(model, &needed.key, &frame);
                self.can(row, model, needed.action, met, &frame)
            }
        }
    }

    /// Holds when "`condition` is `wanted`" is `so`. An unknown condition is neither true nor false.
    pub fn is(
        &mut self,
        condition: &Condition,
        wanted: bool,
        so: bool,
        frame: &Frame<'a>,
    ) -> Formula {
        if self.is_spent() {
            return Formula::TRUE;
        }
        let frame = &Frame {
            depth: frame.depth + 1,
            ..frame.clone()
        };
        match condition {
            Condition::Constant(value) => Formula::TRUE.is(*value == wanted).is(so),
            Condition::Not(inner) => self.is(inner, !wanted, so, frame),
            Condition::And(parts) | Condition::Or(parts) => {
                let parts: Vec<_> = parts
                    .iter()
                    .map(|part| self.is(part, wanted, so, frame))
                    .collect();
                let needs_all = matches!(condition, Condition::And(_)) == wanted;
                self.formulas.junction(needs_all == so, parts)
            }
            Condition::Compare(left, comparison, right) => self
                .comparison(left, *comparison, right, wanted, frame)
                .is(so),
            Condition::IsNull(term) => self.term(term, frame).present.is(wanted != so),
            Condition::Text(text, how, part) => {
                let (text, part) = (self.term(text, frame), self.term(part, frame));
                let matches = self.formulas.atom(Atom::Text(text.place, *how, part.place));
                self.formulas
                    .all([text.present, part.present, matches])
                    .is(wanted == so)
            }
            Condition::In(item, list) => {
                self.membership(condition, item, list, wanted == so, frame)
            }
            Condition::Quantified {
                quantifier,
                over,
                body,
            } => self.quantified(*quantifier, over, body, wanted, so, frame),
            Condition::Can { row, model, action } => {
                let row = self.walk_to_one(row, frame);
                self.can(
                    row,
                    &frame.schema.models[model],
                    *action,
                    wanted == so,
                    frame,
                )
            }
        }
    }

    fn comparison(
        &mut self,
        left: &Term,
        comparison: Comparison,
        right: &Term,
        wanted: bool,
        frame: &Frame<'a>,
    ) -> Formula {
        let (left, right) = (self.term(left, frame), self.term(right, frame));
        let (first, second) = (left.place, right.place);
        let relation = match comparison {
            Comparison::Equal | Comparison::NotEqual => self.equal(first, second),
            Comparison::Less => self.less(first, second),
            Comparison::Greater => self.less(second, first),
            Comparison::LessOrEqual => !self.less(second, first),
            Comparison::GreaterOrEqual => !self.less(first, second),
        };
        let holds = self.formulas.all([left.present, right.present, relation]);
        match comparison {
            Comparison::Equal => holds.is(wanted),
            _ if wanted == (comparison != Comparison::NotEqual) => holds,
            _ => self.formulas.all([left.known, right.known, !holds]),
        }
    }

    fn membership(
        &mut self,
        test: &Condition,
        item: &Term,
        list: &Term,
        so: bool,
        frame: &Frame<'a>,
    ) -> Formula {
        let item = self.term(item, frame);
        let members = match &list.kind {
            TermKind::Path(path) => {
                let which = if so {
                    self.made_up_in(test, true, frame)
                } else {
                    Items::Known
                };
                self.walk(path, which, frame).ends
            }
            TermKind::Literal(literal) => match Value::of(literal, &list.ty) {
                Value::List(values) => values
                    .into_iter()
                    .map(|value| Cursor::certain(self.constant(value, &list.ty)))
                    .collect(),
                _ => Vec::new(),
            },
            _ => Vec::new(),
        };
        let matches = members.into_iter().map(|member| {
            let equal = self.equal(item.place, member.place);
            self.formulas.all([member.present, equal])
        });
        let matches: Vec<_> = matches.collect();
        let any = self.formulas.any(matches);
        self.formulas.all([item.present, any]).is(so)
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        over: &Path,
        body: &Condition,
        wanted: bool,
        so: bool,
        frame: &Frame<'a>,
    ) -> Formula {
        // One item with the value `deciding` settles the whole. The opposite takes a list that is
        // not missing, and no item that lacks the opposite value.
        let deciding = quantifier != Quantifier::Every;
        let takes_one = wanted == (quantifier == Quantifier::Some);
        let (body_is, is_about_one) = (deciding == takes_one, takes_one == so);
        let which = if is_about_one {
            self.made_up_in(body, wanted, frame)
        } else {
            Items::Known
        };
        let walk = self.walk(over, which, frame);
        let mut parts = Vec::new();
        for item in walk.ends {
            let mut inner = frame.clone();
            inner.items.push(item.place);
            inner.context = self.formulas.all([frame.context, item.present]);
            let body = self.is(body, body_is, so, &inner);
            parts.push(
                self.formulas
                    .junction(is_about_one, [item.present.is(is_about_one), body]),
            );
        }
        let items = self.formulas.junction(!is_about_one, parts);
        match takes_one {
            true => items,
            false => self.formulas.junction(so, [walk.known.is(so), items]),
        }
    }

    fn made_up_in(&mut self, condition: &Condition, wanted: bool, frame: &Frame) -> Items {
        let places = frame.items.iter().copied().chain([frame.row]).collect();
        self.made_up_for(Occasion::Test {
            condition,
            places,
            wanted,
            after_write: frame.after_write,
        })
    }

    fn can(
        &mut self,
        row: Cursor,
        model: &'a Model,
        action: Action,
        so: bool,
        frame: &Frame<'a>,
    ) -> Formula {
        let is_live = self.is_live(row.place, model, frame);
        let present = self.formulas.all([row.present, is_live]);
        let policy = model.access.policy(action);
        let is_affordable = self.expansions < self.effort.expansions
            && frame.expansion_depth < self.effort.expansion_depth
            && frame.depth < DEEPEST;
        let permits = if present == Formula::FALSE || policy.allow.is_empty() {
            Formula::FALSE.is(so)
        } else if is_affordable {
            self.expansions += 1;
            let inner = Frame {
                row: row.place,
                items: Vec::new(),
                context: self.formulas.all([frame.context, present]),
                expansion_depth: frame.expansion_depth + 1,
                ..*frame
            };
            let allowed: Vec<_> = policy
                .allow
                .iter()
                .map(|rule| self.is(&rule.condition, true, so, &inner))
                .collect();
            let mut parts = vec![self.formulas.junction(!so, allowed)];
            parts.extend(
                policy
                    .deny
                    .iter()
                    .map(|rule| self.is(&rule.condition, false, so, &inner)),
            );
            self.formulas.junction(so, parts)
        } else {
            self.unexpanded(row.place, model, action, frame).is(so)
        };
        self.formulas.junction(so, [present.is(so), permits])
    }

    fn unexpanded(
        &mut self,
        row: PlaceId,
        model: &Model,
        action: Action,
        frame: &Frame,
    ) -> Formula {
        self.left_unexpanded = true;
        let after_write = frame.after_write;
        let [own, other] = [true, false].map(|in_own_schema| {
            self.formulas.atom(Atom::Permits {
                row,
                action,
                in_own_schema,
                after_write,
            })
        });
        if std::ptr::eq(frame.schema, self.question.schema) {
            return own;
        }
        let inclusion = self
            .question
            .likeness
            .map(|likeness| likeness.inclusion(&model.name, action));
        match inclusion.map(|known| (known.own_in_other, known.other_in_own)) {
            Some((true, true)) => own,
            Some((true, false)) => self.formulas.any([own, other]),
            Some((false, true)) => self.formulas.all([own, other]),
            _ => other,
        }
    }
}
