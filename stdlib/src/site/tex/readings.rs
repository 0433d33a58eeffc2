//! Joins the two readings of a Markdown file that has dollar signs into one tree.
//!
//! A page that calls `math` needs the *TeX reading*, in which Markdown has not seen inside any formula. Every other
//! page needs the *plain reading*, in which `**$HOME**/$USER` is bold text. The file is parsed before it is known which
//! will be asked for, so the tree is the plain reading, with marks that let `math` get the other from it.

use super::find::{self, Found, PLAIN_DOLLAR};
use super::marks::{self, END};
use crate::html::serialize::in_markdown_style;
use crate::html::tree::{Token, Tree};
use crate::markdown::{self, Dialect};
use crate::site::trees::parse::parse;

/// These go around each formula in the source, with its index after the first. They are punctuation, as the dollar sign
/// is, so they change no emphasis.
const BEFORE: char = '⸄';
const AFTER: char = '⸅';

pub enum Joined {
    /// It is written as the plain reading is.
    Marked(Tree),
    /// The plain reading has cut a formula into blocks, such as a list or a heading. No page wants that.
    Mended(Tree),
}

/// `source` is prepared, and `plain` is its tree. `None` if it has no formulas.
pub fn join(source: &str, dialect: Dialect, plain: &Tree) -> Option<Joined> {
    let found = find::in_markdown(source, dialect);
    if found.is_empty() || source.contains([BEFORE, AFTER]) {
        return None;
    }
    let tex = reading(source, dialect, &found, Inside::Hidden)?;
    let marked = reading(source, dialect, &found, Inside::Shown).filter(|marked| written(marked) == written(plain));
    Some(join_runs(marked.as_ref().unwrap_or(plain), &tex).map_or(Joined::Mended(tex), Joined::Marked))
}

/// Whether Markdown gets to see the inside of a formula.
#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Shown,
    Hidden,
}

fn reading(source: &str, dialect: Dialect, found: &[Found], inside: Inside) -> Option<Tree> {
    let (mut bracketed, mut copied) = (String::new(), 0);
    for (index, Found { range, .. }) in found.iter().enumerate() {
        let shown = if inside == Inside::Shown { &source[range.clone()] } else { "" };
        bracketed.extend([&source[copied..range.start], &format!("{BEFORE}{index}{shown}{AFTER}")]);
        copied = range.end;
    }
    let rendered = markdown::render_prepared(&(bracketed + &source[copied..]), dialect);
    let tree = if rendered.needs_parsing { parse(&written(&rendered.tree)).ok()? } else { rendered.tree };
    let mut out = Tree::with_room_for(tree.bytes().len());
    for token in tree.tokens() {
        match token {
            Token::Text(text) => write_marks(&mut out, &String::from_utf8_lossy(text), found, inside),
            // Braces that looked like a formula were an attribute list.
            Token::Attribute { name, value, source: file } if inside == Inside::Hidden => {
                let value = restored(&String::from_utf8_lossy(value), source, found);
                out.push(Token::Attribute { name, value: value.as_bytes(), source: file });
            }
            _ => out.push(token),
        }
    }
    Some(out)
}

/// The formula whose index `text` starts with, and the rest of the text.
fn indexed<'a, 't>(text: &'t str, found: &'a [Found]) -> Option<(&'a Found, &'t str)> {
    let rest = text.trim_start_matches(|digit: char| digit.is_ascii_digit());
    Some((found.get(text[..text.len() - rest.len()].parse::<usize>().ok()?)?, rest))
}

fn restored(text: &str, source: &str, found: &[Found]) -> String {
    let mut parts = text.split(BEFORE);
    let mut restored = parts.next().unwrap_or_default().to_owned();
    for (Found { range, .. }, rest) in parts.filter_map(|part| indexed(part, found)) {
        restored.extend([&source[range.clone()], rest.trim_start_matches(AFTER)]);
    }
    restored
}

/// Writes `text` with marks in place of [`BEFORE`] and [`AFTER`].
fn write_marks(out: &mut Tree, mut text: &str, found: &[Found], inside: Inside) {
    while let Some(at) = text.find([BEFORE, AFTER]) {
        marks::push_text(out, &text[..at]);
        let is_end = text[at..].starts_with(AFTER);
        text = &text[at + BEFORE.len_utf8()..];
        if is_end {
            out.push(END);
        } else if let Some((Found { formula, .. }, rest)) = indexed(text, found) {
            marks::start_formula(out, formula);
            if inside == Inside::Hidden {
                out.text(if formula == PLAIN_DOLLAR {
                    "$".into()
                } else {
                    [formula, find::opener_of(formula)].concat()
                });
            }
            text = rest;
        }
    }
    marks::push_text(out, text);
}

fn written(tree: &Tree) -> String {
    String::from_utf8_lossy(&in_markdown_style(tree)).into()
}

/// The start or end of a block, and the text and inline elements after it.
#[derive(Default)]
struct Run {
    edge: Tree,
    inline: Tree,
}

fn runs(tree: &Tree) -> Vec<Run> {
    const BLOCKS: &str = "p h1 h2 h3 h4 h5 h6 ul ol li dl dt dd blockquote pre hr table thead tbody tr th td div \
                          section details summary figure figcaption aside";
    let (mut runs, mut run, mut are_blocks, mut tokens) = (Vec::new(), Run::default(), Vec::new(), tree.tokens());
    while let Some(token) = tokens.next() {
        let is_edge = match token {
            Token::Open { tag, .. } => {
                are_blocks.push(BLOCKS.split(' ').any(|block| block.as_bytes() == tag));
                are_blocks.last() == Some(&true)
            }
            Token::Close => are_blocks.pop() == Some(true),
            _ => false,
        };
        if is_edge {
            runs.push(std::mem::take(&mut run));
            run.edge.extend([token].into_iter().chain(tokens.take_attributes()));
        } else {
            run.inline.push(token);
        }
    }
    runs.push(run);
    runs
}

/// What `math` would make of a run, with each formula as just its mark.
fn outcome(run: &Tree) -> String {
    let mark_alone = |token: Token<'_>| {
        let mut mark = Tree::default();
        mark.push(token);
        Some(mark)
    };
    let ends = run.tokens().filter(|token| *token == END).count();
    format!("{ends} {}", written(&marks::splice(run, mark_alone).with_comments_as_text()))
}

fn is_balanced(run: &Tree) -> bool {
    let step = |depth: usize, token| match token {
        Token::Open { .. } => Some(depth + 1),
        Token::Close => depth.checked_sub(1),
        _ => Some(depth),
    };
    run.tokens().try_fold(0, step) == Some(0)
}

/// `None` if the two readings do not have the same blocks.
fn join_runs(plain: &Tree, tex: &Tree) -> Option<Tree> {
    let (mut out, plain, tex) = (Tree::with_room_for(plain.bytes().len()), runs(plain), runs(tex));
    if !plain.iter().map(|run| &run.edge).eq(tex.iter().map(|run| &run.edge)) {
        return None;
    }
    for (Run { edge, inline: plain }, Run { inline: tex, .. }) in plain.iter().zip(&tex) {
        out.append(edge);
        if plain == tex || outcome(plain) == outcome(tex) {
            out.append(plain);
        } else if is_balanced(plain) && is_balanced(tex) {
            marks::start_reading(&mut out, &written(&tex.with_comments_as_text()));
            out.extend(plain.tokens().filter(|token| *token != END && !marks::is_start(*token)).chain([END]));
        } else {
            return None;
        }
    }
    Some(out)
}
