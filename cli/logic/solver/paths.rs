//! From paths to places.

use super::Subject;
use super::formula::{Atom, Formula};
use super::lower::{Frame, Lowering};
use super::place::{About, Join, Place, PlaceId, Rows, Sort};
use crate::ir::{Base, Field, Model, Path, Root, Scalar, Step, Type};
use crate::logic::{Version, deletion_mark};

/// A place, and when there is something in it.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub place: PlaceId,
    pub present: Formula,
}

impl Cursor {
    pub fn certain(place: PlaceId) -> Self {
        Self {
            place,
            present: Formula::TRUE,
        }
    }
}

/// Which items a walk takes from each list on its way.
#[derive(Clone, Copy, PartialEq)]
pub enum Items {
    /// None: it ends at the list itself.
    Whole,
    /// One that stands for each in turn, after so many steps.
    Each(usize),
    MadeUp(usize),
    Known,
}

pub struct Walk {
    pub ends: Vec<Cursor>,
    /// It meets no missing claim before its first list.
    pub known: Formula,
}

impl<'a> Lowering<'a> {
    pub fn subject(&mut self, version: &Version) -> PlaceId {
        let place = match version {
            Version::Stored => Place::Subject,
            Version::Updated => Place::Updated(None),
            Version::PartlyUpdated(fields) => Place::Updated(Some(fields.clone())),
        };
        let Some(model) = self.question.subject.model() else {
            return self.places.add(place, About::value(Type::of(Base::Auth)));
        };
        let is_whole_row = !matches!(place, Place::Updated(Some(_)));
        let row = self.row(place, model, true);
        if is_whole_row {
            self.rows.insert(row, Formula::TRUE);
        }
        row
    }

    pub fn walk_to_one(&mut self, path: &Path, frame: &Frame<'a>) -> Cursor {
        let end = self.walk(path, Items::Whole, frame).ends.pop();
        end.unwrap_or(Cursor {
            place: frame.row,
            present: Formula::FALSE,
        })
    }

    pub fn walk(&mut self, path: &Path, mut which: Items, frame: &Frame<'a>) -> Walk {
        let start = self.start(path.root, frame);
        let is_claim = self.places.about(start.place).is_claim;
        let (mut ends, mut known, mut has_met_list) = (vec![start], start.present, false);
        for step in &path.steps {
            let mut next = Vec::new();
            if let Items::Each(steps) = &mut which {
                *steps += 1;
            }
            for from in ends {
                if self.is_spent() {
                    break;
                }
                let (part, is_list) = match step {
                    Step::Relation { model, name } => {
                        let model = &frame.schema.models[model];
                        next.extend(self.follow(from, model, &model.relations[name], which, frame));
                        continue;
                    }
                    Step::Field { model, name } => {
                        let ty = column_type(&frame.schema.models[model], name);
                        (self.column(from.place, name, &ty), ty.list)
                    }
                    Step::Member { name, ty } => (self.part(from.place, name, ty), ty.list),
                };
                let part = self.within(from, part);
                if !has_met_list {
                    known = part.present;
                }
                has_met_list |= is_list;
                match is_list && which != Items::Whole {
                    true => next.extend(self.spread(part, which, None)),
                    false => next.push(part),
                }
            }
            ends = next;
        }
        Walk {
            ends,
            known: if is_claim { known } else { Formula::TRUE },
        }
    }

    pub fn is_live(&mut self, row: PlaceId, model: &Model, frame: &Frame) -> Formula {
        match deletion_mark(&frame.schema.models[&model.name]) {
            Some(mark) => !self.column(row, mark, &column_type(model, mark)).present,
            None => Formula::TRUE,
        }
    }

    fn start(&mut self, root: Root, frame: &Frame) -> Cursor {
        let record = About::value(Type::of(Base::Auth));
        Cursor::certain(match root {
            Root::Row => frame.row,
            Root::Before => self.subject(&Version::Stored),
            Root::Item(level) => frame.items[level - 1],
            Root::Arguments => self.places.add(Place::Arguments, record),
            Root::Result => self.places.add(Place::Result, record),
            Root::Auth => {
                let caller = self.places.add(
                    Place::Caller,
                    About {
                        is_certain: false,
                        is_claim: true,
                        ..record
                    },
                );
                return self.cursor(caller, false);
            }
        })
    }

    pub fn cursor(&mut self, place: PlaceId, is_certain: bool) -> Cursor {
        let present = if is_certain {
            Formula::TRUE
        } else {
            self.formulas.atom(Atom::Present(place))
        };
        Cursor { place, present }
    }

    pub fn within(&mut self, holder: Cursor, inner: Cursor) -> Cursor {
        if holder.present == Formula::TRUE {
            return inner;
        }
        Cursor {
            present: self.formulas.all([holder.present, inner.present]),
            ..inner
        }
    }

    pub fn row(&mut self, place: Place, model: &'a Model, is_certain: bool) -> PlaceId {
        let own = self.question.schema.models.get(&model.name);
        let about = About {
            model: own,
            is_certain,
            ..About::value(Type::of(Base::Model(model.name.clone())))
        };
        let known = self.places.known.len();
        let row = self.places.add(place, about);
        self.places.known[row].is_certain |= is_certain;
        if row == known {
            let model = own.unwrap_or(model);
            for name in &model.primary_key.fields {
                self.column(row, name, &model.fields[name].ty);
            }
        }
        row
    }

    pub fn column(&mut self, row: PlaceId, name: &str, ty: &Type) -> Cursor {
        if let Place::Updated(fields) = self.places.place(row) {
            let (model, subject) = (self.places.about(row).model, self.question.subject);
            let can_change =
                model.and_then(|model| Some(can_change(subject, model, model.fields.get(name)?)));
            let changes = can_change == Some(true)
                && fields
                    .as_ref()
                    .is_none_or(|fields| fields.iter().any(|field| field == name));
            let stored = self.subject(&Version::Stored);
            let old = self.part(stored, name, ty);
            if !changes {
                return old;
            }
            let updated = self.subject(&Version::Updated);
            return self.part(updated, name, ty);
        }
        // A column that joins two rows is one value in both.
        if let Some(Rows {
            join: Join::Fields(fields),
            key,
            ..
        }) = self.places.origin(row)
            && let Some(index) = fields.iter().position(|field| field == name)
            && Sort::of(&self.places.about(key[index]).ty) == Sort::of(ty)
        {
            return Cursor::certain(key[index]);
        }
        self.part(row, name, ty)
    }

    fn part(&mut self, of: PlaceId, name: &str, ty: &Type) -> Cursor {
        let (sort, list) = (Sort::of(ty), ty.list);
        let field = self
            .declaration(of, name)
            .filter(|field| Sort::of(&field.ty) == sort && field.ty.list == list);
        let is_claim = self.places.about(of).is_claim;
        let ty = field.map_or(ty, |field| &field.ty).clone();
        // A claim may be missing whatever its declaration says.
        let about = About {
            is_certain: !ty.optional && !is_claim,
            ty,
            field,
            model: None,
            is_claim,
        };
        let place = self.places.add(
            Place::Part {
                of,
                name: name.to_owned(),
                sort,
                list,
            },
            about,
        );
        self.cursor(place, self.places.about(place).is_certain)
    }

    fn declaration(&self, of: PlaceId, name: &str) -> Option<&'a Field> {
        let schema = self.question.schema;
        let fields = match (
            self.places.place(of),
            &self.places.about(of).ty.base,
            self.question.subject,
        ) {
            (Place::Caller, ..) => &schema.auth.as_ref()?.fields,
            (Place::Arguments, _, Subject::Call(procedure)) => &procedure.parameters,
            (Place::Arguments, _, Subject::Transition(_, transition)) => &transition.parameters,
            (_, Base::Model(model), _) => &schema.models.get(model)?.fields,
            (_, Base::Composite(composite), _) => &schema.types.get(composite)?.fields,
            _ => return None,
        };
        fields.get(name)
    }

    pub fn spread(&mut self, list: Cursor, which: Items, model: Option<&'a Model>) -> Vec<Cursor> {
        let items = match which {
            Items::Known => {
                self.surveyed.insert(list.place);
                self.items.get(&list.place).cloned().unwrap_or_default()
            }
            Items::Whole => vec![self.item(list.place, 0, model)],
            Items::Each(steps) => vec![self.item(list.place, usize::MAX - steps, model)],
            Items::MadeUp(number) => {
                let item = self.item(list.place, number, model);
                let known = self.items.entry(list.place).or_default();
                if !known.contains(&item) {
                    known.push(item);
                    self.has_missed_an_item |= self.surveyed.contains(&list.place);
                }
                vec![item]
            }
        };
        let cursors = items.into_iter().map(|item| {
            let item = self.cursor(item, false);
            self.within(list, item)
        });
        cursors.collect()
    }

    fn item(&mut self, of: PlaceId, number: usize, model: Option<&'a Model>) -> PlaceId {
        let place = Place::Item { of, number };
        if let Some(model) = model {
            return self.row(place, model, false);
        }
        let list = self.places.about(of);
        let about = About {
            ty: Type::of(list.ty.base.clone()),
            is_certain: false,
            ..list.clone()
        };
        self.places.add(place, about)
    }
}

fn can_change(subject: Subject, model: &Model, field: &Field) -> bool {
    let is_written = match subject {
        Subject::Transition(_, transition) => {
            let is_state = (model.transitions())
                .any(|(lifecycle, it)| it.name == transition.name && lifecycle.field == field.name);
            is_state
                || (transition.sets.iter())
                    .any(|it| it.relations.is_empty() && it.field == field.name)
        }
        _ => model.is_updatable(field),
    };
    is_written || field.follows_updates()
}

/// The mark of a soft-deleted row is a column even if no field shows it.
fn column_type(model: &Model, name: &str) -> Type {
    let mark = || Type::optional(Base::Scalar(Scalar::DateTime));
    model
        .fields
        .get(name)
        .map_or_else(mark, |field| field.ty.clone())
}
