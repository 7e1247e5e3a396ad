//! To-many includes: one statement for each, however many parents there are.

use std::collections::HashMap;

use futures_util::future::BoxFuture;
use sqlx::postgres::PgRow;

use super::children::Search;
use super::rows::{Audience, Children, Include, Layout, Rows, is_open};
use super::{Call, custom};
use crate::db::cell::Cell;
use crate::schema::Table;
use crate::{CoolError, Value};

/// Loads the children of `rows` and runs their resolvers.
pub(super) async fn complete(
    call: &Call<'_>,
    rows: &mut Rows,
    audience: Audience,
) -> Result<(), CoolError> {
    let most = if audience == Audience::Wire {
        call.limits().max_rows
    } else {
        usize::MAX
    };
    let mut loader = Loader {
        call,
        audience,
        most,
        counted: 0,
    };
    if rows.layout.includes.is_empty() {
        loader.count(rows.len())?;
    } else {
        loader
            .below(&rows.rows, &mut rows.layout, &vec![1; rows.rows.len()])
            .await?;
    }
    custom::resolve_in_rows(call, rows, audience).await
}

struct Loader<'a> {
    call: &'a Call<'a>,
    audience: Audience,
    most: usize,
    counted: usize,
}

impl Loader<'_> {
    fn count(&mut self, rows: usize) -> Result<(), CoolError> {
        self.counted = self.counted.saturating_add(rows);
        if self.counted > self.most {
            return Err(CoolError::BadRequest(format!(
                "the reply would hold more than {} rows, which is the limit; lower `limit`, or use `includeLimit`",
                self.most
            )));
        }
        Ok(())
    }

    /// `copies` says how often each row appears in the reply: a shared one counts for every parent.
    fn below<'f>(
        &'f mut self,
        rows: &'f [PgRow],
        layout: &'f mut Layout,
        copies: &'f [usize],
    ) -> BoxFuture<'f, Result<(), CoolError>> {
        Box::pin(async move {
            let present = rows
                .iter()
                .zip(copies)
                .filter(|(row, _)| layout.is_present(row));
            self.count(present.fold(0, |sum, (_, copies)| sum.saturating_add(*copies)))?;
            for include in &mut layout.includes {
                match include {
                    Include::One(_, joined) => self.below(rows, joined, copies).await?,
                    Include::Many(children) => {
                        self.load(layout.table, rows, children, copies).await?
                    }
                }
            }
            Ok(())
        })
    }

    async fn load(
        &mut self,
        owner: &'static Table,
        parents: &[PgRow],
        children: &mut Children,
        copies: &[usize],
    ) -> Result<(), CoolError> {
        let keys = distinct_keys(owner, parents, children)?;
        if keys.is_empty() {
            return Ok(());
        }
        let mut group_copies = vec![0_usize; keys.len()];
        for (group, copies) in children.group_of_parent.iter().zip(copies) {
            if let Some(group) = *group {
                group_copies[group] = group_copies[group].saturating_add(*copies);
            }
        }
        let search = Search {
            call: self.call,
            audience: self.audience,
            most: self.most,
            owner,
            children,
            keys: &keys,
        };
        let (mut rows, groups) = search.run().await?;
        children.groups = vec![Vec::new(); keys.len()];
        let mut child_copies = Vec::with_capacity(rows.len());
        for (index, group) in groups.into_iter().enumerate() {
            children.groups[group].push(index);
            child_copies.push(group_copies[group]);
        }
        self.below(&rows.rows, &mut rows.layout, &child_copies)
            .await?;
        children.rows = Some(rows);
        Ok(())
    }
}

/// The keys that children are wanted for, each once. Notes which one each parent has.
fn distinct_keys(
    owner: &'static Table,
    parents: &[PgRow],
    children: &mut Children,
) -> Result<Vec<Vec<Value>>, CoolError> {
    let (mut keys, mut known) = (Vec::new(), HashMap::new());
    for parent in parents {
        let cells = children.key.iter().map(|column| Cell::at(parent, *column));
        let bytes: Option<Vec<_>> = cells.clone().map(|cell| cell.bytes).collect();
        let group = bytes
            .filter(|_| is_open(parent, children.gate))
            .map(|bytes| *known.entry(bytes).or_insert(keys.len()));
        if group == Some(keys.len()) {
            keys.push(
                cells
                    .zip(children.relation.near(owner))
                    .map(|(cell, field)| cell.value(field))
                    .collect::<Result<_, _>>()?,
            );
        }
        children.group_of_parent.push(group);
    }
    Ok(keys)
}
