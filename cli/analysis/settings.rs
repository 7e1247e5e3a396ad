//! The `datasource` and `conventions` blocks.

use indexmap::IndexMap;
use regex_lite::Regex;

use super::arguments::Arguments;
use super::context::{Context, all, one_of};
use super::declarations::Declared;
use super::record::WordKind;
use super::values;
use crate::diagnostic::Diagnostic;
use crate::ir::{Conventions, DatabaseUrl, Schema};
use crate::syntax::ast::{Expr, ExprKind, Setting, Settings};

const LARGEST_PAGE: u32 = 1_000_000;
const LARGEST_BODY: u64 = 1 << 30;
const UNITS: [(&str, u64); 4] = [("B", 1), ("KB", 1 << 10), ("MB", 1 << 20), ("GB", 1 << 30)];

/// As a browser sends it: any other spelling would never match.
const ORIGIN: &str =
    r"^[a-z][a-z0-9+.-]*://([a-z0-9_-]+(\.[a-z0-9_-]+)*|\[[0-9a-f:]+\])(:\d{1,5})?$";

pub fn read(cx: &Context, declared: &Declared, schema: &mut Schema) {
    if let Some(block) = declared.datasource {
        let entries = entries(cx, block, &["provider", "url"]);
        if let Some(provider) = entries.get("provider") {
            check_provider(cx, &provider.value);
        }
        schema.database_url = entries.get("url").and_then(|entry| url(cx, &entry.value));
    }
    if let Some(block) = declared.conventions {
        schema.conventions = conventions(cx, block);
    }
}

fn entries<'a>(cx: &Context, block: &'a Settings, keys: &[&str]) -> IndexMap<&'a str, &'a Setting> {
    let mut entries = IndexMap::<&str, &Setting>::new();
    for entry in &block.entries {
        let key = entry.key.text.as_str();
        if !keys.contains(&key) {
            let is_set = |key: &&str| block.entries.iter().any(|it| it.key.text == *key);
            let free = keys.iter().copied().filter(|key| !is_set(key));
            (cx.recorder).offer_words(entry.key.span, WordKind::Setting, free);
            let message = format!("there is no setting `{key}`");
            let error = Diagnostic::error("unknown-setting", entry.key.span, message)
                .help(format!("this block takes {}", one_of(keys)));
            cx.fail_unknown::<(), _>(error, key, keys);
        } else if let Some(first) = entries.insert(key, entry) {
            cx.report(
                Diagnostic::error(
                    "duplicate-setting",
                    entry.key.span,
                    format!("`{key}` is set twice"),
                )
                .related(first.key.span, "first set here")
                .help("remove one of them"),
            );
        }
    }
    entries
}

fn check_provider(cx: &Context, value: &Expr) -> Option<()> {
    (cx.recorder).offer_words(value.span, WordKind::Choice, ["postgresql"]);
    let provider = values::string(cx, value)?;
    if matches!(provider, "postgresql" | "postgres") {
        return Some(());
    }
    let message = format!("the provider {provider:?} is not supported");
    cx.fail(
        Diagnostic::error("unsupported-provider", value.span, message)
            .help("the one provider is \"postgresql\"")
            .fix(value.span, "\"postgresql\""),
    )
}

fn url(cx: &Context, value: &Expr) -> Option<DatabaseUrl> {
    (cx.recorder).offer_words(value.span, WordKind::Function, ["env"]);
    match &value.kind {
        ExprKind::String(_) => values::filled_string(cx, value).map(DatabaseUrl::Literal),
        ExprKind::Call {
            receiver: None,
            name,
            arguments,
        } if name.text == "env" => {
            let arguments = Arguments::of_call(cx, name, arguments, value.span);
            let [variable] = arguments.exactly("env(\"DATABASE_URL\")")?;
            values::filled_string(cx, variable).map(DatabaseUrl::Env)
        }
        _ => values::expected(cx, value, "`env(\"NAME\")` or a string"),
    }
}

fn conventions(cx: &Context, block: &Settings) -> Conventions {
    let keys = [
        "default_limit",
        "max_limit",
        "max_body",
        "api_version",
        "cors_origins",
        "rate_limit",
        "idempotency",
    ];
    let entries = entries(cx, block, &keys);
    let get = |key: &str| entries.get(key).map(|entry| &entry.value);
    let limit = |key| values::whole_number(cx, get(key)?, 1..=LARGEST_PAGE);
    let usual = Conventions::default();
    let (default_limit, max_limit) = (limit("default_limit"), limit("max_limit"));
    let maximum = max_limit.unwrap_or(usual.max_limit);
    let is_whole = !block.damaged && entries.len() == block.entries.len();
    if let (Some(default), Some(value)) = (default_limit, get("default_limit"))
        && default > maximum
        && (max_limit.is_some() || is_whole && get("max_limit").is_none())
    {
        let message = format!("`default_limit` is above `max_limit`, which is {maximum}");
        let error = Diagnostic::error("invalid-bounds", value.span, message)
            .help("lower it, or raise `max_limit`");
        cx.report(match get("max_limit") {
            Some(other) => error.related(other.span, "the maximum"),
            None => error,
        });
    }
    Conventions {
        default_limit: default_limit.unwrap_or(usual.default_limit.min(maximum)),
        max_limit: maximum,
        max_body: get("max_body")
            .and_then(|value| size(cx, value))
            .unwrap_or(usual.max_body),
        api_version: get("api_version")
            .and_then(|value| values::segment(cx, values::string(cx, value)?, value.span)),
        cors_origins: get("cors_origins")
            .and_then(|value| origins(cx, value))
            .unwrap_or_default(),
        rate_limit: get("rate_limit").and_then(|value| values::rate(cx, value)),
        idempotency: get("idempotency").and_then(|value| values::boolean(cx, value)) == Some(true),
        overridden: entries.keys().map(|key| (*key).to_owned()).collect(),
    }
}

fn size(cx: &Context, value: &Expr) -> Option<u64> {
    let parse = |text: &str| {
        let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
        let (_, bytes) = UNITS
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(unit.trim()))?;
        digits.parse::<u64>().ok()?.checked_mul(*bytes)
    };
    let bytes = match &value.kind {
        ExprKind::String(text) => parse(text),
        ExprKind::Number(digits) => digits.parse().ok(),
        _ => None,
    };
    bytes
        .filter(|bytes| (1..=LARGEST_BODY).contains(bytes))
        .or_else(|| {
            values::expected(
                cx,
                value,
                "a size from \"1B\" to \"1GB\", such as \"512KB\"",
            )
        })
}

fn origins(cx: &Context, value: &Expr) -> Option<Vec<String>> {
    let shape = Regex::new(ORIGIN).expect("the pattern is valid");
    all(values::list(cx, value)?.iter().map(|item| {
        let origin = values::string(cx, item)?;
        let has_usual_port = [("http://", ":80"), ("https://", ":443")]
            .iter()
            .any(|(scheme, port)| origin.starts_with(scheme) && origin.ends_with(port));
        if has_usual_port || !shape.is_match(origin) {
            let message = format!("{origin:?} is not an origin as browsers send it");
            let help = "write it like \"https://app.example.com\": in lower case, \
                and with no wildcard, path, last slash or default port";
            return cx.fail(Diagnostic::error("invalid-origin", item.span, message).help(help));
        }
        Some(origin.to_owned())
    }))
}
