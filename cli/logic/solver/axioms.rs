//! What arithmetic and the database's constraints say of the places that a goal reads.

use std::collections::{BTreeMap, HashSet};

use super::lower::Lowering;
use super::place::{Place, PlaceId};
use crate::ir::{Arithmetic, Base, Literal, Path, Root, Validation};
use crate::logic::{Value, Version};

impl Lowering<'_> {
    /// Stored rows pass their `@@check`s. Only those that share a column with the goal matter.
    pub fn assume_checks(&mut self) {
        let mut assumed = HashSet::new();
        loop {
            let parts = self.places.known.keys().filter_map(|place| match place {
                Place::Part { of, name, .. } => Some((*of, name.as_str())),
                _ => None,
            });
            let read: HashSet<_> = parts.collect();
            let mut due = Vec::new();
            for (&row, &exists) in &self.rows {
                let checks = self
                    .places
                    .about(row)
                    .model
                    .into_iter()
                    .flat_map(|model| &model.checks);
                for (index, check) in checks.enumerate() {
                    let is_read = |path: &&Path| {
                        path.root == Root::Row
                            && path
                                .steps
                                .first()
                                .is_some_and(|step| read.contains(&(row, step.name())))
                    };
                    if check.rule.condition.paths().iter().any(is_read)
                        && assumed.insert((row, index))
                    {
                        due.push((row, exists, &check.rule.condition));
                    }
                }
            }
            if due.is_empty() {
                return;
            }
            for (row, context, check) in due {
                let mut frame = self.frame(self.question.schema, &Version::Stored);
                (frame.row, frame.context) = (row, context);
                let passes = self.is(check, true, true, &frame);
                let axiom = self.formulas.any([!context, passes]);
                self.axioms.push(axiom);
            }
        }
    }

    /// `x - 1`, `x` and `x + 10` are in that order, whatever `x` is.
    pub fn assume_offsets(&mut self) {
        let zero = Value::integer(0);
        let number = |id| {
            self.places
                .constant(id)
                .filter(|it| matches!(it, Value::Number(_)))
        };
        let mut by_base = BTreeMap::<PlaceId, Vec<(Value, PlaceId)>>::new();
        for (id, place) in self.places.known.keys().enumerate() {
            let Place::Arithmetic(left, operator, right) = *place else {
                continue;
            };
            let (base, offset) = match (number(left), operator, number(right)) {
                (Some(offset), Arithmetic::Add, _) => (right, offset.clone()),
                (_, Arithmetic::Add | Arithmetic::Subtract, Some(by)) => {
                    (left, zero.combine(operator, by))
                }
                _ => continue,
            };
            let row = by_base
                .entry(base)
                .or_insert_with(|| vec![(zero.clone(), base)]);
            row.push((offset, id));
        }
        for mut row in by_base.into_values() {
            row.sort();
            for ((low, lower), (high, higher)) in row.iter().zip(&row[1..]) {
                let axiom = match low == high {
                    true => self.equal(*lower, *higher),
                    false => self.less(*lower, *higher),
                };
                self.axioms.push(axiom);
            }
        }
    }

    /// An enum's value is one of its variants, and a column is within its `@range`.
    pub fn assume_domains(&mut self) {
        for id in self.places.ids() {
            let about = self.places.about(id).clone();
            let Some(field) = about.field.filter(|_| !about.ty.list) else {
                continue;
            };
            if let Base::Enum(name) = &about.ty.base {
                let options = self.question.schema.enums[name]
                    .variants
                    .keys()
                    .map(|variant| {
                        let variant = self.constant(Value::Variant(variant.clone()), &about.ty);
                        self.equal(id, variant)
                    });
                let options: Vec<_> = options.collect();
                let axiom = self.formulas.any(options);
                self.axioms.push(axiom);
            }
            for validator in field
                .validators
                .iter()
                .filter(|validator| validator.constraint.is_some())
            {
                let Validation::Range { min, max } = &validator.test else {
                    continue;
                };
                for (digits, is_min) in [(min, true), (max, false)] {
                    let Some(digits) = digits else { continue };
                    let bound = Value::of(&Literal::Number(digits.clone()), &about.ty);
                    let bound = self.constant(bound, &about.ty);
                    let outside = if is_min {
                        self.less(id, bound)
                    } else {
                        self.less(bound, id)
                    };
                    self.axioms.push(!outside);
                }
            }
        }
    }
}
