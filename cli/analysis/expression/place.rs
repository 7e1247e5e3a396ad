//! Where a path has got to, and the members that it can go on to.

use crate::ir::{Base, Field, Model, Path, Root, Step, Type};
use crate::source::Span;
use indexmap::IndexMap;

#[derive(Clone)]
pub struct Place {
    pub path: Path,
    /// Optional if anything on the way may be absent.
    pub ty: Type,
    /// It is one or more rows in the database, not a value that holds a copy.
    pub is_stored: bool,
    /// A list came before the last step.
    pub is_spread: bool,
}

impl Place {
    pub fn at(root: Root, ty: Type) -> Self {
        Self {
            path: Path {
                root,
                steps: Vec::new(),
            },
            ty,
            is_stored: false,
            is_spread: false,
        }
    }

    pub fn row(root: Root, model: &Model) -> Self {
        Self {
            is_stored: true,
            ..Self::at(root, Type::of(Base::Model(model.name.clone())))
        }
    }

    pub fn caller() -> Self {
        Self::at(Root::Auth, Type::optional(Base::Auth))
    }

    pub fn then(mut self, step: Step, ty: &Type) -> Self {
        let is_stored = matches!(step, Step::Relation { .. });
        self.path.steps.push(step);
        // Even a required relation may lead nowhere: its row is soft-deleted, or not yet checked.
        let optional = self.ty.optional || ty.optional || is_stored && !ty.list;
        Self {
            path: self.path,
            ty: Type {
                optional,
                ..ty.clone()
            },
            is_stored,
            is_spread: self.is_spread || self.ty.list,
        }
    }

    pub fn then_member(self, name: &str, ty: &Type) -> Self {
        self.then(
            Step::Member {
                name: name.to_owned(),
                ty: ty.clone(),
            },
            ty,
        )
    }
}

/// The members of a row, a `type`, the caller, or a procedure's arguments.
#[derive(Clone, Copy)]
pub struct Members<'a> {
    /// The name under which their holes are noted.
    pub owner: &'a str,
    pub fields: &'a IndexMap<String, Field>,
    pub model: Option<&'a Model>,
    pub lost_relations: Option<&'a IndexMap<String, Field>>,
}

impl<'a> Members<'a> {
    pub fn has(self, name: &str) -> bool {
        self.declaration(name).is_some()
    }

    pub fn lost_relation(self, name: &str) -> Option<&'a Field> {
        self.lost_relations?.get(name)
    }

    pub fn declaration(self, name: &str) -> Option<Span> {
        let field = self.fields.get(name).or(self.lost_relation(name));
        field
            .map(|field| field.span)
            .or_else(|| self.model?.member_span(name))
    }

    pub fn names(self) -> impl Iterator<Item = &'a String> {
        self.fields
            .keys()
            .chain(self.model.into_iter().flat_map(|it| it.relations.keys()))
    }
}
