//! Constants and defaults, from SQL to the schema's terms.

use super::draft::string;
use super::outline::{Field, Holds};
use super::sql_expression::Expression;
use crate::ir::Scalar;

/// What goes inside `@default(..)`. Absent if only the SQL itself can say it.
pub fn translate(holds: &Holds, ty: &str, sql: &str) -> Option<String> {
    let is_list = ty.ends_with("[]");
    let scalar = holds.scalar().filter(|_| !is_list);
    match scalar {
        Some(Scalar::String)
            if sql.starts_with("('c'::text || \"left\"(md5((gen_random_uuid()") =>
        {
            return Some("cuid()".to_owned());
        }
        Some(Scalar::String | Scalar::Uuid)
            if sql.contains("lpad(to_hex(") && sql.contains("'7'::text) || \"right\"(replace(") =>
        {
            return Some("uuid(7)".to_owned());
        }
        _ => {}
    }
    let expression = Expression::parse(sql)?;
    let value = match expression.bare().call() {
        Some(("timezone", [zone, value]))
            if zone.constant() == Some("UTC") && !ty.contains("tz") =>
        {
            value
        }
        _ => &expression,
    };
    // A cast, as to `date`, can make another moment of the present one.
    let is_uncast = value == value.bare();
    match (value.bare().call(), scalar) {
        (Some(("now" | "CURRENT_TIMESTAMP", [])), Some(Scalar::DateTime)) if is_uncast => {
            Some("now()".to_owned())
        }
        (Some(("now" | "CURRENT_DATE", [])), Some(Scalar::Date)) => Some("now()".to_owned()),
        (Some(("gen_random_uuid", [])), Some(Scalar::String | Scalar::Uuid)) => {
            Some("uuid()".to_owned())
        }
        _ if *value.bare() == Expression::Null => Some("null".to_owned()),
        _ if is_list => list(holds, value),
        _ => constant(holds, value),
    }
}

fn list(holds: &Holds, value: &Expression) -> Option<String> {
    let items = value.items()?;
    let items: Option<Vec<String>> = items.iter().map(|item| constant(holds, item)).collect();
    Some(format!("[{}]", items?.join(", ")))
}

pub fn constant(holds: &Holds, value: &Expression) -> Option<String> {
    let text = value.constant()?;
    let scalar = match holds {
        Holds::Scalar(scalar) => scalar,
        Holds::Enum(item) => return item.variants.get(text).cloned(),
    };
    match scalar {
        Scalar::Boolean => ["true", "false"].contains(&text).then(|| text.to_owned()),
        Scalar::DateTime => {
            let (date, time) = text.trim_end_matches("+00").split_once(' ')?;
            Some(string(&format!("{date}T{time}Z")))
        }
        Scalar::Bytes => None,
        number if number.is_number() => {
            let digits = text.trim_start_matches('-');
            let is_plain = digits.chars().all(|c| c.is_ascii_digit() || c == '.');
            is_plain.then(|| text.to_owned())
        }
        _ => Some(string(text)),
    }
}

impl Field<'_> {
    /// The default in the schema's own terms if it has some, and else as `dbgenerated`.
    pub fn default(&self, sql: &str, as_sql: bool) -> Option<String> {
        match translate(&self.holds, &self.column.ty, sql).filter(|_| !as_sql) {
            Some(value) if value == "null" => None,
            Some(value) => Some(value),
            None if sql.contains('\r') => None,
            None => Some(format!("dbgenerated({})", string(sql))),
        }
    }
}
