//! The start of an absolute path on Windows, which is a drive (`C:`) or a share (`//server/share`).
//!
//! An [`AbsPath`](super::AbsPath) there is a volume and then a path as Unix would have it: `C:/site/index.plet`. The
//! top of a volume keeps its slash.

/// The volume of `path`, and the rest. The volume is empty if there is none, as on every system but Windows.
pub fn split(path: &str) -> (&str, &str) {
    path.split_at(if cfg!(windows) { length(path) } else { 0 })
}

/// `path` with a volume as [`split`] knows it, if this is Windows and it is absolute there, in any spelling. One
/// that starts in that form already is left alone: a backslash further on may have come with a name, and parts nothing.
pub fn absolute(path: &str) -> Option<String> {
    if cfg!(windows) { respell(path) } else { None }
}

/// Whether `path` means the same wherever it is written.
pub fn is_absolute(path: &str) -> bool {
    path.starts_with('/') || absolute(path).is_some()
}

fn length(path: &str) -> usize {
    if matches!(path.as_bytes(), [b'A'..=b'Z', b':', b'/', ..]) {
        return 2;
    }
    // `//./` and `//?/` lead to devices.
    let mut parts = path.strip_prefix("//").unwrap_or_default().split('/');
    let is_name = |part: &&str| !matches!(*part, "" | "." | ".." | "?") && !part.contains('\\');
    let mut name = || parts.next().filter(is_name).map(str::len);
    name().zip(name()).map_or(0, |(server, share)| server + share + 3)
}

fn respell(path: &str) -> Option<String> {
    if !matches!(path.as_bytes(), [_, b':', ..] | [b'/' | b'\\', b'/' | b'\\', ..]) {
        return None;
    }
    if length(path) > 0 {
        return Some(path.into());
    }
    let path = path.replace('\\', "/");
    let mut path = match path.strip_prefix("//?/") {
        Some(long) => long.strip_prefix("UNC/").map_or_else(|| long.into(), |share| format!("//{share}")),
        None => path,
    };
    path.get_mut(..1)?.make_ascii_uppercase();
    (length(&path) > 0).then_some(path)
}

#[cfg(test)]
mod tests {
    use super::{length, respell};

    #[test]
    fn drives_and_shares_have_one_spelling() {
        for (written, volume, rest) in [
            (r"c:\site\a.md", "C:", "/site/a.md"),
            (r"C:/site/..\a", "C:", r"/site/..\a"),
            (r"\\?\D:\", "D:", "/"),
            (r"\\box\web\site", "//box/web", "/site"),
            (r"\\?\UNC\box\web", "//box/web", ""),
        ] {
            let path = respell(written).unwrap();
            assert_eq!(path.split_at(length(&path)), (volume, rest));
        }
    }

    #[test]
    fn other_paths_have_no_volume() {
        for path in ["C:", "C:site", "1:/a", "/site", r"\site", r"\\.\pipe\a", r"\\?\Volume{1}\a", "//a/../b", "//?/é"]
        {
            assert_eq!(respell(path), None, "{path}");
        }
    }
}
