//! Columns, and the casts between their own types and those that values travel as.
//!
//! Times without a zone are taken as UTC, which is the zone that sqlx gives every connection.

use super::bind::type_name;
use super::{Condition, Sql};
use crate::schema::{Field, Native, Table};
use crate::{Uuid, Value};

pub(crate) fn quoted(name: &str) -> String {
    let mut sql = String::with_capacity(name.len() + 2);
    push_quoted(&mut sql, name);
    sql
}

fn push_quoted(sql: &mut String, name: &str) {
    sql.push('"');
    if name.bytes().any(|byte| byte == b'"') {
        sql.push_str(&name.replace('"', "\"\""))
    } else {
        sql.push_str(name)
    }
    sql.push('"');
}

/// A row in a statement, perhaps as an update is about to leave it.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub alias: &'a str,
    /// Fields with their new values.
    pub changed: &'a [(&'static Field, String)],
}

impl<'a> Row<'a> {
    /// The row that a statement is about.
    pub const TARGET: Row<'static> = Row::at("t");

    pub const fn at(alias: &'a str) -> Self {
        Self {
            alias,
            changed: &[],
        }
    }

    pub fn column(self, name: &str) -> String {
        let mut sql = String::with_capacity(self.alias.len() + name.len() + 3);
        self.push_column(&mut sql, name);
        sql
    }

    pub(super) fn push_column(self, sql: &mut String, name: &str) {
        match self.changed.iter().find(|(field, _)| field.column == name) {
            Some((_, value)) => sql.extend(["(", value, ")"]),
            None => {
                sql.push_str(self.alias);
                sql.push('.');
                push_quoted(sql, name);
            }
        }
    }

    pub fn raw(self, field: &Field) -> String {
        self.column(field.column)
    }

    pub fn raw_each(self, fields: impl Iterator<Item = &'static Field>) -> Vec<String> {
        fields.map(|field| self.raw(field)).collect()
    }

    /// In a binary form that the runtime can decode as the field's kind.
    pub fn read(self, field: &Field) -> String {
        let mut sql = String::with_capacity(self.alias.len() + field.column.len() + 3);
        self.push_read(&mut sql, field);
        sql
    }

    /// The same for each of `fields`, with commas.
    pub fn read_all(self, fields: impl Iterator<Item = &'static Field>) -> String {
        let each: Vec<_> = fields.map(|field| self.read(field)).collect();
        each.join(", ")
    }

    pub fn push_read(self, sql: &mut String, field: &Field) {
        self.push_column(sql, field.column);
        let brackets = if field.list { "[]" } else { "" };
        match field.native {
            Some(
                Native::Char(_) | Native::Uuid | Native::Enum(_) | Native::Json | Native::Date,
            ) => sql.extend(["::", type_name(field.kind, field.list)]),
            // By way of text, or 0.1 would come back as 0.10000000149.
            Some(Native::Real) => sql.extend(["::text", brackets, "::float8", brackets]),
            _ => {}
        }
    }

    /// It has not been soft-deleted.
    pub fn is_live(self, table: &Table) -> Condition {
        table.soft_delete.map_or(Condition::True, |column| {
            Condition::Sql([&self.column(column), " IS NULL"].concat())
        })
    }

    /// `"posts" t`
    pub fn of(self, table: &Table) -> String {
        let mut sql = String::with_capacity(table.name.len() + self.alias.len() + 3);
        push_quoted(&mut sql, table.name);
        sql + " " + self.alias
    }
}

/// The type of the field's column, where a value needs a cast to become one.
fn own_type(field: &Field, list: bool) -> Option<String> {
    let name = match field.native? {
        Native::Real => "real".to_owned(),
        Native::Char(_) => "bpchar".to_owned(),
        Native::Uuid => "uuid".to_owned(),
        Native::Timestamp(_) => "timestamp".to_owned(),
        Native::Date => "date".to_owned(),
        Native::Json if field.kind.members().is_some() => return Some("json".to_owned()),
        Native::Json => "json".to_owned(),
        Native::Enum(name) => quoted(name),
        _ => return None,
    };
    Some(if list { name + "[]" } else { name })
}

/// A type that holds every value of the field's column, and behaves as it does.
pub(crate) fn column_type(field: &Field) -> String {
    own_type(field, field.list).unwrap_or_else(|| type_name(field.kind, field.list).to_owned())
}

/// Whether values are better compared as the column's own type, so that its index is used.
pub(super) fn compares_raw(field: &Field) -> bool {
    matches!(field.native, Some(Native::Uuid | Native::Char(_)))
}

/// Whether the column could hold `value` at all. A cast would fail on one that it cannot.
pub(super) fn could_hold(field: &Field, value: &Value) -> bool {
    let is_uuid = |text: &str| text.len() <= 36 && Uuid::try_parse(text).is_ok();
    value.as_str().is_none_or(|text| {
        !text.contains('\0') && (field.native != Some(Native::Uuid) || is_uuid(text))
    })
}

impl Sql<'_> {
    /// `value` as the type of the field's column.
    pub fn stored(&mut self, field: &Field, value: Value) -> String {
        self.cast(field, field.list, value)
    }

    pub(super) fn cast(&mut self, field: &Field, list: bool, value: Value) -> String {
        let placeholder = self.bind(field.kind, list, value);
        match own_type(field, list) {
            Some(name) => placeholder + "::" + &name,
            None => placeholder,
        }
    }

    /// The field equals `value`, or one of a list of them.
    pub fn equals(&mut self, row: Row<'_>, field: &Field, mut value: Value) -> Condition {
        if let Value::List(items) = &mut value {
            items.retain(|item| could_hold(field, item));
        }
        if !could_hold(field, &value) {
            return Condition::False;
        }
        let list = matches!(value, Value::List(_));
        let (column, operand) = match field.native {
            Some(Native::Uuid | Native::Char(_) | Native::Enum(_)) => {
                (row.raw(field), self.cast(field, list, value))
            }
            Some(Native::Date) => (row.raw(field), self.bind(field.kind, list, value)),
            _ => (row.read(field), self.bind(field.kind, list, value)),
        };
        Condition::Sql(if list {
            [&column, " = ANY(", &operand, ")"].concat()
        } else {
            [&column, " = ", &operand].concat()
        })
    }

    /// Each field equals its value.
    pub fn all_equal(
        &mut self,
        row: Row<'_>,
        fields: impl Iterator<Item = &'static Field>,
        values: &[Value],
    ) -> Condition {
        Condition::all(
            fields
                .zip(values)
                .map(|(field, value)| self.equals(row, field, value.clone())),
        )
    }

    /// The row's primary key is one of `keys`.
    pub fn key_among(
        &mut self,
        row: Row<'_>,
        table: &'static Table,
        keys: &[Vec<Value>],
    ) -> Condition {
        self.among(row, table.key(), keys)
    }

    /// The row's `fields` have the values of one of `keys`.
    pub fn among(
        &mut self,
        row: Row<'_>,
        fields: impl Iterator<Item = &'static Field> + Clone,
        keys: &[Vec<Value>],
    ) -> Condition {
        if let [field] = fields.clone().collect::<Vec<_>>()[..] {
            return self.equals(row, field, keys.iter().flatten().cloned().collect());
        }
        let columns = row.raw_each(fields.clone());
        Condition::Sql(format!(
            "({}) IN (SELECT * FROM {})",
            columns.join(", "),
            self.unnest(fields, keys)
        ))
    }

    /// A table of `rows`, bound as one array for each of `fields`.
    pub fn unnest(
        &mut self,
        fields: impl Iterator<Item = &'static Field>,
        rows: &[Vec<Value>],
    ) -> String {
        let array = |(index, field): (usize, &Field)| {
            self.cast(
                field,
                true,
                rows.iter().map(|row| row[index].clone()).collect(),
            )
        };
        format!(
            "unnest({})",
            fields.enumerate().map(array).collect::<Vec<_>>().join(", ")
        )
    }
}
