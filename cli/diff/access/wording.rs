//! The condition under which one version permits what the other refuses, without what is beside
//! the point.

use super::judge::Judge;
use super::rules::Rules;
use crate::ir::{Comparison, Condition, Root, Step, Term, TermKind};
use crate::logic::{self, Goal, Likeness, Question, all, any, not};

/// Past these, the effort or the text would be out of proportion, and less is said.
const MOST_TESTS: usize = 40;
const LONGEST_REFUSAL: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Callers {
    Anonymous,
    SignedIn,
}

pub struct Gap<'j, 'a> {
    pub judge: &'j Judge<'a>,
    pub likeness: &'j Likeness<'a>,
    pub question: Question<'j>,
    pub given: Goal<'a>,
    pub permits: &'j Rules<'a>,
    pub refuses: &'j Rules<'a>,
}

pub struct Limit {
    /// The parts of the permitting rules that open the gap.
    permitted: Condition,
    /// Why the other rules refuse, if that does not go without saying.
    refused: Condition,
}

impl Limit {
    pub fn whole(&self) -> Condition {
        all([self.permitted.clone(), self.refused.clone()])
    }
}

impl<'a> Gap<'_, 'a> {
    pub fn goal(&self, callers: Callers) -> Goal<'a> {
        self.context(callers)
            .and(&self.permits.goal())
            .unless(&self.refuses.goal())
    }

    pub fn describe(&self, callers: Callers) -> Limit {
        let (permitted, refused) = (
            self.as_seen_by(callers, self.permits),
            self.as_seen_by(callers, self.refuses),
        );
        if size(&permitted) + size(&refused) > MOST_TESTS {
            return Limit {
                permitted,
                refused: Condition::Constant(true),
            };
        }
        let permitted = self.opening(&self.goal(callers), &permitted);
        let context = self
            .context(callers)
            .and(&self.permits.holds(permitted.clone()));
        let refused = match self.refusal(&context, &refused) {
            Condition::Constant(_) => Condition::Constant(true),
            long if logic::print(&long).len() > LONGEST_REFUSAL => Condition::Constant(true),
            refused => refused,
        };
        Limit { permitted, refused }
    }

    /// Whether what is said of anonymous callers says it all for the others too.
    pub fn is_the_same_when_signed_in(&self, limit: &Limit) -> bool {
        let said = self
            .permits
            .holds(limit.permitted.clone())
            .and(&self.refuses.holds(limit.refused.clone()));
        let overstates = self
            .context(Callers::SignedIn)
            .and(&said)
            .unless(&self.permits.holds(self.permits.condition.clone()));
        let mut is_reused = false;
        limit
            .permitted
            .walk(&mut |part| is_reused |= matches!(part, Condition::Can { .. }));
        (is_reused || self.question.is_impossible(&overstates))
            && self
                .question
                .is_impossible(&self.goal(Callers::SignedIn).unless(&said))
    }

    /// Whether the permitting rules ask nothing of these callers.
    pub fn is_unlimited(&self, callers: Callers) -> bool {
        self.question
            .is_impossible(&self.context(callers).unless(&self.permits.goal()))
    }

    /// Whether the refusing rules never admit these callers.
    pub fn is_total(&self, callers: Callers) -> bool {
        self.question
            .is_impossible(&self.context(callers).and(&self.refuses.goal()))
    }

    fn context(&self, callers: Callers) -> Goal<'a> {
        let anonymous = Goal::holds(self.permits.schema, logic::is_anonymous());
        match callers {
            Callers::Anonymous => self.given.and(&anonymous),
            Callers::SignedIn => self.given.unless(&anonymous),
        }
    }

    fn as_seen_by(&self, callers: Callers, rules: &Rules<'a>) -> Condition {
        match callers {
            Callers::Anonymous => self.judge.anonymous(rules.schema).when(&rules.condition),
            Callers::SignedIn => signed_in(&rules.condition),
        }
    }

    /// `condition` without the alternatives that are never true in the gap.
    fn opening(&self, gap: &Goal<'a>, condition: &Condition) -> Condition {
        match condition {
            Condition::And(parts) => all(parts.iter().map(|part| self.opening(gap, part))),
            Condition::Or(parts) => any(parts.iter().filter_map(|part| {
                let narrower = gap.and(&self.permits.holds(part.clone()));
                (!self.question.is_impossible(&narrower)).then(|| self.opening(&narrower, part))
            })),
            other => other.clone(),
        }
    }

    /// When `condition` is not true, given `context`.
    fn refusal(&self, context: &Goal<'a>, condition: &Condition) -> Condition {
        let holds = self.refuses.holds(condition.clone());
        if self.question.is_impossible(&context.and(&holds)) {
            return Condition::Constant(true);
        }
        if self.question.is_impossible(&context.unless(&holds)) {
            return Condition::Constant(false);
        }
        match condition {
            Condition::And(parts) => any(parts.iter().map(|part| self.refusal(context, part))),
            Condition::Or(parts) => all(parts.iter().map(|part| self.refusal(context, part))),
            // Its words mean something else in the other schema, so they would mislead.
            test if !self.likeness.is_same(test, test) => Condition::Constant(true),
            test => {
                let is_possible = |case: &Condition| {
                    !self
                        .question
                        .is_impossible(&context.and(&self.refuses.holds(case.clone())))
                };
                let (plain, missing) = untrue(test);
                let is_plain = is_possible(&plain);
                let missing = missing
                    .into_iter()
                    .filter(|claim| !is_plain || is_optional(claim))
                    .map(Condition::IsNull);
                any(is_plain
                    .then_some(plain)
                    .into_iter()
                    .chain(missing.filter(is_possible)))
            }
        }
    }
}

/// When a test is false, and the claims whose absence makes it unknown.
fn untrue(test: &Condition) -> (Condition, Vec<Term>) {
    let (comparison, is_negated) = match test {
        Condition::Not(inner) => (inner.as_ref(), true),
        other => (other, false),
    };
    let Condition::Compare(left, operator, right) = comparison else {
        return (not(test.clone()), Vec::new());
    };
    let is_claim = |term: &&Term| {
        *operator != Comparison::Equal
            && matches!(&term.kind, TermKind::Path(path) if path.root == Root::Auth)
    };
    let plain = match (operator, is_negated) {
        (Comparison::NotEqual, false) => {
            Condition::Compare(left.clone(), Comparison::Equal, right.clone())
        }
        _ => not(test.clone()),
    };
    (
        plain,
        [left, right]
            .into_iter()
            .filter(is_claim)
            .cloned()
            .collect(),
    )
}

/// By its declaration: the type of a path from `auth()` is always optional.
fn is_optional(claim: &Term) -> bool {
    let mut steps = claim.paths().into_iter().flat_map(|path| &path.steps);
    steps.any(|step| matches!(step, Step::Member { ty, .. } if ty.optional))
}

fn signed_in(condition: &Condition) -> Condition {
    match condition {
        Condition::And(parts) => all(parts.iter().map(signed_in)),
        Condition::Or(parts) => any(parts.iter().map(signed_in)),
        Condition::Not(inner) => not(signed_in(inner)),
        test if *test == logic::is_anonymous() => Condition::Constant(false),
        test => test.clone(),
    }
}

fn size(condition: &Condition) -> usize {
    let mut size = 0;
    condition.walk(&mut |_| size += 1);
    size
}
