//! The protocol: its start and end, and which code takes which message.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::mpsc;

use gen_lsp_types::{self as lsp, TextDocumentContentChangeEvent as Change, Uri};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use plet_stdlib::base::{AbsPath, AbsPathBuf};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::answers::{self, Asked};
use super::documents::{Document, path_of, uri_of};
use super::workspace::Workspace;
use super::{Event, diagnostics};
use crate::site::Options;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Uninitialised,
    Serving,
    ShutDown,
}

pub struct Server {
    stage: Stage,
    workspace: Workspace,
    /// The editor can be asked to tell of files that change outside it.
    can_watch_files: bool,
    outbox: Vec<Message>,
}

struct Refusal(ErrorCode, String);

fn parsed<T: DeserializeOwned>(params: &Value) -> Result<T, Refusal> {
    T::deserialize(params).map_err(|error| Refusal(ErrorCode::InvalidParams, error.to_string()))
}

fn result(answer: impl Serialize) -> Result<Value, Refusal> {
    serde_json::to_value(answer).map_err(|error| Refusal(ErrorCode::InternalError, error.to_string()))
}

fn document_uri(params: &Value) -> Result<Uri, Refusal> {
    parsed(&params["textDocument"]["uri"])
}

/// A bug in one answer must not take the others with it. The panic's own message goes to standard error.
fn guarded<T>(work: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Refusal(ErrorCode::InternalError, "a bug in plet".into())))
}

impl Server {
    pub fn new(options: Options, events: mpsc::Sender<Event>) -> Server {
        let workspace = Workspace::new(options, events);
        Server { stage: Stage::Uninitialised, workspace, can_watch_files: false, outbox: Vec::new() }
    }

    pub fn run(mut self, events: &mpsc::Receiver<Event>) -> io::Result<()> {
        for event in events {
            let outcome = match event {
                Event::EndOfInput => break,
                Event::Message(Message::Notification(notice)) if notice.method == "exit" => break,
                Event::Message(Message::Request(request)) => {
                    let response = match guarded(|| self.request(&request)) {
                        Ok(answer) => Response::new_ok(request.id, answer),
                        Err(Refusal(code, message)) => Response::new_err(request.id, code as i32, message),
                    };
                    self.outbox.push(response.into());
                    Ok(())
                }
                _ if self.stage != Stage::Serving => Ok(()),
                Event::Message(Message::Notification(notice)) => guarded(|| self.notification(&notice)),
                Event::Message(Message::Response(_)) => Ok(()),
                Event::Previewed(update) => guarded(|| {
                    self.workspace.update(update).iter().for_each(|path| self.publish_at(path));
                    Ok(())
                }),
            };
            if let Err(Refusal(_, message)) = outcome {
                self.notify("window/logMessage", json!({"type": 1, "message": message}));
            }
            self.outbox.drain(..).try_for_each(|message| message.write(&mut io::stdout().lock()))?;
        }
        if self.stage == Stage::ShutDown { Ok(()) } else { Err(io::Error::other("the editor left without `shutdown`")) }
    }

    fn notify(&mut self, method: &str, params: impl Serialize) {
        self.outbox.push(Notification::new(method.into(), params).into());
    }

    fn request(&mut self, Request { method, params, .. }: &Request) -> Result<Value, Refusal> {
        match (self.stage, &**method) {
            (Stage::Uninitialised, "initialize") => return Ok(self.initialise(params)),
            (Stage::Uninitialised, _) => {
                return Err(Refusal(ErrorCode::ServerNotInitialized, "send `initialize` first".into()));
            }
            (Stage::ShutDown, _) | (_, "initialize") => {
                return Err(Refusal(ErrorCode::InvalidRequest, format!("it is too late for `{method}`")));
            }
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                return Ok(Value::Null);
            }
            _ => {}
        }
        let answer: fn(&Asked<'_>, &Value) -> Result<Value, Refusal> = match &**method {
            "textDocument/completion" => |asked, _| result(answers::completion(asked)),
            "textDocument/hover" => |asked, _| result(answers::hover(asked)),
            "textDocument/signatureHelp" => |asked, _| result(answers::signature(asked)),
            "textDocument/definition" => |asked, _| result(answers::definitions(asked)),
            "textDocument/references" => {
                |asked, params| result(answers::references(asked, parsed(&params["context"])?))
            }
            "textDocument/documentSymbol" => |asked, _| result(answers::symbols(asked)),
            "textDocument/formatting" => |asked, _| result(answers::formatting(asked)),
            _ => return Err(Refusal(ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        };
        let (workspace, uri) = (&self.workspace, document_uri(params)?);
        let position: Option<lsp::Position> = parsed(&params["position"])?;
        let Some(document) = workspace.open_document(&uri).or_else(|| workspace.file(&path_of(&uri)?)) else {
            return Ok(Value::Null);
        };
        let (offset, kind) = (document.offset(position.unwrap_or_default()), workspace.kind(&document));
        answer(&Asked { workspace, document: &document, kind, offset }, params)
    }

    /// Editors differ in what else they send here, so only what is needed is read.
    fn initialise(&mut self, params: &Value) -> Value {
        self.stage = Stage::Serving;
        self.can_watch_files =
            params["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true;
        let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = folders.chain([&params["rootUri"]]).filter_map(Value::as_str);
        self.workspace.folders = uris.filter_map(|uri| path_of(&uri.into())).collect();
        self.workspace.folders.clone().iter().for_each(|folder| self.workspace.open_site(folder));
        json!({
            "serverInfo": {"name": "plet", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "textDocumentSync": {"openClose": true, "change": lsp::TextDocumentSyncKind::Full, "save": true},
                "completionProvider": {"triggerCharacters": [".", "/", "#", "'", "\"", "("]},
                "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentSymbolProvider": true,
                "documentFormattingProvider": true,
            },
        })
    }

    fn notification(&mut self, Notification { method, params }: &Notification) -> Result<(), Refusal> {
        match &**method {
            "initialized" if self.can_watch_files => {
                let (method, watchers) =
                    ("workspace/didChangeWatchedFiles", json!({"watchers": [{"globPattern": "**/*"}]}));
                let params = json!({"registrations": [{"id": method, "method": method, "registerOptions": watchers}]});
                self.outbox.push(Request::new(0.into(), "client/registerCapability".into(), params).into());
            }
            "textDocument/didOpen" => self.open(parsed(&params["textDocument"])?),
            "textDocument/didChange" => self.change(parsed(params)?),
            "textDocument/didClose" => self.close(document_uri(params)?),
            "textDocument/didSave" => {
                path_of(&document_uri(params)?).into_iter().for_each(|path| self.workspace.note_change(&path));
            }
            "workspace/didChangeWatchedFiles" => {
                let changes: Vec<lsp::FileEvent> = parsed(&params["changes"])?;
                let paths = changes.iter().filter_map(|change| path_of(&change.uri));
                paths.for_each(|path| self.workspace.note_change(&path));
            }
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, lsp::TextDocumentItem { uri, language_id, version, text }: lsp::TextDocumentItem) {
        let path = path_of(&uri).inspect(|path| self.workspace.open_site(path.parent()));
        // A text that has never been saved gets a path that is in no site.
        let path = path.unwrap_or_else(|| AbsPathBuf::new(format!("/{}", uri.0.replace('/', "_"))));
        let mut document = Document::new(uri, path, text);
        (document.version, document.language) = (Some(version), language_id.to_string());
        self.keep(document);
    }

    fn change(
        &mut self,
        lsp::DidChangeTextDocumentParams { text_document, content_changes }: lsp::DidChangeTextDocumentParams,
    ) {
        let Some(open) = self.workspace.open_document(&text_document.text_document_identifier.uri) else { return };
        let mut changed: Option<Document> = None;
        for change in content_changes {
            let old = changed.as_ref().unwrap_or(&open);
            let text = match change {
                Change::TextDocumentContentChangeWholeDocument(whole) => whole.text,
                Change::TextDocumentContentChangePartial(part) => {
                    let (start, end) = (old.offset(part.range.start), old.offset(part.range.end));
                    [&old.text[..start], &part.text, &old.text[end.max(start)..]].concat()
                }
            };
            changed = Some(old.with_text(text, text_document.version));
        }
        changed.into_iter().for_each(|document| self.keep(document));
    }

    fn keep(&mut self, document: Document) {
        let document = Rc::new(document);
        self.workspace.documents.insert(document.uri.0.clone(), document.clone());
        self.publish(&document);
    }

    fn close(&mut self, uri: Uri) {
        let Some(closed) = self.workspace.documents.remove(&uri.0) else { return };
        // The editor may know the file by another URI than ours, as through a symbolic link.
        if uri != uri_of(&closed.path) {
            self.send_diagnostics(uri, None, Vec::new());
        }
        self.publish_at(&closed.path);
    }

    fn publish(&mut self, document: &Document) {
        self.send_diagnostics(document.uri.clone(), document.version, diagnostics::of_open(&self.workspace, document));
    }

    fn publish_at(&mut self, path: &AbsPath) {
        match self.workspace.open_at(path) {
            Some(document) => self.publish(&document),
            None => {
                let faults = self.workspace.faults(path).iter().map(|fault| fault.diagnostic.clone());
                self.send_diagnostics(uri_of(path), None, faults.collect());
            }
        }
    }

    fn send_diagnostics(&mut self, uri: Uri, version: Option<i32>, diagnostics: Vec<lsp::Diagnostic>) {
        self.notify("textDocument/publishDiagnostics", lsp::PublishDiagnosticsParams { uri, version, diagnostics });
    }
}
