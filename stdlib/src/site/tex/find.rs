//! Finds the formulas in text and in Markdown, and tells them from prices and other dollar signs.
//!
//! A formula is kept as its opening `$` or `$$` and then its TeX, also if it was written in `\(…\)` or `\[…\]`.

use std::ops::Range;

use pulldown_cmark::{Event, LinkType, Parser, Tag, TagEnd};

use crate::markdown::Dialect;

/// How many dollar signs a formula may have inside its braces, as in `\text{if $x$}`. It keeps the search linear.
const MOST_INNER_DOLLARS: usize = 64;
/// The formula that stands for a dollar sign which is only text.
pub const PLAIN_DOLLAR: &str = "";

pub struct Found {
    /// With the dollar signs or brackets.
    pub range: Range<usize>,
    pub formula: String,
}

pub fn tex_of(formula: &str) -> &str {
    &formula[opener_of(formula).len()..]
}

pub fn opener_of(formula: &str) -> &'static str {
    ["$$", "$"].into_iter().find(|opener| formula.starts_with(opener)).unwrap_or_default()
}

/// The first formula in plain text.
pub fn in_text(text: &str) -> Option<Found> {
    text.match_indices(['$', '\\']).find_map(|(start, _)| starting_at(text, start))
}

/// Whether `text` is worth searching for formulas in brackets.
pub fn has_brackets(text: &str) -> bool {
    text.contains("\\(") || text.contains("\\[")
}

/// The formula that opens at `start`, if it closes before `text` ends.
fn starting_at(text: &str, start: usize) -> Option<Found> {
    if text[start..].starts_with('$') { in_dollars(text, start) } else { in_brackets(text, start) }
}

fn in_brackets(text: &str, start: usize) -> Option<Found> {
    let (opener, open, close) = match text.get(start..start + 2)? {
        "\\(" => ("$", b'(', b')'),
        "\\[" => ("$$", b'[', b']'),
        _ => return None,
    };
    if is_escaped(text, start) {
        return None;
    }
    let rest = &text[start + 2..];
    let mut bytes = rest.bytes().enumerate();
    // Giving up where another opens keeps the search linear.
    let (at, bracket) = loop {
        if bytes.next()?.1 == b'\\'
            && let (at, byte) = bytes.next()?
            && (byte == open || byte == close)
        {
            break (at, byte);
        }
    };
    let tex = &rest[..at - 1];
    (bracket == close && !tex.trim().is_empty() && !tex.starts_with('$'))
        .then(|| Found { range: start..start + at + 3, formula: [opener, tex].concat() })
}

fn is_escaped(text: &str, at: usize) -> bool {
    text[..at].bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1
}

fn in_dollars(text: &str, start: usize) -> Option<Found> {
    let (before, width) = (&text[..start], opener_of(&text[start..]).len());
    let rest = &text[start + width..];
    let (tex, after) = rest.split_at(closer(rest)?);
    let is_closed = match width {
        2 => after.starts_with("$$") && !after.starts_with("$$$") && !before.ends_with('$') && !tex.trim().is_empty(),
        _ => {
            !tex.is_empty()
                && tex.trim_ascii() == tex
                && !after[1..].starts_with(|next: char| next.is_ascii_digit())
                && !is_price(before, tex)
                && !is_variable(tex, &after[1..])
        }
    };
    let word = before[before.ceil_char_boundary(start.saturating_sub(256))..].rsplit(char::is_whitespace).next()?;
    let inside = start..start + width + tex.len();
    (is_closed && !word.contains("://"))
        .then(|| Found { range: start..inside.end + width, formula: text[inside].into() })
}

/// Where the first dollar sign outside braces is. If the braces do not close, it is the very first, so that the mistake
/// is reported.
fn closer(rest: &str) -> Option<usize> {
    let (mut bytes, mut depth, mut first, mut count) = (rest.bytes().enumerate(), 0, None, 0);
    while let Some((at, byte)) = bytes.next().filter(|_| count < MOST_INNER_DOLLARS) {
        match byte {
            b'\\' => _ = bytes.next(),
            b'{' => depth += 1,
            b'}' => depth -= 1,
            b'$' if depth <= 0 => return Some(at),
            b'$' => (first, count) = (first.or(Some(at)), count + 1),
            _ => {}
        }
    }
    first
}

/// Whether `tex` is rather a variable of a shell and what joins it to the next, as in `$HOME/$USER` and `${a}_${b}`.
fn is_variable(tex: &str, after: &str) -> bool {
    let is_name = |name: &str| {
        let name = name.strip_prefix('{').and_then(|name| Some(name.split_once('}')?.0)).unwrap_or(name);
        name.starts_with(char::is_alphabetic)
            && name.chars().all(|letter| letter.is_alphanumeric() || "_/:.-".contains(letter))
    };
    after.starts_with(|next: char| next.is_alphabetic() || next == '{')
        && ((tex.ends_with(['/', ':', '_', '-', '.']) && is_name(tex))
            || (tex.starts_with('{') && after.starts_with('{') && is_name(tex)))
}

/// Whether `tex` is rather what lies between two prices, as in `5$/6$` and `$5 a month, or 50$`.
fn is_price(before: &str, tex: &str) -> bool {
    let is_digit = |character: char| character.is_ascii_digit();
    let is_word = |word: &str| word.chars().take_while(|letter| letter.is_alphabetic()).count() > 1;
    let has_words = tex.split_whitespace().skip(1).any(is_word);
    let is_between_prices = (before.ends_with(is_digit) && tex.ends_with(is_digit))
        || (tex.starts_with(is_digit) && (has_words || tex.ends_with(['-', '–', '/', '('])));
    is_between_prices && !tex.contains(['\\', '^', '_', '{', '=', '+', '<', '>'])
}

/// A dollar sign in the prose of a Markdown document, or the backslash of a bracket that may stand for one.
struct Dollar {
    at: usize,
    /// A formula lies within one stretch. Blocks, code and links end a stretch.
    stretch: usize,
    /// How many block quotes it is in.
    quotes: usize,
    /// If it is escaped or an entity, all that it is written as.
    plain: Option<Range<usize>>,
}

fn dollars(source: &str, dialect: Dialect) -> Vec<Dollar> {
    let (mut found, mut stretch, mut quotes) = (Vec::new(), 0, 0);
    // Whether each open element, and whether raw HTML, hides dollar signs.
    let (mut hides, mut is_in_raw_code) = (Vec::new(), false);
    // A row with more bars than its table has a formula such as `$|x|$`, and the parser drops its last cells.
    let (mut columns, mut is_overfull, mut cells_end) = (0, false, 0);
    for (event, range) in Parser::new_ext(source, dialect.options()).into_offset_iter() {
        let (written, is_hidden) = (&source[range.clone()], hides.last() == Some(&true));
        let mut prose = 0..0;
        match &event {
            Event::Text(_) if is_hidden || is_in_raw_code => {}
            Event::Text(text) if **text == *"$" && written.starts_with('&') => {
                found.push(Dollar { at: range.start, stretch, quotes, plain: Some(range.clone()) });
            }
            Event::Text(_) => prose = range.clone(),
            Event::Start(Tag::Emphasis | Tag::Strong | Tag::Strikethrough)
            | Event::End(TagEnd::Emphasis | TagEnd::Strong | TagEnd::Strikethrough)
            | Event::SoftBreak
            | Event::HardBreak => {}
            // GitHub's $`x`$.
            Event::Code(_) if source[..range.start].ends_with('$') && source[range.end..].starts_with('$') => {}
            // `$f[x](y)$` has no link.
            Event::Start(Tag::Link { .. }) | Event::End(TagEnd::Link) => {
                stretch += usize::from(written.contains('$') || written.contains("://"));
            }
            Event::InlineHtml(html) => {
                let tag = html.trim_start_matches(['<', '/']).split([' ', '>']).next().unwrap_or_default();
                if is_verbatim(tag.to_ascii_lowercase().as_bytes()) {
                    is_in_raw_code = !html.starts_with("</");
                }
                stretch += usize::from(html.starts_with("</") || html.contains('$'));
            }
            Event::Start(Tag::TableCell) | Event::End(TagEnd::TableCell) if is_overfull => cells_end = range.end,
            Event::End(TagEnd::TableRow) if is_overfull => prose = cells_end.min(range.end)..range.end,
            Event::FootnoteReference(_) => stretch += 1,
            _ => (stretch, is_in_raw_code) = (stretch + 1, is_in_raw_code && matches!(event, Event::Code(_))),
        }
        for (offset, sign) in source[prose.clone()].match_indices(['$', '(', ')', '[', ']']) {
            let at = prose.start + offset;
            if sign == "$" {
                found.push(Dollar { at, stretch, quotes, plain: is_escaped(source, at).then(|| at - 1..at + 1) });
            } else if dialect.tex_brackets && is_escaped(source, at) {
                found.push(Dollar { at: at - 1, stretch, quotes, plain: None });
            }
        }
        match &event {
            Event::Start(tag) => {
                match tag {
                    Tag::BlockQuote(_) => quotes += 1,
                    Tag::Table(alignments) => columns = alignments.len(),
                    Tag::TableRow => is_overfull = cell_count(written) > columns,
                    _ => {}
                }
                hides.push(is_hidden || hides_dollars(tag));
            }
            Event::End(tag) => {
                quotes -= usize::from(matches!(tag, TagEnd::BlockQuote(_)));
                is_overfull &= *tag != TagEnd::TableRow;
                hides.pop();
            }
            _ => {}
        }
    }
    found
}

/// Elements whose text has no formulas.
pub fn is_verbatim(tag: &[u8]) -> bool {
    matches!(tag, b"pre" | b"code" | b"kbd" | b"samp" | b"script" | b"style" | b"textarea" | b"math")
}

/// The text of these links also says where they lead, so a mark must not go into it.
fn hides_dollars(tag: &Tag<'_>) -> bool {
    match tag {
        Tag::Link { link_type, .. } => !matches!(link_type, LinkType::Inline | LinkType::Reference),
        _ => matches!(tag, Tag::CodeBlock(_) | Tag::Image { .. }),
    }
}

fn cell_count(row: &str) -> usize {
    let row = row.trim().trim_matches('|');
    row.matches('|').count() - row.matches("\\|").count() + 1
}

/// The formulas in Markdown, and the dollar signs that its author has made plain, in order.
pub fn in_markdown(source: &str, dialect: Dialect) -> Vec<Found> {
    let (mut found, dollars): (Vec<Found>, _) = (Vec::new(), dollars(source, dialect));
    for stretch in dollars.chunk_by(|a, b| a.stretch == b.stretch) {
        let end = stretch.last().map_or(0, |last| source.ceil_char_boundary(last.at + 2));
        let is_in_prose = |at: usize| stretch.binary_search_by_key(&at, |dollar| dollar.at).is_ok();
        for dollar in stretch {
            if found.last().is_some_and(|last| dollar.at < last.range.end) {
                continue;
            }
            if let Some(range) = dollar.plain.clone() {
                found.push(Found { range, formula: PLAIN_DOLLAR.into() });
                continue;
            }
            let last_sign = if source[dollar.at..].starts_with('$') { "$" } else { "\\)" };
            let formula = starting_at(&source[..end], dollar.at);
            let formula = formula.filter(|formula| is_in_prose(formula.range.end - last_sign.len()));
            if let Some(Found { range, formula }) = formula.or_else(|| across_blocks(source, dollar.at)) {
                let formula = without_markup(&formula, dollar.quotes);
                found.push(Found { range, formula: if dialect.tex_escapes { unescaped(formula) } else { formula } });
            }
        }
    }
    found
}

/// A displayed formula on lines of its own, some of which Markdown takes for a list, a heading or the like.
fn across_blocks(source: &str, start: usize) -> Option<Found> {
    let found = matches!(source.get(start..start + 2)?, "$$" | "\\[").then(|| starting_at(source, start))??;
    let is_margin = |text: &str| text.trim_matches([' ', '\t', '>', '\r']).is_empty();
    let lines: Vec<&str> = tex_of(&found.formula).split('\n').collect();
    let [first, middle @ .., last] = &lines[..] else { return None };
    let starts_line = is_margin(source[..start].rsplit('\n').next()?);
    let ends_line = source[found.range.end..].split('\n').next()?.trim_matches([' ', '\t', '\r', '.', ',']).is_empty();
    let is_fence = |line: &&str| ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence));
    let is_set_off = match middle.iter().any(|line| is_margin(line)) {
        true => starts_line && is_margin(first) && is_margin(last) && ends_line,
        false => (starts_line && ends_line) || (is_margin(last) && (starts_line || is_margin(first))),
    };
    (is_set_off && !middle.iter().any(is_fence)).then_some(found)
}

/// `formula` less what belongs to Markdown: the margins of its lines, and the backticks of GitHub's form.
fn without_markup(formula: &str, quotes: usize) -> String {
    let tex = tex_of(formula);
    let mut lines = tex.strip_prefix('`').and_then(|tex| tex.strip_suffix('`')).unwrap_or(tex).split('\n');
    let mut formula = [opener_of(formula), lines.next().unwrap_or_default()].concat();
    for line in lines {
        let unquoted = (0..quotes).fold(line, |line, _| line.trim_start().strip_prefix('>').unwrap_or(line));
        formula.extend(["\n", unquoted.trim_start()]);
    }
    formula
}

/// `formula` less the backslashes that kept Markdown from acting in it, if it shows signs of them.
fn unescaped(formula: String) -> String {
    const SIGNS: [&str; 11] = [r"\\\\", r"\\{", r"\\}", r"\\,", r"\\;", r"\\!", r"\\%", r"\\#", r"\\|", r"\_", r"\*"];
    // In an environment, this is rather the end of a row and then a new column.
    let has_ampersand = formula.contains(r"\\&") && !formula.contains(r"\begin");
    if !has_ampersand && !SIGNS.iter().any(|sign| formula.contains(sign)) {
        return formula;
    }
    let parts: Vec<String> = formula.split(r"\\").map(|part| part.replace(r"\_", "_").replace(r"\*", "*")).collect();
    parts.join(r"\")
}
