//! What is offered, mostly in text that does not parse yet.

use serde_json::Value;

use super::editor::{CURSOR, Editor, UNTITLED, apply, list, strings};
use super::{WORKSHOP, workshop_at, workshop_with};

fn items(editor: &mut Editor, marked: &str) -> Value {
    let params = editor.open(UNTITLED, marked);
    editor.ask("textDocument/completion", params)
}

/// Each case is a text, labels that are offered, and labels that are not. `*` is any other.
#[track_caller]
fn assert_offers(in_schema: impl Fn(&str) -> String, cases: &[(&str, &str, &str)]) {
    let mut editor = Editor::new();
    let mut failures = String::new();
    for (text, wanted, unwanted) in cases {
        let labels = strings(&items(&mut editor, &in_schema(text)), "label");
        let has = |label: &str| labels.iter().any(|it| it == label);
        let is_exact = labels.len() == wanted.split_whitespace().count();
        if !wanted.split_whitespace().all(has)
            || unwanted.split_whitespace().any(has)
            || *unwanted == "*" && !is_exact
        {
            failures += &format!("{text}: {labels:?}\n");
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

fn in_job(line: &str) -> String {
    let key = "  @@unique([ownerId, price])\n";
    workshop_with(key, &format!("  {line}\n{key}"))
}

fn at_end(text: &str) -> String {
    format!("{WORKSHOP}\n{text}")
}

#[test]
fn types() {
    assert_offers(
        in_job,
        &[
            (
                "extra ‸",
                "String Json Stage Spot Mechanic",
                "Stamped Page Caller model",
            ),
            ("extra St‸", "String Stage", "@id"),
            ("ext‸", "", "*"),
        ],
    );
    assert_offers(
        at_end,
        &[
            ("procedure f(a: ‸", "Int Spot", "Page"),
            ("procedure f(a: Int): ‸", "Int Job Page", ""),
            ("procedure f(): Page<‸", "Job", "Page"),
            ("type T { a Int b ‸ }", "Int T", ""),
            ("model Unclosed {\n  id ‸", "Int Job", ""),
        ],
    );
}

#[test]
fn attributes() {
    assert_offers(
        in_job,
        &[
            (
                "extra Int @‸",
                "@id @default @range @db",
                "@relation @@index @use",
            ),
            ("extra Int ‸", "@id", "Int"),
            ("extra Int @uni‸ @default(1)", "@unique", ""),
            ("extra Tool @‸", "@relation @server_only", "@id"),
            ("extra Float @db.‸", "@db.Real @db.DoublePrecision", "*"),
            (
                "@@‸",
                "@@allow @@index @@soft_delete",
                "@@use @use @@default",
            ),
            ("@‸", "@use", ""),
            ("@use(‸", "Stamped Owned Unused", "*"),
        ],
    );
    assert_offers(
        at_end,
        &[
            (
                "procedure f()\n  @‸",
                "@allow @authorize @http",
                "@id @sets",
            ),
            ("type T {\n  a Int @‸\n}", "@default @custom", "@id"),
            ("enum E {\n  A @‸\n}", "@map", "*"),
            ("invariant i on Job: price > 0 @‸", "@message", "*"),
        ],
    );
}

#[test]
fn arguments() {
    assert_offers(
        in_job,
        &[
            ("t Tool @relation(‸", "fields: references: onDelete:", "id"),
            (
                "t Tool @relation(fields: [‸",
                "ownerId price createdAt",
                "owner deletedAt",
            ),
            (
                "t Tool @relation(fields: [id], references: [‸])",
                "id ownerId deletedAt",
                "*",
            ),
            (
                "t Tool @relation(onDelete: ‸)",
                "Cascade Restrict SetNull NoAction",
                "*",
            ),
            ("a Int @range(min: 1, ‸", "max: message:", "*"),
            ("a Stage @default(‸", "Booked Done", "now() Front"),
            ("a DateTime @default(‸)", "now()", "uuid() autoincrement()"),
            ("a Boolean @default(‸)", "true false", ""),
            ("a Int @default(auth().‸", "id role tenant", "*"),
            ("@@index([price, ‸", "note stage", "owner"),
            ("@@allow(‸", "\"read\" \"post-update\"", "price"),
            ("@@allow(\"‸", "read all transfer", "price"),
            ("@@allow(\"read, up‸\", true)", "update", ""),
            ("@@expose(‸)", "list none", "price"),
        ],
    );
    assert_offers(
        at_end,
        &[
            (
                "procedure f(a: Int)\n  @authorize(‸",
                "Mechanic Tool Job",
                "*",
            ),
            (
                "procedure f(a: Int)\n  @authorize(Job, ‸",
                "read update",
                "create",
            ),
            (
                "procedure f(a: Int)\n  @authorize(Job, read, ‸",
                "a auth()",
                "price",
            ),
            ("procedure f(a: Int)\n  @http(‸", "GET POST", ""),
            ("procedure f(a: Int)\n  @http(GET, \"/x/{‸", "a", "*"),
        ],
    );
}

#[test]
fn names_in_rules() {
    assert_offers(
        in_job,
        &[
            (
                "@@allow(\"read\", ‸",
                "price owner createdAt this auth() can hasRole",
                "hours before() args",
            ),
            ("@@allow(\"post-update\", ‸)", "before()", ""),
            (
                "@@allow(\"read\", \"🚲\" == note &&\n    pr‸\n  )",
                "price",
                "",
            ),
            (
                "@@allow(\"read\", owner.‸",
                "name hours jobs",
                "price auth() some",
            ),
            ("@@allow(\"read\", owner.‸ == 1 && (price > ))", "name", ""),
            (
                "@@allow(\"read\", owner.jobs.‸)",
                "some every none price",
                "hours",
            ),
            (
                "@@allow(\"read\", owner.tools.some(‸",
                "deletedAt this",
                "price",
            ),
            ("@@allow(\"read\", auth().‸", "id role tenant", "*"),
            ("@@allow(\"read\", auth().tenant.‸", "id", "*"),
            (
                "@@allow(\"read\", spot.side == ‸",
                "Front Back price",
                "Booked",
            ),
            ("@@allow(\"read\", stage in [Done, ‸", "Booked", "Front"),
            (
                "@@allow(\"read\", stage == Stage.‸",
                "Booked Started Done",
                "*",
            ),
            (
                "@@allow(\"read\", stage == \"‸\")",
                "Booked Started Done",
                "*",
            ),
            ("@@allow(\"read\", contains(‸", "note", ""),
            (
                "@@allow(\"read\", note.‸",
                "contains startsWith endsWith",
                "*",
            ),
            ("@@allow(\"read\", can(owner, \"‸", "read update", "price"),
            ("@@check(‸", "price spot", "owner auth() now()"),
            (
                "broken\n  @@allow(\"read\", (price\n  @@deny(\"read\", owner.‸",
                "hours",
                "",
            ),
        ],
    );
    assert_offers(
        at_end,
        &[
            (
                "procedure f(a: Spot): Job\n  @ensures(‸",
                "a args result",
                "this price",
            ),
            ("procedure f(a: Spot)\n  @allow(args.a.‸", "bay side", "*"),
            (
                "procedure f(): Page<Job>\n  @ensures(result.‸",
                "items totalCount",
                "*",
            ),
            ("invariant i on Mechanic: ‸", "hours count", "auth() model"),
            ("signal s on Mechanic: sum(jobs.‸", "price", "hours"),
            (
                "mixin M {\n  size Int\n  @@allow(\"read\", ‸\n}",
                "size auth()",
                "price",
            ),
        ],
    );
}

#[test]
fn what_has_a_mistake_is_still_followed() {
    let keyless = "t Tool\n  @@allow(\"read\", t.users.some(‸";
    assert_offers(in_job, &[(keyless, "hours tools", "price")]);
    let without_default = "model M { id Int @id, s Side }\nlifecycle M.s {\n  turn: ‸";
    assert_offers(at_end, &[(without_default, "Front Back", "*")]);
}

#[test]
fn lifecycles() {
    let start = "  start: Booked -> Started\n";
    assert_offers(
        |line| workshop_with(start, &format!("  {line}\n{start}")),
        &[
            ("undo: ‸", "Booked Started Done", "*"),
            ("undo: Done | Started -> ‸", "Booked Started Done", "*"),
            ("undo(why: ‸", "String", "Booked"),
            (
                "undo: Done -> Booked @‸",
                "@allow @deny @requires @sets",
                "*",
            ),
            (
                "undo: Done -> Booked @sets(‸",
                "note price owner",
                "id stage",
            ),
            ("undo: Done -> Booked @sets(owner.‸", "hours", "price"),
            (
                "undo(why: String): Done -> Booked @sets(note: ‸",
                "why price",
                "",
            ),
            ("in Booked, ‸", "Booked Started Done", "*"),
            ("in Booked @editable(‸", "note owner", "id"),
        ],
    );
}

#[test]
fn declarations_and_settings() {
    assert_offers(
        at_end,
        &[
            ("‸", "model enum procedure lifecycle", "Job"),
            ("enum E { A }\nmod‸", "model", ""),
            ("procedure f(): Page<Job>\n‸", "model", ""),
            ("model ‸", "", "*"),
            ("mutation ‸", "procedure", "*"),
            ("lifecycle ‸", "Mechanic Tool Job", "*"),
            ("lifecycle Job.‸", "stage", "*"),
            ("signal s ‸", "on", "*"),
            ("signal s on ‸", "Mechanic Tool Job", "*"),
            (
                "conventions {\n  max_limit = 500\n  ‸\n}",
                "max_body rate_limit",
                "max_limit url",
            ),
            ("datasource db {\n  provider = ‸\n}", "\"postgresql\"", "*"),
            ("// model ‸", "", "*"),
            ("/* ‸ */", "", "*"),
            ("type T {\n  a String @default(\"@‸\")\n}", "", "*"),
        ],
    );
}

#[test]
fn an_item_replaces_what_is_typed_of_it() {
    let mut editor = Editor::new();
    for (whole, typed, label) in [
        ("\"🔧\" && price", "\"🔧\" && pr‸", "price"),
        ("@@soft_delete", "@@so‸", "@@soft_delete"),
        ("@db.VarChar", "@db.V‸", "@db.VarChar"),
        ("\"post-update\"", "\"post-‸\"", "post-update"),
    ] {
        let marked = workshop_with(whole, typed);
        let items = items(&mut editor, &marked);
        let item = list(&items).iter().find(|it| it["label"] == label).unwrap();
        let edits = vec![item["textEdit"].clone()].into();
        assert_eq!(apply(&marked.replace(CURSOR, ""), &edits), WORKSHOP);
    }
}

#[test]
fn the_words_of_the_language_are_all_explained() {
    let mut editor = Editor::new();
    let places = [
        "@‸db.VarChar",
        "@‸relation(fields",
        "@@‸soft_delete",
        "@‸http",
        "@‸sets",
        "@‸editable",
        "@‸allow(hasRole",
        "‸before()",
        "owner.jobs.‸every",
        "(‸now())",
        "‸enum Side",
    ];
    let more = [
        "conventions { ‸ }",
        "datasource d { ‸ }",
        "procedure f(): ‸",
    ];
    for marked in places
        .map(workshop_at)
        .into_iter()
        .chain(more.map(String::from))
    {
        let items = items(&mut editor, &marked);
        assert!(!list(&items).is_empty(), "{marked}");
        for item in list(&items) {
            let is_constant = ["true", "false", "null"].contains(&item["label"].as_str().unwrap());
            assert!(is_constant || item["detail"].is_string(), "{item}");
        }
    }
}
