//! Replies to reads: they must hold the rows that the rules and the query select, and no others.

use std::ops::RangeInclusive;

use bigdecimal::{BigDecimal, ToPrimitive};

use super::lists::Listing;
use super::{Judge, Verdict, fault, name_of};
use crate::ir::{Action, Model, Operation};
use crate::logic::{Record, Value};
use crate::verify::oracle::{View, all};
use crate::verify::report::Check;
use crate::verify::wire::{self, Tree, member};

/// The items and the total of `{items, totalCount, pageInfo}`.
pub(super) fn page(body: &Tree) -> Verdict<(&[Tree], usize)> {
    let items = member(body, "items").and_then(Tree::as_array);
    let has_info = member(body, "pageInfo").is_some_and(Tree::is_map);
    match items.zip(count(body, "totalCount")).filter(|_| has_info) {
        Some((items, total)) => Ok((items, total)),
        None => fault(
            Check::Shape,
            "the body is not {items, totalCount, pageInfo}",
        ),
    }
}

fn count(tree: &Tree, name: &str) -> Option<usize> {
    wire::number(member(tree, name).filter(|it| it.is_integer())?)?.to_usize()
}

fn array(body: &Tree) -> Verdict<&[Tree]> {
    match body {
        Tree::Array(items) => Ok(items),
        _ => fault(Check::Shape, "the body is not an array"),
    }
}

fn within(what: &str, found: usize, range: &RangeInclusive<usize>) -> Verdict {
    match found {
        _ if found > *range.end() => fault(
            Check::Leak,
            format!(
                "{what} is {found}, but the caller is given only {}",
                range.end()
            ),
        ),
        _ if found < *range.start() => fault(
            Check::Access,
            format!(
                "{what} is {found}, but the caller is given {}",
                range.start()
            ),
        ),
        _ => Ok(()),
    }
}

impl Judge<'_> {
    pub(super) fn read(&self, body: &Tree) -> Verdict {
        let (view, query) = (&self.oracle.view(self.world), &self.step.query);
        match self.route.operation {
            Operation::Detail(model) => {
                let mut known = self.row_in_path(model);
                known.extend(
                    model
                        .primary_key
                        .fields
                        .iter()
                        .cloned()
                        .zip(self.step.key.clone()),
                );
                let shown = self.decode(model, body, query)?;
                let whole = shown.clone().into_iter().chain(known.clone()).collect();
                if view.may(model, Action::Detail, &whole) == Some(false) {
                    let name = name_of(model, &whole, self.secrets);
                    return fault(
                        Check::Leak,
                        format!("it shows {name}, which the rules hide"),
                    );
                }
                self.row(view, model, body, &shown, &known, query)
            }
            Operation::ListRelated(model, relation) => {
                let parent = self.row_in_path(model);
                let listing = Listing::related(self.oracle.schema, view, model, relation, &parent);
                self.list(view, &listing, body, false)
            }
            Operation::Signal(model, signal) => {
                let is_visible = Box::new(|row: &Record| {
                    all([
                        view.may(model, Action::List, row),
                        view.holds(&signal.visible, row),
                    ])
                });
                let listing = Listing {
                    is_visible,
                    signal: Some(signal),
                    ..Listing::of(view, model)
                };
                self.list(view, &listing, body, model.paged)
            }
            Operation::Aggregate(model) => self.aggregate(view, &Listing::of(view, model), body),
            Operation::List(model) | Operation::Search(model) => {
                self.list(view, &Listing::of(view, model), body, model.paged)
            }
            _ => Ok(()),
        }
    }

    /// What is known of it.
    fn row_in_path(&self, model: &Model) -> Record {
        let row = self.world.find(model, &self.step.key);
        row.cloned().unwrap_or_default()
    }

    fn how_many(&self, view: &View, listing: &Listing) -> RangeInclusive<usize> {
        let selected = self.selected(view, listing, &self.step.query);
        let most = if listing.is_all {
            selected.len()
        } else {
            usize::MAX
        };
        selected
            .iter()
            .filter(|(_, is_certain)| *is_certain)
            .count()..=most
    }

    fn list(&self, view: &View, listing: &Listing, body: &Tree, is_paged: bool) -> Verdict {
        let (items, total) = match is_paged {
            true => page(body).map(|(items, total)| (items, Some(total)))?,
            false => (array(body)?, None),
        };
        let (query, has_next) = (&self.step.query, self.reply.has_next_page());
        self.items(view, listing, items, query, has_next || query.offset > 0)?;
        let range = self.how_many(view, listing);
        let default = self.oracle.schema.conventions.default_limit;
        let limit = query.limit.unwrap_or(default as usize);
        let on_page = |rows: &usize| rows.saturating_sub(query.offset).min(limit);
        let end = query.offset + limit;
        let lengths = on_page(range.start())..=on_page(range.end());
        if items.len() > limit {
            return fault(
                Check::Query,
                format!("the page is longer than its limit, {limit}"),
            );
        }
        within("the length of the page", items.len(), &lengths)?;
        if has_next && *range.end() <= end {
            return fault(
                Check::Query,
                "it links to a next page, but no rows are left",
            );
        }
        if !has_next && *range.start() > end {
            return fault(
                Check::Query,
                "it cuts the list without a link to the next page",
            );
        }
        total.map_or(Ok(()), |total| within("`totalCount`", total, &range))
    }

    fn aggregate(&self, view: &View, listing: &Listing, body: &Tree) -> Verdict {
        let (group, found) = match array(body)? {
            [group] => (group, count(group, "count")),
            _ => (body, None),
        };
        let Some(found) = found else {
            return fault(Check::Shape, "the body is not one group with a `count`");
        };
        let range = self.how_many(view, listing);
        within("`count`", found, &range)?;
        let is_exact = range.start() == range.end();
        let Some(name) = self.step.query.sum.as_ref().filter(|_| is_exact) else {
            return Ok(());
        };
        let selected = self.selected(view, listing, &self.step.query).into_iter();
        let terms =
            selected.map(
                |(row, _)| match view.apparent(&listing.model.fields[name], row)? {
                    Value::Number(number) => Some(number),
                    _ => Some(BigDecimal::default()),
                },
            );
        let found = member(group, "sum").and_then(|sums| wire::number(member(sums, name)?));
        match terms.sum::<Option<BigDecimal>>() {
            Some(wanted) if Some(&wanted) != found.as_ref() => fault(
                Check::Query,
                format!(
                    "the sum of `{name}` is not {}",
                    self.secrets.mask(Value::Number(wanted))
                ),
            ),
            _ => Ok(()),
        }
    }
}
