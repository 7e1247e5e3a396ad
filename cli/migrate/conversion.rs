//! How the values of one column type become those of another, and at what cost.

/// What `ALTER COLUMN .. TYPE` needs, and what it may do.
#[derive(Debug, Default)]
pub struct Conversion {
    pub using: String,
    pub loses: Option<&'static str>,
    pub fails: Option<&'static str>,
    pub rewrites: bool,
    /// The cast reads the connection's time zone.
    pub needs_utc: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// With the most decimal digits that it can have.
    Integer(i32),
    /// With the decimal digits that it always keeps.
    Float(i32),
    /// With its digits before and after the point.
    Numeric(Option<(i32, i32)>),
    Text {
        most: Option<i32>,
        padded: bool,
    },
    Boolean,
    Time {
        zoned: bool,
        digits: i32,
    },
    Date,
    Bytes,
    Json {
        binary: bool,
    },
    Enum,
    Other,
}

use Kind::*;

fn kind(item: &str) -> Kind {
    if item.starts_with('"') {
        return Enum;
    }
    let mut parts = item.split(['(', ',', ')']).map(str::trim);
    let name = parts.next().unwrap_or_default();
    let mut number = || parts.next().and_then(|digits| digits.parse::<i32>().ok());
    let (first, second) = (number(), number());
    match name {
        "smallint" => Integer(5),
        "integer" => Integer(10),
        "bigint" => Integer(19),
        "real" => Float(6),
        "double precision" => Float(15),
        "numeric" => Numeric(first.zip(second).map(|(all, after)| (all - after, after))),
        "text" | "varchar" | "char" => Text {
            most: first,
            padded: name == "char",
        },
        "boolean" => Boolean,
        "timestamp" | "timestamptz" => Time {
            zoned: name == "timestamptz",
            digits: first.unwrap_or(6),
        },
        "date" => Date,
        "bytea" => Bytes,
        "json" | "jsonb" => Json {
            binary: name == "jsonb",
        },
        _ => Other,
    }
}

/// Whether a foreign key can join columns of the two types.
pub fn are_kin(old: &str, new: &str) -> bool {
    matches!(
        (kind(old), kind(new)),
        (Integer(_), Integer(_)) | (Text { padded: false, .. }, Text { padded: false, .. })
    ) && !old.ends_with("[]")
        && !new.ends_with("[]")
}

/// From `value` of type `old` to `new`. A `document` holds a `type`, so text is read as JSON.
pub fn convert(value: &str, old: &str, new: &str, document: bool) -> Conversion {
    match (old.strip_suffix("[]"), new.strip_suffix("[]")) {
        (None, None) => single(value, old, new, document),
        (Some(old), Some(new)) => lists(value, old, new),
        (Some(_), None) if matches!(kind(new), Json { .. }) => Conversion {
            using: format!("to_jsonb({value})::{new}"),
            rewrites: true,
            needs_utc: true,
            ..Conversion::default()
        },
        (Some(old), None) => Conversion {
            loses: Some("only the first item of each list is kept"),
            fails: Some("on an empty list in a required column, or an item that does not fit"),
            rewrites: true,
            ..single(&format!("{value}[1]"), old, new, document)
        },
        (None, Some(new)) => {
            let item = single(value, old, new, document);
            Conversion {
                using: format!(
                    "CASE WHEN {value} IS NOT NULL THEN ARRAY[{}] END",
                    item.using
                ),
                rewrites: true,
                ..item
            }
        }
    }
}

fn single(value: &str, old: &str, new: &str, document: bool) -> Conversion {
    let (from, to) = (kind(old), kind(new));
    let with = |using: String, like: Conversion| Conversion { using, ..like };
    let safe = Conversion {
        rewrites: true,
        ..Conversion::default()
    };
    match (from, to) {
        (Json { .. }, Json { .. }) => cast(value, old, new, ""),
        (Text { .. }, Json { .. }) if document => cast(value, old, new, ""),
        // In base64, as bytes are sent in JSON.
        (Bytes, Json { .. }) => {
            let text = format!("translate(encode({value}, 'base64'), chr(10), '')");
            with(format!("to_jsonb({text})::{new}"), safe)
        }
        (Json { .. }, Bytes) => Conversion {
            fails: Some("on a JSON value that is not base64"),
            ..with(format!("decode({value} #>> '{{}}', 'base64')"), safe)
        },
        (_, Json { .. }) => Conversion {
            needs_utc: matches!(from, Time { .. }),
            ..with(format!("to_jsonb({value})::{new}"), safe)
        },
        (Json { .. }, _) => Conversion {
            fails: Some("on a JSON value that the new type cannot hold"),
            rewrites: true,
            ..single(&format!("({value} #>> '{{}}')"), "text", new, false)
        },
        (Text { .. }, Bytes) => with(format!("convert_to({value}, 'UTF8')"), safe),
        (Bytes, Text { .. }) => Conversion {
            fails: Some("on bytes that are not UTF-8, or too many of them"),
            ..with(format!("convert_from({value}, 'UTF8')"), safe)
        },
        (Boolean, Integer(_) | Float(_) | Numeric(_)) => Conversion {
            fails: out_of_range(Numeric(Some((1, 0))), to),
            ..with(format!("{value}::integer::{new}"), safe)
        },
        (Integer(_) | Float(_) | Numeric(_), Boolean) => Conversion {
            loses: Some("every number but 0 becomes true"),
            ..with(format!("({value} <> 0)"), safe)
        },
        _ => cast(value, old, new, ""),
    }
}

/// `USING` allows no subquery, so a list can only be cast.
fn lists(value: &str, old: &str, new: &str) -> Conversion {
    let conversion = cast(value, old, new, "[]");
    let reads_escapes = kind(new) == Bytes && kind(old) != Bytes;
    Conversion {
        loses: (conversion.loses).or(reads_escapes.then_some("a backslash starts an escape")),
        rewrites: true,
        ..conversion
    }
}

fn cast(value: &str, old: &str, new: &str, list: &str) -> Conversion {
    let (from, to) = (kind(old), kind(new));
    let is_direct = match (from, to) {
        // A cast would keep fifteen digits, or make 0.1 into 0.10000000149.
        (Float(_), Numeric(_) | Float(15)) => false,
        (Integer(_) | Float(_) | Numeric(_), Integer(_) | Float(_) | Numeric(_))
        | (Time { .. } | Date, Time { .. } | Date)
        | (Json { .. }, Json { .. }) => true,
        (Text { .. }, _) => true,
        _ => false,
    };
    let fails = out_of_range(from, to);
    let using = match to {
        // A cast to `varchar(n)` cuts text short. The assignment that follows refuses to.
        Text { .. } if fails.is_some() || !is_direct => format!("{value}::text{list}"),
        _ if is_direct => format!("{value}::{new}{list}"),
        _ => format!("{value}::text{list}::{new}{list}"),
    };
    let loses = rounding(from, to);
    let same_bytes = match (from, to) {
        (Text { padded: false, .. }, Text { padded: false, .. }) => true,
        (Numeric(Some((_, old))), Numeric(Some((_, new)))) => old == new,
        (Numeric(_), Numeric(None)) | (Time { .. }, Time { .. }) => true,
        _ => false,
    };
    let is_time = |kind| matches!(kind, Time { .. });
    Conversion {
        using,
        loses,
        fails,
        rewrites: !same_bytes || fails.is_some() || loses.is_some(),
        needs_utc: is_time(from) || is_time(to),
    }
}

fn rounding(from: Kind, to: Kind) -> Option<&'static str> {
    const DIGITS: &str = "numbers are rounded to the digits that the new type keeps";
    const FRACTIONS: &str = "times are rounded to the precision of the new type";
    match (from, to) {
        (Integer(old), Float(new)) | (Float(old), Float(new)) => (old > new).then_some(DIGITS),
        (Numeric(Some((before, after))), Float(new)) => (before + after > new).then_some(DIGITS),
        (Numeric(Some((_, after))), Integer(_)) => (after > 0).then_some(DIGITS),
        (Numeric(Some((_, old))), Numeric(Some((_, new)))) => (old > new).then_some(DIGITS),
        (Numeric(None) | Float(_), Integer(_) | Float(_) | Numeric(Some(_)))
        | (Text { .. }, Float(_) | Numeric(Some(_))) => Some(DIGITS),
        (Time { digits: old, .. }, Time { digits: new, .. }) => (old > new).then_some(FRACTIONS),
        (Text { .. }, Time { zoned, digits }) => {
            (digits < 6 || !zoned).then_some("an offset or digits of a time may be left out")
        }
        (Time { .. } | Text { .. }, Date) => Some("the time of day is left out"),
        (Text { padded: false, .. }, Text { padded: true, .. }) => {
            Some("spaces at the end of a text are left out")
        }
        _ => None,
    }
}

fn out_of_range(from: Kind, to: Kind) -> Option<&'static str> {
    const RANGE: &str = "on a number outside the range of the new type";
    const LENGTH: &str = "on a text that is too long for the new type";
    match (from, to) {
        (Integer(old), Integer(new)) | (Float(old), Float(new)) => (old > new).then_some(RANGE),
        (Integer(old), Numeric(Some((new, _)))) => (old > new).then_some(RANGE),
        // Rounding can add a digit: 9.9 becomes 10.
        (Numeric(Some(old)), Numeric(Some(new))) => (old > new).then_some(RANGE),
        (Numeric(Some((old, _))), Integer(new)) => (old >= new).then_some(RANGE),
        (Integer(_), Float(_)) | (Integer(_) | Float(_) | Numeric(_), Numeric(None)) => None,
        (Float(_) | Numeric(_), Integer(_) | Float(_) | Numeric(_)) => Some(RANGE),
        (_, Text { most: None, .. }) | (Time { .. } | Date, Time { .. } | Date) => None,
        (
            Text {
                most: Some(old), ..
            },
            Text {
                most: Some(new), ..
            },
        ) => (old > new).then_some(LENGTH),
        (_, Text { .. }) => Some(LENGTH),
        (Json { .. }, Json { binary }) => binary.then_some("on JSON that has a NUL character"),
        (Boolean, Boolean) | (Bytes, Bytes) => None,
        _ => Some("on a value that the new type cannot hold"),
    }
}
