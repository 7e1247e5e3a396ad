//! Names and text that TypeScript takes as they are meant.
//!
//! The lists of reserved names are frozen: one more word would rename somebody's `Foo` to `Foo_`.
//! A new export claims its name after the schema's names instead.

use std::collections::HashMap;

use crate::emit::wire::quoted;
use crate::ir::Schema;
use crate::ir::scope::Scope;
use crate::markdown::visible;

/// What `index.ts` passes on from the runtime.
pub const RUNTIME_VALUES: [&str; 5] =
    ["ApiError", "cborCodec", "etagOf", "exactTime", "ValueError"];
pub const RUNTIME_TYPES: [&str; 15] = [
    "CallOptions",
    "ClientOptions",
    "Codec",
    "ConditionalOptions",
    "ErrorCode",
    "FieldError",
    "Json",
    "JsonInput",
    "ListPage",
    "ListQuery",
    "Page",
    "RepeatableOptions",
    "Reply",
    "RequestOptions",
    "Selected",
];

/// Words that cannot name a type or a constant, and the language's own globals.
const RESERVED: &str = "abstract any arguments as asserts async await bigint boolean break case \
    catch class const constructor continue debugger declare default delete do else enum eval export \
    extends false finally for function if implements import in infer instanceof interface \
    intrinsic is keyof let module namespace never new null number object of package private \
    protected public readonly require return static string super switch symbol this throw true try \
    type typeof undefined unique unknown var void while with yield \
    AggregateError Array ArrayBuffer Atomics BigInt BigInt64Array BigUint64Array Boolean DataView \
    Date Error EvalError FinalizationRegistry Float16Array Float32Array Float64Array Function \
    Infinity Int16Array Int32Array Int8Array Intl Iterator JSON Map Math NaN Number Object Promise \
    Proxy RangeError ReferenceError Reflect RegExp Set SharedArrayBuffer String Symbol SyntaxError \
    Temporal TypeError URIError Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap \
    WeakRef WeakSet decodeURI decodeURIComponent encodeURI encodeURIComponent escape exports \
    globalThis hasOwnProperty isFinite isNaN isPrototypeOf parseFloat parseInt \
    propertyIsEnumerable toLocaleString toString unescape valueOf __proto__ \
    Client createClient";

/// What `models.ts` exports. The schema's own names come first, so they are the ones kept.
pub struct Names {
    scope: Scope,
    given: HashMap<(String, &'static str), String>,
}

impl Names {
    pub fn new(schema: &Schema) -> Self {
        let reserved = RESERVED.split(' ').chain(RUNTIME_VALUES);
        let mut names = Self {
            scope: Scope::without(reserved.chain(RUNTIME_TYPES)),
            given: HashMap::new(),
        };
        let declared = (schema.models.keys()).chain(schema.types.keys());
        let (taken, free): (Vec<_>, Vec<_>) =
            (declared.chain(schema.enums.keys())).partition(|name| names.scope.has(name));
        for name in free.into_iter().chain(taken) {
            names.of(name, "");
        }
        names
    }

    /// The type for one use of a declaration: `of("Post", "Create")` is `PostCreate`.
    pub fn of(&mut self, name: &str, role: &'static str) -> String {
        let entry = self.given.entry((name.to_owned(), role));
        let named = entry.or_insert_with(|| {
            let capitalized = |part: &str| part[..1].to_ascii_uppercase() + &part[1..];
            self.scope.claim(&match role {
                "" => name.to_owned(),
                _ => name.split('.').map(capitalized).collect::<String>() + role,
            })
        });
        named.clone()
    }
}

/// A key of an object literal, where a plain `__proto__` would set the prototype.
pub fn key(name: &str) -> String {
    match name {
        "__proto__" => format!("[{}]", quoted(name)),
        "then" => {
            "/* biome-ignore lint/suspicious/noThenProperty: it is no function */ then".into()
        }
        _ => name.to_owned(),
    }
}

/// Whether TypeScript sees a member of this name in every object.
pub fn is_inherited(name: &str) -> bool {
    matches!(
        name,
        "constructor"
            | "hasOwnProperty"
            | "isPrototypeOf"
            | "propertyIsEnumerable"
            | "toLocaleString"
            | "toString"
            | "valueOf"
    )
}

/// A doc comment and its line end. Nothing in `lines` can end it, or be an order to a tool.
pub fn docs(lines: &[impl AsRef<str>], indent: usize) -> String {
    let indent = " ".repeat(indent);
    let safe = |line: &str| {
        let line = visible(line).replace("*/", r"*\/").replace('@', r"\@");
        line.replace("-ignore", r"\-ignore")
            .replace("eslint-", r"eslint\-")
    };
    match lines {
        [] => String::new(),
        [line] => format!("{indent}/** {} */\n", safe(line.as_ref())),
        _ => {
            let starred = lines.iter().map(|line| {
                let line = format!("{indent} * {}", safe(line.as_ref()));
                format!("{}\n", line.trim_end())
            });
            format!("{indent}/**\n{}{indent} */\n", starred.collect::<String>())
        }
    }
}

pub fn check_package_name(name: &str) -> Result<(), String> {
    let is_part = |part: &str| {
        let is_plain = |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit();
        part.starts_with(is_plain)
            && (part.chars()).all(|letter| is_plain(letter) || "-_.".contains(letter))
    };
    let is_valid = match name.strip_prefix('@').and_then(|rest| rest.split_once('/')) {
        Some((scope, package)) => is_part(scope) && is_part(package),
        None => is_part(name),
    };
    if is_valid && name.len() <= 214 {
        return Ok(());
    }
    Err(format!(
        "`{name}` is no npm package name: use small letters, digits, `-`, `_` and `.`, \
         perhaps after `@scope/`"
    ))
}
