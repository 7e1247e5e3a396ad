//! What follows from equalities, orderings and text tests taken together.

use bigdecimal::{BigDecimal, RoundingMode};
use indexmap::IndexSet;

use super::formula::Atom;
use super::place::{PlaceId, Places};
use crate::ir::TextMatch;
use crate::logic::Value;

pub type Literal = (Atom, bool);

/// Places that are equal form a class, which goes by its constant if it has one.
pub struct Facts {
    parents: Vec<PlaceId>,
    /// Every pair of classes of which the first is at most the second, and whether strictly so.
    pub orderings: Vec<(PlaceId, PlaceId, bool)>,
    pub differences: Vec<(PlaceId, PlaceId)>,
    pub texts: Vec<(PlaceId, TextMatch, PlaceId, bool)>,
}

impl Facts {
    /// Whether `atom` has a bearing on them.
    pub fn depend_on(atom: Atom) -> bool {
        matches!(atom, Atom::Equal(..) | Atom::Less(..) | Atom::Text(..))
    }

    /// Roughly how many steps `of` takes.
    pub fn cost(places: &Places, literals: &[Literal]) -> usize {
        let count = |is: fn(&Atom) -> bool| literals.iter().filter(|(atom, _)| is(atom)).count();
        let ordered = count(|atom| matches!(atom, Atom::Less(..)));
        let texts = count(|atom| matches!(atom, Atom::Text(..)));
        literals.len()
            + places.known.len() / 8
            + texts * texts
            + ordered * ordered * (1 + ordered / 32)
    }

    /// `None` if they contradict each other.
    pub fn of(places: &Places, literals: &[Literal]) -> Option<Self> {
        let mut facts = Self {
            parents: places.ids().collect(),
            orderings: Vec::new(),
            differences: Vec::new(),
            texts: Vec::new(),
        };
        for literal in literals {
            match *literal {
                (Atom::Equal(left, right), true) => facts.join(places, left, right)?,
                (Atom::Equal(left, right), false) => facts.differences.push((left, right)),
                (Atom::Less(left, right), true) => facts.orderings.push((left, right, true)),
                (Atom::Less(left, right), false) => facts.orderings.push((right, left, false)),
                (Atom::Text(text, how, part), holds) => facts.texts.push((text, how, part, holds)),
                _ => {}
            }
        }
        facts.close_orderings(places)?;
        for place in places.ids() {
            facts.parents[place] = facts.class(place);
        }
        let class = &facts.parents;
        facts
            .orderings
            .iter_mut()
            .for_each(|pair| *pair = (class[pair.0], class[pair.1], pair.2));
        facts.orderings.retain(|(low, high, _)| low != high);
        facts
            .differences
            .iter_mut()
            .for_each(|pair| *pair = (class[pair.0], class[pair.1]));
        facts
            .texts
            .iter_mut()
            .for_each(|test| *test = (class[test.0], test.1, class[test.2], test.3));
        let holds = facts.differences.iter().all(|(left, right)| left != right)
            && facts.texts_agree(places)
            && places
                .ids()
                .filter(|place| places.about(*place).is_integer())
                .all(|place| facts.leaves_an_integer(places, class[place]));
        holds.then_some(facts)
    }

    pub fn class(&self, mut place: PlaceId) -> PlaceId {
        while self.parents[place] != place {
            place = self.parents[place];
        }
        place
    }

    fn join(&mut self, places: &Places, left: PlaceId, right: PlaceId) -> Option<()> {
        let (left, right) = (self.class(left), self.class(right));
        match (places.constant(left), places.constant(right)) {
            (Some(_), Some(_)) if left != right => return None,
            (Some(_), _) => self.parents[right] = left,
            (_, Some(_)) => self.parents[left] = right,
            _ => self.parents[left.max(right)] = left.min(right),
        }
        Some(())
    }

    fn close_orderings(&mut self, places: &Places) -> Option<()> {
        let given = std::mem::take(&mut self.orderings);
        let classes: IndexSet<_> = given
            .iter()
            .flat_map(|(low, high, _)| [self.class(*low), self.class(*high)])
            .collect();
        // `Some(true)` is "less" and `Some(false)` "at most", so that the greater says more.
        let mut below = vec![vec![None; classes.len()]; classes.len()];
        for (low, high, strict) in given {
            let cell = &mut below[classes.get_index_of(&self.class(low))?]
                [classes.get_index_of(&self.class(high))?];
            *cell = Some(strict).max(*cell);
        }
        let constants = classes
            .iter()
            .enumerate()
            .filter_map(|(index, class)| Some((places.constant(*class)?, index)));
        let mut constants: Vec<_> = constants.collect();
        constants.sort();
        for pair in constants
            .windows(2)
            .filter(|pair| pair[0].0.is_like(pair[1].0))
        {
            below[pair[0].1][pair[1].1] = Some(true);
        }
        for middle in 0..classes.len() {
            let onward = below[middle].clone();
            for row in &mut below {
                let Some(first) = row[middle] else { continue };
                for (cell, second) in row.iter_mut().zip(&onward) {
                    *cell = second.map(|second| first || second).max(*cell);
                }
            }
        }
        for (low, row) in below.iter().enumerate() {
            for (high, strict) in row
                .iter()
                .enumerate()
                .filter_map(|(high, cell)| Some((high, (*cell)?)))
            {
                match below[high][low] {
                    Some(_) if strict => return None,
                    Some(_) => self.join(places, classes[low], classes[high])?,
                    None => self.orderings.push((classes[low], classes[high], strict)),
                }
            }
        }
        Some(())
    }

    fn leaves_an_integer(&self, places: &Places, class: PlaceId) -> bool {
        let number = |place: PlaceId| match places.constant(place) {
            Some(Value::Number(number)) => Some(number),
            _ => None,
        };
        if let Some(value) = number(class) {
            return value.is_integer();
        }
        let rounded = |bound: &BigDecimal, mode| bound.with_scale_round(0, mode);
        let lows = self
            .orderings
            .iter()
            .filter(|(_, high, _)| *high == class)
            .filter_map(|(low, _, strict)| {
                let low = number(*low)?;
                Some(if *strict {
                    rounded(low, RoundingMode::Floor) + 1
                } else {
                    rounded(low, RoundingMode::Ceiling)
                })
            });
        let highs = self
            .orderings
            .iter()
            .filter(|(low, ..)| *low == class)
            .filter_map(|(_, high, strict)| {
                let high = number(*high)?;
                Some(if *strict {
                    rounded(high, RoundingMode::Ceiling) - 1
                } else {
                    rounded(high, RoundingMode::Floor)
                })
            });
        let (Some(low), Some(high)): (Option<BigDecimal>, Option<BigDecimal>) =
            (lows.max(), highs.min())
        else {
            return true;
        };
        let excluded = self.different_from(class).filter_map(number);
        let excluded: IndexSet<_> = excluded
            .filter(|value| value.is_integer() && low <= **value && **value <= high)
            .collect();
        high - low >= excluded.len() as u64
    }

    pub fn different_from(&self, class: PlaceId) -> impl Iterator<Item = PlaceId> {
        let both_ways = self
            .differences
            .iter()
            .flat_map(|(left, right)| [(*left, *right), (*right, *left)]);
        both_ways
            .filter(move |(own, _)| *own == class)
            .map(|(_, other)| other)
    }

    fn texts_agree(&self, places: &Places) -> bool {
        // Whether whatever holds `large` in some way holds `small` in the way `how`.
        let carries = |large: PlaceId, how, small: PlaceId| {
            large == small
                || places
                    .constant(large)
                    .zip(places.constant(small))
                    .is_some_and(|(large, small)| large.matches(how, small))
        };
        self.texts.iter().all(|&(text, how, part, holds)| {
            if let (Some(text), Some(part)) = (places.constant(text), places.constant(part)) {
                return text.matches(how, part) == holds;
            }
            let follows_from =
                |&(other_text, other_how, other_part, other_holds): &(_, _, _, bool)| {
                    other_holds
                        && other_text == text
                        && (other_how == how || how == TextMatch::Contains)
                        && carries(other_part, how, part)
                };
            let is_empty = places.constant(part).and_then(Value::length) == Some(0);
            holds || !(text == part || is_empty || self.texts.iter().any(follows_from))
        })
    }
}
