//! Every change from one type to another: a step that warns of nothing does no harm.

use cratestack_gen::migrate::{Plan, Risk, plan};
use cratestack_gen::sql::ddl;

use super::database::Database;
use crate::schemas::analyzed;

/// Each type, with values at its limits.
#[rustfmt::skip]
const TYPES: &[(&str, &[&str])] = &[
    ("Int?", &["1", "-9223372036854775807"]),
    ("Int? @db.Integer", &["2147483647"]),
    ("Int? @db.SmallInt", &["-32768"]),
    ("Float?", &["0.30000000000000004", "1e+300"]),
    ("Float? @db.Real", &["0.1", "1e+30"]),
    ("Decimal?", &["1.000000000000000000001", "1e25"]),
    ("Decimal? @db.Decimal(6, 2)", &["9999.99"]),
    ("Decimal? @db.Decimal(4, 0)", &["9999"]),
    ("String?", &["1.25", "a long \\ text ", "2020-01-01 10:00:00.5+02", "007", "abc   ", "yes"]),
    ("String? @db.VarChar(4)", &["1.5", "abc "]),
    ("String? @db.Char(6)", &["abcdef", "ab"]),
    ("Boolean?", &["true"]),
    ("DateTime?", &["2020-01-01 23:30:00.123456Z"]),
    ("DateTime? @db.Timestamp(3)", &["2020-01-01 23:30:00.123"]),
    ("DateTime? @db.Timestamptz(3)", &["2020-01-01 23:30:00.123Z"]),
    ("DateTime? @db.Timestamp", &["2020-01-01 23:30:00.123456"]),
    ("Date?", &["2020-01-01"]),
    ("Uuid?", &["00000000-0000-4000-8000-000000000001"]),
    ("Bytes?", &["\\x00ff", "abc   "]),
    ("Json?", &["{\"a\": 1}", "1.5", "null", "\"7\"", "[\"a\", \"b\"]", "[1, 2]", "[null]"]),
    ("Json? @db.Json", &["[true]"]),
    ("Note?", &["{\"text\": \"a\"}"]),
    ("Level?", &["Low"]),
    ("Level? @db.Enum(\"level\")", &["High"]),
    ("Mark?", &["b"]),
    ("Int[]?", &["{1,2}", "{}"]),
    ("String[]?", &["{1,two}", "{1,true}", "{07}"]),
    ("String[]? @db.VarChar(4)", &["{\"abc \"}"]),
    ("Boolean[]?", &["{true}"]),
    ("Bytes[]?", &["{abc}"]),
    ("Json[]?", &["{\"\\\"a\\\"\"}", "{1,\"null\"}"]),
    ("Level[]? @db.Enum(\"level\")", &["{High,Low}"]),
];

fn model(ty: &str) -> String {
    format!(
        "enum Level {{\n Low\n High\n}}\nenum Mark {{\n Banned @map(\"b\")\n}}\ntype Note {{\n text String\n}}
         model Thing {{\n id Int @id\n value {ty}\n}}"
    )
}

fn between(from: &str, to: &str) -> Plan {
    plan(&analyzed(&model(from)), &analyzed(&model(to)))
}

fn says(plan: &Plan, risk: Risk) -> bool {
    plan.steps.iter().any(|step| step.has(risk))
}

/// A value that is converted without a word of loss must be the same after the way back, and
/// `Long lock` is said just where PostgreSQL writes the table again.
#[test]
fn only_a_step_that_says_so_fails_loses_anything_or_rewrites() {
    let mut database = Database::new();
    database.run("SET TimeZone = 'Asia/Tokyo'");
    let mut faults = Vec::new();
    let schemas: Vec<_> = TYPES.iter().map(|(ty, _)| analyzed(&model(ty))).collect();
    for ((from, values), old) in TYPES.iter().zip(&schemas) {
        database.clear();
        database.run(&ddl::create(old));
        let files = database.files();
        for ((to, _), new) in TYPES.iter().zip(&schemas) {
            let (there, back) = (plan(old, new), plan(new, old).script());
            let script = there.script();
            let is_harmless = !says(&there, Risk::LosesData);
            // Where a step warns of everything, one value is enough to see whether it rewrites.
            let is_all_said = !is_harmless && says(&there, Risk::CanFail);
            for value in &values[..if is_all_said { 1 } else { values.len() }] {
                let context = format!("{value} from {from} to {to}\n{script}");
                let read = "SELECT to_jsonb(value)::text FROM things";
                let before = database.run(&format!(
                    "BEGIN; INSERT INTO things VALUES (1, '{value}'); {read}"
                ));
                let outcome = database.try_run(&script);
                if outcome.is_ok() {
                    // A new CHECK reads every row, and writes none.
                    let is_long = database.files() != files || script.contains(" CHECK (");
                    let is_wrong = is_long != says(&there, Risk::LongLock);
                    faults.extend(is_wrong.then(|| format!("{context}is long: {is_long}")));
                }
                match outcome {
                    Err(_) if says(&there, Risk::CanFail) => {}
                    Err(error) => faults.push(format!("{context}{error}")),
                    Ok(_) if !is_harmless => {}
                    // One document in a list does not come back as one.
                    Ok(_) if from.starts_with("Note") && to.contains("[]") => {}
                    Ok(_) => match database
                        .try_run(&format!("{back}SET LOCAL TimeZone = 'Asia/Tokyo'; {read}"))
                    {
                        Ok(after) if after == before => {}
                        other => faults.push(format!("{context}{back}{other:?}")),
                    },
                }
                database.run("ROLLBACK");
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

/// Only a change that leaves the table as it is can turn on its indexes.
#[test]
fn a_long_lock_is_named_just_where_an_index_is_built_again() {
    let mut database = Database::new();
    let indexable = TYPES
        .iter()
        .map(|(ty, _)| *ty)
        .filter(|ty| !ty.starts_with(['J', 'N']));
    let schemas: Vec<_> = indexable.map(|ty| (ty, analyzed(&model(ty)))).collect();
    let pairs = schemas
        .iter()
        .flat_map(|old| schemas.iter().map(move |new| (old, new)));
    let mut rebuilt = 0;
    for ((from, _), (to, _)) in
        pairs.filter(|(old, new)| old.0 != new.0 && !says(&plan(&old.1, &new.1), Risk::LongLock))
    {
        for index in ["", "@unique", "\n@@index([value], where: id > 0)"] {
            let [old, new] = [from, to].map(|ty| analyzed(&model(&format!("{ty} {index}"))));
            let plan = plan(&old, &new);
            database.run(&format!("BEGIN; {}", ddl::create(&old)));
            let files = database.files();
            database.run(&plan.script());
            let is_long = database.files() != files;
            assert_eq!(
                says(&plan, Risk::LongLock),
                is_long,
                "{from} to {to} {index}"
            );
            rebuilt += usize::from(is_long);
            database.run("ROLLBACK");
        }
    }
    assert_ne!(rebuilt, 0);
}

#[test]
fn an_enum_that_becomes_text_says_that_its_names_are_lost() {
    assert!(says(&between("Mark", "String"), Risk::LosesData));
    assert!(!says(&between("Level", "String"), Risk::LosesData));
}

#[test]
fn values_mean_the_same_afterwards_in_any_time_zone() {
    let mut database = Database::new();
    for (from, value, to, wanted) in [
        (
            "DateTime @db.Timestamp",
            "2020-01-01 23:30",
            "DateTime",
            "2020-01-02 08:30:00+09",
        ),
        ("DateTime", "2020-01-01 23:30Z", "Date", "2020-01-01"),
        ("Float @db.Real", "0.1", "Float", "0.1"),
        (
            "Float",
            "0.30000000000000004",
            "Decimal",
            "0.30000000000000004",
        ),
        ("String", "12", "Int", "12"),
        ("String", "not json", "Json", "\"not json\""),
        ("Json", "\"text\"", "String", "text"),
        ("Boolean", "true", "Int", "1"),
        ("String", "a", "String[]", "{a}"),
        ("Json", r#"["a", "b"]"#, "String[]", "{a,b}"),
        ("Json", "[1, [2]]", "Json[]", "{1,[2]}"),
        ("Json[]", r#"{"\"a\""}"#, "String[]", "{a}"),
        ("String[]", "{1}", "Json[]", r#"{"\"1\""}"#),
        ("Bytes[]", "{abc}", "String[]", "{abc}"),
        ("Bytes[]", "{abc}", "Json", r#"["YWJj"]"#),
        ("Note", r#"{"text": "a"}"#, "String", r#"{"text": "a"}"#),
        (
            "Note",
            r#"{"text": "a"}"#,
            "Json[]",
            r#"{"{\"text\": \"a\"}"}"#,
        ),
    ] {
        database.clear();
        database.run(&ddl::create(&analyzed(&model(from))));
        database.run(&format!(
            "SET TimeZone = 'Asia/Tokyo'; INSERT INTO things VALUES (1, '{value}')"
        ));
        database.run(&between(from, to).script());
        assert_eq!(
            database.run("SELECT value FROM things"),
            [wanted],
            "{from} to {to}"
        );
    }
}

#[test]
fn widening_warns_of_nothing() {
    for (from, to) in [
        ("String @db.VarChar(4)", "String @db.VarChar(9)"),
        ("String @db.VarChar(4)", "String"),
        ("Decimal @db.Decimal(6, 2)", "Decimal @db.Decimal(9, 2)"),
        ("Int", "Int?"),
    ] {
        let steps = between(from, to).steps;
        assert_eq!(
            (steps.len(), &steps[0].hazards[..]),
            (1, &[][..]),
            "{from} to {to}"
        );
    }
}
