//! Parses HTML by the HTML5 rules, through html5ever; by default as the content of a `body`.

use html5ever::tendril::TendrilSink;
use html5ever::tokenizer::TokenizerOpts;
use html5ever::tree_builder::TreeBuilderOpts;
use html5ever::{ParseOpts, Parser, QualName, ns};

use super::dom::{DOCTYPE, Dom};
use crate::html::namespace::Context;
use crate::html::tree::{Token, Tree};

/// Browsers stop nesting here too. The parsing rules take time in proportion to the depth at every tag.
pub const MAX_DEPTH: u32 = 512;
/// How much is parsed between looks at the depth.
const CHUNK: usize = 16 << 10;

pub fn parse(html: &str) -> Result<Tree, String> {
    parse_inside("body", html)
}

/// Rows and cells, for one, are dropped unless they are parsed as the content of a table.
pub fn parse_inside(parent: &str, html: &str) -> Result<Tree, String> {
    fragment(QualName::new(None, ns!(html), parent.into()), html)
}

/// Parses `html` to stand in the element `parent`, whose children are read in this `context`.
pub fn parse_in_context(context: Context, parent: &[u8], html: &str) -> Result<Tree, String> {
    const TABLES: [&str; 6] = ["table", "thead", "tbody", "tfoot", "tr", "colgroup"];
    match context {
        Context::Svg => fragment(QualName::new(None, ns!(svg), "svg".into()), html),
        Context::MathMl => fragment(QualName::new(None, ns!(mathml), "math".into()), html),
        Context::Annotation => fragment(QualName::new(None, ns!(mathml), "annotation-xml".into()), html),
        Context::Html | Context::MathText => match TABLES.into_iter().find(|tag| tag.as_bytes() == parent) {
            Some(table) => parse_inside(table, html),
            None => parse_part(html),
        },
    }
}

/// Parses a whole page as a page, and a part of one as a fragment, so that writing it again loses no tags.
pub fn parse_page_or_part(html: &str) -> Result<Tree, String> {
    if is_page(html) { parse_page(html) } else { parse_part(html) }
}

fn parse_part(html: &str) -> Result<Tree, String> {
    const TABLE_PARTS: [&str; 9] = ["caption", "colgroup", "col", "thead", "tbody", "tfoot", "tr", "td", "th"];
    let is_in_table = first_tag(html).is_some_and(|(name, _)| TABLE_PARTS.contains(&&*name));
    // A template takes whatever its first tag belongs in.
    parse_inside(if is_in_table { "template" } else { "body" }, html)
}

fn options(tree_builder: TreeBuilderOpts) -> ParseOpts {
    // It would discard a U+FEFF at the start of every chunk, and after every script.
    ParseOpts { tree_builder, tokenizer: TokenizerOpts { discard_bom: false, ..TokenizerOpts::default() } }
}

fn fragment(context: QualName, html: &str) -> Result<Tree, String> {
    if !html.bytes().any(|byte| matches!(byte, b'<' | b'&' | b'\r' | 0)) {
        let mut tree = Tree::default();
        tree.extend((!html.is_empty()).then_some(Token::Text(html.as_bytes())));
        return Ok(tree);
    }
    let dom = Dom::new();
    // With scripting off, the inside of `noscript` is parsed and so can be transformed.
    let options = options(TreeBuilderOpts { scripting_enabled: false, ..TreeBuilderOpts::default() });
    feed(html5ever::parse_fragment(&dom, options, context, Vec::new(), false), &dom, html)?;
    Ok(dom.pack_fragment(html.len()))
}

fn feed(mut parser: Parser<&Dom>, dom: &Dom, html: &str) -> Result<(), String> {
    let mut rest = html.strip_prefix('\u{feff}').unwrap_or(html);
    while !rest.is_empty() {
        let (chunk, after) = rest.split_at(rest.floor_char_boundary(CHUNK));
        parser.process(chunk.into());
        if dom.deepest.get() > MAX_DEPTH + 1 {
            return Err(format!("HTML elements are nested more than {MAX_DEPTH} levels deep"));
        }
        rest = after;
    }
    parser.finish();
    Ok(())
}

/// A page with its doctype and `head`. Scripting is on, as in a browser, or an image in a `noscript` would end the
/// `head`; what is in each `noscript` is then parsed by itself.
fn parse_page(html: &str) -> Result<Tree, String> {
    let dom = Dom::new();
    feed(html5ever::parse_document(&dom, options(TreeBuilderOpts::default())), &dom, html)?;
    let (parsed, mut page) = (dom.pack_page(html.len()), Tree::with_room_for(html.len()));
    let (mut tokens, mut open) = (parsed.tokens(), vec![(&b""[..], Context::Html)]);
    while let (Some(token), Some(&(parent, context))) = (tokens.next(), open.last()) {
        match token {
            Token::Open { tag, .. } => open.push((tag, Context::inside(context.namespace_of(tag), tag, &tokens))),
            Token::Close => drop(open.pop()),
            _ => {}
        }
        match token {
            Token::Text(text) if parent == b"noscript" && context == Context::Html => {
                page.append(&parse_part(&String::from_utf8_lossy(text))?);
            }
            DOCTYPE if let Some((_, tag)) = first_tag(html) => {
                page.push(Token::Raw(tag.split_inclusive('>').next().unwrap_or(tag).as_bytes()));
            }
            _ => page.push(token),
        }
    }
    Ok(page)
}

/// The lower-case name of the tag that `html` starts with, white space and comments aside, and the text from there on.
fn first_tag(mut html: &str) -> Option<(String, &str)> {
    loop {
        html = html.trim_start_matches(|letter: char| letter.is_ascii_whitespace() || letter == '\u{feff}');
        html = match html.as_bytes() {
            [b'<', b'!', b'-', b'-', ..] => html[2..].split_once("-->")?.1,
            [b'<', b'?', ..] => html.split_once('>')?.1,
            _ => break,
        };
    }
    let name =
        html.strip_prefix('<')?.split(|letter: char| letter.is_ascii_whitespace() || "/>".contains(letter)).next()?;
    let name = name.to_ascii_lowercase();
    Some((if name.starts_with("!doctype") { "!doctype".into() } else { name }, html))
}

/// Whether `html` has a tag that only a page has, with nothing before it but text and what belongs in a `head`.
fn is_page(mut html: &str) -> bool {
    while let Some((name, rest)) = html.find('<').and_then(|at| first_tag(&html[at..])) {
        let end = match &*name {
            "!doctype" | "html" | "head" | "/head" | "body" | "frameset" => return true,
            "meta" | "link" | "base" => Some(0),
            "title" | "script" | "style" | "noscript" | "template" => {
                let closes = |&at: &usize| {
                    rest.get(at + 2..at + 2 + name.len()).is_some_and(|tag| tag.eq_ignore_ascii_case(&name))
                };
                rest.match_indices("</").map(|(at, _)| at).find(closes)
            }
            _ => None,
        };
        html = end.and_then(|end| rest[end..].split_once('>')).map_or("", |(_, after)| after);
    }
    false
}
