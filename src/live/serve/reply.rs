//! Replies: their types, validators and byte ranges. hyper leaves the body out of a reply to `HEAD`.

use std::fs::File;
use std::ops::Range;

use http_body_util::{Channel, Either, Full};
use hyper::body::Bytes;
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Method, Response, StatusCode};
use plet_vm::Digest;

use super::preview::Content;
use crate::system::platform;

pub type Reply = Response<Either<Full<Bytes>, Channel<Bytes>>>;

pub fn with(mut reply: Reply, name: HeaderName, value: impl AsRef<str>) -> Reply {
    reply.headers_mut().extend(HeaderValue::from_str(value.as_ref()).map(|value| (name, value)));
    reply
}

fn new(status: StatusCode, kind: &str, body: impl Into<Bytes>) -> Reply {
    let mut reply = Reply::new(Either::Left(Full::new(body.into())));
    *reply.status_mut() = status;
    with(with(reply, header::CONTENT_TYPE, kind), header::CACHE_CONTROL, "no-cache")
}

pub fn plain(status: StatusCode, text: &'static str) -> Reply {
    new(status, "text/plain; charset=utf-8", text)
}

pub fn page(status: StatusCode, html: Vec<u8>) -> Reply {
    new(status, "text/html; charset=utf-8", html)
}

fn media_type(name: &str) -> String {
    match mime_guess::from_path(name).first_raw().unwrap_or("application/octet-stream") {
        // XML says its own encoding.
        "text/xml" => "application/xml".into(),
        "application/font-woff" => "font/woff".into(),
        text if text.starts_with("text/") => format!("{text}; charset=utf-8"),
        other => other.into(),
    }
}

/// The part of `size` bytes that a `Range` header asks for, empty if there is none. Several at once are not honoured.
fn range(header: &str, size: u64) -> Option<Range<u64>> {
    Some(match header.strip_prefix("bytes=")?.trim().split_once('-')? {
        ("", count) => size.saturating_sub(count.parse().ok()?)..size,
        (first, "") => first.parse().ok()?..size,
        (first, last) => {
            let (first, last) = (first.parse::<u64>().ok()?, last.parse::<u64>().ok()?);
            (first <= last).then(|| first..last.saturating_add(1).min(size))?
        }
    })
}

/// A part of a file, read only as fast as the client takes it. If the file shrinks, the reply ends short of its length.
fn streamed(file: File, Range { mut start, end }: Range<u64>) -> Channel<Bytes> {
    const CHUNK: u64 = 256 << 10;
    let (mut sender, body) = Channel::new(2);
    tokio::spawn(async move {
        while start < end {
            // Short reads of a local file, which are not worth another thread.
            let mut chunk = vec![0; (end - start).min(CHUNK) as usize];
            if platform::read_at(&file, &mut chunk, start).is_err() || sender.send_data(chunk.into()).await.is_err() {
                return;
            }
            start += CHUNK;
        }
    });
    body
}

pub fn file(request: &Parts, name: &str, content: Content) -> Reply {
    let (digest, size) = match &content {
        Content::Bytes(bytes) => (Digest::of(bytes), bytes.len() as u64),
        Content::File(_, status) => (status.stamp.0, status.size),
    };
    let (tag, kind) = (format!("\"{digest}\""), media_type(name));
    let asked = |name: HeaderName| request.headers.get(name).and_then(|value| value.to_str().ok());
    let is_known = |known: &str| [&*tag, "*"].contains(&known.trim().trim_start_matches("W/"));
    if asked(header::IF_NONE_MATCH).is_some_and(|tags| tags.split(',').any(is_known)) {
        return with(new(StatusCode::NOT_MODIFIED, &kind, ""), header::ETAG, &tag);
    }
    let is_same_file = asked(header::IF_RANGE).is_none_or(|known| known == tag);
    let part = asked(header::RANGE).filter(|_| is_same_file).and_then(|header| range(header, size));
    if part.as_ref().is_some_and(Range::is_empty) {
        return with(plain(StatusCode::RANGE_NOT_SATISFIABLE, ""), header::CONTENT_RANGE, format!("bytes */{size}"));
    }
    let Range { start, end } = part.clone().unwrap_or(0..size);
    let mut reply = new(StatusCode::OK, &kind, "");
    match content {
        Content::Bytes(bytes) => {
            *reply.body_mut() = Either::Left(Full::new(Bytes::from(bytes).slice(start as usize..end as usize)));
        }
        Content::File(..) if request.method == Method::HEAD => {}
        Content::File(file, _) => *reply.body_mut() = Either::Right(streamed(file, start..end)),
    }
    if part.is_some() {
        *reply.status_mut() = StatusCode::PARTIAL_CONTENT;
        reply = with(reply, header::CONTENT_RANGE, format!("bytes {start}-{}/{size}", end - 1));
    }
    let reply = with(reply, header::CONTENT_LENGTH, (end - start).to_string());
    with(with(reply, header::ETAG, tag), header::ACCEPT_RANGES, "bytes")
}
