//! The life of a connection, and messages that make no sense.

use lsp_server::ErrorCode;
use serde_json::{Value, json};

use super::editor::{Editor, UNTITLED, place};

#[track_caller]
fn assert_refused(editor: &mut Editor, method: &str, params: Value, code: ErrorCode) {
    assert_eq!(
        editor.try_ask(method, params).unwrap_err().code,
        code as i32
    );
}

#[test]
fn it_serves_between_initialize_and_shutdown() {
    let mut editor = Editor::uninitialized();
    assert_refused(
        &mut editor,
        "shutdown",
        Value::Null,
        ErrorCode::ServerNotInitialized,
    );
    let started = editor.ask("initialize", json!({"capabilities": {}}));
    assert_eq!(started["serverInfo"]["name"], "cratestack");
    assert_refused(
        &mut editor,
        "initialize",
        json!({}),
        ErrorCode::InvalidRequest,
    );
    assert_eq!(editor.ask("shutdown", Value::Null), Value::Null);
    assert_refused(
        &mut editor,
        "workspace/symbol",
        json!({"query": ""}),
        ErrorCode::InvalidRequest,
    );
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn it_starts_whatever_the_editor_says_of_itself() {
    let started = Editor::uninitialized().ask("initialize", json!([]));
    assert_eq!(started["serverInfo"]["name"], "cratestack");
}

#[test]
fn it_ends_with_status_1_when_the_editor_just_goes() {
    let mut editor = Editor::new();
    drop(editor.server.stdin.take());
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn it_goes_on_after_nonsense() {
    let mut editor = Editor::new();
    editor.write(b"Content-Length: 5\r\n\r\n{oops");
    editor.write(b"Content-Length: 2\r\n\r\n\xff\xfe");
    editor.notify("textDocument/didOpen", json!({"textDocument": 1}));
    editor.notify("$/cancelRequest", json!({"id": 9}));
    editor.change("file:///never/opened.cstack", json!([{"text": "x"}]));
    assert_refused(
        &mut editor,
        "textDocument/hover",
        json!([]),
        ErrorCode::InvalidParams,
    );
    assert_refused(
        &mut editor,
        "textDocument/moniker",
        json!({}),
        ErrorCode::MethodNotFound,
    );
    assert_eq!(editor.told.len(), 3, "{:?}", editor.told);

    editor.open(UNTITLED, "model A {");
    let far = json!({"line": u32::MAX, "character": u32::MAX});
    for uri in [
        UNTITLED,
        &editor.uri("missing.cstack"),
        &editor.uri(""),
        "",
        "no uri",
    ] {
        assert_eq!(
            editor.ask("textDocument/hover", place(uri, far.clone())),
            Value::Null
        );
    }
    assert!(
        editor
            .codes(UNTITLED)
            .contains(&"unclosed-block".to_owned())
    );
}

#[test]
fn it_asks_to_be_told_of_files_on_disk() {
    let watching = json!({"didChangeWatchedFiles": {"dynamicRegistration": true}});
    let mut editor = Editor::with(json!({"capabilities": {"workspace": watching}}));
    editor.diagnostics(UNTITLED);
    let (method, params) = &editor.told[0];
    assert_eq!(method, "client/registerCapability");
    let watchers = &params["registrations"][0]["registerOptions"]["watchers"];
    assert_eq!(watchers[0]["globPattern"], "**/*.cstack");
}
