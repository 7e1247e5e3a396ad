use std::marker::PhantomData;

use super::draft::Draft;
use super::values::{Body, Expect};
use super::{Error, Reply};
use crate::{Model, Value};

/// A model that has a route to delete its rows.
pub trait Deletable: Model {}

/// Creates, then updates, then deletes rows of `M`, in one transaction.
#[must_use = "nothing happens until `send`"]
pub struct Batch<M> {
    draft: Draft,
    create: Vec<Body>,
    update: Vec<Body>,
    delete: Vec<Body>,
    model: PhantomData<fn() -> M>,
}

/// The row of each item of a [`Batch`], or `None` for one that the caller may not read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Batched<M> {
    /// In the order of the creates.
    pub created: Vec<Option<M>>,
    /// In the order of the updates.
    pub updated: Vec<Option<M>>,
    /// In the order of the deletes.
    pub deleted: Vec<Option<M>>,
}

impl<M: Model> Batch<M> {
    pub(super) fn new(draft: Draft) -> Self {
        Self {
            draft,
            create: Vec::new(),
            update: Vec::new(),
            delete: Vec::new(),
            model: PhantomData,
        }
    }

    super::header_method!();

    /// Has it run once, however often it is sent with this key. The schema must have
    /// `idempotency = true`.
    pub fn idempotency_key(self, key: &str) -> Self {
        self.header("idempotency-key", key)
    }

    /// Adds a new row.
    pub fn create(mut self, input: M::Create) -> Self {
        self.create.extend(self.draft.checked(Body::input(&input)));
        self
    }

    /// Adds changes to a row.
    pub fn update(mut self, key: impl Into<M::Key>, changes: M::Update) -> Self {
        let item = Body::key::<M>(&key.into()).and_then(|id| {
            Ok(Body::Map(vec![
                ("id", id),
                ("data", Body::input(&changes)?),
            ]))
        });
        self.update.extend(self.draft.checked(item));
        self
    }

    /// Adds the removal of a row.
    pub fn delete(mut self, key: impl Into<M::Key>) -> Self
    where
        M: Deletable,
    {
        let id = self.draft.checked(Body::key::<M>(&key.into()));
        self.delete.extend(id);
        self
    }

    /// The written rows. An error names the item that failed, and nothing is written.
    pub async fn send(self) -> Result<Batched<M>, Error> {
        Ok(self.reply().await?.body)
    }

    /// The same, with the status and headers.
    pub async fn reply(mut self) -> Result<Reply<Batched<M>>, Error> {
        self.draft.body = Some(Body::Map(vec![
            ("create", Body::List(self.create)),
            ("update", Body::List(self.update)),
            ("delete", Body::List(self.delete)),
        ]));
        self.draft.value().await?.try_map(|body| {
            let Value::Map(mut parts) = body else {
                return Err(Error::unreadable("it is not the outcome of a batch"));
            };
            let rows = Expect::Rows(M::table());
            let mut part = |name| rows.read(parts.remove(name).unwrap_or_default());
            Ok(Batched {
                created: part("created")?,
                updated: part("updated")?,
                deleted: part("deleted")?,
            })
        })
    }
}

/// For sending it again.
impl<M> Clone for Batch<M> {
    fn clone(&self) -> Self {
        Self {
            draft: self.draft.clone(),
            create: self.create.clone(),
            update: self.update.clone(),
            delete: self.delete.clone(),
            model: PhantomData,
        }
    }
}
