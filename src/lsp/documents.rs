//! The text of a file, and the conversions between the protocol's terms and ours.
//!
//! The protocol names a file by URI, and counts columns in UTF-16 units. We use absolute paths and byte offsets.

use std::ops::Range;

use gen_lsp_types::{self as lsp, Position, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use plet_compiler::Location;
use plet_stdlib::base::{AbsPath, AbsPathBuf, text, volumes};

use crate::system::disk;

/// A larger file is read only if the editor opens it.
const LARGEST_READ: u64 = 16 << 20;
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub struct Document {
    pub uri: Uri,
    pub path: AbsPathBuf,
    pub text: String,
    /// `None` for a file that is not open.
    pub version: Option<i32>,
    /// What the editor takes it for.
    pub language: String,
    line_starts: Vec<usize>,
}

/// The real path of a `file:` URI.
pub fn path_of(uri: &Uri) -> Option<AbsPathBuf> {
    let rest = uri.0.strip_prefix("file:")?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    let path = percent_decode_str(path).decode_utf8_lossy();
    // On Windows, `file:///c%3A/site` is on a drive and `file://box/web/site` on a share.
    let on_volume = match host {
        "" | "localhost" => path.strip_prefix('/').and_then(volumes::absolute),
        _ => volumes::absolute(&format!("//{}{path}", percent_decode_str(host).decode_utf8_lossy())),
    };
    Some(disk::real_path(&AbsPath::TOP.join(on_volume.as_deref().unwrap_or(&path))))
}

pub fn uri_of(path: &AbsPath) -> Uri {
    let (volume, rest) = volumes::split(path);
    let rest = utf8_percent_encode(rest, ENCODED);
    Uri(match volume {
        "" => format!("file://{rest}"),
        share if share.starts_with("//") => format!("file:{}{rest}", utf8_percent_encode(share, ENCODED)),
        drive => format!("file:///{drive}{rest}"),
    })
}

impl Document {
    pub fn new(uri: Uri, path: AbsPathBuf, text: String) -> Document {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        let line_starts = [0].into_iter().chain((0..bytes.len()).filter(ends_line).map(|end| end + 1)).collect();
        Document { uri, path, text, version: None, language: String::new(), line_starts }
    }

    /// The same document after an edit.
    pub fn with_text(&self, text: String, version: i32) -> Document {
        let (version, language) = (Some(version), self.language.clone());
        Document { version, language, ..Document::new(self.uri.clone(), self.path.clone(), text) }
    }

    /// Only a plain file is read, since a pipe would never end.
    pub fn read(path: &AbsPath) -> Option<Document> {
        std::fs::metadata(path.as_std()).ok().filter(|file| file.is_file() && file.len() <= LARGEST_READ)?;
        let bytes = std::fs::read(path.as_std()).ok()?;
        Some(Document::new(uri_of(path), path.to_owned(), text::decode(&bytes).text.into_owned()))
    }

    pub fn line_count(&self) -> usize {
        self.line_starts.len()
    }

    /// Without its line break. A line past the last is empty, and lies at the end of the text.
    pub fn line_span(&self, line: usize) -> Range<usize> {
        let [start, end] = [line, line + 1].map(|line| self.line_starts.get(line).copied().unwrap_or(self.text.len()));
        start..start + self.text[start..end].trim_end_matches(['\n', '\r']).len()
    }

    pub fn line(&self, line: usize) -> &str {
        &self.text[self.line_span(line)]
    }

    /// The numbers of the lines that have just this text.
    pub fn lines_like(&self, text: &str) -> impl Iterator<Item = usize> {
        (0..self.line_count()).filter(move |&line| self.line(line) == text)
    }

    pub fn line_at(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// Always on the boundary of a character. A column past the end of its line means that end.
    pub fn offset(&self, position: Position) -> usize {
        let (span, mut units) = (self.line_span(position.line as usize), 0);
        let is_past = |&(_, letter): &(usize, char)| {
            units += letter.len_utf16();
            units > position.character as usize
        };
        self.text[span.clone()].char_indices().find(is_past).map_or(span.end, |(at, _)| span.start + at)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_at(offset);
        let character = self.text[self.line_starts[line]..offset].encode_utf16().count();
        Position { line: line as u32, character: character as u32 }
    }

    pub fn range(&self, span: &Range<usize>) -> lsp::Range {
        lsp::Range { start: self.position(span.start), end: self.position(span.end) }
    }

    pub fn location(&self, span: &Range<usize>) -> lsp::Location {
        lsp::Location { uri: self.uri.clone(), range: self.range(span) }
    }

    /// The bytes that one of our diagnostics marks. Its line and column count from 1, in characters.
    pub fn span_of(&self, at: &Location) -> Range<usize> {
        let line = self.line_span(at.line.saturating_sub(1) as usize);
        let text = self.text[line.clone()].trim_start_matches('\u{feff}');
        let offset =
            |column: usize| line.end - text.len() + text.char_indices().nth(column).map_or(text.len(), |(at, _)| at);
        let column = at.column.saturating_sub(1) as usize;
        offset(column)..offset(column + at.marked.chars().count())
    }

    /// The name that `offset` is in or next to. It is empty if there is none.
    pub fn word_at(&self, offset: usize) -> Range<usize> {
        let (before, after) = self.text.split_at(offset);
        before.trim_end_matches(is_name_part).len()..self.text.len() - after.trim_start_matches(is_name_part).len()
    }
}

pub fn is_name_part(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_name_part)
}
