//! The closing report: what was added, and all that needs a person, by file.

use std::collections::BTreeSet;
use std::fmt;

use plet_compiler::{Diagnostic, Severity};

use super::Generator;
use super::conversion::Note;
use super::folder::Folder;
use super::layout::Layout;
use crate::site::SCRIPT;
use crate::themes::Theme;

pub struct Report {
    summary: Vec<String>,
    notes: BTreeSet<Note>,
    /// The theme's folder, with a slash.
    theme: String,
}

impl Report {
    pub fn new(generator: &Generator, theme: Theme, layout: &Layout, notes: Vec<Note>) -> Report {
        let (title, theme, folder) = (generator.title, theme.name(), &layout.theme);
        let mut summary = vec![format!("Imported a {title} site: added {SCRIPT}, and the {theme} theme in {folder}/.")];
        summary.extend(
            layout.output.iter().map(|output| format!("The site has a dist/, so the output goes to {output}/.")),
        );
        summary.extend(layout.overrides.iter().map(|own| format!("Files that override the theme's go in {own}/.")));
        Report { summary, notes: notes.into_iter().collect(), theme: format!("{folder}/") }
    }

    pub fn say(&mut self, sentence: String) {
        self.summary.push(sentence);
    }

    /// Files a diagnostic under the file of the site's own that it is about.
    pub fn add(&mut self, folder: &Folder, diagnostic: &Diagnostic) {
        let Diagnostic { message, hint, severity, .. } = diagnostic;
        let place = diagnostic.locations().find(|place| !place.path.starts_with(&self.theme) && place.path != SCRIPT);
        let (file, line, text) = match place {
            Some(place) => (&*place.path, Some(place.line), &**message),
            None => {
                let named = file_named(folder, message).unwrap_or(SCRIPT);
                (named, None, message.strip_prefix(named).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(message))
            }
        };
        let mut text = if *severity == Severity::Error { format!("error: {text}") } else { text.into() };
        text.extend(hint.iter().map(|hint| format!(" ({hint})")));
        text.extend(
            diagnostic
                .location
                .iter()
                .filter(|at| at.path != file && *severity == Severity::Error)
                .map(|at| format!(", at {at}")),
        );
        self.notes.insert(Note { file: file.into(), line, text });
    }
}

/// The file of the site that a message starts with, or says that a page was made from.
fn file_named<'a>(folder: &Folder, message: &'a str) -> Option<&'a str> {
    let origin = message.split_once("(made from ").and_then(|(_, rest)| rest.split_once(") "));
    let candidates = [origin, message.split_once(": "), message.split_once(' ')];
    candidates.into_iter().flatten().map(|(name, _)| name).find(|name| folder.first_file(&[name]).is_some())
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.summary.iter().try_for_each(|sentence| writeln!(out, "{sentence}"))?;
        writeln!(out, "\n{}", if self.notes.is_empty() { "Nothing needs a person." } else { "These need a person:" })?;
        let mut last = None;
        for Note { file, line, text } in &self.notes {
            if last.replace(file) != Some(file) {
                writeln!(out, "\n{file}")?;
            }
            writeln!(out, "  - {}{text}", line.map(|line| format!("line {line}: ")).unwrap_or_default())?;
        }
        Ok(())
    }
}
