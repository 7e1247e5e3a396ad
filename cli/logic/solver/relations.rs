//! From a row, or a key, to other rows.

use super::Subject;
use super::lower::{Frame, Lowering};
use super::paths::{Cursor, Items};
use super::place::{About, Join, Place, PlaceId, Rows};
use crate::ir::{Arity, Base, Link, Model, Path, Relation, Type};

impl<'a> Lowering<'a> {
    /// The row whose primary key is at these paths.
    pub fn row_by_key(&mut self, model: &'a Model, key: &[Path], frame: &Frame<'a>) -> Cursor {
        let key: Vec<_> = key
            .iter()
            .map(|path| self.walk_to_one(path, frame))
            .collect();
        let join = Join::Fields(model.primary_key.fields.clone());
        let rows = self.rows_by(model, join, &key, frame);
        let row = self.row(Place::Only(rows.place), model, false);
        let row = self.cursor(row, false);
        let row = self.within(rows, row);
        self.reached(row, frame);
        row
    }

    fn rows_by(&mut self, model: &Model, join: Join, key: &[Cursor], frame: &Frame) -> Cursor {
        let is_subjects_model = self
            .question
            .subject
            .model()
            .is_some_and(|subject| subject.name == model.name);
        let rows = Rows {
            model: model.name.clone(),
            join,
            key: key.iter().map(|part| part.place).collect(),
            after_write: frame.after_write && is_subjects_model,
        };
        let about = About::value(Type::list_of(Base::Model(model.name.clone())));
        Cursor {
            place: self.places.add(Place::Rows(rows), about),
            present: self.formulas.all(key.iter().map(|part| part.present)),
        }
    }

    pub fn follow(
        &mut self,
        from: Cursor,
        model: &Model,
        relation: &Relation,
        which: Items,
        frame: &Frame<'a>,
    ) -> Vec<Cursor> {
        let target = &frame.schema.models[&relation.target];
        let is_new = matches!(self.question.subject, Subject::NewRow(_))
            && *self.places.place(from.place) == Place::Subject;
        let join = match &relation.link {
            Link::Joined { .. } if is_new => return Vec::new(),
            Link::Inverse if is_new && target.name != model.name => return Vec::new(),
            Link::Joined { table, side, .. } => Join::Table(table.clone(), *side),
            Link::Owning(_) | Link::Inverse => Join::Fields(relation.target_fields.clone()),
        };
        let key = relation
            .fields
            .iter()
            .map(|name| self.column(from.place, name, &model.fields[name].ty));
        let key: Vec<_> = key.collect();
        let rows = self.rows_by(target, join, &key, frame);
        let rows = self.within(from, rows);
        let mut found = match (relation.arity, self.row_that_gave_key(rows.place)) {
            (Arity::Many, source) => {
                let mut items = self.spread(rows, which, Some(target));
                items.extend(
                    source
                        .filter(|_| which == Items::Known)
                        .map(|place| Cursor { place, ..rows }),
                );
                items
            }
            (_, Some(place)) => vec![Cursor { place, ..rows }],
            (_, None) => {
                let is_certain = self.is_constrained(model, relation);
                let row = self.row(Place::Only(rows.place), target, is_certain);
                let row = self.cursor(row, is_certain);
                vec![self.within(rows, row)]
            }
        };
        for row in &mut found {
            self.reached(*row, frame);
            let is_live = self.is_live(row.place, target, frame);
            row.present = self.formulas.all([row.present, is_live]);
        }
        found
    }

    fn reached(&mut self, row: Cursor, frame: &Frame) {
        let here = self.formulas.all([frame.context, row.present]);
        let elsewhere = self.rows.get(&row.place).copied();
        let exists = self.formulas.any(elsewhere.into_iter().chain([here]));
        self.rows.insert(row.place, exists);
    }

    /// Whether a foreign key vouches for the row that `relation` leads to.
    fn is_constrained(&self, model: &Model, relation: &Relation) -> bool {
        self.question
            .schema
            .models
            .get(&model.name)
            .is_some_and(|model| {
                model.foreign_keys().any(|(own, _)| {
                    (&own.target, &own.fields, &own.target_fields)
                        == (&relation.target, &relation.fields, &relation.target_fields)
                })
            })
    }

    /// A stored row that is among `rows` because their key is its own: as a task is among the
    /// tasks of its project.
    fn row_that_gave_key(&self, rows: PlaceId) -> Option<PlaceId> {
        let Place::Rows(Rows {
            model,
            join: Join::Fields(fields),
            key,
            after_write: false,
        }) = self.places.place(rows)
        else {
            return None;
        };
        let mut holders =
            key.iter()
                .zip(fields)
                .map(|(part, field)| match self.places.place(*part) {
                    Place::Part { of, name, .. } if name == field => Some(*of),
                    _ => None,
                });
        let row = holders.next()??;
        let is_stored = match self.places.place(row) {
            Place::Subject => self.question.subject.stored_model().is_some(),
            _ => self
                .places
                .origin(row)
                .is_some_and(|origin| !origin.after_write),
        };
        let is_of_model =
            matches!(&self.places.about(row).ty.base, Base::Model(name) if name == model);
        (is_stored && is_of_model && holders.all(|holder| holder == Some(row))).then_some(row)
    }
}
