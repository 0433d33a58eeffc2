//! All that the command prints. Colour and the progress bar appear only on a terminal, and `NO_COLOR` is respected.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressStyle};
use plet_compiler::{Diagnostic, Severity};
use unicode_width::UnicodeWidthStr;

use super::{Failure, Outcome};
use crate::site::Listener;

/// A build that is over sooner shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(400);

static HAS_WARNED: AtomicBool = AtomicBool::new(false);

/// Whether a write failed because the reader has gone away, as `head` does.
pub fn is_unread(error: &io::Error) -> bool {
    const PIPE_NOT_CONNECTED: i32 = 233;
    error.kind() == io::ErrorKind::BrokenPipe || (cfg!(windows) && error.raw_os_error() == Some(PIPE_NOT_CONNECTED))
}

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> Outcome {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()) {
        Err(error) if !is_unread(&error) => Err(Failure::io("write to", "standard output", &error)),
        _ => Ok(()),
    }
}

/// Writes to standard error, where there is nobody to tell of a failure.
pub fn print_aside(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

/// Authors' text must not steer the terminal, so control characters are shown as symbols.
pub fn printable(text: &str) -> String {
    let shown = |character: char| match character {
        '\n' => character,
        '\0'..' ' => char::from_u32(0x2400 + character as u32).unwrap_or('?'),
        _ if character.is_control() => '\u{fffd}',
        _ => character,
    };
    text.replace('\t', "    ").chars().map(shown).collect()
}

pub fn has_warned() -> bool {
    HAS_WARNED.load(Relaxed)
}

pub fn show(diagnostic: &Diagnostic) {
    HAS_WARNED.fetch_or(diagnostic.severity == Severity::Warning, Relaxed);
    let (word, colour) = match diagnostic.severity {
        Severity::Error => ("error", AnsiColor::Red),
        Severity::Warning => ("warning", AnsiColor::Yellow),
        Severity::Info => ("info", AnsiColor::Cyan),
    };
    let (strong, bold, faint) = (colour.on_default().bold(), Style::new().bold(), Style::new().dimmed());
    let place = diagnostic.location.as_ref().map_or_else(String::new, |at| printable(&format!("{at}: ")));
    let mut text = format!("{bold}{place}{bold:#}{strong}{word}:{strong:#} {}\n", printable(&diagnostic.message));
    if let Some(at) = diagnostic.location.as_ref().filter(|_| diagnostic.severity != Severity::Info) {
        let [before, marked, after] = [&at.before, &at.marked, &at.after].map(|part| printable(part));
        let (indent, marker) = (" ".repeat(before.width()), "^".repeat(marked.width().max(1)));
        let number = format!("{:>5}", at.line);
        text += &format!("{faint}{number} |{faint:#} {before}{marked}{after}\n");
        text += &format!("{faint}{} |{faint:#} {indent}{strong}{marker}{strong:#}\n", " ".repeat(number.len()));
    }
    if let Some(hint) = &diagnostic.hint {
        text += &format!("  {bold}hint:{bold:#} {}\n", printable(hint));
    }
    for step in &diagnostic.trace {
        text += &format!("  {faint}{}{faint:#}\n", printable(&step.to_string()));
    }
    print_aside(&text);
}

/// Shows a build as it runs.
pub struct Display {
    /// When the progress bar is due; `None` if there is no terminal to draw it on.
    bar_due: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Display {
    pub fn new() -> Display {
        Display { bar_due: io::stderr().is_terminal().then(|| Instant::now() + PATIENCE), bar: OnceLock::new() }
    }
}

impl Listener for Display {
    fn diagnostic(&self, diagnostic: &Diagnostic) {
        match self.bar.get() {
            Some(bar) => bar.suspend(|| show(diagnostic)),
            None => show(diagnostic),
        }
    }

    fn progress(&self, done: usize, total: usize) {
        if self.bar_due.is_some_and(|due| due < Instant::now()) {
            let style = || {
                ProgressStyle::with_template("Building {wide_bar} {pos}/{len}")
                    .unwrap_or_else(|_| ProgressStyle::default_bar())
            };
            self.bar.get_or_init(|| ProgressBar::new(total as u64).with_style(style())).set_position(done as u64);
        }
    }

    fn waiting(&self) {
        print_aside("Waiting for another build of this site to finish\n");
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        self.bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
    }
}
