//! A language client that talks to the built `kintsugi lsp` over its standard input and output.

use crate::support::{KINTSUGI, Project, Running};
use lsp_server::{Message, Notification, Request};
use serde_json::{Value as Json, json};
use std::io::{BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

pub struct Editor {
    pub project: Project,
    pub server: Running,
    messages: Receiver<Json>,
    /// Gives ids to requests and versions to documents.
    pub clock: i32,
}

impl Editor {
    /// The files are in a folder whose name needs escaping in a URI.
    pub fn with(files: &[(&str, &str)]) -> Editor {
        let project = Project::with(&[("my gäme/.keep", "")]);
        files.iter().for_each(|(name, text)| project.write(&format!("my gäme/{name}"), text));
        let mut child =
            project.command(KINTSUGI, &["lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) =
            (BufReader::new(child.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut output) {
                let _ = sender.send(json!(message));
            }
        });
        let mut editor = Editor { project, server: Running(child), messages, clock: 0 };
        editor.request("initialize", json!({ "capabilities": {}, "rootUri": editor.uri("") }));
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}/my%20g%C3%A4me/{name}", self.project.path("").canonicalize().unwrap().display())
    }

    pub fn send(&mut self, messages: Vec<Message>) {
        let mut bytes = Vec::new();
        messages.iter().for_each(|message| message.write(&mut bytes).unwrap());
        self.server.0.stdin.as_mut().unwrap().write_all(&bytes).unwrap();
    }

    pub fn notify(&mut self, method: &str, parameters: Json) {
        self.send(vec![Notification::new(method.into(), parameters).into()]);
    }

    pub fn next(&self, is_wanted: impl Fn(&Json) -> bool) -> Json {
        std::iter::repeat_with(|| self.messages.recv_timeout(Duration::from_secs(120)).unwrap())
            .find(is_wanted)
            .unwrap()
    }

    /// The result, or else the error.
    pub fn request(&mut self, method: &str, parameters: Json) -> Json {
        self.clock += 1;
        self.send(vec![Request::new(self.clock.into(), method.into(), parameters).into()]);
        let response = self.next(|message| message["id"] == self.clock);
        response.get("error").unwrap_or(&response["result"]).clone()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.clock += 1;
        let document =
            json!({ "uri": self.uri(name), "languageId": "kintsugi", "version": self.clock, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, name: &str, change: Json) -> Message {
        self.clock += 1;
        let parameters = json!({ "textDocument": { "uri": self.uri(name), "version": self.clock }, "contentChanges": [change] });
        Notification::new("textDocument/didChange".into(), parameters).into()
    }

    /// The next diagnostics for a file.
    pub fn diagnostics(&self, name: &str) -> Json {
        self.next(|message| message["params"]["uri"] == self.uri(name))["params"]["diagnostics"].clone()
    }

    /// Opens a text and asks about the place marked with `‸`.
    pub fn ask(&mut self, feature: &str, name: &str, marked: &str, mut parameters: Json) -> Json {
        self.open(name, &marked.replace('‸', ""));
        let before = marked.split('‸').next().unwrap();
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        parameters["position"] = json!({ "line": before.matches('\n').count(), "character": character });
        parameters["positions"] = json!([parameters["position"]]);
        parameters["textDocument"] = json!({ "uri": self.uri(name) });
        self.request(&format!("textDocument/{feature}"), parameters)
    }

    pub fn at(&mut self, feature: &str, marked: &str) -> Json {
        self.ask(feature, "main.ktg", marked, json!({}))
    }
}

/// `line:column-line:column`, from 0.
pub fn range(range: &Json) -> String {
    let [start, end] =
        ["start", "end"].map(|end| format!("{}:{}", range[end]["line"], range[end]["character"]));
    format!("{start}-{end}")
}

/// `file line:column` for each location.
pub fn places(locations: &Json) -> Vec<String> {
    let place = |location: &Json| {
        let file = location["uri"].as_str().unwrap().rsplit('/').next().unwrap();
        format!("{file} {}", range(&location["range"]).split('-').next().unwrap())
    };
    locations.as_array().into_iter().flatten().map(place).collect()
}
