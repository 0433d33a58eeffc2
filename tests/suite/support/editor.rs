//! An editor's side of the language server protocol, over the pipes of a real `plet lsp`.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};

pub struct Editor {
    pub server: Child,
    root: PathBuf,
    messages: mpsc::Receiver<Value>,
    /// The latest for each URI.
    published: HashMap<String, Value>,
    versions: HashMap<String, u64>,
    /// The server's own requests, and its notifications other than diagnostics.
    pub others: Vec<Value>,
    last_id: u64,
}

fn read_message(input: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        input.read_line(&mut header).ok().filter(|&count| count > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").expect("a header").parse().unwrap();
    let mut body = vec![0; length];
    input.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}

/// The position of a byte, as the protocol counts.
pub fn position(text: &str, offset: usize) -> Value {
    let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
    json!({"line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count()})
}

impl Editor {
    /// A server that has not been sent anything.
    pub fn connect(plet: &str, root: &Path, options: &[&str]) -> Editor {
        let mut command = Command::new(plet);
        command.arg("lsp").args(options).env("TZ", "UTC").stdin(Stdio::piped()).stdout(Stdio::piped());
        let (mut server, (sender, messages)) = (command.spawn().unwrap(), mpsc::channel());
        let mut output = BufReader::new(server.stdout.take().unwrap());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|message| sender.send(message))
        });
        let (published, versions, others) = Default::default();
        Editor { server, root: root.canonicalize().unwrap(), messages, published, versions, others, last_id: 0 }
    }

    pub fn start(plet: &str, root: &Path) -> Editor {
        let mut editor = Editor::connect(plet, root, &[]);
        let capabilities = json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
        editor.request("initialize", json!({"rootUri": editor.uri(""), "capabilities": capabilities}));
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        let encoded = |byte: u8| match byte {
            b'/' | b'.' | b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        format!("file://{}", format!("{}/{name}", self.root.display()).bytes().map(encoded).collect::<String>())
    }

    pub fn send_text(&mut self, text: &str) {
        let frame = format!("Content-Length: {}\r\n\r\n{text}", text.len());
        self.server.stdin.as_mut().unwrap().write_all(frame.as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_text(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// Takes one message, and gives it if it is a response. The limit only keeps a failing test from hanging.
    #[track_caller]
    fn receive(&mut self) -> Option<Value> {
        let Ok(message) = self.messages.recv_timeout(Duration::from_secs(120)) else {
            panic!("the server fell silent after {:#?}", self.published);
        };
        match message["method"].as_str() {
            None => return Some(message),
            Some("textDocument/publishDiagnostics") => {
                self.published.insert(message["params"]["uri"].as_str().unwrap().into(), message["params"].clone());
            }
            Some(_) => self.others.push(message),
        }
        None
    }

    /// The whole response.
    #[track_caller]
    pub fn exchange(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        self.send_text(&json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params}).to_string());
        loop {
            if let Some(response) = self.receive() {
                assert_eq!(response["id"], self.last_id);
                return response;
            }
        }
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.exchange(method, params);
        assert!(response.get("result").is_some(), "{method}: {response}");
        response["result"].take()
    }

    /// Opens a document or changes its text, and gives its diagnostics.
    #[track_caller]
    pub fn write(&mut self, name: &str, text: &str) -> Vec<Value> {
        let uri = self.uri(name);
        let version = *self.versions.entry(uri.clone()).and_modify(|version| *version += 1).or_insert(1);
        if version == 1 {
            let document = json!({"uri": uri, "languageId": "", "version": version, "text": text});
            self.notify("textDocument/didOpen", json!({"textDocument": document}));
        } else {
            let change = json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": [{"text": text}]});
            self.notify("textDocument/didChange", change);
        }
        while self.published.get(&uri).is_none_or(|published| published["version"] != version) {
            self.receive();
        }
        self.published[&uri]["diagnostics"].as_array().unwrap().clone()
    }

    /// Asks about a position in a document.
    #[track_caller]
    pub fn ask_at(&mut self, method: &str, name: &str, position: Value) -> Value {
        let (document, context) = (json!({"uri": self.uri(name)}), json!({"includeDeclaration": true}));
        self.request(
            &format!("textDocument/{method}"),
            json!({"textDocument": document, "position": position, "context": context}),
        )
    }

    /// Writes a text, and asks about the place of the `‸` in it.
    #[track_caller]
    pub fn ask(&mut self, method: &str, name: &str, marked: &str) -> Value {
        self.write(name, &marked.replace('‸', ""));
        self.ask_at(method, name, position(marked, marked.find('‸').unwrap_or(0)))
    }

    /// Waits until the diagnostics of a file are as wanted.
    #[track_caller]
    pub fn diagnostics_when(&mut self, name: &str, are_wanted: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        loop {
            match self.published.get(&self.uri(name)).and_then(|published| published["diagnostics"].as_array()) {
                Some(diagnostics) if are_wanted(diagnostics) => return diagnostics.clone(),
                _ => drop(self.receive()),
            }
        }
    }

    /// Has the site previewed again, and waits for that. At its end, a preview publishes for every open document.
    #[track_caller]
    pub fn preview(&mut self) {
        self.write("idle.txt", "");
        self.published.remove(&self.uri("idle.txt"));
        self.notify("textDocument/didSave", json!({"textDocument": {"uri": self.uri("index.plet")}}));
        self.diagnostics_when("idle.txt", |_| true);
        // The diagnostics of the other files come before this answer.
        self.ask_at("hover", "idle.txt", position("", 0));
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
