//! The language server.
//!
//! One thread answers the editor, from the text of the open `documents` and from what the last `preview` of their site has
//! found. Previews run on threads of their own. `analysis` reads half-written code, and `answers` has a file for each
//! kind of request.
//!
//! Invariant: the server writes no file and runs no command of the site, and no answer waits for a preview.

mod analysis;
mod answers;
pub mod code_files;
mod diagnostics;
mod documents;
mod listings;
mod preview;
mod server;
mod workspace;

use std::io::{self, Write};
use std::sync::mpsc;
use std::thread;

use lsp_server::Message;
use plet_compiler::Diagnostic;

use crate::site::Options;
use crate::system::parallel::STACK_BYTES;
use server::Server;

enum Event {
    Message(Message),
    Previewed(preview::Update),
    EndOfInput,
}

/// Serves an editor on standard input and output, until it says to stop or goes away.
pub fn serve(options: Options) -> Result<(), Box<Diagnostic>> {
    let (sender, events) = mpsc::channel();
    let reader = sender.clone();
    let run = || {
        thread::Builder::new().spawn(move || read_messages(&reader))?;
        let answer = move || Server::new(options, sender).run(&events);
        let answerer = thread::Builder::new().stack_size(STACK_BYTES).spawn(answer)?;
        answerer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    };
    run().map_err(|error| Box::new(Diagnostic::error(format!("the language server stopped: {error}"))))
}

fn read_messages(events: &mpsc::Sender<Event>) {
    let mut input = io::stdin().lock();
    loop {
        match Message::read(&mut input) {
            Ok(Some(message)) => _ = events.send(Event::Message(message)),
            // Editors send whole texts, so the next change makes up for one that is lost here.
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                let _ = writeln!(io::stderr(), "a message was passed over: {:.200}", error.to_string());
            }
            Ok(None) | Err(_) => return drop(events.send(Event::EndOfInput)),
        }
    }
}
