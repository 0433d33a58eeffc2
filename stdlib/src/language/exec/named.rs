//! Guesses which files a shell line uses. A wrong guess costs one look at a file that is not there, and a missed one
//! gives a stale page, so anything that could be a name counts as one.

use super::words::{self, Role};
use crate::base::{AbsPath, FileKind, Host, NamedFiles, paths};

/// A longer text is no path.
const LONGEST_NAME: usize = 4096;
/// How many levels of `sh -c '…'` and `"$(…)"` are looked into.
const DEEPEST: usize = 3;

struct Finder<'a> {
    host: &'a dyn Host,
    found: NamedFiles,
}

pub fn files(host: &dyn Host, line: &str, arguments: &[String]) -> NamedFiles {
    let mut finder = Finder { host, found: NamedFiles::default() };
    finder.line(line, 0);
    let mut before = line.trim_end();
    for argument in arguments.iter().filter(|argument| !argument.is_empty() && argument.len() < LONGEST_NAME) {
        let path = host.root().join(argument);
        if before.ends_with('>') {
            finder.found.written.extend((!before.ends_with(">>")).then_some(path));
        } else {
            // An argument is surely meant, so it may be the source root, or a folder outside it.
            finder.found.read.extend((*path != *AbsPath::TOP).then_some(path));
            finder.values_in(argument);
        }
        if before.ends_with("-c") {
            finder.line(argument, 1);
        }
        before = argument;
    }
    finder.found.read.sort();
    finder.found.read.dedup();
    finder.found
}

impl Finder<'_> {
    fn line(&mut self, line: &str, depth: usize) {
        for word in words::split(line) {
            match word.role {
                Role::Written => {
                    let path = self.host.root().join(&word.text);
                    self.found.written.extend(self.host.root().holds(&path).then_some(path));
                }
                // A log, most likely, which would never be the same twice.
                Role::Appended => {}
                Role::Plain => {
                    self.name(&word.text);
                    self.values_in(&word.text);
                    if word.is_pattern {
                        self.pattern(&word.text);
                    }
                    if depth < DEEPEST && word.text.contains([' ', '\n', '\t', '(', '`', '<', '|', ';', '\'', '"']) {
                        self.line(&word.text, depth + 1);
                    }
                }
            }
        }
    }

    /// The `file` of `--option=file`, `--option=key=file,other`, `-ifile` and `@file`.
    fn values_in(&mut self, word: &str) {
        if let Some((_, value)) = word.split_once('=').filter(|_| !word.contains('\n')) {
            self.name(value);
            value.split(['=', ',', ':']).for_each(|part| self.name(part));
        }
        let attached = word.strip_prefix('-').filter(|rest| !rest.starts_with('-')).and_then(|rest| rest.get(1..));
        attached.or(word.strip_prefix('@')).into_iter().for_each(|name| self.name(name));
    }

    /// In a line, `.` and `/` are more often operators than folders, and `/dev/null` is no input.
    fn name(&mut self, name: &str) {
        let (root, path) = (self.host.root(), self.host.root().join(name));
        let is_wanted = match root.name_inside(&path) {
            _ if name.len() >= LONGEST_NAME => false,
            Some(_) => true,
            None => {
                !["/dev/", "/proc/"].iter().any(|top| path.starts_with(top))
                    && self.host.kind(&path) == Some(FileKind::File)
            }
        };
        self.found.read.extend(is_wanted.then_some(path));
    }

    fn pattern(&mut self, pattern: &str) {
        let fixed = &pattern[..pattern.find(['*', '?', '[']).unwrap_or(0)];
        let (folder, rest) = pattern.split_at(fixed.rfind('/').map_or(0, |slash| slash + 1));
        let folder = self.host.root().join(folder);
        if self.host.root().holds(&folder) || !paths::parent(fixed).trim_matches('/').is_empty() {
            // With no extension it may match folders, and then all in them counts.
            let names = self.host.list(&folder, rest.contains('/') || !rest.contains('.')).unwrap_or_default();
            let matching = names.iter().filter(|name| may_match(rest, name));
            self.found.read.extend(matching.map(|name| folder.join(name)));
        }
    }
}

/// Whether `name` has the plain parts of `pattern` at its ends. That is true of every match, and of few other names.
fn may_match(pattern: &str, name: &str) -> bool {
    let mut parts = pattern.split(['*', '?', '[', ']']);
    let (first, last) = (parts.next().unwrap_or_default(), parts.next_back().unwrap_or_default());
    name.starts_with(first) && (name.ends_with(last) || name.contains(&format!("{}/", last.trim_end_matches('/'))))
}
