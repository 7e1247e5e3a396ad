//! Definitions, references and symbols.

use serde_json::{Value, json};

use super::editor::{Editor, UNTITLED, covered, list, offset, strings};
use super::{WORKSHOP, workshop_at};

#[test]
fn a_name_leads_to_its_declaration() {
    let mut editor = Editor::new();
    for (place, declarations) in [
        ("Page<‸Job>", &["Job {"][..]),
        ("@use(Stamped, Owned‸)", &["Owned {"]),
        ("references: [‸id]", &["id    Int"]),
        ("\"🔧\" && ‸price", &["price   Int"]),
        ("this.‸hours", &["hours Int"]),
        ("\"‸Started\"", &["Started\n  Done"]),
        ("‸Stage.Done", &["Stage {"]),
        ("\\\"‸bay\\\"", &["bay  Int"]),
        ("‸owner.hours:", &["owner   Mechanic"]),
        ("{‸mechanicId}", &["mechanicId: Int"]),
        ("\"‸Job\"", &["Job {"]),
        ("!‸hasRole", &["role   String"]),
        ("@@check(‸rank", &["rank Int"]),
        ("\"update\", ‸ownerId", &["ownerId   Int", "ownerId Int"]),
        ("/‸mechanicId/", &[]),
        ("‸DateTime?", &[]),
    ] {
        let params = editor.open(UNTITLED, &workshop_at(place));
        let found = editor.ask("textDocument/definition", params);
        let starts = list(&found)
            .iter()
            .map(|it| offset(WORKSHOP, &it["range"]["start"]));
        let expected = declarations.iter().map(|it| WORKSHOP.find(it).expect(it));
        assert_eq!(Vec::from_iter(starts), Vec::from_iter(expected), "{place}");
    }
}

fn words(found: &Value) -> Vec<&'static str> {
    list(found)
        .iter()
        .map(|it| covered(WORKSHOP, &it["range"]))
        .collect()
}

#[test]
fn references_are_those_of_the_one_declaration() {
    let mut editor = Editor::new();
    let mut params = editor.open(UNTITLED, &workshop_at("‸role   String"));
    params["context"] = json!({"includeDeclaration": false});
    let found = editor.ask("textDocument/references", params);
    assert_eq!(words(&found), ["hasRole", "role", "hasRole"]);

    // Not the field `side`.
    let mut params = editor.open(UNTITLED, &workshop_at("{‸side}"));
    params["context"] = json!({"includeDeclaration": true});
    for method in ["textDocument/references", "textDocument/documentHighlight"] {
        assert_eq!(words(&editor.ask(method, params.clone())), ["side", "side"]);
    }
}

#[test]
fn the_outline_is_nested_if_the_editor_can_show_that() {
    let text = "enum E { A B }\nprocedure f(a: E)\nlifecycle M.e { go(n: Int): A -> B }\nmodel M {\n  e E\n  half";
    let nested = json!({"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}});
    let mut editor = Editor::with(json!({"capabilities": {"textDocument": nested}}));
    let params = editor.open(UNTITLED, text);
    let symbols = editor.ask("textDocument/documentSymbol", params);
    assert_eq!(strings(&symbols, "name"), ["E", "f", "M.e", "M"]);
    assert_eq!(strings(&symbols[0]["children"], "name"), ["A", "B"]);
    let transition = &symbols[2]["children"][0];
    assert_eq!(covered(text, &transition["range"]), "go(n: Int): A -> B");
    assert_eq!(covered(text, &transition["selectionRange"]), "go");

    let mut editor = Editor::new();
    let params = editor.open(UNTITLED, text);
    let symbols = editor.ask("textDocument/documentSymbol", params);
    assert_eq!(
        strings(&symbols, "name").join(" "),
        "E A B f a M.e go n M e"
    );
    assert_eq!(symbols[1]["containerName"], "E");
}

#[test]
fn the_workspace_is_searched_with_its_unsaved_text() {
    let mut editor = Editor::new();
    editor
        .project
        .write("a/one.cstack", "type SpareWheel { size Int }");
    editor
        .project
        .write("b/two.cstack", "type SpareWheelOfOld { size Int }");
    editor.open(&editor.uri("b/two.cstack"), "enum Shop { SpokeWrench }");
    let found = editor.ask("workspace/symbol", json!({"query": "spw"}));
    assert_eq!(strings(&found, "name"), ["SpareWheel", "SpokeWrench"]);
    assert_eq!(found[0]["location"]["uri"], editor.uri("a/one.cstack"));
}
