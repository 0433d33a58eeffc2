//! Finds what a request asks for.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{Channel, Either};
use hyper::body::Bytes;
use hyper::http::request::Parts;
use hyper::http::uri::Authority;
use hyper::{Method, StatusCode, header};
use percent_encoding::percent_decode_str;
use plet_compiler::Diagnostic;
use plet_stdlib::base::Dest;
use plet_stdlib::language::urls;
use plet_stdlib::language::urls::encode_path;
use tokio::time::timeout;

use super::preview::{Content, Effort, Preview};
use super::reply::{self, Reply};
use super::{Outcome, Server, Version, pages};
use crate::site::Listener;
use crate::site::addresses::{self, Way};
use crate::site::check::scan::has_relative_links;

const EVENTS: &str = "/.plet/events";
/// A failure may come of a save that is under way. This long is allowed for the next version to turn up.
const GRACE: Duration = Duration::from_millis(60);
/// A write is the only way to learn that a listener has gone.
const KEEP_ALIVE: Duration = Duration::from_secs(15);

pub async fn answer(server: Arc<Server>, request: Parts) -> Reply {
    if !is_for_us(&server, &request) {
        return reply::plain(StatusCode::FORBIDDEN, "This server answers only to localhost.\n");
    }
    if !matches!(request.method, Method::GET | Method::HEAD) {
        let refusal = reply::plain(StatusCode::METHOD_NOT_ALLOWED, "Only GET and HEAD are served.\n");
        return reply::with(refusal, header::ALLOW, "GET, HEAD");
    }
    if request.uri.path().ends_with(EVENTS) {
        return events(&server, request.uri.query().and_then(|query| query.strip_prefix("since=")?.parse().ok()));
    }
    let (request, mut versions) = (Arc::new(request), server.current.subscribe());
    loop {
        let Version { number, outcome, .. } = versions.borrow_and_update().clone();
        if let Some(outcome) = outcome.filter(|outcome| !is_outdated(outcome)) {
            let (asked, own, shown) = (request.clone(), server.clone(), outcome.clone());
            let found = tokio::task::spawn_blocking(move || find(&*shown?, &asked, number, &own)).await;
            let found = found.unwrap_or_else(|error| Err(vec![Diagnostic::error(error.to_string())]));
            let is_final = match &found {
                Ok(reply) => reply.status() != StatusCode::NOT_FOUND || !is_outdated(&outcome),
                Err(_) => timeout(GRACE, versions.clone().changed()).await.is_err() && !is_outdated(&outcome),
            };
            if is_final {
                return found.unwrap_or_else(|errors| {
                    errors.iter().filter(|_| outcome.is_ok()).for_each(|error| server.diagnostic(error));
                    reply::page(StatusCode::INTERNAL_SERVER_ERROR, pages::failure(&errors, number))
                });
            }
        }
        let _ = versions.changed().await;
    }
}

fn is_outdated(outcome: &Outcome) -> bool {
    outcome.as_ref().is_ok_and(|preview| preview.is_outdated())
}

/// A page of another site can have its own host name resolve to loopback, and would then be let read the replies.
fn is_for_us(server: &Server, request: &Parts) -> bool {
    let Some(own_name) = &server.loopback_name else { return true };
    let is_own = |authority: Authority| {
        let name = authority.host().trim_matches(['[', ']']).trim_end_matches('.').to_lowercase();
        let is_local = name == "localhost" || name.ends_with(".localhost") || name == *own_name;
        is_local || name.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    };
    let mut hosts = request.headers.get_all(header::HOST).iter().map(|host| Authority::try_from(host.as_bytes()));
    hosts.all(|host| host.is_ok_and(is_own)) && request.uri.authority().cloned().is_none_or(is_own)
}

/// A stream with an event for each version after `since`, or after the current one.
fn events(server: &Server, since: Option<u64>) -> Reply {
    let ((mut sender, body), mut versions) = (Channel::<Bytes>::new(4), server.current.subscribe());
    let mut known = since.unwrap_or(versions.borrow().number);
    tokio::spawn(async move {
        let mut message = String::from("retry: 500\n\n");
        loop {
            let Version { number, reloaded, .. } = *versions.borrow_and_update();
            if number != known {
                let action = if (reloaded..number).contains(&known) { "css" } else { "reload" };
                message += &format!("id: {number}\ndata: {action}\n\n");
                known = number;
            }
            if sender.send_data(std::mem::take(&mut message).into()).await.is_err() {
                return;
            }
            message.extend(timeout(KEEP_ALIVE, versions.changed()).await.is_err().then_some(":\n\n"));
        }
    });
    let reply = reply::with(Reply::new(Either::Right(body)), header::CONTENT_TYPE, "text/event-stream");
    reply::with(reply, header::CACHE_CONTROL, "no-store")
}

fn find(site: &Preview, request: &Parts, version: u64, server: &Server) -> Result<Reply, Vec<Diagnostic>> {
    let path = percent_decode_str(request.uri.path()).decode_utf8_lossy();
    if path.contains('\0') || path.split('/').any(|part| part == "..") {
        return Ok(reply::plain(StatusCode::BAD_REQUEST, "The path may not hold `..` or a zero byte.\n"));
    }
    let root = site.root_path();
    let Some(dest) = urls::within_root(root, &path) else {
        return match urls::within_root("", &path).as_deref().map(Dest::as_str) {
            Some("") => Ok(redirect(encode_path(root) + "/")),
            _ => not_found(site, &path, version, server),
        };
    };
    let candidates = addresses::candidates(&dest, &path);
    let efforts = if dest.as_str() == "favicon.ico" { &[Effort::Usual][..] } else { &[Effort::Usual, Effort::Utmost] };
    for (&effort, (name, way)) in efforts.iter().flat_map(|effort| candidates.iter().map(move |each| (effort, each))) {
        let Some(content) = site.find(name, effort, server)? else { continue };
        if !urls::is_html(name) {
            return Ok(reply::file(request, name, content));
        }
        let html = pages::whole(content);
        // Plet's own links have no final slash, so most pages are spared the round trip.
        if *way == Way::ByAddingSlash && has_relative_links(&html) {
            let query = request.uri.query().map(|query| format!("?{query}")).unwrap_or_default();
            return Ok(redirect(encode_path(format!("{root}/{dest}").trim_end_matches('/')) + "/" + &query));
        }
        return Ok(reply::file(request, name, Content::Bytes(pages::live(html, version))));
    }
    not_found(site, &path, version, server)
}

fn redirect(location: String) -> Reply {
    reply::with(reply::plain(StatusCode::FOUND, ""), header::LOCATION, location)
}

fn not_found(site: &Preview, path: &str, version: u64, server: &Server) -> Result<Reply, Vec<Diagnostic>> {
    let own =
        site.find(Dest::new("404.html"), Effort::Usual, server)?.map_or_else(|| pages::missing(path), pages::whole);
    Ok(reply::page(StatusCode::NOT_FOUND, pages::live(own, version)))
}
