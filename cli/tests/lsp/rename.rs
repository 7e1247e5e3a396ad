//! Renames: that they are whole, keep the data, and are refused when they would do harm.

use std::{env, fs};

use cratestack_gen::migrate::{Risk, plan};
use rand::prelude::*;
use serde_json::{Value, json};

use super::editor::{CURSOR, Editor, UNTITLED, apply, covered, list, offset};
use super::{WORKSHOP, workshop_at};
use crate::fixtures::schemas_in;
use crate::project::assert_has;
use crate::schemas::analyzed;

pub fn try_rename(editor: &mut Editor, marked: &str, name: &str) -> Result<String, String> {
    let mut params = editor.open(UNTITLED, marked);
    params["newName"] = name.into();
    let edit = editor.try_ask("textDocument/rename", params);
    let edits = &edit.map_err(|error| error.message)?["changes"][UNTITLED];
    Ok(apply(&marked.replace(CURSOR, ""), edits))
}

/// Where each declaration's name starts.
fn names(editor: &mut Editor, text: &str) -> Vec<usize> {
    let params = editor.open(UNTITLED, text);
    let symbols = editor.ask("textDocument/documentSymbol", params);
    let mut pending: Vec<&Value> = list(&symbols).iter().collect();
    let mut names = Vec::new();
    while let Some(symbol) = pending.pop() {
        pending.extend(list(&symbol["children"]));
        const NAMESPACE: u8 = 3;
        if symbol["kind"] != NAMESPACE {
            names.push(offset(text, &symbol["selectionRange"]["start"]));
        }
    }
    names
}

/// Every name of the workshop, and some of each other schema. `RENAMES=1000` tries them all.
#[test]
fn a_renamed_schema_still_checks_and_loses_no_data() {
    let nested = json!({"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}});
    let mut editor = Editor::with(json!({"capabilities": {"textDocument": nested}}));
    let mut random = StdRng::seed_from_u64(1);
    let most = env::var("RENAMES").map_or(3, |it| it.parse().unwrap());
    let folders = [
        "fixtures/editor",
        "fixtures/apps",
        "fixtures/schemas",
        "fixtures/hostile",
        "examples",
    ];
    for path in folders.into_iter().flat_map(schemas_in) {
        let text = fs::read_to_string(&path).unwrap();
        let (before, mut names) = (analyzed(&text), names(&mut editor, &text));
        names.shuffle(&mut random);
        names.truncate(if text == WORKSHOP { usize::MAX } else { most });
        for at in names {
            let marked = format!("{}{CURSOR}{}", &text[..at], &text[at..]);
            let name = ["zq", "Zq9", "_zqFresh_name"].choose(&mut random).unwrap();
            let place = format!("{path:?}: {}", text[at..].lines().next().unwrap());
            editor.told.clear();
            let renamed = try_rename(&mut editor, &marked, name).expect(&place);
            assert_has(&renamed, name);
            // Only inside stored JSON is there no hint that keeps a value.
            let is_warned = format!("{:?}", editor.told).contains("The JSON stored in");
            for step in plan(&before, &analyzed(&renamed)).steps {
                let is_kept = !step.has(Risk::LosesData);
                assert!(
                    step.drops.is_none() && (is_kept || is_warned),
                    "{place}: {step:?}"
                );
            }
        }
    }
}

#[test]
fn every_kind_of_use_is_renamed() {
    let mut editor = Editor::new();
    for (place, name, expected) in [
        (
            "model ‸Job",
            "Task",
            &[
                "jobs  Task[]",
                "lifecycle Task.",
                "on Task:",
                "Page<Task>",
                "(\"Task\", update",
                "price)\n  @@was(\"Job\")\n}",
            ][..],
        ),
        (
            "model ‸Mechanic",
            "Fitter",
            &["@authorize(Fitter,", "on Fitter:", "users     Fitter[]"],
        ),
        (
            "mixin ‸Stamped",
            "Dated",
            &["@use(Dated)", "@use(Dated, Owned)"],
        ),
        (
            "enum ‸Stage",
            "Step",
            &["Step    @default(Step.Booked)", "!= Step.Done"],
        ),
        (
            "\"🔧\" && ‸price",
            "cost",
            &[
                "&& cost > 0) @was(\"price\")",
                "[ownerId, cost]",
                "every.cost",
                "before().cost <= cost",
                "\"cost\", owner",
                "on Job: cost <",
            ],
        ),
        (
            "this.‸hours",
            "time",
            &["@default(0) @was(\"hours\")", "owner.time: owner.time +"],
        ),
        (
            "‸owner.hours:",
            "by",
            &[
                "can(by)",
                "@sets(by.hours",
                "\"price\", by)",
                "by != auth()",
                "by   Mechanic @relation(fields: [ownerId], references: [id])\n",
            ],
        ),
        ("Job.‸stage", "step", &["some(step in", "where: step !="]),
        (
            "fields: [‸ownerId]",
            "byId",
            &[
                "\"update\", byId ==",
                "(auth().id) @was(\"ownerId\")",
                "byId Int @was(\"ownerId\")",
                "every(byId ==",
            ],
        ),
        (
            "\"‸Started\"",
            "Begun",
            &[
                "  Begun @map(\"Started\")\n",
                "Booked, \"Begun\"]",
                "| Begun ->",
                "in Begun,",
            ],
        ),
        ("-> ‸Done", "Over", &["Over @map(\"finished\")\n"]),
        ("@default(‸Front)", "Fore", &["  Fore\n", "\\\"Fore\\\""]),
        (
            "spot.‸bay",
            "stand",
            &["\\\"stand\\\": 1", "result.stand == to.stand"],
        ),
        (
            "args.‸mechanicId",
            "who",
            &["(who: Int", "read, who)", "== who))", "/mechanicId/{who}/"],
        ),
        (
            "args.‸spent",
            "took",
            &["(took > 0 && args.took", "+ took,"],
        ),
        (
            "‸rank Int",
            "order",
            &["@@index([order])", "@@check(order > 0)"],
        ),
        (
            "‸deletedAt",
            "goneAt",
            &["goneAt DateTime? @map(\"deleted_at\")\n"],
        ),
        (
            "auth().‸role",
            "job",
            &[
                "!(auth().job == \"guest\") &&",
                "@allow(auth().job == \"boss\")",
            ],
        ),
        ("‸tenant Tenant", "shop", &["&& id in auth().shop.id)"]),
        (
            "@default(auth().‸id)",
            "key",
            &[
                "\"read\", auth().key == this.id ||",
                "owner.id != auth().key",
            ],
        ),
        (
            "references: [‸id]",
            "key",
            &[
                "auth().id == this.key",
                "inTenant(key)",
                "owner.key != auth().id",
            ],
        ),
    ] {
        let renamed = try_rename(&mut editor, &workshop_at(place), name).expect(place);
        analyzed(&renamed);
        expected.iter().for_each(|part| assert_has(&renamed, part));
    }
}

#[test]
fn a_harmful_name_is_refused() {
    let mut editor = Editor::new();
    for (place, name, reason) in [
        ("‸note    String?", "", "is not a name"),
        ("‸note    String?", "2nd", "is not a name"),
        ("‸note    String?", "a Int\n  b", "is not a name"),
        ("‸note    String?", "naïve", "is not a name"),
        ("‸note    String?", "null", "is a constant"),
        ("‸note    String?", &"n".repeat(201), "longer than 200"),
        ("‸note    String?", "price", "declared twice"),
        ("‸note    String?", "createdAt", "declared twice"),
        ("‸note    String?", "owner_id", "both become"),
        ("model ‸Tool", "Spot", "`Tool` cannot become `Spot`"),
        ("enum ‸Side", "String", "`Side` cannot become `String`"),
        ("finish(‸spent", "price", "both a field and an argument"),
        ("‸start:", "created", "name of an event"),
        ("‸DateTime?", "Instant", "no name here"),
        ("!‸hasRole", "is", "no name here"),
    ] {
        let refusal = try_rename(&mut editor, &workshop_at(place), name).expect_err(name);
        assert_has(&refusal, reason);
    }
    // Each of these would check, and mean something else.
    for (marked, name, reason) in [
        (
            "enum E { A B }\nmodel M { id Int @id, e E, ‸f E @@check(e == A) }",
            "A",
            "something else",
        ),
        (
            "procedure f(‸a: Int?): Int? @ensures(result != null)",
            "result",
            "something else",
        ),
        (
            "model M { id Int @id, ‸at DateTime? @@soft_delete }",
            "deletedAt",
            "another field",
        ),
    ] {
        assert_has(&try_rename(&mut editor, marked, name).unwrap_err(), reason);
    }
}

#[test]
fn with_errors_it_goes_ahead_only_if_no_use_can_be_hidden() {
    let mut editor = Editor::new();
    let model = "model M {\n  id Int @id\n  ‸size Int\n  @@check(size > 0)\n";
    let renamed = try_rename(&mut editor, &format!("{model}  half"), "bulk").unwrap();
    assert_has(&renamed, "bulk Int @was(\"size\")\n  @@check(bulk > 0)");
    let refusal = try_rename(&mut editor, &format!("{model}  @@check(size >\n}}"), "bulk");
    assert_has(&refusal.unwrap_err(), "Untitled-1:5:11");
}

#[test]
fn a_second_rename_keeps_the_data_whether_or_not_the_first_was_migrated() {
    let mut editor = Editor::new();
    for (first, names) in [
        ("model M { id Int @id, Aa Int }", ["Bb", "Cc"]),
        ("model M { id Int @id, Aa Int }", ["Bb", "Aa"]),
        ("model M { id Int @id, Aa Int @map(\"x\") }", ["Bb", "Cc"]),
        ("model Aa { id Int @id }", ["Bb", "Cc"]),
        ("model Aa {\n  id Int @id // the key\n}", ["Bb", "Aa"]),
        ("enum E { Aa }\nmodel M { id Int @id, e E }", ["Bb", "Aa"]),
    ] {
        let second = try_rename(&mut editor, &first.replacen("Aa", "‸Aa", 1), names[0]).unwrap();
        let third = try_rename(&mut editor, &second.replacen("Bb", "‸Bb", 1), names[1]).unwrap();
        for (old, new) in [(first, &second), (first, &third), (&second, &third)] {
            let steps = plan(&analyzed(old), &analyzed(new)).steps;
            let is_harmless = steps.iter().all(|step| step.hazards.is_empty());
            assert!(is_harmless, "{old}\n{new}\n{steps:?}");
        }
    }
}

#[test]
fn what_no_hint_can_keep_is_warned_of() {
    let mut editor = Editor::new();
    let shared = "mixin S { ‸size Int }\ntype T { @use(S) }\nmodel M {\n  @use(S)\n  id Int @id\n}";
    for (marked, warning) in [
        (
            workshop_at("spot.‸bay"),
            "The JSON stored in `jobs.spot` still says `bay`",
        ),
        (
            workshop_at("@default(‸Front)"),
            "`jobs.spot` still says `Front`",
        ),
        (workshop_at("auth().‸role"), "claims must now say `other`"),
        (
            workshop_at("spot.‸bay") + "model Half {",
            "still says `bay`",
        ),
        (shared.to_owned(), "would lose data"),
    ] {
        try_rename(&mut editor, &marked, "other").unwrap();
        let (method, params) = editor.told.pop().unwrap();
        assert_eq!(
            (method.as_str(), editor.told.len()),
            ("window/showMessage", 0)
        );
        assert_has(params["message"].as_str().unwrap(), warning);
    }
}

#[test]
fn files_that_are_not_open_are_edited_as_they_are_now() {
    let mut editor = Editor::new();
    let (user, marked) = (editor.uri("user.cstack"), "type Visit {\n  by ‸User\n}\n");
    editor
        .project
        .write("user.cstack", "model User { id Int @id }");
    let mut params = editor.open(&editor.uri("visit.cstack"), marked);
    let range = editor.ask("textDocument/prepareRename", params.clone());
    assert_eq!(covered(&marked.replace(CURSOR, ""), &range), "User");

    let text = "// 🚲\r\nmodel User {\r\n  id Int @id\r\n}\r\n";
    editor
        .project
        .write("user.cstack", format!("\u{feff}{text}"));
    params["newName"] = "Guest".into();
    let edit = editor.ask("textDocument/rename", params);
    let expected = "// 🚲\r\nmodel Guest {\r\n  id Int @id\r\n\r\n  @@was(\"User\")\r\n}\r\n";
    assert_eq!(apply(text, &edit["changes"][user]), expected);
}

#[test]
fn a_refusal_names_the_file_as_the_user_knows_it() {
    let mut editor = Editor::new();
    let text = format!("model A {{\n  id Int @id\n  {CURSOR}n Int\n  @@allow('read', n >)\n}}");
    let mut params = editor.open("untitled:my%20shop.cstack", &text);
    params["newName"] = "count".into();
    let refusal = editor.try_ask("textDocument/rename", params).unwrap_err();
    assert_has(&refusal.message, "my shop.cstack:4");
}
