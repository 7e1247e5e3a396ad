//! Inserts. The rules see each row as it will be stored, but not yet among the rows of its table:
//! otherwise a membership could vouch for itself.

use std::collections::BTreeMap;

use rand::seq::IndexedRandom;

use super::checks::{Checks, Refusal};
use super::effects::{self, Effect};
use super::rows::{Audience, Layout, Rows};
use super::{Call, invariant, write};
use crate::schema::{Field, Fill, Kind, Table};
use crate::sql::{self, Condition, MOST_PARAMETERS, Row, Sql, quoted};
use crate::wire::Slots;
use crate::{CoolError, Uuid, Value};

const GIVEN: Row<'static> = Row::at("given");

/// Refuses a caller who could create no row at all, before their input is looked at.
pub(crate) fn screen(call: &Call<'_>, table: &'static Table) -> Result<(), CoolError> {
    match call.sql().rule(table.create, GIVEN) {
        Condition::False => Err(Checks::new(table).error(call, Refusal::Action("create"))),
        _ => Ok(()),
    }
}

/// All of `inputs` or none, and the rows in the same order.
pub(crate) async fn create(
    call: &Call<'_>,
    table: &'static Table,
    inputs: &[Slots],
    audience: Audience,
) -> Result<Rows, CoolError> {
    let work = |call| async move {
        let (mut written, mut layout) = (Vec::with_capacity(inputs.len()), Layout::new(table));
        for group in groups(table, inputs) {
            let rows = Insert::new(&call, table, group.iter().map(|index| &inputs[*index]))?
                .send(&call, audience)
                .await?;
            written.extend(group.into_iter().zip(rows.rows));
            layout = rows.layout;
        }
        written.sort_by_key(|(index, _)| *index);
        let rows: Vec<_> = written.into_iter().map(|(_, row)| row).collect();
        invariant::created(&call, table, &rows)?;
        effects::record(&call, table, Effect::Created, &rows).await?;
        write::reread(&call, Rows { rows, layout }, audience).await
    };
    let is_checked = table.watches.iter().any(|watch| watch.sees_creates());
    call.atomically(
        inputs.len() > 1 || table.rereads || table.watched || is_checked,
        work,
    )
    .await
}

/// Whether the rules would let the caller create this row.
pub(crate) async fn is_permitted(
    call: &Call<'_>,
    table: &'static Table,
    input: &Slots,
) -> Result<bool, CoolError> {
    let Ok(insert) = Insert::new(call, table, std::iter::once(input)) else {
        return Ok(false);
    };
    Ok(insert.find_refusal(call).await?.is_none())
}

/// The inputs that can share a statement: those that the same checks apply to.
fn groups(table: &'static Table, inputs: &[Slots]) -> Vec<Vec<usize>> {
    if inputs.len() == 1 || table.creates_one_by_one {
        return (0..inputs.len()).map(|index| vec![index]).collect();
    }
    let is_guarded = |field: &Field| {
        table.relations.iter().any(|relation| {
            relation.guard.is_some() && relation.near(table).any(|key| key.name == field.name)
        })
    };
    let deciding: Vec<_> = table
        .fields
        .iter()
        .filter(|field| field.update.is_some() || (field.fill.is_some() && is_guarded(field)))
        .collect();
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (index, input) in inputs.iter().enumerate() {
        groups
            .entry(
                deciding
                    .iter()
                    .map(|field| is_supplied(table, input, field))
                    .collect::<Vec<_>>(),
            )
            .or_default()
            .push(index);
    }
    // Half of the parameters are left for the rules.
    let most_rows = (MOST_PARAMETERS / 2 / table.fields.len()).max(1);
    groups
        .values()
        .flat_map(|group| group.chunks(most_rows))
        .map(<[usize]>::to_vec)
        .collect()
}

/// Null counts as a value only where it displaces a default.
fn is_supplied(table: &Table, input: &Slots, field: &Field) -> bool {
    input[table.position(field)]
        .as_ref()
        .is_some_and(|value| !value.is_null() || field.fill.is_some())
}

struct Insert<'a> {
    table: &'static Table,
    sql: Sql<'a>,
    values: Vec<String>,
    checks: Checks,
}

impl<'a> Insert<'a> {
    fn new<'i>(
        call: &Call<'a>,
        table: &'static Table,
        inputs: impl Iterator<Item = &'i Slots>,
    ) -> Result<Self, CoolError> {
        let mut insert = Self {
            table,
            sql: call.sql(),
            values: Vec::new(),
            checks: Checks::new(table),
        };
        for input in inputs {
            if insert.values.is_empty() {
                insert.add_checks(input);
            }
            let given = table
                .fields
                .iter()
                .zip(input)
                .filter(|(field, _)| is_inserted(field));
            let mut row = String::with_capacity(table.fields.len() * 24);
            for (field, slot) in given {
                let before = if row.is_empty() { "(" } else { ", " };
                row.extend([before, &insert.value(call, field, slot.clone())?]);
            }
            insert.values.push(row + ")");
        }
        insert.checks.foregone(call).map_or(Ok(insert), Err)
    }

    fn add_checks(&mut self, input: &Slots) {
        let Self {
            table, sql, checks, ..
        } = self;
        checks.on_new_row(
            table.create,
            sql.rule(table.create, GIVEN),
            Refusal::Action("create"),
        );
        for field in table
            .fields
            .iter()
            .filter(|field| field.update.is_some() && is_supplied(table, input, field))
        {
            if let Some(rule) = field.update {
                checks.on_new_row(rule, sql.rule(rule, GIVEN), Refusal::Field(field));
            }
        }
        for relation in table
            .relations
            .iter()
            .filter(|relation| relation.constraint.is_some())
        {
            let is_written = relation
                .near(table)
                .any(|field| field.fill.is_none() || is_supplied(table, input, field));
            checks.on_target(sql, relation, GIVEN, is_written, Condition::False);
        }
    }

    fn value(
        &mut self,
        call: &Call<'_>,
        field: &'static Field,
        given: Option<Value>,
    ) -> Result<String, CoolError> {
        let value = match (given, field.fill) {
            (Some(value), _) => value,
            (None, Some(Fill::Constant(sql) | Fill::Computed(sql) | Fill::Sequence(sql))) => {
                return Ok(sql.to_owned());
            }
            (None, Some(Fill::UuidV7)) if matches!(field.kind, Kind::Uuid) => Uuid::now_v7().into(),
            (None, Some(Fill::UuidV7)) => Uuid::now_v7().to_string().into(),
            (None, Some(Fill::Cuid)) => cuid().into(),
            (None, Some(Fill::Claim(_))) => claimed(call, self.table, field)?,
            (None, _) => Value::Null,
        };
        Ok(self.sql.stored(field, value))
    }

    async fn find_refusal(&self, call: &Call<'_>) -> Result<Option<CoolError>, CoolError> {
        let names: Vec<_> = self
            .table
            .fields
            .iter()
            .filter(|field| is_inserted(field))
            .map(|field| quoted(field.column))
            .collect();
        let source = format!(
            "(VALUES {}) given ({})",
            self.values.join(", "),
            names.join(", ")
        );
        self.checks
            .find_refusal(call, &self.sql, &source, None)
            .await
    }

    async fn send(mut self, call: &Call<'_>, audience: Audience) -> Result<Rows, CoolError> {
        let (verdicts, layout) = write::verdicts(&mut self.sql, self.table, audience);
        let is_single = self.values.len() == 1;
        // Inside `IS TRUE`, a rule cannot become a join, which might change the order of the rows.
        let allowed = if is_single {
            self.checks.condition()
        } else {
            Condition::Sql(format!("({}) IS TRUE", self.checks.condition()))
        };
        let holes = [
            ("values", &*self.values.join(", ")),
            ("allowed", allowed.as_str()),
            ("verdicts", verdicts.list()),
        ];
        let statement = self
            .sql
            .finish(&sql::fill(self.table.statements.insert, &holes))?
            .writing(self.table);
        let rows = call
            .engine
            .db
            .fetch(if is_single {
                statement
            } else {
                statement.once()
            })
            .await?;
        if rows.len() == self.values.len() {
            return Ok(Rows { rows, layout });
        }
        Err(self
            .find_refusal(call)
            .await?
            .unwrap_or_else(|| self.checks.error(call, Refusal::Action("create"))))
    }
}

fn is_inserted(field: &Field) -> bool {
    !matches!(field.fill, Some(Fill::Identity))
}

/// The claim that `field` defaults to, or null if it defaults to none.
pub(super) fn claimed(call: &Call<'_>, table: &Table, field: &Field) -> Result<Value, CoolError> {
    let Some(Fill::Claim(path)) = field.fill else {
        return Ok(Value::Null);
    };
    match call
        .scope()
        .find(path)
        .map(|found| found.value)
        .filter(|value| !value.is_null())
    {
        Some(Value::Int(number)) if matches!(field.kind, Kind::Decimal) => {
            Ok(Value::Decimal((*number).into()))
        }
        Some(value) => Ok(value.clone()),
        None if field.optional => Ok(Value::Null),
        None => Err(call.refusal(&format!(
            "create this {} without the claim `{}`",
            table.model,
            path.trim_start_matches("auth.")
        ))),
    }
}

/// A letter and 24 random letters and digits: 124 bits.
fn cuid() -> String {
    let mut random = rand::rng();
    let tail = (0..24).filter_map(|_| b"0123456789abcdefghijklmnopqrstuvwxyz".choose(&mut random));
    b"c".iter()
        .chain(tail)
        .map(|byte| char::from(*byte))
        .collect()
}
