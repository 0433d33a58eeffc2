//! Marks the links in a tree with the file that they were written in, so that they can be resolved later.

use crate::base::Name;
use crate::html::tree::Token;
use crate::language::urls::has_scheme;

pub fn is_local(link: &[u8]) -> bool {
    !matches!(link.trim_ascii(), [] | [b'#' | b'?', ..] | [b'/', b'/', ..]) && !has_scheme(link.trim_ascii())
}

#[inline]
pub(crate) fn holds_local_link(name: &[u8], value: &[u8]) -> bool {
    match name {
        b"srcset" => true,
        b"href" | b"src" | b"poster" | b"xlink:href" => is_local(value),
        // Authors and custom elements put other things in these too.
        b"data" | b"cite" | b"background" => is_local(value) && is_file_name(value),
        _ => false,
    }
}

fn is_file_name(link: &[u8]) -> bool {
    let path = link.split(|byte| b"?#".contains(byte)).next().unwrap_or(link).trim_ascii();
    let extension = path.rsplit(|&byte| byte == b'.').next().filter(|extension| extension.len() < path.len());
    !path.iter().any(|byte| b"{[\"\n".contains(byte))
        && extension.is_some_and(|extension| {
            extension.iter().all(u8::is_ascii_alphanumeric) && extension.iter().any(u8::is_ascii_alphabetic)
        })
}

/// Marks `token` as written in `file`, if it is a link that needs resolving and has no file yet.
#[inline]
pub(crate) fn written_in<'a>(token: Token<'a>, file: &'a Name) -> Token<'a> {
    match token {
        Token::Attribute { name, value, source: b"" } if holds_local_link(name, value) => {
            Token::Attribute { name, value, source: file.as_bytes() }
        }
        _ => token,
    }
}
