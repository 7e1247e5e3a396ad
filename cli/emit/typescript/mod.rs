//! The TypeScript client.

mod client;
mod models;
mod names;
mod shapes;

use askama::Template;

use super::wire::Reach;
use super::{Files, MARKER};
use crate::ir::Schema;
use models::Types;
use names::Names;
pub use names::check_package_name;

/// The same for every schema. Its parts make one file, so that its helpers stay private.
const RUNTIME: [&str; 7] = [
    include_str!("../../../templates/typescript/runtime/types.ts"),
    include_str!("../../../templates/typescript/runtime/values.ts"),
    include_str!("../../../templates/typescript/runtime/codecs.ts"),
    include_str!("../../../templates/typescript/runtime/query.ts"),
    include_str!("../../../templates/typescript/runtime/transport.ts"),
    include_str!("../../../templates/typescript/runtime/routes.ts"),
    include_str!("../../../templates/typescript/runtime/procedures.ts"),
];

#[derive(Template)]
#[template(path = "typescript/package.json", escape = "none")]
struct Manifest<'a> {
    name: &'a str,
}

#[derive(Template)]
#[template(path = "typescript/index.ts", escape = "none")]
struct Index {
    types: &'static [&'static str],
    values: &'static [&'static str],
}

/// An interface, an alias of `base` if it has no members, or an object.
#[derive(Default)]
struct Declaration {
    docs: String,
    name: String,
    base: Option<String>,
    members: Vec<Line>,
}

struct Line {
    docs: String,
    name: String,
    value: String,
}

impl Declaration {
    fn about(self, lines: &[impl AsRef<str>]) -> Self {
        let docs = names::docs(lines, 0);
        Self { docs, ..self }
    }
}

impl Line {
    fn new(name: impl Into<String>, value: String) -> Self {
        Self {
            docs: String::new(),
            name: name.into(),
            value,
        }
    }
}

pub fn generate(schema: &Schema, name: &str) -> Files {
    let reach = Reach::of(schema);
    let mut types = Types {
        schema,
        names: Names::new(schema),
        prefix: "",
    };
    let models = models::file(&mut types, &reach);
    types.prefix = "m.";
    let index = Index {
        types: &names::RUNTIME_TYPES,
        values: &names::RUNTIME_VALUES,
    };
    let runtime = RUNTIME.join("\n");
    let files = [
        ("package.json", Manifest { name }.to_string()),
        ("index.ts", index.to_string()),
        ("models.ts", models.to_string()),
        ("client.ts", client::file(&mut types, &reach).to_string()),
        (
            "runtime.ts",
            format!("// {MARKER}. It is the same for every schema.\n\n{runtime}"),
        ),
    ];
    files.map(|(path, text)| (path.to_owned(), text)).into()
}
