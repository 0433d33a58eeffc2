//! Where a run's result, warnings and log go.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, BufWriter, Stdout, Write};
use std::path::PathBuf;

use plet_stdlib::syntaxes::tea::{Arguments, Console, Stream, message};

use super::NO_FILE;
use crate::cli::terminal::is_unread;

const MOST_WARNINGS: usize = 32;

#[derive(Default)]
pub enum Destination {
    #[default]
    Stdout,
    File(BufWriter<File>),
    Memory(Vec<u8>),
}

struct Log {
    file: File,
    path: PathBuf,
}

pub struct Terminal {
    template: String,
    is_updating: bool,
    stdout: RefCell<BufWriter<Stdout>>,
    result: RefCell<Destination>,
    /// It is given up after the first failure to write to it.
    log: RefCell<Option<Log>>,
    warnings: Cell<usize>,
    /// The first failure to write the result.
    failure: RefCell<Option<io::Error>>,
}

pub fn log_path(given: &str) -> PathBuf {
    let default = if cfg!(target_os = "macos") { "Library/Logs/statictea.log" } else { "statictea.log" };
    if given.is_empty() { std::env::home_dir().unwrap_or_default().join(default) } else { given.into() }
}

impl Terminal {
    pub fn new(arguments: &Arguments) -> Terminal {
        let path = log_path(&arguments.log_file);
        let file = arguments.log.then(|| File::options().append(true).create(true).open(&path).ok()).flatten();
        let terminal = Terminal {
            template: Some(&*arguments.template).filter(|name| !name.is_empty()).unwrap_or(NO_FILE).into(),
            is_updating: arguments.update,
            stdout: BufWriter::new(io::stdout()).into(),
            result: RefCell::default(),
            log: file.map(|file| Log { file, path: path.clone() }).into(),
            warnings: Cell::new(0),
            failure: RefCell::default(),
        };
        if arguments.log && terminal.log.borrow().is_none() {
            terminal.warn(NO_FILE, 0, &message(8, path.display()));
        }
        terminal
    }

    pub fn send_result_to(&self, destination: Destination) {
        self.result.replace(destination);
    }

    pub fn take_result(&self) -> io::Result<Destination> {
        let mut destination = self.result.take();
        if let Destination::File(file) = &mut destination {
            file.flush()?;
        }
        self.failure.take().map_or(Ok(destination), Err)
    }

    pub fn is_clean(&self) -> bool {
        self.warnings.get() == 0
    }

    /// At a prompt, warnings count neither towards the limit nor towards the exit status.
    pub fn forgive(&self) {
        self.warnings.set(0);
    }

    pub fn flush(&self) {
        self.note(self.stdout.borrow_mut().flush());
    }

    /// A reader that has gone away, as `head` does, is no failure.
    fn note(&self, outcome: io::Result<()>) {
        if let Some(error) = outcome.err().filter(|error| !is_unread(error)) {
            self.failure.borrow_mut().get_or_insert(error);
        }
    }

    /// Tells whether the run succeeded.
    pub fn finish(&self) -> bool {
        self.flush();
        self.failure.take().into_iter().for_each(|_| self.warn(NO_FILE, 0, &message(301, "stdout")));
        self.log("statictea", 0, format!("Warnings: {}", self.warnings.get()).as_bytes());
        self.is_clean()
    }
}

impl Console for Terminal {
    fn write(&self, stream: Stream, bytes: &[u8]) {
        self.note(match (stream, &mut *self.result.borrow_mut()) {
            (Stream::Result, Destination::File(file)) => file.write_all(bytes),
            (Stream::Result, Destination::Memory(text)) => text.write_all(bytes),
            (Stream::Result | Stream::Stdout, _) => self.stdout.borrow_mut().write_all(bytes),
            // Flushed first, so that the two keep their order on one terminal.
            (Stream::Stderr, _) => self.stdout.borrow_mut().flush().and(io::stderr().write_all(bytes)),
        });
    }

    fn log(&self, file: &str, line: usize, text: &[u8]) {
        let Some(mut log) = self.log.take() else { return };
        let now = jiff::Timestamp::now().to_zoned_datetime(jiff::tz::TimeZone::system());
        let head = format!("{}; {file}({line}); ", now.strftime("%F %T%.3f"));
        match log.file.write_all(&[head.as_bytes(), text, b"\n"].concat()) {
            Ok(()) => *self.log.borrow_mut() = Some(log),
            Err(_) => self.warn(NO_FILE, 0, &message(10, log.path.display())),
        }
    }

    fn warn(&self, file: &str, line: usize, text: &str) {
        self.warnings.update(|count| count + 1);
        if self.warnings.get() <= MOST_WARNINGS {
            self.write(Stream::Stderr, format!("{file}({line}): {text}\n").as_bytes());
        }
        if self.warnings.get() == MOST_WARNINGS {
            self.write(Stream::Stderr, format!("{}({line}): {}\n", self.template, message(116, "")).as_bytes());
        }
    }

    fn is_updating(&self) -> bool {
        self.is_updating
    }
}
