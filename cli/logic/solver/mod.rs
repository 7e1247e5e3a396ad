//! Whether any caller and rows meet a goal.
//!
//! The goal is lowered to a formula without quantifiers, over *places* that stand for the rows and
//! values it reads. Whatever meets the goal satisfies the formula, so if the search finds nothing,
//! nothing meets it. The converse may fail, so what it does find is made into a scene and evaluated.

mod axioms;
mod conditions;
mod example;
mod facts;
mod formula;
mod lower;
mod paths;
mod place;
mod relations;
mod samples;
mod search;
mod terms;
mod values;

use super::{Goal, Likeness, Scene};
use crate::ir::{Action, Model, Procedure, Schema, Transition};
use formula::Atom;
use lower::Lowering;
use search::{Outcome, Solution};

/// What `this` and the arguments stand for.
#[derive(Clone, Copy, Debug)]
pub enum Subject<'a> {
    StoredRow(&'a Model),
    /// One that is being created, so that no other refers to it yet.
    NewRow(&'a Model),
    /// Stored, or part of a write. Only for proofs: its examples are of stored rows.
    AnyRow(&'a Model),
    /// A stored row and the arguments. The update changes its state and what the transition sets.
    Transition(&'a Model, &'a Transition),
    Call(&'a Procedure),
}

impl<'a> Subject<'a> {
    /// The row that `action` is about.
    pub fn of(model: &'a Model, action: Action) -> Self {
        match action {
            Action::Create => Self::NewRow(model),
            _ => Self::StoredRow(model),
        }
    }

    pub fn model(self) -> Option<&'a Model> {
        match self {
            Self::StoredRow(model) | Self::NewRow(model) | Self::AnyRow(model) => Some(model),
            Self::Transition(model, _) => Some(model),
            Self::Call(_) => None,
        }
    }

    fn stored_model(self) -> Option<&'a Model> {
        match self {
            Self::StoredRow(model) | Self::Transition(model, _) => Some(model),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Impossible,
    Example(Box<Scene>),
    CannotTell,
}

#[derive(Clone, Copy)]
pub struct Question<'a> {
    /// Says which rows and callers there can be.
    schema: &'a Schema,
    subject: Subject<'a>,
    likeness: Option<&'a Likeness<'a>>,
}

/// How much work one attempt may take.
#[derive(Clone, Copy)]
struct Effort {
    /// How often `can` is written out, and inside how many others.
    expansions: usize,
    expansion_depth: usize,
    conditions: usize,
    search_steps: usize,
}

const GLANCE: Effort = Effort {
    expansions: 0,
    expansion_depth: 0,
    conditions: 2_000,
    search_steps: 30_000,
};
const SECOND_GLANCE: Effort = Effort {
    expansions: 6,
    expansion_depth: 2,
    ..GLANCE
};
const UNEXPANDED: Effort = Effort {
    expansions: 0,
    expansion_depth: 0,
    conditions: 40_000,
    search_steps: 1_000_000,
};
const SHALLOW: Effort = Effort {
    expansions: 48,
    expansion_depth: 3,
    ..UNEXPANDED
};
const DEEP: Effort = Effort {
    expansions: 128,
    expansion_depth: 16,
    ..UNEXPANDED
};

/// How many solutions of the formula are tried as examples.
const MOST_CANDIDATES: usize = 24;

impl<'a> Question<'a> {
    pub fn new(schema: &'a Schema, subject: Subject<'a>) -> Self {
        Self {
            schema,
            subject,
            likeness: None,
        }
    }

    /// For goals that draw on both schemas of `likeness`, about the rows that its own can store.
    pub fn comparing(likeness: &'a Likeness<'a>, subject: Subject<'a>) -> Self {
        Self {
            schema: likeness.own,
            subject,
            likeness: Some(likeness),
        }
    }

    /// True only if that is certain. It is cheap enough to ask of every rule.
    pub fn is_clearly_impossible(&self, goal: &Goal) -> bool {
        self.refutes(goal, &[GLANCE, SECOND_GLANCE])
    }

    /// True only if that is certain.
    pub fn is_impossible(&self, goal: &Goal) -> bool {
        self.refutes(goal, &[UNEXPANDED, SHALLOW])
    }

    pub fn find(&self, goal: &Goal) -> Answer {
        for effort in [UNEXPANDED, SHALLOW, DEEP] {
            let Some((lowering, formula)) = Lowering::of(*self, goal, effort) else {
                break;
            };
            let wanted = if lowering.left_unexpanded && effort.expansions == 0 {
                0
            } else {
                MOST_CANDIDATES
            };
            let realize = |solution: &_| example::realize(&lowering, solution, goal);
            match search::run(&lowering, formula, effort.search_steps, wanted, realize) {
                Outcome::Impossible => return Answer::Impossible,
                Outcome::Found(scene) => return Answer::Example(Box::new(scene)),
                Outcome::Open if lowering.left_unexpanded && !lowering.ran_out_of_expansions() => {}
                Outcome::Open => break,
            }
        }
        Answer::CannotTell
    }

    fn refutes(&self, goal: &Goal, efforts: &[Effort]) -> bool {
        for effort in efforts {
            let Some((lowering, formula)) = Lowering::of(*self, goal, *effort) else {
                break;
            };
            // Writing `can` out cannot refute a solution that makes no use of it.
            let uses_can = |solution: &Solution| {
                Some(
                    solution
                        .literals
                        .iter()
                        .any(|(atom, _)| matches!(atom, Atom::Permits { .. })),
                )
            };
            match search::run(&lowering, formula, effort.search_steps, 1, uses_can) {
                Outcome::Impossible => return true,
                Outcome::Found(true) => {}
                Outcome::Found(false) | Outcome::Open => break,
            }
        }
        false
    }
}
