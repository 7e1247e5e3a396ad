//! `$batch`: creates, then updates, then deletes, in one transaction.

use std::sync::{Mutex, PoisonError};

use super::reply::{Body, Reply};
use super::request::Request;
use super::write::add_customs;
use crate::engine::update::{self, Patch};
use crate::engine::{
    Audience, Call, Expected, Rows, Target, concealed, create, delete, not_found, permit,
};
use crate::error::excerpt;
use crate::schema::{Action, Table};
use crate::wire::{Origin, Reader, Shape, Slots, scalar};
use crate::{CoolError, Value};

const PARTS: [&str; 3] = ["create", "update", "delete"];

enum Write {
    Create([Slots; 1]),
    Update(Vec<Value>, Patch),
    Delete(Vec<Value>),
}

struct Item {
    /// Its place in [`PARTS`], and in that part's list.
    part: usize,
    index: usize,
    write: Write,
}

pub(super) async fn run(
    request: &Request<'_>,
    table: &'static Table,
    offered: &[&str],
) -> Result<Reply, CoolError> {
    request.refuse_parameters()?;
    let call = &request.call;
    let items = &read(table, offered, request.value()?, call.limits().max_batch)?;
    let suspects = &Mutex::new(Suspects::default());
    let suspects = || suspects.lock().unwrap_or_else(PoisonError::into_inner);
    let work = |call| async move {
        *suspects() = Suspects::default();
        let mut written: [Option<Rows>; 3] = Default::default();
        for item in items {
            let failed = |_: &CoolError| suspects().failed = Some((item, item.is_known(&written)));
            let rows = item.apply(&call, table).await.inspect_err(failed)?;
            if item.key().is_some() && !rows.get(0).is_readable() && !item.is_known(&written) {
                suspects().unseen.push(item);
            }
            match &mut written[item.part] {
                Some(earlier) => earlier.append(rows),
                first => *first = Some(rows),
            }
        }
        Ok(written)
    };
    let mut written = match call.atomically(true, work).await {
        Ok(written) => written,
        Err(error) => {
            let suspects = std::mem::take(&mut *suspects());
            return Err(suspects.blame(call, table, error).await);
        }
    };
    for rows in written.iter_mut().flatten() {
        add_customs(call, rows).await;
    }
    let [created, updated, deleted] = written;
    Ok(Reply::ok(Body::Batch(vec![
        ("created", created),
        ("updated", updated),
        ("deleted", deleted),
    ])))
}

/// The items that a failure of the batch may be due to.
#[derive(Default)]
struct Suspects<'a> {
    /// They wrote rows that the caller may not read, which a later failure must not give away.
    unseen: Vec<&'a Item>,
    /// With whether an earlier item has shown its row to the caller.
    failed: Option<(&'a Item, bool)>,
}

impl Suspects<'_> {
    /// The batch has been undone, so it can now be asked which rows are hidden. The first of those
    /// gets the answer that it would get if it were missing.
    async fn blame(self, call: &Call<'_>, table: &'static Table, error: CoolError) -> CoolError {
        for item in self.unseen.iter().filter(|_| error.status() < 500) {
            let key = item.key().map_or(&[][..], Vec::as_slice);
            if let Ok(false) = permit::can(call, table, key, Action::Detail).await {
                return not_found(table).within(&item.name());
            }
        }
        let Some((item, is_known)) = self.failed else {
            return error;
        };
        let error = match item.key().filter(|_| !is_known) {
            Some(key) => concealed(call, table, key, error).await,
            None => error,
        };
        error.within(&item.name())
    }
}

impl Item {
    fn name(&self) -> String {
        format!("{}[{}]", PARTS[self.part], self.index)
    }

    fn key(&self) -> Option<&Vec<Value>> {
        match &self.write {
            Write::Create(_) => None,
            Write::Update(key, _) | Write::Delete(key) => Some(key),
        }
    }

    /// Whether an earlier item has shown its row to the caller.
    fn is_known(&self, written: &[Option<Rows>]) -> bool {
        let mut earlier = written.iter().flatten().flat_map(Rows::iter);
        earlier.any(|row| row.is_readable() && row.key().ok().as_ref() == self.key())
    }

    async fn apply(&self, call: &Call<'_>, table: &'static Table) -> Result<Rows, CoolError> {
        let one = |key| Target::One(key, Expected::Anything);
        match &self.write {
            Write::Create(input) => create::create(call, table, input, Audience::Wire).await,
            Write::Update(key, patch) => {
                update::update_one(call, table, one(key), patch, Audience::Wire).await
            }
            Write::Delete(key) => delete::delete_one(call, table, one(key), Audience::Wire).await,
        }
    }
}

fn read(
    table: &'static Table,
    offered: &[&str],
    body: Value,
    most: usize,
) -> Result<Vec<Item>, CoolError> {
    let Value::Map(mut lists) = body else {
        return Err(CoolError::field(
            "(body)",
            "must be a map of `create`, `update` and `delete`",
        ));
    };
    if lists
        .values()
        .filter_map(Value::as_list)
        .map(<[Value]>::len)
        .sum::<usize>()
        > most
    {
        return Err(CoolError::BadRequest(format!(
            "the batch has more than {most} items, which is the limit"
        )));
    }
    let (mut reader, mut items) = (Reader::new(Origin::Request), Vec::new());
    for (part, name) in PARTS.into_iter().enumerate() {
        reader.member(name, |reader| match lists.remove(name) {
            None => {}
            Some(Value::List(values)) if !values.is_empty() && !offered.contains(&name) => {
                reader.fault(format!("is not offered for {}", table.model));
            }
            Some(Value::List(values)) => {
                items.extend(values.into_iter().enumerate().map(|(index, value)| Item {
                    part,
                    index,
                    write: reader.item(index, |reader| read_write(reader, table, name, value)),
                }))
            }
            Some(_) => reader.fault("must be a list"),
        });
    }
    lists.keys().for_each(|name| {
        reader.member(&excerpt(name), |reader| {
            reader.fault("is not a part of a batch")
        })
    });
    reader.finish(items)
}

fn read_write(reader: &mut Reader, table: &'static Table, part: &str, value: Value) -> Write {
    match (part, value) {
        ("create", value) => Write::Create([reader.map(Shape::Create(table), value)]),
        ("update", Value::Map(mut entries)) => {
            let [id, data] = ["id", "data"].map(|name| entries.remove(name).unwrap_or_default());
            entries.keys().for_each(|name| {
                reader.member(&excerpt(name), |reader| {
                    reader.fault("is neither `id` nor `data`")
                })
            });
            let key = reader.member("id", |reader| read_key(reader, table, id));
            let values = reader.member("data", |reader| reader.map(Shape::Update(table), data));
            Write::Update(
                key,
                Patch {
                    values,
                    resets_the_rest: false,
                },
            )
        }
        ("update", _) => {
            reader.fault("must be a map of `id` and `data`");
            Write::Delete(Vec::new())
        }
        (_, id) => Write::Delete(read_key(reader, table, id)),
    }
}

/// A key of several fields is a list in their order, or a map by their names.
fn read_key(reader: &mut Reader, table: &'static Table, id: Value) -> Vec<Value> {
    let size = table.key().count();
    let parts = match id {
        id if size == 1 => vec![id],
        Value::List(parts) if parts.len() == size => parts,
        Value::Map(mut parts) if parts.len() == size => table
            .key()
            .map(|field| parts.remove(field.name).unwrap_or_default())
            .collect(),
        _ => {
            reader.fault(format!(
                "must give {}",
                table
                    .key()
                    .map(|field| field.name)
                    .collect::<Vec<_>>()
                    .join(" and ")
            ));
            Vec::new()
        }
    };
    let converted = table
        .key()
        .zip(parts)
        .map(|(field, part)| scalar::convert(field.kind, part));
    converted
        .map(|part| {
            part.map_err(|fault| reader.fault(fault))
                .unwrap_or_default()
        })
        .collect()
}
