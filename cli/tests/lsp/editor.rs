//! A client that counts lines and UTF-16 columns for itself.

use std::collections::BTreeMap;
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};

use crate::project::Project;

/// Marks the cursor in a test's text.
pub const CURSOR: char = '‸';
pub const UNTITLED: &str = "untitled:Untitled-1";

pub struct Editor {
    pub project: Project,
    pub server: Child,
    output: BufReader<ChildStdout>,
    version: i32,
    diagnostics: BTreeMap<String, Vec<Value>>,
    /// Whatever else the server has sent unasked: the method, and its parameters.
    pub told: Vec<(String, Value)>,
}

impl Editor {
    pub fn new() -> Self {
        Self::with(json!({}))
    }

    /// `params` are those of `initialize`, apart from the root.
    pub fn with(mut params: Value) -> Self {
        let mut editor = Self::uninitialized();
        params["rootUri"] = editor.uri("").into();
        editor.ask("initialize", params);
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uninitialized() -> Self {
        let project = Project::empty();
        let mut command = project.command("lsp --stdio");
        let mut server = (command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()).unwrap();
        Self {
            project,
            output: BufReader::new(server.stdout.take().unwrap()),
            server,
            version: 0,
            diagnostics: BTreeMap::new(),
            told: Vec::new(),
        }
    }

    pub fn uri(&self, name: &str) -> String {
        url::Url::from_file_path(self.project.path(name))
            .unwrap()
            .into()
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server
            .stdin
            .as_mut()
            .unwrap()
            .write_all(bytes)
            .unwrap();
    }

    fn send(&mut self, message: Message) {
        let mut bytes = Vec::new();
        message.write(&mut bytes).unwrap();
        self.write(&bytes);
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.to_owned(), params).into());
    }

    pub fn request(&mut self, method: &str, params: Value) {
        self.send(Request::new(1.into(), method.to_owned(), params).into());
    }

    pub fn response(&mut self) -> Result<Value, ResponseError> {
        loop {
            match Message::read(&mut self.output)
                .unwrap()
                .expect("the server has ended")
            {
                Message::Response(response) => return response.response_result,
                Message::Notification(it) if it.method == "textDocument/publishDiagnostics" => {
                    let uri = it.params["uri"].as_str().unwrap().to_owned();
                    self.diagnostics
                        .insert(uri, list(&it.params["diagnostics"]).to_vec());
                }
                Message::Notification(Notification { method, params })
                | Message::Request(Request { method, params, .. }) => {
                    self.told.push((method, params))
                }
            }
        }
    }

    pub fn try_ask(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        self.request(method, params);
        self.response()
    }

    #[track_caller]
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.try_ask(method, params).unwrap()
    }

    /// Opens `marked` without its cursor, and gives the parameters of a request about that place.
    pub fn open(&mut self, uri: &str, marked: &str) -> Value {
        let text = marked.replace(CURSOR, "");
        let item = json!({"uri": uri, "languageId": "cstack", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": item}));
        place(uri, position(marked, marked.find(CURSOR).unwrap_or(0)))
    }

    pub fn change(&mut self, uri: &str, changes: Value) {
        self.version += 1;
        let document = json!({"uri": uri, "version": self.version});
        let params = json!({"textDocument": document, "contentChanges": changes});
        self.notify("textDocument/didChange", params);
    }

    pub fn close(&mut self, uri: &str) {
        self.notify(
            "textDocument/didClose",
            json!({"textDocument": {"uri": uri}}),
        );
    }

    /// What is shown for a file now. The server tells of diagnostics before it answers anything.
    pub fn diagnostics(&mut self, uri: &str) -> Vec<Value> {
        self.try_ask("$/nothing", Value::Null).unwrap_err();
        self.diagnostics.get(uri).cloned().unwrap_or_default()
    }

    pub fn codes(&mut self, uri: &str) -> Vec<String> {
        strings(&self.diagnostics(uri).into(), "code")
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        std::io::copy(&mut self.output, &mut std::io::sink()).unwrap();
        self.server.wait().unwrap();
    }
}

pub fn place(uri: &str, position: Value) -> Value {
    json!({"textDocument": {"uri": uri}, "position": position})
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn strings(values: &Value, key: &str) -> Vec<String> {
    let string = |it: &Value| it[key].as_str().unwrap().to_owned();
    list(values).iter().map(string).collect()
}

pub fn position(text: &str, offset: usize) -> Value {
    let lines: Vec<_> = text[..offset].split('\n').collect();
    let line = lines.len() - 1;
    json!({"line": line, "character": lines[line].encode_utf16().count()})
}

/// Fails unless `position` is between two characters of a line.
pub fn offset(text: &str, position: &Value) -> usize {
    let [line, column] = ["line", "character"].map(|it| position[it].as_u64().unwrap() as usize);
    let start: usize = text.split('\n').take(line).map(|it| it.len() + 1).sum();
    let units: Vec<_> = text[start..].encode_utf16().take(column).collect();
    let before = String::from_utf16(&units).unwrap();
    assert!(units.len() == column && !before.contains(['\r', '\n']));
    start + before.len()
}

pub fn covered<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

/// Fails if two of `edits` overlap.
pub fn apply(text: &str, edits: &Value) -> String {
    let start = |edit: &Value| offset(text, &edit["range"]["start"]);
    let mut edits = list(edits).to_vec();
    edits.sort_by_key(start);
    let (mut edited, mut done) = (String::new(), 0);
    for edit in &edits {
        edited += &text[done..start(edit)];
        edited += edit["newText"].as_str().unwrap();
        done = offset(text, &edit["range"]["end"]);
    }
    edited + &text[done..]
}
