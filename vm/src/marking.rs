//! What a string is known to be, so that a template which escapes values does so exactly once.

/// It travels with a string, and plays no part in comparing or hashing it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Marking {
    #[default]
    Plain,
    Markup,
    /// The author has vouched for it, wherever it is written.
    Raw,
    /// A stylesheet, a script or JSON.
    Code,
    /// Percent-encoded already.
    UrlPart,
    /// A separator or replacement that is written in the source. It is markup where it goes into markup.
    Literal,
}

impl Marking {
    pub(crate) const BITS: u32 = 3;

    #[inline]
    pub(crate) fn from_bits(bits: u32) -> Marking {
        use Marking::{Code, Literal, Markup, Plain, Raw, UrlPart};
        [Plain, Markup, Raw, Code, UrlPart, Literal, Plain, Plain][bits as usize & 7]
    }

    #[inline]
    pub fn is_markup(self) -> bool {
        matches!(self, Marking::Markup | Marking::Raw)
    }

    /// That of two strings joined; `None` if only one is markup, so that the other needs escaping first.
    #[inline]
    pub fn joined(self, other: Marking) -> Option<Marking> {
        match (self, other) {
            _ if self == other => Some(self),
            (Marking::Literal, other) | (other, Marking::Literal) => Some(other),
            _ if self.is_markup() != other.is_markup() => None,
            _ => Some(if self.is_markup() { Marking::Markup } else { Marking::Plain }),
        }
    }
}
