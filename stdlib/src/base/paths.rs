//! Paths as text, with `/` between their parts. Nothing here looks at the file system. Paths of files have the types in
//! `places`, which are built on these functions.

/// `path` as seen from the absolute folder `base`, with no `.`, `..` or empty parts.
pub fn join(base: &str, path: &str) -> String {
    let mut joined = String::with_capacity(base.len() + path.len() + 1);
    if !path.starts_with('/') {
        joined.push_str(base.trim_end_matches('/'));
    }
    // Nearly every path is plain already, and then is only copied.
    let rest = path.strip_prefix('/').unwrap_or(path);
    if is_plain(rest) {
        joined.extend(["/", rest]);
        return joined;
    }
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." => joined.truncate(joined.rfind('/').unwrap_or(0)),
            _ => joined.extend(["/", part]),
        }
    }
    if joined.is_empty() { "/".into() } else { joined }
}

/// Whether a relative path surely has no `.`, `..` or empty part.
fn is_plain(path: &str) -> bool {
    let bytes = path.as_bytes();
    let is_odd = |(&before, &byte): (&u8, &u8)| (before == b'/') & (byte | 1 == b'/');
    !matches!(bytes, [] | [b'.' | b'/', ..] | [.., b'/'])
        && !bytes.iter().zip(&bytes[1..]).fold(false, |found, pair| found | is_odd(pair))
}

fn last(path: &str, byte: u8) -> Option<usize> {
    path.bytes().rposition(|found| found == byte)
}

/// The folder that holds `path`; empty for a bare name.
pub fn parent(path: &str) -> &str {
    last(path, b'/').map_or("", |slash| &path[..slash.max(1)])
}

pub fn file_name(path: &str) -> &str {
    last(path, b'/').map_or(path, |slash| &path[slash + 1..])
}

/// `path` without its extension, and that extension. A leading dot starts none.
pub fn split_extension(path: &str) -> (&str, &str) {
    match last(path, b'.').filter(|&dot| dot > path.len() - file_name(path).len()) {
        Some(dot) => (&path[..dot], &path[dot + 1..]),
        None => (path, ""),
    }
}

/// The extension, in lower case.
pub fn extension(path: &str) -> String {
    split_extension(path).1.to_lowercase()
}

/// The part of `path` below `folder`, if it is there. It is empty for the folder itself.
pub fn below<'a>(folder: &str, path: &'a str) -> Option<&'a str> {
    let rest = path.strip_prefix(folder.trim_end_matches('/'))?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('/') }
}

/// The way from the folder `base` to `path`, both absolute.
pub fn relative(mut base: &str, path: &str) -> String {
    let mut ups = 0;
    loop {
        match below(base, path) {
            Some("") if ups == 0 => return ".".into(),
            Some("") => return vec![".."; ups].join("/"),
            Some(rest) => return "../".repeat(ups) + rest,
            None if base.len() <= 1 => return path.into(),
            None => (base, ups) = (parent(base), ups + 1),
        }
    }
}

/// `path` as a plain path from the top of some folder; `None` if it leaves that folder.
pub fn within_top(path: &str) -> Option<String> {
    if is_plain(path) {
        return Some(path.into());
    }
    let mut depth = 0usize;
    for part in path.split('/').filter(|part| !matches!(*part, "" | ".")) {
        depth = if part == ".." { depth.checked_sub(1)? } else { depth + 1 };
    }
    Some(join("/", path).split_off(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_undoes_join() {
        for (base, way) in [("/a/b", "c/d"), ("/a/b", "../bc"), ("/a/b", "../.."), ("/", "a"), ("/a", ".")] {
            assert_eq!(relative(base, &join(base, way)), way);
        }
    }

    #[test]
    fn output_paths_stay_inside() {
        assert_eq!(within_top("/a/../b//c").as_deref(), Some("b/c"));
        assert_eq!(within_top("a/../../b"), None);
        assert_eq!(within_top("/../b"), None);
    }
}
