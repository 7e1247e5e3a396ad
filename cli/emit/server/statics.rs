//! The named constants of one descriptor module, and how it refers to those of others.

use heck::ToShoutySnakeCase;

use super::context::Context;
use crate::emit::rust::text;
use crate::ir::scope::Scope;
use crate::ir::{Model, Rate};

/// Those that the templates and `rule_name` give out themselves.
const FIXED: &[&str] = &[
    "CLAIMS",
    "CREATE",
    "DELETE",
    "DELETE_SQL",
    "DETAIL",
    "FIND_SQL",
    "INSERT_SQL",
    "LIST",
    "PAGE_INFO",
    "READ",
    "ROUTES",
    "TABLE",
    "UPDATE",
    "UPDATE_SQL",
    "UPDATE_WITH_PRIOR_SQL",
];

pub struct Static {
    pub docs: String,
    pub name: String,
    pub ty: &'static str,
    pub value: String,
}

pub struct Statics<'a> {
    pub cx: &'a Context<'a>,
    /// The path from this module to the generated root.
    pub root: &'a str,
    /// The model that this module describes.
    pub model: Option<&'a Model>,
    names: Scope,
    pub items: Vec<Static>,
}

impl<'a> Statics<'a> {
    pub fn new(cx: &'a Context<'a>, depth: usize, model: Option<&'a Model>) -> Self {
        Self {
            cx,
            root: cx.types(depth).root,
            model,
            names: Scope::rust(&[FIXED]),
            items: Vec::new(),
        }
    }

    /// A free name like `wanted`.
    pub fn claim(&mut self, wanted: &str) -> String {
        self.names.claim(&wanted.to_shouty_snake_case())
    }

    /// Keeps `name` from being given out.
    pub fn reserve(&mut self, name: &str) {
        self.names.claim(name);
    }

    /// Declares a static with a name like `wanted`, and gives a reference to it.
    pub fn add(&mut self, wanted: &str, docs: String, ty: &'static str, value: String) -> String {
        let name = self.claim(wanted);
        let reference = format!("&{name}");
        self.items.push(Static {
            docs,
            name,
            ty,
            value,
        });
        reference
    }

    /// The path of a static in a model's descriptor module.
    pub fn of_model(&self, model: &str, name: &str) -> String {
        if self.model.is_some_and(|own| own.name == model) {
            return name.to_owned();
        }
        format!(
            "{}::{}::schema::{name}",
            self.root, self.cx.schema.models[model].rust.module
        )
    }

    pub fn table(&self, model: &str) -> String {
        format!("&{}", self.of_model(model, "TABLE"))
    }
}

/// A chain of constant builder calls.
pub struct Chain(String);

impl Chain {
    pub fn new(start: String) -> Self {
        Self(start)
    }

    pub fn flag(self, method: &str, is_set: bool) -> Self {
        self.with(method, is_set.then(String::new))
    }

    /// Calls `method` if there are `arguments`.
    pub fn with(self, method: &str, arguments: Option<String>) -> Self {
        match arguments {
            Some(arguments) => Self(format!("{}.{method}({arguments})", self.0)),
            None => self,
        }
    }

    /// Calls `method` with a slice, if there are `items`.
    pub fn with_all(self, method: &str, items: Vec<String>) -> Self {
        self.with(method, (!items.is_empty()).then(|| text::slice(items)))
    }

    /// The same with string literals.
    pub fn with_texts<T: AsRef<str>>(
        self,
        method: &str,
        texts: impl IntoIterator<Item = T>,
    ) -> Self {
        let literals = texts.into_iter().map(|it| text::string(it.as_ref()));
        self.with_all(method, literals.collect())
    }

    pub fn rate_limit(self, rate: Option<Rate>) -> Self {
        let arguments = |rate: Rate| format!("{}, {}", rate.requests, rate.seconds);
        self.with("rate_limit", rate.map(arguments))
    }

    pub fn end(self) -> String {
        self.0
    }
}
