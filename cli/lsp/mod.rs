//! The language server. What a schema means, it has from the compiler's own phases.

mod completion;
mod declarations;
mod diagnostics;
mod document;
mod folders;
mod formatting;
mod hover;
mod meaning;
mod navigation;
mod rename;
mod server;
mod snapshot;
mod symbols;
mod vocabulary;
mod workspace;

use std::io::{self, BufReader, BufWriter, Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use lsp_server::Message;

use server::Server;

pub enum Ending {
    ShutDown,
    /// The editor left without asking for a shutdown.
    Abrupt,
}

/// Answers an editor until it says `exit` or goes away.
pub fn serve(input: impl Read + Send + 'static, output: impl Write) -> io::Result<Ending> {
    let (incoming, mut output) = (read_ahead(input), BufWriter::new(output));
    let mut server = Server::default();
    loop {
        // A burst of edits is checked once, after the last.
        let message = incoming.try_recv().or_else(|_| {
            server.publish();
            let sent = server.flush(&mut output);
            sent.map_or_else(|error| Ok(Err(error)), |()| incoming.recv())
        });
        match message {
            Ok(Ok(Message::Notification(it))) if it.method == "exit" => break,
            Ok(Ok(Message::Notification(notification))) => server.notice(notification),
            Ok(Ok(Message::Request(request))) => server.answer(request),
            Ok(Ok(Message::Response(_))) => {}
            Ok(Err(error)) if error.kind() == io::ErrorKind::InvalidData => server.misheard(),
            Ok(Err(error)) => return Err(error),
            Err(mpsc::RecvError) => break,
        }
        server.flush(&mut output)?;
    }
    Ok(server.ending())
}

/// Unlike the reader of `lsp_server::Connection`, it goes on past a message that is not JSON.
fn read_ahead(input: impl Read + Send + 'static) -> Receiver<io::Result<Message>> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut input = BufReader::new(input);
        while let Some(message) = Message::read(&mut input).transpose() {
            let is_last =
                (message.as_ref()).is_err_and(|it| it.kind() != io::ErrorKind::InvalidData);
            if sender.send(message).is_err() || is_last {
                break;
            }
        }
    });
    receiver
}
