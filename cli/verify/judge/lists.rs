//! Which rows belong in a list, be it a route's or an include's.

use super::{Judge, Verdict, fault, name_of};
use crate::ir::{Action, Model, Relation, Schema, Signal};
use crate::logic::{Record, Value};
use crate::verify::oracle::{Truth, View, all, any, not};
use crate::verify::report::Check;
use crate::verify::step::Query;
use crate::verify::wire::Tree;
use crate::verify::world::key_of;

/// The rows that a list draws on, before any filter.
pub(super) struct Listing<'a> {
    pub model: &'a Model,
    pub rows: Vec<Record>,
    /// Whether there are no others.
    pub is_all: bool,
    pub is_visible: Box<dyn Fn(&Record) -> Truth + 'a>,
    /// The list has only the rows that break it.
    pub signal: Option<&'a Signal>,
}

impl<'a> Listing<'a> {
    pub fn of(view: &'a View, model: &'a Model) -> Self {
        Self {
            model,
            rows: view.world.live(model).cloned().collect(),
            is_all: view.world.is_complete(model),
            is_visible: Box::new(move |row| view.may(model, Action::List, row)),
            signal: None,
        }
    }

    pub fn related(
        schema: &'a Schema,
        view: &'a View,
        model: &'a Model,
        relation: &'a Relation,
        row: &'a Record,
    ) -> Self {
        let (rows, is_all) = view.evidence().related(model, relation, row);
        Self {
            model: &schema.models[&relation.target],
            rows,
            is_all,
            is_visible: Box::new(move |target| view.follows(model, relation, row, target)),
            signal: None,
        }
    }

    fn is_signalled(&self, view: &View, row: &Record) -> Truth {
        (self.signal).map_or(Some(true), |signal| not(view.meets(&signal.rule, row)))
    }
}

impl Judge<'_> {
    fn matches(&self, view: &View, model: &Model, row: &Record, query: &Query) -> Truth {
        let Some(filter) = &query.filter else {
            return Some(true);
        };
        let has_value = |model: &Model, row: &Record| {
            Some(view.apparent(&model.fields[&filter.field], row)? == filter.value)
        };
        let Some(relation) = filter.relation.as_ref().map(|name| &model.relations[name]) else {
            return has_value(model, row);
        };
        let far = Listing::related(self.oracle.schema, view, model, relation, row);
        let each =
            (far.rows.iter()).map(|it| all([(far.is_visible)(it), has_value(far.model, it)]));
        any(each.chain([far.is_all.then_some(false)]))
    }

    /// Each row that may be selected, with whether that is certain.
    pub(super) fn selected<'r>(
        &self,
        view: &View,
        listing: &'r Listing,
        query: &Query,
    ) -> Vec<(&'r Record, bool)> {
        let each = listing.rows.iter().map(|row| {
            let matches = self.matches(view, listing.model, row, query);
            let is_signalled = listing.is_signalled(view, row);
            (row, all([(listing.is_visible)(row), is_signalled, matches]))
        });
        let possible = each.filter(|(_, truth)| *truth != Some(false));
        possible
            .map(|(row, truth)| (row, truth.is_some()))
            .collect()
    }

    /// Unless the list `is_cut`, no row may be missing from it.
    pub(super) fn items(
        &self,
        view: &View,
        listing: &Listing,
        items: &[Tree],
        query: &Query,
        is_cut: bool,
    ) -> Verdict {
        let model = listing.model;
        let (mut keys, mut order) = (Vec::new(), Vec::new());
        for tree in items {
            let shown = self.decode(model, tree, query)?;
            let key = key_of(model, &shown);
            let known = key.as_ref().and_then(|key| view.world.find(model, key));
            let known = known.cloned().unwrap_or_default();
            let row: Record = shown.clone().into_iter().chain(known.clone()).collect();
            let name = name_of(model, &row, self.secrets);
            if (listing.is_visible)(&row) == Some(false) {
                return fault(
                    Check::Leak,
                    format!("it shows {name}, which the rules keep out"),
                );
            }
            let is_stranger = listing.is_all && !listing.rows.contains(&known);
            if key.is_some() && (is_stranger || keys.contains(&key)) {
                return fault(
                    Check::Query,
                    format!("it shows {name}, which does not belong there"),
                );
            }
            if listing.is_signalled(view, &row) == Some(false) {
                return fault(
                    Check::Query,
                    format!("it shows {name}, which does not break the signal"),
                );
            }
            if self.matches(view, model, &row, query) == Some(false) {
                return fault(
                    Check::Query,
                    format!("it shows {name}, which the filter leaves out"),
                );
            }
            self.row(view, model, tree, &shown, &known, query)?;
            order.extend(
                (query.sort.iter()).flat_map(|it| view.apparent(&model.fields[&it.0], &row)),
            );
            keys.push(key);
        }
        let descends = query.sort.as_ref().is_some_and(|it| it.1);
        let precedes = |first: &Value, second: &Value| match (first, second) {
            (_, Value::Null) => true,
            (Value::Null, _) => false,
            _ if descends => first >= second,
            _ => first <= second,
        };
        if !order.is_sorted_by(precedes) {
            return fault(
                Check::Query,
                "the rows are not in the order that was asked for",
            );
        }
        // Rows whose keys are hidden cannot be told apart.
        if is_cut || keys.contains(&None) {
            return Ok(());
        }
        let mut selected = self.selected(view, listing, query).into_iter();
        match selected.find(|(row, is_certain)| *is_certain && !keys.contains(&key_of(model, row)))
        {
            Some((row, _)) => fault(
                Check::Access,
                format!(
                    "it lacks {}, which the rules give the caller",
                    name_of(model, row, self.secrets)
                ),
            ),
            None => Ok(()),
        }
    }
}
