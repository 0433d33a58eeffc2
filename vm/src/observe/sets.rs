//! Sets of facts, by their numbers. Facts are numbered as they are first learned, so a set is mostly a few long runs.

use std::ops::Range;

use smallvec::SmallVec;

/// For each run, the gap before it and its length, in LEB128.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Set(pub SmallVec<[u8; 32]>);

/// Joins ranges that touch. They must be in order.
pub(super) fn runs(ranges: impl IntoIterator<Item = Range<u32>>) -> impl Iterator<Item = Range<u32>> {
    let mut ranges = ranges.into_iter().peekable();
    std::iter::from_fn(move || {
        let mut run = ranges.next()?;
        while let Some(next) = ranges.next_if(|next| next.start <= run.end) {
            run.end = run.end.max(next.end);
        }
        Some(run)
    })
}

impl Set {
    /// `ranges` must be in order.
    pub fn of(ranges: impl IntoIterator<Item = Range<u32>>) -> Set {
        let (mut set, mut end) = (Set::default(), 0);
        for run in runs(ranges) {
            for mut number in [run.start - end, run.end - run.start] {
                while number >= 0x80 {
                    set.0.push(number as u8 | 0x80);
                    number >>= 7;
                }
                set.0.push(number as u8);
            }
            end = run.end;
        }
        set
    }

    pub fn runs(&self) -> impl Iterator<Item = Range<u32>> {
        let (mut bytes, mut end) = (self.0.iter(), 0u32);
        let mut number = move || {
            let mut number = 0;
            for shift in (0..32).step_by(7) {
                let byte = *bytes.next()?;
                number |= u32::from(byte & 0x7f) << shift;
                if byte < 0x80 {
                    break;
                }
            }
            Some(number)
        };
        std::iter::from_fn(move || {
            let start = end.checked_add(number()?)?;
            end = start.checked_add(number()?)?;
            Some(start..end)
        })
    }

    /// Those of `sorted` that are in this set.
    pub fn among<'a>(&'a self, sorted: &'a [u32]) -> impl Iterator<Item = u32> + 'a {
        self.runs().flat_map(move |run| {
            let from = &sorted[sorted.partition_point(|&number| number < run.start)..];
            from.iter().copied().take_while(move |&number| number < run.end)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Set;

    #[test]
    fn a_set_gives_back_its_runs_joined() {
        let set = Set::of([0..1, 1..3, 2..3, 200..201, 70_000..u32::MAX]);
        assert_eq!(set.runs().collect::<Vec<_>>(), [0..3, 200..201, 70_000..u32::MAX]);
        assert_eq!(set.among(&[2, 3, 199, 200, 201, 80_000]).collect::<Vec<_>>(), [2, 200, 80_000]);
    }
}
