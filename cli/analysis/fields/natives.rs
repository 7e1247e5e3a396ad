//! `@db.X`: the PostgreSQL type of a column.

use super::unsuitable;
use crate::analysis::arguments::Arguments;
use crate::analysis::context::{Context, one_of, optional};
use crate::analysis::record::WordKind;
use crate::analysis::{database_names, naming, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{Base, Enum, Field, Native, Scalar, Schema};

const LONGEST_VARCHAR: u32 = 10_485_760;
const MOST_DIGITS: u32 = 1000;

/// Each native type, and the types that it can hold.
const NATIVES: [(&str, &[&str]); 18] = [
    ("db.Text", &["String", "Cuid", "enum"]),
    ("db.VarChar", &["String", "Cuid"]),
    ("db.Char", &["String", "Cuid"]),
    ("db.Uuid", &["String", "Uuid"]),
    ("db.SmallInt", &["Int", "BigInt"]),
    ("db.Integer", &["Int", "BigInt"]),
    ("db.BigInt", &["Int", "BigInt"]),
    ("db.Real", &["Float"]),
    ("db.DoublePrecision", &["Float"]),
    ("db.Decimal", &["Decimal"]),
    ("db.Boolean", &["Boolean"]),
    ("db.Timestamp", &["DateTime"]),
    ("db.Timestamptz", &["DateTime"]),
    ("db.Date", &["DateTime", "Date"]),
    ("db.Json", &["Json", "type"]),
    ("db.JsonB", &["Json", "type"]),
    ("db.ByteA", &["Bytes"]),
    ("db.Enum", &["enum"]),
];

/// The types of `pg_catalog`, which win over a schema's own of the same name.
const BUILT_IN_TYPES: &str = "aclitem any anyarray anycompatible anycompatiblearray \
    anycompatiblemultirange anycompatiblenonarray anycompatiblerange anyelement anyenum \
    anymultirange anynonarray anyrange bigserial bit bool box bpchar bytea char cid cidr circle \
    cstring date datemultirange daterange event_trigger fdw_handler float4 float8 gtsvector \
    index_am_handler inet int2 int2vector int4 int4multirange int4range int8 int8multirange \
    int8range internal interval json jsonb jsonpath language_handler line lseg macaddr macaddr8 \
    money name numeric nummultirange numrange oid oidvector path point polygon record refcursor \
    regclass regcollation regconfig regdictionary regnamespace regoper regoperator regproc \
    regprocedure regrole regtype serial serial2 serial4 serial8 smallserial table_am_handler text \
    tid time timestamp timestamptz timetz trigger tsm_handler tsmultirange tsquery tsrange \
    tstzmultirange tstzrange tsvector txid_snapshot unknown uuid varbit varchar void xid xid8 xml";

/// Absent also where the attribute names the usual type.
pub fn read(cx: &Context, schema: &Schema, field: &Field, given: &Arguments) -> Option<Native> {
    let name = given.name.text.as_str();
    let kind = match &field.ty.base {
        Base::Scalar(scalar) => scalar.name(),
        Base::Enum(_) => "enum",
        _ => "type",
    };
    let Some((_, kinds)) = NATIVES.iter().find(|(it, _)| *it == name) else {
        let suited = NATIVES.iter().filter(|(_, kinds)| kinds.contains(&kind));
        let names = suited.clone().map(|(name, _)| *name);
        (cx.recorder).offer_words(given.name.span, WordKind::Attribute, names);
        let suited = one_of(suited.map(|(name, _)| format!("@{name}")));
        let message = format!("there is no native type `@{name}`");
        let error = Diagnostic::error("unknown-native-type", given.name.span, message)
            .help(format!("this field can have {suited}"));
        return cx.fail_unknown(error, name, NATIVES.iter().map(|(name, _)| name));
    };
    if !kinds.contains(&kind) {
        return unsuitable(cx, field, &given.title, given.span, &one_of(*kinds));
    }
    let size = |name, range| {
        let [value] = given.bind([name], 1)?;
        optional(value, |value| values::whole_number(cx, value, range))
    };
    match (name, &field.ty.base) {
        ("db.VarChar", _) => size("length", 1..=LONGEST_VARCHAR).map(Native::VarChar),
        ("db.Char", _) => Some(Native::Char(
            size("length", 1..=LONGEST_VARCHAR)?.unwrap_or(1),
        )),
        ("db.Timestamp", _) => size("precision", 0..=6).map(Native::Timestamp),
        ("db.Timestamptz", _) => size("precision", 0..=6)?.map(Native::Timestamptz),
        ("db.Decimal", _) => decimal(cx, given),
        ("db.Enum", Base::Enum(owner)) => enum_type(cx, schema.enums.get(owner)?, given),
        _ => given.bind([], 0).and(match (name, field.ty.scalar()) {
            ("db.SmallInt", _) => Some(Native::SmallInt),
            ("db.Integer", _) => Some(Native::Integer),
            ("db.Real", _) => Some(Native::Real),
            ("db.Json", _) => Some(Native::Json),
            ("db.Uuid", Some(Scalar::String)) => Some(Native::Uuid),
            ("db.Date", Some(Scalar::DateTime)) => Some(Native::Date),
            _ => None,
        }),
    }
}

fn decimal(cx: &Context, given: &Arguments) -> Option<Native> {
    let (precision, scale) = match given.bind(["precision", "scale"], 2)? {
        [None, None] => return None,
        [None, Some(_)] => return given.missing("@db.Decimal(10, 2)"),
        [Some(precision), scale] => (values::whole_number(cx, precision, 1..=MOST_DIGITS)?, scale),
    };
    let scale = optional(scale, |scale| {
        values::whole_number(cx, scale, 0..=precision)
    })?;
    Some(Native::Decimal {
        precision,
        scale: scale.unwrap_or(0),
    })
}

fn enum_type(cx: &Context, item: &Enum, given: &Arguments) -> Option<Native> {
    let value = given.only("name", "@db.Enum(\"name\")")?;
    let name = database_names::written(cx, value)?;
    let help = "give the type another name";
    let bare = name.strip_prefix('_').unwrap_or(&name);
    if BUILT_IN_TYPES.split(' ').any(|it| it == bare) {
        let message = format!("PostgreSQL has a type `{name}` of its own");
        return cx.fail(Diagnostic::error("reserved-name", value.span, message).help(help));
    }
    let holder = format!("the type of the enum `{}`", item.name);
    let is_known = (cx.database_names.borrow().get(&name)).is_some_and(|(_, it)| *it == holder);
    if !is_known {
        database_names::claim(cx, &name, value.span, holder, help);
        check_labels(cx, item, given);
    }
    Some(Native::Enum(name))
}

fn check_labels(cx: &Context, item: &Enum, given: &Arguments) {
    let limit = naming::LONGEST_IDENTIFIER;
    for variant in item.variants.values().filter(|it| it.stored.len() > limit) {
        let message = format!("a variant of a PostgreSQL enum has {limit} bytes at most");
        cx.report(
            Diagnostic::error("invalid-name", variant.span, message)
                .related(given.span, "stored as a PostgreSQL enum here")
                .help("give it a shorter `@map`"),
        );
    }
}
