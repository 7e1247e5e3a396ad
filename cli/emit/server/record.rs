//! A generated struct, as its template wants it.

use askama::Template;

use crate::emit::rust::text;
use crate::ir::Field;

#[derive(Template)]
#[template(path = "server/record.rs", escape = "none")]
pub struct Record {
    pub docs: String,
    pub name: String,
    pub has_default: bool,
    pub members: Vec<Member>,
    /// As in `Row(schema::TABLE)`.
    pub shape: String,
}

/// A struct's field, or a function's parameter.
pub struct Member {
    pub docs: String,
    pub name: String,
    pub ty: String,
}

pub fn members<'a>(
    fields: impl Iterator<Item = &'a Field>,
    ty: impl Fn(&Field) -> String,
) -> Vec<Member> {
    fields
        .map(|field| Member {
            docs: text::docs(&field.docs, ""),
            name: field.rust_name.clone(),
            ty: ty(field),
        })
        .collect()
}
