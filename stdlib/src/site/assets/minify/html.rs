//! HTML without its comments, and with each run of white space cut to one character.
//!
//! That one character stays, since CSS may make any element inline. It is a line break if the run had one, since
//! scripts read diagrams and formulas out of ordinary elements.

use memchr::memchr;
use plet_vm::Result;

use super::elements::{self, Content};
use super::markup::{self, Comment, Tag};
use super::{css, javascript};
use crate::base::Host;

#[derive(Clone, Copy, PartialEq)]
pub enum Thrift {
    /// Right under any stylesheet.
    Safe,
    /// Also drops needless quotes, and the white space beside elements that are blocks by default.
    Compact,
}

/// How the comments start that mean something: to old browsers, servers, licences, Vue, React and Knockout.
const KEPT_COMMENTS: [&str; 15] =
    ["[", "]", "<", "!", "#", "?", "$", "/$", "ko ", " ko ", "/ko", " /ko", "esi", "email_off", "/email_off"];

/// Longer than any character reference, and than any likely `pre` tag.
const LOOK_BACK: usize = 512;

pub fn html(host: &dyn Host, text: &str, thrift: Thrift) -> Result<String> {
    let mut page = Page {
        host,
        thrift,
        text,
        at: 0,
        copied: 0,
        out: String::with_capacity(text.len()),
        last: Last::Edge,
        verbatim: None,
        open_foreign: 0,
        open_islands: 0,
    };
    while page.at < text.len() {
        page.step()?;
    }
    page.flush(text.len());
    Ok(page.out)
}

/// What came last, leaving comments aside.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    /// The start of the page, or of a line of blocks. White space means nothing here.
    Edge,
    /// White space, which is at this place in the output.
    Space(usize),
    Content,
}

/// An open element whose white space must stay.
struct Verbatim<'a> {
    name: &'a str,
    /// How many elements of that name are open, itself included.
    depth: usize,
}

/// Most of a page stays as it is, so the text is copied only when something is to be left out.
struct Page<'a> {
    host: &'a dyn Host,
    thrift: Thrift,
    text: &'a str,
    /// How far the text has been read.
    at: usize,
    /// How far the text has been dealt with in `out`.
    copied: usize,
    out: String,
    last: Last,
    verbatim: Option<Verbatim<'a>>,
    /// Open `svg` and `math` elements.
    open_foreign: usize,
    /// Open `foreignObject` elements, which lead from SVG back to HTML.
    open_islands: usize,
}

impl<'a> Page<'a> {
    fn is_foreign(&self) -> bool {
        self.open_foreign > self.open_islands
    }

    fn flush(&mut self, end: usize) {
        self.out.push_str(&self.text[self.copied..end]);
        self.copied = end;
    }

    /// Puts `new` in place of the next `length` bytes.
    fn replace(&mut self, length: usize, new: &str) {
        self.flush(self.at);
        self.out.push_str(new);
        self.at += length;
        self.copied = self.at;
    }

    fn step(&mut self) -> Result<()> {
        let rest = &self.text[self.at..];
        if !rest.starts_with('<') {
            self.prose(memchr(b'<', rest.as_bytes()).unwrap_or(rest.len()));
        } else if Tag::starts(rest) {
            match Tag::read(rest) {
                Some(tag) => self.tag(&tag)?,
                None => self.at = self.text.len(),
            }
        } else if self.is_foreign() && rest.starts_with("<![CDATA[") {
            self.keep(rest.find("]]>").map_or(rest.len(), |end| end + "]]>".len()));
        } else if let Some(comment) = Comment::read(rest) {
            self.comment(&comment);
        } else {
            self.keep(1);
        }
        Ok(())
    }

    fn keep(&mut self, length: usize) {
        (self.at, self.last) = (self.at + length, Last::Content);
    }

    fn prose(&mut self, length: usize) {
        if self.verbatim.is_some() {
            return self.keep(length);
        }
        let end = self.at + length;
        while self.at < end {
            let rest = &self.text.as_bytes()[self.at..end];
            match rest.iter().take_while(|byte| byte.is_ascii_whitespace()).count() {
                0 => self.keep(tight_length(rest)),
                spaces => self.space(&rest[..spaces]),
            }
        }
    }

    fn space(&mut self, run: &[u8]) {
        let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
        let has_break = run.iter().any(is_break);
        match self.last {
            Last::Content => {
                self.last = Last::Space(self.out.len() + self.at - self.copied);
                if has_break && !is_break(&run[0]) {
                    return self.replace(run.len(), "\n");
                }
                self.at += 1;
                if run.len() > 1 {
                    self.replace(run.len() - 1, "");
                }
            }
            Last::Space(place) => {
                self.replace(run.len(), "");
                if has_break && !is_break(&self.out.as_bytes()[place]) {
                    self.out.replace_range(place..=place, "\n");
                }
            }
            Last::Edge => self.replace(run.len(), ""),
        }
    }

    fn comment(&mut self, comment: &Comment<'_>) {
        let text = &self.text[self.at..];
        let is_doctype = text.get(.."<!doctype".len()).is_some_and(|start| start.eq_ignore_ascii_case("<!doctype"));
        if is_doctype || KEPT_COMMENTS.iter().any(|start| comment.content.starts_with(start)) {
            self.at += comment.length;
            return;
        }
        self.flush(self.at);
        // Only the end of the output can matter, and looking no further keeps a run of comments quick.
        let before = &self.out[self.out.floor_char_boundary(self.out.len().saturating_sub(LOOK_BACK))..];
        // Without it, its two sides might join into a tag, a character reference or a line break that does not count.
        let is_needed = match text.as_bytes().get(comment.length) {
            Some(b'\n' | b'\r') if self.verbatim.is_some() => {
                before.ends_with('\r') || opens_with_ignored_break(before)
            }
            Some(next) if !next.is_ascii_whitespace() => {
                let word = before.trim_end_matches(|letter: char| letter.is_ascii_alphanumeric() || letter == '#');
                before.ends_with('<') || word.ends_with('&')
            }
            _ => false,
        };
        self.replace(comment.length, if is_needed { "<!---->" } else { "" });
    }

    fn tag(&mut self, tag: &Tag<'a>) -> Result<()> {
        let content = elements::content(tag.name);
        let is_empty = content == Content::Void
            || (tag.is_self_closing && (self.is_foreign() || matches!(content, Content::Svg | Content::Math)));
        match self.thrift {
            Thrift::Safe => self.keep(tag.text.len()),
            Thrift::Compact => self.compact_tag(tag),
        }
        if is_empty {
            return Ok(());
        }
        self.track_verbatim(tag, content);
        let count = |open: usize| if tag.is_end { open.saturating_sub(1) } else { open + 1 };
        match content {
            Content::Svg | Content::Math => self.open_foreign = count(self.open_foreign),
            Content::ForeignObject => self.open_islands = count(self.open_islands).min(self.open_foreign),
            _ if tag.is_end => {}
            Content::Style | Content::Script => self.code(tag, content)?,
            // In SVG these hold markup, but leaving that as it is does no harm.
            Content::Raw => self.at += markup::raw_text_length(&self.text[self.at..], tag.name),
            Content::Endless => self.at = self.text.len(),
            _ => {}
        }
        Ok(())
    }

    fn compact_tag(&mut self, tag: &Tag<'_>) {
        let is_edge = self.verbatim.is_none() && !self.is_foreign() && elements::is_block(tag.name);
        if let (true, Last::Space(place)) = (is_edge, self.last) {
            self.flush(self.at);
            self.out.remove(place);
        }
        self.replace(tag.text.len(), "");
        elements::write_compact(tag, &mut self.out);
        self.last = if is_edge { Last::Edge } else { Last::Content };
    }

    fn track_verbatim(&mut self, tag: &Tag<'a>, content: Content) {
        match &mut self.verbatim {
            Some(open) if open.name.eq_ignore_ascii_case(tag.name) => {
                open.depth = if tag.is_end { open.depth - 1 } else { open.depth + 1 };
                self.verbatim.take_if(|open| open.depth == 0);
            }
            None if !tag.is_end && (matches!(content, Content::Verbatim | Content::Svg) || styles_spaces(tag)) => {
                self.verbatim = Some(Verbatim { name: tag.name, depth: 1 });
            }
            _ => {}
        }
    }

    /// Minifies the text of a `style` or a `script`, if that is CSS or JavaScript.
    fn code(&mut self, tag: &Tag<'_>, content: Content) -> Result<()> {
        let rest = &self.text[self.at..];
        let length = if content == Content::Script {
            markup::script_length(rest)
        } else {
            markup::raw_text_length(rest, "style")
        };
        let minified = match (content, &*tag.attribute("type").unwrap_or_default().to_ascii_lowercase()) {
            // In SVG the code is mixed with character references and CDATA marks.
            _ if self.is_foreign() => None,
            (Content::Style, "" | "text/css") => Some(css(self.host, &rest[..length])?),
            // Beside `src` the text never runs, but the script may read it.
            (Content::Script, "" | "module" | "text/javascript" | "application/javascript")
                if tag.attribute("src").is_none() || rest[..length].trim_ascii().is_empty() =>
            {
                Some(javascript(self.host, &rest[..length])?)
            }
            _ => None,
        };
        // Undoing an escape could let the code end its own element.
        match minified.filter(|code| ["</s", "</S", "<!--"].iter().all(|risk| !code.contains(risk))) {
            Some(code) => self.replace(length, &code),
            None => self.at += length,
        }
        Ok(())
    }
}

/// The length of the start of `text` that can stay: it has no two spaces together, and none last. `text` starts with none.
fn tight_length(text: &[u8]) -> usize {
    const STRIDE: usize = 32;
    let mut at = 0;
    // With no branch in it, the compiler makes this test one of whole vectors. Control characters pass as spaces.
    while let Some(chunk) = text[at..].first_chunk::<{ STRIDE + 1 }>()
        && !(0..STRIDE).fold(false, |found, at| found | (chunk[at].max(chunk[at + 1]) <= b' '))
    {
        at += STRIDE;
    }
    let is_loose = |&at: &usize| text[at].is_ascii_whitespace() && text.get(at + 1).is_none_or(u8::is_ascii_whitespace);
    (at..text.len()).find(is_loose).unwrap_or(text.len())
}

/// Whether the tag's own `style` may make white space count.
fn styles_spaces(tag: &Tag<'_>) -> bool {
    tag.has_style
        && tag.attribute("style").unwrap_or_default().to_ascii_lowercase().split(';').any(|declaration| {
            declaration.contains("white-space")
                && ["pre", "break-spaces"].iter().any(|value| declaration.contains(value))
        })
}

/// Whether `before` ends with a start tag after which a line break is ignored.
fn opens_with_ignored_break(before: &str) -> bool {
    let Some(tag) = before.strip_suffix('>').and_then(|before| before.rsplit('<').next()) else { return false };
    let starts = |name: &&str| tag.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name));
    ["pre", "listing"].iter().any(starts)
}
