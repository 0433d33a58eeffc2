//! Lowers Diet's markup. All of it is resolved here, so a run of tags without code becomes one constant.
//!
//! Line breaks are settled in source order: an element asks for one, and it is written with the next output, wherever
//! in the code that is. A text with a break is kept in both styles, so compact output needs no second compilation.

use super::Parsed;
use super::names::Names;
use super::tree::{Element, Form, Node, Piece, has_piece};
use crate::bytecode::Types;
use crate::ir::{Expr, Kind};
use crate::{Problem, Span};

const XHTML: [(&str, &str, &str); 6] = [
    ("transitional", "W3C//DTD XHTML 1.0 Transitional", "w3.org/TR/xhtml1/DTD/xhtml1-transitional"),
    ("strict", "W3C//DTD XHTML 1.0 Strict", "w3.org/TR/xhtml1/DTD/xhtml1-strict"),
    ("frameset", "W3C//DTD XHTML 1.0 Frameset", "w3.org/TR/xhtml1/DTD/xhtml1-frameset"),
    ("1.1", "W3C//DTD XHTML 1.1", "w3.org/TR/xhtml11/DTD/xhtml11"),
    ("basic", "W3C//DTD XHTML Basic 1.1", "w3.org/TR/xhtml-basic/xhtml-basic11"),
    ("mobile", "WAPFORUM//DTD XHTML Mobile 1.2", "openmobilealliance.org/tech/DTD/xhtml-mobile12"),
];

const IS_PRETTY: &str = "diet.is_pretty";

const VOID: [&str; 17] = [
    "area", "base", "basefont", "br", "col", "embed", "frame", "hr", "img", "input", "keygen", "link", "meta", "param",
    "source", "track", "wbr",
];

#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    Html5,
    Xhtml,
    Xml,
}

/// What stands between the last output and the next.
#[derive(Clone, Copy, PartialEq)]
pub enum Gap {
    Nothing,
    Cancelled,
    Newline,
    /// A break that only the pretty style has.
    Indented,
    /// A break between lines of text, which the compact style keeps without its indentation.
    Line,
}

/// How the literal part of a text is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Verbatim,
    TagLine,
    Attribute,
}

pub struct Lowerer<'a> {
    pub source: &'a [u8],
    pub names: Names,
    pub nesting: u32,
    dialect: Dialect,
    pub gap: Gap,
    pub has_output: bool,
    depth: usize,
    is_in_pre: bool,
}

pub fn lower(nodes: &[Node], source: &[u8]) -> Parsed<Expr> {
    let mut lowerer = Lowerer {
        source,
        names: Names::default(),
        nesting: 0,
        dialect: Dialect::Xhtml,
        gap: Gap::Nothing,
        has_output: false,
        depth: 0,
        is_in_pre: false,
    };
    let mut out = Vec::new();
    lowerer.nodes(nodes, &mut out)?;
    out.splice(..0, lowerer.names.prologue());
    Expr::new(Kind::Block(out), Span::default()).bounded()
}

/// How Diet escapes a byte, if it does. Literal text and run-time values follow the same rule.
pub fn entity(byte: u8, is_in_attribute: bool) -> Option<&'static [u8]> {
    Some(match byte {
        b'&' => b"&amp;",
        b'<' => b"&lt;",
        b'>' => b"&gt;",
        b'\n' => b"&#10;",
        b'\r' => b"&#13;",
        b'"' if is_in_attribute => b"&quot;",
        b'\'' if is_in_attribute => b"&#39;",
        _ => return None,
    })
}

fn is_character_reference(text: &[u8]) -> bool {
    let (digits, is_digit): (&[u8], fn(&u8) -> bool) = match text {
        [b'&', b'#', b'x' | b'X', rest @ ..] => (rest, u8::is_ascii_hexdigit),
        [b'&', b'#', rest @ ..] => (rest, u8::is_ascii_digit),
        [b'&', first, ..] if first.is_ascii_alphabetic() => (&text[1..], u8::is_ascii_alphanumeric),
        _ => return false,
    };
    let length = digits.iter().take_while(|byte| is_digit(byte)).count();
    length > 0 && digits.get(length) == Some(&b';')
}

pub fn encode(text: &[u8], encoding: Encoding) -> Vec<u8> {
    let mut encoded = Vec::with_capacity(text.len());
    for (at, byte) in text.iter().enumerate() {
        encoded.extend_from_slice(match (byte, encoding) {
            (_, Encoding::Verbatim) => std::slice::from_ref(byte),
            (b'&', Encoding::TagLine) if is_character_reference(&text[at..]) => b"&",
            _ => entity(*byte, encoding == Encoding::Attribute).unwrap_or(std::slice::from_ref(byte)),
        });
    }
    encoded
}

/// The pretty and the compact text, if `expr` is the choice between them.
fn both_styles(expr: &mut Expr) -> Option<[&mut Vec<u8>; 2]> {
    let Kind::Choice { branches, otherwise: Some(compact), .. } = &mut expr.kind else { return None };
    let [(Expr { kind: Kind::Variable { name, .. }, .. }, pretty)] = &mut branches[..] else { return None };
    match (&mut pretty.kind, &mut compact.kind) {
        (Kind::String(pretty), Kind::String(compact)) if name.starts_with(IS_PRETTY.as_bytes()) => {
            Some([pretty, compact])
        }
        _ => None,
    }
}

impl Lowerer<'_> {
    pub fn is_html5(&self) -> bool {
        self.dialect == Dialect::Html5
    }

    pub fn is_void(&self, tag: &str) -> bool {
        self.dialect != Dialect::Xml && VOID.contains(&tag)
    }

    fn request(&mut self, gap: Gap) {
        if self.gap != Gap::Cancelled {
            self.gap = gap;
        }
    }

    /// Asks for a break, or cancels any, on one side of a tag.
    fn edge(&mut self, cancels: bool, requests: bool) {
        match (cancels || self.is_in_pre, requests) {
            (true, _) => self.gap = Gap::Cancelled,
            (_, true) => self.request(Gap::Indented),
            _ => {}
        }
    }

    /// Writes the pending break, and then `text`.
    pub fn write(&mut self, text: impl AsRef<[u8]>, span: Span, out: &mut Vec<Expr>) {
        let indented = || format!("\n{}", "\t".repeat(self.depth));
        let (pretty, compact) = match std::mem::replace(&mut self.gap, Gap::Nothing) {
            Gap::Indented if self.has_output => (indented(), ""),
            Gap::Line if self.has_output => (indented(), "\n"),
            Gap::Newline => ("\n".into(), "\n"),
            _ => (String::new(), ""),
        };
        self.has_output = true;
        let [pretty, compact] = [&*pretty, compact].map(|gap| [gap.as_bytes(), text.as_ref()].concat());
        if let Some([pretty_before, compact_before]) = out.last_mut().and_then(both_styles) {
            pretty_before.extend(pretty);
            return compact_before.extend(compact);
        }
        let before = match out.pop_if(|last| matches!(last.kind, Kind::String(_))) {
            Some(Expr { kind: Kind::String(before), .. }) => before,
            _ => Vec::new(),
        };
        if pretty != compact {
            let [pretty, compact] = [pretty, compact].map(|text| Expr::text([&before[..], &text].concat(), span));
            out.push(Expr::choice(vec![(self.names.once(IS_PRETTY, span), pretty)], Some(compact), span));
        } else if !before.is_empty() || !pretty.is_empty() {
            let mut text = before;
            text.extend(pretty);
            out.push(Expr::text(text, span));
        }
    }

    pub fn nodes(&mut self, nodes: &[Node], out: &mut Vec<Expr>) -> Parsed<()> {
        if nodes.iter().any(|node| matches!(node.form, Form::Code(_))) {
            return self.code(nodes, out);
        }
        let mut follows_pipe = false;
        for node in nodes {
            let is_pipe = matches!(&node.form, Form::Pipe(pieces) if !pieces.is_empty());
            if std::mem::replace(&mut follows_pipe, is_pipe) && is_pipe && !self.is_in_pre {
                self.request(Gap::Line);
            }
            self.node(node, out)?;
        }
        Ok(())
    }

    fn node(&mut self, Node { form, span, children }: &Node, out: &mut Vec<Expr>) -> Parsed<()> {
        match form {
            Form::Element(element) => return self.element(element, children, *span, out),
            Form::Pipe(pieces) if pieces.is_empty() => {
                self.write("", *span, out);
                self.gap = if self.is_in_pre { Gap::Newline } else { Gap::Line };
                self.write("", *span, out);
            }
            Form::Pipe(pieces) | Form::Verbatim(pieces) => {
                self.pieces(pieces, Encoding::Verbatim, *span, out)?;
                if self.is_in_pre {
                    self.request(Gap::Newline);
                }
            }
            Form::Comment(Some(text)) => self.write([b"<!--", &text[..], b"-->"].concat(), *span, out),
            Form::Doctype(name) => self.doctype(name, *span, out),
            Form::Filtered(filters, pieces) => {
                self.write("", *span, out);
                let mut text = Vec::new();
                self.pieces(pieces, Encoding::Verbatim, *span, &mut text)?;
                let filtered = filters
                    .iter()
                    .rev()
                    .try_fold(Expr::new(Kind::Block(text), *span), |text, &name| self.filter(name, text));
                out.push(filtered?);
            }
            _ => {}
        }
        self.nodes(children, out)
    }

    fn filter(&self, name: Span, text: Expr) -> Parsed<Expr> {
        Expr::call("diet.filter", [Expr::text(name.text(self.source), name), text], name).bounded()
    }

    fn doctype(&mut self, name: &str, span: Span, out: &mut Vec<Expr>) {
        let (dialect, text) = match (name, XHTML.iter().find(|(known, ..)| *known == name)) {
            ("" | "html" | "5", _) => (Dialect::Html5, "<!DOCTYPE html>".into()),
            ("xml", _) => (Dialect::Xml, "<?xml version=\"1.0\" encoding=\"utf-8\" ?>".into()),
            (_, Some((_, id, url))) => {
                (Dialect::Xhtml, format!("<!DOCTYPE html PUBLIC \"-//{id}//EN\" \"http://www.{url}.dtd\">"))
            }
            _ => (if name.starts_with("html ") { Dialect::Xhtml } else { Dialect::Xml }, format!("<!DOCTYPE {name}>")),
        };
        self.dialect = dialect;
        self.write(text, span, out);
    }

    pub fn pieces(&mut self, pieces: &[Piece], encoding: Encoding, span: Span, out: &mut Vec<Expr>) -> Parsed<()> {
        for piece in pieces {
            match piece {
                Piece::Text(text) => self.write(encode(text, encoding), span, out),
                Piece::Inline(node) => self.node(node, out)?,
                Piece::Message(message) => out.push(self.message(message, encoding)?),
                Piece::Code { span, is_escaped, spelling } => {
                    self.write("", *span, out);
                    let value = self.printed_at(*span, *spelling)?;
                    out.push(match (is_escaped, encoding) {
                        (false, _) => value.convert(Types::INT | Types::STRING, "diet.text"),
                        (true, Encoding::Attribute) => value.convert(Types::INT, "diet.escape_attribute"),
                        (true, _) => value.convert(Types::INT, "diet.escape"),
                    });
                }
            }
        }
        Ok(())
    }

    fn element(&mut self, element: &Element, children: &[Node], span: Span, out: &mut Vec<Expr>) -> Parsed<()> {
        let Element { tag, content, fits_outside, fits_inside, .. } = element;
        let is_blank = |piece: &Piece| matches!(piece, Piece::Text(text) if text.trim_ascii().is_empty());
        let is_empty = children.iter().all(|child| matches!(child.form, Form::Comment(None)))
            && !has_piece(content, &|piece| !is_blank(piece));
        let is_void = self.is_void(tag);
        if is_void && !is_empty {
            return Err(Problem::error(span, format!("<{tag}> cannot have content")));
        }
        let breaks = is_void || !children.is_empty() || has_piece(content, &|piece| matches!(piece, Piece::Inline(_)));
        let was_in_pre = self.is_in_pre;
        self.is_in_pre |= tag == "pre";

        self.edge(*fits_outside, breaks);
        self.write(format!("<{tag}"), span, out);
        self.attributes(&element.attributes, span, out)?;
        if is_void || (is_empty && self.dialect == Dialect::Xml) {
            self.write("/>", span, out);
        } else {
            self.write(">", span, out);
            self.edge(*fits_inside, breaks);
            self.depth += 1;
            let opened = self.names.open();
            let is_verbatim = element.has_text_block || tag == "script" || tag == "style";
            self.pieces(content, if is_verbatim { Encoding::Verbatim } else { Encoding::TagLine }, span, out)?;
            self.nodes(children, out)?;
            self.depth -= 1;
            if self.depth == 0 {
                self.names.end(opened)
            } else {
                self.names.scopes.close()
            }
            self.edge(*fits_inside, breaks);
            self.write(format!("</{tag}>"), span, out);
        }
        self.edge(*fits_outside, breaks);
        self.is_in_pre = was_in_pre;
        Ok(())
    }
}
