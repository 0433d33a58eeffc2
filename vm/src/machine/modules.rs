//! The modules that a VM has loaded, by number.
//!
//! Running code holds on to its shelf of them, so adding a module may copy a shelf. With one list, each would copy all.

use std::ops::Index;
use std::rc::Rc;

use super::Loaded;

pub(super) const SHELF: usize = 128;

#[derive(Default)]
pub(super) struct Modules {
    /// All but the last are full.
    shelves: Vec<Rc<Vec<Loaded>>>,
}

impl Modules {
    pub fn len(&self) -> usize {
        self.shelves.last().map_or(0, |last| (self.shelves.len() - 1) * SHELF + last.len())
    }

    pub fn get(&self, number: usize) -> Option<&Loaded> {
        self.shelves.get(number / SHELF)?.get(number % SHELF)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Loaded> {
        self.shelves.iter().flat_map(|shelf| shelf.iter())
    }

    /// The shelf that has module `number`, at `number % SHELF`.
    #[inline(always)]
    pub fn shelf_of(&self, number: u32) -> Rc<Vec<Loaded>> {
        self.shelves[number as usize / SHELF].clone()
    }

    pub fn push(&mut self, loaded: Loaded) {
        match self.shelves.last_mut() {
            Some(last) if last.len() < SHELF => Rc::make_mut(last).push(loaded),
            _ => self.shelves.push(Rc::new(vec![loaded])),
        }
    }

    pub fn pop(&mut self) {
        match self.shelves.last_mut() {
            Some(last) if last.len() > 1 => _ = Rc::make_mut(last).pop(),
            _ => _ = self.shelves.pop(),
        }
    }

    /// The first shelf stays, for the next render.
    pub fn clear(&mut self) {
        self.shelves.truncate(1);
        self.shelves.iter_mut().for_each(|first| Rc::make_mut(first).clear());
    }
}

impl Index<usize> for Modules {
    type Output = Loaded;

    #[inline(always)]
    fn index(&self, number: usize) -> &Loaded {
        &self.shelves[number / SHELF][number % SHELF]
    }
}

impl FromIterator<Loaded> for Modules {
    fn from_iter<I: IntoIterator<Item = Loaded>>(all: I) -> Modules {
        let mut modules = Modules::default();
        all.into_iter().for_each(|loaded| modules.push(loaded));
        modules
    }
}
