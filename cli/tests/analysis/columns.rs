//! Whatever the analysis lets a column have, PostgreSQL takes.

use cratestack_gen::postgres::test_database;
use cratestack_gen::sql::ddl;

use crate::harness::try_query;
use crate::schemas::{analyzed, errors};

const PRELUDE: &str = "enum Mood { Calm\nCross @map(\"it's cross\") }
    type Note { n Int @default(1)\nmood Mood? }";

/// A type, a constant of it, and its native types.
const TYPES: [(&str, &str, &str); 14] = [
    (
        "String",
        "'123e4567-e89b-12d3-a456-426614174000'",
        "Text VarChar VarChar(40) Char(36) Uuid",
    ),
    ("Cuid", "'c1'", "VarChar(30)"),
    ("Int", "-3", "SmallInt Integer BigInt"),
    ("BigInt", "3", "Integer"),
    ("Float", "0.1", "Real DoublePrecision"),
    ("Decimal", "-1.5", "Decimal(4,2)"),
    ("Boolean", "true", "Boolean"),
    (
        "DateTime",
        "'2030-01-01T00:00:00Z'",
        "Timestamp Timestamp(3) Timestamptz(0) Date",
    ),
    ("Date", "'2030-01-01'", "Date"),
    ("Uuid", "'123e4567-e89b-12d3-a456-426614174000'", "Uuid"),
    ("Bytes", "'AA=='", "ByteA"),
    ("Json", "'{}'", "Json JsonB"),
    ("Mood", "Cross", "Text Enum('mood')"),
    ("Note", "'{}'", "Json JsonB"),
];

/// What may follow the field `f`. `$` is the constant, and `#` a second field like it.
const USES: [&str; 21] = [
    "@default($)",
    "@default([$])",
    "@default([])",
    "@default(dbgenerated())",
    "@default(uuid(7))",
    "@default(cuid())",
    "@updatedAt",
    "@length(max: 50)",
    "@range(-5, 5)",
    "@unique\n@@soft_delete",
    "\n@@check(f == $ || f == null)",
    "\n@@index([id], where: f != $)",
    "\n@@index([id], where: f >= $)",
    "\n@@index([id], where: f in [$])",
    "\n@@index([id], where: $ in f)",
    "\n@@index([id], where: length(f) > 0)",
    "\n@@index([id], where: f * 2 > 1 - f)",
    "\n@@index([id], where: f.endsWith('a') || f.startsWith('a') || f.contains('a'))",
    "\n@@index([id], where: f.n > 0 && f.mood == Cross)",
    "\ng #\n@@index([id], where: f == g)",
    "@unique\n}\nmodel U {\ng # @id\nt T @relation(fields: [g], references: [f])\n@@soft_delete",
];

#[test]
fn every_accepted_use_of_every_column_type_applies() {
    let url = test_database();
    let mut accepted = [0; USES.len()];
    let mut failures = Vec::new();
    for (name, constant, natives) in TYPES {
        let natives = natives.split(' ').map(|native| format!("@db.{native}"));
        for native in natives.chain([String::new()]) {
            for (suffix, (index, usage)) in ["", "[]"]
                .iter()
                .flat_map(|it| USES.iter().enumerate().map(move |usage| (it, usage)))
            {
                let ty = format!("{name}{suffix} {native}");
                let usage = usage.replace('$', constant).replace('#', &ty);
                let text = format!("{PRELUDE}\nmodel T {{\nid Int @id\nf {ty} {usage}\n}}");
                if !errors(&text).is_empty() {
                    continue;
                }
                accepted[index] += 1;
                let tables = ddl::create(&analyzed(&text));
                if let Err(error) = try_query(&url, &format!("BEGIN; {tables} ROLLBACK;")) {
                    failures.push(format!("f {ty} {usage:?}: {error}"));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(!accepted.contains(&0), "{accepted:?}");
}
