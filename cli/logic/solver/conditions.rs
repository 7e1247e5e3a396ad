//! From conditions to formulas.
//!
//! "Some item" becomes one made-up item, and "every item" all that have been made up for that list.

use super::formula::{Atom, Formula};
use super::lower::{Frame, Lowering, Occasion};
use super::paths::{Cursor, Items};
use super::place::PlaceId;
use crate::ir::{Action, Comparison, Condition, Model, Path, Quantifier, Term, TermKind};
use crate::logic::Value;

impl<'a> Lowering<'a> {
    /// Holds when `condition` has the value `wanted` or, unless `so`, when it has not. An unknown
    /// condition has neither value.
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

    pub fn can(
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

        let permits = if present == Formula::FALSE || policy.allow.is_empty() {
            Formula::FALSE.is(so)
        } else if self.takes_expansion(frame) {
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
