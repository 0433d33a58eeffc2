//! Reads an Oniguruma pattern as an outline, which matches everything that the pattern does and maybe more.
//!
//! Oniguruma still does the matching. The outline only tells where it need not try, so it drops captures, counts
//! and greed, and does not tell apart the characters outside ASCII.

/// A set of symbols. It is exact for plain ASCII, and has `OTHER` whenever it might hold such a character.
pub(super) type Chars = u128;

/// The symbol for the place before or after the line.
pub(super) const EDGE: u8 = 0;
/// The symbol for NUL, DEL and all that is not ASCII. Any other character is its own symbol.
pub(super) const OTHER: u8 = 127;

pub(super) const NEWLINE: Chars = 1 << b'\n';
pub(super) const WORD: Chars = LOWER | UPPER | DIGIT | 1 << b'_';
const LOWER: Chars = span(b'a', b'z');
const UPPER: Chars = span(b'A', b'Z');
const DIGIT: Chars = span(b'0', b'9');
const HEX: Chars = DIGIT | span(b'a', b'f') | span(b'A', b'F');
const SPACE: Chars = span(b'\t', b'\r') | 1 << b' ';
const ALL: Chars = span(1, OTHER);

const fn span(first: u8, last: u8) -> Chars {
    (!0 << first) & (!0 >> (127 - last))
}

pub(super) fn symbol(code: u32) -> u8 {
    if (1..127).contains(&code) { code as u8 } else { OTHER }
}

fn all_but(chars: Chars) -> Chars {
    ALL & !chars | 1 << OTHER
}

#[derive(Debug)]
pub(super) enum Node {
    /// Any text at all, such as that of a back-reference.
    Unknown,
    One(Chars),
    Sequence(Vec<Node>),
    Either(Vec<Node>),
    Optional(Box<Node>),
    /// Once or more.
    Repeated(Box<Node>),
    Ahead(Box<Node>),
    NotAhead(Box<Node>),
    Behind(Box<Node>),
    NotBehind(Box<Node>),
    Boundary,
    LineStart,
    LineEnd,
}

impl Node {
    /// `None` if the pattern depends on where a search begins, as `\G` does, or has syntax that is not known here.
    pub fn parse(source: &str) -> Option<Node> {
        let mut reader = Reader { rest: source };
        reader.alternatives(Flags::default()).filter(|_| reader.rest.is_empty())
    }

    /// Characters that are each certain to be a whole match.
    pub fn sure_matches(&self) -> Chars {
        match self {
            Node::One(chars) => chars & !(1 << OTHER),
            Node::Either(nodes) => nodes.iter().fold(0, |all, node| all | node.sure_matches()),
            _ => 0,
        }
    }

    /// How many characters it takes, if it is only a row of them, with maybe one more that it looks at.
    pub fn fixed_length(&self) -> Option<usize> {
        let is_one = |node: &Node| matches!(node, Node::One(_));
        let row = if let Node::Sequence(nodes) = self { &nodes[..] } else { std::slice::from_ref(self) };
        let taken = match row {
            [taken @ .., Node::Ahead(next) | Node::NotAhead(next)] if is_one(next) => taken,
            _ => row,
        };
        taken.iter().all(is_one).then_some(taken.len())
    }

    /// What may lie just before the end of a match.
    pub fn last_chars(&self) -> Chars {
        match self {
            Node::One(chars) => *chars,
            Node::Sequence(nodes) => nodes.last().map_or(!0, Node::last_chars),
            Node::Either(nodes) => nodes.iter().fold(0, |all, node| all | node.last_chars()),
            Node::Repeated(node) => node.last_chars(),
            Node::LineStart => 1 << EDGE | NEWLINE,
            _ => !0,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Flags {
    ignores_case: bool,
    ignores_spaces: bool,
    dot_takes_newline: bool,
}

enum Escaped {
    Code(u32),
    Class(Chars),
}

struct Reader<'a> {
    rest: &'a str,
}

impl<'a> Reader<'a> {
    fn letter(&mut self) -> Option<char> {
        let mut letters = self.rest.chars();
        let letter = letters.next();
        self.rest = letters.as_str();
        letter
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn until(&mut self, end: char) -> Option<&'a str> {
        let (inside, rest) = self.rest.split_once(end)?;
        self.rest = rest;
        Some(inside)
    }

    fn skip_ignored(&mut self, flags: Flags) -> Option<()> {
        loop {
            if flags.ignores_spaces {
                self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\r', '\x0c']);
            }
            if flags.ignores_spaces && self.eat("#") {
                self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
            } else if self.eat("(?#") {
                self.until(')').filter(|comment| !comment.contains('\\'))?;
            } else {
                return Some(());
            }
        }
    }

    fn alternatives(&mut self, flags: Flags) -> Option<Node> {
        let mut nodes = vec![self.sequence(flags)?];
        while self.eat("|") {
            nodes.push(self.sequence(flags)?);
        }
        if nodes.len() == 1 { nodes.pop() } else { Some(Node::Either(nodes)) }
    }

    fn sequence(&mut self, flags: Flags) -> Option<Node> {
        let mut nodes = Vec::new();
        loop {
            self.skip_ignored(flags)?;
            if matches!(self.rest.as_bytes().first(), None | Some(b'|' | b')')) {
                return if nodes.len() == 1 { nodes.pop() } else { Some(Node::Sequence(nodes)) };
            }
            let node = match self.quantifier() {
                // An empty capture, written in place of its reference, would leave the quantifier to the node before.
                Some(_) if matches!(nodes.last(), Some(Node::Unknown)) => return None,
                Some(quantify) => quantify(nodes.pop()?),
                None => self.atom(flags)?,
            };
            nodes.push(node);
        }
    }

    fn quantifier(&mut self) -> Option<fn(Node) -> Node> {
        let optional: fn(Node) -> Node = |node| Node::Optional(node.into());
        let some: fn(Node) -> Node = |node| Node::Repeated(node.into());
        let any: fn(Node) -> Node = |node| Node::Optional(Node::Repeated(node.into()).into());
        let quantify = match self.rest.as_bytes().first()? {
            b'?' => optional,
            b'+' => some,
            b'*' => any,
            b'{' => {
                let (counts, rest) = self.rest[1..].split_once('}')?;
                let (least, most) = counts.split_once(',').unwrap_or((counts, ""));
                let mut digits = least.bytes().chain(most.bytes()).peekable();
                digits.peek()?;
                digits.all(|byte| byte.is_ascii_digit()).then(|| self.rest = rest)?;
                return Some(if least.bytes().all(|digit| digit == b'0') { any } else { some });
            }
            _ => return None,
        };
        self.letter();
        _ = self.eat("?") || self.eat("+");
        Some(quantify)
    }

    fn atom(&mut self, flags: Flags) -> Option<Node> {
        Some(match self.letter()? {
            '(' => self.group(flags)?,
            '[' => self.bracket(flags)?,
            '.' => Node::One(if flags.dot_takes_newline { ALL } else { all_but(NEWLINE) }),
            '^' => Node::LineStart,
            '$' => Node::LineEnd,
            '\\' => self.escaped_atom(flags)?,
            letter => literal(letter.into(), flags)?,
        })
    }

    fn escaped_atom(&mut self, flags: Flags) -> Option<Node> {
        let before = self.rest;
        Some(match self.letter()? {
            'b' => Node::Boundary,
            'B' => Node::Optional(Node::Boundary.into()),
            'A' => Node::LineStart,
            'z' | 'Z' => Node::LineEnd,
            '0'..='9' if self.rest.starts_with(|next: char| next.is_ascii_digit()) => return None,
            '0'..='9' | 'R' | 'X' => Node::Unknown,
            'k' | 'g' if self.eat("<") => self.until('>').map(|_| Node::Unknown)?,
            'p' | 'P' if flags.ignores_case => return None,
            _ => {
                self.rest = before;
                match self.escaped()? {
                    Escaped::Code(code) => literal(code, flags)?,
                    Escaped::Class(chars) => Node::One(chars),
                }
            }
        })
    }

    /// The escapes that mean the same inside brackets and outside.
    fn escaped(&mut self) -> Option<Escaped> {
        let letter = self.letter()?;
        let class = |chars: Chars| Escaped::Class(if letter.is_uppercase() { all_but(chars) } else { chars });
        Some(match letter {
            'w' | 'W' => class(WORD | 1 << OTHER),
            'd' | 'D' => class(DIGIT | 1 << OTHER),
            's' | 'S' => class(SPACE | 1 << OTHER),
            'h' | 'H' => class(HEX | 1 << OTHER),
            'p' | 'P' if self.eat("{") => class(named_class(self.until('}')?)?),
            'x' if self.eat("{") => Escaped::Code(u32::from_str_radix(self.until('}')?, 16).ok()?),
            // `\x80` and above are bytes, of which several make a character.
            'x' => Escaped::Code(self.hexadecimal(2).filter(|&code| code < 0x80)?),
            'u' => Escaped::Code(self.hexadecimal(4)?),
            'a' => Escaped::Code(7),
            't' => Escaped::Code(9),
            'n' => Escaped::Code(10),
            'v' => Escaped::Code(11),
            'f' => Escaped::Code(12),
            'r' => Escaped::Code(13),
            'e' => Escaped::Code(27),
            _ if letter.is_ascii_alphanumeric() => return None,
            _ => Escaped::Code(letter.into()),
        })
    }

    fn hexadecimal(&mut self, length: usize) -> Option<u32> {
        let (digits, rest) = self.rest.split_at_checked(length)?;
        self.rest = rest;
        u32::from_str_radix(digits, 16).ok()
    }

    fn group(&mut self, mut flags: Flags) -> Option<Node> {
        let mut wrap: fn(Box<Node>) -> Node = |node| *node;
        if self.eat("?=") {
            wrap = Node::Ahead;
        } else if self.eat("?!") {
            wrap = Node::NotAhead;
        } else if self.eat("?<=") {
            wrap = Node::Behind;
        } else if self.eat("?<!") {
            wrap = Node::NotBehind;
        } else if self.eat("?<") {
            self.until('>')?;
        } else if !self.eat("?>") && self.eat("?") {
            let mut is_on = true;
            loop {
                match self.letter()? {
                    '-' => is_on = false,
                    'i' => flags.ignores_case = is_on,
                    'x' => flags.ignores_spaces = is_on,
                    'm' => flags.dot_takes_newline = is_on,
                    ':' => break,
                    // `a(?i)b|c` means `a(?i:b|c)`.
                    ')' => return self.alternatives(flags),
                    _ => return None,
                }
            }
        }
        let node = self.alternatives(flags)?;
        self.eat(")").then(|| wrap(node.into()))
    }

    fn bracket(&mut self, flags: Flags) -> Option<Node> {
        let is_negated = self.eat("^");
        let chars = self.members()?;
        Some(match (flags.ignores_case, is_negated) {
            (false, false) => Node::One(chars),
            (false, true) => Node::One(all_but(chars)),
            (true, false) if chars & 1 << OTHER == 0 => Node::One(both_cases(chars)),
            // Outside ASCII, a letter may fold to plain ones, and to several: the Kelvin sign to `k`, `ß` to `ss`.
            (true, false) => Node::Repeated(Node::One(both_cases(chars) | LOWER | UPPER).into()),
            (true, true) => Node::Repeated(Node::One(all_but(both_cases(chars))).into()),
        })
    }

    /// Reads up to and including the closing bracket.
    fn members(&mut self) -> Option<Chars> {
        let mut chars = if self.eat("]") { 1 << b']' } else { 0 };
        while !self.eat("]") {
            if self.eat("&&") {
                return Some(chars & self.members().filter(|_| chars != 0)?);
            }
            chars |= match self.member()? {
                Escaped::Class(class) => class,
                Escaped::Code(first) if !self.rest.starts_with("-]") && self.eat("-") => {
                    let Escaped::Code(last) = self.member()? else { return None };
                    (first..=last.min(first.max(127))).fold(0, |range, code| range | 1 << symbol(code))
                }
                Escaped::Code(code) => 1 << symbol(code),
            };
        }
        Some(chars)
    }

    fn member(&mut self) -> Option<Escaped> {
        Some(match self.letter()? {
            '\\' => self.escaped()?,
            '[' if self.eat(":") => {
                let name = self.until(':')?;
                Escaped::Class(named_class(name).filter(|_| self.eat("]"))?)
            }
            '[' if self.eat("^") => Escaped::Class(all_but(self.members()?)),
            '[' => Escaped::Class(self.members()?),
            letter => Escaped::Code(letter.into()),
        })
    }
}

fn literal(code: u32, flags: Flags) -> Option<Node> {
    let chars = 1 << symbol(code);
    match flags.ignores_case {
        true => (code < 0x80).then(|| Node::One(both_cases(chars))),
        false => Some(Node::One(chars)),
    }
}

fn both_cases(chars: Chars) -> Chars {
    let letters = (chars & LOWER) >> 32 | chars & UPPER;
    if letters == 0 { chars } else { chars | letters | letters << 32 | 1 << OTHER }
}

/// A POSIX class or a Unicode property.
fn named_class(name: &str) -> Option<Chars> {
    if let Some(name) = name.strip_prefix('^') {
        return named_class(name).map(all_but);
    }
    let listed = |list: &str| list.bytes().fold(0, |chars: Chars, byte| chars | 1 << byte);
    let plain = match &*name.to_ascii_lowercase() {
        "alpha" | "alphabetic" | "l" | "letter" | "xids" | "xid_start" | "id_start" => LOWER | UPPER,
        "alnum" => LOWER | UPPER | DIGIT,
        "lower" | "ll" => LOWER,
        "upper" | "lu" => UPPER,
        "digit" | "n" | "nd" => DIGIT,
        "xdigit" => HEX,
        "word" | "xidc" | "xid_continue" | "id_continue" => WORD,
        "space" => SPACE,
        "blank" => listed(" \t"),
        "ascii" => ALL,
        "cntrl" | "cc" => span(1, 31),
        "graph" => span(b'!', b'~'),
        "print" => span(b' ', b'~'),
        "pc" => listed("_"),
        "zs" => listed(" "),
        "sc" => listed("$"),
        "sm" => listed("+<=>|~"),
        "s" => listed("$+<=>^`|~"),
        "p" => listed("!\"#%&'()*,-./:;?@[\\]_{}"),
        "lt" | "lm" | "lo" | "nl" | "no" | "m" | "mn" | "mc" | "me" | "cf" | "so" => 0,
        _ => return None,
    };
    Some(plain | 1 << OTHER)
}
