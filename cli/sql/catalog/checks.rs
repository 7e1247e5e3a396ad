//! The CHECKs that come from a field's type and validators.

use super::{Column, Constraint, Definition};
use crate::ir::{Field, Native, Scalar, Validation};
use crate::sql::quote;

pub fn of_field(field: &Field, column: &Column) -> Vec<Constraint> {
    let Some(stored) = &field.column else {
        return Vec::new();
    };

    let variants = stored
        .variants_constraint
        .as_ref()
        .map(|name| (name, variants_check(column)));
    let validators = field.validators.iter().filter_map(|validator| {
        let name = validator.constraint.as_ref()?;
        Some((name, validation(field, column, &validator.test)?))
    });
    variants
        .into_iter()
        .chain(validators)
        .map(|(name, test)| Constraint::new(name, Definition::Check(test)))
        .collect()
}

/// The test that a column holds only its enum's variants.
pub fn variants_check(column: &Column) -> String {
    let name = quote::identifier(&column.name);
    let texts = column.variants.iter().map(|one| quote::text(&one.stored));
    let texts = texts.collect::<Vec<_>>().join(", ");
    match column.ty.as_str() {
        "text[]" => format!("{name} <@ ARRAY[{texts}]"),
        list if list.ends_with("[]") => format!("{name}::text[] <@ ARRAY[{texts}]"),
        _ => format!("{name} IN ({texts})"),
    }
}

fn validation(field: &Field, column: &Column, test: &Validation) -> Option<String> {
    let (name, native) = (quote::identifier(&column.name), field.native());
    let bounds = match test {
        Validation::Length { min, max } => {
            let length = match field.ty.scalar() {
                _ if field.is_document() && native == Some(&Native::Json) => {
                    format!("json_array_length({name})")
                }
                _ if field.is_document() => format!("jsonb_array_length({name})"),
                _ if field.ty.list => format!("cardinality({name})"),
                Some(Scalar::Bytes) => format!("octet_length({name})"),
                _ if native == Some(&Native::Uuid) => format!("char_length({name}::text)"),
                _ => format!("char_length({name})"),
            };
            [
                min.map(|min| format!("{length} >= {min}")),
                max.map(|max| format!("{length} <= {max}")),
            ]
        }
        Validation::Range { min, max } => {
            [(min, ">=", "<="), (max, "<=", ">=")].map(|(bound, operator, mirrored)| {
                let bound = number(bound.as_ref()?, native);
                Some(match field.ty.list {
                    true => format!("{bound} {mirrored} ALL ({name})"),
                    false => format!("{name} {operator} {bound}"),
                })
            })
        }
        // PostgreSQL's regular expressions are another dialect.
        Validation::Regex { .. } | Validation::Email | Validation::Url => return None,
    };
    let bounds: Vec<String> = bounds.into_iter().flatten().collect();
    (!bounds.is_empty()).then(|| bounds.join(" AND "))
}

/// A `real` that was written as 0.1 is greater than 0.1, so the bound is rounded as the value was.
fn number(digits: &str, native: Option<&Native>) -> String {
    match native {
        Some(Native::Real) if digits.parse().is_ok_and(f32::is_normal) => {
            format!("'{digits}'::real")
        }
        _ => digits.to_owned(),
    }
}
