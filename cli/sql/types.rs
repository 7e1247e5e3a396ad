//! PostgreSQL's types and constants for the schema's.

use super::quote;
use crate::ir::{Base, DefaultValue, Field, Literal, Native, Scalar, Schema, Type, Upkeep};

/// A version 7 UUID, which PostgreSQL makes by itself only from release 18: the time in
/// milliseconds over the first six bytes of a random one, and its version changed from 4 to 7.
const UUID_V7: &str = "(lpad(to_hex((extract(epoch FROM clock_timestamp()) * 1000)::bigint), 12, '0') \
    || '7' || right(replace(gen_random_uuid()::text, '-', ''), 19))::uuid";

const CUID: &str = "('c' || left(md5(gen_random_uuid()::text), 24))";

/// The type that values have on their way to and from the runtime.
pub fn value_type(ty: &Type) -> String {
    let item = match &ty.base {
        Base::Scalar(Scalar::String | Scalar::Cuid) | Base::Enum(_) => "text",
        Base::Scalar(Scalar::Int | Scalar::BigInt) => "bigint",
        Base::Scalar(Scalar::Float) => "double precision",
        Base::Scalar(Scalar::Decimal) => "numeric",
        Base::Scalar(Scalar::Boolean) => "boolean",
        Base::Scalar(Scalar::DateTime) => "timestamptz",
        Base::Scalar(Scalar::Date) => "date",
        Base::Scalar(Scalar::Uuid) => "uuid",
        Base::Scalar(Scalar::Bytes) => "bytea",
        Base::Scalar(Scalar::Json) => "jsonb",
        Base::Composite(_) | Base::Model(_) | Base::Auth => return "jsonb".to_owned(),
    };
    listed(item, ty.list)
}

pub fn column_type(field: &Field) -> String {
    let item = match field.native() {
        None => return value_type(&field.ty),
        Some(Native::Json) if field.is_document() => return "json".to_owned(),
        Some(Native::Json) => "json".to_owned(),
        Some(Native::SmallInt) => "smallint".to_owned(),
        Some(Native::Integer) => "integer".to_owned(),
        Some(Native::Real) => "real".to_owned(),
        Some(Native::Decimal { precision, scale }) => format!("numeric({precision}, {scale})"),
        Some(Native::VarChar(None)) => "varchar".to_owned(),
        Some(Native::VarChar(Some(length))) => format!("varchar({length})"),
        Some(Native::Char(length)) => format!("char({length})"),
        Some(Native::Uuid) => "uuid".to_owned(),
        Some(Native::Timestamp(None)) => "timestamp".to_owned(),
        Some(Native::Timestamp(Some(digits))) => format!("timestamp({digits})"),
        Some(Native::Timestamptz(digits)) => format!("timestamptz({digits})"),
        Some(Native::Date) => "date".to_owned(),
        Some(Native::Enum(name)) => quote::identifier(name),
    };
    listed(&item, field.ty.list)
}

fn listed(item: &str, list: bool) -> String {
    if list {
        format!("{item}[]")
    } else {
        item.to_owned()
    }
}

/// `column`, the column of `field`, as a value of [`value_type`]. A narrower integer or text
/// stays as it is, since PostgreSQL compares those across types and the runtime reads them.
pub fn read(field: &Field, column: &str) -> String {
    let list = field.ty.list;
    match field.native() {
        None | Some(Native::Decimal { .. } | Native::Timestamptz(_)) => column.to_owned(),
        Some(Native::SmallInt | Native::Integer | Native::VarChar(_)) if !list => column.to_owned(),
        // By way of text, or 0.1 would come back as 0.10000000149.
        Some(Native::Real) => format!(
            "{column}::{}::{}",
            listed("text", list),
            value_type(&field.ty)
        ),
        Some(Native::Timestamp(_)) if !list => format!("({column} AT TIME ZONE 'UTC')"),
        Some(Native::Date) if !list => format!("({column}::timestamp AT TIME ZONE 'UTC')"),
        Some(_) => format!("{column}::{}", value_type(&field.ty)),
    }
}

/// A constant of type `ty`, which is safe beside any operator.
pub fn literal(schema: &Schema, ty: &Type, value: &Literal) -> String {
    let signed = |digits: String| {
        if digits.starts_with('-') {
            format!("({digits})")
        } else {
            digits
        }
    };
    match value {
        Literal::Boolean(value) => value.to_string(),
        Literal::Int(value) => signed(value.to_string()),
        Literal::Number(digits) => signed(digits.clone()),
        Literal::Text(text) => quote::text(text),
        Literal::Variant(name) => quote::text(stored_variant(schema, ty, name)),
        Literal::DateTime(text) => format!("{}::timestamptz", quote::text(text)),
        Literal::Date(text) => format!("{}::date", quote::text(text)),
        Literal::Uuid(text) => format!("{}::uuid", quote::text(text)),
        Literal::Json(text) => format!("{}::jsonb", quote::text(text)),
        Literal::Bytes(bytes) => format!("decode('{}', 'hex')", hex::encode(bytes)),
        Literal::List(items) if matches!(ty.base, Base::Composite(_)) => {
            let texts = items.iter().filter_map(|item| match item {
                Literal::Json(text) => Some(text.as_str()),
                _ => None,
            });
            format!(
                "{}::jsonb",
                quote::text(&format!("[{}]", texts.collect::<Vec<_>>().join(",")))
            )
        }
        Literal::List(items) => {
            let items: Vec<_> = items.iter().map(|item| literal(schema, ty, item)).collect();
            format!(
                "ARRAY[{}]::{}",
                items.join(", "),
                value_type(&Type {
                    list: true,
                    ..ty.clone()
                })
            )
        }
    }
}

fn stored_variant<'a>(schema: &'a Schema, ty: &Type, name: &'a str) -> &'a str {
    let Base::Enum(owner) = &ty.base else {
        return name;
    };
    schema.enums[owner]
        .variants
        .get(name)
        .map_or(name, |variant| &variant.stored)
}

/// What a row gets that is inserted without this field, as a value that its column takes. There is
/// none for `autoincrement()`, which is an identity, and none for a claim.
pub fn default_sql(schema: &Schema, field: &Field) -> Option<String> {
    let as_column = |sql: &str| format!("{sql}::{}", column_type(field));
    let uuid = |sql: &str| {
        if column_type(field) == "uuid" {
            sql.to_owned()
        } else {
            format!("{sql}::text")
        }
    };
    let Some(default) = &field.default else {
        return match field.upkeep? {
            Upkeep::UpdatedAt => Some(now(field)),
            Upkeep::Version => Some("1".to_owned()),
            Upkeep::DeletedAt | Upkeep::State => None,
        };
    };
    Some(match default {
        DefaultValue::Autoincrement | DefaultValue::Claim(_) => return None,
        DefaultValue::Literal(value) => {
            let sql = literal(schema, &field.ty, value);
            match field.native() {
                Some(Native::Timestamp(_) | Native::Date) if !field.ty.list => {
                    format!("({sql} AT TIME ZONE 'UTC')")
                }
                Some(Native::Enum(_) | Native::Uuid | Native::Json) => as_column(&sql),
                _ => sql,
            }
        }
        DefaultValue::Now => now(field),
        DefaultValue::UuidV4 => uuid("gen_random_uuid()"),
        DefaultValue::UuidV7 => uuid(UUID_V7),
        DefaultValue::Cuid => CUID.to_owned(),
        DefaultValue::Sql(sql) => format!("({sql})"),
    })
}

/// The same with its type made plain, for a row of `VALUES`.
pub fn typed_default(schema: &Schema, field: &Field) -> Option<String> {
    let (sql, ty) = (default_sql(schema, field)?, column_type(field));
    let is_plain = matches!(
        (ty.as_str(), sql.as_str()),
        ("boolean", "true" | "false") | ("timestamptz", "now()") | ("uuid", "gen_random_uuid()")
    );
    let is_cast = sql.ends_with(&format!("::{ty}"));
    Some(if is_plain || is_cast {
        sql
    } else {
        format!("{sql}::{ty}")
    })
}

/// The present moment in UTC, whatever the zone of the connection.
pub fn now(field: &Field) -> String {
    match (field.ty.scalar(), field.native()) {
        (Some(Scalar::Date), _) | (_, Some(Native::Date)) => "(now() AT TIME ZONE 'UTC')::date",
        (_, Some(Native::Timestamp(_))) => "(now() AT TIME ZONE 'UTC')",
        _ => "now()",
    }
    .to_owned()
}
