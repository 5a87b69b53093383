//! The language server, on standard input and output.
//!
//! Every answer comes from `ide`, and is only put into the protocol's terms here. One thread does all the
//! work. It takes in everything that the editor has sent before it analyses anything, so a burst of edits
//! costs one compile.

mod convert;
mod diagnostics;
mod documents;
mod position;
mod requests;
mod uri;

use crate::base::files::identity;
use crate::ide::Workspace;
use diagnostics::Published;
use documents::Documents;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::request::{Request as _, Shutdown};
use serde_json::{Value as Json, json};
use std::collections::VecDeque;
use std::error::Error;
use std::path::PathBuf;

type Served<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// Serves one editor. Yields whether it asked for a shutdown before it left.
pub fn serve() -> Served<bool> {
    let (connection, threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start()?;
    let about = json!({ "name": "kintsugi", "version": env!("CARGO_PKG_VERSION") });
    connection
        .initialize_finish(id, json!({ "capabilities": requests::capabilities(), "serverInfo": about }))?;
    let mut server = Server {
        connection,
        inbox: VecDeque::new(),
        documents: Documents::default(),
        workspace: Workspace::new(folders(&parameters)),
        published: Published::default(),
        stale: false,
        shut_down: false,
    };
    server.run()?;
    let shut_down = server.shut_down;
    drop(server);
    threads.join()?;
    Ok(shut_down)
}

/// The folders that the parameters of `initialize` name. The rest is not read, so it cannot be refused.
fn folders(parameters: &Json) -> Vec<PathBuf> {
    let listed = parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
    let uris = listed.chain([&parameters["rootUri"]]).filter_map(|uri| uri.as_str()?.parse().ok());
    uris.map(|uri| identity(&uri::path_of(&uri))).collect()
}

/// A fault in the compiler goes to the log and costs one answer, not the session.
fn surviving<T>(work: impl FnOnce() -> T) -> Option<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).ok()
}

struct Server {
    connection: Connection,
    /// Received and not yet handled.
    inbox: VecDeque<Message>,
    documents: Documents,
    workspace: Workspace,
    published: Published,
    /// Whether a file has changed since diagnostics were last published.
    stale: bool,
    shut_down: bool,
}

impl Server {
    fn run(&mut self) -> Served<()> {
        loop {
            self.inbox.extend(self.connection.receiver.try_iter());
            match self.inbox.pop_front() {
                Some(Message::Request(request)) => {
                    let response = self.respond(request);
                    self.connection.sender.send(response.into())?;
                }
                Some(Message::Notification(notice)) if notice.method == notice::Exit::METHOD => return Ok(()),
                Some(Message::Notification(notice)) => {
                    if let Err(error) = self.note(notice) {
                        eprintln!("kintsugi lsp: ignored a malformed notification: {error}");
                    }
                }
                Some(Message::Response(_)) => {}
                None if self.stale && !self.shut_down => self.publish()?,
                None => match self.connection.receiver.recv() {
                    Ok(message) => self.inbox.push_back(message),
                    Err(_) => return Ok(()),
                },
            }
        }
    }

    fn respond(&mut self, request: Request) -> Response {
        let refuse =
            |code: ErrorCode, why: &str| Response::new_err(request.id.clone(), code as i32, why.into());
        let (id, uri) = (json!(request.id), &request.params["textDocument"]["uri"]);
        if self.shut_down {
            refuse(ErrorCode::InvalidRequest, "the server is shutting down")
        } else if request.method == Shutdown::METHOD {
            self.shut_down = true;
            Response::new_ok(request.id, ())
        } else if self.waiting(notice::Cancel::METHOD).any(|cancel| cancel["id"] == id) {
            refuse(ErrorCode::RequestCanceled, "cancelled")
        } else if self
            .waiting(notice::DidChangeTextDocument::METHOD)
            .any(|edit| edit["textDocument"]["uri"] == *uri)
        {
            refuse(ErrorCode::ContentModified, "the document has changed since this request")
        } else {
            let failure = refuse(ErrorCode::InternalError, "kintsugi failed; its log has the details");
            surviving(|| requests::answer(request, &self.documents, &mut self.workspace)).unwrap_or(failure)
        }
    }

    /// The parameters of the notifications of one kind in the inbox.
    fn waiting(&self, method: &str) -> impl Iterator<Item = &Json> {
        self.inbox.iter().filter_map(move |message| match message {
            Message::Notification(notice) if notice.method == method => Some(&notice.params),
            _ => None,
        })
    }

    fn note(&mut self, Notification { method, params }: Notification) -> Served<()> {
        match method.as_str() {
            notice::DidChangeTextDocument::METHOD => self.documents.change(serde_json::from_value(params)?),
            notice::DidOpenTextDocument::METHOD => self.documents.open(serde_json::from_value(params)?),
            notice::DidCloseTextDocument::METHOD => self.documents.close(serde_json::from_value(params)?),
            notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {}
            _ => return Ok(()),
        }
        if method != notice::DidChangeTextDocument::METHOD {
            self.workspace.forget_imports();
        }
        self.stale = true;
        Ok(())
    }

    /// Gives up, with nothing sent, as soon as another edit arrives.
    fn publish(&mut self) -> Served<()> {
        let mut checked = diagnostics::Checked::default();
        for document in self.documents.latest_first() {
            surviving(|| checked.cover(&document.path, &self.documents, &mut self.workspace));
            self.inbox.extend(self.connection.receiver.try_iter());
            if self.waiting(notice::DidChangeTextDocument::METHOD).next().is_some() {
                return Ok(());
            }
        }
        self.stale = false;
        for parameters in self.published.replace(checked, &self.documents) {
            let method = notice::PublishDiagnostics::METHOD.into();
            self.connection.sender.send(Notification::new(method, parameters).into())?;
        }
        Ok(())
    }
}
