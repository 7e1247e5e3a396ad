//! A value for each place, in keeping with a solution.

use std::collections::{BTreeMap, HashSet};

use bigdecimal::{RoundingMode, ToPrimitive};

use super::facts::Facts;
use super::formula::Atom;
use super::place::{Place, PlaceId, Places, Sort};
use super::samples;
use super::search::Solution;
use crate::ir::TextMatch;
use crate::logic::Value;

/// By class. Two classes get one value only if they must, so that no rows meet by accident.
pub fn choose(places: &Places, solution: &Solution, is_shown: &[bool]) -> Option<Vec<Value>> {
    let facts = &solution.facts;
    let values: Vec<_> = places
        .ids()
        .map(|id| places.constant(id).cloned().unwrap_or_default())
        .collect();
    let taken = values
        .iter()
        .filter(|value| !matches!(value, Value::Number(_)))
        .cloned()
        .collect();
    let mut chooser = Chooser {
        places,
        facts,
        values,
        taken,
    };
    for literal in &solution.literals {
        if let (Atom::IsTrue(place), value) = *literal {
            chooser.values[place] = Value::Boolean(value);
        }
    }
    let mut classes: BTreeMap<PlaceId, Vec<PlaceId>> = BTreeMap::new();
    for id in places.ids().filter(|id| is_shown[*id]) {
        let ty = &places.about(id).ty;
        if !ty.list && Sort::of(ty) != Sort::Record {
            classes.entry(facts.class(id)).or_default().push(id);
        }
    }
    let mut classes: Vec<_> = classes.into_iter().collect();
    // Lengths and parts come before the texts made from them, and the lesser before the greater.
    classes.sort_by_cached_key(|(class, members)| {
        let is_now = members
            .iter()
            .any(|member| *places.place(*member) == Place::Now);
        let is_text = Sort::of(&places.about(*class).ty) == Sort::Text;
        let is_tested = facts.texts.iter().any(|test| test.0 == *class);
        let lesser = facts
            .orderings
            .iter()
            .filter(|(_, high, _)| high == class)
            .count();
        (!is_now, is_text, is_tested, lesser)
    });
    for (class, members) in classes {
        if chooser.values[class] == Value::Null {
            let value = chooser.value_for(class, &members)?;
            chooser.taken.insert(value.clone());
            chooser.values[class] = value;
        }
    }
    Some(chooser.values)
}

struct Chooser<'s, 'a> {
    places: &'s Places<'a>,
    facts: &'s Facts,
    /// Null until chosen.
    values: Vec<Value>,
    taken: HashSet<Value>,
}

impl Chooser<'_, '_> {
    fn value_for(&self, class: PlaceId, members: &[PlaceId]) -> Option<Value> {
        let length = self.length_of(class);
        let mut fallback = None;
        for value in self.candidates(class, members, length) {
            let fits = |member: &PlaceId| {
                let about = self.places.about(*member);
                let is_fraction = matches!(&value, Value::Number(number) if !number.is_integer());
                !(about.is_integer() && is_fraction)
                    && about
                        .field
                        .is_none_or(|field| field.ty.list || value.fits(field))
            };
            let is_new = !self.taken.contains(&value);
            if (is_new || fallback.is_none())
                && self.agrees(class, &value)
                && length.is_none_or(|length| value.length() == Some(length))
                && members.iter().all(fits)
            {
                // A count or a length is no key, and is best as small as it can be.
                let is_computed = |member: &PlaceId| {
                    matches!(
                        self.places.place(*member),
                        Place::Aggregate { .. } | Place::Length(_)
                    )
                };
                if is_new || members.iter().all(is_computed) {
                    return Some(value);
                }
                fallback = Some(value);
            }
        }
        fallback
    }

    fn candidates<'c>(
        &'c self,
        class: PlaceId,
        members: &'c [PlaceId],
        length: Option<usize>,
    ) -> impl Iterator<Item = Value> + 'c {
        let orderings = &self.facts.orderings;
        let low = orderings
            .iter()
            .filter(|pair| pair.1 == class)
            .filter_map(|pair| self.chosen(pair.0))
            .max();
        let high = orderings
            .iter()
            .filter(|pair| pair.0 == class)
            .filter_map(|pair| self.chosen(pair.1))
            .min();
        let spread = self.facts.different_from(class).count() + orderings.len().min(8) + 3;
        let mut near = samples::within(low, high, spread as i64);
        if members
            .iter()
            .any(|member| self.places.about(*member).is_integer())
        {
            for value in &mut near {
                if let Value::Number(number) = value {
                    *number = number.with_scale_round(0, RoundingMode::Floor);
                }
            }
        }
        let now = members
            .iter()
            .any(|member| *self.places.place(*member) == Place::Now)
            .then_some(Value::Time(samples::NOW));
        let usual = (1..=self.taken.len() + spread).flat_map(move |number| {
            members.iter().flat_map(move |member| {
                samples::nth(self.places.about(*member), self.name(*member), number)
            })
        });
        let above = low.is_some().then(|| std::mem::take(&mut near));
        now.into_iter()
            .chain(self.texts(class, length))
            .chain(above.into_iter().flatten())
            .chain(usual)
            .chain(near)
    }

    /// Texts built from the parts that `class` must hold, or cut from those that must hold it.
    fn texts(&self, class: PlaceId, length: Option<usize>) -> Vec<Value> {
        let held = self.facts.texts.iter().filter(|test| test.3);
        let parts = |wanted: TextMatch| {
            let parts = held
                .clone()
                .filter(move |test| test.0 == class && test.1 == wanted);
            parts.filter_map(|test| match self.chosen(test.2) {
                Some(Value::Text(part)) => Some(part.as_str()),
                _ => None,
            })
        };
        let longest = |how| parts(how).max_by_key(|part| part.len()).unwrap_or_default();
        let (start, end) = (longest(TextMatch::StartsWith), longest(TextMatch::EndsWith));
        let middle: String = parts(TextMatch::Contains).collect();
        let bare = format!("{start}{middle}{end}");
        let mut texts: Vec<_> = held
            .clone()
            .filter(|test| test.2 == class)
            .filter_map(|test| self.chosen(test.0).cloned())
            .collect();
        if bare.is_empty() && length.is_none() {
            return texts;
        }
        let room = length.map_or(1, |length| length.saturating_sub(bare.chars().count()));
        for filler in ['x', 'y', 'z'].map(|letter| samples::repeated(letter, room)) {
            let filled = [
                format!("{start}{filler}{middle}{end}"),
                format!("{start}{middle}{filler}{end}"),
                format!("{start}{filler}{middle}{filler}{end}"),
                format!("{start}{filler}{middle}example.com"),
            ];
            texts.extend(filled.map(Value::Text));
        }
        texts.push(Value::Text(bare));
        if Sort::of(&self.places.about(class).ty) == Sort::Bytes {
            return vec![Value::Bytes(samples::repeated('x', room).into_bytes())];
        }
        texts
    }

    fn agrees(&self, class: PlaceId, value: &Value) -> bool {
        let of = |other: PlaceId| {
            if other == class {
                Some(value)
            } else {
                self.chosen(other)
            }
        };
        let both = |first, second| {
            (first == class || second == class)
                .then(|| of(first).zip(of(second)))
                .flatten()
        };
        let ordered = |&(low, high, strict): &(_, _, bool)| {
            both(low, high).is_none_or(|(low, high)| low < high || (!strict && low == high))
        };
        let matched = |&(text, how, part, holds): &(_, _, _, bool)| {
            both(text, part).is_none_or(|(text, part)| text.matches(how, part) == holds)
        };
        self.facts.orderings.iter().all(ordered)
            && self.facts.texts.iter().all(matched)
            && self
                .facts
                .different_from(class)
                .all(|other| self.values[other] != *value)
    }

    fn length_of(&self, class: PlaceId) -> Option<usize> {
        self.places.ids().find_map(|id| {
            match (self.places.place(id), self.chosen(self.facts.class(id))) {
                (Place::Length(of), Some(Value::Number(length)))
                    if self.facts.class(*of) == class =>
                {
                    length.to_usize()
                }
                _ => None,
            }
        })
    }

    fn chosen(&self, class: PlaceId) -> Option<&Value> {
        Some(&self.values[class]).filter(|value| **value != Value::Null)
    }

    fn name(&self, place: PlaceId) -> &str {
        match self.places.place(place) {
            Place::Part { name, .. } => name,
            Place::Item { of, .. } => self.name(*of),
            _ => "text",
        }
    }
}
