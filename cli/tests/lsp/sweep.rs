//! No request fails, wherever the cursor is and however little has been written.

use std::{env, fs};

use lsp_server::ErrorCode;
use serde_json::{Value, json};

use super::WORKSHOP;
use super::editor::{Editor, UNTITLED, place, position};
use crate::fixtures::schemas_in;

const LOOKS: [&str; 3] = ["hover", "definition", "prepareRename"];
const SEARCHES: [&str; 3] = ["references", "documentHighlight", "codeAction"];
/// Each of these analyses the schema anew.
const COSTLY: [&str; 2] = ["completion", "rename"];

/// Sends them all, and then reads the answers. Only a rename may be refused.
fn assert_answered(editor: &mut Editor, name: &str, requests: &[(&str, Value)]) {
    for (method, at) in requests {
        let mut params = place(UNTITLED, at.clone());
        match *method {
            "references" => params["context"] = json!({"includeDeclaration": true}),
            "rename" => params["newName"] = "id".into(),
            "formatting" => params["options"] = json!({"tabSize": 2, "insertSpaces": true}),
            "codeAction" => {
                params["range"] = json!({"start": at, "end": at});
                params["context"] = json!({"diagnostics": []});
            }
            _ => {}
        }
        editor.request(&format!("textDocument/{method}"), params);
    }
    for (method, at) in requests {
        if let Err(error) = editor.response() {
            let is_refusal = *method == "rename" && error.code == ErrorCode::RequestFailed as i32;
            assert!(is_refusal, "{name}: {method} at {at}: {error:?}");
        }
    }
    editor
        .told
        .retain(|(method, _)| method == "window/logMessage");
    assert!(editor.told.is_empty(), "{name}: {:?}", editor.told);
}

/// Every column of every line, those inside a surrogate pair too, and one past each end.
fn positions(text: &str) -> impl Iterator<Item = Value> {
    let lines = text.split('\n').chain([""]).enumerate();
    lines.flat_map(|(line, text)| {
        let columns = 0..text.encode_utf16().count() + 2;
        columns.map(move |character| json!({"line": line, "character": character}))
    })
}

/// The requests take turns at the positions. With `SWEEP=folder`, each is made at every position
/// of the schemas there.
#[test]
fn every_position_of_every_fixture() {
    let cheap = [LOOKS, SEARCHES].concat();
    let mut editor = Editor::new();
    for path in schemas_in("fixtures") {
        let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
        editor.open(UNTITLED, &text);
        let start = position(&text, 0);
        let mut requests = vec![("documentSymbol", start.clone()), ("formatting", start)];
        let is_thorough = env::var_os("SWEEP").is_some_and(|folder| path.starts_with(folder));
        let rarity = 5 + text.len() / 20;
        for (index, at) in positions(&text).enumerate() {
            let turn = |methods: &[&'static str], turn: usize| match is_thorough {
                true => methods.to_vec(),
                false => Vec::from_iter(methods.get(turn).copied()),
            };
            let methods = [
                turn(&cheap, index % cheap.len()),
                turn(&COSTLY, index % rarity),
            ];
            requests.extend(methods.concat().into_iter().map(|it| (it, at.clone())));
        }
        assert_answered(&mut editor, &path.to_string_lossy(), &requests);
    }
}

#[test]
fn a_schema_as_it_is_typed() {
    let stride = if env::var_os("SWEEP").is_some() {
        1
    } else {
        19
    };
    let mut editor = Editor::new();
    editor.open(UNTITLED, "");
    for (end, _) in WORKSHOP.char_indices().step_by(stride) {
        // The line is being typed between the others, or is the last so far.
        let line_end = end + WORKSHOP[end..].find('\n').unwrap();
        for rest in [&WORKSHOP[line_end..], ""] {
            editor.change(
                UNTITLED,
                json!([{"text": format!("{}{rest}", &WORKSHOP[..end])}]),
            );
            let requests =
                ["completion", "hover", "rename"].map(|it| (it, position(WORKSHOP, end)));
            assert_answered(&mut editor, &WORKSHOP[..end], &requests);
        }
    }
}
