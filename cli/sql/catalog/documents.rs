//! The shape of the JSON in a column that holds a `type`.

use std::collections::{BTreeMap, HashSet};

use crate::ir::{Base, Field, Schema};

/// Maps `""` to the column's type, `Type.field` to each field's, and `Enum.Variant` to `""`.
/// A field that a stored value may lack ends in `?`.
pub fn shape(schema: &Schema, field: &Field) -> BTreeMap<String, String> {
    let mut shape = BTreeMap::new();
    if !field.is_document() {
        return shape;
    }
    let whole = field.ty.to_string();
    shape.insert(String::new(), whole.trim_end_matches('?').to_owned());
    let mut seen = HashSet::from([&field.ty.base]);
    let mut waiting = vec![&field.ty.base];
    while let Some(base) = waiting.pop() {
        match base {
            Base::Composite(name) => {
                let members = schema.types[name].fields.values();
                for member in members.filter(|member| !member.custom) {
                    shape.insert(format!("{name}.{}", member.name), member.ty.to_string());
                    if seen.insert(&member.ty.base) {
                        waiting.push(&member.ty.base);
                    }
                }
            }
            Base::Enum(name) => {
                let variants = schema.enums[name].variants.keys();
                shape.extend(variants.map(|variant| (format!("{name}.{variant}"), String::new())));
            }
            _ => {}
        }
    }
    shape
}
