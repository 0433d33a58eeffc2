//! The comments that carry formulas in a tree, until `math` acts on them.
//!
//! A formula stays as ordinary text, which is what a page without `math` shows. A comment before it holds the TeX, and
//! one after it shows where it ends. Where that is not enough (see `readings`), the first comment holds HTML to show
//! in place of a whole run of text. Once the tree belongs to a content file, the comment ends with that file's name.

use percent_encoding::{NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};

use super::find::{self, PLAIN_DOLLAR};
use crate::base::Name;
use crate::html::tree::{Token, Tree};
use crate::site::trees::marks::written_in;
use crate::site::trees::parse::parse;

const FORMULA: &str = "tex:";
const READING: &str = "tex-html:";
pub(super) const END: Token<'static> = Token::Comment(b"/tex");

pub(super) struct Mark {
    pub formula: String,
    /// Empty if it is not known.
    pub file: String,
}

fn start(out: &mut Tree, kind: &str, held: &str) {
    out.push(Token::Comment(format!("{kind}{}", utf8_percent_encode(held, NON_ALPHANUMERIC)).as_bytes()));
}

pub(super) fn start_formula(out: &mut Tree, formula: &str) {
    start(out, FORMULA, formula);
}

pub(super) fn start_reading(out: &mut Tree, html: &str) {
    start(out, READING, html);
}

/// What a mark of this kind holds, and its file.
fn read(token: Token<'_>, kind: &str) -> Option<(String, String)> {
    let Token::Comment(comment) = token else { return None };
    let text = str::from_utf8(comment.strip_prefix(kind.as_bytes())?).ok()?;
    let (held, file) = text.split_once(' ').unwrap_or((text, ""));
    Some((percent_decode(held.as_bytes()).decode_utf8_lossy().into(), file.into()))
}

/// An author's own `<!--tex: …-->` has a space, or lacks the encoded dollar sign.
pub fn is_start(token: Token<'_>) -> bool {
    let Token::Comment(comment) = token else { return false };
    let is_formula = |held: &[u8]| held.starts_with(b"%24") || held.is_empty();
    comment.starts_with(READING.as_bytes()) || comment.strip_prefix(FORMULA.as_bytes()).is_some_and(is_formula)
}

/// The text of `token` as written in `file`, if it is a mark that has no file yet.
pub fn signed(token: Token<'_>, file: &Name) -> Option<Vec<u8>> {
    let Token::Comment(comment) = token else { return None };
    (is_start(token) && comment != FORMULA.as_bytes() && !comment.contains(&b' '))
        .then(|| [comment, b" ", file.as_bytes()].concat())
}

/// `tree` with marks on the formulas in its text that have none yet.
pub fn with_marks(tree: &Tree) -> Tree {
    let (mut out, mut tokens, mut is_inside) = (Tree::with_room_for(tree.bytes().len()), tree.tokens(), false);
    while let Some(token) = tokens.next() {
        match token {
            Token::Open { tag, .. } if find::is_verbatim(tag) && !is_inside => {
                out.extend([token].into_iter().chain(tokens.inside()).chain([Token::Close]));
            }
            Token::Text(text)
                if !is_inside
                    && memchr::memchr2(b'$', b'\\', text).is_some()
                    && let Ok(mut text) = str::from_utf8(text) =>
            {
                while let Some(found) = find::in_text(text) {
                    push_text(&mut out, &text[..found.range.start]);
                    start_formula(&mut out, &found.formula);
                    out.text(&text[found.range.clone()]).push(END);
                    text = &text[found.range.end..];
                }
                push_text(&mut out, text);
            }
            _ => {
                is_inside = (is_inside || is_start(token)) && token != END;
                out.push(token);
            }
        }
    }
    out
}

pub(super) fn push_text(out: &mut Tree, text: &str) {
    out.extend((!text.is_empty()).then_some(Token::Text(text.as_bytes())));
}

/// Puts what `substitute` gives for a mark in place of all from there to the mark's end.
pub(super) fn splice(tree: &Tree, mut substitute: impl FnMut(Token<'_>) -> Option<Tree>) -> Tree {
    // Emphasis may start in one formula and end outside it, so each open element notes whether it was kept.
    let (mut out, mut is_kept, mut is_inside) = (Tree::default(), Vec::new(), false);
    for token in tree.tokens() {
        match token {
            END if is_inside => is_inside = false,
            _ if is_start(token)
                && let Some(replacement) = substitute(token) =>
            {
                out.append(&replacement);
                is_inside = true;
            }
            Token::Close => out.extend((is_kept.pop() == Some(true)).then_some(token)),
            _ => {
                is_kept.extend(matches!(token, Token::Open { .. }).then_some(!is_inside));
                out.extend((!is_inside).then_some(token));
            }
        }
    }
    out
}

/// `tree` as it reads when its dollar signs are TeX, with every formula marked.
pub(super) fn with_tex_reading(tree: &Tree) -> Result<Tree, String> {
    let mut outcome = Ok(());
    let tree = splice(tree, |token| {
        let (html, file) = read(token, READING)?;
        let parsed = parse(&html).map_err(|fault| outcome = Err(fault)).ok()?;
        let (mut reading, file) = (Tree::default(), Name::new(&file));
        for token in parsed.tokens() {
            reading.push(signed(token, file).as_deref().map_or(written_in(token, file), Token::Comment));
        }
        Some(reading)
    });
    outcome.map(|()| with_marks(&tree))
}

fn formula(token: Token<'_>) -> Option<Mark> {
    let (formula, file) = read(token, FORMULA).filter(|(formula, _)| is_start(token) && formula != PLAIN_DOLLAR)?;
    Some(Mark { formula, file })
}

pub(super) fn formulas(tree: &Tree) -> impl Iterator<Item = Mark> {
    tree.tokens().filter_map(formula)
}

/// `tree` with these in place of its [`formulas`]. Plain dollar signs keep their marks, and so stay plain.
pub(super) fn replace(tree: &Tree, converted: impl IntoIterator<Item = Tree>) -> Tree {
    let mut converted = converted.into_iter();
    splice(tree, |token| formula(token).and_then(|_| converted.next()))
}
