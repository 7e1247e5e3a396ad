//! The parameters of a read.

use super::Maker;
use crate::ir::{Arity, Base, Field, Model, Operation, Route, Scalar};
use crate::logic::Value;
use crate::verify::routes;
use crate::verify::session::{Session, page_length};
use crate::verify::step::{Filter, Query};
use crate::verify::wire;

/// Names that a query would take for something other than a field or a relation.
const WORDS: [&str; 21] = [
    "after",
    "avg",
    "count",
    "every",
    "fields",
    "groupBy",
    "include",
    "includeFields",
    "includeLimit",
    "includeSort",
    "limit",
    "max",
    "min",
    "none",
    "offset",
    "or",
    "orderBy",
    "some",
    "sort",
    "sum",
    "where",
];

pub(super) fn is_plain(name: &str) -> bool {
    !WORDS.contains(&name) && !name.contains("__")
}

fn is_single(field: &Field) -> bool {
    !field.ty.list && field.is_sent() && !field.custom
}

impl Maker<'_> {
    /// All that a list has, as far as one page goes. A host may have set other limits than the schema's.
    pub fn plain_query(&self, route: &Route) -> Query {
        let is_list = matches!(
            route.operation,
            Operation::List(_)
                | Operation::Search(_)
                | Operation::ListRelated(..)
                | Operation::Signal(..)
        );
        let limit = page_length(self.schema);
        Query {
            limit: Some(limit).filter(|_| is_list && !self.is_sandbox),
            ..Query::default()
        }
    }

    pub(super) fn query(&mut self, session: &Session, route: &Route) -> Option<Query> {
        let (model, mut query) = (
            routes::row_model(self.schema, route)?,
            self.plain_query(route),
        );
        let most = page_length(self.schema);
        let is_detail = matches!(route.operation, Operation::Detail(_));
        if !is_detail && self.chance(0.5) {
            query.filter = self.filter(session, model);
        }
        let of_kind = |kinds: fn(Scalar) -> bool| {
            let fields = model
                .fields
                .values()
                .filter(|it| is_single(it) && it.sortable);
            fields.filter(move |it| it.filterable && it.ty.scalar().is_some_and(kinds))
        };
        if matches!(route.operation, Operation::Aggregate(_)) {
            query.sum = self
                .pick(of_kind(|it| it == Scalar::Int))
                .map(|it| it.name.clone());
            return Some(query);
        }
        if self.chance(0.5) {
            let relation = self.pick(model.relations.values().filter(|it| !it.server_only));
            let limit = |arity| (arity == Arity::Many).then_some(most);
            query.include = relation.map(|it| (it.name.clone(), limit(it.arity)));
        }
        if self.chance(0.2) {
            let sent = model.stored_fields().filter(|field| field.is_sent());
            let chosen = sent.filter(|field| model.is_key(field) || self.chance(0.5));
            let names: Vec<_> = chosen.map(|field| field.name.clone()).collect();
            query.fields = Some(names).filter(|names| !names.is_empty());
        }
        if !is_detail && self.chance(0.3) {
            // The order of text is the database's own.
            let is_ordered =
                |it: Scalar| it.is_number() || matches!(it, Scalar::DateTime | Scalar::Date);
            let field = self.pick(of_kind(is_ordered));
            query.sort = field.map(|it| (it.name.clone(), self.chance(0.5)));
        }
        if !is_detail && self.chance(0.2) {
            (query.limit, query.offset) = (self.pick(1..=most.min(2)), self.pick(0..=1)?);
        }
        Some(query)
    }

    /// For a value that some row has, even where the caller may not know of it.
    fn filter(&mut self, session: &Session, model: &Model) -> Option<Filter> {
        let relations = (model.relations.values()).filter(|it| it.filterable && is_plain(&it.name));
        let relation = self.pick(relations).filter(|_| self.chance(0.4));
        let model = relation.map_or(model, |it| &self.schema.models[&it.target]);
        let field = self.pick(model.fields.values().filter(|field| {
            let is_exact = !matches!(
                field.ty.base,
                Base::Composite(_) | Base::Scalar(Scalar::Json | Scalar::Float)
            );
            is_single(field) && is_exact && field.filterable && is_plain(&field.name)
        }))?;
        let values = (session.world.rows(model).iter()).filter_map(|row| row.get(&field.name));
        let value =
            self.pick(values.filter(|it| **it != Value::Null && wire::text(it).len() < 200))?;
        Some(Filter {
            relation: relation.map(|it| it.name.clone()),
            field: field.name.clone(),
            value: value.clone(),
        })
    }
}
