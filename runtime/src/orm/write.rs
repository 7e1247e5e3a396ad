//! Writes of one row. Each gives back the row as written, whether or not the caller may read it,
//! but without the fields that they may not.

use std::marker::PhantomData;

use super::{own_field, patch, validated, written};
use crate::engine::link::{self, Pair};
use crate::engine::{
    Audience, Call, Caller, Engine, Expected, Target, create, delete, update, upsert,
};
use crate::query::{Column, Comparable, Related, ToMany};
use crate::schema::{Field, Relation, Table};
use crate::typed::record::key_values;
use crate::{CoolContext, CoolError, Model, Value};

/// An insert.
#[must_use = "nothing happens until `run`"]
pub struct Create<M: Model> {
    pub(super) engine: Engine,
    pub(super) input: M::Create,
}

impl<M: Model> Create<M> {
    /// The new row.
    pub async fn run(self, ctx: &CoolContext) -> Result<M, CoolError> {
        let caller = Caller::new(&self.engine, ctx)?;
        let call = Call::new(&self.engine, &caller);
        create::screen(&call, M::table())?;
        let input = [validated(&self.input)?];
        written(&create::create(&call, M::table(), &input, Audience::Records).await?)
    }
}

/// One row, and the version that it must have.
pub(super) struct Addressed {
    pub engine: Engine,
    pub key: Vec<Value>,
    pub version: Option<i64>,
}

impl Addressed {
    pub fn new(engine: &Engine, key: Vec<Value>) -> Self {
        Self {
            engine: engine.clone(),
            key,
            version: None,
        }
    }

    pub fn target(&self, table: &Table) -> Result<Target<'_>, CoolError> {
        let expected = match (self.version, table.version()) {
            (None, _) => Expected::Anything,
            (Some(number), Some(field)) => Expected::Version(field, number),
            (Some(_), None) => {
                return Err(CoolError::Internal(format!(
                    "`if_version` needs a `@version` field, and {} has none",
                    table.model
                )));
            }
        };
        Ok(Target::One(&self.key, expected))
    }
}

/// An update of one row, with its `Changes` once they are set.
#[must_use = "nothing happens until `run`"]
pub struct Update<M, Changes> {
    row: Addressed,
    changes: Changes,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> Update<M, ()> {
    pub(super) fn new(engine: &Engine, key: Vec<Value>) -> Self {
        Self {
            row: Addressed::new(engine, key),
            changes: (),
            model: PhantomData,
        }
    }

    /// A field that is `None` is kept, and an optional one that is `Some(None)` is cleared.
    pub fn set(self, changes: M::Update) -> Update<M, M::Update> {
        Update {
            row: self.row,
            changes,
            model: PhantomData,
        }
    }
}

impl<M: Model, Changes> Update<M, Changes> {
    /// Fails with [`CoolError::PreconditionFailed`] unless the row's `@version` is still this.
    pub fn if_version(mut self, version: i64) -> Self {
        self.row.version = Some(version);
        self
    }
}

impl<M: Model> Update<M, M::Update> {
    /// The changed row.
    pub async fn run(self, ctx: &CoolContext) -> Result<M, CoolError> {
        let caller = Caller::new(&self.row.engine, ctx)?;
        let call = Call::new(&self.row.engine, &caller);
        let (patch, target) = (patch(&self.changes)?, self.row.target(M::table())?);
        written(&update::update_one(&call, M::table(), target, &patch, Audience::Records).await?)
    }
}

/// A delete of one row.
#[must_use = "nothing happens until `run`"]
pub struct Delete<M> {
    row: Addressed,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> Delete<M> {
    pub(super) fn new(engine: &Engine, key: Vec<Value>) -> Self {
        Self {
            row: Addressed::new(engine, key),
            model: PhantomData,
        }
    }

    /// Fails with [`CoolError::PreconditionFailed`] unless the row's `@version` is still this.
    pub fn if_version(mut self, version: i64) -> Self {
        self.row.version = Some(version);
        self
    }

    /// The deleted row.
    pub async fn run(self, ctx: &CoolContext) -> Result<M, CoolError> {
        let caller = Caller::new(&self.row.engine, ctx)?;
        let call = Call::new(&self.row.engine, &caller);
        let target = self.row.target(M::table())?;
        written(&delete::delete_one(&call, M::table(), target, Audience::Records).await?)
    }
}

/// An update or else an insert.
#[must_use = "nothing happens until `run`"]
pub struct Upsert<M: Model> {
    pub(super) engine: Engine,
    pub(super) input: M::Create,
    pub(super) changes: M::Update,
    pub(super) by: Vec<Result<&'static Field, CoolError>>,
}

impl<M: Model> Upsert<M> {
    /// Finds the row by this unique field, not by the primary key. Call it once for each field of
    /// a key that has several.
    pub fn by<T: Comparable>(mut self, field: Column<M, T>) -> Self {
        self.by.push(own_field(&field, "an upsert"));
        self
    }

    /// The changed or new row.
    pub async fn run(self, ctx: &CoolContext) -> Result<M, CoolError> {
        let caller = Caller::new(&self.engine, ctx)?;
        let by = if self.by.is_empty() {
            M::table().key().collect()
        } else {
            self.by.into_iter().collect::<Result<Vec<_>, _>>()?
        };
        let (input, patch) = (validated(&self.input)?, patch(&self.changes)?);
        let call = Call::new(&self.engine, &caller);
        written(&upsert::upsert(&call, M::table(), &by, &input, &patch).await?)
    }
}

/// The making or ending of a many-to-many pair.
#[must_use = "nothing happens until `run`"]
pub struct Link {
    engine: Engine,
    table: &'static Table,
    path: Vec<&'static Relation>,
    keys: [Vec<Value>; 2],
    is_linked: bool,
}

impl Link {
    pub(super) fn new<M: Model, Far: Model>(
        engine: &Engine,
        near: &M::Key,
        relation: ToMany<M, Far>,
        far: &Far::Key,
        is_linked: bool,
    ) -> Self {
        let keys = [key_values::<M>(near), key_values::<Far>(far)];
        Self {
            engine: engine.clone(),
            table: M::table(),
            path: relation.into_relations(),
            keys,
            is_linked,
        }
    }

    /// Succeeds too if the pair was so already.
    pub async fn run(self, ctx: &CoolContext) -> Result<(), CoolError> {
        let [relation] = self.path[..] else {
            return Err(CoolError::Internal(
                "a link needs a relation of the model itself".to_owned(),
            ));
        };
        let caller = Caller::new(&self.engine, ctx)?;
        let pair = Pair {
            table: self.table,
            relation,
            near: &self.keys[0],
            far: &self.keys[1],
        };
        link::set(&Call::new(&self.engine, &caller), &pair, self.is_linked).await
    }
}
