//! Making counts, sums and arithmetic come out as a solution has them.

use std::collections::BTreeSet;

use bigdecimal::ToPrimitive;

use super::Builder;
use crate::ir::{Aggregate, Arithmetic};
use crate::logic::solver::place::{Join, Place, PlaceId};
use crate::logic::solver::samples;
use crate::logic::{Record, Value};

/// The most rows that are added to reach a count.
const MOST_COPIES: usize = 100;

impl Builder<'_, '_> {
    /// How many more of an item each count needs.
    pub(super) fn copies(&self) -> impl Iterator<Item = (PlaceId, usize)> {
        self.lowering.aggregated.iter().filter_map(|(count, item)| {
            let (
                Place::Aggregate {
                    aggregate: Aggregate::Count,
                    ..
                },
                Place::Item { of, .. },
                Some(Value::Number(wanted)),
            ) = (
                self.places.place(*count),
                self.places.place(*item),
                self.value(*count),
            )
            else {
                return None;
            };
            let present = self
                .contents(*of)
                .iter()
                .filter(|item| self.exists[**item])
                .count();
            let has_subject = usize::from(self.includes_subject(*item));
            let missing = wanted.to_usize()?.checked_sub(present + has_subject)?;
            (self.exists[*item] && missing <= MOST_COPIES).then_some((*item, missing))
        })
    }

    fn includes_subject(&self, item: PlaceId) -> bool {
        let Some(model) = self.lowering.question.subject.stored_model() else {
            return false;
        };
        let is_subjects = |(part, field): (&PlaceId, &String)| match self.places.place(*part) {
            Place::Part { of, name, .. } => {
                name == field && *self.places.place(*of) == Place::Subject
            }
            _ => false,
        };
        self.places
            .origin(item)
            .is_some_and(|rows| match &rows.join {
                Join::Fields(fields) => {
                    rows.model == model.name && rows.key.iter().zip(fields).all(is_subjects)
                }
                Join::Table(..) => false,
            })
    }

    pub(super) fn copy_of(&self, row: PlaceId, number: usize) -> Option<Record> {
        let mut record = self.record(row)?;
        for part in self.contents(row) {
            let Place::Part { name, .. } = self.places.place(*part) else {
                continue;
            };
            if self
                .places
                .about(row)
                .model?
                .primary_key
                .fields
                .contains(name)
            {
                let number = self.places.known.len() + number + 1;
                record.insert(
                    name.clone(),
                    samples::nth(self.places.about(*part), name, number)
                        .into_iter()
                        .next()?,
                );
            }
        }
        Some(record)
    }

    /// Other values for the inputs of arithmetic and sums, which the formula knows little about.
    pub(super) fn repairs(&self) -> Vec<(PlaceId, Value)> {
        let mut inputs = Vec::new();
        for id in self.places.ids().filter(|id| self.exists[*id]) {
            match self.places.place(id) {
                Place::Arithmetic(left, _, right) => inputs.extend([*left, *right]),
                Place::Aggregate {
                    aggregate: Aggregate::Sum,
                    ..
                } => inputs.extend(self.lowering.aggregated.get(&id)),
                _ => {}
            }
        }
        let classes: BTreeSet<_> = inputs
            .into_iter()
            .map(|input| self.solution.facts.class(input))
            .collect();
        let is_free = |class: &PlaceId| {
            !matches!(
                self.places.place(*class),
                Place::Constant(_) | Place::Arithmetic(..)
            )
        };
        let classes: Vec<_> = classes.into_iter().filter(is_free).collect();
        if classes.is_empty() {
            return Vec::new();
        }
        let numbers: BTreeSet<_> = self
            .values
            .iter()
            .filter(|value| matches!(value, Value::Number(_)))
            .collect();
        let mut candidates = indexmap::IndexSet::new();
        candidates.extend(
            numbers
                .iter()
                .rev()
                .flat_map(|number| [0, 1, -1].map(|by| samples::shifted(number, by)))
                .flatten(),
        );
        for operator in [Arithmetic::Subtract, Arithmetic::Add] {
            let pairs = numbers
                .iter()
                .rev()
                .take(6)
                .flat_map(|left| numbers.iter().map(move |right| (left, right)));
            candidates.extend(pairs.map(|(left, right)| left.combine(operator, right)));
        }
        let each = |value: Value| classes.iter().map(move |class| (*class, value.clone()));
        candidates.into_iter().flat_map(each).collect()
    }
}
