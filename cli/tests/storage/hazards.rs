//! Changes whose harm is easy to miss: each says so, or does none.

use cratestack_gen::migrate::{Plan, Risk, plan};
use cratestack_gen::sql::ddl;

use super::database::Database;
use crate::schemas::{analyzed, edited};

/// The texts of a plan's hazards of one kind.
pub fn named(plan: &Plan, risk: Risk) -> String {
    let hazards = plan.steps.iter().flat_map(|step| &step.hazards);
    let hazards = hazards.filter(|hazard| hazard.risk == risk);
    hazards.map(|hazard| format!("{hazard}\n")).collect()
}

fn with_rows(schema: &str, rows: &str) -> Database {
    Database::with(&(ddl::create(&analyzed(schema)) + rows))
}

fn change(schema: &str, edits: &[(&str, &str)]) -> Plan {
    plan(&analyzed(schema), &analyzed(&edited(schema, edits)))
}

#[test]
fn pairs_within_one_model_keep_their_direction_or_are_said_to_be_lost() {
    let usual = "model User {\nid Int @id\nfollowers User[] @relation(\"f\")\nfollowing User[] @relation(\"f\")\n}";
    let rows = "INSERT INTO users VALUES (1), (2); INSERT INTO users_users_f";
    let both = [("followers", "subscribers"), ("following", "idols")];
    let lost = change(usual, &both);
    assert!(named(&lost, Risk::LosesData).contains("users_users_f"));
    assert!(lost.script().contains("separate migrations"));

    let named_columns = usual.replacen("\"f\"", "\"f\", columns: [\"star\", \"fan\"]", 1);
    for (schema, edits, before, after) in [
        (usual, &both[..1], "followers_id", "subscribers_id"),
        (usual, &both[1..], "following_id", "idols_id"),
        (&named_columns, &both, "fan", "fan"),
    ] {
        let other = ["following_id", "followers_id", "star"].into_iter();
        let other = other.filter(|it| *it != before && (*it == "star") == (before == "fan"));
        let other: String = other.collect();
        let mut database = with_rows(schema, &format!("{rows} ({before}, {other}) VALUES (1, 2)"));
        database.run(&change(schema, edits).script());
        assert_eq!(
            database.run(&format!("SELECT {after} FROM users_users_f")),
            ["1"]
        );
    }
}

#[test]
fn ending_soft_delete_names_the_live_rows_that_go_along() {
    let schema = "model Shop {\nid Int @id\n@@soft_delete\n}
        model Shelf {\nid Int @id\nshopId Int\nshop Shop @relation(fields: [shopId], references: [id], onDelete: Cascade)\n}
        model Item {\nid Int @id\nshelfId Int?\nshelf Shelf? @relation(fields: [shelfId], references: [id], onDelete: SetNull)\n}";
    let rows =
        "INSERT INTO shops VALUES (1, now()), (2, NULL); INSERT INTO shelves VALUES (1, 1), (2, 2);
        INSERT INTO items VALUES (1, 1), (2, 2)";
    let (mut database, plan) = (
        with_rows(schema, rows),
        change(schema, &[("@@soft_delete", "")]),
    );
    let losses = named(&plan, Risk::LosesData);
    assert!(
        losses.contains("row of shelves that refers to a removed row of shops is deleted"),
        "{losses}"
    );
    assert!(
        losses.contains("row of items that refers to a removed row of shelves loses its shelf_id"),
        "{losses}"
    );
    for rows in plan
        .steps
        .iter()
        .flat_map(|step| &step.hazards)
        .flat_map(|it| &it.rows)
    {
        assert_eq!(database.run(&format!("SELECT id FROM {rows}")), ["1"]);
    }
    database.run(&plan.script());
    assert_eq!(database.run("SELECT id FROM shelves"), ["2"]);
}

const THING: &str = "model Thing {\nid Int @id\nnote String\n}";

#[test]
fn a_new_column_names_a_long_lock_if_every_row_is_written_or_checked() {
    let mut database = with_rows(THING, "");
    for default in [
        "1.5",
        "(1 + 2)",
        "random()",
        "random ()",
        "\\\"random\\\"()",
        "length('(')",
    ] {
        let field = format!("note String\nmore Float @default(dbgenerated(\"{default}\"))");
        let plan = change(THING, &[("note String", &field)]);
        let files = database.files();
        database.run(&format!("BEGIN; {}", plan.script()));
        let is_named = !named(&plan, Risk::LongLock).is_empty();
        assert_eq!(
            is_named,
            database.files() != files || default.starts_with("length"),
            "{default}"
        );
        database.run("ROLLBACK");
    }
    assert_ne!(
        named(
            &change(THING, &[("note String", "note String\nmore Int")]),
            Risk::LongLock
        ),
        ""
    );
}

#[test]
fn an_index_can_fail_on_text_that_nothing_keeps_short() {
    let long =
        "INSERT INTO things SELECT 1, string_agg(md5(n::text), '') FROM generate_series(1, 200) n";
    let index = [("\n}", "\n@@index([note])\n}")];
    let plan = change(THING, &index);
    assert!(with_rows(THING, long).try_run(&plan.script()).is_err());
    assert!(named(&plan, Risk::CanFail).contains("too long for an index"));
    for limit in ["@db.VarChar(200)", "@length(min: 1, max: 200)", "@unique"] {
        let schema = edited(THING, &[("String", &format!("String {limit}"))]);
        assert_eq!(
            named(&change(&schema, &index), Risk::CanFail),
            "",
            "{limit}"
        );
    }
}

#[test]
fn a_field_that_leaves_a_stored_type_loses_its_values() {
    let schema =
        "type Home {\nstreet String?\nfloor Int\n}\nmodel Thing {\nid Int @id\nhomes Home[]\n}";
    let plan = change(schema, &[("street", "road")]);
    assert!(named(&plan, Risk::LosesData).contains("Home.street is no longer read"));
    let rows = r#"INSERT INTO things VALUES (1, '[{"street": "A", "floor": 1}]'), (2, '[{"street": null, "floor": 1}]')"#;
    let at_stake = plan.steps[0].hazards[0].rows.as_ref().unwrap();
    assert_eq!(
        with_rows(schema, rows).run(&format!("SELECT id FROM {at_stake}")),
        ["1"]
    );
}
