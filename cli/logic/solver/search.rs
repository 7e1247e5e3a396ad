//! A search for truth values that satisfy a formula.
//!
//! It gives values only to what the formula needs, which keeps examples small. Each value records
//! the choices that led to it, so that a conflict undoes the choice to blame and not every later one.

use super::facts::{Facts, Literal};
use super::formula::{Atom, Formula, Node};
use super::lower::Lowering;
use super::place::Place;

const MOST_CHOICES: u32 = 400;

pub enum Outcome<T> {
    Impossible,
    Found(T),
    Open,
}

/// The atoms that have values. The others may have any.
pub struct Solution {
    pub literals: Vec<Literal>,
    pub facts: Facts,
}

/// One bit for each choice. The last stands for all later ones too.
type Causes = u128;

enum Stop<T> {
    Conflict(Causes),
    Done(Outcome<T>),
}

/// Offers up to `candidates` solutions to `accept`.
pub fn run<T>(
    lowering: &Lowering,
    formula: Formula,
    steps: usize,
    candidates: usize,
    mut accept: impl FnMut(&Solution) -> Option<T>,
) -> Outcome<T> {
    let values = vec![None; lowering.formulas.nodes.len()];
    let mut search = Search {
        lowering,
        values,
        trail: Vec::new(),
        steps,
        candidates,
        accept: &mut accept,
    };
    match search
        .assume(formula, 0)
        .map_or_else(|stop| stop, |()| search.solve(0))
    {
        Stop::Conflict(_) if search.candidates == candidates => Outcome::Impossible,
        Stop::Conflict(_) => Outcome::Open,
        Stop::Done(outcome) => outcome,
    }
}

struct Search<'s, 'a, T> {
    lowering: &'s Lowering<'a>,
    values: Vec<Option<(bool, Causes)>>,
    /// The nodes that have values, oldest first.
    trail: Vec<usize>,
    steps: usize,
    candidates: usize,
    accept: &'s mut dyn FnMut(&Solution) -> Option<T>,
}

impl<T> Search<'_, '_, T> {
    fn solve(&mut self, level: u32) -> Stop<T> {
        if level > MOST_CHOICES {
            return Stop::Done(Outcome::Open);
        }
        loop {
            let choice = match self.next_choice() {
                Ok(choice) => choice,
                Err(stop) => return stop,
            };
            let (mark, last_bit) = (self.trail.len(), Causes::BITS - 1);
            let bit = 1 << level.min(last_bit);
            let stop = self
                .assume(choice, bit)
                .map_or_else(|stop| stop, |()| self.solve(level + 1));
            let Stop::Conflict(causes) = stop else {
                return stop;
            };
            for node in self.trail.drain(mark..) {
                self.values[node] = None;
            }
            if causes & bit == 0 {
                return stop;
            }
            let earlier = if level <= last_bit {
                causes & !bit
            } else {
                causes
            };
            if let Err(stop) = self.assume(!choice, earlier) {
                return stop;
            }
        }
    }

    fn next_choice(&mut self) -> Result<Formula, Stop<T>> {
        let choice = self.propagate()?;
        let (literals, causes) = self.literals();
        let Some(facts) = self.facts(&literals)? else {
            return Err(Stop::Conflict(self.blame(literals, causes)?));
        };
        if let Some(choice) = choice {
            return Ok(choice);
        }
        self.candidates = self
            .candidates
            .checked_sub(1)
            .ok_or(Stop::Done(Outcome::Open))?;
        Err(match (self.accept)(&Solution { literals, facts }) {
            Some(found) => Stop::Done(Outcome::Found(found)),
            None => Stop::Conflict(Causes::MAX),
        })
    }

    fn spend(&mut self, steps: usize) -> Result<(), Stop<T>> {
        self.steps = self
            .steps
            .checked_sub(steps)
            .ok_or(Stop::Done(Outcome::Open))?;
        Ok(())
    }

    fn assume(&mut self, formula: Formula, causes: Causes) -> Result<(), Stop<T>> {
        let mut due = vec![formula];
        while let Some(formula) = due.pop() {
            match self.values[formula.node] {
                Some((value, _)) if value == formula.sign => continue,
                Some((_, earlier)) => return Err(Stop::Conflict(causes | earlier)),
                None => self.values[formula.node] = Some((formula.sign, causes)),
            }
            self.trail.push(formula.node);
            if let (Node::And(parts), true) =
                (&self.lowering.formulas.nodes[formula.node], formula.sign)
            {
                due.extend(parts.iter().rev());
            }
        }
        Ok(())
    }

    /// Takes every option that is the last one left. Returns an option of the disjunction with the
    /// fewest, unless all are satisfied.
    fn propagate(&mut self) -> Result<Option<Formula>, Stop<T>> {
        let nodes = &self.lowering.formulas.nodes;
        loop {
            let (mut best, mut has_learnt): (Option<(usize, Formula)>, _) = (None, false);
            let mut next = 0;
            'disjunctions: while let Some(&node) = self.trail.get(next) {
                next += 1;
                let (Node::And(parts), Some((false, mut causes))) =
                    (&nodes[node], self.values[node])
                else {
                    continue;
                };
                self.spend(parts.len())?;
                let mut open = Vec::new();
                for option in parts.iter().map(|part| !*part) {
                    match self.values[option.node] {
                        Some((value, _)) if value == option.sign => continue 'disjunctions,
                        Some((_, against)) => causes |= against,
                        None => open.push(option),
                    }
                }
                match open.iter().min_by_key(|option| self.oddness(**option)) {
                    None => return Err(Stop::Conflict(causes)),
                    Some(only) if open.len() == 1 => {
                        self.assume(*only, causes)?;
                        has_learnt = true;
                    }
                    Some(option) if best.is_none_or(|(fewest, _)| open.len() < fewest) => {
                        best = Some((open.len(), *option))
                    }
                    Some(_) => {}
                }
            }
            if !has_learnt {
                return Ok(best.map(|(_, option)| option));
            }
        }
    }

    /// An example reads best with few rows, no needless nulls, and nothing left unexplained.
    fn oddness(&self, option: Formula) -> u8 {
        let place = match self.lowering.formulas.nodes[option.node] {
            Node::Atom(Atom::Present(place)) => place,
            Node::Atom(Atom::Permits { .. }) => return 3,
            _ => return 1,
        };
        let places = &self.lowering.places;
        match places.place(place) {
            _ if option.sign => 2,
            Place::Item { .. } => 0,
            Place::Caller => 4,
            _ if places.about(place).ty.optional => 2,
            _ => 3,
        }
    }

    fn literals(&self) -> (Vec<Literal>, Vec<Causes>) {
        let literals = self.trail.iter().filter_map(|node| {
            match (&self.lowering.formulas.nodes[*node], self.values[*node]) {
                (Node::Atom(atom), Some((value, causes))) => Some(((*atom, value), causes)),
                _ => None,
            }
        });
        literals.unzip()
    }

    fn facts(&mut self, literals: &[Literal]) -> Result<Option<Facts>, Stop<T>> {
        self.spend(Facts::cost(&self.lowering.places, literals))?;
        Ok(Facts::of(&self.lowering.places, literals))
    }

    /// The choices behind a few of `literals` that already contradict each other.
    fn blame(&mut self, literals: Vec<Literal>, causes: Vec<Causes>) -> Result<Causes, Stop<T>> {
        let tagged = literals
            .into_iter()
            .zip(causes)
            .filter(|((atom, _), _)| Facts::depend_on(*atom));
        let (given, mut chosen): (Vec<_>, Vec<_>) = tagged.partition(|(_, causes)| *causes == 0);
        let mut size = chosen.len();
        while size > 0 {
            size /= 2;
            let mut end = chosen.len();
            while end > 0 && size > 0 {
                let start = end.saturating_sub(size);
                let rest = given.iter().chain(&chosen[..start]).chain(&chosen[end..]);
                let rest: Vec<_> = rest.map(|(literal, _)| *literal).collect();
                if self.facts(&rest)?.is_none() {
                    chosen.drain(start..end);
                }
                end = start;
            }
        }
        Ok(chosen.iter().fold(0, |all, (_, causes)| all | causes))
    }
}
