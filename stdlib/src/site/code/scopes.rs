//! Scopes, such as `string.quoted.double`, and code as runs of text that each lie in a stack of them.

use std::ops::Range;
use std::sync::{LazyLock, Mutex, PoisonError};

use foldhash::HashMap;
use syntect::parsing::Scope as Key;

use super::kinds::Role;

/// There is only one of each, so they compare by address. All come from grammars, so their number is bounded.
pub(super) struct Scope {
    /// `hl-string hl-quoted hl-double`
    pub classes: String,
    pub role: Role,
}

impl Scope {
    pub fn named(name: &'static str) -> &'static Scope {
        Scope::of(Key::new(name).unwrap_or_default())
    }

    pub fn all_of(keys: &[Key]) -> Vec<&'static Scope> {
        keys.iter().copied().map(Scope::of).collect()
    }

    fn of(key: Key) -> &'static Scope {
        static KNOWN: LazyLock<Mutex<HashMap<Key, &Scope>>> = LazyLock::new(Mutex::default);
        KNOWN.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_insert_with(|| {
            let name = key.build_string();
            Box::leak(Scope { classes: format!("hl-{}", name.replace('.', " hl-")), role: Role::of(&name) }.into())
        })
    }
}

impl PartialEq for Scope {
    fn eq(&self, other: &Scope) -> bool {
        std::ptr::eq(self, other)
    }
}

/// Scopes from the outermost to the innermost.
pub(super) type Stack = [&'static Scope];

/// The runs cover their text without gaps. None is empty, and none goes on past the end of a line.
#[derive(Default)]
pub(super) struct Runs {
    runs: Vec<Run>,
    stacks: Vec<&'static Scope>,
}

struct Run {
    length: usize,
    stack: Range<usize>,
}

impl Runs {
    pub fn with_room_for(text: &str) -> Runs {
        Runs { runs: Vec::with_capacity(text.len() / 2), stacks: Vec::with_capacity(text.len() * 2) }
    }

    /// A run for each line.
    pub fn plain(text: &str) -> Runs {
        let mut runs = Runs::default();
        text.split_inclusive('\n').for_each(|line| runs.push(line.len(), &[]));
        runs
    }

    pub fn push(&mut self, length: usize, stack: &Stack) {
        if length > 0 {
            self.runs.push(Run { length, stack: self.stacks.len()..self.stacks.len() + stack.len() });
            self.stacks.extend(stack);
        }
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { source: self, index: 0, taken: 0 }
    }

    /// The bytes of each run, and its scopes.
    pub fn iter(&self) -> impl Iterator<Item = (Range<usize>, &Stack)> {
        self.runs.iter().scan(0, |end, run| {
            *end += run.length;
            Some((*end - run.length..*end, &self.stacks[run.stack.clone()]))
        })
    }
}

/// Hands out runs by the byte, to weave them into other text.
pub(super) struct Cursor<'a> {
    source: &'a Runs,
    index: usize,
    /// How much of the run at `index` is gone.
    taken: usize,
}

impl Cursor<'_> {
    /// Calls `each` with the length and scopes of each piece of the next `length` bytes.
    pub fn take(&mut self, mut length: usize, mut each: impl FnMut(usize, &Stack)) {
        while let Some(run) = self.source.runs.get(self.index).filter(|_| length > 0) {
            let piece = length.min(run.length - self.taken);
            each(piece, &self.source.stacks[run.stack.clone()]);
            (length, self.taken) = (length - piece, self.taken + piece);
            if self.taken == run.length {
                (self.index, self.taken) = (self.index + 1, 0);
            }
        }
    }
}
