//! The runtime's own tables in migrations: turned on, turned off, and with events waiting.

use std::collections::{BTreeMap, BTreeSet};

use cratestack_gen::ir;
use cratestack_gen::migrate::{Risk, plan};
use cratestack_gen::sql::catalog::Catalog;
use cratestack_gen::sql::ddl;
use serde_json::{Map, Value as Json, json};

use super::commands::{edit, on};
use super::database::Database;
use super::random::Schema;
use crate::project::{Project, assert_has};
use crate::schemas::{analyzed, edited};

pub const STAMPS: &str = "_cratestack_invariant_stamps";
const EVENTS: &str = "_cratestack_events";
const ROW_HASH: &str = "sha256(convert_to(model || key::text, 'UTF8'))";

pub fn of(schema: &ir::Schema) -> BTreeSet<String> {
    let names = Catalog::of(schema).tables.into_iter().map(|it| it.name);
    names.filter(|it| it.starts_with("_cratestack_")).collect()
}

/// An update that waits for the subscriber `to`.
fn leave_event(database: &mut Database, to: &str, model: &str, key: &Json, row: &Json) {
    database.run(&format!(
        "INSERT INTO _cratestack_subscriptions VALUES ('{to}', '{model}.updated');
         WITH event AS (
           INSERT INTO {EVENTS} (format, model, kind, key, data, previous, dispatched_at)
           VALUES (1, '{model}', 'updated', '{key}', '{row}', '{row}', now()) RETURNING *)
         INSERT INTO _cratestack_deliveries (event_seq, subscriber, topic, row_hash)
         SELECT seq, '{to}', '{model}.updated', {ROW_HASH} FROM event"
    ));
}

/// Each event, with its subscriber, as long as delivery and subscription still fit it.
fn waiting(database: &mut Database, shown: &str, condition: &str) -> Vec<String> {
    database.run(&format!(
        "SELECT concat_ws(' ', subscriber, {shown})
         FROM {EVENTS} JOIN _cratestack_deliveries ON event_seq = seq
         JOIN _cratestack_subscriptions USING (subscriber, topic)
         WHERE topic = model || '.' || kind AND row_hash = {ROW_HASH} AND {condition} ORDER BY seq"
    ))
}

/// One event for each model, in which each field has its id for a value.
pub fn leave_events(database: &mut Database, schema: &Schema, ir: &ir::Schema) {
    if !of(ir).contains(EVENTS) {
        return;
    }
    database.run(&format!("TRUNCATE {EVENTS}, _cratestack_deliveries"));
    for model in &schema.models {
        let object = |only_key: bool| {
            let fields = model.fields.iter().filter(|field| field.key || !only_key);
            let entries = fields.map(|field| (field.name.text.to_owned(), field.name.id.into()));
            Json::Object(Map::from_iter(entries))
        };
        let (to, name) = (model.name.id.to_string(), model.name.text);
        leave_event(database, &to, name, &object(true), &object(false));
    }
}

/// What our tables hold, by ids that the planner never sees.
pub fn contents(
    database: &mut Database,
    schema: &Schema,
    ir: &ir::Schema,
) -> BTreeMap<String, Vec<String>> {
    let (tables, mut contents) = (of(ir), BTreeMap::new());
    for table in ["_cratestack_audit", "_cratestack_idempotency", STAMPS] {
        if tables.contains(table) {
            let rows = database.run(&format!("SELECT t::text FROM {table} t ORDER BY 1"));
            contents.insert(table.to_owned(), rows);
        }
    }
    for model in schema.models.iter().filter(|_| tables.contains(EVENTS)) {
        for field in &model.fields {
            let shown = format!("data->'{0}', previous->'{0}'", field.name.text);
            let found = waiting(database, &shown, &format!("model = '{}'", model.name.text));
            contents.insert(format!("the event's field {}", field.name.id), found);
        }
    }
    contents
}

const SHOP: &str = "conventions {\nidempotency = true\n}
enum Size {\nSmall\nLarge\n}
model Order {\nid Int @id\nnote String\npin String @server_only\nsize Size\nsizes Size[]
lines Line[]\n@@emit(updated)\n@@audit\n}
model Line {\nid Int @id\norderId Int\norder Order @relation(fields: [orderId], references: [id])\n}
model Memo {\nid Int @id\n}
invariant few on Order: count(lines) < 9";

/// The text that turns each on, one of its tables, and what its loss is called.
const FEATURES: [(&str, &str, &str); 3] = [
    ("@@emit(updated)", EVENTS, "not yet delivered"),
    ("@@audit", "_cratestack_audit", "the whole audit log"),
    ("idempotency = true", "_cratestack_idempotency", "retries"),
];
const INVARIANT: &str = "invariant few on Order: count(lines) < 9";

fn use_features(database: &mut Database) {
    let row = json!({"id": 1, "note": "Small", "pin": "42", "size": "Small", "sizes": ["Large", "Small"]});
    leave_event(database, "mail", "Order", &json!({"id": 1}), &row);
    database.run(&format!(
        "INSERT INTO _cratestack_audit (format, model, kind, key) VALUES (1, 'Order', 'updated', '{{}}');
         INSERT INTO _cratestack_idempotency VALUES ('a', 'b', 200, '{{}}', NULL, '{{}}', '{{}}', now());
         INSERT INTO {STAMPS} VALUES (1)"
    ));
}

fn count(database: &mut Database, table: &str) -> String {
    let counted = database.try_run(&format!("SELECT count(*) FROM {table}"));
    counted.map_or("gone".to_owned(), |rows| rows.concat())
}

/// A project whose second migration has turned everything on.
fn shop() -> (Project, Database) {
    let (project, mut database) = (Project::empty(), Database::new());
    let plain = FEATURES.map(|(feature, ..)| (feature, ""));
    let plain = edited(&edited(SHOP, &plain), &[(INVARIANT, "")]);
    for (text, name) in [(&*plain, "init"), (SHOP, "features")] {
        project.write("app.cstack", text);
        project.run(&format!("migrate new {name}"), 0);
        project.run(&on(&database, "apply"), 0);
    }
    use_features(&mut database);
    (project, database)
}

#[test]
fn turning_a_feature_off_takes_a_flag_if_its_rows_matter() {
    let (project, mut database) = shop();
    edit(&project, "app.cstack", INVARIANT, "");
    project.run("migrate new unchecked", 0);
    for (feature, table, loss) in FEATURES {
        edit(&project, "app.cstack", feature, "");
        assert_has(&project.run("migrate new off", 1).stderr, loss);
        project.run(&on(&database, "apply"), 0);
        assert_eq!(count(&mut database, table), "1");
        project.run("migrate new off --allow-data-loss", 0);
        project.run(&on(&database, "apply"), 0);
        assert_eq!(count(&mut database, table), "gone");
    }
    assert_eq!(count(&mut database, STAMPS), "gone");
}

#[test]
fn a_lifecycle_brings_the_outbox_and_its_transitions_need_no_migration() {
    const DOORS: &str = "enum State {\nOpen\nShut\n}\n\
        model Door {\nid Int @id\nstate State @default(Open)\n}\n";
    let (project, mut database) = (Project::empty(), Database::new());
    let cycled = [DOORS, "lifecycle Door.state {\nshut: Open -> Shut\n}\n"].concat();
    for (text, name, events) in [(DOORS, "init", "gone"), (&cycled, "cycle", "0")] {
        project.write("app.cstack", text);
        project.run(&format!("migrate new {name}"), 0);
        project.run(&on(&database, "apply"), 0);
        assert_eq!(count(&mut database, EVENTS), events);
    }
    edit(&project, "app.cstack", "shut:", "open: Shut -> Open\nshut:");
    project.run("migrate new --check", 0);
    project.write("app.cstack", DOORS);
    assert_has(
        &project.run("migrate new off", 1).stderr,
        "--allow-data-loss",
    );
}

#[test]
fn rows_stay_while_any_model_has_the_feature() {
    let features = "@@emit(updated)\n@@audit\n";
    let memo = format!("model Memo {{\n{features}");
    let moved = edited(SHOP, &[(features, ""), ("model Memo {\n", &memo)]);
    assert_eq!(plan(&analyzed(SHOP), &analyzed(&moved)).steps, []);
}

#[test]
fn dev_keeps_the_rows_of_a_feature_until_it_is_back() {
    let mut database = Database::new();
    database.develop(SHOP, false).unwrap();
    use_features(&mut database);
    let plain = edited(SHOP, &FEATURES.map(|(feature, ..)| (feature, "")));
    let told = database.develop(&plain, false).unwrap();
    assert_has(&told, "_cratestack_audit holds data");
    // Even the events that nothing can deliver today follow a rename.
    let renaming = [("note String", "remark String @was(\"note\")")];
    database.develop(&edited(&plain, &renaming), false).unwrap();
    let again = edited(SHOP, &renaming);
    database.develop(&again, false).unwrap();
    database.assert_fits(&again);
    for (_, table, _) in FEATURES {
        assert_eq!(count(&mut database, table), "1");
    }
    let remarks = waiting(&mut database, "data->>'remark'", "true");
    assert_eq!(remarks, ["mail Small"]);
}

/// The replay store makes its own table, which no schema mentions.
#[test]
fn a_lost_snapshot_is_made_again_with_our_tables_and_replays_are_left_alone() {
    const REPLAYS: &str = "_cratestack_cose_replays";
    let (project, mut database) = shop();
    database.run(&format!(
        "CREATE TABLE {REPLAYS} (id bytea PRIMARY KEY, expires_at timestamptz NOT NULL);
         INSERT INTO {REPLAYS} VALUES ('a', now())"
    ));
    std::fs::remove_file(project.path("migrations/snapshot.json")).unwrap();
    project.run(&on(&database, "baseline"), 0);
    project.run("migrate new --check", 0);

    edit(
        &project,
        "app.cstack",
        "note ",
        "remark String @was(\"note\") // ",
    );
    edit(&project, "app.cstack", "@@audit", "");
    assert_has(&project.run("migrate new off", 1).stderr, "audit log");
    project.run("migrate new off --allow-data-loss", 0);
    project.run(&on(&database, "apply"), 0);
    assert_eq!(count(&mut database, REPLAYS), "1");
    let remarks = waiting(&mut database, "data->>'remark'", "true");
    assert_eq!(remarks, ["mail Small"]);
}

/// The subscriber, model, key and row of each event after the edits, and whether data was lost.
fn after(edits: &[(&str, &str)]) -> (Vec<String>, bool) {
    let (old, mut database) = (analyzed(SHOP), Database::new());
    database.run(&ddl::create(&old));
    use_features(&mut database);
    let key = json!({"id": 2});
    leave_event(&mut database, "mail", "Memo", &key, &key);
    let plan = plan(&old, &analyzed(&edited(SHOP, edits)));
    database.run(&plan.script());
    let history = database.run("SELECT model FROM _cratestack_audit");
    assert_eq!(history, ["Order"], "the audit log is never rewritten");
    let events = waiting(&mut database, "model, key, data", "data = previous");
    assert_eq!(count(&mut database, EVENTS), events.len().to_string());
    let events = events.iter().map(|event| event.replace('"', "")).collect();
    let loses = plan.steps.iter().any(|step| step.has(Risk::LosesData));
    (events, loses)
}

const ORDER_AS_MEMO: [(&str, &str); 3] = [
    ("model Order {", "model Memo {\n@@was(\"Order\")"),
    ("order Order", "order Memo"),
    ("on Order", "on Memo"),
];
const ROW: &str = "{id: 1} {id: 1, pin: 42, note: Small, size: Small, sizes: [Large, Small]}";

#[test]
fn waiting_events_follow_renamed_fields_and_variants() {
    let (events, loses) = after(&[
        (
            "id Int @id\nnote String",
            "nr Int @id @map(\"id\")\npin String @was(\"note\")",
        ),
        (
            "pin String @server_only",
            "note String @server_only @was(\"pin\")",
        ),
        ("references: [id]", "references: [nr]"),
        ("Small\n", "Tiny @map(\"Small\")\n"),
    ]);
    let order =
        "mail Order {nr: 1} {nr: 1, pin: Small, note: 42, size: Tiny, sizes: [Large, Tiny]}";
    assert_eq!(events, [order, "mail Memo {id: 2} {id: 2}"]);
    assert!(!loses);

    let (events, _) = after(&[(
        "note String\npin String @server_only",
        "pin String @was(\"note\")",
    )]);
    assert_has(&events[0], "{id: 1, pin: Small, size: Small,");
}

#[test]
fn waiting_events_follow_renamed_models() {
    let swap = [("model Memo {", "model  Order {\n@@was(\"Memo\")")];
    let (events, loses) = after(&[&swap[..], &ORDER_AS_MEMO].concat());
    let memo = format!("mail Memo {ROW}");
    assert_eq!(events, [&memo, "mail Order {id: 2} {id: 2}"]);
    assert!(!loses);

    let removal = [("model Memo {\nid Int @id\n}", "")];
    let (events, loses) = after(&[&removal[..], &ORDER_AS_MEMO].concat());
    assert_eq!((events, loses), (vec![memo], true));
}
