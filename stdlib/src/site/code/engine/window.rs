//! A quick test of whether a pattern could match at a place in a line, from the few characters around that place.
//!
//! For `\b(?:if|in)\b` the window is a word boundary, then `i`, then `f` or `n`, then no letter. A window may admit a
//! place where its pattern fails, but never refuses one where it matches.

use super::pattern::{Chars, EDGE, NEWLINE, Node, OTHER, WORD, symbol};

pub(super) const AHEAD: usize = 5;

/// A line as the symbols of its bytes, with `EDGE` on both sides.
#[derive(Default)]
pub(super) struct Symbols {
    all: Vec<u8>,
    /// For each place, the symbols from there to the end.
    remaining: Vec<Chars>,
}

impl Symbols {
    pub fn read(&mut self, line: &str) {
        self.all.clear();
        self.all.push(EDGE);
        self.all.extend(line.bytes().map(|byte| symbol(byte.into())));
        self.all.extend([EDGE; AHEAD]);
        self.remaining.clear();
        self.remaining.extend(self.all[1..=line.len() + 1].iter().rev().scan(0, |seen, symbol| {
            *seen |= 1 << symbol;
            Some(*seen)
        }));
        self.remaining.reverse();
    }

    pub fn are_plain(&self, place: usize, count: usize) -> bool {
        self.all[place + 1..][..count].iter().all(|&symbol| symbol != OTHER)
    }

    pub fn at(&self, place: usize) -> u8 {
        self.all[place + 1]
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    before: Chars,
    ahead: [Chars; AHEAD],
    is_at_boundary: bool,
    /// One of these is somewhere in the rest of the line, as `(` is for `\w+(?=\()`.
    needs: Chars,
}

fn has(chars: Chars, symbol: u8) -> bool {
    // Half of the set at a time, since shifting 128 bits is slow.
    let half = if symbol < 64 { chars as u64 } else { (chars >> 64) as u64 };
    half >> (symbol & 63) & 1 == 1
}

/// Of two needs that both hold, the one that fewer lines meet.
fn rarer(a: Chars, b: Chars) -> Chars {
    let commonness = |chars: Chars| {
        let in_every_line = 1 << EDGE | NEWLINE | 1 << b' ';
        chars.count_ones() + 3 * (chars & WORD).count_ones() + 100 * (chars & in_every_line).count_ones()
    };
    if commonness(a) < commonness(b) { a } else { b }
}

impl Window {
    pub const ANY: Window = Window { before: !0, ahead: [!0; AHEAD], is_at_boundary: false, needs: !0 };

    pub fn of(pattern: &Node) -> Window {
        Window::ANY.after(pattern)
    }

    pub fn may_start_with(&self, symbol: u8) -> bool {
        has(self.ahead[0], symbol)
    }

    #[inline]
    pub fn admits(&self, line: &Symbols, place: usize) -> bool {
        let Some(&[before, ref ahead @ ..]) = line.all[place..].first_chunk::<{ AHEAD + 1 }>() else { return true };
        if self.needs & line.remaining[place] == 0 || !has(self.before, before) {
            return false;
        }
        if self.is_at_boundary && before != OTHER && ahead[0] != OTHER && has(WORD, before) == has(WORD, ahead[0]) {
            return false;
        }
        for (&chars, &symbol) in self.ahead.iter().zip(ahead) {
            if !has(chars, symbol) {
                return false;
            }
            // It may take several bytes, so the rest are out of step.
            if symbol == OTHER {
                break;
            }
        }
        true
    }

    /// The window of `node` followed by whatever this is the window of.
    fn after(mut self, node: &Node) -> Window {
        match node {
            Node::Unknown => Window::ANY,
            Node::One(chars) => self.after_one(*chars),
            Node::Sequence(nodes) => nodes.iter().rev().fold(self, Window::after),
            Node::Either(nodes) => nodes.iter().map(|node| self.after(node)).reduce(Window::or).unwrap_or(self),
            Node::Optional(node) => self.after(node).or(self),
            Node::Repeated(node) => match **node {
                Node::One(chars) => {
                    let once = self.after_one(chars);
                    (0..AHEAD).fold(once, |fewer, _| fewer.after_one(chars).or(once))
                }
                _ => Window::of(node).and(Window { needs: self.needs, ..Window::ANY }),
            },
            Node::Ahead(node) => self.and(Window::of(node)),
            Node::NotAhead(node) => {
                self.ahead[0] &= !node.sure_matches();
                self
            }
            Node::Behind(node) => Window { before: self.before & node.last_chars(), ..self },
            Node::NotBehind(node) => Window { before: self.before & !node.sure_matches(), ..self },
            Node::Boundary => Window { is_at_boundary: true, ..self },
            Node::LineStart => Window { before: self.before & (1 << EDGE | NEWLINE), ..self },
            Node::LineEnd => {
                self.ahead[0] &= 1 << EDGE | NEWLINE;
                self
            }
        }
    }

    fn after_one(mut self, chars: Chars) -> Window {
        let chars = chars & self.before;
        // What follows `OTHER` is not looked at, so only the plain characters count.
        let plain = chars & !(1 << OTHER);
        if self.is_at_boundary && plain & !WORD == 0 {
            self.ahead[0] &= !WORD;
        }
        self.ahead.rotate_right(1);
        self.ahead[0] = chars;
        Window { before: !0, is_at_boundary: false, needs: rarer(chars, self.needs), ..self }
    }

    fn or(self, other: Window) -> Window {
        Window {
            before: self.before | other.before,
            ahead: std::array::from_fn(|index| self.ahead[index] | other.ahead[index]),
            is_at_boundary: self.is_at_boundary && other.is_at_boundary,
            needs: self.needs | other.needs,
        }
    }

    fn and(self, other: Window) -> Window {
        Window {
            before: self.before & other.before,
            ahead: std::array::from_fn(|index| self.ahead[index] & other.ahead[index]),
            is_at_boundary: self.is_at_boundary || other.is_at_boundary,
            needs: rarer(self.needs, other.needs),
        }
    }
}
