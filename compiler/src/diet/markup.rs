//! Lowers Diet's markup. All of it is resolved here, so a run of tags without code becomes one constant.
//!
//! Line breaks are settled in source order: an element asks for one, and it is written with the next output, wherever
//! in the code that is.

use foldhash::HashMap;

use super::Parsed;
use super::tree::{Attribute, Element, Form, Node, Piece};
use crate::bytecode::Types;
use crate::ir::{Expr, Kind, Name};
use crate::scopes::Scopes;
use crate::{Problem, Span};

const XHTML: [(&str, &str, &str); 6] = [
    ("transitional", "W3C//DTD XHTML 1.0 Transitional", "w3.org/TR/xhtml1/DTD/xhtml1-transitional"),
    ("strict", "W3C//DTD XHTML 1.0 Strict", "w3.org/TR/xhtml1/DTD/xhtml1-strict"),
    ("frameset", "W3C//DTD XHTML 1.0 Frameset", "w3.org/TR/xhtml1/DTD/xhtml1-frameset"),
    ("1.1", "W3C//DTD XHTML 1.1", "w3.org/TR/xhtml11/DTD/xhtml11"),
    ("basic", "W3C//DTD XHTML Basic 1.1", "w3.org/TR/xhtml-basic/xhtml-basic11"),
    ("mobile", "WAPFORUM//DTD XHTML Mobile 1.2", "openmobilealliance.org/tech/DTD/xhtml-mobile12"),
];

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
enum Gap {
    Nothing,
    Cancelled,
    Newline,
    Indented,
}

/// How the literal part of a text is written.
#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Verbatim,
    TagLine,
    Attribute,
}

pub struct Lowerer<'a> {
    pub source: &'a [u8],
    pub scopes: Scopes,
    /// Loops open in the current function.
    pub loops: usize,
    /// For each open function, whether it returns a `double`.
    pub functions: Vec<bool>,
    /// The number of parameters of each function, by its name in the IR.
    pub arities: HashMap<Name, usize>,
    pub nesting: u32,
    dialect: Dialect,
    gap: Gap,
    has_output: bool,
    depth: usize,
    is_in_pre: bool,
}

pub fn lower(nodes: &[Node], source: &[u8]) -> Parsed<Expr> {
    let mut lowerer = Lowerer {
        source,
        scopes: Scopes::default(),
        loops: 0,
        functions: Vec::new(),
        arities: HashMap::default(),
        nesting: 0,
        dialect: Dialect::Xhtml,
        gap: Gap::Nothing,
        has_output: false,
        depth: 0,
        is_in_pre: false,
    };
    let mut out = Vec::new();
    lowerer.nodes(nodes, &mut out)?;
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

fn encode(text: &[u8], encoding: Encoding) -> Vec<u8> {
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

impl Lowerer<'_> {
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
    fn write(&mut self, text: impl AsRef<[u8]>, span: Span, out: &mut Vec<Expr>) {
        let gap = match std::mem::replace(&mut self.gap, Gap::Nothing) {
            Gap::Indented if self.has_output => format!("\n{}", "\t".repeat(self.depth)),
            Gap::Newline => "\n".into(),
            _ => String::new(),
        };
        self.has_output = true;
        let text = [gap.as_bytes(), text.as_ref()].concat();
        match out.last_mut() {
            Some(Expr { kind: Kind::String(before), .. }) => before.extend(text),
            _ if text.is_empty() => {}
            _ => out.push(Expr::text(text, span)),
        }
    }

    pub fn nodes(&mut self, mut nodes: &[Node], out: &mut Vec<Expr>) -> Parsed<()> {
        let mut follows_pipe = false;
        while let Some(node) = nodes.split_off_first() {
            let is_pipe = matches!(&node.form, Form::Pipe(pieces) if !pieces.is_empty());
            if std::mem::replace(&mut follows_pipe, is_pipe) && is_pipe && !self.is_in_pre {
                self.request(Gap::Indented);
            }
            match &node.form {
                Form::Code(code) => self.code(*code, &node.children, &mut nodes, out)?,
                _ => self.node(node, out)?,
            }
        }
        Ok(())
    }

    fn node(&mut self, Node { form, span, children }: &Node, out: &mut Vec<Expr>) -> Parsed<()> {
        match form {
            Form::Element(element) => return self.element(element, children, *span, out),
            Form::Pipe(pieces) if pieces.is_empty() => {
                self.write("", *span, out);
                self.gap = if self.is_in_pre { Gap::Newline } else { Gap::Indented };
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
        let wrapped = |before: &str, text: Expr, after: &str| {
            Expr::new(Kind::Block(vec![Expr::text(before, name), text, Expr::text(after, name)]), name)
        };
        match name.text(self.source) {
            b"css" => wrapped("<style type=\"text/css\"><!--\n", text, "\n--></style>"),
            b"javascript" => wrapped("<script>\n", text, "\n</script>"),
            b"markdown" => Expr::call("diet.markdown", [text], name),
            b"htmlescape" => Expr::call("diet.htmlescape", [text], name),
            other => {
                let problem = Problem::error(name, format!("there is no filter `{}`", String::from_utf8_lossy(other)));
                return Err(problem.with_hint("the filters are css, javascript, markdown and htmlescape"));
            }
        }
        .bounded()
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

    fn pieces(&mut self, pieces: &[Piece], encoding: Encoding, span: Span, out: &mut Vec<Expr>) -> Parsed<()> {
        for piece in pieces {
            match piece {
                Piece::Text(text) => self.write(encode(text, encoding), span, out),
                Piece::Inline(node) => self.node(node, out)?,
                Piece::Code { span, is_escaped } => {
                    self.write("", *span, out);
                    let value = self.expression_at(*span)?;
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
        let is_empty =
            children.iter().all(|child| matches!(child.form, Form::Comment(None))) && content.iter().all(is_blank);
        let is_void = self.dialect != Dialect::Xml && VOID.contains(&&**tag);
        if is_void && !is_empty {
            return Err(Problem::error(span, format!("<{tag}> cannot have content")));
        }
        let breaks = is_void || !children.is_empty() || content.iter().any(|piece| matches!(piece, Piece::Inline(_)));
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
            self.scopes.open();
            let is_verbatim = element.has_text_block || tag == "script" || tag == "style";
            self.pieces(content, if is_verbatim { Encoding::Verbatim } else { Encoding::TagLine }, span, out)?;
            self.nodes(children, out)?;
            self.scopes.close();
            self.depth -= 1;
            self.edge(*fits_inside, breaks);
            self.write(format!("</{tag}>"), span, out);
        }
        self.edge(*fits_outside, breaks);
        self.is_in_pre = was_in_pre;
        Ok(())
    }

    fn attributes(&mut self, attributes: &[(Vec<u8>, Attribute)], span: Span, out: &mut Vec<Expr>) -> Parsed<()> {
        let is_blank = |value: &Attribute| {
            matches!(value, Attribute::Text(pieces) if pieces.is_empty()) || matches!(value, Attribute::Bare)
        };
        let mut classes: Vec<&Attribute> = attributes
            .iter()
            .filter(|(name, value)| name == b"class" && !is_blank(value))
            .map(|(_, value)| value)
            .collect();
        for (name, value) in attributes {
            let values = if name == b"class" { std::mem::take(&mut classes) } else { vec![value] };
            let bare = if self.dialect == Dialect::Html5 {
                [b" ", &name[..]].concat()
            } else {
                [b" ", &name[..], b"=\"", name, b"\""].concat()
            };
            match values[..] {
                [] => {}
                [Attribute::Bare] => self.write(bare, span, out),
                [&Attribute::Code(code)] => {
                    let arguments = [Expr::text(name.clone(), code), self.expression_at(code)?, Expr::text(bare, code)];
                    out.push(Expr::call("diet.attribute", arguments, code));
                }
                _ if values.iter().all(|value| matches!(value, Attribute::Text(_))) => {
                    self.write([b" ", &name[..], b"=\""].concat(), span, out);
                    for (index, value) in values.iter().enumerate() {
                        self.write(if index > 0 { " " } else { "" }, span, out);
                        out.push(self.attribute_text(value, span)?);
                    }
                    self.write("\"", span, out);
                }
                _ => {
                    let parts =
                        values.iter().map(|value| self.attribute_text(value, span)).collect::<Parsed<Vec<Expr>>>()?;
                    out.push(Expr::call("diet.classes", parts, span));
                }
            }
        }
        Ok(())
    }

    /// The escaped text of a value; nil for code that gives false or null.
    fn attribute_text(&mut self, value: &Attribute, span: Span) -> Parsed<Expr> {
        let mut parts = Vec::new();
        match value {
            Attribute::Code(code) => return Ok(self.expression_at(*code)?.convert(Types::NIL, "diet.class")),
            Attribute::Text(pieces) => self.pieces(pieces, Encoding::Attribute, span, &mut parts)?,
            Attribute::Bare => {}
        }
        Ok(Expr::new(Kind::Block(parts), span))
    }
}
