//! Numbered cells of one kind. A freed cell keeps its small buffers, so steady churn allocates nothing.

pub(crate) trait Cell: Default {
    fn empty() -> Self {
        Self::default()
    }

    /// Makes the cell as good as new.
    fn renew(&mut self);
}

/// The largest buffer, in bytes, that a freed cell holds on to.
pub(crate) const KEPT_BUFFER: usize = 512;

#[derive(Default)]
pub(crate) struct Slab<T> {
    /// The number of the first cell. Lower numbers belong to the frozen heap.
    base: u32,
    cells: Vec<T>,
    /// Cells from here on are free too.
    used: usize,
    free: Vec<u32>,
    marks: Vec<bool>,
}

impl<T: Cell> Slab<T> {
    pub fn above(frozen: &Slab<T>) -> Slab<T> {
        Slab { base: frozen.base + frozen.cells.len() as u32, ..Slab::default() }
    }

    pub fn of(cells: Vec<T>) -> Slab<T> {
        Slab { used: cells.len(), cells, ..Slab::default() }
    }

    /// Numbers the cells from `base`, and has `mend` see to the handles in each. The slab will not grow again.
    pub fn renumber(&mut self, base: u32, mend: impl FnMut(&mut T)) {
        self.base = base;
        self.cells.shrink_to_fit();
        self.cells.iter_mut().for_each(mend);
    }

    /// Every cell, free ones included.
    pub fn all(&self) -> std::slice::Iter<'_, T> {
        self.cells.iter()
    }

    /// `None` for a frozen cell: the bounds check tells the two heaps apart for free.
    #[inline(always)]
    pub fn get(&self, number: u32) -> Option<&T> {
        self.cells.get(number.wrapping_sub(self.base) as usize)
    }

    #[inline(always)]
    pub fn get_mut(&mut self, number: u32) -> Option<&mut T> {
        self.cells.get_mut(number.wrapping_sub(self.base) as usize)
    }

    #[inline(always)]
    pub fn at(&self, number: u32) -> &T {
        &self.cells[number.wrapping_sub(self.base) as usize]
    }

    #[inline(always)]
    pub fn at_mut(&mut self, number: u32) -> &mut T {
        &mut self.cells[number.wrapping_sub(self.base) as usize]
    }

    #[inline]
    pub fn allocate(&mut self) -> (u32, &mut T) {
        let index = self.free.pop().unwrap_or_else(|| {
            if self.used == self.cells.len() {
                crate::growth::push(&mut self.cells, T::empty());
            }
            self.used += 1;
            self.used as u32 - 1
        });
        (self.base + index, &mut self.cells[index as usize])
    }

    pub fn used(&self) -> usize {
        self.used
    }

    pub fn start_marking(&mut self) {
        self.marks.clear();
        self.marks.resize(self.used, false);
    }

    /// Marks a cell, and gives it if it is local and was not marked before.
    #[inline]
    pub fn mark(&mut self, number: u32) -> Option<&T> {
        let index = number.wrapping_sub(self.base) as usize;
        (!std::mem::replace(self.marks.get_mut(index)?, true)).then(|| &self.cells[index])
    }

    pub fn sweep(&mut self) {
        self.free.clear();
        self.used = self.marks.iter().rposition(|&marked| marked).map_or(0, |last| last + 1);
        for (index, (cell, &marked)) in self.cells.iter_mut().zip(&self.marks).enumerate().rev() {
            if !marked {
                cell.renew();
                if index < self.used {
                    self.free.push(index as u32);
                }
            }
        }
    }

    pub fn clear(&mut self) {
        self.cells[..self.used].iter_mut().for_each(T::renew);
        self.used = 0;
        self.free.clear();
    }
}

impl<T> Cell for Vec<T> {
    #[inline]
    fn renew(&mut self) {
        if self.capacity() * size_of::<T>() > KEPT_BUFFER { *self = Vec::new() } else { self.clear() }
    }
}
