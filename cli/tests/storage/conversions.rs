//! Every change from one type to another: a step that warns of nothing does no harm.

use cratestack_gen::migrate::{Plan, Risk, plan};
use cratestack_gen::sql::ddl;

use super::database::{Database, compile};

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
    ("String?", &["1.25", "a long \\ text ", "2020-01-01 10:00:00.5+02"]),
    ("String? @db.VarChar(4)", &["1.5", "abc "]),
    ("String? @db.Char(6)", &["abcdef", "ab"]),
    ("Boolean?", &["true"]),
    ("DateTime?", &["2020-01-01 23:30:00.123456Z"]),
    ("DateTime? @db.Timestamp(3)", &["2020-01-01 23:30:00.123"]),
    ("Date?", &["2020-01-01"]),
    ("Uuid?", &["00000000-0000-4000-8000-000000000001"]),
    ("Bytes?", &["\\x00ff", "abc"]),
    ("Json?", &["{\"a\": 1}", "1.5"]),
    ("Int[]?", &["{1,2}", "{}"]),
    ("String[]?", &["{1,two}"]),
];

fn model(ty: &str) -> String {
    format!("model Thing {{\n id Int @id\n value {ty}\n}}")
}

fn between(from: &str, to: &str) -> Plan {
    plan(&compile(&model(from)), &compile(&model(to)))
}

#[test]
fn only_a_step_that_says_so_fails_or_loses_anything() {
    let mut database = Database::new();
    database.run("SET TimeZone = 'Asia/Tokyo'");
    for (from, values) in TYPES {
        database.clear();
        database.run(&ddl::create(&compile(&model(from))));
        for (to, _) in TYPES {
            let (there, back) = (between(from, to), between(to, from));
            let says = |risk| there.steps.iter().any(|step| step.has(risk));
            database.run(&format!("BEGIN; {} ROLLBACK", there.script()));
            for value in *values {
                let context = format!("{value} from {from} to {to}\n{}", there.script());
                database.run(&format!("BEGIN; INSERT INTO things VALUES (1, '{value}')"));
                database.run("CREATE TABLE before AS TABLE things");
                match database.try_run(&there.script()) {
                    Err(error) => assert!(says(Risk::CanFail), "{context}{error}"),
                    // Text has many spellings for one value, and JSON holds a list as one value.
                    Ok(_) if says(Risk::LosesData) || from.starts_with("Json") => {}
                    Ok(_) if from.starts_with("String") && !to.starts_with("String") => {}
                    Ok(_) if from.contains("[]") && !to.contains("[]") => {}
                    Ok(_) => {
                        if database.try_run(&back.script()).is_ok() {
                            let same =
                                "SELECT (things.value = before.value)::text FROM things, before";
                            assert_eq!(database.run(same), ["true"], "{context}");
                        }
                    }
                }
                database.run("ROLLBACK");
            }
        }
    }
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
    ] {
        database.clear();
        database.run(&ddl::create(&compile(&model(from))));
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
