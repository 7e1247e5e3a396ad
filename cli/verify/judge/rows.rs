//! One row in a reply.

use super::lists::Listing;
use super::{Judge, Verdict, fault, name_of};
use crate::ir::{Arity, Field, Model};
use crate::logic::Record;
use crate::verify::oracle::View;
use crate::verify::report::Check;
use crate::verify::step::Query;
use crate::verify::wire::{Tree, member};
use crate::verify::world::difference;

fn is_asked_for(field: &Field, query: &Query) -> bool {
    (query.fields.as_ref()).is_none_or(|names| names.contains(&field.name))
}

impl Judge<'_> {
    /// Its stored fields, if it has the shape that `query` asks for.
    pub(super) fn decode(&self, model: &Model, tree: &Tree, query: &Query) -> Verdict<Record> {
        let Some(entries) = tree.as_map() else {
            return fault(
                Check::Shape,
                format!("a row of {} is not a map", model.name),
            );
        };
        let mut row = Record::new();
        for (name, tree) in entries {
            let name = name.as_text().unwrap_or_default();
            let place = |name: &str| format!("`{}.{}`", model.name, name.escape_debug());
            let field = match model.fields.get(name) {
                _ if query.include.as_ref().is_some_and(|it| it.0 == name) => continue,
                Some(field) if !field.is_sent() => {
                    return fault(
                        Check::Leak,
                        format!("it shows {}, which is never to be sent", place(name)),
                    );
                }
                Some(field) if is_asked_for(field, query) => field,
                _ => {
                    let place = place(&self.secrets.mask(name));
                    return fault(Check::Shape, format!("it has a stray {place}"));
                }
            };
            let value = self.value(&place(name), &field.ty, tree)?;
            row.extend((!field.custom).then(|| (name.to_owned(), value)));
        }
        Ok(row)
    }

    /// `shown`, decoded from `tree`, must have just those values of `known` that the caller may read.
    pub(super) fn row(
        &self,
        view: &View,
        model: &Model,
        tree: &Tree,
        shown: &Record,
        known: &Record,
        query: &Query,
    ) -> Verdict {
        let mut row = shown.clone();
        row.extend(known.clone());
        let name = name_of(model, &row, self.secrets);
        for field in (model.stored_fields()).filter(|it| it.is_sent() && is_asked_for(it, query)) {
            let place = format!("`{}` of {name}", field.name);
            match (view.sees(field, &row), shown.contains_key(&field.name)) {
                (Some(false), true) => {
                    return fault(
                        Check::Leak,
                        format!("it shows {place}, which the caller may not read"),
                    );
                }
                (Some(true), false) => return fault(Check::Shape, format!("it lacks {place}")),
                _ => {}
            }
        }
        if let Some(field) = difference(shown, known) {
            let [found, wanted] = [shown, known].map(|row| self.secrets.mask(&row[field]));
            return fault(
                Check::Effect,
                format!("it shows `{field}` of {name} as {found}, not {wanted}"),
            );
        }
        let Some((included, limit)) = &query.include else {
            return Ok(());
        };
        let relation = &model.relations[included];
        let items = match (member(tree, included), relation.arity == Arity::Many) {
            (Some(Tree::Array(items)), true) => items.as_slice(),
            (Some(Tree::Null), false) => &[],
            (Some(one), false) => std::slice::from_ref(one),
            _ => return fault(Check::Shape, format!("{name} lacks its `{included}`")),
        };
        let listing = Listing::related(self.oracle.schema, view, model, relation, &row);
        self.items(
            view,
            &listing,
            items,
            &Query::default(),
            Some(items.len()) == *limit,
        )
    }
}
