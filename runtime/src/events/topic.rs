use std::marker::PhantomData;

use crate::Model;

/// One kind of event of the model `M`. The generated module `events` has one for each.
pub struct Topic<M> {
    kind: &'static str,
    model: PhantomData<fn() -> M>,
}

impl<M> Topic<M> {
    #[doc(hidden)]
    pub const fn new(kind: &'static str) -> Self {
        Self {
            kind,
            model: PhantomData,
        }
    }

    /// The `kind` of its events.
    pub const fn kind(self) -> &'static str {
        self.kind
    }
}

impl<M> Clone for Topic<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Topic<M> {}

impl<M: Model> std::fmt::Debug for Topic<M> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}.{}", M::table().model, self.kind)
    }
}

/// So that one topic can be given where several can.
impl<M> IntoIterator for Topic<M> {
    type Item = Self;
    type IntoIter = std::iter::Once<Self>;

    fn into_iter(self) -> Self::IntoIter {
        std::iter::once(self)
    }
}
