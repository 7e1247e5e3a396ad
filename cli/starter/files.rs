//! The starter's files: its templates, and what `gen` and `migrate new` make of its schema.

use std::path::Path;

use askama::Template;

use super::WORKFLOW;
use crate::dev::LOCK_FILE;
use crate::emit::package::{self, Options, Package};
use crate::ir::Schema;
use crate::migrate::folder::SNAPSHOT;
use crate::migrate::{Plan, snapshot::Snapshot};
use crate::source::Sources;
use crate::sql::catalog::Catalog;

macro_rules! verbatim {
    ($name:literal) => {
        include_str!(concat!("../../templates/starter/", $name))
    };
}

const SCHEMA: &str = verbatim!("app.cstack");
const MIGRATION: &str = "0001_init";

pub struct Project<'a> {
    pub name: &'a str,
    pub options: Options,
    /// Of a workspace above, which then has the lock file.
    pub is_member: bool,
    /// The way to it from the top of its repository.
    pub in_repository: &'a Path,
}

#[derive(Template)]
#[template(path = "starter/manifest.toml", escape = "none")]
struct Manifest<'a> {
    project: &'a Project<'a>,
}

#[derive(Template)]
#[template(path = "starter/readme.md", escape = "none")]
struct Readme<'a> {
    project: &'a Project<'a>,
}

#[derive(Template)]
#[template(path = "starter/workflow.yml", escape = "none")]
struct Workflow<'a> {
    project: &'a Project<'a>,
}

#[derive(Template)]
#[template(path = "starter/main.rs", escape = "none")]
struct Main<'a> {
    project: &'a Project<'a>,
}

#[derive(Template)]
#[template(path = "starter/support.rs", escape = "none")]
struct Support<'a> {
    project: &'a Project<'a>,
}

impl Project<'_> {
    pub fn files(&self) -> Package {
        let project = self;
        let texts = [
            (".gitignore", verbatim!("gitignore").to_owned()),
            (WORKFLOW, Workflow { project }.to_string()),
            ("Cargo.toml", Manifest { project }.to_string()),
            ("README.md", Readme { project }.to_string()),
            ("app.cstack", SCHEMA.to_owned()),
            ("src/caller.rs", verbatim!("caller.rs").to_owned()),
            ("src/lib.rs", verbatim!("lib.rs").to_owned()),
            ("src/main.rs", Main { project }.to_string()),
            ("src/procedures.rs", verbatim!("procedures.rs").to_owned()),
            ("tests/api.rs", verbatim!("api.rs").to_owned()),
            ("tests/support/mod.rs", Support { project }.to_string()),
        ];
        let mut files = Package::from(texts.map(|(path, text)| (path.to_owned(), text.into())));
        if !self.is_member {
            files.insert("Cargo.lock".to_owned(), LOCK_FILE.into());
        }
        let compiled = crate::compile(&Sources::single("app.cstack", SCHEMA));
        let schema = compiled.schema.expect("the starter's schema is tested");
        let generated = package::generate(&schema, &self.options).into_iter();
        files.extend(generated.map(|(path, bytes)| (format!("gen/{path}"), bytes)));
        files.extend(migrations(&schema));
        files
    }

    fn library(&self) -> String {
        self.name.replace('-', "_")
    }

    /// As a JSON string, which YAML reads too. An expression gives GitHub's own `${{` as text.
    fn working_directory(&self) -> String {
        let path = self.in_repository.to_string_lossy();
        let path = path.replace(std::path::MAIN_SEPARATOR, "/");
        serde_json::Value::from(path.replace("${{", "${{ '${{' }}")).to_string()
    }
}

fn migrations(schema: &Schema) -> Package {
    let plan = Plan::new(&Catalog::default(), Catalog::of(schema));
    let script = plan.script();
    let snapshot = Snapshot {
        migrations: vec![MIGRATION.to_owned()],
        baseline: None,
        catalog: plan.result,
    };
    Package::from([
        (format!("migrations/{MIGRATION}.sql"), script.into()),
        (format!("migrations/{SNAPSHOT}"), snapshot.to_json().into()),
    ])
}
