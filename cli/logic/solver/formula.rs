//! Two-valued formulas, stored once each, so that equal parts are seen to be equal.

use indexmap::IndexSet;

use super::place::PlaceId;
use crate::ir::{Action, TextMatch};

/// Every place has a value here, even one that is null: being present is a separate atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// The value is not null, or the row or item exists, given that what holds it does.
    Present(PlaceId),
    IsTrue(PlaceId),
    Equal(PlaceId, PlaceId),
    Less(PlaceId, PlaceId),
    Text(PlaceId, TextMatch, PlaceId),
    /// A `can` that is not written out.
    Permits {
        row: PlaceId,
        action: Action,
        in_own_schema: bool,
        after_write: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Atom(Atom),
    And(Vec<Formula>),
}

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula {
    pub node: usize,
    pub sign: bool,
}

impl Formula {
    pub const TRUE: Self = Self {
        node: 0,
        sign: true,
    };
    pub const FALSE: Self = Self {
        node: 0,
        sign: false,
    };

    /// Holds when this has the value `wanted`.
    pub fn is(self, wanted: bool) -> Self {
        Self {
            sign: self.sign == wanted,
            ..self
        }
    }
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        self.is(false)
    }
}

pub struct Formulas {
    pub nodes: IndexSet<Node>,
}

impl Formulas {
    pub fn new() -> Self {
        Self {
            nodes: IndexSet::from([Node::And(Vec::new())]),
        }
    }

    pub fn atom(&mut self, atom: Atom) -> Formula {
        self.node(Node::Atom(atom))
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts.into_iter().filter(|part| *part != Formula::TRUE) {
            match &self.nodes[part.node] {
                Node::And(inner) if part.sign => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        let contradicts = flat.windows(2).any(|pair| pair[0].node == pair[1].node);
        match flat.as_slice() {
            [Formula::FALSE, ..] => Formula::FALSE,
            _ if contradicts => Formula::FALSE,
            [] => Formula::TRUE,
            [only] => *only,
            _ => self.node(Node::And(flat)),
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.all(parts.into_iter().map(|part| !part))
    }

    /// `all` if `needs_all`, else `any`.
    pub fn junction(
        &mut self,
        needs_all: bool,
        parts: impl IntoIterator<Item = Formula>,
    ) -> Formula {
        if needs_all {
            self.all(parts)
        } else {
            self.any(parts)
        }
    }

    fn node(&mut self, node: Node) -> Formula {
        Formula {
            node: self.nodes.insert_full(node).0,
            sign: true,
        }
    }
}
