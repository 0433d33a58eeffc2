//! Messages between a parent and its child: one byte for the kind, eight for the length, and then the body.

use std::io::{self, ErrorKind, Read, Write};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Greeting,
    Request,
    Question,
    Answer,
    Output,
    /// The output of a child that has grown too large to be worth keeping.
    LastOutput,
}

const KINDS: [Kind; 6] = [Kind::Greeting, Kind::Request, Kind::Question, Kind::Answer, Kind::Output, Kind::LastOutput];

pub fn send(channel: &mut impl Write, kind: Kind, body: &[u8]) -> io::Result<()> {
    // One write wakes the other side once.
    channel.write_all(&[&[kind as u8][..], &(body.len() as u64).to_le_bytes(), body].concat())
}

/// Waits for a message. It asks `is_cancelled` before each read, and so whenever one has timed out.
pub fn receive(channel: &mut impl Read, is_cancelled: &dyn Fn() -> bool) -> io::Result<(Kind, Vec<u8>)> {
    let mut header = [0; 9];
    fill(channel, &mut header, is_cancelled)?;
    let [kind, length @ ..] = header;
    let kind = *KINDS.get(usize::from(kind)).ok_or(ErrorKind::InvalidData)?;
    let (length, mut body) = (u64::from_le_bytes(length) as usize, Vec::new());
    body.try_reserve_exact(length)?;
    body.resize(length, 0);
    fill(channel, &mut body, is_cancelled)?;
    Ok((kind, body))
}

fn fill(channel: &mut impl Read, mut rest: &mut [u8], is_cancelled: &dyn Fn() -> bool) -> io::Result<()> {
    while !rest.is_empty() {
        if is_cancelled() {
            return Err(io::Error::other("cancelled"));
        }
        match channel.read(rest) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(count) => rest = &mut rest[count..],
            Err(error) => match error.kind() {
                ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted => {}
                _ => return Err(error),
            },
        }
    }
    Ok(())
}
