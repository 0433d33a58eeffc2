//! Reads a Diet file into a tree, by its indentation.

use super::Parsed;
use super::tags::Marks;
use super::tree::{Form, Node, Piece, Placement, push_text};
use crate::ir::{MAX_NESTING, too_deep};
use crate::source::File;
use crate::{Problem, Span};

pub struct Reader<'a> {
    file: &'a File,
    pub at: usize,
    /// One level of indentation, as the first indented line has it.
    indent: Option<&'a [u8]>,
    nesting: u32,
}

pub fn read(file: &File) -> Parsed<Vec<Node>> {
    Reader { file, at: 0, indent: None, nesting: 0 }.nodes(0)
}

impl<'a> Reader<'a> {
    pub fn rest(&self) -> &'a [u8] {
        &self.file.text[self.at..]
    }

    /// The rest of the line, without its end.
    pub fn line(&self) -> &'a [u8] {
        &self.rest()[..memchr::memchr2(b'\n', b'\r', self.rest()).unwrap_or(self.rest().len())]
    }

    pub fn span(&self, length: usize) -> Span {
        self.file.span(self.at, self.at + length)
    }

    pub fn file_stem(&self) -> &str {
        let name = self.file.name.rsplit('/').next().unwrap_or_default();
        name.rsplit_once('.').map_or(name, |(stem, _)| stem)
    }

    pub fn error(&self, message: impl Into<String>) -> Problem {
        Problem::error(self.span(1), message)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_next = self.rest().starts_with(text.as_bytes());
        self.at += if is_next { text.len() } else { 0 };
        is_next
    }

    pub fn take(&mut self, length: usize) -> Span {
        let span = self.span(length);
        self.at += length;
        span
    }

    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.nesting += 1;
        let result = if self.nesting > MAX_NESTING { Err(too_deep(self.span(1))) } else { read(self) };
        self.nesting -= 1;
        result
    }

    fn next_line(&mut self) {
        self.at += self.line().len();
        let _ = self.eat("\r\n") || self.eat("\n") || self.eat("\r");
    }

    fn is_at_blank_line(&self) -> bool {
        !self.rest().is_empty() && self.line().trim_ascii().is_empty()
    }

    /// How many whole levels the line here is indented, and the bytes that they take.
    fn levels(&mut self, most: usize) -> (usize, usize) {
        let line = self.line();
        let space = &line[..line.len() - line.trim_ascii_start().len()];
        let Some(&first) = space.first() else { return (0, 0) };
        let length = if first == b'\t' { 1 } else { space.iter().take_while(|&&byte| byte == first).count() };
        let indent = *self.indent.get_or_insert(&space[..length]);
        let levels = space.chunks(indent.len()).take_while(|chunk| *chunk == indent).count().min(most);
        (levels, levels * indent.len())
    }

    /// The lines at `level`, each with those under it.
    fn nodes(&mut self, level: usize) -> Parsed<Vec<Node>> {
        let mut nodes = Vec::new();
        loop {
            while self.is_at_blank_line() {
                self.next_line();
            }
            let (levels, length) = self.levels(usize::MAX);
            if self.line().get(length).is_some_and(u8::is_ascii_whitespace) {
                return Err(self.error("this line is not indented in the way that the file's first indented line is"));
            }
            if levels > level {
                return Err(self.error("this line is indented by more than one level"));
            }
            if levels < level || self.rest().is_empty() {
                return Ok(nodes);
            }
            self.at += length;
            nodes.push(self.nested(|this| this.node(level))?);
        }
    }

    /// Hands each line under the one that was just read to `line`, less the indentation of that one and one level more.
    fn text_block(&mut self, level: usize, mut line: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.next_line();
        while self.is_at_blank_line() {
            self.next_line();
        }
        loop {
            if self.is_at_blank_line() {
                self.at += self.line().len();
            } else {
                let (levels, length) = self.levels(level + 1);
                if levels <= level {
                    return Ok(());
                }
                self.at += length;
            }
            line(self)?;
            self.next_line();
        }
    }

    /// The rest of this line and the lines under it, as one text.
    fn text_with_block(&mut self, level: usize, marks: Marks) -> Parsed<Vec<Piece>> {
        let (mut pieces, mut is_first) = (Vec::new(), self.line().is_empty());
        self.text(&mut pieces, marks)?;
        self.text_block(level, |this| {
            push_text(&mut pieces, if std::mem::take(&mut is_first) { b"" } else { b"\n" });
            this.text(&mut pieces, marks)
        })?;
        Ok(pieces)
    }

    /// The argument of a line that starts with `keyword`.
    fn directive(&mut self, keyword: &str) -> Option<String> {
        let argument = self
            .line()
            .strip_prefix(keyword.as_bytes())
            .filter(|rest| rest.first().is_none_or(u8::is_ascii_whitespace))?;
        Some(String::from_utf8_lossy(argument.trim_ascii()).into_owned())
    }

    fn node(&mut self, level: usize) -> Parsed<Node> {
        let span = self.span(self.line().len());
        let childless = |form: Form| Ok(Node { form, span, children: Vec::new() });
        let form =
            if self.eat("//") {
                let mut text = self.line().to_vec();
                self.text_block(level, |this| {
                    text.extend([b"\n", this.line()].concat());
                    Ok(())
                })?;
                return childless(Form::Comment(Some(text).filter(|text| !text.starts_with(b"-"))));
            } else if self.line().starts_with(b":") {
                let mut filters = Vec::new();
                while self.eat(":") {
                    filters.push(self.take(
                        self.line().iter().take_while(|byte| !byte.is_ascii_whitespace() && **byte != b':').count(),
                    ));
                    self.eat(" ");
                }
                return childless(Form::Filtered(filters, self.text_with_block(level, Marks::Unescaped)?));
            } else if self.eat("-") {
                Form::Code(self.span(self.line().len()))
            } else if let Some(doctype) = self.directive("doctype").or_else(|| self.directive("!!!")) {
                Form::Doctype(doctype)
            } else if self.eat("|") || self.line().starts_with(b"=") || self.line().starts_with(b"!=") {
                let marks = if self.eat("&") { Marks::Translated } else { Marks::All };
                Form::Pipe(self.content(marks)?)
            } else if self.line().starts_with(b"<") {
                let mut pieces = Vec::new();
                self.text(&mut pieces, Marks::All)?;
                Form::Verbatim(pieces)
            } else if let Some(form) = self.composition() {
                form
            } else {
                return self.tag_line(level, span);
            };
        self.next_line();
        Ok(Node { form, span, children: self.nodes(level + 1)? })
    }

    fn composition(&mut self) -> Option<Form> {
        let blocks = [
            ("block append", Placement::Append),
            ("block prepend", Placement::Prepend),
            ("block", Placement::Replace),
            ("append", Placement::Append),
            ("prepend", Placement::Prepend),
        ];
        let mut named = |keyword: &str| self.directive(keyword).filter(|name| !name.is_empty());
        let block = blocks.into_iter().find_map(|(keyword, placement)| Some(Form::Block(placement, named(keyword)?)));
        block.or_else(|| named("include").map(Form::Include)).or_else(|| named("extends").map(Form::Extends))
    }

    /// What follows the colon of `a: b`.
    fn nested_line(&mut self, level: usize, span: Span) -> Parsed<Node> {
        if matches!(self.line(), [b'|' | b'<', ..]) { self.node(level) } else { self.tag_line(level, span) }
    }

    fn tag_line(&mut self, level: usize, span: Span) -> Parsed<Node> {
        let mut element = self.tag()?;
        let marks = if element.is_translated { Marks::Translated } else { Marks::All };
        let children = if self.eat(":") && !self.line().trim_ascii().is_empty() {
            self.at += self.line().len() - self.line().trim_ascii_start().len();
            vec![self.nested(|this| this.nested_line(level, span))?]
        } else if matches!(self.line(), [b'.'] | [b'.', b' ' | b'\t', ..]) {
            self.at += self.line().len();
            (element.content, element.has_text_block) = (self.text_with_block(level, marks)?, true);
            Vec::new()
        } else {
            element.content = self.tag_content(marks)?;
            self.next_line();
            self.nodes(level + 1)?
        };
        Ok(Node { form: Form::Element(element), span, children })
    }
}
