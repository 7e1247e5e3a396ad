//! Which message goes where, and the life of a connection.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use gen_lsp_types::{
    self as lsp, CodeActionRequest, CompletionRequest, DefinitionRequest,
    DocumentFormattingRequest, DocumentHighlightRequest, DocumentSymbolRequest, HoverRequest,
    LspNotificationMethod as Notice, LspRequestMethod as Method, MessageType, PrepareRenameRequest,
    ReferencesRequest, RenameRequest, WorkspaceSymbolRequest,
};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, from_value, json};

use super::diagnostics::{self, Published};
use super::document::file_path;
use super::workspace::Workspace;
use super::{Ending, completion, formatting, hover, navigation, rename, symbols};

type Answer<T = Value> = Result<T, (ErrorCode, String)>;

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Starting,
    Running,
    ShutDown,
}

#[derive(Default)]
pub struct Server {
    phase: Phase,
    /// What the editor says that it can do.
    abilities: Value,
    workspace: Workspace,
    published: Published,
    has_changed: bool,
    outgoing: Vec<Message>,
}

impl Server {
    pub fn flush(&mut self, output: &mut impl Write) -> io::Result<()> {
        (self.outgoing.drain(..)).try_for_each(|message| message.write(output))
    }

    pub fn ending(&self) -> Ending {
        match self.phase {
            Phase::ShutDown => Ending::ShutDown,
            _ => Ending::Abrupt,
        }
    }

    pub fn misheard(&mut self) {
        self.log("a message that is not JSON-RPC was ignored".to_owned());
    }

    /// Sends the diagnostics that have changed.
    pub fn publish(&mut self) {
        if !std::mem::take(&mut self.has_changed) {
            return;
        }
        let changed = self.guarded(|it| it.published.update(&it.workspace.of_open_documents()));
        match changed {
            Some(changed) => (changed.into_iter())
                .for_each(|params| self.notify::<lsp::PublishDiagnosticsNotification>(params)),
            None => self.log("checking a schema failed, which is a bug in cratestack".to_owned()),
        }
    }

    pub fn answer(&mut self, Request { id, method, params }: Request) {
        self.publish();
        let answer = self
            .guarded(|it| it.route(&method, params))
            .unwrap_or_else(|| {
                let message = format!("`{method}` failed, which is a bug in cratestack");
                Err((ErrorCode::InternalError, message))
            });
        self.outgoing.push(Message::Response(match answer {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }));
    }

    pub fn notice(&mut self, Notification { method, params }: Notification) {
        if self.phase == Phase::Running
            && let Err(error) = self.take_note(&method, params)
        {
            self.log(format!("`{method}` was ignored: {error}"));
        }
    }

    /// A bug that one schema brings out must not cost the editor its server.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        catch_unwind(AssertUnwindSafe(|| work(self))).ok()
    }

    fn route(&mut self, method: &str, params: Value) -> Answer {
        let refuse = |code, message: &str| Err((code, message.to_owned()));
        let method = match (self.phase, Method::from(method)) {
            (Phase::Starting, Method::Initialize) => return Ok(self.initialize(&params)),
            (Phase::Starting, _) => {
                return refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first");
            }
            (Phase::Running, Method::Initialize) => {
                return refuse(ErrorCode::InvalidRequest, "`initialize` comes once");
            }
            (Phase::ShutDown, _) => {
                return refuse(ErrorCode::InvalidRequest, "the server has shut down");
            }
            (Phase::Running, method) => method,
        };
        let nests = self.can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport");
        let files = &mut self.workspace;
        match method {
            Method::Shutdown => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            Method::TextDocumentCompletion => ask::<CompletionRequest>(params, |it| {
                let (snapshot, cursor) = files.at(&it.text_document_position_params)?;
                Some(completion::at(&snapshot, cursor).into())
            }),
            Method::TextDocumentHover => ask::<HoverRequest>(params, |it| {
                let (snapshot, cursor) = files.at(&it.text_document_position_params)?;
                hover::at(&snapshot, cursor)
            }),
            Method::TextDocumentDefinition => ask::<DefinitionRequest>(params, |it| {
                let (snapshot, cursor) = files.at(&it.text_document_position_params)?;
                let places = navigation::definitions(&snapshot, cursor)?;
                Some(lsp::Definition::from(places).into())
            }),
            Method::TextDocumentReferences => ask::<ReferencesRequest>(params, |it| {
                let (snapshot, cursor) = files.at(&it.text_document_position_params)?;
                navigation::references(&snapshot, cursor, it.context.include_declaration)
            }),
            Method::TextDocumentDocumentHighlight => {
                ask::<DocumentHighlightRequest>(params, |it| {
                    let (snapshot, cursor) = files.at(&it.text_document_position_params)?;
                    navigation::highlights(&snapshot, cursor)
                })
            }
            Method::TextDocumentDocumentSymbol => ask::<DocumentSymbolRequest>(params, |it| {
                let (snapshot, file) = files.find(&it.text_document.uri)?;
                Some(symbols::of_file(&snapshot, file, nests))
            }),
            Method::WorkspaceSymbol => ask::<WorkspaceSymbolRequest>(params, |it| {
                Some(symbols::matching(files.every_document(), &it.query).into())
            }),
            Method::TextDocumentCodeAction => ask::<CodeActionRequest>(params, |it| {
                let (snapshot, file) = files.find(&it.text_document.uri)?;
                Some(diagnostics::quick_fixes(&snapshot, file, &it))
            }),
            Method::TextDocumentFormatting => ask::<DocumentFormattingRequest>(params, |it| {
                let (snapshot, file) = files.find(&it.text_document.uri)?;
                formatting::edits(&snapshot, file)
            }),
            Method::TextDocumentPrepareRename => ask::<PrepareRenameRequest>(params, |it| {
                let (snapshot, cursor) = files.at(&it.text_document_position_params)?;
                Some(snapshot.range(rename::name_at(&snapshot, cursor)?).into())
            }),
            Method::TextDocumentRename => Ok(json!(self.rename(read::<RenameRequest>(params)?)?)),
            _ => refuse(
                ErrorCode::MethodNotFound,
                &format!("there is no `{method}`"),
            ),
        }
    }

    fn rename(&mut self, params: lsp::RenameParams) -> Answer<Option<lsp::WorkspaceEdit>> {
        // Not every editor tells of files that change on disk, and these are about to be edited.
        self.workspace.refresh();
        let Some((snapshot, cursor)) = self.workspace.at(&params.text_document_position_params)
        else {
            return Ok(None);
        };
        let renamed = rename::rename(&snapshot, cursor, &params.new_name)
            .map_err(|reason| (ErrorCode::RequestFailed, reason))?;
        for message in renamed.warnings {
            let kind = MessageType::Warning;
            self.notify::<lsp::ShowMessageNotification>(lsp::ShowMessageParams { kind, message });
        }
        Ok(Some(snapshot.workspace_edit(&renamed.edits)))
    }

    /// Editors differ in what they send here, so only what is needed is read.
    fn initialize(&mut self, params: &Value) -> Value {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let roots = folders.map(|it| &it["uri"]).chain([&params["rootUri"]]);
        let roots = roots.filter_map(|uri| file_path(uri.as_str()?)).collect();
        let schemas = params["initializationOptions"]["schemas"].as_array();
        let schemas = (schemas.into_iter().flatten()).filter_map(Value::as_str);
        self.workspace = Workspace::new(roots, schemas.map(PathBuf::from).collect());
        self.abilities = params["capabilities"].clone();
        self.phase = Phase::Running;
        json!({
            "serverInfo": { "name": "cratestack", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "textDocumentSync": {
                    "openClose": true,
                    "change": lsp::TextDocumentSyncKind::Full,
                    "save": { "includeText": false },
                },
                "codeActionProvider": { "codeActionKinds": [lsp::CodeActionKind::QuickFix] },
                "completionProvider": { "triggerCharacters": ["@", ".", "(", "[", "\""] },
                "definitionProvider": true,
                "documentFormattingProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "hoverProvider": true,
                "referencesProvider": true,
                "renameProvider": { "prepareProvider": true },
                "workspaceSymbolProvider": true,
                "workspace": {
                    "workspaceFolders": { "supported": true, "changeNotifications": true },
                },
            },
        })
    }

    fn take_note(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match Notice::from(method) {
            Notice::Initialized => self.watch_files(),
            Notice::TextDocumentDidOpen => {
                let opened = from_value::<lsp::DidOpenTextDocumentParams>(params)?.text_document;
                self.published.forget(&opened.uri);
                self.workspace.open(opened);
            }
            Notice::TextDocumentDidChange => self.workspace.change(from_value(params)?),
            Notice::TextDocumentDidClose => {
                let closed: lsp::DidCloseTextDocumentParams = from_value(params)?;
                self.workspace.close(&closed.text_document.uri);
            }
            Notice::WorkspaceDidChangeWorkspaceFolders => {
                let change: lsp::DidChangeWorkspaceFoldersParams = from_value(params)?;
                self.workspace.change_roots(&change.event);
            }
            Notice::TextDocumentDidSave | Notice::WorkspaceDidChangeWatchedFiles => {}
            _ => return Ok(()),
        }
        self.workspace.refresh();
        self.has_changed = true;
        Ok(())
    }

    fn watch_files(&mut self) {
        if self.can("/workspace/didChangeWatchedFiles/dynamicRegistration") {
            let params = json!({ "registrations": [{
                "id": "schemas",
                "method": Notice::WorkspaceDidChangeWatchedFiles.as_str(),
                "registerOptions": { "watchers": [{ "globPattern": "**/*.cstack" }] },
            }] });
            let method = Method::ClientRegisterCapability.into();
            (self.outgoing).push(Request::new(0.into(), method, params).into());
        }
    }

    fn can(&self, ability: &str) -> bool {
        self.abilities.pointer(ability) == Some(&Value::Bool(true))
    }

    fn log(&mut self, message: String) {
        let kind = MessageType::Error;
        self.notify::<lsp::LogMessageNotification>(lsp::LogMessageParams { kind, message });
    }

    fn notify<N: lsp::Notification>(&mut self, params: N::Params) {
        (self.outgoing).push(Notification::new(N::METHOD.into(), params).into());
    }
}

fn read<R: lsp::Request>(params: Value) -> Answer<R::Params> {
    from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

fn ask<R: lsp::Request>(params: Value, handle: impl FnOnce(R::Params) -> R::Result) -> Answer {
    Ok(json!(handle(read::<R>(params)?)))
}
