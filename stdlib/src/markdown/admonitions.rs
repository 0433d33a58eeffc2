//! Rewrites admonitions as HTML blocks around their Markdown, before the parser sees them.
//!
//! MkDocs indents a body under `!!! note` or `??? note`. Docusaurus and VitePress put it between `:::note` and `:::`.
//! The parser would take the first for code and the second for a paragraph, so this goes by lines, and follows just
//! enough of Markdown to leave code alone and to stay inside lists and quotes.

use super::attributes::{self, Attributes};
use super::{Dialect, render_prepared};
use crate::html::serialize::in_markdown_style;
use crate::html::tree::{Token, Tree};

/// Bodies and quotes that are nested deeper stay as they are written.
const MAX_DEPTH: usize = 32;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Plain,
    Folded,
    Unfolded,
}

struct Opener {
    shape: Shape,
    attributes: Attributes,
    title: String,
}

/// `None` if there can be no admonition in `source`.
pub(super) fn expand(source: &str, dialect: Dialect) -> Option<String> {
    ["!!!", "???", ":::", "=== \""].iter().any(|mark| source.contains(mark)).then(|| {
        let lines: Vec<String> = source.lines().map(String::from).collect();
        expand_lines(&lines, dialect, 0).join("\n") + "\n"
    })
}

fn indent(line: &str) -> usize {
    let blanks = line.bytes().take_while(|byte| matches!(byte, b' ' | b'\t'));
    blanks.fold(0, |column, byte| if byte == b'\t' { column + 4 - column % 4 } else { column + 1 })
}

/// `line` less `width` columns of its indent.
fn dedent(line: &str, width: usize) -> String {
    let cut = (0..=width.min(line.len())).take_while(|&at| line.as_bytes()[..at].iter().all(u8::is_ascii_whitespace));
    let at = cut.take_while(|&at| at == 0 || indent(&line[..at - 1]) < width).last().unwrap_or(0);
    " ".repeat(indent(&line[..at]).saturating_sub(width)) + &line[at..]
}

/// The length of the marker of a list item or a definition, with the spaces after it.
fn item_marker(text: &str) -> Option<usize> {
    let after_number = text.trim_start_matches(|digit: char| digit.is_ascii_digit());
    let after = match after_number.len() < text.len() {
        true => after_number.strip_prefix(['.', ')'])?,
        false => text.strip_prefix(['-', '+', '*', ':'])?,
    };
    after.starts_with([' ', '\t']).then(|| text.len() - after.trim_start().len())
}

/// A block whose lines are not Markdown, by what ends it.
enum Verbatim<'a> {
    Fence(&'a str),
    Html(&'static str),
}

impl<'a> Verbatim<'a> {
    fn opened_by(text: &'a str) -> Option<Verbatim<'a>> {
        for mark in ['`', '~'] {
            let info = text.trim_start_matches(mark);
            if text.len() - info.len() >= 3 && !(mark == '`' && info.contains('`')) {
                return Some(Verbatim::Fence(&text[..text.len() - info.len()]));
            }
        }
        let blocks = [("<!--", "-->"), ("<pre", "</pre>"), ("<script", "</script>"), ("<style", "</style>")];
        let (_, end) = blocks.into_iter().find(|(start, end)| text.starts_with(start) && !text.contains(end))?;
        Some(Verbatim::Html(end))
    }

    /// `extra` is how far the line is indented beyond its list item.
    fn is_ended_by(&self, text: &str, extra: usize) -> bool {
        match self {
            Verbatim::Fence(fence) => {
                extra < 4 && text.starts_with(fence) && text.trim_start_matches(&fence[..1]).trim().is_empty()
            }
            Verbatim::Html(end) => text.contains(end),
        }
    }
}

fn expand_lines(lines: &[String], dialect: Dialect, depth: usize) -> Vec<String> {
    if depth > MAX_DEPTH {
        return lines.to_vec();
    }
    let (mut out, mut rest) = (Vec::<String>::new(), lines);
    // Where the text of each open list item starts, and the margin and the end tag of each open `:::`.
    let (mut items, mut fenced): (Vec<usize>, Vec<(String, &str)>) = (Vec::new(), Vec::new());
    let mut verbatim: Option<Verbatim<'_>> = None;
    while let Some((line, below)) = rest.split_first() {
        let (from_here, mut column, mut text) = (rest, indent(line), line.trim_start_matches([' ', '\t']));
        rest = below;
        while !text.is_empty() && items.pop_if(|start| *start > column).is_some() {
            verbatim = None;
        }
        let extra = column.saturating_sub(items.last().copied().unwrap_or(0));
        if verbatim.is_some() || text.is_empty() || extra >= 4 {
            verbatim.take_if(|open| open.is_ended_by(text, extra));
            out.push(line.clone());
            continue;
        }
        if text.starts_with('>') {
            let quoted = from_here.iter().take_while(|line| indent(line) == column);
            let inside: Vec<String> =
                quoted.map_while(|line| Some(dedent(line.trim_start().strip_prefix('>')?, 1))).collect();
            let (expanded, (written, after)) =
                (expand_lines(&inside, dialect, depth + 1), from_here.split_at(inside.len()));
            match expanded == inside {
                true => out.extend_from_slice(written),
                false => out.extend(expanded.iter().map(|line| format!("{}> {line}", " ".repeat(column)))),
            }
            rest = after;
            continue;
        }
        let has_term = || {
            let above = out.iter().rev().map(|line| line.trim_start()).find(|line| !line.is_empty());
            dialect.definition_lists && above.is_some_and(|line| !line.starts_with("<!--") && !line.starts_with('#'))
        };
        while let Some(length) = item_marker(text).filter(|_| !text.starts_with(':') || has_term()) {
            (column, text) = (column + length, &text[length..]);
            items.push(column);
        }
        if text.starts_with("[^") && text.contains("]:") {
            items.push(column + 4);
        }
        let (lead, margin) = (&line[..line.len() - text.len()], " ".repeat(column));
        let close = |margin: &str, end_tag: &str| [String::new(), format!("{margin}{end_tag}"), String::new()];
        if let Some(opener) = indented_opener(text) {
            let is_inside = |line: &&String| line.trim().is_empty() || indent(line) >= column + 4;
            let body;
            (body, rest) = below.split_at(below.iter().take_while(is_inside).count());
            let body: Vec<String> = body.iter().map(|line| dedent(line, column + 4)).collect();
            out.extend([lead.to_owned() + &opener.start(dialect), String::new()]);
            out.extend(expand_lines(&body, dialect, depth + 1).iter().map(|line| margin.clone() + line));
            out.extend(close(&margin, opener.end_tag()));
        } else if let Some(opener) = fenced_opener(text) {
            out.extend([lead.to_owned() + &opener.start(dialect), String::new()]);
            fenced.push((margin, opener.end_tag()));
        } else if let Some((margin, end_tag)) =
            fenced.pop_if(|_| text.starts_with(":::") && text.trim_start_matches(':').trim().is_empty())
        {
            out.extend(close(&margin, end_tag));
        } else {
            verbatim = Verbatim::opened_by(text);
            out.push(line.clone());
        }
    }
    // A fence that is never closed would swallow the end tag of the admonition around it.
    if let Some(Verbatim::Fence(fence)) = verbatim.filter(|_| depth > 0 || !fenced.is_empty()) {
        out.push(" ".repeat(items.last().copied().unwrap_or(0)) + fence);
    }
    for (margin, end_tag) in fenced.into_iter().rev() {
        out.extend([String::new(), margin + end_tag]);
    }
    out
}

/// The kind that `text` starts with, and what follows it.
fn kind(text: &str) -> Option<(&str, &str)> {
    let end = text.find(|end: char| !end.is_alphanumeric() && !"-_".contains(end)).unwrap_or(text.len());
    text.starts_with(char::is_alphabetic).then(|| text.split_at(end))
}

/// Reads `!!! note`, `??? tip inline "Title"` or `???+ note`, and the `=== "Title"` of a tab.
fn indented_opener(text: &str) -> Option<Opener> {
    if let Some(title) = text.strip_prefix("=== \"").and_then(|rest| rest.trim_end().strip_suffix('"')) {
        return Some(Opener::new(Shape::Unfolded, "tab", Some(title)));
    }
    let marks = [("!!!", Shape::Plain), ("???+", Shape::Unfolded), ("???", Shape::Folded)];
    let (rest, shape) = marks.into_iter().find_map(|(mark, shape)| Some((text.strip_prefix(mark)?.trim(), shape)))?;
    let quoted = rest.strip_suffix('"').and_then(|rest| rest.split_once('"'));
    let (classes, title) = quoted.map_or((rest, None), |(classes, title)| (classes, Some(title)));
    if classes.is_empty() {
        return Some(Opener::new(shape, "", Some(title?)));
    }
    let (first, others) = kind(classes).filter(|(_, others)| others.is_empty() || others.starts_with(' '))?;
    Some(match others.split_whitespace().all(|word| kind(word).is_some_and(|(_, after)| after.is_empty())) {
        true => Opener::new(shape, classes, title),
        false => Opener::new(shape, first, Some(rest[first.len()..].trim())),
    })
}

/// Reads `:::note`, `::: tip Title`, `:::note[Title]{#id}`, `:::{note} Title` or `::: {.note}`.
fn fenced_opener(text: &str) -> Option<Opener> {
    let rest = text.strip_prefix(":::")?.trim_start_matches(':').trim();
    if let Some(list) = attributes::list(rest).filter(|list| !list.is_bare) {
        let mut opener = Opener::new(Shape::Plain, "", Some(list.attributes.get("title").unwrap_or_default()));
        opener.attributes.add(&list.attributes);
        return Some(opener);
    }
    let (kind, rest) = match rest.strip_prefix('{') {
        Some(inside) => kind(inside).and_then(|(kind, rest)| Some((kind, rest.strip_prefix('}')?)))?,
        None => kind(rest).filter(|(_, rest)| rest.is_empty() || rest.starts_with([' ', '\t', '[', '{']))?,
    };
    let list = rest.rfind('{').and_then(|at| {
        let list = attributes::list(&rest[at..]).filter(|list| at + list.length == rest.len())?;
        (!list.is_bare || list.attributes.get("open").is_some()).then_some((at, list.attributes))
    });
    let title = rest[..list.as_ref().map_or(rest.len(), |(at, _)| *at)].trim_end();
    let title = title.strip_prefix('[').and_then(|title| title.strip_suffix(']')).unwrap_or(title).trim();
    let shape = if kind == "details" { Shape::Folded } else { Shape::Plain };
    let mut opener = Opener::new(shape, kind, Some(title).filter(|title| !title.is_empty()));
    list.inspect(|(_, attributes)| opener.attributes.add(attributes));
    Some(opener)
}

impl Opener {
    /// With no `title`, the first class is the title.
    fn new(shape: Shape, classes: &str, title: Option<&str>) -> Opener {
        let (classes, mut attributes) = (classes.to_lowercase(), Attributes::default());
        ["admonition"].into_iter().chain(classes.split_whitespace()).for_each(|class| attributes.set("class", class));
        if shape == Shape::Unfolded {
            attributes.set("open", "");
        }
        let mut letters = classes.split_whitespace().next().unwrap_or_default().chars();
        let capitalised = || letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
        Opener { shape, attributes, title: title.map_or_else(capitalised, String::from) }
    }

    fn end_tag(&self) -> &'static str {
        if self.shape == Shape::Plain { "</div>" } else { "</details>" }
    }

    /// The start tag and the title, on one line.
    fn start(&self, dialect: Dialect) -> String {
        let (tag, title_tag) = if self.shape == Shape::Plain { ("div", "p") } else { ("details", "summary") };
        let (mut markup, mut tree) = (Tree::default(), Tree::default());
        // The element stays open, so only a child ends its start tag.
        markup.open(tag).text("");
        if !self.title.is_empty() {
            // As a heading it can have inline markup only, so `1. Boil` is no list.
            let heading =
                render_prepared(&format!("# {} #", self.title), Dialect { attributes: false, ..dialect }).tree;
            let mut tokens = heading.tokens();
            tokens.next();
            markup.open(title_tag).attribute("class", "admonition-title").extend(tokens.inside());
            markup.push(Token::Close);
        }
        self.attributes.write_on(&markup, &mut tree);
        String::from_utf8_lossy(&in_markdown_style(&tree)).replace('\n', " ")
    }
}
