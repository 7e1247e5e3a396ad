//! Names that one generated file gives and others use.

use std::collections::{HashMap, HashSet};

use heck::ToShoutySnakeCase;

use crate::emit::rust::types::Types;
use crate::emit::server::Layout;
use crate::emit::wire::Reach;
use crate::ir::scope::Scope;
use crate::ir::{Composite, Enum, Model, Schema};

pub struct Context<'a> {
    pub schema: &'a Schema,
    pub layout: Layout,
    /// The struct at the root. `Client` is left to the many schemas that have such a model.
    pub client: String,
    /// The descriptor of each `type`.
    pub descriptors: HashMap<&'a str, String>,
    names: HashMap<&'a str, Names>,
    met: HashSet<&'a str>,
}

/// What only a client has for a model.
pub struct Names {
    pub client: String,
    pub replace_input: String,
}

impl<'a> Context<'a> {
    pub fn new(schema: &'a Schema, layout: Layout) -> Self {
        let mut types = Scope::rust(&[]);
        let enums = schema.enums.values().map(|it| &it.rust_name);
        let composites = schema.types.values().map(|it| &it.rust_name);
        let records = schema.models.values().map(|it| &it.rust.record);
        for taken in enums.chain(composites).chain(records) {
            types.claim(taken);
        }
        let client = types.claim("CrateStackClient");
        let names = schema.models.values().map(|model| {
            let stem = model.rust.record.trim_end_matches('_');
            let names = Names {
                client: types.claim(&format!("{stem}Client")),
                replace_input: types.claim(&format!("Replace{stem}Input")),
            };
            (model.name.as_str(), names)
        });
        let mut statics = Scope::rust(&[]);
        let descriptors = schema.types.keys();
        let descriptors =
            descriptors.map(|it| (it.as_str(), statics.claim(&it.to_shouty_snake_case())));
        Self {
            schema,
            layout,
            client,
            descriptors: descriptors.collect(),
            names: names.collect(),
            met: Reach::of(schema).met,
        }
    }

    /// Types as they are written in a module `depth` below the root.
    pub fn types(&self, depth: usize) -> Types<'a> {
        Types {
            schema: self.schema,
            root: self.layout.root(depth),
        }
    }

    pub fn names(&self, model: &Model) -> &Names {
        &self.names[model.name.as_str()]
    }

    pub fn models(&self) -> impl Iterator<Item = &'a Model> {
        (self.schema.models.values()).filter(|it| self.met.contains(it.name.as_str()))
    }

    pub fn composites(&self) -> impl Iterator<Item = &'a Composite> {
        (self.schema.types.values()).filter(|it| self.met.contains(it.name.as_str()))
    }

    pub fn enums(&self) -> impl Iterator<Item = &'a Enum> {
        (self.schema.enums.values()).filter(|it| self.met.contains(it.name.as_str()))
    }
}
