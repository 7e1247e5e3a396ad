//! Errors as one types, their fixes, and formatting.

use std::fs;

use cratestack_gen::compile;
use cratestack_gen::format::format;
use cratestack_gen::source::Sources;
use serde_json::{Value, json};

use super::editor::{CURSOR, Editor, UNTITLED, apply, covered, list, position};
use super::{WORKSHOP, workshop_with};
use crate::fixtures::schemas_in;

/// Each way to save the same text.
fn encodings(text: &str) -> [String; 3] {
    let crlf = text.replace('\n', "\r\n");
    [text.to_owned(), format!("\u{feff}{crlf}"), crlf]
}

#[test]
fn they_are_the_compilers_own() {
    let mut editor = Editor::new();
    for path in schemas_in("fixtures/diagnostics") {
        let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
        let sources = Sources::single("", &text);
        let expected = compile(&sources).diagnostics;
        editor.open(UNTITLED, &text);
        let shown = editor.diagnostics(UNTITLED);
        assert_eq!(shown.len(), expected.len(), "{path:?}");
        for (shown, expected) in shown.iter().zip(&expected) {
            assert_eq!(shown["code"], expected.code);
            assert_eq!(shown["severity"], if expected.is_error() { 1 } else { 2 });
            assert_eq!(covered(&text, &shown["range"]), sources.text(expected.span));
            assert!(
                shown["message"]
                    .as_str()
                    .unwrap()
                    .starts_with(&expected.message)
            );
            assert_eq!(
                list(&shown["relatedInformation"]).len(),
                expected.related.len()
            );
        }
    }
}

#[test]
fn columns_are_utf16_however_the_text_is_saved() {
    let mut editor = Editor::new();
    let text = "/* 𝄞é */ model A { id Itn @id\n  a String @default(\"🚲🚲\") @uniqe\n}\n";
    for text in encodings(text) {
        editor.open(UNTITLED, &text);
        let shown = editor.diagnostics(UNTITLED);
        let words: Vec<_> = shown
            .iter()
            .map(|it| covered(&text, &it["range"]))
            .collect();
        assert_eq!(words, ["Itn", "uniqe"]);
        assert_eq!(
            shown[1]["range"]["start"],
            json!({"line": 1, "character": 29})
        );
    }
}

#[test]
fn they_follow_edits_and_go_with_the_document() {
    let mut editor = Editor::new();
    for text in encodings("/* 🚲 */ model A { id Int @id }\n") {
        editor.open(UNTITLED, &text);
        assert!(editor.codes(UNTITLED).is_empty());
        let at = text.find("Int").unwrap();
        let range = json!({"start": position(&text, at), "end": position(&text, at + 3)});
        editor.change(UNTITLED, json!([{"range": range, "text": "Itn"}]));
        assert_eq!(editor.diagnostics(UNTITLED)[0]["range"], range);
        editor.change(UNTITLED, json!([{"text": text}]));
        assert!(editor.codes(UNTITLED).is_empty());
        editor.change(UNTITLED, json!([{"text": "model"}]));
        assert_eq!(editor.codes(UNTITLED), ["unexpected-token"]);
        editor.close(UNTITLED);
        assert!(editor.codes(UNTITLED).is_empty());
    }
}

#[test]
fn a_quick_fix_mends_the_slip() {
    let mut editor = Editor::new();
    for (right, slip) in [
        ("spot    Spot", "spot    Sp‸oot"),
        ("@@soft_delete", "@@soft_‸delte"),
        ("\"🔧\" && price", "\"🔧\" && ‸prise"),
        ("\"🔧\" &&", "\"🔧\" ‸and"),
        ("\"post-update\"", "\"post-‸updat\""),
        ("\"Started\"", "\"‸Startd\""),
        ("owner.hours:", "owner.‸huors:"),
        ("at/{side}", "at/{‸sied}"),
        ("enum Side", "‸enmu Side"),
    ] {
        let marked = workshop_with(right, slip);
        let mut params = editor.open(UNTITLED, &marked);
        params["range"] = json!({"start": params["position"], "end": params["position"]});
        params["context"] = json!({"diagnostics": []});
        let actions = editor.ask("textDocument/codeAction", params.clone());
        assert_eq!(list(&actions).len(), 1, "{slip}");
        let edits = &actions[0]["edit"]["changes"][UNTITLED];
        assert_eq!(apply(&marked.replace(CURSOR, ""), edits), WORKSHOP);

        params["context"]["only"] = json!(["refactor"]);
        assert_eq!(editor.ask("textDocument/codeAction", params), json!([]));
    }
}

fn formatting(editor: &mut Editor, text: &str) -> Value {
    let mut params = editor.open(UNTITLED, text);
    params["options"] = json!({"tabSize": 8, "insertSpaces": false});
    editor.ask("textDocument/formatting", params)
}

#[test]
fn formatting_is_the_formatters_and_keeps_line_ends() {
    let mut editor = Editor::new();
    let untidy = fs::read_to_string("fixtures/format/untidy.cstack").unwrap();
    for untidy in [&untidy, "/* 🚲 */ enum A {B}\n\n\n\nenum C {D}"] {
        let tidy = format(untidy).unwrap();
        for (untidy, tidy) in encodings(untidy).iter().zip(encodings(&tidy)) {
            assert_eq!(apply(untidy, &formatting(&mut editor, untidy)), tidy);
            assert_eq!(formatting(&mut editor, &tidy), json!([]));
        }
    }
    assert_eq!(formatting(&mut editor, "model   A {"), Value::Null);
}
