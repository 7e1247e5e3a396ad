//! Names that databases and clients depend on. None of these may ever change.

use cratestack_gen::analysis::naming;
use cratestack_gen::ir::{Model, Schema};
use cratestack_gen::postgres::test_database;
use cratestack_gen::sql::ddl;

use crate::harness::query;
use crate::schemas::{analyzed, errors};

#[test]
fn tables_are_english_plurals() {
    let pinned = "Address addresses, Agenda agendas, Alias aliases, Analysis analyses, APIKey api_keys, \
        Barcode barcodes, Box boxes, Bus buses, Campus campuses, Category categories, Child children, \
        Class classes, Company companies, Criterion criteria, Data data, Day days, Epoch epochs, \
        Equipment equipment, Feedback feedback, Hero heroes, Human humans, Index indexes, \
        Indices indices, Inventory inventory, Leaf leaves, Match matches, Matrix matrices, Media media, \
        Menu menus, Metadata metadata, News news, OAuth2Token o_auth2_tokens, OrderItem order_items, \
        Person people, Photo photos, Quiz quizzes, SalesPerson sales_people, Schema schemas, \
        Series series, Settings settings, Shelf shelves, SKU skus, Species species, Staff staff, \
        Status statuses, StoreInventory store_inventory, Survey surveys, Tax taxes, Users users, \
        V2 v2s, Value values, Virus viruses, Woman women";
    let actual = pinned.split(", ").map(|pair| {
        let (model, _) = pair.split_once(' ').unwrap();
        format!("{model} {}", naming::table(model))
    });
    assert_eq!(actual.collect::<Vec<_>>().join(", "), pinned);
    assert_eq!(naming::route("APIKey"), "api-keys");
}

#[test]
fn a_long_name_is_cut_between_characters_and_hashed() {
    assert_eq!(naming::identifier(&"a".repeat(63)), "a".repeat(63));
    assert_eq!(
        naming::identifier(&"a".repeat(64)),
        "a".repeat(54) + "_ffe054fe"
    );
    assert!(
        naming::identifier(&format!("a{}", "é".repeat(40)))
            .starts_with(&format!("a{}_", "é".repeat(26)))
    );
}

#[test]
fn no_member_may_read_as_a_filter_on_another() {
    let runtime = include_str!("../../../runtime/src/query/filter.rs");
    let (_, table) = runtime.split_once("after a field's name and `__`").unwrap();
    let table = table.split("];").next().unwrap();
    let operators: Vec<_> = table.split('"').skip(1).step_by(2).collect();
    assert!(operators.contains(&"has"), "{operators:?}");
    let check = |members: &str| {
        errors(&format!(
            "mixin Priced {{ price Int }}
            model A {{\nid Int @id\n@use(Priced)\nodd_ Int\nup A? @relation(fields: [odd_], references: [id])\n{members}\n}}"
        ))
    };
    for operator in operators {
        for tested in ["price", "odd_", "up"] {
            let clashing = format!("{tested}__{operator} Int");
            assert_eq!(check(&clashing), ["name-clash"], "{clashing}");
        }
    }
    let relation = "price__gt A? @relation('other', fields: [price], references: [id])";
    assert_eq!(check(relation), ["name-clash"]);
    assert_eq!(check("cost__gt Int\nprice__net Int\nprice_lt Int"), [""; 0]);
}

const LONG: &str = "aNameSoLongThatNothingMadeFromItCanFitInWhatPostgresKeepsOfOne";

/// Each of these wants a name that another has, or wants.
fn rivals() -> Vec<String> {
    vec![
        "model A { id Int @id @default(autoincrement())\nbC Int @unique\n@@map('a') }".into(),
        "model AB { id Int @id\nc Int @unique\n@@map('a_b') }".into(),
        "model Sequence { id Int @id\n@@map('a_id_seq') }".into(),
        "model Named { id Int @id(map: 'a_pkey')\n@@check(id > 0)\n@@check(id > 0) }".into(),
        format!(
            "model L{LONG} {{ {LONG}1 Int @id @default(autoincrement())\n{LONG}2 Int @unique @default(autoincrement()) }}"
        ),
        "model Left { id Int @id\nrights Right[] }".into(),
        "model Right { id Int @id\nlefts Left[] }".into(),
    ]
}

fn key_names(model: &Model) -> Vec<&String> {
    let keys = std::iter::once(&model.primary_key).chain(&model.unique_keys);
    keys.map(|key| &key.constraint).collect()
}

#[test]
fn rival_names_are_kept_apart() {
    let schema = analyzed(&rivals().join("\n"));
    query(&test_database(), &ddl::create(&schema));
    assert_eq!(
        key_names(&schema.models["A"]),
        ["a_25048fef_pkey", "a_b_c_93fb3d08_key"]
    );
    assert_eq!(
        key_names(&schema.models["AB"]),
        ["a_b_pkey", "a_b_c_384e8f99_key"]
    );
}

#[test]
fn names_depend_neither_on_order_nor_on_strangers() {
    let json = |schema: &Schema, model: &str| serde_json::to_value(&schema.models[model]).unwrap();
    let mut blocks = rivals();
    let first = analyzed(&blocks.join("\n"));
    blocks.push("model Stranger { id Int @id }".into());
    blocks.reverse();
    let second = analyzed(&blocks.join("\n"));
    for model in first.models.keys() {
        assert_eq!(json(&first, model), json(&second, model));
    }
    let [one, other] = [first, second].map(|it| serde_json::to_value(it.join_tables).unwrap());
    assert_eq!(one, other);
}
