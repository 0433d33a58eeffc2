//! Gathers the diagnostics of a preview, and places each in the text that it was found in.

use std::collections::BTreeMap;
use std::sync::Mutex;

use foldhash::HashMap;
use gen_lsp_types as lsp;
use indexmap::IndexMap;
use plet_compiler::{Diagnostic, Location, Severity, Step};
use plet_stdlib::base::{AbsPath, AbsPathBuf};
use plet_stdlib::site::sitemap::Entry;
use plet_stdlib::site::source::Markup;

use super::{Knowledge, Script};
use crate::lsp::documents::Document;
use crate::lsp::workspace::Kind;
use crate::lsp::{code_files, diagnostics};
use crate::site::{Listener, SCRIPT};
use crate::system::{disk, lock};

/// An editor shows no more than this to any use.
const MOST_FAULTS: usize = 2000;

pub struct Fault {
    pub diagnostic: lsp::Diagnostic,
    /// The text of its line when it was found.
    pub line: String,
    /// How many lines had that text.
    pub twins: usize,
    /// It shows in the text alone. So in an open document, it is found again at each change.
    pub is_of_text: bool,
}

pub type Faults = BTreeMap<AbsPathBuf, Vec<Fault>>;

/// The first diagnostic at each place.
#[derive(Default)]
pub struct Gathered(Mutex<IndexMap<(Location, Severity), Diagnostic>>);

fn top_of(path: &str) -> Location {
    Location::new(path, b"", Default::default())
}

impl Listener for Gathered {
    fn diagnostic(&self, diagnostic: &Diagnostic) {
        self.add(diagnostic.clone(), SCRIPT);
    }
}

/// Takes the faults of links. One with no place in the content lies in a template, and would come from every page.
struct Links<'a>(&'a Gathered);

impl Listener for Links<'_> {
    fn diagnostic(&self, diagnostic: &Diagnostic) {
        // A link to a missing source has been warned of already, in plainer words.
        let is_new = |at: &Location| !lock(&self.0.0).contains_key(&(at.clone(), Severity::Warning));
        if diagnostic.location.as_ref().is_some_and(is_new) {
            self.0.diagnostic(diagnostic);
        }
    }
}

impl Gathered {
    /// One that has no place goes to the top of the file `owner`.
    fn add(&self, mut diagnostic: Diagnostic, owner: &str) {
        let mut all = lock(&self.0);
        if diagnostic.severity == Severity::Info || all.len() == MOST_FAULTS {
            return;
        }
        if diagnostic.message.contains("--no-exec") {
            diagnostic.severity = Severity::Info;
            let hint = if diagnostic.message.starts_with("cannot read") {
                "an editor's preview reads only the site and the folders that were open when the server started"
            } else {
                "an editor previews a site as under --no-exec, so it may know less of its data"
            };
            diagnostic.hint = Some(hint.into());
        }
        // Faults with no place are told apart by their messages.
        let place = diagnostic
            .location
            .clone()
            .unwrap_or_else(|| Location { after: diagnostic.message.clone(), ..top_of(owner) });
        all.entry((place, diagnostic.severity)).or_insert(diagnostic);
    }

    pub fn add_for(&self, page: &Entry, diagnostic: &Diagnostic) {
        let mut diagnostic = diagnostic.clone();
        diagnostic.trace.push(Step { label: format!("while building {}", page.dest), location: None });
        self.add(diagnostic, &page.source);
    }

    /// Why the script failed, if these are its diagnostics.
    pub fn failure(&self) -> Script {
        let has_error = lock(&self.0).keys().any(|(_, severity)| *severity == Severity::Error);
        if has_error { Script::Faulty } else { Script::Confined }
    }

    pub fn has_reached_limit(&self) -> bool {
        lock(&self.0).values().any(|fault| fault.severity == Severity::Error && super::is_at_limit(fault))
    }

    pub fn links(&self) -> impl Listener {
        Links(self)
    }

    pub fn placed(&self, root: &AbsPath, knowledge: &Knowledge) -> Faults {
        let mut by_file: HashMap<AbsPathBuf, Vec<(Location, Diagnostic)>> = HashMap::default();
        for ((at, _), diagnostic) in lock(&self.0).drain(..) {
            by_file.entry(disk::real_path(&root.join(&at.path))).or_default().push((at, diagnostic));
        }
        let place = |(path, found): (AbsPathBuf, Vec<_>)| {
            let faults = place_in(&Document::read(&path)?, &found, knowledge);
            Some((path, faults))
        };
        by_file.into_iter().filter_map(place).collect()
    }
}

/// What is wrong with a saved file, as far as that shows without running it.
pub fn of_saved_text(document: &Document, knowledge: &Knowledge) -> Vec<Diagnostic> {
    let used_as = knowledge.files.get(&document.path).map(|file| file.syntax);
    let syntax = used_as.or_else(|| code_files::syntax_of(&document.path, document.text.as_bytes()));
    let kind = syntax.map_or(Kind::Content(Markup::Text), Kind::Code);
    let mut load =
        |path: &str| Document::read(&AbsPath::TOP.join(path)).map(|file| file.text.into()).ok_or_else(String::new);
    diagnostics::of_text(document, kind, &mut load)
}

fn place_in(document: &Document, found: &[(Location, Diagnostic)], knowledge: &Knowledge) -> Vec<Fault> {
    let of_text = of_saved_text(document, knowledge);
    let fault = |(at, diagnostic): &(Location, Diagnostic)| {
        let is_same = |own: &Diagnostic| {
            let is_on_line = own.location.as_ref().is_some_and(|place| place.line == at.line);
            is_on_line && (own.message == diagnostic.message || own.severity == Severity::Error)
        };
        let span = document.span_of(at);
        let line = document.line(document.line_at(span.start));
        Fault {
            diagnostic: diagnostics::converted(diagnostic, document.range(&span)),
            line: line.into(),
            twins: document.lines_like(line).count(),
            is_of_text: of_text.iter().any(is_same),
        }
    };
    found.iter().map(fault).collect()
}
