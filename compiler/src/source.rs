//! The text that a program was compiled from: its own file, and after it each file that it includes.

use std::rc::Rc;

use bincode::{Decode, Encode};

use crate::{Diagnostic, Location, MAX_SOURCE_BYTES, Problem, Span};

/// Gives the text of an included file, or says why it cannot. Names are in the same terms as the including file's.
pub type Loader<'a> = &'a mut dyn FnMut(&str) -> Result<Vec<u8>, String>;

/// How much text includes may add up to, each counted as often as it is included.
const MAX_INCLUDED_BYTES: usize = 32 << 20;

/// Spans count from the start of the whole.
#[derive(Clone, Debug, Default, PartialEq, Encode, Decode)]
pub struct Source {
    bytes: Vec<u8>,
    /// The name and the start of each included file. A line break that belongs to no file lies before each.
    included: Vec<(String, u32)>,
}

impl Source {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The name (`None` for the program's own), start and text of the file that `span` lies in.
    pub fn file_at(&self, span: Span) -> (Option<&str>, usize, &[u8]) {
        let next = self.included.partition_point(|&(_, start)| start <= span.start);
        let (name, start) =
            next.checked_sub(1).map_or((None, 0), |index| (Some(&*self.included[index].0), self.included[index].1));
        let end = self.included.get(next).map_or(self.bytes.len(), |&(_, start)| (start as usize).saturating_sub(1));
        (name, start as usize, self.bytes.get(start as usize..end).unwrap_or_default())
    }

    pub fn own_text(&self) -> &[u8] {
        self.file_at(Span::default()).2
    }

    pub fn included(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.included.iter().map(|&(ref name, start)| (&**name, self.file_at(Span { start, end: start }).2))
    }

    /// `own_name` is what the program's own file is called.
    pub fn location(&self, own_name: &str, span: Span) -> Location {
        let (name, start, text) = self.file_at(span);
        let [start, end] = [span.start, span.end].map(|offset| (offset as usize).saturating_sub(start));
        Location::new(name.unwrap_or(own_name), text, Span::new(start, end))
    }

    pub fn locate(&self, own_name: &str, problem: &Problem) -> Diagnostic {
        Diagnostic { location: Some(self.location(own_name, problem.span)), ..problem.locate("", b"") }
    }
}

/// One file, as a front end reads it.
#[derive(Clone)]
pub(crate) struct File {
    pub name: Rc<str>,
    pub text: Rc<[u8]>,
    /// Where it starts in the whole source.
    pub offset: usize,
}

impl File {
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.offset + start, self.offset + end)
    }
}

/// Gathers a source as a front end comes upon its includes.
pub(crate) struct Files<'a> {
    pub source: Source,
    name: &'a str,
    loader: Option<Loader<'a>>,
    loaded: Vec<File>,
    included_bytes: usize,
}

impl<'a> Files<'a> {
    pub fn alone(text: &[u8]) -> Files<'a> {
        Files {
            source: Source { bytes: text.into(), included: Vec::new() },
            name: "",
            loader: None,
            loaded: Vec::new(),
            included_bytes: 0,
        }
    }

    pub fn new<'l: 'a>(name: &'a str, text: &[u8], loader: Loader<'l>) -> Files<'a> {
        Files { name, loader: Some(loader), ..Files::alone(text) }
    }

    pub fn own(&self) -> File {
        File { name: beside("", self.name).into(), text: self.source.own_text().into(), offset: 0 }
    }

    /// The file at `path` from the folder of `from`. `open` holds the files that are being included.
    pub fn include(&mut self, from: &str, path: &str, open: &[Rc<str>], span: Span) -> Result<File, Problem> {
        let name = beside(from, path);
        if let Some(first) = open.iter().position(|open| **open == name) {
            return Err(Problem::error(
                span,
                format!("files include each other: {} -> {name}", open[first..].join(" -> ")),
            ));
        }
        let file =
            self.loaded.iter().find(|file| *file.name == name).cloned().map_or_else(|| self.load(name, span), Ok)?;
        self.included_bytes += file.text.len() + 64;
        if self.included_bytes > MAX_INCLUDED_BYTES {
            return Err(Problem::error(span, format!("includes add up to more than {} MiB", MAX_INCLUDED_BYTES >> 20)));
        }
        Ok(file)
    }

    fn load(&mut self, name: String, span: Span) -> Result<File, Problem> {
        let loaded = self.loader.as_mut().map_or_else(|| Err("there is no loader".into()), |loader| loader(&name));
        let loaded = loaded
            .and_then(|text| if text.len() > MAX_SOURCE_BYTES { Err("it is too large".into()) } else { Ok(text) });
        let text = loaded.map_err(|fault| Problem::error(span, format!("cannot include {name}: {fault}")))?;
        self.source.bytes.push(b'\n');
        let file = File { name: name.as_str().into(), offset: self.source.bytes.len(), text: text.into() };
        self.source.bytes.extend_from_slice(&file.text);
        self.source.included.push((name, file.offset as u32));
        self.loaded.push(file.clone());
        Ok(file)
    }
}

/// `path` as seen from the folder of the file `from`, in its one shortest form.
fn beside(from: &str, path: &str) -> String {
    let folder = if path.starts_with('/') { "" } else { &from[..from.rfind('/').map_or(0, |slash| slash + 1)] };
    let (joined, mut parts) = (format!("{folder}{path}"), Vec::new());
    for part in joined.split('/').filter(|part| !matches!(*part, "" | ".")) {
        if part != ".." || parts.pop_if(|last| *last != "..").is_none() {
            parts.push(part);
        }
    }
    format!("{}{}", if joined.starts_with('/') { "/" } else { "" }, parts.join("/"))
}
