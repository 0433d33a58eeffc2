//! What other systems make of the name of a file: which names they take for the same, and which they refuse.

use std::fmt;

use icu_casemap::CaseMapper;
use icu_normalizer::DecomposingNormalizerBorrowed;

/// The differences between two names that a disk passes over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Folding {
    /// `A` is `a`, as on Windows and macOS.
    pub case: bool,
    /// `é` is `e` with a combining accent, as on macOS.
    pub accents: bool,
}

impl Folding {
    pub const NONE: Folding = Folding { case: false, accents: false };
    pub const ALL: Folding = Folding { case: true, accents: true };

    /// Puts into `folded` the text that `path` shares with its other spellings. It has as many slashes.
    pub fn fold_into(self, path: &str, folded: &mut String) {
        folded.clear();
        if self.accents && !path.is_ascii() {
            folded.push_str(&DecomposingNormalizerBorrowed::new_nfd().normalize(path));
        } else {
            folded.push_str(path);
        }
        match self.case {
            true if folded.is_ascii() => folded.make_ascii_lowercase(),
            true => *folded = folded.chars().map(without_case).collect(),
            false => {}
        }
    }

    pub fn fold(self, path: &str) -> String {
        let mut folded = String::new();
        self.fold_into(path, &mut folded);
        folded
    }
}

fn without_case(letter: char) -> char {
    if letter.is_ascii() { letter.to_ascii_lowercase() } else { CaseMapper::new().simple_fold(letter) }
}

/// What must be ignored for two spellings of one name to match, in words.
pub fn difference(a: &str, b: &str) -> &'static str {
    let accents = Folding { accents: true, ..Folding::NONE };
    if accents.fold(a) == accents.fold(b) { "the Unicode form of accents" } else { "case" }
}

/// Why Windows has no file of some name. Given that name, it would refuse it or reach something else.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unfit<'a> {
    Character(char),
    Device(&'a str),
    Ending,
}

impl fmt::Display for Unfit<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unfit::Character(control) if control.is_control() => write!(out, "Windows allows no {control:?} in a name"),
            Unfit::Character(sign) => write!(out, "Windows allows no `{sign}` in a name"),
            Unfit::Device(name) => write!(out, "Windows keeps the name {name} for a device"),
            Unfit::Ending => write!(out, "Windows allows no dot or space at the end of a name"),
        }
    }
}

/// What Windows has against a path with `/` between its parts and no volume.
pub fn unfit_for_windows(path: &str) -> Option<Unfit<'_>> {
    let mut start = 0;
    for (at, byte) in path.bytes().enumerate() {
        match byte {
            ..b' ' | b'<' | b'>' | b':' | b'"' | b'\\' | b'|' | b'?' | b'*' => {
                return Some(Unfit::Character(byte.into()));
            }
            b'/' => match unfit_part(&path[start..at]) {
                None => start = at + 1,
                unfit => return unfit,
            },
            _ => {}
        }
    }
    unfit_part(&path[start..])
}

fn unfit_part(part: &str) -> Option<Unfit<'_>> {
    if part.ends_with(['.', ' ']) && !matches!(part, "." | "..") {
        return Some(Unfit::Ending);
    }
    let start = part.as_bytes().first_chunk::<3>()?.map(|byte| byte.to_ascii_lowercase());
    // An extension makes no difference: `aux.html` is the device too.
    let stem = || part.split('.').next().unwrap_or(part).trim_end_matches(' ');
    let is_device = match &start {
        b"prn" | b"aux" | b"nul" => stem().len() == 3,
        b"con" => ["con", "conin$", "conout$"].iter().any(|device| stem().eq_ignore_ascii_case(device)),
        b"com" | b"lpt" => matches!(&stem()[3..], "¹" | "²" | "³") || matches!(stem().as_bytes()[3..], [b'1'..=b'9']),
        _ => false,
    };
    is_device.then(|| Unfit::Device(stem()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_fold_together() {
        assert_eq!(Folding::ALL.fold("CAFÉ/Σας.PNG"), Folding::ALL.fold("cafe\u{301}/σασ.png"));
        assert_ne!(Folding::ALL.fold("café"), Folding::ALL.fold("cafe"));
        let windows = Folding { case: true, accents: false };
        assert_ne!(windows.fold("café"), windows.fold("cafe\u{301}"));
    }

    #[test]
    fn windows_refuses_devices_signs_and_endings() {
        for (path, unfit) in [
            ("a/Aux.tar.gz", Some(Unfit::Device("Aux"))),
            ("nul .txt/a", Some(Unfit::Device("nul"))),
            ("COM²", Some(Unfit::Device("COM²"))),
            ("lpt1/index.html", Some(Unfit::Device("lpt1"))),
            (r"..\a", Some(Unfit::Character('\\'))),
            ("a.txt:stream", Some(Unfit::Character(':'))),
            (".. /a", Some(Unfit::Ending)),
            ("etc./a", Some(Unfit::Ending)),
            ("../contact/com/com10/comé/null/.aux/é", None),
            ("", None),
        ] {
            assert_eq!(unfit_for_windows(path), unfit, "{path}");
        }
    }
}
