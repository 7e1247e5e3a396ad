//! What the runtime is told: the names and types on the wire, and which way each field travels.

use super::context::Context;
use crate::emit::rust::text::{slice, string, strings};
use crate::emit::server::statics::Chain;
use crate::emit::wire;
use crate::ir::{Arity, Base, Field, Model, Native, Relation, Scalar, Type};

/// Writes descriptors for a module `depth` below the root.
#[derive(Clone, Copy)]
pub struct Descriptors<'a> {
    pub cx: &'a Context<'a>,
    pub depth: usize,
}

impl Descriptors<'_> {
    pub fn table(self, model: &Model) -> String {
        let fields = wire::travelling(model).map(|field| self.column(model, field));
        let key = format!("Key::remote({})", strings(&model.primary_key.fields));
        let relations = wire::relations(model).map(|relation| self.relation(relation));
        Chain::new(format!("Table::remote({})", string(&model.name)))
            .with_all("fields", fields.collect())
            .with_all("keys", vec![key])
            .with_all("relations", relations.collect())
            .end()
    }

    /// The fields of a `type`, or parameters.
    pub fn members<'f>(self, fields: impl Iterator<Item = &'f Field>) -> String {
        let member = |it: &Field| self.field(&it.name, &it.ty).flag("readonly", it.custom);
        slice(fields.map(member).map(Chain::end))
    }

    pub fn field(self, name: &str, ty: &Type) -> Chain {
        let kind = match &ty.base {
            // Any name passes for a variant, as the server may know more of them.
            Base::Scalar(Scalar::Cuid) | Base::Enum(_) => "String".to_owned(),
            Base::Scalar(scalar) => scalar.name().to_owned(),
            Base::Composite(name) => {
                let descriptor = &self.cx.descriptors[name.as_str()];
                format!("Type(&{}::types::schema::{descriptor})", self.root())
            }
            Base::Model(name) => format!("Row({})", self.table_of(name)),
            Base::Auth => "Json".to_owned(),
        };
        Chain::new(format!("Field::new({}, Kind::{kind})", string(name)))
            .flag("list", ty.list)
            .flag("optional", ty.optional)
    }

    fn column(self, model: &Model, field: &Field) -> String {
        let is_updated = wire::is_updated(model, field);
        let is_written = is_updated || wire::is_created(model, field);
        let digits = match field.column.as_ref().and_then(|it| it.native.as_ref()) {
            Some(Native::Timestamp(Some(digits)) | Native::Timestamptz(digits)) => Some(digits),
            _ => None,
        };
        self.field(&field.name, &field.ty)
            .with(
                "native",
                digits.map(|it| format!("Native::Timestamptz({it})")),
            )
            .flag("readonly", !is_written)
            .flag("writeonly", !field.is_sent())
            .flag("immutable", is_written && !is_updated)
            .end()
    }

    fn relation(self, relation: &Relation) -> String {
        let (name, target) = (string(&relation.name), self.table_of(&relation.target));
        match relation.arity {
            Arity::Many => format!("Relation::many({name}, &[], {target}, &[])"),
            Arity::One | Arity::Optional => format!("Relation::one({name}, &[], {target}, &[])"),
        }
    }

    fn table_of(self, model: &str) -> String {
        let module = &self.cx.schema.models[model].rust.module;
        format!("&{}::{module}::schema::TABLE", self.root())
    }

    fn root(self) -> &'static str {
        self.cx.layout.root(self.depth)
    }
}
