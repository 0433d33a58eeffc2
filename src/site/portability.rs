//! Finds the outputs that could not be kept on Windows or macOS. The warnings are the same on every system.

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use plet_compiler::Diagnostic;
use plet_stdlib::base::Dest;
use plet_stdlib::base::spelling::{Folding, difference, unfit_for_windows};
use plet_vm::Digest;

/// The warnings about `dests`, in their order.
pub fn warnings<'a>(dests: impl Iterator<Item = &'a Dest> + Clone) -> Vec<Diagnostic> {
    let mut warnings = collisions(dests.clone());
    // There, writing such a file has failed already.
    if !cfg!(windows) {
        warnings.extend(unfit_names(dests));
    }
    warnings
}

/// The folders that lead to `path`, and then itself.
fn places(path: &str) -> impl Iterator<Item = &str> {
    let ends = path.bytes().enumerate().filter(|(_, byte)| *byte == b'/').map(|(at, _)| at);
    ends.chain([path.len()]).map(|end| &path[..end])
}

/// A folder is warned of once, and not for each file in it.
fn unfit_names<'a>(dests: impl Iterator<Item = &'a Dest>) -> impl Iterator<Item = Diagnostic> {
    let mut warned = HashSet::default();
    dests.filter(|dest| unfit_for_windows(dest).is_some()).filter_map(move |dest| {
        let (place, unfit) = places(dest).find_map(|place| Some((place, unfit_for_windows(place)?)))?;
        warned.insert(place).then(|| Diagnostic::warning(format!("the output {place} is not portable: {unfit}")))
    })
}

fn collisions<'a>(dests: impl Iterator<Item = &'a Dest> + Clone) -> Vec<Diagnostic> {
    // Of two that collide, one at least is changed by folding. Most sites have only a few such names.
    let (mut folded, mut suspects) = (String::new(), HashSet::default());
    let may_fold = |dest: &&Dest| dest.bytes().fold(false, |found, byte| found | matches!(byte, b'A'..=b'Z' | 128..));
    for dest in dests.clone().filter(may_fold) {
        Folding::ALL.fold_into(dest, &mut folded);
        let changed = places(dest).zip(places(&folded)).filter(|(place, folded)| place != folded);
        suspects.extend(changed.map(|(_, folded)| Digest::of(folded)));
    }
    if suspects.is_empty() {
        return Vec::new();
    }
    let (mut first, mut warned, mut warnings) = (HashMap::default(), HashSet::default(), Vec::new());
    for dest in dests {
        Folding::ALL.fold_into(dest, &mut folded);
        let keyed = places(dest).zip(places(&folded).map(Digest::of)).filter(|(_, key)| suspects.contains(key));
        for (place, key) in keyed {
            match first.entry(key) {
                Entry::Vacant(free) => _ = free.insert((place, dest)),
                Entry::Occupied(taken) if taken.get().0 == place => {}
                Entry::Occupied(taken) => {
                    warnings.extend(warned.insert(place).then(|| collision(*taken.get(), (place, dest))));
                    break;
                }
            }
        }
    }
    warnings
}

/// Each is a file or a folder, with an output that is it or lies in it.
fn collision(first: (&str, &Dest), second: (&str, &Dest)) -> Diagnostic {
    let [a, b] = [first, second].map(|(place, dest)| match place.len() == dest.len() {
        true => place.into(),
        false => format!("{place}/ (for {dest})"),
    });
    let what = difference(first.0, second.0);
    let systems = if what == "case" { "Windows and macOS" } else { "macOS" };
    Diagnostic::warning(format!("the outputs {a} and {b} differ only in {what}, so they collide on {systems}"))
        .with_hint("rename one of them")
}

/// Gives each file to the first output that wants it, on a disk where several may. Else threads would race for it.
pub struct Claims {
    folding: Folding,
    taken: HashSet<String>,
}

impl Claims {
    pub fn new(folding: Folding) -> Claims {
        Claims { folding, taken: HashSet::default() }
    }

    /// Tells whether `dest` may be written.
    pub fn take(&mut self, dest: &Dest) -> bool {
        self.folding == Folding::NONE || self.taken.insert(self.folding.fold(dest))
    }

    /// For an output that has turned out to give no file.
    pub fn release(&mut self, dest: &Dest) {
        self.taken.remove(&self.folding.fold(dest));
    }
}
