//! TeX as MathML, through math-core.
//!
//! Markdown would take the `*`, `_` and `\\` of a formula for its own, and must go on doing so on pages that never call
//! `math`. So a content file's formulas are rendered as ordinary text, between two comments of which the first holds
//! the TeX. Only `math` acts on those.

use std::ops::Range;

use math_core::{LatexToMathML, MathCoreConfig, MathDisplay};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};
use plet_vm::{Error, Result, Vm};
use pulldown_cmark::{Event, Options, Parser};

use crate::base::native::{Node, natives};
use crate::base::{cached, host};
use crate::html::tree::{Token, Tree};
use crate::markdown;
use crate::markdown::{EXTENSIONS, Rendered};
use crate::site::guard::{check_brackets, guarded, stack_for};
use crate::site::trees::{nodes, parse};

const START: &str = "tex:";
const END: &str = "/tex";

natives!(
    /// A new tree with `$inline$` and `$$displayed$$` TeX as MathML. A formula has no space just inside its single
    /// dollar signs and no digit just after them, so prices stay text. So does code, and in Markdown `\$`.
    ///
    ///     {'<p>$x^2$ for $5 or $6</p>' | parse_html | math | html}
    ///     => <p><math><msup><mi>x</mi><mn>2</mn></msup></math> for $5 or $6</p>
    fn math(vm: &mut Vm, node: Node) -> Result<Node> {
        nodes::transform(vm, node, |vm, tree| {
            match tree.tokens().any(|token| token == Token::Comment(END.as_bytes())) {
                true => replace_marked(vm, tree),
                false => replace_in_text(vm, tree),
            }
        })
    }
);

/// Markdown with its formulas marked; `None` if it needs no marks.
pub(crate) fn render_marked(source: &str) -> Option<Rendered> {
    memchr::memchr_iter(b'$', source.as_bytes()).nth(1)?;
    let mut marks: Vec<(usize, String)> = Vec::new();
    for (event, range) in Parser::new_ext(source, EXTENSIONS | Options::ENABLE_MATH).into_offset_iter() {
        let tex = match event {
            Event::InlineMath(tex) if !source[range.end..].starts_with(|next: char| next.is_ascii_digit()) => {
                format!("${tex}")
            }
            Event::DisplayMath(tex) => format!("$${tex}"),
            _ => continue,
        };
        marks.extend([
            (range.start, format!("{START}{}", utf8_percent_encode(&tex, NON_ALPHANUMERIC))),
            (range.end, END.into()),
        ]);
    }
    // An end mark alone tells `math` that the dollar signs here are text.
    if marks.is_empty() && !source.contains("\\$") {
        return None;
    }
    marks.reverse();
    let (mut events, mark) = (Vec::new(), |text: String| Event::InlineMath(text.into()));
    for (event, Range { mut start, end }) in Parser::new_ext(source, EXTENSIONS).into_offset_iter() {
        if !matches!(&event, Event::Text(text) if **text == source[start..end]) {
            events.push(event);
            continue;
        }
        while let Some((at, text)) = marks.pop_if(|(at, text)| *at < end || (*at == end && text == END)) {
            events.extend([Event::Text(source[start..at.max(start)].into()), mark(text)]);
            start = at.max(start);
        }
        events.push(Event::Text(source[start..end].into()));
    }
    events.extend(marks.into_iter().rev().map(|(_, text)| mark(text)));
    if !events.iter().any(|event| matches!(event, Event::InlineMath(_))) {
        events.push(mark(END.into()));
    }
    Some(markdown::render_events(events.into_iter(), source.len()))
}

/// `formula` starts with its one or two dollar signs.
fn convert(vm: &Vm, formula: &str) -> Result<Tree> {
    let converted = cached(&*host(vm), &["math", formula], || {
        let (display, tex) = match formula.strip_prefix("$$") {
            Some(tex) => (MathDisplay::Block, tex),
            None => (MathDisplay::Inline, formula.trim_start_matches('$')),
        };
        check_brackets(tex)?;
        let mathml = guarded(stack_for(tex), || {
            let converter = LatexToMathML::new(MathCoreConfig::default()).map_err(|_| String::new())?;
            converter.convert_with_local_state(tex, display).map_err(|error| error.error_message())
        });
        parse::parse(&mathml?.mathml)
    });
    let shown: String = formula.trim_start_matches('$').trim().chars().take(80).collect();
    converted.map_err(|fault| {
        Error::new(format!("math: in `{shown}`: {fault}")).with_hint("write a plain dollar sign as \\$")
    })
}

fn replace_marked(vm: &Vm, tree: &Tree) -> Result<Tree> {
    // Emphasis may start in one formula and end outside it, so each open element notes whether it was kept.
    let (mut out, mut is_kept, mut is_inside) = (Tree::default(), Vec::new(), false);
    for token in tree.tokens() {
        match token {
            Token::Comment(text) if text == END.as_bytes() => is_inside = false,
            Token::Comment(text) if let Some(tex) = text.strip_prefix(START.as_bytes()) => {
                out.append(&convert(vm, &percent_decode(tex).decode_utf8_lossy())?);
                is_inside = true;
            }
            Token::Close => out.extend((is_kept.pop() == Some(true)).then_some(token)),
            _ => {
                is_kept.extend(matches!(token, Token::Open { .. }).then_some(!is_inside));
                out.extend((!is_inside).then_some(token));
            }
        }
    }
    Ok(out)
}

fn replace_in_text(vm: &Vm, tree: &Tree) -> Result<Tree> {
    let (mut out, mut tokens) = (Tree::default(), tree.tokens());
    while let Some(token) = tokens.next() {
        match token {
            Token::Open {
                tag: b"pre" | b"code" | b"kbd" | b"samp" | b"script" | b"style" | b"textarea" | b"math",
                ..
            } => {
                out.extend([token].into_iter().chain(tokens.inside()).chain([Token::Close]));
            }
            Token::Text(mut text) => {
                while let Some((start, closer, end)) = find_formula(text) {
                    out.text(&text[..start]).append(&convert(vm, &String::from_utf8_lossy(&text[start..closer]))?);
                    text = &text[end..];
                }
                out.text(text);
            }
            _ => out.push(token),
        }
    }
    Ok(out)
}

/// Where the first formula starts, where its closing dollar signs do, and where it ends.
fn find_formula(text: &[u8]) -> Option<(usize, usize, usize)> {
    let is_solid = |at: usize| !text[at].is_ascii_whitespace();
    memchr::memchr_iter(b'$', text).find_map(|start| {
        let width = 1 + usize::from(text.get(start + 1) == Some(&b'$'));
        let closer = start + width + memchr::memchr(b'$', &text[start + width..]).filter(|&length| length > 0)?;
        let is_closed = match width {
            2 => text.get(closer + 1) == Some(&b'$'),
            _ => is_solid(start + 1) && is_solid(closer - 1) && !text.get(closer + 1).is_some_and(u8::is_ascii_digit),
        };
        is_closed.then_some((start, closer, closer + width))
    })
}
