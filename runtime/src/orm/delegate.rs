use std::marker::PhantomData;

use super::write::Addressed;
use super::{
    Aggregate, Count, Create, CreateMany, Delete, DeleteMany, Find, Link, Many, One, Transition,
    Unchosen, Update, UpdateMany, Upsert,
};
use crate::engine::{Call, Caller, Engine, create, permit};
use crate::query::ToMany;
use crate::schema::{Action, Table};
use crate::typed::record::key_values;
use crate::wire::Slots;
use crate::{CoolContext, CoolError, Model, Value};

/// Everything that can be done with the rows of `M`.
pub struct Delegate<M> {
    engine: Engine,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> Clone for Delegate<M> {
    fn clone(&self) -> Self {
        Self::new(&self.engine)
    }
}

impl<M: Model> Delegate<M> {
    #[doc(hidden)]
    pub fn new(engine: &Engine) -> Self {
        Self {
            engine: engine.clone(),
            model: PhantomData,
        }
    }

    /// The rows that the caller may list. There is no limit unless one is set.
    pub fn find_many(&self) -> Find<M, M, Many> {
        Find::new(&self.engine, None)
    }

    /// The first of those rows.
    pub fn find_first(&self) -> Find<M, M, One> {
        Find::new(&self.engine, None)
    }

    /// The row with this primary key, unless it is missing or hidden.
    pub fn find_unique(&self, key: impl Into<M::Key>) -> Find<M, M, One> {
        Find::new(&self.engine, Some(key_values::<M>(&key.into())))
    }

    /// How many rows the caller may list.
    pub fn count(&self) -> Count<M> {
        Count::new(&self.engine)
    }

    /// Sums, averages and the like over those rows, perhaps in groups.
    pub fn aggregate(&self) -> Aggregate<M> {
        Aggregate::new(&self.engine)
    }

    /// Inserts a row.
    pub fn create(&self, input: M::Create) -> Create<M> {
        Create {
            engine: self.engine.clone(),
            input,
        }
    }

    /// Inserts all of these rows, or none.
    pub fn create_many(&self, inputs: impl IntoIterator<Item = M::Create>) -> CreateMany<M> {
        CreateMany {
            engine: self.engine.clone(),
            inputs: inputs.into_iter().collect(),
        }
    }

    /// Changes one row. Give the changes with `set`.
    pub fn update(&self, key: impl Into<M::Key>) -> Update<M, ()> {
        Update::new(&self.engine, key_values::<M>(&key.into()))
    }

    /// Changes the matching rows that the caller may list. If the rules refuse one, none changes.
    pub fn update_many(&self, changes: M::Update) -> UpdateMany<M, Unchosen> {
        UpdateMany::new(&self.engine, changes)
    }

    /// Applies `changes` to the row that has the key of `input`, or else creates `input`.
    pub fn upsert(&self, input: M::Create, changes: M::Update) -> Upsert<M> {
        Upsert {
            engine: self.engine.clone(),
            input,
            changes,
            by: Vec::new(),
        }
    }

    /// Deletes one row.
    pub fn delete(&self, key: impl Into<M::Key>) -> Delete<M> {
        Delete::new(&self.engine, key_values::<M>(&key.into()))
    }

    /// Deletes the matching rows that the caller may list. If the rules refuse one, none goes.
    pub fn delete_many(&self) -> DeleteMany<M, Unchosen> {
        DeleteMany::new(&self.engine)
    }

    #[doc(hidden)]
    pub fn transition(&self, name: &'static str, key: impl Into<M::Key>) -> Transition<M> {
        Transition {
            row: Addressed::new(&self.engine, key_values::<M>(&key.into())),
            name,
            arguments: Vec::new(),
            model: PhantomData,
        }
    }

    /// Adds a pair to a many-to-many relation, as in `link(1, post::tags(), 7)`.
    pub fn link<Far: Model>(
        &self,
        key: impl Into<M::Key>,
        relation: ToMany<M, Far>,
        far: impl Into<Far::Key>,
    ) -> Link {
        Link::new::<M, Far>(&self.engine, &key.into(), relation, &far.into(), true)
    }

    /// Takes a pair out of it.
    pub fn unlink<Far: Model>(
        &self,
        key: impl Into<M::Key>,
        relation: ToMany<M, Far>,
        far: impl Into<Far::Key>,
    ) -> Link {
        Link::new::<M, Far>(&self.engine, &key.into(), relation, &far.into(), false)
    }

    /// Whether the rules for `action` admit the caller to this row as it is now.
    pub fn can(&self, action: Action, key: impl Into<M::Key>) -> Can {
        Can {
            engine: self.engine.clone(),
            table: M::table(),
            question: Question::Row(action, key_values::<M>(&key.into())),
        }
    }

    /// Whether the rules would let the caller create this row.
    pub fn can_create(&self, input: &M::Create) -> Can {
        Can {
            engine: self.engine.clone(),
            table: M::table(),
            question: Question::Create(super::validated(input)),
        }
    }
}

/// A question about what a caller may do.
#[must_use = "nothing happens until `run`"]
pub struct Can {
    engine: Engine,
    table: &'static Table,
    question: Question,
}

enum Question {
    Row(Action, Vec<Value>),
    Create(Result<Slots, CoolError>),
}

impl Can {
    /// The answer, which is no for a row that is not there.
    pub async fn run(self, ctx: &CoolContext) -> Result<bool, CoolError> {
        let caller = Caller::new(&self.engine, ctx)?;
        let call = Call::new(&self.engine, &caller);
        match self.question {
            Question::Row(action, key) => permit::can(&call, self.table, &key, action).await,
            Question::Create(input) => create::is_permitted(&call, self.table, &input?).await,
        }
    }
}
