//! How the values of one column type become those of another, and at what cost.

mod kinds;

pub use kinds::{LONGEST_INDEXED, are_kin, can_be_long, is_text};

use kinds::Kind::*;
use kinds::{are_alike, kind, out_of_range, rounding};

/// The name of [`Conversion::function`], whose argument is `list`.
pub const FUNCTION: &str = "pg_temp.convert_items";

/// What `ALTER COLUMN .. TYPE` needs, and what it may do.
#[derive(Debug, Default)]
pub struct Conversion {
    pub using: String,
    /// What `using` calls, as it can have no subquery: the type of the result, and the query.
    pub function: Option<(String, String)>,
    pub loses: Option<&'static str>,
    pub fails: Option<&'static str>,
    /// True of a value that PostgreSQL would take, and quietly make into another.
    pub alters: Option<String>,
    pub rewrites: bool,
    /// The table stays as it is, but not the column's indexes.
    pub reindexes: bool,
    /// The cast reads the connection's time zone.
    pub needs_utc: bool,
}

/// From `value` of type `old` to `new`. If either holds a `type`, it is a `document`, and text is
/// its JSON.
pub fn convert(value: &str, old: &str, new: &str, document: bool) -> Conversion {
    let is_json = |ty| matches!(kind(ty), Json { .. });
    let unnested = |list: &str| format!("unnest({list})");
    match (old.strip_suffix("[]"), new.strip_suffix("[]")) {
        (None, None) => single(value, old, new, document),
        (Some(old), Some(new)) => lists(value, old, new),
        (Some(old), None) if is_json(new) => {
            let list = match kind(old) {
                Bytes => each(value, unnested, old, new, document),
                _ => Conversion {
                    using: value.to_owned(),
                    ..Conversion::default()
                },
            };
            Conversion {
                using: format!("to_jsonb({})::{new}", list.using),
                rewrites: true,
                needs_utc: true,
                ..list
            }
        }
        (Some(old), None) => Conversion {
            loses: Some("only the first item of each list is kept"),
            fails: Some("on an empty list in a required column, or an item that does not fit"),
            rewrites: true,
            ..single(&format!("{value}[1]"), old, new, document)
        },
        (None, Some(new)) if is_json(old) => {
            let elements = |json: &str| match document {
                true => format!(
                    "{old}_array_elements(CASE {old}_typeof({json}) WHEN 'array' THEN {json} \
                     ELSE {old}_build_array({json}) END)"
                ),
                false => format!("{old}_array_elements({json})"),
            };
            Conversion {
                fails: Some("on JSON that is not an array, or an item that does not fit"),
                ..each(value, elements, old, new, document)
            }
        }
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
        (Bytes, Json { .. }) if !document => {
            let text = format!("translate(encode({value}, 'base64'), chr(10), '')");
            with(format!("to_jsonb({text})::{new}"), safe)
        }
        (Bytes, Bytes) => cast(value, old, new, ""),
        (Bytes, _) => Conversion {
            fails: Some("on bytes that are not UTF-8, or that the new type cannot hold"),
            rewrites: true,
            ..single(
                &format!("convert_from({value}, 'UTF8')"),
                "text",
                new,
                document,
            )
        },
        (_, Json { .. }) => Conversion {
            needs_utc: matches!(from, Time { .. }),
            ..with(format!("to_jsonb({value})::{new}"), safe)
        },
        (Json { .. }, _) => from_json(value, old, new, document),
        (Text { .. }, Bytes) => with(format!("convert_to({value}, 'UTF8')"), safe),
        (Boolean, Integer(_) | Float(_) | Numeric(_)) => Conversion {
            fails: out_of_range(Numeric(Some((1, 0))), to),
            ..with(format!("{value}::integer::{new}"), safe)
        },
        (Integer(_) | Float(_) | Numeric(_), Boolean) => Conversion {
            loses: Some("every number but 0 becomes true"),
            ..with(format!("({value} <> 0)"), safe)
        },
        (Text { .. }, _) | (_, Text { .. } | Enum) => cast(value, old, new, ""),
        _ if from == to || are_alike(from, to) => cast(value, old, new, ""),
        // Nothing else has a cast, so it is read as text would be.
        _ => {
            let parsed = single(&format!("{value}::text"), "text", new, document);
            Conversion {
                needs_utc: parsed.needs_utc || matches!(from, Time { .. }),
                ..parsed
            }
        }
    }
}

/// Only JSON of the matching sort is taken, or `1` and `"1"` would become one value, and `null` none.
fn from_json(value: &str, old: &str, new: &str, document: bool) -> Conversion {
    let text = format!("({value} #>> '{{}}')");
    let parsed = match kind(new) {
        Bytes if !document => Conversion {
            using: format!("decode({text}, 'base64')"),
            ..Conversion::default()
        },
        _ => single(&text, "text", new, false),
    };
    let sort = match kind(new) {
        Integer(_) | Float(_) | Numeric(_) => "number",
        Boolean => "boolean",
        _ => "string",
    };
    let is_other = (!document).then(|| format!("{old}_typeof({value}) <> '{sort}'"));
    let alters: Vec<_> = is_other.into_iter().chain(parsed.alters).collect();
    Conversion {
        fails: Some("on a JSON value that the new type cannot hold"),
        alters: (!alters.is_empty()).then(|| alters.join(" OR ")),
        rewrites: true,
        ..parsed
    }
}

/// Every item is converted as a single value would be.
fn lists(value: &str, old: &str, new: &str) -> Conversion {
    let by_item = each(value, |list| format!("unnest({list})"), old, new, false);
    if single("item", old, new, false).using != cast("item", old, new, "").using {
        return by_item;
    }
    Conversion {
        using: cast(value, old, new, "[]").using,
        function: None,
        ..by_item
    }
}

/// To a list of `new`, from the rows of type `old` that `items` finds in `value`.
fn each(
    value: &str,
    items: impl Fn(&str) -> String,
    old: &str,
    new: &str,
    document: bool,
) -> Conversion {
    let item = single("item", old, new, document);
    // The length of a text is left to the assignment, as in `cast`.
    let result = format!("{}[]", if is_text(new) { "text" } else { new });
    let query = format!(
        "SELECT ARRAY(SELECT {}\n    FROM {} WITH ORDINALITY AS items (item, place) ORDER BY place)::{result}",
        item.using,
        items("list")
    );
    let in_any = |test| {
        format!(
            "EXISTS (SELECT FROM {} AS items (item) WHERE {test})",
            items(value)
        )
    };
    Conversion {
        using: format!("{FUNCTION}({value})"),
        function: Some((result, query)),
        alters: item.alters.map(in_any),
        rewrites: true,
        ..item
    }
}

fn cast(value: &str, old: &str, new: &str, list: &str) -> Conversion {
    let (from, to) = (kind(old), kind(new));
    let is_direct = match (from, to) {
        // A cast would keep fifteen digits, or make 0.1 into 0.10000000149.
        (Float(_), Numeric(_) | Float(15)) => false,
        // Only a cast to text takes the padding off.
        (Text { padded, .. }, _) => !padded || matches!(to, Text { .. }),
        _ => are_alike(from, to),
    };
    let fails = out_of_range(from, to);
    let using = match to {
        // A cast to `varchar(n)` cuts text short. The assignment that follows cuts only spaces.
        Text { .. } if fails.is_some() || !is_direct => format!("{value}::text{list}"),
        _ if is_direct => format!("{value}::{new}{list}"),
        _ => format!("{value}::text{list}::{new}{list}"),
    };
    let loses = rounding(from, to);
    let alters = match (from, to) {
        _ if loses.is_some() => None,
        (
            Text { padded: false, .. },
            Text {
                most: Some(most), ..
            },
        ) if fails.is_some() => Some(format!(
            "char_length({value}) > {most} AND char_length(rtrim({value})) <= {most}"
        )),
        // Several texts, such as `007` and `7`, are read as one value.
        (Text { .. }, Integer(_) | Numeric(_) | Boolean | Other) => {
            Some(format!("{using}::text <> {value}::text COLLATE \"C\""))
        }
        _ => None,
    };
    let reindexes =
        matches!((from, to), (Time { zoned: old, .. }, Time { zoned: new, .. }) if old != new);
    let same_bytes = match (from, to) {
        (Text { padded: false, .. }, Text { padded: false, .. }) => true,
        (Numeric(Some((_, old))), Numeric(Some((_, new)))) => old == new,
        (Numeric(_), Numeric(None)) => true,
        // Once the zone has changed, PostgreSQL no longer knows that the digits fit.
        (Time { .. }, Time { digits, .. }) => !reindexes || digits == 6,
        _ => false,
    };
    let is_time = |kind| matches!(kind, Time { .. });
    Conversion {
        using,
        function: None,
        loses,
        fails,
        alters,
        rewrites: !same_bytes || fails.is_some() || loses.is_some(),
        reindexes,
        needs_utc: is_time(from) || is_time(to),
    }
}
