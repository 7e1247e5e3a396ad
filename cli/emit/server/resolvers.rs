//! The file of the `@custom` fields, which the host implements.

use askama::Template;

use super::context::Context;
use crate::emit::rust::text;

#[derive(Template)]
#[template(path = "server/resolvers.rs", escape = "none")]
pub struct ResolversFile<'a> {
    root: &'a str,
    resolvers: Vec<Resolver<'a>>,
}

struct Resolver<'a> {
    docs: String,
    method: &'a str,
    record: &'a str,
    ty: String,
}

pub fn file<'a>(cx: &'a Context<'a>) -> Option<ResolversFile<'a>> {
    let types = cx.types(1);
    let resolvers = cx.resolvers.iter().map(|resolver| Resolver {
        docs: text::docs(
            &resolver.field.docs,
            &format!(
                "The field `{}` of `{}`.",
                resolver.field.name, resolver.owner
            ),
        ),
        method: &resolver.method,
        record: resolver.record,
        ty: types.of(&resolver.field.ty),
    });
    (!cx.resolvers.is_empty()).then(|| ResolversFile {
        root: types.root,
        resolvers: resolvers.collect(),
    })
}
