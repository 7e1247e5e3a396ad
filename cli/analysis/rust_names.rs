//! What generated Rust calls each thing.
//!
//! A name that Rust or the generated code needs for itself gets a trailing underscore. The schema's
//! own names are given out first, so it is a helper's name that yields in a clash.
//!
//! The lists below are frozen: one more word would rename somebody's `foo` to `foo_`. A new helper
//! claims its name after the schema's names instead.

use heck::{ToSnakeCase, ToUpperCamelCase};
use indexmap::IndexMap;

use crate::ir::scope::Scope;
use crate::ir::{Field, Model, ModelNames, Schema};

/// Names of the prelude and of our own items that generated code writes without a path.
const TYPES: &[&str] = &[
    "Box",
    "CoolProcedures",
    "CoolResolvers",
    "CrateStack",
    "Err",
    "FnMut",
    "FnOnce",
    "From",
    "Into",
    "None",
    "Ok",
    "Option",
    "Procs",
    "Result",
    "Root",
    "Send",
    "Some",
    "String",
    "Sync",
    "Vec",
];

/// Modules of the generated crate and crates that it names, methods of `CrateStack`, and file
/// names that Windows refuses.
const MODULES: &[&str] = &[
    "auth",
    "bool",
    "core",
    "cratestack",
    "events",
    "f64",
    "i64",
    "invariants",
    "models",
    "procedures",
    "resolvers",
    "schema",
    "std",
    "str",
    "types",
    "u8",
    "builder",
    "pool",
    "procs",
    "request",
    "signals",
    "transaction",
    "transaction_with",
    "aux",
    "con",
    "nul",
    "prn",
    "com1",
    "com2",
    "com3",
    "com4",
    "com5",
    "com6",
    "com7",
    "com8",
    "com9",
    "lpt1",
    "lpt2",
    "lpt3",
    "lpt4",
    "lpt5",
    "lpt6",
    "lpt7",
    "lpt8",
    "lpt9",
];

/// Methods of standard traits, which an inherent method should not hide or imitate.
const METHODS: &[&str] = &[
    "as_mut",
    "as_ref",
    "borrow",
    "borrow_mut",
    "clone",
    "default",
    "deref",
    "deref_mut",
    "drop",
    "from_iter",
    "from_str",
    "into",
    "into_iter",
    "iter",
    "iter_mut",
    "len",
    "neg",
    "new",
    "next",
    "not",
];

/// Functions beside those of the fields, in a model's module and on its path and selection.
const FIELD_HELPERS: &[&str] = &[
    "include_selection",
    "is_not_null",
    "is_null",
    "limited_to",
    "select",
    "sorted_by",
    "to_query",
];

/// Names that a procedure's signature and body use for themselves, and those that clippy refuses.
const PARAMETERS: &[&str] = &["ctx", "db", "baz", "foo", "quux"];

/// The methods of a model's delegate, beside which those of its transitions stand.
const DELEGATE: &[&str] = &[
    "aggregate",
    "can",
    "can_create",
    "count",
    "create",
    "create_many",
    "delete",
    "delete_many",
    "find_first",
    "find_many",
    "find_unique",
    "link",
    "transition",
    "unlink",
    "update",
    "update_many",
    "upsert",
];

pub fn assign(schema: &mut Schema) {
    let mut types = Scope::rust(&[TYPES]);
    let mut modules = Scope::rust(&[MODULES, METHODS]);
    for item in schema.enums.values_mut() {
        item.rust_name = types.claim(&type_name(&item.name));
        let mut variants = Scope::rust(&[]);
        for variant in item.variants.values_mut() {
            variant.rust_name = variants.claim(&type_name(&variant.name));
        }
    }
    for composite in schema.types.values_mut() {
        composite.rust_name = types.claim(&type_name(&composite.name));
        name_fields(&mut composite.fields, &mut Scope::rust(&[]));
    }
    for model in schema.models.values_mut() {
        model.rust.record = types.claim(&type_name(&model.name));
        model.rust.module = modules.claim(&model.name.to_snake_case());
        name_members(model);
    }
    if let Some(auth) = &mut schema.auth {
        auth.rust_name = types.claim("Auth");
        name_fields(&mut auth.fields, &mut Scope::rust(&[]));
    }
    for model in schema.models.values_mut() {
        let stem = type_name(&model.name);
        let has_transitions = model.transitions().next().is_some();
        model.rust = ModelNames {
            key: types.claim(&format!("{stem}Key")),
            create_input: types.claim(&format!("Create{stem}Input")),
            update_input: types.claim(&format!("Update{stem}Input")),
            path: types.claim(&format!("{stem}Path")),
            selection: types.claim(&format!("{stem}Selection")),
            delegate: has_transitions.then(|| types.claim(&format!("{stem}Delegate"))),
            ..std::mem::take(&mut model.rust)
        };
        name_transitions(model);
    }
    let mut signals = Scope::rust(&[METHODS]);
    for signal in schema.signals.values_mut() {
        signal.rust_name = signals.claim(&signal.name.to_snake_case());
    }
    let mut methods = Scope::rust(&[&["cmp"], METHODS]);
    for procedure in schema.procedures.values_mut() {
        procedure.rust_name = methods.claim(&procedure.name.to_snake_case());
        name_fields(&mut procedure.parameters, &mut Scope::rust(&[PARAMETERS]));
    }
}

/// The schema's spelling where Rust's conventions allow it, so `APIKey` stays as it is.
fn type_name(name: &str) -> String {
    let conventional = name.starts_with(|c: char| c.is_ascii_uppercase())
        && !name.contains('_')
        && name.contains(|c: char| c.is_ascii_lowercase());
    if conventional {
        name.to_owned()
    } else {
        name.to_upper_camel_case()
    }
}

fn name_members(model: &mut Model) {
    let mut members = Scope::rust(&[FIELD_HELPERS, METHODS]);
    name_fields(&mut model.fields, &mut members);
    for relation in model.relations.values_mut() {
        relation.rust_name = members.claim(&relation.name.to_snake_case());
    }
}

fn name_transitions(model: &mut Model) {
    let mut methods = Scope::rust(&[DELEGATE, METHODS]);
    let lifecycles = model.lifecycles.iter_mut();
    for transition in lifecycles.flat_map(|lifecycle| &mut lifecycle.transitions) {
        transition.rust_name = methods.claim(&transition.name.to_snake_case());
        name_fields(
            &mut transition.parameters,
            &mut Scope::rust(&[PARAMETERS, &["key"]]),
        );
    }
}

fn name_fields(fields: &mut IndexMap<String, Field>, scope: &mut Scope) {
    for field in fields.values_mut() {
        field.rust_name = scope.claim(&field.name.to_snake_case());
    }
}
