//! Counts, sums and their kin, over the rows and fields that the caller may read.

use std::collections::BTreeMap;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Call;
use crate::db::cell::Cell;
use crate::query::filter::{Filter, name_of};
use crate::schema::{Action, Field, Kind, Table};
use crate::sql::{Row, Sql};
use crate::value::number;
use crate::wire::{Encoded, scalar};
use crate::{CoolError, Value};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Function {
    Sum,
    Avg,
    Min,
    Max,
}

impl Function {
    pub const NAMES: [(&str, Self); 4] = [
        ("sum", Self::Sum),
        ("avg", Self::Avg),
        ("min", Self::Min),
        ("max", Self::Max),
    ];
}

pub(crate) struct Aggregation {
    pub filter: Filter,
    pub count: bool,
    /// One without a function is grouped by.
    pub parts: Vec<Part>,
    pub limit: Option<u64>,
    pub offset: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub function: Option<Function>,
    pub field: &'static Field,
}

pub(crate) struct Groups {
    pub parts: Vec<Part>,
    shows_count: bool,
    /// For each group: how many rows it has, and a value for each part.
    pub groups: Vec<(i64, Vec<Value>)>,
    pub has_more: bool,
}

impl Default for Aggregation {
    fn default() -> Self {
        Self {
            filter: Filter::EVERY_ROW,
            count: false,
            parts: Vec::new(),
            limit: None,
            offset: 0,
        }
    }
}

impl Aggregation {
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn add(
        &mut self,
        function: Option<Function>,
        field: &'static Field,
    ) -> Result<(), CoolError> {
        let part = Part { function, field };
        let (fits, needs) = match function {
            None => (field.has_order(), "a field that can be sorted on"),
            Some(Function::Sum | Function::Avg) => (field.kind.is_number(), "a number"),
            Some(Function::Min | Function::Max) => (
                field.kind.is_ordered() && !matches!(field.kind, Kind::Uuid),
                "a number, a text, a date or a time",
            ),
        };
        if !fits || field.list {
            let parameter = function.map_or("groupBy", |_| part.section());
            return Err(CoolError::BadRequest(format!(
                "`{parameter}` needs {needs}, and `{}` is not one",
                field.name
            )));
        }
        if !self
            .parts
            .iter()
            .any(|known| known.function == function && known.field.name == field.name)
        {
            self.parts.push(part);
        }
        Ok(())
    }

    pub async fn run(&self, call: &Call<'_>, table: &'static Table) -> Result<Groups, CoolError> {
        let (mut sql, row) = (call.sql(), Row::TARGET);
        let columns: String = self
            .parts
            .iter()
            .map(|part| format!(", {}", part.sql(&mut sql)))
            .collect();
        let condition =
            sql.permitted(table, Action::List, row)
                .and(sql.filter(table, &self.filter, row));
        let grouped = self
            .parts
            .iter()
            .zip(2..)
            .filter(|(part, _)| part.function.is_none());
        let keys = grouped
            .map(|(_, ordinal): (_, usize)| ordinal.to_string())
            .collect::<Vec<_>>()
            .join(", ");
        let grouping = if keys.is_empty() {
            keys
        } else {
            format!(" GROUP BY {keys} ORDER BY {keys}")
        };
        let window = sql.window(self.limit, true, self.offset);
        let text = format!(
            "SELECT count(*){columns} FROM {} WHERE {condition}{grouping}{window}",
            row.of(table)
        );
        let mut rows = call.fetch(&sql, &text).await?;
        let limit = self.limit.map_or(usize::MAX, |limit| limit as usize);
        let has_more = rows.len() > limit;
        rows.truncate(limit);
        let group = |row| {
            let values = self
                .parts
                .iter()
                .zip(1..)
                .map(|(part, column)| part.value(Cell::at(row, column)));
            Ok((
                Cell::at(row, 0).integer().unwrap_or(0),
                values.collect::<Result<_, CoolError>>()?,
            ))
        };
        let groups = rows.iter().map(group).collect::<Result<_, CoolError>>()?;
        Ok(Groups {
            parts: self.parts.clone(),
            shows_count: self.count,
            groups,
            has_more,
        })
    }
}

impl Part {
    /// Its key in a group's map.
    pub fn section(self) -> &'static str {
        self.function
            .map_or("group", |function| name_of(&Function::NAMES, &function))
    }

    /// Sums are worked out as `numeric`, which cannot overflow.
    fn sql(self, sql: &mut Sql<'_>) -> String {
        let value = sql
            .field_is_visible(self.field, Row::TARGET)
            .mask(Row::TARGET.read(self.field));
        let exact = if matches!(self.field.kind, Kind::Float) {
            format!("({value})::text::numeric")
        } else {
            value.clone()
        };
        match self.function {
            None => value,
            Some(Function::Sum) => format!("coalesce(sum({exact})::numeric, 0)"),
            Some(Function::Avg) => format!("trim_scale(avg({exact}))"),
            Some(Function::Min) => format!("min({value})"),
            Some(Function::Max) => format!("max({value})"),
        }
    }

    fn kind(self) -> Kind {
        match (self.function, self.field.kind) {
            (Some(Function::Avg), Kind::Int | Kind::BigInt) => Kind::Float,
            (_, kind) => kind,
        }
    }

    fn value(self, cell: Cell<'_>) -> Result<Value, CoolError> {
        if !matches!(self.function, Some(Function::Sum | Function::Avg)) {
            return cell.value(self.field);
        }
        Ok(match (self.kind(), cell.scalar(Kind::Decimal)?) {
            (Kind::Float, exact) => exact.as_f64().into(),
            // An average has no exact form, so it may be cut to what a `Decimal` holds.
            (Kind::Decimal, Value::Number(digits)) if self.function == Some(Function::Avg) => {
                digits.parse().map_or(Value::Number(digits), Value::Decimal)
            }
            (Kind::Decimal, exact) => exact,
            (_, exact) => match number::from_text(&scalar::to_text(&exact)) {
                fitting @ Value::Int(_) => fitting,
                _ => Value::Number(scalar::to_text(&exact)),
            },
        })
    }
}

impl Serialize for Groups {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.groups.iter().map(|(count, values)| {
            let mut sections = BTreeMap::from([(None, ("group", BTreeMap::new()))]);
            for (part, value) in self.parts.iter().zip(values) {
                let (_, section) = sections
                    .entry(part.function)
                    .or_insert((part.section(), BTreeMap::new()));
                section.insert(part.field.name, Encoded::reply(part.kind(), value));
            }
            Group {
                count: self.shows_count.then_some(*count),
                sections: sections.into_values().collect(),
            }
        }))
    }
}

struct Group<'a> {
    count: Option<i64>,
    sections: Vec<(&'static str, BTreeMap<&'static str, Encoded<'a>>)>,
}

impl Serialize for Group<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(
            self.sections.len() + usize::from(self.count.is_some()),
        ))?;
        for (index, (name, section)) in self.sections.iter().enumerate() {
            map.serialize_entry(name, section)?;
            if let (0, Some(count)) = (index, self.count) {
                map.serialize_entry("count", &count)?;
            }
        }
        map.end()
    }
}
