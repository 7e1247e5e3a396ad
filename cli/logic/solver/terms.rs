//! From terms to places. Computed values are unknowns, tied to their inputs only by a few axioms.

use super::formula::{Atom, Formula};
use super::lower::{Frame, Lowering, Occasion};
use super::paths::Items;
use super::place::{About, Place, PlaceId, Sort};
use crate::ir::{Aggregate, Arithmetic, Base, Path, Scalar, Term, TermKind, Type};
use crate::logic::Value;

pub struct Operand {
    pub place: PlaceId,
    pub present: Formula,
    /// It is no missing claim, and is not computed from one.
    pub known: Formula,
}

impl Operand {
    fn certain(place: PlaceId) -> Self {
        Self {
            place,
            present: Formula::TRUE,
            known: Formula::TRUE,
        }
    }
}

impl<'a> Lowering<'a> {
    pub fn term(&mut self, term: &Term, frame: &Frame<'a>) -> Operand {
        match &term.kind {
            TermKind::Literal(literal) => {
                Operand::certain(self.constant(Value::of(literal, &term.ty), &term.ty))
            }
            TermKind::Now => {
                Operand::certain(self.places.add(Place::Now, About::value(term.ty.clone())))
            }
            TermKind::Path(path) => {
                let walk = self.walk(path, Items::Whole, frame);
                match walk.ends.first() {
                    Some(end) => Operand {
                        place: end.place,
                        present: end.present,
                        known: walk.known,
                    },
                    None => Operand {
                        present: Formula::FALSE,
                        ..Operand::certain(self.constant(Value::Null, &term.ty))
                    },
                }
            }
            TermKind::Length(inner) => {
                let inner = self.term(inner, frame);
                let place = match self.places.constant(inner.place).and_then(Value::length) {
                    Some(length) => self.integer(length as i64),
                    None => self.natural(Place::Length(inner.place)),
                };
                Operand { place, ..inner }
            }
            TermKind::Arithmetic(left, operator, right) => {
                let (left, right) = (self.term(left, frame), self.term(right, frame));
                Operand {
                    place: self.arithmetic(left.place, *operator, right.place),
                    present: self.formulas.all([left.present, right.present]),
                    known: self.formulas.all([left.known, right.known]),
                }
            }
            TermKind::Aggregate(aggregate, path) => {
                self.aggregate(*aggregate, path, &term.ty, frame)
            }
        }
    }

    pub fn constant(&mut self, value: Value, ty: &Type) -> PlaceId {
        let base = match value {
            Value::Number(_) => Base::Scalar(Scalar::Decimal),
            _ => ty.base.clone(),
        };
        self.places
            .add(Place::Constant(value), About::value(Type::of(base)))
    }

    pub fn equal(&mut self, left: PlaceId, right: PlaceId) -> Formula {
        match (self.places.constant(left), self.places.constant(right)) {
            _ if left == right => Formula::TRUE,
            (Some(_), Some(_)) | (Some(Value::Null), _) | (_, Some(Value::Null)) => Formula::FALSE,
            _ if Sort::of(&self.places.about(left).ty) == Sort::Boolean => {
                let (left, right) = (self.is_true(left), self.is_true(right));
                let cases = [
                    self.formulas.all([left, right]),
                    self.formulas.all([!left, !right]),
                ];
                self.formulas.any(cases)
            }
            _ => self
                .formulas
                .atom(Atom::Equal(left.min(right), left.max(right))),
        }
    }

    pub fn less(&mut self, left: PlaceId, right: PlaceId) -> Formula {
        match (self.places.constant(left), self.places.constant(right)) {
            _ if left == right => Formula::FALSE,
            (Some(left), Some(right)) => Formula::TRUE.is(left < right),
            _ => self.formulas.atom(Atom::Less(left, right)),
        }
    }

    fn is_true(&mut self, place: PlaceId) -> Formula {
        match self.places.constant(place) {
            Some(value) => Formula::TRUE.is(*value == Value::Boolean(true)),
            None => self.formulas.atom(Atom::IsTrue(place)),
        }
    }

    fn integer(&mut self, number: i64) -> PlaceId {
        self.constant(Value::integer(number), &Type::of(Base::Scalar(Scalar::Int)))
    }

    /// An integer that is not negative.
    fn natural(&mut self, place: Place) -> PlaceId {
        let place = self
            .places
            .add(place, About::value(Type::of(Base::Scalar(Scalar::Int))));
        let zero = self.integer(0);
        let is_negative = self.less(place, zero);
        self.axioms.push(!is_negative);
        place
    }

    fn is_integer(&self, place: PlaceId) -> bool {
        match self.places.constant(place) {
            Some(Value::Number(number)) => number.is_integer(),
            _ => self.places.about(place).is_integer(),
        }
    }

    fn number_type(&self, inputs: &[PlaceId]) -> Type {
        let is_integer = inputs.iter().all(|input| self.is_integer(*input));
        Type::of(Base::Scalar(if is_integer {
            Scalar::Int
        } else {
            Scalar::Decimal
        }))
    }

    fn arithmetic(&mut self, left: PlaceId, operator: Arithmetic, right: PlaceId) -> PlaceId {
        let ty = self.number_type(&[left, right]);
        if let (Some(left), Some(right)) = (self.places.constant(left), self.places.constant(right))
        {
            return self.constant(left.combine(operator, right), &ty);
        }
        let place = match operator {
            Arithmetic::Subtract => Place::Arithmetic(left, operator, right),
            Arithmetic::Add | Arithmetic::Multiply => {
                Place::Arithmetic(left.min(right), operator, left.max(right))
            }
        };
        self.places.add(place, About::value(ty))
    }

    fn aggregate(
        &mut self,
        aggregate: Aggregate,
        path: &Path,
        ty: &Type,
        frame: &Frame<'a>,
    ) -> Operand {
        let is_extreme = matches!(aggregate, Aggregate::Min | Aggregate::Max);
        let walk = self.walk(path, Items::Each(0), frame);
        let Some(each) = walk.ends.first() else {
            let place = if is_extreme {
                self.constant(Value::Null, ty)
            } else {
                self.integer(0)
            };
            return Operand {
                present: Formula::TRUE.is(!is_extreme),
                ..Operand::certain(place)
            };
        };
        let place = Place::Aggregate {
            aggregate,
            each: each.place,
            counted: each.present,
        };
        let place = match aggregate {
            Aggregate::Count => self.natural(place),
            Aggregate::Sum => self
                .places
                .add(place, About::value(self.number_type(&[each.place]))),
            _ => self.places.add(
                place,
                About::value(self.places.about(each.place).ty.clone()),
            ),
        };
        let zero = self.integer(0);
        let needs_item = match aggregate {
            Aggregate::Count => self.less(zero, place),
            Aggregate::Sum => !self.equal(place, zero),
            Aggregate::Min | Aggregate::Max => self.formulas.atom(Atom::Present(place)),
        };

        let own = self.made_up_for(Occasion::Aggregate(place));
        let mut axioms = Vec::new();
        for item in self.walk(path, own, frame).ends {
            self.aggregated.insert(place, item.place);
            let is_the_value = if is_extreme {
                self.equal(item.place, place)
            } else {
                Formula::TRUE
            };
            let exists = self.formulas.all([item.present, is_the_value]);
            axioms.push(self.formulas.any([!needs_item, exists]));
        }
        for item in self.walk(path, Items::Known, frame).ends {
            let is_beyond = match aggregate {
                Aggregate::Sum => continue,
                Aggregate::Count => Formula::FALSE,
                Aggregate::Min => self.less(item.place, place),
                Aggregate::Max => self.less(place, item.place),
            };
            let is_included = self.formulas.all([needs_item, !is_beyond]);
            axioms.push(self.formulas.any([!item.present, is_included]));
        }
        let axioms = self.formulas.all(axioms);
        let axiom = self.formulas.any([!frame.context, axioms]);
        self.axioms.push(axiom);

        let present = if is_extreme {
            self.formulas.all([walk.known, needs_item])
        } else {
            walk.known
        };
        Operand {
            place,
            present,
            known: walk.known,
        }
    }
}
