//! The preview server.
//!
//! Each run of the script gives a new version of the site. A request is answered whole from one version; if that is
//! outdated before the answer is ready, it is answered from the next.

mod pages;
mod preview;
mod reply;
mod route;

use std::convert::Infallible;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{io, thread};

use foldhash::HashSet;
use hyper::Request;
use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPathBuf, paths};
use tokio::net::TcpListener;
use tokio::sync::watch;

use crate::site::Listener;
use crate::system::lock;
use crate::system::parallel::STACK_BYTES;
use preview::Preview;
pub use preview::Previewer;

type Outcome = Result<Arc<Preview>, Vec<Diagnostic>>;

#[derive(Clone)]
struct Version {
    /// Unique across runs of the server too, so that a page notices a restart.
    number: u64,
    /// The latest version in which more than stylesheets changed.
    reloaded: u64,
    /// `None` until the script has run once.
    outcome: Option<Outcome>,
}

pub struct Server {
    current: watch::Sender<Version>,
    /// The name that it was told to listen on, if that is a loopback address. Then no other host's is accepted.
    loopback_name: Option<String>,
    listener: Arc<dyn Listener + Send>,
    /// What has been shown for the current version. A page repeats its diagnostics each time it is asked for.
    shown: Mutex<HashSet<Diagnostic>>,
}

impl Listener for Server {
    fn diagnostic(&self, diagnostic: &Diagnostic) {
        if lock(&self.shown).insert(diagnostic.clone()) {
            self.listener.diagnostic(diagnostic);
        }
    }
}

impl Server {
    /// Starts to answer on `socket`, which is bound to `host`.
    pub fn start(
        socket: std::net::TcpListener,
        host: &str,
        listener: Arc<dyn Listener + Send>,
    ) -> io::Result<Arc<Server>> {
        let number = (crate::system::disk::now() / 1000) as u64;
        let server = Arc::new(Server {
            current: watch::Sender::new(Version { number, reloaded: number, outcome: None }),
            loopback_name: socket.local_addr()?.ip().is_loopback().then(|| host.to_lowercase()),
            listener,
            shown: Mutex::default(),
        });
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().thread_stack_size(STACK_BYTES).build()?;
        socket.set_nonblocking(true)?;
        let socket = runtime.block_on(async { TcpListener::from_std(socket) })?;
        let accepting = server.clone().accept(socket);
        thread::Builder::new().spawn(move || runtime.block_on(accepting))?;
        Ok(server)
    }

    /// Serves a new version, and tells the open pages. `changed` are the files that led to it.
    pub fn publish(&self, outcome: Outcome, changed: &[AbsPathBuf]) {
        let is_style = |path: &AbsPathBuf| matches!(&*paths::extension(path), "css" | "scss" | "sass" | "less");
        let before = self.current.borrow().clone();
        let is_restyled = changed.iter().all(is_style) && outcome.is_ok() && matches!(before.outcome, Some(Ok(_)));
        let number = before.number + 1;
        lock(&self.shown).clear();
        let reloaded = if is_restyled { before.reloaded } else { number };
        self.current.send_replace(Version { number, reloaded, outcome: Some(outcome) });
    }

    async fn accept(self: Arc<Server>, socket: TcpListener) {
        loop {
            let Ok((stream, _)) = socket.accept().await else {
                // Out of file descriptors, most likely. Some will be freed.
                tokio::time::sleep(Duration::from_millis(20)).await;
                continue;
            };
            let (_, server) = (stream.set_nodelay(true), self.clone());
            let answer = hyper::service::service_fn(move |request: Request<_>| {
                let (server, (head, _)) = (server.clone(), request.into_parts());
                async move { Ok::<_, Infallible>(route::answer(server, head).await) }
            });
            tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(stream), answer));
        }
    }
}
