//! The OpenAPI document and the TypeScript client, as text. `fixtures/contract` runs them.

use std::collections::BTreeSet;

use cratestack_gen::emit::{Files, openapi, package, typescript};
use cratestack_gen::ir::Schema;
use cratestack_gen::source;
use serde_json::{Value, json};

use crate::fixtures::{assert_snapshot, schemas_in};
use crate::schemas::analyzed;

const SMALL: &str = r#"
conventions {
  idempotency = true
}

/// Ends here */ @ts-nocheck
model Plant {
  id     Int     @id @default(autoincrement())
  name   String  @length(min: 1)
  price  Decimal @default(2.50) @allow("read", auth() != null)
  grower String? @server_only

  @@allow("detail, create", true)
}

model Ledger {
  id Int @id
}

procedure water(litres: Float): Date
  @allow(true)
"#;

fn document(schema: &Schema) -> Value {
    serde_json::from_str(&openapi::document(schema)).unwrap()
}

fn references<'a>(part: &'a Value, found: &mut BTreeSet<&'a str>) {
    match part {
        Value::Array(items) => items.iter().for_each(|item| references(item, found)),
        Value::Object(members) => {
            found.extend(members.get("$ref").and_then(Value::as_str));
            members.values().for_each(|value| references(value, found));
        }
        _ => {}
    }
}

#[test]
fn a_small_schema_reads_well_and_keeps_its_secrets() {
    let schema = analyzed(SMALL);
    let mut files: Files = typescript::generate(&schema, "garden");
    files.insert("openapi.json".to_owned(), openapi::document(&schema));
    for (path, text) in &files {
        assert!(package::is_marked(text.as_bytes()), "{path}");
        assert!(
            !text.contains("grower") && !text.contains("Ledger"),
            "{path}"
        );
    }
    for path in ["openapi.json", "models.ts", "client.ts"] {
        assert_snapshot("contracts", path, &files[path]);
    }
}

#[test]
fn every_route_is_an_operation_and_every_component_is_used() {
    let folders = [
        "fixtures/schemas",
        "fixtures/apps/schemas",
        "fixtures/hostile",
    ];
    for path in folders.into_iter().flat_map(schemas_in) {
        let sources = source::load(&path).unwrap();
        let schema = cratestack_gen::compile(&sources).schema.unwrap();
        let document = document(&schema);
        let methods = document["paths"].as_object().unwrap().values();
        let operations = methods.flat_map(|methods| methods.as_object().unwrap().values());
        let ids: BTreeSet<_> = operations.map(|it| it["operationId"].as_str()).collect();
        assert_eq!(ids.len(), schema.routes().len(), "{path:?}");

        let mut used = BTreeSet::new();
        references(&document, &mut used);
        let mut declared = BTreeSet::new();
        for (section, parts) in document["components"].as_object().unwrap() {
            let names = parts.as_object().unwrap().keys();
            declared.extend(names.map(|name| format!("#/components/{section}/{name}")));
        }
        let declared: BTreeSet<_> = declared.iter().map(String::as_str).collect();
        assert_eq!(used, declared, "{path:?}");
    }
}

#[test]
fn only_a_schema_that_differs_in_cbor_has_a_twin() {
    let document = document(&analyzed(
        "type Seal { id Uuid? }\ntype Letter { seals Seal[] }\ntype Card { text String }
        procedure post(card: Card): Letter @allow(true)
        procedure weigh(scan: Bytes @length(max: 3)): BigInt @allow(true)",
    ));
    let schemas = document["components"]["schemas"].as_object().unwrap();
    let twins: Vec<_> = schemas.keys().filter(|it| it.ends_with(".Cbor")).collect();
    assert_eq!(twins, ["Letter.Cbor", "Seal.Cbor", "weigh.Arguments.Cbor"]);
    let octets =
        json!({"contentMediaType": "application/octet-stream", "minLength": 16, "maxLength": 16});
    assert_eq!(
        schemas["Seal.Cbor"]["properties"]["id"],
        json!({"anyOf": [octets, {"type": "null"}]})
    );
    assert_eq!(schemas["Seal"]["properties"]["id"]["format"], "uuid");
    let scan = &schemas["weigh.Arguments.Cbor"]["properties"]["scan"]["anyOf"];
    assert_eq!([&scan[0]["maxLength"], &scan[1]["maxLength"]], [3, 4]);
    let weight = &document["paths"]["/$procs/weigh"]["post"]["responses"]["200"]["content"];
    let types = ["application/json", "application/cbor"].map(|it| &weight[it]["schema"]["type"]);
    assert_eq!(types, ["string", "integer"]);
}

#[test]
fn each_conflict_of_a_behaviour_is_described_at_its_operation() {
    let document = document(&analyzed(include_str!(
        "../../examples/invoicing/invoicing.cstack"
    )));
    for (method, path, status, words) in [
        ("post", "/invoices/{id}/send", "409", "count(lines) > 0"),
        ("post", "/invoices/{id}/send", "409", "Draft"),
        (
            "post",
            "/invoices/{id}/send",
            "409",
            "invariant withinCredit",
        ),
        ("post", "/invoices/{id}/pay", "403", ""),
        ("post", "/invoices/{id}/pay", "412", "If-Match"),
        ("post", "/invoices/{id}/pay", "422", "it sets"),
        ("patch", "/invoices/{id}", "409", "freezes"),
        ("delete", "/invoices/{id}", "409", "@no_delete"),
        ("post", "/lines", "409", "invariant addsUp"),
        ("get", "/$signals/unsent", "403", ""),
    ] {
        let response = &document["paths"][path][method]["responses"][status];
        let description = response["description"].as_str();
        assert!(
            description.is_some_and(|it| it.contains(words)),
            "{method} {path}: {response}"
        );
    }
}

#[test]
fn a_pattern_is_given_as_javascript_would_read_it_or_as_an_extension() {
    let cases = [
        (r"^\d+\-[a\-z\#]$", json!(r"^\d+-[a\-z#]$")),
        (r"\A.\S[\s,]\z", json!(r"^[^\n][^\t\n\v\f\r ][ \t-\r,]$")),
        (r"[]a]}", json!(r"[\]a]\}")),
        (r"(?i)a", Value::Null),
        (r"\p{L}", Value::Null),
        (r"[[:alpha:]]", Value::Null),
    ];
    for (pattern, expected) in cases {
        let text = format!("procedure p(word: String @regex(\"{pattern}\")) @allow(true)");
        let document = document(&analyzed(&text));
        let word = &document["components"]["schemas"]["p.Arguments"]["properties"]["word"];
        assert_eq!(word["pattern"], expected, "{pattern}");
        assert_eq!(
            word["x-cratestack-patterns"][0] == pattern,
            expected.is_null()
        );
    }
}

#[test]
fn output_grows_in_step_with_a_chain_of_models() {
    let size = |models: usize| {
        let chain = (1000..1000 + models).map(|index| {
            let next = 1000 + (index + 1) % models;
            format!(
                "model M{index} {{\n id Int @id\n nextId Int?\n \
                 next M{next}? @relation(fields: [nextId], references: [id])\n \
                 @@allow(\"all\", true)\n}}\n"
            )
        });
        let schema = analyzed(&chain.collect::<String>());
        let client = typescript::generate(&schema, "chain");
        openapi::document(&schema).len() + client.values().map(String::len).sum::<usize>()
    };
    assert_eq!(size(30) - size(20), size(20) - size(10));
}

#[test]
fn a_package_name_is_npms() {
    for name in ["cratestack_schema", "@shop/api-client"] {
        assert_eq!(typescript::check_package_name(name), Ok(()));
    }
    for name in ["", "Api", "@shop", "a/b", "a\"b", ".a"] {
        assert!(typescript::check_package_name(name).is_err(), "{name}");
    }
}
