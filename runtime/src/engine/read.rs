//! Lists, single rows and counts.

use sqlx::postgres::PgRow;

use super::rows::{Audience, Layout, Rows};
use super::select::{self, Select};
use super::{Call, cursor, include, not_found, permit};
use crate::db::cell::Cell;
use crate::query::filter::Filter;
use crate::query::print;
use crate::query::projection::Projection;
use crate::schema::{Action, Relation, Signal, Table};
use crate::sql::sort::Sort;
use crate::sql::{self, Condition, Row, Sql};
use crate::{CoolError, Value};

pub(crate) struct Read {
    pub table: &'static Table,
    pub audience: Audience,
    /// One row, under the `detail` rule. Without it, rows are read under the `list` rule.
    pub key: Option<Vec<Value>>,
    pub parent: Option<Parent>,
    /// Only the rows that break it.
    pub signal: Option<&'static Signal>,
    pub filter: Filter,
    pub projection: Projection,
    pub offset: u64,
    pub after: Option<String>,
    pub locks: bool,
    /// Whether to find out if more rows follow.
    pub looks_ahead: bool,
    pub counts_all: bool,
}

/// The row whose to-many relation is being listed.
pub(crate) struct Parent {
    pub table: &'static Table,
    pub key: Vec<Value>,
    pub relation: &'static Relation,
}

pub(crate) struct Found {
    pub rows: Rows,
    pub total: Option<i64>,
    pub has_more: bool,
    /// The place of the last row, if more follow and it can be written down.
    pub cursor: Option<String>,
}

pub(super) struct Plan {
    pub text: String,
    pub layout: Layout,
    total: Option<usize>,
    /// The order, and the columns that give a row's place in it.
    place: Option<(Sort, Vec<usize>)>,
}

impl Read {
    pub fn new(table: &'static Table, audience: Audience) -> Self {
        let (key, parent, projection, offset, after) = Default::default();
        let filter = Filter::EVERY_ROW;
        Self {
            table,
            audience,
            key,
            parent,
            signal: None,
            filter,
            projection,
            offset,
            after,
            locks: false,
            looks_ahead: false,
            counts_all: false,
        }
    }

    pub async fn run(&self, call: &Call<'_>) -> Result<Found, CoolError> {
        screen(call, self.signal).await?;
        let mut sql = call.sql();
        let Plan {
            text,
            layout,
            total,
            place,
        } = self.plan(call, &mut sql)?;
        let mut rows = call.fetch(&sql, &text).await?;
        let total = match (total, rows.first()) {
            (None, _) => None,
            (Some(column), Some(row)) => Cell::at(row, column).integer(),
            (Some(_), None) if self.offset == 0 && self.after.is_none() && self.looks_ahead => {
                Some(0)
            }
            (Some(_), None) => Some(self.count(call).await?),
        };
        if let Some(Parent { table, key, .. }) = self.parent.as_ref().filter(|_| rows.is_empty())
            && !permit::can(call, table, key, Action::Detail).await?
        {
            return Err(not_found(table));
        }
        let limit = self
            .projection
            .limit
            .map_or(usize::MAX, |limit| limit as usize);
        let has_more = rows.len() > limit;
        rows.truncate(limit);
        let cursor = place
            .zip(rows.last())
            .filter(|_| has_more)
            .and_then(|((sort, columns), last)| self.cursor(&sort, &columns, last));
        let mut rows = Rows { rows, layout };
        include::complete(call, &mut rows, self.audience).await?;
        Ok(Found {
            rows,
            total,
            has_more,
            cursor,
        })
    }

    pub async fn count(&self, call: &Call<'_>) -> Result<i64, CoolError> {
        let mut sql = call.sql();
        let text = counting(self.table, &self.condition(&mut sql));
        Ok(Cell::at(&call.fetch_one(&sql, &text).await?, 0)
            .integer()
            .unwrap_or(0))
    }

    pub(super) fn plan(&self, call: &Call<'_>, sql: &mut Sql<'_>) -> Result<Plan, CoolError> {
        if self.locks && !call.engine.db.in_transaction() {
            return Err(CoolError::Internal(
                "`for_update` holds its locks only inside a transaction".to_owned(),
            ));
        }
        let mut plan = match &self.key {
            Some(key)
                if self.projection.fields.is_none() && self.projection.includes.is_empty() =>
            {
                self.whole_row(sql, key)
            }
            _ => self.composed(sql)?,
        };
        if self.locks {
            plan.text.push_str(" FOR UPDATE OF t");
        }
        Ok(plan)
    }

    fn whole_row(&self, sql: &mut Sql<'_>, key: &[Value]) -> Plan {
        let (table, row) = (self.table, Row::TARGET);
        let (verdicts, layout) = Select::fixed(sql, table, self.audience, &Condition::True);
        let rows = sql
            .all_equal(row, table.key(), key)
            .and(sql.filter(table, &self.filter, row));
        let allowed = sql.rule(table.detail, row);
        let holes = [
            ("verdicts", verdicts.list()),
            ("rows", rows.as_str()),
            ("allowed", allowed.as_str()),
        ];
        Plan {
            text: sql::fill(table.statements.find, &holes),
            layout,
            total: None,
            place: None,
        }
    }

    fn composed(&self, sql: &mut Sql<'_>) -> Result<Plan, CoolError> {
        let (table, row, mut select) = (self.table, Row::TARGET, Select::new(self.audience));
        let mut layout = select.row(sql, table, &self.projection, row.alias);
        let mut condition = self.condition(sql);
        let total = self
            .counts_all
            .then(|| select.push(format!("({})", counting(table, &condition))));
        let (mut tail, mut place) = (String::new(), None);
        if self.key.is_some() {
            layout.version = Some(select.push(select::version(table)));
        } else {
            let sort = sql.sort(&mut select.joins, table, &self.projection.sort, row.alias);
            if let Some(after) = &self.after {
                let place = cursor::decode(&self.order_name(), &sort, after);
                condition = condition.and(
                    place
                        .and_then(|place| sql.after(&sort, place))
                        .ok_or_else(cursor::refusal)?,
                );
            }
            let window = sql.window(self.projection.limit, self.looks_ahead, self.offset);
            tail = sort.clause() + &window;
            if self.looks_ahead {
                let columns = sort
                    .terms
                    .iter()
                    .map(|term| select.share(&term.selected))
                    .collect();
                place = Some((sort, columns));
            }
        }
        let (list, joins, condition) = (select.list(), &select.joins.sql, condition.as_str());
        let source = row.of(table);
        let text = [
            "SELECT ", list, " FROM ", &source, joins, " WHERE ", condition, &tail,
        ]
        .concat();
        Ok(Plan {
            text,
            layout,
            total,
            place,
        })
    }

    /// The rows that the caller asks for and may read.
    fn condition(&self, sql: &mut Sql<'_>) -> Condition {
        let (table, row) = (self.table, Row::TARGET);
        let reachable = match (&self.key, &self.parent) {
            (Some(key), _) => {
                sql.all_equal(row, table.key(), key)
                    .and(sql.permitted(table, Action::Detail, row))
            }
            (None, Some(parent)) => parent.has_child(sql, row),
            (None, None) => sql.permitted(table, Action::List, row),
        };
        let breaks = self
            .signal
            .iter()
            .flat_map(|it| [it.rule, it.visible, it.broken]);
        let breaks = Condition::all(breaks.map(|rule| sql.rule(rule, row)));
        Condition::all([reachable, breaks, sql.filter(table, &self.filter, row)])
    }

    fn order_name(&self) -> String {
        [self.table.model, ":", &print::sort(&self.projection.sort)].concat()
    }

    fn cursor(&self, sort: &Sort, columns: &[usize], row: &PgRow) -> Option<String> {
        let place = sort
            .terms
            .iter()
            .zip(columns)
            .map(|(term, column)| Cell::at(row, *column).value(term.field).ok());
        cursor::encode(
            &self.order_name(),
            sort,
            &place.collect::<Option<Vec<_>>>()?,
        )
    }
}

impl Parent {
    fn has_child(&self, sql: &mut Sql<'_>, child: Row<'_>) -> Condition {
        let Self {
            table,
            key,
            relation,
        } = self;
        let alias = sql.alias();
        let row = Row::at(&alias);
        let near = row.raw_each(relation.near(table));
        let parts = [
            sql.all_equal(row, table.key(), key),
            sql.permitted(table, Action::Detail, row),
            sql.relation_is_visible(table, relation, row),
        ];
        (sql.link(relation, &near, child).and(Condition::all(parts)))
            .exists(&row.of(table))
            .and(sql.target_is_visible(relation, child))
    }
}

/// Refuses a caller who may not ask for `signal`.
pub(crate) async fn screen(call: &Call<'_>, signal: Option<&Signal>) -> Result<(), CoolError> {
    match signal {
        Some(signal)
            if !Box::pin(super::procedure::holds(call, call.scope(), signal.rule)).await? =>
        {
            Err(call.refusal(&format!("see the signal `{}`", signal.name)))
        }
        _ => Ok(()),
    }
}

fn counting(table: &Table, condition: &Condition) -> String {
    format!(
        "SELECT count(*) FROM {} WHERE {condition}",
        Row::TARGET.of(table)
    )
}
