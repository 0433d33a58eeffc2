//! Writes XML, an element to a line.

use crate::html::escape;

pub struct Xml(pub Vec<u8>);

impl Xml {
    pub fn new() -> Xml {
        Xml(b"<?xml version=\"1.0\" encoding=\"utf-8\"?>\n".into())
    }

    fn markup(&mut self, parts: &[&str]) -> &mut Xml {
        parts.iter().for_each(|part| self.0.extend_from_slice(part.as_bytes()));
        self
    }

    /// XML has no way to write most control characters, so they are dropped.
    fn text(&mut self, text: &str) {
        let is_forbidden =
            |letter: char| matches!(letter, '\0'..' ' | '\u{fffe}' | '\u{ffff}') && !"\t\n\r".contains(letter);
        // With no branch, so that it looks at many bytes at once.
        let may_start_one = |byte: u8| ((byte < b' ') & (byte != b'\n') & (byte != b'\t')) | (byte == 0xef);
        if text.bytes().fold(false, |found, byte| found | may_start_one(byte)) {
            text.split(is_forbidden).for_each(|part| escape::attribute(&mut self.0, part.as_bytes()));
        } else {
            escape::attribute(&mut self.0, text.as_bytes());
        }
    }

    fn start(&mut self, tag: &str, attributes: &[(&str, &str)], end: &str) -> &mut Xml {
        self.markup(&["<", tag]);
        for (name, value) in attributes {
            self.markup(&[" ", name, "=\""]).text(value);
            self.0.push(b'"');
        }
        self.markup(&[end])
    }

    pub fn open(&mut self, tag: &str, attributes: &[(&str, &str)]) -> &mut Xml {
        self.start(tag, attributes, ">\n")
    }

    pub fn empty(&mut self, tag: &str, attributes: &[(&str, &str)]) -> &mut Xml {
        self.start(tag, attributes, "/>\n")
    }

    pub fn close(&mut self, tag: &str) -> &mut Xml {
        self.markup(&["</", tag, ">\n"])
    }

    pub fn element(&mut self, tag: &str, attributes: &[(&str, &str)], text: &str) -> &mut Xml {
        self.start(tag, attributes, ">").text(text);
        self.close(tag)
    }

    pub fn optional(&mut self, tag: &str, attributes: &[(&str, &str)], text: &Option<String>) -> &mut Xml {
        text.iter().for_each(|text| _ = self.element(tag, attributes, text));
        self
    }
}
