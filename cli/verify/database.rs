//! The rows as they really are, read and planted with SQL that knows no rules.

use miette::{Result, miette};
use serde_json::Value as Json;
use sqlx::{AssertSqlSafe, PgConnection, Row};
use tokio::runtime::Handle;

use super::generate::last_planted;
use super::wire::{self, Codec, Form, Tree};
use super::world::{Key, World};
use crate::dev::tables;
use crate::ir::{Base, DefaultValue, Field, JoinTable, Literal, Model, Scalar, Schema, Type};
use crate::logic::{Record, Value, deletion_mark};
use crate::sql::quote::{self, identifier};
use crate::sql::types;

/// Of a larger table, only the rows with the highest keys are known.
const MOST_ROWS: usize = 200;

/// A model or a join table.
struct Table {
    name: String,
    quoted: String,
    /// Each field with its quoted column.
    columns: Vec<(Field, String)>,
    key: Vec<String>,
}

/// A row to start from.
#[derive(Clone, Debug)]
pub enum Planted {
    Row(String, Record),
    Pair(String, [Key; 2]),
}

pub struct Database<'a> {
    schema: &'a Schema,
    tables: Vec<Table>,
    connection: PgConnection,
    runtime: Handle,
}

impl<'a> Database<'a> {
    /// Unless it `is_writable`, PostgreSQL itself refuses any write.
    pub fn open(schema: &'a Schema, url: &str, is_writable: bool, runtime: Handle) -> Result<Self> {
        let of_models = schema.models.values().map(Table::of_model);
        let of_pairs = (schema.join_tables.iter()).map(|it| Table::of_pairs(schema, it.0, it.1));
        let mut database = Self {
            schema,
            tables: of_models.chain(of_pairs).collect(),
            connection: runtime.block_on(tables::connect(url))?,
            runtime,
        };
        database.run(format!(
            "SET TIME ZONE 'UTC'; SET bytea_output = hex; SET default_transaction_read_only = {}",
            !is_writable
        ))?;
        Ok(database)
    }

    pub fn run(&mut self, sql: String) -> Result<()> {
        let running = sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut self.connection);
        let done = self.runtime.block_on(running);
        done.map(drop)
            .map_err(|it| miette!("the database failed: {it}"))
    }

    /// Every table at one moment.
    pub fn read(&mut self) -> Result<World> {
        let each: Vec<_> = self.tables.iter().map(Table::select).collect();
        let sql = format!(
            "SELECT array_to_json(ARRAY[{}]::json[])::text",
            each.join(", ")
        );
        let reading = sqlx::query(AssertSqlSafe(sql)).fetch_one(&mut self.connection);
        let text = (self.runtime.block_on(reading)).and_then(|row| row.try_get::<String, _>(0));
        let help =
            "check that it is the app's database, and that `cratestack migrate` is up to date";
        let text = text.map_err(|it| miette!(help = help, "cannot read the tables: {it}"))?;
        let found = Codec::Json
            .read(text.as_bytes())
            .and_then(|it| it.into_array().ok());
        let mut world = World {
            has_dead_rows: true,
            ..World::default()
        };
        for (table, rows) in self.tables.iter().zip(found.unwrap_or_default()) {
            let rows = rows.into_array().unwrap_or_default();
            if rows.len() < MOST_ROWS {
                world.complete.insert(table.name.clone());
            }
            let rows = rows.iter().rev().map(|row| table.record(self.schema, row));
            if let Some(join) = self.schema.join_tables.get(&table.name) {
                let pair = |row: Record| {
                    let side = |side: usize| super::world::values(&join.sides[side].columns, &row);
                    Some([side(0)?, side(1)?])
                };
                (world.pairs).insert(table.name.clone(), rows.filter_map(pair).collect());
            } else {
                world.tables.insert(table.name.clone(), rows.collect());
            }
        }
        Ok(world)
    }

    /// Replaces all rows by those of `rows` that PostgreSQL takes, and returns the SQL for them.
    pub fn plant(&mut self, rows: &[Planted]) -> Result<Vec<String>> {
        let deletes: Vec<_> = (self.tables.iter().enumerate())
            .map(|(index, table)| format!("t{index} AS (DELETE FROM {})", table.quoted))
            .collect();
        if !deletes.is_empty() {
            self.run(format!("WITH {} SELECT", deletes.join(", ")))?;
        }
        let mut waiting: Vec<_> = rows.iter().filter_map(|row| self.insert(row)).collect();
        let mut done = Vec::new();
        // A row may have to wait for the one that it refers to.
        loop {
            let before = done.len();
            for sql in std::mem::take(&mut waiting) {
                match self.run(sql.clone()) {
                    Ok(()) => done.push(sql),
                    Err(_) => waiting.push(sql),
                }
            }
            if done.len() == before || waiting.is_empty() {
                break;
            }
        }
        let restarts: Vec<_> = self.tables.iter().flat_map(Table::restarts).collect();
        self.run(restarts.join(";"))?;
        let is_planted = |table: &&Table| {
            let start = format!("INSERT INTO {} ", table.quoted);
            done.iter().any(|sql| sql.starts_with(&start))
        };
        let needed = self
            .tables
            .iter()
            .filter(is_planted)
            .flat_map(Table::restarts);
        done.extend(needed.collect::<Vec<_>>());
        Ok(done)
    }

    fn insert(&self, planted: &Planted) -> Option<String> {
        let (Planted::Row(name, _) | Planted::Pair(name, _)) = planted;
        let table = self.tables.iter().find(|table| table.name == *name)?;
        let values: Vec<_> = match planted {
            Planted::Row(_, row) => table.columns.iter().map(|it| row.get(&it.0.name)).collect(),
            Planted::Pair(_, keys) => keys.iter().flatten().map(Some).collect(),
        };
        let (columns, values): (Vec<_>, Vec<_>) = (table.columns.iter().zip(values))
            .filter_map(|((field, column), value)| {
                Some((column.as_str(), constant(self.schema, field, value?)))
            })
            .unzip();
        let has_identity = table.restarts().next().is_some();
        Some(format!(
            "INSERT INTO {} ({}){} VALUES ({})",
            table.quoted,
            columns.join(", "),
            if has_identity {
                " OVERRIDING SYSTEM VALUE"
            } else {
                ""
            },
            values.join(", ")
        ))
    }
}

impl Table {
    fn of_model(model: &Model) -> Self {
        let column = |name: &str| identifier(model.column(name));
        let stored = model.stored_fields();
        let mut columns: Vec<_> = stored.map(|it| (it.clone(), column(&it.name))).collect();
        let mark = deletion_mark(model).filter(|name| !model.fields.contains_key(*name));
        if let Some((name, column)) = mark.zip(model.soft_delete.as_ref()) {
            let ty = Type {
                optional: true,
                ..Type::of(Base::Scalar(Scalar::DateTime))
            };
            columns.push((Field::new(name, ty, model.span), identifier(column)));
        }
        Self {
            name: model.name.clone(),
            quoted: identifier(&model.table.name),
            columns,
            key: model
                .primary_key
                .fields
                .iter()
                .map(|it| column(it))
                .collect(),
        }
    }

    /// Its fields are named after its columns.
    fn of_pairs(schema: &Schema, name: &str, join: &JoinTable) -> Self {
        let columns = join.sides.iter().flat_map(|side| {
            let model = &schema.models[&side.model];
            (model.primary_key.fields.iter().zip(&side.columns)).map(|(field, column)| {
                let mut field = model.fields[field].clone();
                (field.name, field.default) = (column.clone(), None);
                (field, identifier(column))
            })
        });
        let columns: Vec<_> = columns.collect();
        Self {
            name: name.to_owned(),
            quoted: identifier(&join.table.name),
            key: columns.iter().map(|(_, column)| column.clone()).collect(),
            columns,
        }
    }

    fn select(&self) -> String {
        let read = |(index, (field, column)): (usize, &(Field, String))| {
            let cast = match (field.ty.scalar(), field.ty.list) {
                (Some(Scalar::Decimal), false) => "::text",
                (Some(Scalar::Decimal), true) => "::text[]",
                _ => "",
            };
            format!(
                "{}{cast} AS c{index}",
                types::read(field, &format!("t.{column}"))
            )
        };
        let columns: Vec<_> = self.columns.iter().enumerate().map(read).collect();
        let order: Vec<_> = self.key.iter().map(|it| format!("t.{it} DESC")).collect();
        format!(
            "(SELECT json_agg(r) FROM (SELECT {} FROM {} t ORDER BY {} LIMIT {MOST_ROWS}) r)",
            columns.join(", "),
            self.quoted,
            order.join(", ")
        )
    }

    /// A value that is not of its field's type stays unknown.
    fn record(&self, schema: &Schema, row: &Tree) -> Record {
        let cells = self.columns.iter().zip(row.as_map().into_iter().flatten());
        let known = cells.filter_map(|((field, _), (_, cell))| {
            let value = wire::decode(schema, &field.ty, cell, Form::Column).ok()?;
            Some((field.name.clone(), value))
        });
        known.collect()
    }

    /// So that a sequence that is run again gets the same keys.
    fn restarts(&self) -> impl Iterator<Item = String> {
        self.columns.iter().filter_map(|(field, column)| {
            field
                .default
                .as_ref()
                .filter(|it| **it == DefaultValue::Autoincrement)?;
            let sequence = quote::text(&identifier(field.column.as_ref()?.sequence.as_ref()?));
            let last = format!("greatest(max({column}), {})", last_planted(field));
            Some(format!(
                "SELECT setval({sequence}, {last}) FROM {}",
                self.quoted
            ))
        })
    }
}

fn constant(schema: &Schema, field: &Field, value: &Value) -> String {
    fn literal(schema: &Schema, ty: &Type, value: &Value) -> Literal {
        match value {
            Value::List(items) => {
                Literal::List(items.iter().map(|it| literal(schema, ty, it)).collect())
            }
            Value::Record(_) | Value::Json(_) | Value::Null => {
                Literal::Json(Json::to_string(&wire::encode(schema, ty, value, |_| true)))
            }
            Value::Boolean(value) => Literal::Boolean(*value),
            Value::Number(_) => Literal::Number(wire::text(value)),
            Value::Variant(name) => Literal::Variant(name.clone()),
            Value::Bytes(bytes) => Literal::Bytes(bytes.clone()),
            Value::Time(_) => Literal::DateTime(wire::text(value)),
            Value::Date(_) => Literal::Date(wire::text(value)),
            Value::Uuid(text) => Literal::Uuid(text.clone()),
            Value::Text(text) => Literal::Text(text.clone()),
        }
    }
    if *value == Value::Null {
        return "NULL".to_owned();
    }
    let sql = types::literal(schema, &field.ty, &literal(schema, &field.ty, value));
    match field.native() {
        Some(_) => format!("{sql}::{}", types::column_type(field)),
        None => sql,
    }
}
