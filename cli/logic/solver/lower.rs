//! From a goal to a formula without quantifiers: the passes, and what they keep count of.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::formula::{Formula, Formulas};
use super::paths::Items;
use super::place::{PlaceId, Places};
use super::{Effort, Question};
use crate::ir::{Condition, Schema};
use crate::logic::{Goal, Version};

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
    /// How many `can`s, and how many conditions of any kind, are around this one.
    pub expansion_depth: usize,
    pub depth: usize,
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

    /// Counts one `can` as written out, if the effort allows another here.
    pub fn takes_expansion(&mut self, frame: &Frame) -> bool {
        let is_affordable = self.expansions < self.effort.expansions
            && frame.expansion_depth < self.effort.expansion_depth
            && frame.depth < DEEPEST;
        self.expansions += usize::from(is_affordable);
        is_affordable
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
}
