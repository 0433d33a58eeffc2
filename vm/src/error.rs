//! Run-time errors.
//!
//! Whatever fails gives only a message. The interpreter adds the place and the chain of calls as the error passes it.

use std::any::Any;

use plet_compiler::Diagnostic;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The template or exported function that the program asked for is not there.
    NotFound,
    /// A template cannot be read, or a file that a running template names is not there.
    Load,
    /// A template does not compile.
    Syntax,
    /// A compiled file is damaged, or is from a later release.
    Bytecode,
    /// The program's data cannot be converted.
    Data,
    /// A variable or property is missing.
    Undefined,
    /// A function, method or field of the program's own has failed, or was given wrong arguments.
    Host,
    /// A limit was reached, or the render was cancelled.
    Limit,
    /// The writer has failed.
    Write,
    /// Any other fault of a running template, such as a division by zero or a call of `error`.
    Runtime,
}

/// One word, so that a `Result` stays cheap.
#[derive(Debug)]
pub struct Error(pub(crate) Box<Details>);

#[derive(Debug)]
pub(crate) struct Details {
    pub diagnostics: Vec<Diagnostic>,
    kind: ErrorKind,
    /// Not even a lenient run goes on after it.
    pub is_fatal: bool,
    pub is_traced: bool,
    signal: Option<Box<dyn Any + Send + Sync>>,
}

impl Error {
    #[cold]
    pub fn new(message: impl Into<String>) -> Error {
        let mut error = Error::fatal(message);
        error.0.is_fatal = false;
        error
    }

    #[cold]
    pub fn fatal(message: impl Into<String>) -> Error {
        Error::in_file(vec![Diagnostic::error(message)])
    }

    /// Errors found in another file, such as its syntax errors. They keep their own locations, and are fatal.
    #[cold]
    pub fn in_file(diagnostics: Vec<Diagnostic>) -> Error {
        Error(Box::new(Details {
            diagnostics,
            kind: ErrorKind::Runtime,
            is_fatal: true,
            is_traced: false,
            signal: None,
        }))
    }

    /// An error that a native further out means to recover from, with [`Error::into_signal`]. It unwinds like any
    /// other, but is not traced, and not even a lenient run stops it on the way.
    #[cold]
    pub fn signal(signal: impl Any + Send + Sync) -> Error {
        let mut error = Error::fatal("nothing recovered from this error");
        error.0.is_traced = true;
        error.0.signal = Some(Box::new(signal));
        error
    }

    pub fn into_signal<T: Any>(mut self) -> Result<T> {
        let signal = self.0.signal.take_if(|signal| signal.is::<T>()).and_then(|signal| signal.downcast().ok());
        signal.map(|signal| *signal).ok_or(self)
    }

    #[cold]
    pub(crate) fn limit(message: impl Into<String>) -> Error {
        Error::fatal(message).with_kind(ErrorKind::Limit)
    }

    pub fn with_kind(mut self, kind: ErrorKind) -> Error {
        self.0.kind = kind;
        self
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub fn with_hint(mut self, hint: impl Into<String>) -> Error {
        if let Some(first) = self.0.diagnostics.first_mut() {
            first.hint = Some(hint.into());
        }
        self
    }

    /// Hints at the candidate that `name` is most likely a misspelling of.
    pub fn suggesting<N: AsRef<[u8]>>(self, name: &[u8], candidates: impl IntoIterator<Item = N>) -> Error {
        match closest_name(name, candidates) {
            Some(near) => self.with_hint(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    /// Whether not even a lenient run goes on after it.
    pub fn is_fatal(&self) -> bool {
        self.0.is_fatal
    }

    /// Both errors as one, to report at once.
    pub fn and(mut self, other: Error) -> Error {
        self.0.is_fatal |= other.0.is_fatal;
        self.0.diagnostics.extend(other.0.diagnostics);
        self
    }

    pub fn diagnostics_mut(&mut self) -> &mut [Diagnostic] {
        &mut self.0.diagnostics
    }

    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.0.diagnostics
    }
}

/// The candidate nearest to `name`, if it is near enough to be what was meant.
pub fn closest_name<N: AsRef<[u8]>>(name: &[u8], candidates: impl IntoIterator<Item = N>) -> Option<String> {
    const LONGEST_COMPARED: usize = 64;
    let wanted = String::from_utf8_lossy(name).to_lowercase();
    let tolerance = wanted.chars().count() / 3;
    candidates
        .into_iter()
        .filter(|other| name.len() <= LONGEST_COMPARED && other.as_ref().len().abs_diff(name.len()) <= 2 * tolerance)
        .filter(|other| other.as_ref() != name)
        .map(|other| String::from_utf8_lossy(other.as_ref()).into_owned())
        .map(|other| (strsim::osa_distance(&wanted, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, near)| near)
}
