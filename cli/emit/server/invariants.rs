//! The file of invariants.

use askama::Template;
use heck::ToShoutySnakeCase;

use super::context::Context;
use super::statics::{Chain, Static, Statics};
use crate::emit::rust::text::{self, string};
use crate::ir::{Rule, Schema};
use crate::sql::assertions;

/// The public constant with the query for the rows that break a rule.
pub struct Query {
    pub docs: String,
    pub name: String,
    pub sql: String,
}

impl Query {
    /// `heading` is as in `invariant withinCredit`.
    pub fn new(
        schema: &Schema,
        name: String,
        heading: &str,
        model: &str,
        rule: &Rule,
        docs: &[String],
    ) -> Self {
        let lines = assertions::violations(schema, &schema.models[model], &rule.condition);
        let source = text::quoted_line(&format!("{heading} on {model}: {}", rule.source));
        Self {
            docs: text::docs(docs, "The keys of the rows that break this:") + "///\n" + &source,
            name,
            sql: text::block(&lines, 4),
        }
    }
}

#[derive(Template)]
#[template(path = "server/invariants.rs", escape = "none")]
pub struct InvariantsFile {
    queries: Vec<Query>,
    statics: Vec<Static>,
}

pub fn file(cx: &Context<'_>) -> Option<InvariantsFile> {
    let tables = Statics::new(cx, 2, None);
    let (mut queries, mut statics) = (Vec::new(), Vec::new());
    for (invariant, name) in cx.schema.invariants.values().zip(&cx.watches.statics) {
        let query = Query::new(
            cx.schema,
            format!("{}_SQL", invariant.name.to_shouty_snake_case()),
            &format!("invariant {}", invariant.name),
            &invariant.model,
            &invariant.rule,
            &invariant.docs,
        );
        let start = format!(
            "Invariant::new({}, {}, super::{})",
            string(&invariant.name),
            tables.table(&invariant.model),
            query.name
        );
        statics.push(Static {
            docs: String::new(),
            name: name.clone(),
            ty: "Invariant",
            value: (Chain::new(start).with("message", invariant.message.as_deref().map(string)))
                .end(),
        });
        queries.push(query);
    }
    (!queries.is_empty()).then_some(InvariantsFile { queries, statics })
}
