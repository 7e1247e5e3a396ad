//! Names that one generated file gives and others use.

use std::collections::HashMap;

use heck::{ToShoutySnakeCase, ToSnakeCase};

use super::Layout;
use super::deletes::{self, Dependent};
use super::watches::Watches;
use crate::emit::rust::types::Types;
use crate::ir::scope::Scope;
use crate::ir::{Action, Field, Model, Policy, Schema};

pub struct Context<'a> {
    pub schema: &'a Schema,
    pub layout: Layout,
    /// The descriptor of each enum and `type`.
    pub descriptors: HashMap<&'a str, String>,
    pub resolvers: Vec<Resolver<'a>>,
    pub watches: Watches<'a>,
    pub followed_deletes: HashMap<&'a str, Vec<Dependent<'a>>>,
}

/// A `@custom` field.
pub struct Resolver<'a> {
    /// The model or `type` that it belongs to, and that one's struct.
    pub owner: &'a str,
    pub record: &'a str,
    pub field: &'a Field,
    pub method: String,
}

/// The descriptor of the `auth` block, beside those of enums and types.
pub const CLAIMS: &str = "CLAIMS";

impl<'a> Context<'a> {
    pub fn new(schema: &'a Schema, layout: Layout) -> Self {
        let mut statics = Scope::rust(&[&[CLAIMS]]);
        let names = schema.enums.keys().chain(schema.types.keys());
        let descriptors = names
            .map(|name| (name.as_str(), statics.claim(&name.to_shouty_snake_case())))
            .collect();

        let models = schema
            .models
            .values()
            .map(|model| (&model.name, &model.rust.record, &model.fields));
        let owners = models.chain(
            schema
                .types
                .values()
                .map(|ty| (&ty.name, &ty.rust_name, &ty.fields)),
        );
        let (mut methods, mut resolvers) = (Scope::rust(&[]), Vec::new());
        for (owner, record, fields) in owners {
            for field in fields.values().filter(|field| field.custom) {
                let method = methods.claim(&format!("{owner}_{}", field.name).to_snake_case());
                resolvers.push(Resolver {
                    owner,
                    record,
                    field,
                    method,
                });
            }
        }
        let watches = Watches::new(schema);
        Self {
            schema,
            layout,
            descriptors,
            resolvers,
            followed_deletes: deletes::followed(schema, &watches),
            watches,
        }
    }

    /// Types as they are written in a module `depth` below the root.
    pub fn types(&self, depth: usize) -> Types<'a> {
        Types {
            schema: self.schema,
            root: self.layout.root(depth),
        }
    }
}

/// The static that holds a model's rule for an action, unless nothing is allowed.
pub fn rule_name(model: &Model, action: Action) -> Option<&'static str> {
    let access = &model.access;
    let spans = |policy: &Policy| {
        policy
            .rules()
            .map(|rule| (rule.span, rule.condition.clone()))
            .collect::<Vec<_>>()
    };
    let reads_alike = || {
        access.list.allow.len() == access.detail.allow.len()
            && spans(&access.list) == spans(&access.detail)
    };
    (!access.policy(action).allow.is_empty()).then(|| match action {
        Action::List | Action::Detail if reads_alike() => "READ",
        Action::List => "LIST",
        Action::Detail => "DETAIL",
        Action::Create => "CREATE",
        Action::Update => "UPDATE",
        Action::Delete => "DELETE",
    })
}
