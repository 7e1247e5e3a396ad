//! The Rust types of fields.

use std::collections::HashSet;

use crate::ir::{Base, Composite, Field, Model, Returns, Scalar, Schema, Type};

/// Writes types as seen from one generated module.
#[derive(Clone, Copy)]
pub struct Types<'a> {
    pub schema: &'a Schema,
    /// The path from that module to the generated root, such as `crate`.
    pub root: &'a str,
}

impl Types<'_> {
    /// One value, apart from being optional or in a list.
    pub fn base(self, base: &Base) -> String {
        let name = match base {
            Base::Scalar(scalar) => return scalar_type(*scalar).to_owned(),
            Base::Enum(name) => &self.schema.enums[name].rust_name,
            Base::Composite(name) => &self.schema.types[name].rust_name,
            Base::Model(name) => &self.schema.models[name].rust.record,
            Base::Auth => return scalar_type(Scalar::Json).to_owned(),
        };
        format!("{}::{name}", self.root)
    }

    pub fn of(self, ty: &Type) -> String {
        let base = self.base(&ty.base);
        optional(
            ty.optional,
            if ty.list {
                format!("Vec<{base}>")
            } else {
                base
            },
        )
    }

    /// In a row, where a field with a rule of its own may be hidden.
    pub fn in_row(self, field: &Field) -> String {
        let ty = self.of(&field.ty);
        if field.read.is_some() {
            format!("cratestack::Guarded<{ty}>")
        } else {
            ty
        }
    }

    /// In a create input, where a field with a default may be left out.
    pub fn in_create(self, field: &Field) -> String {
        optional(field.default.is_some(), self.of(&field.ty))
    }

    pub fn in_update(self, field: &Field) -> String {
        optional(true, self.of(&field.ty))
    }

    /// In a `type`, which needs a box to hold itself.
    pub fn in_composite(self, owner: &Composite, field: &Field) -> String {
        if field.ty.optional && self.holds(&field.ty, &owner.name, &mut HashSet::new()) {
            return format!("Option<Box<{}>>", self.base(&field.ty.base));
        }
        self.of(&field.ty)
    }

    fn holds<'t>(&'t self, ty: &'t Type, wanted: &str, seen: &mut HashSet<&'t str>) -> bool {
        let Base::Composite(name) = &ty.base else {
            return false;
        };
        let mut fields = self.schema.types[name]
            .fields
            .values()
            .filter(|field| !field.custom);
        !ty.list
            && seen.insert(name)
            && (name == wanted || fields.any(|field| self.holds(&field.ty, wanted, seen)))
    }

    /// One value, or a tuple as far as the runtime converts those.
    pub fn key(self, model: &Model) -> String {
        let parts: Vec<_> = model
            .primary_key
            .fields
            .iter()
            .map(|name| self.of(&model.fields[name].ty))
            .collect();
        match parts.len() {
            1 => parts.concat(),
            2..=8 => format!("({})", parts.join(", ")),
            _ => "Vec<cratestack::Value>".to_owned(),
        }
    }

    pub fn returned(self, returns: &Returns) -> String {
        match returns {
            Returns::Nothing => "()".to_owned(),
            Returns::Value(ty) => self.of(ty),
            Returns::Page(ty) => format!("cratestack::Page<{}>", self.of(ty)),
        }
    }
}

/// Whether the field's type in an input has a default that means something.
pub fn has_default(field: &Field) -> bool {
    field.ty.optional || field.ty.list || field.default.is_some() || field.ty.scalar().is_some()
}

fn optional(is_optional: bool, ty: String) -> String {
    if is_optional {
        format!("Option<{ty}>")
    } else {
        ty
    }
}

fn scalar_type(scalar: Scalar) -> &'static str {
    match scalar {
        Scalar::String | Scalar::Cuid => "String",
        Scalar::Int | Scalar::BigInt => "i64",
        Scalar::Float => "f64",
        Scalar::Decimal => "cratestack::Decimal",
        Scalar::Boolean => "bool",
        Scalar::DateTime => "cratestack::DateTime",
        Scalar::Date => "cratestack::Date",
        Scalar::Uuid => "cratestack::Uuid",
        Scalar::Bytes => "Vec<u8>",
        Scalar::Json => "cratestack::Value",
    }
}
