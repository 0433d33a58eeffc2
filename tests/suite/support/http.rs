//! Just enough HTTP to talk to a server on loopback, with the request sent exactly as written.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    head: String,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        let mut fields = self.head.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(found, _)| found.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }
}

/// The head of the reply, and the stream of its body.
pub fn start(port: u16, line: &str, headers: &[&str], body: &str) -> (Reply, BufReader<TcpStream>) {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let host = (!headers.iter().any(|header| header.starts_with("Host"))).then(|| format!("Host: 127.0.0.1:{port}"));
    let headers: String =
        headers.iter().copied().chain(host.as_deref()).map(|header| format!("{header}\r\n")).collect();
    let request = format!("{line} HTTP/1.1\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len());
    stream.write_all(request.as_bytes()).unwrap();
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while !head.ends_with("\r\n\r\n") {
        assert_ne!(reader.read_line(&mut head).unwrap(), 0, "the reply to {line} ended at {head:?}");
    }
    (Reply { status: head[9..12].parse().unwrap(), head, body: Vec::new() }, reader)
}

/// `line` is a method and a target.
pub fn request(port: u16, line: &str, headers: &[&str], body: &str) -> Reply {
    let (mut reply, mut reader) = start(port, line, headers, body);
    let length = reply.header("content-length").filter(|_| !line.starts_with("HEAD"));
    reply.body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
    reader.read_exact(&mut reply.body).unwrap();
    reply
}

pub fn get(port: u16, path: &str) -> Reply {
    request(port, &format!("GET {path}"), &[], "")
}

/// The data of each live reload event from now on.
pub fn events(port: u16) -> impl Iterator<Item = String> {
    let (reply, reader) = start(port, "GET /.plet/events", &[], "");
    assert_eq!(reply.header("content-type"), Some("text/event-stream"));
    reader.lines().filter_map(|line| line.unwrap().strip_prefix("data: ").map(String::from))
}
