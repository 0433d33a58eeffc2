//! `plet watch` and `plet serve`.

use std::io::ErrorKind;
use std::net::TcpListener;
use std::ops::RangeInclusive;
use std::sync::Arc;

use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPathBuf, describe};
use plet_stdlib::language::urls::encode_path;

use super::arguments::{ServeFlags, Shared};
use super::build::{counted, duration, summary};
use super::terminal::{self, Display};
use super::{Failure, Outcome};
use crate::live::serve::{Previewer, Server};
use crate::live::watcher;
use crate::site::{Listener, Options, Site};

/// Where no port is named, the first of these that is free is taken.
const USUAL_PORTS: RangeInclusive<u16> = 6500..=6599;

/// Shows a build, but not the errors that come of cancelling it.
struct Cancellable(Display, Options);

impl Listener for Cancellable {
    fn diagnostic(&self, diagnostic: &Diagnostic) {
        if !self.1.is_cancelled() {
            self.0.diagnostic(diagnostic);
        }
    }

    fn progress(&self, done: usize, total: usize) {
        self.0.progress(done, total);
    }

    fn waiting(&self) {
        self.0.waiting();
    }
}

fn follow(site: Site, polls: bool, build: impl FnMut(&mut Site, &[AbsPathBuf]) + Send + 'static) -> Outcome {
    let root = site.root().to_owned();
    watcher::follow(site, polls, &Display::new(), build).map_err(|error| Failure::io("watch", root, &error))
}

pub fn watch(site: Site, polls: bool) -> Outcome {
    let mut is_first = true;
    follow(site, polls, move |site, _| {
        let report = site.build(&Cancellable(Display::new(), site.options.clone()));
        let mut text = if site.options.is_cancelled() { "Starting over\n".into() } else { summary(&report) };
        text.extend(std::mem::take(&mut is_first).then_some("Watching for changes; stop with Ctrl-C\n"));
        let _ = terminal::print(text);
    })
}

pub fn serve(shared: &Shared, flags: &ServeFlags) -> Outcome {
    let site = shared.site(&flags.output)?;
    let (host, port) = (flags.host.trim_matches(['[', ']']), shared.port.unwrap_or(*USUAL_PORTS.start()));
    let unusable = |error: std::io::Error| {
        let failure = Diagnostic::error(format!("cannot listen on port {port} of {host}: {}", describe(&error)));
        if error.kind() == ErrorKind::AddrInUse { failure.with_hint("choose another port with -p") } else { failure }
    };
    // Windows sets ranges of ports aside for virtual machines, and denies access to those.
    let is_taken = |socket: &std::io::Result<_>| {
        socket.as_ref().is_err_and(|error| matches!(error.kind(), ErrorKind::AddrInUse | ErrorKind::PermissionDenied))
    };
    let mut free = USUAL_PORTS.filter(|_| shared.port.is_none()).map(|port| TcpListener::bind((host, port)));
    let socket = free.find(|socket| !is_taken(socket)).unwrap_or_else(|| TcpListener::bind((host, port)));
    let socket = socket.map_err(unusable)?;
    let address = socket.local_addr().map_err(unusable)?;
    let server = Server::start(socket, host, Arc::new(Display::new())).map_err(unusable)?;
    let (mut announced, mut opens, mut previewer) = (None, flags.open, Previewer::default());
    follow(site, flags.poll, move |site, changed| {
        let options = site.options.clone();
        previewer.preview(site, changed, &Cancellable(Display::new(), options.clone()), |outcome, report| {
            if options.is_cancelled() {
                return;
            }
            let url = outcome.as_ref().map(|site| format!("http://{address}{}/", encode_path(site.root_path()))).ok();
            server.publish(outcome, changed);
            let (pages, time) = (counted(report.counts.pages, "page"), duration(report.elapsed()));
            let _ =
                terminal::print(if url.is_some() { format!("{pages} ready in {time}\n") } else { summary(&report) });
            let url = url.or(announced.clone()).unwrap_or_else(|| format!("http://{address}/"));
            if announced.replace(url.clone()).as_ref() != Some(&url) {
                let _ = terminal::print(format!("Serving at {url}\n"));
            }
            if std::mem::take(&mut opens) && open::that_detached(&url).is_err() {
                terminal::show(&Diagnostic::warning("cannot find a browser to open"));
            }
        });
    })
}
