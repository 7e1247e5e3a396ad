//! From PostgreSQL's types to the schema's.

use crate::ir::Scalar;

/// A type as `format_type` prints it, in the spelling of our own DDL.
pub fn spelling(printed: &str) -> String {
    let short = (printed.replace("character varying", "varchar"))
        .replace("character", "char")
        .replace(',', ", ");
    match short.strip_prefix("timestamp") {
        Some(rest) if rest.contains(" with time zone") => {
            format!("timestamptz{}", rest.replace(" with time zone", ""))
        }
        Some(_) => short.replace(" without time zone", ""),
        None => short,
    }
}

pub fn is_integer(ty: &str) -> bool {
    ["smallint", "integer", "bigint"].contains(&ty)
}

/// The scalar for a column of this type or of a list of it, and its `@db` attribute if it needs one.
pub fn scalar(ty: &str) -> Option<(Scalar, Option<String>)> {
    let item = ty.strip_suffix("[]").unwrap_or(ty);
    let (name, size) = item.split_at(item.find('(').unwrap_or(item.len()));
    let if_sized = |native| (!size.is_empty()).then_some(native);
    let (scalar, native) = match name {
        "text" => (Scalar::String, None),
        "varchar" => (Scalar::String, Some("VarChar")),
        "char" => (Scalar::String, Some("Char")),
        "smallint" => (Scalar::Int, Some("SmallInt")),
        "integer" => (Scalar::Int, Some("Integer")),
        "bigint" => (Scalar::Int, None),
        "real" => (Scalar::Float, Some("Real")),
        "double precision" => (Scalar::Float, None),
        "numeric" => (Scalar::Decimal, if_sized("Decimal")),
        "boolean" => (Scalar::Boolean, None),
        "timestamp" => (Scalar::DateTime, Some("Timestamp")),
        "timestamptz" => (Scalar::DateTime, if_sized("Timestamptz")),
        "date" => (Scalar::Date, None),
        "uuid" => (Scalar::Uuid, None),
        "bytea" => (Scalar::Bytes, None),
        "json" => (Scalar::Json, Some("Json")),
        "jsonb" => (Scalar::Json, None),
        _ => return None,
    };
    Some((scalar, native.map(|native| format!("@db.{native}{size}"))))
}
