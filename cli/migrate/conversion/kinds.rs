//! What each column type can hold.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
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

pub fn kind(item: &str) -> Kind {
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

/// Whether both are numbers, both are dates or times, or both are JSON.
pub fn are_alike(from: Kind, to: Kind) -> bool {
    matches!(
        (from, to),
        (
            Integer(_) | Float(_) | Numeric(_),
            Integer(_) | Float(_) | Numeric(_)
        ) | (Time { .. } | Date, Time { .. } | Date)
            | (Json { .. }, Json { .. })
    )
}

/// Whether it, or each of its items, can have a collation.
pub fn is_text(ty: &str) -> bool {
    matches!(kind(ty.trim_end_matches("[]")), Text { .. })
}

/// Whether a value can be too long for an entry of an index, which has 2,704 bytes.
pub fn can_be_long(ty: &str) -> bool {
    match kind(ty) {
        _ if ty.ends_with("[]") => true,
        Text { most, .. } => most.is_none_or(|most| most > LONGEST_INDEXED),
        kind => matches!(kind, Bytes | Json { .. }),
    }
}

/// In characters, of up to four bytes.
pub const LONGEST_INDEXED: i32 = 670;

pub fn rounding(from: Kind, to: Kind) -> Option<&'static str> {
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
        (Text { .. }, Time { .. }) => Some(
            "the offset and the last digits of a time may be left out, \
             and one that is not ISO 8601 is read by the server's DateStyle",
        ),
        (Time { .. } | Text { .. }, Date) => Some("the time of day is left out"),
        (Text { padded: false, .. }, Text { padded: true, .. }) => {
            Some("spaces at the end of a text are left out")
        }
        _ => None,
    }
}

pub fn out_of_range(from: Kind, to: Kind) -> Option<&'static str> {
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
