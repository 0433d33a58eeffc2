//! Marks the links in a tree with the file that they were written in, so that they can be resolved later.

use crate::base::Name;
use crate::html::tree::Token;
use crate::language::urls::has_scheme;

pub fn is_local(link: &[u8]) -> bool {
    !matches!(link.trim_ascii(), [] | [b'#' | b'?', ..] | [b'/', b'/', ..]) && !has_scheme(link.trim_ascii())
}

/// Marks `token` as written in `file`, if it is a link that needs resolving and has no file yet.
#[inline]
pub(crate) fn written_in<'a>(token: Token<'a>, file: &'a Name) -> Token<'a> {
    match token {
        Token::Attribute { name, value, source: b"" }
            if name == b"srcset" || (matches!(name, b"href" | b"src" | b"poster") && is_local(value)) =>
        {
            Token::Attribute { name, value, source: file.as_bytes() }
        }
        _ => token,
    }
}
